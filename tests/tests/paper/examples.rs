//! The paper's worked examples, and the counterexamples in `docs/paper.md`.

use crate::{definition, reachable, reduce};
use tpda_engine::reduce::{Request, Stage};
use tpda_kernel::tpda::{Definition, Location, Transition};
use tpda_kernel::{Atom, Clock, Cmp, Constraint, Measure, Op, Var};
use tpda_syntax::print;

fn example(name: &str) -> Definition {
    definition(
        &std::fs::read_to_string(tpda_tests::root().join(format!("examples/{name}.tpda"))).unwrap(),
    )
}

/// Whether a run to `p` reads exactly these letters at these times. A rule reads at most one.
fn accepts(model: &Definition, word: &[(&str, i64)]) -> bool {
    let (mut product, count) = (model.clone(), model.locations.len() as u32);
    let time = Var::Clock(Clock(model.clocks.len() as u32));
    product.clocks.push("time".into());
    product.locations = (0..=word.len())
        .flat_map(|done| model.locations.iter().map(move |at| format!("{at}:{done}")))
        .collect();
    product.rules.clear();
    for (done, rule) in
        (0..=word.len()).flat_map(|done| model.rules.iter().map(move |rule| (done, rule)))
    {
        let (mut ops, mut next) = (rule.ops.clone(), done);
        if let Some((at, Op::Read(letter))) =
            rule.ops.iter().enumerate().find(|op| matches!(op.1, Op::Read(_)))
        {
            let Some(&(_, constant)) =
                word.get(done).filter(|wanted| wanted.0 == model.letters[letter.0 as usize])
            else {
                continue;
            };
            ops[at] = Op::Test(Constraint::Atom(Atom {
                measure: Measure::Value,
                left: time,
                right: None,
                cmp: Cmp::Eq,
                constant,
            }));
            next += 1;
        }
        let (source, target) =
            (rule.source.0 + count * done as u32, rule.target.0 + count * next as u32);
        product.rules.push(Transition {
            name: rule.name.clone(),
            source: Location(source),
            target: Location(target),
            ops,
        });
    }
    reachable(&product, &Request::default(), usize::MAX)
        .unwrap()
        .contains(&format!("p:{}", word.len()))
}

#[test]
fn the_pop_constraint_of_the_push_copy_example() {
    let reduced = reduce(&example("palindromes"), &Request::default(), Stage::PushCopy);
    let text = print::definition(&reduced.definition);
    assert!(text.contains("pop b where floor(y) == 1 mod 2 && frac(y) <= frac(x) }"), "{text}");
    assert!(text.contains("pop a where floor(y) == 0 mod 2 && frac(y) <= frac(x) }"), "{text}");
}

#[test]
fn the_timed_word_of_the_overlapping_example() {
    let before = example("overlapping_upper");
    let after = reduce(&before, &Request::default(), Stage::NoIntegralPop).definition;
    assert_eq!((after.clocks.len(), after.stack_clocks.len()), (4, 0));
    let word = [("c", 0), ("a", 1), ("c", 3), ("f", 5), ("b", 6), ("a", 7), ("f", 8), ("b", 10)];
    let late = |index: usize| {
        let mut word = word;
        word[index].1 += 1;
        word
    };
    // An inner push leaves the tracking copy alone, or the last interval would begin at time 0.
    let again = [("c", 2), ("a", 2), ("a", 2), ("b", 2), ("b", 2), ("a", 2), ("f", 6), ("b", 6)];
    let nested = [("c", 0), ("a", 1), ("c", 2), ("a", 2), ("f", 6), ("b", 6), ("b", 6)];
    for model in [&before, &after] {
        assert!(accepts(model, &word) && accepts(model, &again));
        assert!(!accepts(model, &late(3)) && !accepts(model, &late(6)) && !accepts(model, &nested));
    }
}

#[test]
fn nested_intervals_need_one_copy() {
    let reduced = reduce(&example("nested_deadline"), &Request::default(), Stage::NoIntegralPop);
    assert_eq!((reduced.definition.clocks.len(), reduced.definition.stack_clocks.len()), (3, 0));
}

#[test]
fn every_stage_gets_the_counterexamples_right() {
    let table = [
        ("diagonal_loop", "possible s0 s1 s2 s3 s4"),
        ("empty_body", "p r"),
        ("floor_drift", "drifted p q r"),
        ("fraction_boundary", "p q room_above wrapped"),
        ("island_loop", "done island p"),
        ("slots", "busy idle in_slot_one"),
        ("stack_clock_sign", "p possible"),
        ("stack_pair_order", "p q swapped"),
        ("subset_sum", "fourteen s"),
        ("two_upper_bounds", "p possible"),
    ];
    for (name, expected) in table {
        let input = example(name);
        for &stage in Stage::ALL {
            let reduced = reduce(&input, &Request::default(), stage).definition;
            let mut found = reachable(&reduced, &Request::default(), usize::MAX).unwrap();
            found.retain(|location| input.locations.contains(location));
            assert_eq!(Vec::from_iter(found).join(" "), expected, "{name} after {stage:?}");
        }
    }
}
