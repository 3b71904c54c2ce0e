//! Giving up.

use std::process::{Command, Stdio};
use tpda_tests::{Scratch, binary, tpda};

/// In the fractional domain it has a node for each unit of time.
const HUGE: &str = "clocks x  initial p  rule wait: p -> q { elapse; test x == 1000000000 }";
const SEARCH: [&str; 4] = ["relation", "--to=q", "--start=zero", "--method=fractional"];

#[test]
fn a_timeout_is_exit_3_and_writes_nothing() {
    let scratch = Scratch::new();
    let (model, cert) = (scratch.write("huge.tpda", HUGE), scratch.write("cert", "old"));
    let options = [&model, "--timeout", "0.2", "--cert", &cert, "--json"];
    let stopped = tpda(&[&SEARCH[..], &options].concat()).exits(3).says("time limit of 0.2 s");
    assert_eq!(stopped.json()["status"], 3);
    assert_eq!(std::fs::read(cert).unwrap(), b"old");
}

#[test]
fn a_timeout_needs_no_help_from_the_work() {
    let both = [("tpda", ["reach", "-"]), ("tpda-check", ["examples/slots.tpda", "-"])];
    for (name, args) in both {
        let mut command = Command::new(binary(name));
        command.args(args).arg("--timeout=0.1").stdin(Stdio::piped()).stderr(Stdio::null());
        let mut child = command.spawn().unwrap();
        let _silent = child.stdin.take();
        assert_eq!(child.wait().unwrap().code(), Some(3));
    }
}

#[test]
fn the_memory_limit_says_what_grew() {
    let scratch = Scratch::new();
    let model = scratch.write("huge.tpda", HUGE);
    let stopped = tpda(&[&SEARCH[..], &[&model, "--max-memory", "20"]].concat()).exits(3);
    let stopped = stopped.says("memory limit of 20 MiB").says("fractional").says("nodes");
    assert_eq!((stopped.stdout.as_str(), stopped.stderr.lines().count()), ("", 1));
}

#[test]
fn generous_limits_change_nothing() {
    let free = tpda(&["reach", "examples/slots.tpda"]).ok();
    let limits = ["--timeout", "1e9", "--max-memory", "18446744073709551615"];
    let limited = tpda(&[&["reach", "examples/slots.tpda"], &limits[..]].concat()).ok();
    assert_eq!((free.stdout, ""), (limited.stdout, limited.stderr.as_str()));
}

#[test]
#[cfg(target_os = "linux")]
fn running_out_of_memory_with_no_flags_is_exit_3() {
    let scratch = Scratch::new();
    let mut shell = Command::new("bash");
    shell.args(["-c", r#"ulimit -v 100000; exec "$@""#, "-"]).arg(binary("tpda")).args(SEARCH);
    shell.arg(scratch.write("huge.tpda", HUGE));
    tpda_tests::run(&mut shell).exits(3).says("ran out of memory").says("nodes");
}
