//! Verdicts and formulas of whole models against the runs on a grid.

use crate::common::brute::{Grid, Outcome, runs, tuples};
use crate::common::prover::*;
use crate::common::random::*;
use crate::common::words::{Witness, words};
use crate::common::*;
use proptest::{collection::vec, prelude::*};
use std::collections::BTreeSet;
use tpda_kernel::formula::{Formula, Variable};
use tpda_kernel::grammar::{Grammar, Item, Shrink};
use tpda_kernel::proof::{Domain, Proof};
use tpda_kernel::*;

/// Runs choose quarters, and are compared where they begin and end on halves.
const GRID: Grid = Grid { unit: 4, most: 10, rules: 4 };

pub fn grammar<'a>(theorem: &'a Theorem) -> &'a Grammar {
    let Conclusion::Grammar(grammar) = theorem.conclusion() else { panic!("not a grammar") };
    grammar
}

/// Every outcome without counts on halves, or on whole numbers if there are two clocks. A first
/// value of -1/2 and a last one beyond reach are among them.
fn candidates(model: &Model) -> Vec<Outcome> {
    let (n, step) = (model.clocks(), 2 * model.clocks().max(1));
    let values = |most: i64| (-(step as i64)..=most).step_by(step);
    let mut all = Vec::new();
    for pre in tuples(n, values(GRID.most / n.max(1) as i64)) {
        for (post, elapsed) in
            tuples(n, values(16)).iter().flat_map(|p| values(GRID.most).map(move |e| (p, e)))
        {
            all.push(Outcome { pre: pre.clone(), post: post.clone(), elapsed, counts: Vec::new() });
        }
    }
    all
}

/// Asserts that the formula of each kind of relation has exactly the runs on the grid.
#[track_caller]
fn exact(model: &Model, question: &Question, proof: &Saturated) {
    let truth = BTreeSet::from_iter(runs(model, question, GRID).into_iter().map(|run| run.1));
    let (candidates, mut hits) = (candidates(model), 0);
    let fractional = proof.closure.summaries.domain == Domain::Fractional;
    let theorem = accepted(model, question, proof.grammar());
    let (formula, grammar) = (theorem.formula().unwrap(), grammar(&theorem));
    let derivations = words(grammar, GRID.rules as usize, 2);
    let mut witnesses = std::collections::BTreeMap::<_, Vec<_>>::new();
    truth.iter().for_each(|run| _ = witnesses.entry(run.counts.clone()).or_default());
    for (word, used) in &derivations {
        let count =
            |rule| word.iter().filter(|&&item| item == Item::Rule(RuleId(rule))).count() as i64;
        let counts = Vec::from_iter((0..model.rule_ids() as u32).map(count));
        witnesses.entry(counts).or_default().push(Witness::new(grammar, used));
    }
    for (counts, witnesses) in witnesses {
        for candidate in &candidates {
            let run = Outcome { counts: counts.clone(), ..candidate.clone() };
            let witness =
                witnesses.iter().find(|witness| witness.proves(&formula, GRID.unit, &run));
            assert_eq!(witness.is_some(), truth.contains(&run), "{run:?}");
            let Some(witness) = witness else { continue };
            let miscounted = edited(&run, |run| run.counts[hits % counts.len()] += 1);
            assert!(!witness.proves(&formula, GRID.unit, &miscounted));
            for x in (0..model.clocks()).filter(|_| fractional) {
                let first = edited(&run, |run| run.pre[x] += 1);
                let last = edited(&run, |run| run.post[x] += 1);
                let fits = |other| witness.proves_with(&formula, GRID.unit, other, &run);
                assert!(!fits(&first) && !fits(&last), "a clock is not tied to its timestamp");
            }
            hits += 1;
        }
    }
    assert!(hits > 0, "no run was compared");
    if !fractional {
        let formula = accepted(model, question, proof.zones()).formula().unwrap();
        let truth =
            BTreeSet::from_iter(truth.into_iter().map(|run| Outcome { counts: Vec::new(), ..run }));
        for run in &candidates {
            assert_eq!(
                Witness::default().proves(&formula, GRID.unit, run),
                truth.contains(run),
                "{run:?}"
            );
        }
    }
}

#[track_caller]
fn exact_in_both(model: &Model, question: &Question) {
    BOTH.iter().for_each(|prove| exact(model, question, &prove(model, question)));
}

#[test]
fn a_clock_that_is_reset_and_one_that_is_not() {
    let wait = [Elapse, test(X, Lt, 2), RESET_X, Elapse, test(X, Le, 1)];
    exact_in_both(
        &model(1, 0, &[(0, &wait, 1), (0, &[test(X, Gt, 0), Elapse], 1)]),
        &starting(is(X, Le, 1), 1),
    );
}

#[test]
fn two_clocks_with_a_diagonal() {
    let ops = [Elapse, test(X, Eq, 1), RESET_Y, Elapse, test(Y, Le, 1)];
    let question = starting(and([gap(Y, X, Eq, 1), is(X, Eq, 0)]), 1);
    let model = model(2, 0, &[(0, &ops, 1)]);
    exact(&model, &question, &dense(&model, &question));
    exact(&model, &question, &saturate(&model, &question, Domain::Fractional, 3, 1).unwrap());
}

#[test]
fn a_reset_inside_a_call() {
    let (enter, leave) =
        ([Elapse, test(X, Le, 1), push(0, gap(Z, X, Eq, 0))], [pop(0, is(Z, Le, 2))]);
    let inner = [Elapse, test(X, Eq, 1), RESET_X, Elapse, test(X, Lt, 1)];
    exact_in_both(&model(1, 1, &[(0, &enter, 1), (1, &inner, 2), (2, &leave, 3)]), &to(3));
}

#[test]
fn a_reset_before_and_after_a_call() {
    let enter =
        [Elapse, test(X, Eq, 1), RESET_X, push(0, is(Z, Lt, 1)), Elapse, pop(0, is(Z, Eq, 1))];
    exact_in_both(&model(1, 1, &[(0, &enter, 1), (1, &[], 2), (1, &[RESET_X], 2)]), &to(2));
}

#[test]
fn recursion_balances_its_counts() {
    let model = model(
        0,
        0,
        &[(0, &[push(0, TRUE)], 0), (0, &[Op::Read(Letter(0))], 1), (1, &[pop(0, TRUE)], 1)],
    );
    exact_in_both(&model, &to(1));
    exact_in_both(&model, &edited(&to(1), |question| question.any_stack = true));
}

#[test]
fn an_abandoned_push_tests_its_constraint() {
    let model = line(&[Elapse, push(0, gap(X, Z, Ge, 1)), test(X, Le, 2)]);
    exact_in_both(&model, &edited(&to(1), |question| question.any_stack = true));
}

#[test]
fn stay_operations_and_an_end_condition() {
    let bound = Op::Bound { left: Some(Clock(0)), right: None, strict: false, constant: 1 };
    let model = Model { stay: vec![Elapse, bound], ..model(1, 0, &[(0, &[RESET_X], 1)]) };
    let end = and([is(Var::Elapsed, Ge, 1), is(Var::Initial(Clock(0)), Gt, 0)]);
    exact_in_both(&model, &edited(&starting(TRUE, 1), |question| question.end = end));
}

#[test]
fn a_reset_among_the_stay_operations_counts_for_every_rule() {
    let bound = |left, right, strict, constant| Op::Bound { left, right, strict, constant };
    let (early, late) =
        (bound(Some(Clock(0)), None, true, 1), bound(None, Some(Clock(0)), true, 0));
    let stay = vec![Op::Reset(Clock(0))];
    let model = Model { stay, ..model(1, 0, &[(0, &[Elapse, early], 1), (0, &[Elapse, late], 1)]) };
    exact_in_both(&model, &starting(is(X, Le, 1), 1));
}

#[test]
fn residues_of_the_first_and_last_values() {
    let whole = atom(Measure::Frac, X, None, Eq, 0);
    let (model, question) =
        (model(1, 0, &[(0, &[Elapse, Op::Test(whole)], 1)]), starting(residue(X, 0, 2), 1));
    exact(&model, &question, &saturate(&model, &question, Domain::Fractional, 0, 2).unwrap());
    let (model, question) = (self::model(1, 0, &[(0, &[], 1)]), starting(residue(X, 1, 3), 1));
    exact(&model, &question, &saturate(&model, &question, Domain::Fractional, 0, 3).unwrap());
}

#[test]
fn a_residue_between_the_first_values_of_two_clocks() {
    let model = model(2, 0, &[(0, &[], 1)]);
    for k in [0, 1] {
        let question = starting(atom(Measure::Modulo(3), X, Some(Y), Eq, k), 1);
        exact(&model, &question, &saturate(&model, &question, Domain::Fractional, 0, 3).unwrap());
    }
}

/// The counts for which some small numbers of uses, from -1 up, and some ranks satisfy the formula.
fn solutions(theorem: &Theorem, rules: usize) -> BTreeSet<Vec<i64>> {
    let (formula, grammar) = (theorem.formula().unwrap(), grammar(theorem));
    let ranks = tuples(grammar.nonterminals.len(), 0..4);
    let mut found = BTreeSet::new();
    for uses in tuples(grammar.productions.len(), -1..=1) {
        let mut counts = vec![0; rules];
        for (production, uses) in grammar.productions.iter().zip(&uses) {
            for &(item, times) in &production.body {
                if let Item::Rule(rule) = item {
                    counts[rule.0 as usize] += uses * i64::from(times);
                }
            }
        }
        let run = Outcome { pre: Vec::new(), post: Vec::new(), elapsed: 0, counts };
        let balanced = (0..grammar.nonterminals.len() as u32).all(|n| {
            let net = |p: &grammar::Production| {
                i64::from(p.head == n) - p.children().filter(|c| c.0 == n).count() as i64
            };
            grammar.productions.iter().zip(&uses).map(|(p, uses)| net(p) * uses).sum::<i64>()
                == i64::from(n == 0)
        });
        // Where the flow does not balance, one choice of ranks will do.
        let mut ranks = ranks.iter().take(if balanced { usize::MAX } else { 1 });
        if ranks.any(|ranks| {
            Witness { uses: uses.clone(), ranks: ranks.clone() }.proves(&formula, 1, &run)
        }) {
            found.insert(run.counts);
        }
    }
    found
}

#[test]
fn a_cycle_cannot_come_loose() {
    let (direct, visit) = (vec![1, 0, 0, 0, 0], vec![0, 1, 1, 0, 0]);
    // A run to 1 may pass through 2, where there is a loop of one rule or of two.
    let short = model(0, 0, &[(0, &[], 1), (0, &[], 2), (2, &[], 1), (2, &[], 2), (3, &[], 2)]);
    let long = model(0, 0, &[(0, &[], 1), (0, &[], 2), (2, &[], 1), (2, &[], 3), (3, &[], 2)]);
    for (model, looped) in [(short, vec![0, 1, 1, 1, 0]), (long, vec![0, 1, 1, 1, 1])] {
        let expected = BTreeSet::from([direct.clone(), visit.clone(), looped]);
        let theorem = accepted(&model, &to(1), dense(&model, &to(1)).grammar());
        assert_eq!(solutions(&theorem, 5), expected);
        // The axiom, then the nodes at 1, at 0, at 2 and at 3.
        let levels = [0, 1, 3, 2, 2][..grammar(&theorem).nonterminals.len()].to_vec();
        let levelled = theorem.shrink(Shrink::Levels(levels)).unwrap();
        assert_eq!(solutions(&levelled, 5), expected);
    }
}

#[test]
fn levels_spare_an_acyclic_grammar_its_connectivity() {
    let model = model(0, 0, &[(0, &[], 1)]);
    let theorem = accepted(&model, &to(1), dense(&model, &to(1)).grammar());
    let ranked = |formula: Formula| {
        formula
            .holds(1, &|v| if let Variable::Rank(_) = v { Err(Error::Overflow) } else { Ok(0) })
            .is_err()
    };
    assert!(ranked(theorem.formula().unwrap()));
    let levelled = theorem.shrink(Shrink::Levels(vec![0, 1, 2])).unwrap();
    assert!(!ranked(levelled.formula().unwrap()));
    assert!(ranked(levelled.shrink(Shrink::Inline(Vec::new())).unwrap().formula().unwrap()));
}

#[test]
fn a_relation_without_counts_does_not_mention_them() {
    let model = model(0, 0, &[(0, &[], 1)]);
    let theorem =
        accepted(&model, &to(1), Proof::Grammar(dense(&model, &to(1)).closure, false, Vec::new()));
    let word = words(grammar(&theorem), 1, 0).pop_first().unwrap();
    assert_eq!(word.0, [Item::End(0)]);
    let run = Outcome { pre: Vec::new(), post: Vec::new(), elapsed: 0, counts: Vec::new() };
    assert!(Witness::new(grammar(&theorem), &word.1).proves(&theorem.formula().unwrap(), 1, &run));
}

#[test]
fn the_parts_of_a_timestamp_are_its_floor_and_its_fraction() {
    // One tick and a fraction of 1, or of -1/2, would let the run last 2 or 1/2.
    let model = model(0, 0, &[(0, &[Elapse], 1)]);
    let theorem = accepted(&model, &to(1), fractional(&model, &to(1)).grammar());
    let (formula, grammar) = (theorem.formula().unwrap(), grammar(&theorem));
    let (_, used) =
        words(grammar, 1, 1).into_iter().find(|word| word.0.contains(&Item::Tick)).unwrap();
    let witness = Witness::new(grammar, &used);
    for (fraction, elapsed) in (-1..=2).flat_map(|f| (1..=4).map(move |e| (f, e))) {
        let value = |variable| {
            let number = match variable {
                Variable::Elapsed => elapsed,
                Variable::Frac(0) => fraction,
                Variable::Floor(0) | Variable::Count(_) => 1,
                Variable::Uses(index) => witness.uses[index as usize],
                Variable::Rank(nonterminal) => witness.ranks[nonterminal as usize],
                _ => 0,
            };
            Ok(i128::from(if variable.is_integer() { 2 * number } else { number }))
        };
        assert_eq!(
            formula.holds(2, &value),
            Ok(elapsed == 2 + fraction && (0..2).contains(&fraction))
        );
    }
}

/// Rules whose constraints are closed, so that whole numbers are enough for brute force.
fn closed_rule() -> impl Strategy<Value = (u32, Vec<Op<Constraint>>, u32)> {
    let cmp = || proptest::sample::select(&[Le, Eq, Ge]);
    let bound = move |var| (cmp(), 0..=1i64).prop_map(move |(cmp, k)| is(var, cmp, k));
    let stack = move || prop_oneof![Just(TRUE), bound(Z), cmp().prop_map(|cmp| gap(Z, X, cmp, 0))];
    let op = prop_oneof![
        Just(Elapse),
        Just(RESET_X),
        bound(X).prop_map(Op::Test),
        (0..2u32, stack()).prop_map(|(symbol, c)| push(symbol / 2, c)),
        (0..4u32, stack()).prop_map(|(symbol, c)| pop(symbol / 3, c)),
    ];
    (0..3u32, vec(op, 0..3), 1..3u32).prop_map(|(source, ops, step)| (source, ops, source + step))
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn both_domains_reach_the_locations_that_runs_do(rules in vec(closed_rule(), 3..6), any_stack in any::<bool>()) {
        let model = model(1, 1, &Vec::from_iter(rules.iter().map(|r| (r.0, &r.1[..], r.2))));
        let question = edited(&anywhere(), |question| question.any_stack = any_stack);
        let ends = runs(&model, &question, Grid { unit: 1, most: 3, rules: 3 });
        let expected = Vec::from_iter(BTreeSet::from_iter(ends.iter().map(|end| Mark(end.0))));
        for prove in BOTH {
            let theorem = accepted(&model, &question, prove(&model, &question).marks());
            prop_assert!(matches!(theorem.conclusion(), Conclusion::Marks(marks) if *marks == expected));
        }
    }
}
