//! Known answers, each with a certificate that replays to the same claim.

use crate::CALL;
use serde_json::{Value, json};
use std::fs;
use tpda_syntax::{Model, ReadOptions};
use tpda_tests::{Scratch, root, tpda, tpda_check, z3};

/// The JSON answer of a command whose certificate is valid for the claim that it prints.
fn certified(command: &str, model: &str, options: &[&str]) -> Value {
    let scratch = Scratch::new();
    let cert = scratch.path("cert");
    let answer =
        tpda(&[&[command, model, "--json", "--cert", &cert], options].concat()).ok().json();
    let claim = answer["claim"].as_str().expect("there is a claim");
    assert_eq!(tpda_check(&[model, &cert]).ok().stdout, format!("valid: {claim}\n"));
    answer
}

/// Each example, with its reachable locations and with the others.
fn examples() -> Vec<(String, Vec<String>, Vec<String>)> {
    let table = fs::read_to_string(root().join("examples/expected.tsv")).unwrap();
    let rows = table.lines().skip(1).map(|row| {
        let (file, reachable) = row.split_once('\t').unwrap();
        let (path, reachable) = (format!("examples/{file}"), Vec::from_iter(reachable.split(' ')));
        let model = Model::read(&fs::read(root().join(&path)).unwrap(), &ReadOptions::default());
        let locations = model.unwrap().locations().to_vec().into_iter();
        let (mut yes, no): (Vec<_>, _) = locations.partition(|l| reachable.contains(&l.as_str()));
        yes.sort();
        assert_eq!(yes, reachable);
        (path, yes, no)
    });
    let rows = Vec::from_iter(rows);
    assert!(rows.len() >= 15);
    rows
}

#[test]
fn examples_have_their_reachable_locations() {
    for (model, reachable, _) in examples() {
        assert_eq!(certified("reach", &model, &[])["reachable"], json!(reachable), "{model}");
    }
}

#[test]
fn examples_have_their_verdicts() {
    for (model, yes, no) in examples() {
        for (locations, verdict) in [(yes, "reachable"), (no, "unreachable")] {
            for to in locations.iter().take(6) {
                assert_eq!(
                    certified("reach", &model, &["--to", to])["verdict"],
                    verdict,
                    "{model}"
                );
            }
        }
    }
}

#[test]
fn relations_of_examples_are_inhabited_exactly_at_reachable_locations() {
    for (model, yes, no) in examples() {
        for (to, status) in [(yes.last(), "sat"), (no.last(), "unsat")] {
            let Some(to) = to else { continue };
            let answer = certified("relation", &model, &["--to", to, "--start", "zero"]);
            let script = format!("{}(check-sat)", answer["relation"].as_str().unwrap());
            assert_eq!(z3(&script), status, "{model} to {to}");
        }
    }
}

#[test]
fn a_relation_has_the_meaning_of_its_model_by_every_method() {
    let scratch = Scratch::new();
    let model = scratch.write("call.tpda", CALL);
    // The call begins at `elapsed - post.x`, when `x` is at most 1.
    let meaning = "(and (<= 2.0 post.x 5.0) (<= 0.0 pre.x) (<= post.x elapsed)
        (<= (+ pre.x (- elapsed post.x)) 1.0))";
    for method in ["auto", "dense", "fractional"] {
        let answer = certified("relation", &model, &["--to", "done", "--method", method]);
        assert_eq!(
            answer["claim"],
            "relation without counts: from idle; to done; start any; empty stack"
        );
        let relation = answer["relation"].as_str().unwrap();
        assert_eq!(z3(&format!("{relation}(assert (not {meaning}))(check-sat)")), "unsat");
        let point = "(assert (and (= pre.x 0.25) (= post.x 5.0) (= elapsed 5.75)))";
        assert_eq!(z3(&format!("{relation}{point}(check-sat)")), "sat");
    }
    let answer = certified("relation", &model, &["--to", "done", "--counts"]);
    let counted = answer["relation"].as_str().unwrap();
    let counts = "(and (= count.call 1) (= count.reply 1) (= count.miss 0))";
    assert_eq!(
        z3(&format!("{counted}(check-sat)(assert (not {counts}))(check-sat)")),
        "sat\nunsat"
    );
}

#[test]
fn every_option_changes_the_runs_and_the_claim() {
    let scratch = Scratch::new();
    let model = scratch.write("call.tpda", CALL);
    let cases: [(&[&str], &str); 7] = [
        (&["--to", "busy"], "unreachable: from idle; to busy; start zero; empty stack"),
        (&["--to", "busy", "--any-stack"], "reachable: from idle; to busy; start zero; any stack"),
        (&["--to", "done"], "reachable: from idle; to done; start zero; empty stack"),
        (&["--to=done", "--from=busy"], "unreachable: from busy; to done; start zero; empty stack"),
        (&["--to=done", "--start=any"], "reachable: from idle; to done; start any; empty stack"),
        (
            &["--to=done", "--start=x>1"],
            "unreachable: from idle; to done; start x > 1; empty stack",
        ),
        (
            &["--to=done", "--end=x<2"],
            "unreachable: from idle; to done; start zero; end x < 2; empty stack",
        ),
    ];
    for (options, claim) in cases {
        assert_eq!(certified("reach", &model, options)["claim"], claim);
    }
}

#[test]
fn a_certificate_records_pop_ages() {
    let scratch = Scratch::new();
    let model = scratch.write(
        "ages.tck",
        "system:s\nclock:1:x\nevent:a\nprocess:P\nlocation:P:p{initial:}\nlocation:P:q{}\n\
         location:P:r{}\nedge:P:p:q:a{do:x=0}[push:s]\nedge:P:q:r:a{provided:x>4}[pop:s<=4]\n",
    );
    assert_eq!(certified("reach", &model, &["--to", "r"])["verdict"], "reachable");
    let timed = certified("reach", &model, &["--to", "r", "--pop-ages"]);
    assert_eq!(timed["verdict"], "unreachable");
    assert!(timed["claim"].as_str().unwrap().ends_with("; pop ages"));
}

#[test]
fn a_label_cannot_pass_for_part_of_a_claim() {
    let scratch = Scratch::new();
    let text = "system:s\nprocess:P\nlocation:P:p{initial: : labels:a;b\u{1b},c}\n";
    let answer = certified("reach", &scratch.write("labels.tck", text), &[]);
    assert!(answer["claim"].as_str().unwrap().contains(r#"{"a;b\u{1b}", c}"#), "{answer}");
}

#[test]
fn a_run_shows_rules_delays_clocks_and_the_stack() {
    let scratch = Scratch::new();
    let model = scratch.write("call.tpda", CALL);
    let options = ["--to", "done", "--start", "x == 1", "--end", "x == 3"];
    let expected = "\
reachable
step   rule   reads  delay  time  location  clocks  stack
start                       0     idle      x=1
1      call   req    0      0     busy      x=0     job(age=0)
2      reply         3      3     done      x=3
";
    assert_eq!(tpda(&[&["reach", &model], &options[..]].concat()).ok().stdout, expected);
    let answer = certified("reach", &model, &options);
    assert_eq!(answer["start"]["clocks"], json!({ "x": "1" }));
    assert_eq!(answer["run"][0]["stack"], json!([{ "symbol": "job", "clocks": { "age": "0" } }]));
    assert_eq!(answer["run"][1]["delay"], "3");
    assert_eq!(certified("reach", &model, &["--to", "idle"])["run"], json!([]));
    assert_eq!(certified("reach", &model, &["--to", "late"]).get("run"), Some(&Value::Null));
}

#[test]
fn a_run_that_is_too_long_is_not_listed() {
    tpda(&["reach", "examples/doubling.tpda", "--to", "done"]).ok().says("too long to list");
    let answer = certified("reach", "examples/doubling.tpda", &["--to", "done"]);
    assert_eq!((&answer["verdict"], answer.get("run")), (&json!("reachable"), Some(&Value::Null)));
}

#[test]
fn a_run_of_a_network_shows_processes_events_and_variables() {
    let scratch = Scratch::new();
    let model = scratch.write(
        "net.tck",
        "system:s\nclock:1:x\nint:1:0:3:0:n\nevent:go\nprocess:A\nlocation:A:a{initial:}\n\
         location:A:b{labels:met}\nedge:A:a:b:go{do:n=2;x=0}\nprocess:B\nlocation:B:c{initial:}\n\
         location:B:d{}\nedge:B:c:d:go\nsync:A@go:B@go\n",
    );
    let options = ["--labels", "met", "--end", "x == 4"];
    let text = tpda(&[&["reach", &model], &options[..]].concat()).ok();
    text.says("e0+e1  go").says("A.a -> A.b, B.c -> B.d").says("n=2").says("wait");
    assert_eq!(certified("reach", &model, &options)["wait"]["delay"], "4");
}

#[test]
fn certificates_are_reproducible_and_survive_layout() {
    let scratch = Scratch::new();
    let model = scratch.write("call.tpda", CALL);
    let edited =
        scratch.write("edited.tpda", format!("# Note.\r\n{}", CALL.replace("; ", ";\n\t")));
    for method in ["auto", "fractional"] {
        let bytes = [&model, &model, &edited].map(|model| {
            let cert = scratch.path("cert");
            tpda(&[
                "relation",
                model,
                "--to=done",
                "--counts",
                "--method",
                method,
                "--cert",
                &cert,
            ])
            .ok();
            fs::read(cert).unwrap()
        });
        assert!(bytes[0] == bytes[1] && bytes[0] == bytes[2]);
    }
}
