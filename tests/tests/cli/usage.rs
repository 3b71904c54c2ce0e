//! Exit statuses, errors and help.

use crate::CALL;
use tpda_tests::{Scratch, tpda, tpda_check};

#[test]
fn an_unmet_expectation_is_exit_1_with_the_answer() {
    let scratch = Scratch::new();
    let (model, cert) = (scratch.write("call.tpda", CALL), scratch.path("cert"));
    tpda(&["reach", &model, "--to", "late", "--expect", "unreachable"]).ok();
    tpda(&["reach", &model, "--to", "late", "--expect", "reachable"]).exits(1);
    let unmet = tpda(&["reach", &model, "--to=done", "--expect=unreachable", "--cert", &cert]);
    assert_eq!(unmet.exits(1).says("expected unreachable").first_line(), "reachable");
    tpda_check(&[&model, &cert]).ok();
}

#[test]
fn bad_usage_is_exit_2_and_names_its_cause() {
    let scratch = Scratch::new();
    let model = scratch.write("call.tpda", CALL);
    let cases: [(&[&str], &str); 12] = [
        (&["reach", "--to", "don"], "did you mean `done`"),
        (&["reach", "--from", "nowhere"], "unknown location `nowhere`"),
        (&["reach", "--labels", "a"], "unknown label `a`"),
        (&["reach", "--start", "y < 1"], "unknown clock `y`"),
        (&["reach", "--expect", "reachable"], "needs a target"),
        (&["reach", "--timeout", "-1"], "number of seconds"),
        (&["reach", "--timeout", "nan"], "number of seconds"),
        (&["reach", "--max-memory", "0"], "--max-memory"),
        (&["reach", "--cert", "no/such/folder"], "there is no folder"),
        (&["reach", "--cert", "examples"], "it is a folder"),
        (&["relation"], "no target"),
        (&["relation", "--to=done", "--format=text", "--counts"], "--format text"),
    ];
    for (args, cause) in cases {
        assert_eq!(tpda(&[args, &[&model]].concat()).exits(2).says(cause).stdout, "");
    }
    tpda(&["reach", "missing.tpda"]).exits(2).says("cannot read missing.tpda");
}

#[test]
fn a_bad_model_is_exit_2_with_its_line_in_text_and_json() {
    let scratch = Scratch::new();
    let model = scratch.write("bad.tpda", "initial p\nrule r: p -> q { test y < 1 }");
    let failed = tpda(&["reach", &model, "--json"]).exits(2);
    assert!(failed.stderr.starts_with(&format!("error: {model}:2:")), "{}", failed.stderr);
    assert_eq!(failed.json()["status"], 2);
    assert!(failed.json()["error"].as_str().unwrap().contains("test y < 1"));
}

#[test]
fn every_command_has_examples_and_completions() {
    let help = tpda(&["--help"]).ok().says("Examples:").stdout;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands = Vec::from_iter(listed.map_while(|line| line.split_whitespace().next()));
    assert!(commands.contains(&"reach") && commands.contains(&"draw"));
    let scripts = ["bash", "zsh", "fish"].map(|shell| tpda(&["completions", shell]).ok().stdout);
    for command in commands.into_iter().filter(|&command| command != "help") {
        tpda(&[command, "--help"]).ok().says("Examples:");
        assert!(scripts.iter().all(|script| script.contains(command)), "{command}");
    }
    tpda_check(&["--help"]).ok().says("Examples:");
}

#[test]
fn warnings_are_about_the_runs_that_are_asked_for_and_are_in_the_json() {
    let scratch = Scratch::new();
    let model = scratch.write("m", "clocks x initial p\nrule r: p -> q { test x > 1 }");
    let answer = tpda(&["reach", &model, "--to=q", "--json"]).ok().says("no rule has `elapse`");
    assert!(answer.json()["warnings"][0].as_str().unwrap().starts_with("line 2: rule `r`"));
    let answer = tpda(&["reach", &model, "--to=q", "--start=any", "--json"]).ok();
    assert_eq!((answer.json().get("warnings"), answer.stderr.as_str()), (None, ""));
    let answer = tpda(&["reach", &model, "--to=q", "--start=x < 0", "--json"]).ok().json();
    assert_eq!(answer["warnings"][0], "--start: no clock values satisfy it, so there is no run");
}

#[test]
fn a_file_in_the_wrong_place_gets_a_hint() {
    let (model, cert) = ("tests/certificates/models/call.tpda", "tests/certificates/run.cert");
    tpda_check(&[cert, model]).exits(1).says("the model comes first");
    tpda_check(&["missing.txt", "tests/certificates/qe.cert"])
        .exits(2)
        .says("no file has this name");
    tpda(&["qe", "tests/certificates/models/formula.txt"]).exits(2).says("tpda qe - <");
}
