//! `tpda reduce`, `tpda qe`, `tpda grammar` and `--via reductions`, as a user runs them.

use tpda_engine::reduce::Stage;
use tpda_tests::{Scratch, tpda, tpda_check, z3};

#[test]
fn reduce_prints_a_model_and_the_size_of_each_stage() {
    let scratch = Scratch::new();
    let file = scratch.path("reduced.tpda");
    let outcome =
        tpda(&["reduce", "examples/stack_clock_sign.tpda", "--stage", "fractional", "-o", &file])
            .ok();
    for stage in Stage::ALL {
        assert!(
            outcome
                .stderr
                .lines()
                .any(|line| line.starts_with(stage.name()) && line.contains("rules"))
        );
    }
    tpda(&["reach", &file, "--to", "possible", "--expect", "reachable"]).ok();
    tpda(&["reach", &file, "--to", "impossible", "--expect", "unreachable"]).ok();
    tpda(&["reduce", "examples/empty_body.tpda", "--stage", "flat"]).exits(2).says("push-copy");
}

#[test]
fn reduce_gives_the_map_back_in_json() {
    let json = tpda(&[
        "reduce",
        "examples/overlapping_upper.tpda",
        "--stage",
        "no-integral-pop",
        "--json",
    ])
    .ok()
    .json();
    assert_eq!(
        (&json["rules"]["close_2"][0], &json["locations"]["p_2"]),
        (&"close".into(), &"p".into())
    );
    assert_eq!(json["rules"]["end_p_1"], serde_json::json!([]));
    assert_eq!(
        (&json["stages"][4]["stack_clocks"], &json["certified"]),
        (&0.into(), &false.into())
    );
}

#[test]
fn a_stage_that_outgrows_a_limit_names_itself() {
    let scratch = Scratch::new();
    let slow = scratch.write(
        "slow.tpda",
        "clocks x  initial p  rule wait: p -> q { elapse; test x == 1000000000 }",
    );
    tpda(&["reduce", &slow, "--stage", "diagonal-free"]).ok();
    let outcome = tpda(&["reduce", &slow, "--stage", "fractional", "--max-memory", "30"]).exits(3);
    assert!(
        outcome.stdout.is_empty() && outcome.stderr.lines().last().unwrap().contains("fractional")
    );
    let wide = scratch.write(
        "wide.tpda",
        "clocks x, y  initial p  rule r: p -> q { test floor(x) == floor(y) mod 100000 }",
    );
    tpda(&["reduce", &wide, "--stage", "fractional"]).exits(3).says("stage diagonal-free");
}

#[test]
fn an_elimination_replays() {
    let (scratch, formula) =
        (Scratch::new(), "forall w. exists z. z - y == 1 && floor(z) == 0 mod 2 || w < 0");
    let cert = scratch.path("qe.cert");
    assert_eq!(tpda(&["qe", formula, "--cert", &cert]).ok().stdout, "floor(y) == 1 mod 2\n");
    tpda_check(&[formula, &cert]).ok().says("floor(y) == 1 mod 2");
    tpda_check(&["exists z. z - y == 1", &cert]).exits(1);
    tpda(&["qe", "exists z. z + y == 1"]).exits(2);
}

#[test]
fn grammar_prints_bnf_and_words() {
    let args = ["grammar", "examples/palindromes.tpda", "--to", "q2"];
    tpda(&args)
        .ok()
        .says("# uncertified")
        .says("\n<S> ::= \"\" | \"a\" <S> \"a\" | \"b\" <S> \"b\"\n");
    assert_eq!(
        tpda(&[&args[..], &["--words", "4"]].concat()).ok().stdout,
        "ε\na a\nb b\na a a a\n"
    );
    let quick =
        tpda(&[&args[..], &["--words", "3", "--end", "x < 1", "--json"]].concat()).ok().json();
    assert_eq!(quick["words"], serde_json::json!([[], ["a", "a"], ["a", "a", "a", "a"]]));
    tpda(&["grammar", "examples/stack_clock_sign.tpda", "--to", "impossible"])
        .ok()
        .says("no words");
    tpda(&["grammar", "examples/palindromes.tpda"]).exits(2).says("--to");
}

#[test]
fn the_events_of_a_tchecker_file_are_letters() {
    let scratch = Scratch::new();
    let model = scratch.write(
        "model.tck",
        "system:s\nclock:1:x\nevent:go\nevent:stop\nprocess:P\nlocation:P:a{initial:}\nlocation:P:b{invariant:x<=2}\n\
         edge:P:a:a:go{provided:x<1}\nedge:P:a:b:stop{provided:x>=1}\nedge:P:b:b:go{provided:x>2}\n",
    );
    assert_eq!(
        tpda(&["grammar", &model, "--to", "b", "--words", "3"]).ok().stdout,
        "stop\ngo stop\ngo go stop\n"
    );
    let reduced = scratch.path("reduced.tpda");
    tpda(&["reduce", &model, "--stage", "fractional", "-o", &reduced]).ok();
    tpda(&["reach", &reduced, "--to", "b", "--expect", "reachable"]).ok();
}

/// Holds the relation via reductions against the certified one. Each is asked for solutions under
/// the same conditions, and the other must have each solution too.
fn routes_agree(model: &str, options: &[&str]) {
    let model = format!("examples/{model}.tpda");
    let args = [&["relation", &model, "--counts"], options].concat();
    let relations = [
        tpda(&args).ok().stdout,
        tpda(&[&args[..], &["--via", "reductions"]].concat()).ok().stdout,
    ];
    let visible = |relation: &str| {
        let declared = relation
            .lines()
            .filter_map(|line| line.strip_prefix("(declare-const ")?.split(' ').next());
        Vec::from_iter(declared.filter(|name| !name.starts_with("aux.")).map(str::to_owned))
    };
    let names = visible(&relations[0]);
    assert_eq!(names, visible(&relations[1]));
    let mut conditions = Vec::from(
        ["(< 0 elapsed 1)", "(= elapsed 1)", "(< 2 elapsed 3)", "(= elapsed 3)"].map(String::from),
    );
    conditions
        .extend(names.iter().flat_map(|name| [format!("(= {name} 0)"), format!("(> {name} 1)")]));

    let ask = |relation: &str, conditions: &[String], then: &str| {
        let questions =
            conditions.iter().map(|c| format!("(push)(assert {c})(check-sat){then}(pop)\n"));
        z3(&format!("{relation}{}", String::from_iter(questions)))
    };
    let verdicts = ask(&relations[0], &conditions, "");
    assert!(verdicts.lines().all(|line| line.ends_with("sat")), "{verdicts}");
    assert_eq!(verdicts, ask(&relations[1], &conditions, ""), "{model}: {conditions:?}");
    let possible = Vec::from_iter(
        conditions
            .into_iter()
            .zip(verdicts.lines())
            .filter(|pair| pair.1 == "sat")
            .map(|pair| pair.0),
    );
    assert!(!possible.is_empty());
    for [source, judge] in [[0, 1], [1, 0]] {
        let values = ask(
            &relations[source],
            &possible,
            &String::from_iter(names.iter().map(|name| format!("(eval {name} :completion true)"))),
        );
        let point = |lines: &[&str]| {
            format!(
                "(and {})",
                String::from_iter(
                    names
                        .iter()
                        .zip(&lines[1..])
                        .map(|(name, value)| format!("(= {name} {value})"))
                )
            )
        };
        let points =
            Vec::from_iter(Vec::from_iter(values.lines()).chunks(names.len() + 1).map(point));
        assert_eq!(
            ask(&relations[judge], &points, ""),
            vec!["sat"; possible.len()].join("\n"),
            "{model}: {points:?}"
        );
    }
}

#[test]
fn via_reductions_agrees_with_the_certified_relation() {
    let targets = [
        ("palindromes", "q2"),
        ("empty_body", "r"),
        ("stack_clock_sign", "possible"),
        ("floor_drift", "drifted"),
        ("island_loop", "done"),
    ];
    for (model, target) in targets {
        routes_agree(model, &["--to", target, "--start", "zero"]);
    }
}

#[test]
fn via_reductions_takes_every_option() {
    routes_agree("island_loop", &["--to", "done", "--start", "any"]);
    routes_agree("stack_clock_sign", &["--to", "q", "--start", "x > 1", "--any-stack"]);
    routes_agree("floor_drift", &["--from", "q", "--to", "r", "--start", "zero"]);
    routes_agree("palindromes", &["--to", "q2", "--start", "zero", "--end", "x <= 2"]);
}

#[test]
fn the_certificate_via_reductions_claims_only_the_reduced_model() {
    let (scratch, model) = (Scratch::new(), "examples/stack_clock_sign.tpda");
    let (cert, relation) = (scratch.path("via.cert"), scratch.path("via.smt2"));
    let args = [
        "relation",
        model,
        "--to",
        "impossible",
        "--start",
        "zero",
        "--via",
        "reductions",
        "--cert",
        &cert,
        "-o",
        &relation,
    ];
    tpda(&args).ok().says("uncertified");
    assert_eq!(z3(&(std::fs::read_to_string(&relation).unwrap() + "(check-sat)")), "unsat");
    tpda_check(&[model, &cert]).ok().says("reduced model only");
    tpda_check(&[model, &cert, "--relation", &relation]).exits(1);
}
