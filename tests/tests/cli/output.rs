//! Files and pipes.

#![cfg(unix)]

use crate::CALL;
use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;
use tpda_tests::{Outcome, Scratch, binary, run, tpda};

/// Runs a script in the folder, with `$0` for `tpda`.
fn shell(scratch: &Scratch, script: &str) -> Outcome {
    run(Command::new("bash").args(["-c", script]).arg(binary("tpda")).current_dir(scratch.path("")))
}

#[test]
fn a_failed_write_leaves_the_old_file_and_no_other() {
    let scratch = Scratch::new();
    scratch.write("call.tpda", CALL);
    let old = scratch.write("out", "old");
    let script = r#"trap '' XFSZ; ulimit -f 0; "$0" relation call.tpda --to done -o out"#;
    shell(&scratch, script).exits(2).says("cannot write out");
    assert_eq!(fs::read(old).unwrap(), b"old");
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 2);
}

#[test]
fn links_and_permissions_are_kept() {
    let scratch = Scratch::new();
    let (model, real) = (scratch.write("call.tpda", CALL), scratch.write("real", "old"));
    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    symlink("real", scratch.path("link")).unwrap();
    tpda(&["relation", &model, "--to", "done", "-o", &scratch.path("link")]).ok().says("claim: ");
    let printed = tpda(&["relation", &model, "--to", "done"]).ok().stdout;
    assert_eq!(fs::read_to_string(&real).unwrap(), printed);
    assert_eq!(fs::metadata(real).unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn no_output_overwrites_the_model_or_another_output() {
    let scratch = Scratch::new();
    let (model, out) = (scratch.write("call.tpda", CALL), scratch.path("out"));
    tpda(&["reach", &model, "--cert", &scratch.path("./call.tpda")]).exits(2).says("in use");
    tpda(&["relation", &model, "--to=done", "-o", &out, "--cert", &out]).exits(2).says("in use");
    assert_eq!(fs::read_to_string(model).unwrap(), CALL);
    assert!(!fs::exists(out).unwrap());
}

#[test]
fn standard_streams_serve_as_files() {
    let scratch = Scratch::new();
    scratch.write("call.tpda", CALL);
    assert_eq!(shell(&scratch, r#""$0" reach - <call.tpda"#).ok().stdout, "done\nidle\n");
    let log = scratch.write("log", "kept\n");
    shell(&scratch, r#""$0" relation call.tpda --to done -o /dev/stdout >>log"#).ok();
    assert!(fs::read_to_string(log).unwrap().starts_with("kept\n; relation"));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    for args in [&["reach", "examples/slots.tpda"][..], &["completions", "bash"]] {
        let outcome =
            run(Command::new(binary("tpda")).args(args).stdout(writer.try_clone().unwrap()));
        assert_eq!(outcome.ok().stderr, "");
    }
    run(Command::new(binary("tpda")).args(["reach", "missing"]).stderr(writer)).exits(2);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_standard_output_is_an_error() {
    let scratch = Scratch::new();
    scratch.write("call.tpda", CALL);
    shell(&scratch, r#""$0" reach call.tpda >/dev/full"#).exits(2).says("standard output");
}
