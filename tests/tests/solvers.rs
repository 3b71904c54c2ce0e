//! Solvers that are missing or fail: `tpda` gives no answer, and leaves no process behind.

#![cfg(unix)]

use std::io::Read;
use std::process::{Command, Stdio};
use tpda_tests::{Outcome, Scratch, binary, root, run};

/// A query that only a solver can answer.
fn query() -> Command {
    let mut command = Command::new(binary("tpda"));
    command.current_dir(root()).args(["query", "examples/subset_sum.tpda", "--to", "fourteen"]);
    command.args(["--where", "3 * pre.x + post.x == 1 + elapsed"]);
    command
}

/// A shell script. Another process writes it, so that none forked from this one holds it open.
fn mock(scratch: &Scratch, body: &str) -> String {
    let (source, path) =
        (scratch.write("source", format!("#!/bin/sh\n{body}\n")), scratch.path("mock"));
    run(Command::new("install").args(["-m", "755", &source, &path])).ok();
    path
}

fn with_mock(body: &str) -> Outcome {
    let scratch = Scratch::new();
    let cert = scratch.path("answer.cert");
    let outcome = run(query().args(["--solver", &mock(&scratch, body), "--cert", &cert]));
    assert_eq!(std::path::Path::new(&cert).exists(), outcome.status == Some(0));
    outcome
}

#[test]
fn a_solver_may_have_any_name() {
    with_mock("exec z3 \"$@\"").ok().says("reachable");
}

#[test]
fn a_missing_solver_gets_advice() {
    run(query().env("PATH", "")).exits(3).says("pip install z3-solver");
    run(query().args(["--solver", "./no-such-solver"]))
        .exits(2)
        .says("no-such-solver")
        .says("install");
}

#[test]
fn a_solver_that_fails_gives_no_answer() {
    let zeros = "echo sat; sed -n 's/^(get-value (\\(.*\\)))$/\\1/p' | sed 's/[^ ][^ ]*/(& 0)/g; s/.*/(&)/'";
    for (body, reason) in [
        ("echo unknown", "unknown"),
        ("kill -s KILL $$", "signal"),
        ("echo unsat; kill -s KILL $$", "signal"),
        ("echo 'out of luck' >&2; exit 7", "out of luck"),
        ("echo '(error \"bad sort\")'; echo unsat", "bad sort"),
        ("true", "nothing"),
        ("echo sat", "cannot be read"),
        (zeros, "do not satisfy"),
    ] {
        assert_eq!(with_mock(body).exits(3).says(reason).stdout, "");
    }
}

/// Starts a query whose solver hangs with a child of its own. Both hold a named pipe open, so its
/// end shows that they are gone; they would write to it if they lived for a minute.
fn hanging(scratch: &Scratch, options: &[&str]) -> (std::process::Child, std::fs::File) {
    let pipe = scratch.path("pipe");
    run(Command::new("mkfifo").arg(&pipe)).ok();
    let body = format!("exec 3>'{pipe}'\n(sleep 60; echo alive >&3) &\nwait");
    let mut command = query();
    command.args(["--solver", &mock(scratch, &body)]).args(options).stderr(Stdio::piped());
    (command.spawn().unwrap(), std::fs::File::open(pipe).unwrap())
}

fn assert_gone(mut pipe: std::fs::File) {
    let mut said = String::new();
    pipe.read_to_string(&mut said).unwrap();
    assert_eq!(said, "");
}

#[test]
fn a_time_out_ends_the_solver_and_its_children() {
    let scratch = Scratch::new();
    let (tpda, pipe) = hanging(&scratch, &["--timeout", "5"]);
    let output = tpda.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(3));
    assert!(String::from_utf8_lossy(&output.stderr).contains("time limit"));
    assert_gone(pipe);
}

#[test]
fn killing_tpda_ends_the_solver_and_its_children() {
    let scratch = Scratch::new();
    let (mut tpda, pipe) = hanging(&scratch, &[]);
    tpda.kill().unwrap();
    tpda.wait().unwrap();
    assert_gone(pipe);
}
