//! Relations against runs: z3 must give both the same answer at every point tried.

use crate::models::{Dice, Sample, sample};
use crate::runs::{self, UNIT};
use crate::{bounded, for_seeds};
use std::cell::Cell;
use std::collections::BTreeMap;
use tpda_engine::{Error, Method, relation};
use tpda_kernel::{Mark, Question};
use tpda_tests::z3;

/// Rule counts, then `elapsed` and the first and last clock values in quarters.
type Point = (Vec<u64>, Vec<i128>);

const LENGTH: usize = 4;

/// The relation as SMT-LIB, unless it is too large for a quick test.
fn script(sample: &Sample, question: &Question, counts: bool, method: Method) -> Option<String> {
    let theorem =
        match relation(sample.model.automaton(), question.clone(), counts, &bounded(method)) {
            Err(Error::Cancelled) => return None,
            result => result.unwrap_or_else(|why| panic!("{why}\n{}", sample.text)),
        };
    let mut text = Vec::new();
    tpda_syntax::smtlib::write_relation(
        &mut text,
        &theorem.formula().unwrap(),
        sample.model.vocabulary(),
        counts,
    )
    .unwrap();
    String::from_utf8(text).ok().filter(|text| text.len() < 25_000)
}

/// For each point, whether the script is satisfiable there together with `extra(point)`.
fn answers(
    sample: &Sample,
    script: &str,
    points: &[Point],
    extra: impl Fn(&Point) -> String,
) -> Vec<bool> {
    let clocks = |side| sample.model.clocks().iter().map(move |x| format!("{side}.{x}"));
    let names = Vec::from_iter(
        ["elapsed".to_owned()].into_iter().chain(clocks("pre")).chain(clocks("post")),
    );
    let mut script = script.to_owned();
    for point in points {
        let values = names
            .iter()
            .zip(&point.1)
            .map(|(name, value)| format!("(= {name} (/ {value}.0 {UNIT}.0))"));
        let values = Vec::from_iter(values).join(" ");
        script += &format!("(push)(assert (and {values} {}))(check-sat)(pop)\n", extra(point));
    }
    let output = z3(&script);
    assert!(output.lines().all(|line| line.ends_with("sat")), "{output}\n{}", sample.text);
    assert_eq!(output.lines().count(), points.len());
    output.lines().map(|line| line == "sat").collect()
}

fn counted(point: &Point) -> String {
    Vec::from_iter(
        point.0.iter().enumerate().map(|(rule, uses)| format!("(= count.r{rule} {uses})")),
    )
    .join(" ")
}

/// The ends of some runs, points close to those, and points anywhere; and the runs as a script,
/// with a formula for each vector of counts.
fn points(
    dice: &mut Dice,
    sample: &Sample,
    question: &Question,
) -> (Vec<Point>, String, BTreeMap<Vec<u64>, String>) {
    let definition = sample.model.definition().unwrap();
    let (mut points, mut by_counts, mut choices) = (Vec::new(), BTreeMap::<_, String>::new(), 0);
    for (path, location) in runs::sequences(&definition, question.any_stack, LENGTH) {
        if question.target != [Mark(location.0)] {
            continue;
        }
        let counts = Vec::from_iter(
            (0..definition.rules.len()).map(|r| path.iter().filter(|&&p| p == r).count() as u64),
        );
        *by_counts.entry(counts.clone()).or_default() +=
            &runs::formula(&definition, question, &path, &mut choices);
        let anywhere =
            Vec::from_iter((0..=2 * definition.clocks.len()).map(|_| dice.below(9) as i128));
        points.push((counts.clone(), anywhere));
        let ends = (0..300).filter_map(|_| {
            runs::trial(dice, sample.model.automaton(), &definition, question, &path)
        });
        for end in Vec::from_iter(ends.take(3)) {
            let exact = [&[end.now], &end.initial[..], &end.clocks[..]].concat();
            let shift = dice.pick(&[-4, -1, 1, 2, 4]);
            let near = exact
                .iter()
                .map(|&v| if dice.one_in(2) { v } else { (v + shift).max(0) })
                .collect();
            points.extend([(counts.clone(), exact), (counts.clone(), near)]);
        }
    }
    while points.len() > 30 {
        points.swap_remove(dice.below(points.len()));
    }
    let clocks = definition.clocks.iter().flat_map(|x| [format!("pre.{x}"), format!("post.{x}")]);
    let names =
        clocks.chain(["elapsed".to_owned()]).chain((0..choices).map(|choice| format!("c{choice}")));
    (points, names.map(|name| format!("(declare-const {name} Real)")).collect(), by_counts)
}

#[test]
fn relations_hold_exactly_the_runs() {
    let (inside, outside) = (Cell::new(0), Cell::new(0));
    for_seeds(60, |seed| {
        let dice = &mut Dice(seed);
        let classical = dice.one_in(2);
        let sample = sample(dice, classical);
        let mut question = sample.model.question(&sample.request).unwrap();
        question.target = vec![Mark(dice.below(sample.model.locations().len()) as u32)];
        let (points, declarations, by_counts) = points(dice, &sample, &question);
        let truth = answers(&sample, &declarations, &points, |point| {
            format!("(or false {})", by_counts[&point.0])
        });
        let mut hidden = Vec::new();
        for method in
            [Method::Fractional, Method::Auto].into_iter().take(1 + usize::from(classical))
        {
            if let Some(script) = script(&sample, &question, true, method) {
                assert_eq!(
                    answers(&sample, &script, &points, counted),
                    truth,
                    "{points:?}\n{}",
                    sample.text
                );
                inside.set(inside.get() + truth.iter().filter(|&&run| run).count());
                outside.set(outside.get() + truth.iter().filter(|&&run| !run).count());
                hidden.push(answers(&sample, &script, &points, |_| String::new()));
            }
            if let Some(script) = script(&sample, &question, false, method) {
                hidden.push(answers(&sample, &script, &points, |_| String::new()));
            }
        }
        // With counts hidden or absent, in either domain, it is one relation, and has every run.
        assert!(hidden.windows(2).all(|pair| pair[0] == pair[1]), "{points:?}\n{}", sample.text);
        assert!(hidden.iter().all(|holds| holds.iter().zip(&truth).all(|(has, run)| has >= run)));
    });
    assert!(inside.get() > 100 && outside.get() > 100, "{inside:?}, {outside:?}");
}
