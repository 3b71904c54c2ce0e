//! The side conditions of a concrete run.

use crate::common::*;
use tpda_kernel::formula::{Factor, Formula, Term, Variable};
use tpda_kernel::proof::Proof;
use tpda_kernel::run::Run;
use tpda_kernel::*;

/// A run of one rule from `x == 0`, in halves.
fn halves(choices: &[i128]) -> Run {
    Run { unit: 2, from: 0, clocks: vec![0], rules: vec![0], choices: choices.to_vec() }
}

/// Accepts the first run and refuses the second for this cause.
#[track_caller]
fn pair(model: &Model, question: &Question, honest: Run, forged: Run, cause: Error) {
    let theorem = accepted(model, question, Proof::Run(honest));
    assert!(matches!(theorem.conclusion(), Conclusion::Reachable));
    refused(model, question, Proof::Run(forged), cause);
}

#[test]
fn replay_follows_every_operation() {
    let first = [Elapse, push(1, gap(Z, X, Eq, 1)), RESET_X, Op::Read(Letter(0))];
    let model = model(2, 1, &[(1, &[Elapse, test(Y, Ge, 3)], 1), (0, &first, 1)]);
    let question = edited(&starting(TRUE, 1), |question| question.any_stack = true);
    let run =
        Run { unit: 2, from: 0, clocks: vec![1, 4], rules: vec![0; 3], choices: vec![2, 5, 1, 3] };
    let mut seen = Vec::new();
    let mut observe = |rule: Option<Rule>, state: &run::Configuration| {
        seen.push((rule.map(|rule| rule.ids[0].0), state.now, state.clocks.clone()));
    };
    let last = run.replay(&model, &question, &mut observe).unwrap();
    let rules =
        [(None, 0, [1, 4]), (Some(1), 2, [0, 6]), (Some(0), 3, [1, 7]), (Some(0), 6, [4, 10])];
    assert_eq!(seen, rules.map(|(rule, now, clocks)| (rule, now, clocks.to_vec())));
    assert_eq!((&last.stack, &last.counts), (&vec![(Symbol(1), vec![-3])], &vec![2, 1]));
    let variables = [
        Variable::Pre(Clock(1)),
        Variable::Post(Clock(1)),
        Variable::Elapsed,
        Variable::Count(RuleId(0)),
    ];
    assert_eq!(variables.map(|variable| last.value(variable).unwrap()), [4, 10, 6, 4]);
    assert_eq!(last.value(Variable::Uses(0)), Err(Malformed("variable")));
}

#[test]
fn a_run_is_well_formed() {
    let (model, honest) = (line(&[Elapse]), halves(&[1]));
    let forged = |cause, edit: fn(&mut Run)| {
        pair(&model, &to(1), honest.clone(), edited(&honest, edit), Malformed(cause))
    };
    forged("run", |run| run.unit = 0);
    forged("run", |run| run.unit = -2);
    forged("run", |run| run.clocks.clear());
    forged("run", |run| run.clocks.push(0));
    forged("start location", |run| run.from = 1);
    forged("rule index", |run| run.rules[0] = 1);
    forged("rule index", |run| run.rules.push(0));
    forged("list of choices", |run| run.choices.clear());
    forged("list of choices", |run| run.choices.push(0));
}

#[test]
fn a_run_starts_as_asked() {
    let (model, from) = (line(&[]), |x| Run { clocks: vec![x], ..halves(&[]) });
    let fails = Unsound("the start condition fails");
    pair(&model, &to(1), from(0), from(1), fails.clone());
    pair(&model, &starting(is(X, Ge, 1), 1), from(2), from(1), fails);
    pair(&model, &starting(TRUE, 1), from(0), from(-1), Unsound("a clock starts negative"));
}

#[test]
fn no_delay_and_no_stack_clock_is_negative() {
    let model = line(&[Elapse, push(0, TRUE), Elapse, pop(0, TRUE)]);
    for forged in [[-1, 0, 1], [1, -1, 1]] {
        let cause = Unsound("a delay or a stack clock is negative");
        pair(&model, &to(1), halves(&[0, 0, 0]), halves(&forged), cause);
    }
}

#[test]
fn every_test_holds() {
    let fails = Unsound("a test fails");
    let after = |op| line(&[Elapse, op]);
    pair(&after(test(X, Le, 1)), &to(1), halves(&[2]), halves(&[3]), fails.clone());
    let x = Some(Clock(0));
    for (left, right, strict, constant, good, bad) in [
        (x, None, false, 1, 2, 3),
        (x, None, true, 1, 1, 2),
        (None, x, false, -1, 2, 1),
        (None, x, true, -1, 3, 2),
    ] {
        let model = after(Op::Bound { left, right, strict, constant });
        pair(&model, &to(1), halves(&[good]), halves(&[bad]), fails.clone());
    }
    let error = refusal(
        &model(1, 0, &[(0, &[], 1), (1, &[test(X, Gt, 0)], 2)]),
        &to(2),
        Proof::Run(Run { rules: vec![0, 0], ..halves(&[]) }),
    );
    assert_eq!(error.to_string(), "after 1 rules of the run: a test fails");
}

#[test]
fn stay_operations_run_before_each_rule_and_before_the_end() {
    let bound = Op::Bound { left: Some(Clock(0)), right: None, strict: false, constant: 1 };
    let model = Model { stay: vec![Elapse, bound], ..line(&[RESET_X]) };
    for forged in [[3, 0], [0, 3]] {
        pair(&model, &to(1), halves(&[2, 2]), halves(&forged), Unsound("a test fails"));
    }
}

#[test]
fn stack_constraints_hold_of_clocks_that_age() {
    let model = line(&[push(0, is(Z, Le, 1)), Elapse, pop(0, is(Z, Eq, 2))]);
    pair(&model, &to(1), halves(&[2, 2]), halves(&[3, 1]), Unsound("a push constraint fails"));
    pair(&model, &to(1), halves(&[1, 3]), halves(&[1, 2]), Unsound("a pop constraint fails"));
}

#[test]
fn a_pop_takes_the_top_symbol() {
    let cause = Unsound("the symbol is not on top of the stack");
    let nested =
        |a, b| model(1, 0, &[(0, &[push(0, TRUE), push(1, TRUE), pop(a, TRUE), pop(b, TRUE)], 1)]);
    accepted(&nested(1, 0), &to(1), Proof::Run(halves(&[])));
    refused(&nested(0, 1), &to(1), Proof::Run(halves(&[])), cause.clone());
    refused(&line(&[pop(0, TRUE)]), &to(1), Proof::Run(halves(&[])), cause);
}

#[test]
fn a_run_ends_as_asked() {
    let (model, run) = (line(&[push(0, TRUE)]), Proof::Run(halves(&[0])));
    let any = edited(&to(1), |question| question.any_stack = true);
    accepted(&model, &any, run.clone());
    refused(&model, &to(1), run.clone(), Unsound("the stack is not empty at the end"));
    let both = edited(&any, |question| question.target.push(Mark(0)));
    refused(&model, &both, run, Unsound("the run does not end at a target"));

    let end = and([is(Var::Elapsed, Eq, 1), is(Var::Initial(Clock(0)), Eq, 2), is(X, Eq, 3)]);
    let question = edited(&starting(TRUE, 1), |question| question.end = end);
    let from = |x, delay| Run { clocks: vec![x], ..halves(&[delay]) };
    pair(&line(&[Elapse]), &question, from(4, 2), from(2, 4), Unsound("the end condition fails"));
}

#[test]
fn a_run_satisfies_the_condition() {
    // `floor(elapsed - 2) + 3 * count - 1` is even and not 0, or `elapsed` is 0.
    let floor = Factor::Floor(Box::new(Term::new([(1, Variable::Elapsed)], -2)));
    let term = edited(&Term::new([(3, Variable::Count(RuleId(0)))], -1), |term| {
        term.parts.push((1, floor))
    });
    let zero = |term| Formula::Compare(term, Eq);
    let even =
        Formula::And(vec![Formula::Multiple(term.clone(), 2), Formula::Not(Box::new(zero(term)))]);
    let condition = Formula::Or(vec![zero(Term::new([(1, Variable::Elapsed)], 0)), even]);
    let question = edited(&to(1), |question| question.condition = Some(condition));
    for (good, bad) in [(0, 1), (4, 3), (5, 6)] {
        pair(
            &line(&[Elapse]),
            &question,
            halves(&[good]),
            halves(&[bad]),
            Unsound("the run's condition fails"),
        );
    }
}

#[test]
fn arithmetic_is_exact_or_refused() {
    let twice = line(&[Elapse, Elapse]);
    pair(&twice, &to(1), halves(&[i128::MAX, 0]), halves(&[i128::MAX, 1]), Error::Overflow);
    let aged = line(&[push(0, TRUE), Elapse, pop(0, is(Z, Lt, 0))]);
    refused(&aged, &to(1), Proof::Run(halves(&[i128::MAX, 1])), Error::Overflow);
    let bound = Op::Bound { left: None, right: Some(Clock(0)), strict: false, constant: -3 };
    for op in [test(X, Ge, 2), bound] {
        refused(
            &line(&[op]),
            &to(1),
            Proof::Run(Run { unit: i128::MAX, ..halves(&[]) }),
            Error::Overflow,
        );
    }
}
