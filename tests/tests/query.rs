//! `tpda query`: verdicts and optima, and what their certificates claim.

use serde_json::Value;
use std::process::Command;
use tpda_tests::{Scratch, binary, run, tpda, tpda_check};

/// The JSON answer to a query on an example. Its certificate must replay with its claim.
#[track_caller]
fn ask(example: &str, options: &str, question: &[&str]) -> Value {
    let (model, scratch) = (format!("examples/{example}"), Scratch::new());
    let cert = scratch.path("answer.cert");
    let mut args = vec!["query", &model, "--json", "--cert", &cert];
    args.extend(options.split_whitespace().chain(question.iter().copied()));
    let answer = tpda(&args).ok().json();
    let claim = answer["claim"].as_str().unwrap();
    tpda_check(&[&model, &cert, "--claim", claim]).ok();
    assert_eq!(answer["certified"] == false, claim.starts_with("relation"), "{answer}");
    assert_eq!(answer["certified"] == false, answer["solver"].is_string(), "{answer}");
    answer
}

/// The cells of each line of a table.
fn rows<const N: usize>(table: &str) -> impl Iterator<Item = [&str; N]> {
    table
        .trim()
        .lines()
        .map(|line| Vec::from_iter(line.split(';').map(str::trim)).try_into().unwrap())
}

fn uses(answer: &Value, rule: &str) -> usize {
    answer["run"].as_array().unwrap().iter().filter(|step| step["rule"] == rule).count()
}

#[test]
fn verdicts_are_right_and_only_unreachable_rests_on_the_solver() {
    let table = "
        palindromes.tpda; --to q2 --start zero; count.open_b == 1 && elapsed < 1; solver
        palindromes.tpda; --to q2 --start zero; count.open_b == 3 && elapsed == 1; run
        palindromes.tpda; --to q2; count.open_a != count.close_a; solver
        palindromes.tpda; --to q2; count.open_a == 2 * count.open_b && count.open_b > 10 && post.x < pre.x; run
        island_loop.tpda; --to done --start zero; count.spin > elapsed; solver
        island_loop.tpda; --to done --start zero; count.spin == 1 && count.enter == 0; solver
        island_loop.tpda; --to done; elapsed > 1 && frac(elapsed) > 0; certified
        island_loop.tpda; --to done; 7 * post.x == 2 && elapsed == 2 * pre.x; run
        subset_sum.tpda; --to fourteen --start zero; count.take_3 == 1; solver
        subset_sum.tpda; --to thirteen; pre.x == 1; run
        subset_sum.tpda; --to thirteen; 3 * pre.x == 1; certified
        slots.tpda; --to in_slot_one --start zero; count.call == 1 && elapsed < 7; certified
        slots.tpda; --to in_slot_one; count.call == 2 * count.finish + 1 && 3 * frac(pre.t) == 1; run
        slots.tpda; --to busy --any-stack; count.call == count.return + 4 && count.return == 2 mod 3; run
        nested_deadline.tpda; --to q --start zero; count.open == 2 && count.mark == 0 && elapsed > 100; run
        nested_deadline.tpda; --to q --start zero; count.open > count.close; solver
        nested_deadline.tpda; --to q; post.x1 == 2 * post.x2 + 1 && 3 * pre.x1 == elapsed && post.x2 > 1; run
        nested_deadline.tpda; --to q; count.mark > 0 && post.x2 > pre.x1 + elapsed; solver";
    for [example, options, condition, expected] in rows(table) {
        let answer = ask(example, options, &["--where", condition]);
        let found = match (answer["verdict"].as_str().unwrap(), answer["certified"] == true) {
            ("reachable", true) if answer["run"].is_array() => "run",
            ("unreachable", true) => "certified",
            ("unreachable", false) => "solver",
            _ => "neither",
        };
        assert_eq!(found, expected, "{example} where {condition}: {answer}");
    }
}

#[test]
fn optima_are_exact() {
    let table = "
        doubling.tpda; --to done --start zero; true; --minimize; elapsed; 1099511627776 attained certified
        doubling.tpda; --to done; true; --minimize; elapsed; 1099511627775 attained certified
        doubling.tpda; --to done; true; --maximize; count.work; 1099511627776 attained solver
        nested_deadline.tpda; --to q; true; --maximize; elapsed; unbounded open certified
        nested_deadline.tpda; --to q; 2 < elapsed < 9; --maximize; 2 * elapsed + 1; 19 open certified
        nested_deadline.tpda; --to q; 2 < elapsed; --minimize; elapsed; 2 open certified
        nested_deadline.tpda; --to q; 3 * elapsed >= 1000001; --minimize; elapsed; 1000001/3 attained solver
        nested_deadline.tpda; --to q; 997 * elapsed > 355; --minimize; elapsed; 355/997 open solver
        nested_deadline.tpda; --to q; true; --maximize; frac(elapsed); 1 open solver
        nested_deadline.tpda; --to q; elapsed < 5; --maximize; floor(elapsed); 4 attained solver
        nested_deadline.tpda; --to q; true; --minimize; count.open - count.mark; unbounded open solver
        island_loop.tpda; --to done --start zero; count.direct == 1; --maximize; elapsed; 1 open solver
        island_loop.tpda; --to done; true; --maximize; count.spin - elapsed; 0 attained solver
        island_loop.tpda; --to done; 2 * elapsed < 2469; --maximize; count.spin; 1234 attained solver
        island_loop.tpda; --to done; count.spin == 3 mod 7; --minimize; elapsed; 3 attained solver
        palindromes.tpda; --to q2; count.open_b == 3 && 7 * elapsed < 100; --maximize; elapsed; 100/7 open solver
        slots.tpda; --to in_slot_one --start zero; true; --minimize; elapsed; 7 attained solver
        slots.tpda; --to in_slot_one; true; --maximize; elapsed; unbounded open solver
        interrupts.tpda; --to served; true; --maximize; elapsed; 17 attained certified
        interrupts.tpda; --to served; count.net_irq == 1; --maximize; elapsed; 17 attained solver
        interrupts.tpda; --to served; true; --minimize; pre.step + elapsed - post.step; 2 attained certified";
    for [example, options, condition, sense, term, expected] in rows(table) {
        let answer = ask(example, options, &["--where", condition, sense, term]);
        let attained = if answer["attained"] == true { "attained" } else { "open" };
        let basis = if answer["certified"] == true { "certified" } else { "solver" };
        let found = format!("{} {attained} {basis}", answer["bound"].as_str().unwrap());
        assert_eq!(found, expected, "{example} where {condition}, {sense} {term}");
        let listable = attained == "attained" && example != "doubling.tpda";
        assert_eq!(answer["run"].is_array(), listable, "{answer}");
    }
}

#[test]
fn an_optimum_of_no_runs_is_unreachable() {
    for (example, to) in
        [("stack_clock_sign.tpda", "impossible"), ("floor_drift.tpda", "impossible")]
    {
        let answer = ask(example, "--start zero --minimize elapsed --to", &[to]);
        assert_eq!(answer["verdict"], "unreachable");
        assert_eq!((&answer["bound"], &answer["certified"]), (&Value::Null, &true.into()));
    }
}

#[test]
fn long_runs_are_listed() {
    for condition in ["count.spin == 5000", "count.spin == 5000 * count.enter && count.leave == 1"]
    {
        let answer = ask("island_loop.tpda", "--to done --start zero --where", &[condition]);
        assert_eq!(uses(&answer, "spin"), 5000);
    }
    let deep = "count.open_a == count.open_b + 3000 && count.open_b == 2";
    assert_eq!(uses(&ask("palindromes.tpda", "--to q2 --where", &[deep]), "close_a"), 3002);
}

#[test]
fn a_run_that_cannot_be_listed_is_still_certified() {
    let answer = ask("doubling.tpda", "--to done --where", &["count.work > 2 * count.start"]);
    assert_eq!((&answer["verdict"], &answer["certified"]), (&"reachable".into(), &true.into()));
    assert!(answer["run"].is_null());
}

#[test]
fn clock_constraints_and_small_counts_need_no_solver() {
    let table = "
        slots.tpda; in_slot_one; --where; floor(elapsed) == 1 mod 2 && frac(post.t) > 0; reachable
        slots.tpda; in_slot_one; --where; elapsed < 7; unreachable
        palindromes.tpda; q2; --where; count.open_a == 2 && count.open_b >= 3; reachable
        doubling.tpda; done; --minimize; elapsed; minimum of elapsed is 1099511627776, attained";
    for [example, to, option, text, expected] in rows(table) {
        let mut command = Command::new(binary("tpda"));
        command.env("PATH", "").args(["query", &format!("examples/{example}"), "--start", "zero"]);
        assert_eq!(run(command.args(["--to", to, option, text])).ok().first_line(), expected);
    }
}

#[test]
fn text_says_what_rests_on_the_solver() {
    let query = |condition, more: &[&str]| {
        let model = ["query", "examples/palindromes.tpda", "--to", "q2", "--where", condition];
        tpda(&[&model, more].concat())
    };
    let flow = query("count.open_a > count.close_a", &[]).ok();
    assert_eq!(
        flow.says("rests on the solver z3").says("flow equations").first_line(),
        "unreachable"
    );
    let odd = "count.open_b == 1 && elapsed < 1";
    query(odd, &["--expect", "reachable"]).exits(1).says("Only the relation is certified");
}

#[test]
fn bad_questions_are_refused() {
    let query =
        |more: &[&str]| tpda(&[&["query", "examples/slots.tpda", "--to", "busy"], more].concat());
    query(&[]).exits(2).says("--where");
    query(&["--where", "count.cal == 1"]).exits(2).says("call");
    query(&["--maximize", "elapsed * elapsed"]).exits(2);
    query(&["--maximize", "elapsed", "--minimize", "elapsed"]).exits(2);
}

#[test]
fn networks_take_queries() {
    let scratch = Scratch::new();
    let model = scratch.write(
        "pair.tck",
        "system:pair\nevent:go\nevent:lap\nclock:1:x\n\
         process:A\nlocation:A:a{initial: : invariant:x<=3}\nlocation:A:b{invariant:x<=1 : labels:done}\n\
         edge:A:a:a:lap{provided:x>=2 : do:x=0}\nedge:A:a:b:go{do:x=0}\n\
         process:B\nlocation:B:c{initial:}\nedge:B:c:c:go\nsync:A@go:B@go\n",
    );
    let args = ["query", &model, "--labels", "done", "--start", "zero", "--json"];
    let answer =
        tpda(&[&args[..], &["--where", "count.e0 <= 2", "--maximize", "elapsed"]].concat());
    let answer = answer.ok().json();
    assert_eq!((&answer["bound"], &answer["attained"]), (&"10".into(), &true.into()));
    assert_eq!(uses(&answer, "e0"), 2);
}
