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

/// The atom for each pair of neighbours `A` and `B` among the clocks, and the list of the clocks.
fn chain(atom: &str, clocks: usize) -> (String, String) {
    let names = Vec::from_iter((0..clocks).map(|i| format!("x{i}")));
    let atoms = names.windows(2).map(|pair| atom.replace('A', &pair[0]).replace('B', &pair[1]));
    (Vec::from_iter(atoms).join(" && "), names.join(", "))
}

/// The kernel alone would need more memory than this for the first 8,192 cases.
const SMALL: &str = "--max-memory=40";

#[test]
fn too_many_cases_are_refused_before_they_are_made() {
    let scratch = Scratch::new();
    let refused =
        |args: &[&str]| tpda(&[args, &[SMALL]].concat()).exits(3).says("the limit is 8192");
    for atom in ["frac(A) != frac(B)", "floor(A) - floor(B) != 1", "floor(A) - floor(B) == 1 mod 2"]
    {
        let (test, clocks) = chain(atom, 40);
        for body in [format!("push a where {test}; pop a"), format!("push a; pop a where {test}")] {
            let text = format!("stack clocks {clocks} initial p rule r: p -> q {{ {body} }}");
            refused(&["reach", &scratch.write("m", text), "--to=q"]);
        }
        refused(&["qe", &format!("exists x0. {test}")]);
        refused(&["qe", &format!("forall x0. !({test})")]);
    }
    refused(&["qe", "exists z. x < z && z < y && floor(z) == 0 mod 1000000000039"]);
    tpda(&["qe", "exists z. z == x && floor(z) == 0 mod 1000000000039"]).ok();
    let (start, clocks) = chain("frac(A) != frac(B)", 20);
    refused(&[
        "reach",
        &scratch.write("m", format!("clocks {clocks} initial p")),
        "--start",
        &start,
    ]);
}

#[test]
fn too_many_cases_in_a_rule_that_no_run_reaches_do_no_harm() {
    let (scratch, (test, clocks)) = (Scratch::new(), chain("frac(A) != frac(B)", 20));
    let text =
        format!("stack clocks {clocks} initial p rule r: q -> q {{ push a where {test}; pop a }}");
    assert_eq!(tpda(&["reach", &scratch.write("m", text)]).ok().stdout, "p\n");
}

#[test]
fn the_limit_on_fractional_clocks_is_named_and_many_are_taken() {
    let scratch = Scratch::new();
    let model = |clocks| {
        let rule = "rule r: p -> q { elapse; test frac(x0) > 0 }";
        scratch.write("m", format!("clocks {} initial p {rule}", chain("", clocks).1))
    };
    tpda(&["reach", &model(129), "--to=q"]).exits(3).says("128 in the fractional domain");
    assert_eq!(tpda(&["reach", &model(64), "--to=q", SMALL]).ok().first_line(), "reachable");
}

#[test]
fn a_limit_before_the_first_node_says_what_grew() {
    let scratch = Scratch::new();
    let text = "clocks x initial p rule r: p -> q { elapse; test x > 50000000 && frac(x) > 0 }";
    let args = ["relation", &scratch.write("m", text), "--to=q", SMALL];
    tpda(&args).exits(3).says("classes of start values");
}
