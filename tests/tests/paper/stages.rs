//! Each stage keeps its shape, the reachable locations and, through the map, the relation.

use crate::grid::{self, Horizon};
use crate::random::{Source, seeds};
use crate::{atoms, definition, from_any, reachable, read, reduce};
use std::collections::BTreeSet;
use tpda_engine::reduce::{Chain, Reduced, Request, Stage};
use tpda_engine::{Error, Options};
use tpda_kernel::tpda::{Definition, Location};
use tpda_kernel::{Atom, Clock, Cmp, Constraint, Measure, Op, Start, Var};
use tpda_syntax::print;

/// A model, a request, and both as text for messages.
fn sample(seed: u64) -> (Definition, Request, String) {
    let mut source = Source::new(seed);
    let text = source.model();
    let (input, model) = (definition(&text), read(&text));
    let constraint = |source: &mut Source| {
        let clocks = Vec::from_iter(input.clocks.iter().map(String::as_str));
        model.parse_constraint(&source.constraint(&clocks, &clocks)).unwrap()
    };
    let mut request = if source.below(6) == 0 { from_any() } else { Request::default() };
    match source.below(8) {
        0 => request.start = Start::Where(constraint(&mut source)),
        1 => request.end = constraint(&mut source),
        2 => request.any_stack = true,
        _ => {}
    }
    let text = format!("seed {seed}\n{text}{request:?}");
    (input, request, text)
}

/// Every stage that generates at most `most` rules, and those before it.
fn stages(input: &Definition, request: &Request, most: usize) -> Vec<Reduced> {
    let (mut chain, mut found) = (Chain::new(input, request.clone()).unwrap(), Vec::new());
    let watch = |now: tpda_engine::Progress| match now.unit == "steps" && now.size > 8 * most {
        true => std::ops::ControlFlow::Break(()),
        false => std::ops::ControlFlow::Continue(()),
    };
    let mut options = Options::default();
    options.watch = Some(&watch);
    for &stage in Stage::ALL {
        match chain.up_to(stage, &options) {
            Ok(reduced) if reduced.definition.rules.len() <= most => found.push(reduced),
            Ok(_) | Err(Error::Cancelled) => break,
            Err(other) => panic!("{other}"),
        }
    }
    found
}

fn is_copy(constraint: &Constraint, measure: Measure) -> bool {
    match constraint {
        Constraint::And(parts) => parts.iter().all(|part| is_copy(part, measure)),
        Constraint::Atom(a @ Atom { left: Var::Stack(_), right: Some(Var::Clock(_)), .. }) => {
            (a.measure, a.cmp, a.constant) == (measure, Cmp::Eq, 0)
        }
        _ => false,
    }
}

/// Asserts the promises of a stage and of all before it.
fn assert_shape(input: &Definition, reduced: &Reduced, classical: bool, context: &str) {
    let (model, stage) = (&reduced.definition, reduced.stage);
    let text = print::definition(model);
    let check = |holds: bool, promise| assert!(holds, "{stage:?}: {promise}\n{context}\n{text}");
    let mut read = BTreeSet::new();
    for op in model.rules.iter().flat_map(|rule| &rule.ops) {
        let (Op::Test(constraint) | Op::Push(_, constraint) | Op::Pop(_, constraint)) = op else {
            continue;
        };
        let atoms = atoms(constraint);
        if let (Op::Push(..), true) = (op, stage >= Stage::PushCopy) {
            let measure = if stage == Stage::Fractional { Measure::Frac } else { Measure::Value };
            check(is_copy(constraint, measure), "a push only copies");
        }
        check(
            stage < Stage::AtomicPop || !matches!(op, Op::Pop(..)) || atoms.len() <= 1,
            "pops are atomic",
        );
        for a in atoms {
            read.extend([Some(a.left), a.right].into_iter().flatten());
            let is_bound = matches!(a.measure, Measure::Value | Measure::Floor);
            let on_stack = matches!((a.left, a.right), (Var::Stack(_), Some(Var::Stack(_))));
            let is_diagonal = matches!((a.left, a.right), (Var::Clock(_), Some(Var::Clock(_))));
            check(stage < Stage::AtomicPop || !on_stack, "no atom has two stack clocks");
            check(
                stage < Stage::NoIntegralPop || !matches!(op, Op::Pop(..)) || !is_bound,
                "no integral pop",
            );
            check(
                stage < Stage::DiagonalFree || !is_diagonal || a.measure == Measure::Frac,
                "no diagonals",
            );
            check(stage < Stage::Fractional || a.measure == Measure::Frac, "only fractional atoms");
            check(
                stage == Stage::Fractional || !classical || a.measure == Measure::Value,
                "classical stays so",
            );
        }
    }
    check(
        stage < Stage::NoIntegralPop || !classical || model.stack_clocks.is_empty(),
        "the stack is untimed",
    );
    let names =
        Vec::from_iter(reduced.bearers.iter().map(|at| &model.locations[at.unwrap().0 as usize]));
    check(names == Vec::from_iter(&input.locations), "locations keep their names");
    check(print::definition(&definition(&text)) == text, "the text reads back");
    if stage == Stage::Memorised {
        return;
    }
    let added = (input.clocks.len() as u32..model.clocks.len() as u32).map(Clock).map(Var::Clock);
    let copies = (0..model.stack_clocks.len() as u32).map(Clock).map(Var::Stack);
    check(added.chain(copies).all(|clock| read.contains(&clock)), "every added clock is read");
    let mut reached = BTreeSet::<Location>::from([model.initial]);
    while model
        .rules
        .iter()
        .filter(|r| reached.contains(&r.source) && reached.insert(r.target))
        .count()
        > 0
    {}
    check(reached.len() == model.locations.len(), "rules lead to every location");
}

#[test]
fn stages_have_their_shapes() {
    let mut complete = 0;
    for seed in seeds(150) {
        let (input, request, context) = sample(seed);
        let stages = stages(&input, &request, 2000);
        stages.iter().for_each(|reduced| {
            assert_shape(&input, reduced, Source::new(seed).classical, &context)
        });
        complete += u64::from(stages.len() == Stage::ALL.len());
    }
    assert!(complete * 2 > seeds(150).end, "only {complete} chains were small enough");
}

#[test]
fn stages_keep_the_reachable_locations() {
    let mut complete = 0;
    for seed in seeds(80) {
        let (input, request, context) = sample(seed);
        let Some(expected) = reachable(&input, &request, 3000) else { continue };
        for reduced in stages(&input, &request, 500) {
            let Some(mut found) = reachable(&reduced.definition, &Request::default(), 3000) else {
                break;
            };
            found.retain(|name| input.locations.contains(name));
            assert_eq!(found, expected, "{:?}\n{context}", reduced.stage);
            complete += u64::from(reduced.stage == Stage::Fractional);
        }
    }
    assert!(complete * 3 > seeds(80).end, "only {complete} chains were small enough");
}

/// Asserts that the stages have the input's runs, and returns the runs and the last stage checked.
fn assert_same_runs(
    input: &Definition,
    mut request: Request,
    horizon: Horizon,
    context: &str,
) -> (BTreeSet<grid::Run>, Stage) {
    request.relation = true;
    let (expected, mut last) = (grid::runs(input, &request, horizon), Stage::Memorised);
    for reduced in stages(input, &request, 3000) {
        let Some(found) = grid::mapped_runs(input, &reduced, horizon) else { break };
        let (lost, invented) =
            (expected.difference(&found).next(), found.difference(&expected).next());
        last = reduced.stage;
        assert!(
            lost.or(invented).is_none(),
            "{last:?} loses {lost:?} or invents {invented:?}\n{context}"
        );
    }
    (expected, last)
}

#[test]
fn stages_keep_the_relation() {
    let (mut complete, mut with_pops) = (0, 0);
    for seed in seeds(40) {
        let (input, request, context) = sample(seed);
        let horizon = match request.start {
            Start::Zero => Horizon { rules: 4, time: 15, states: 10_000 },
            Start::Where(_) => Horizon { rules: 3, time: 9, states: 10_000 },
        };
        let (runs, last) = assert_same_runs(&input, request, horizon, &context);
        let pops = |rule: &tpda_kernel::RuleId| {
            input.rules[rule.0 as usize].ops.iter().any(|op| matches!(op, Op::Pop(..)))
        };
        with_pops += u64::from(runs.iter().any(|run| run.1.iter().any(pops)));
        complete += u64::from(last == Stage::Fractional);
    }
    let third = seeds(40).end / 3;
    assert!(
        complete > third && with_pops > third,
        "{complete} whole chains, {with_pops} models that pop"
    );
}

#[test]
fn nested_and_overlapping_intervals_keep_their_runs() {
    for bound in ["y - xf <= 0", "y - xf < 1", "y - xf >= 1", "y - xf > 0", "y == 1", "y - xc != 0"]
    {
        let text = format!(
            "clocks xc, xf  stack clocks y  initial p
             rule open:  p -> p {{ push frame where y == xc }}
             rule close: p -> p {{ elapse; reset xf; pop frame where {bound} }}
             rule mark:  p -> p {{ elapse; reset xc }}"
        );
        let (runs, last) = assert_same_runs(
            &definition(&text),
            Request::default(),
            Horizon { rules: 6, time: 12, states: 200_000 },
            &text,
        );
        assert!(
            last >= Stage::DiagonalFree
                && runs.iter().any(|run| run.1.contains(&tpda_kernel::RuleId(1)))
        );
    }
}

#[test]
fn atoms_on_two_copies_keep_their_runs() {
    let atoms = [
        "frac(a) < frac(b)",
        "frac(a) >= frac(b)",
        "frac(a) != frac(b)",
        "floor(a) - floor(b) == 1",
        "floor(a) - floor(b) <= 0",
        "floor(a) - floor(b) == 1 mod 3",
        "floor(b) - floor(a) != 2 mod 3",
    ];
    for atom in atoms {
        let text = format!(
            "clocks x, y  stack clocks a, b  initial p
             rule offset: p -> q {{ elapse; reset x; elapse; reset y }}
             rule call:   q -> r {{ elapse; push frame where a == x && b == y; reset x, y }}
             rule back:   r -> s {{ elapse; pop frame where {atom} }}"
        );
        let (runs, last) = assert_same_runs(
            &definition(&text),
            Request::default(),
            Horizon { rules: 3, time: 21, states: 200_000 },
            &text,
        );
        assert!(last == Stage::Fractional && runs.iter().any(|run| run.1.len() == 3), "{atom}");
    }
}

#[test]
fn memorisation_leaves_a_model_that_starts_from_zero() {
    let (input, ..) = sample(1);
    assert_eq!(reduce(&input, &Request::default(), Stage::Memorised).definition, input);
}

#[test]
fn generated_names_avoid_those_of_the_input() {
    let input = definition(
        "clocks instant, y, age, total, since_start  stack clocks y_y  initial load
         rule begin:   load -> load_1 { elapse; read tick_y; push a where y_y == 0 }
         rule begin_1: load_1 -> start { elapse; pop a where y_y <= 1 && frac(y_y) <= frac(y) }
         rule end_start: start -> in_begin { test false }",
    );
    let mut request = from_any();
    for reduced in stages(&input, &request, 100_000) {
        assert_shape(&input, &reduced, false, "");
    }
    (request.start, request.relation) = (Start::Zero, true);
    let reduced = reduce(&input, &request, Stage::Fractional);
    assert_ne!(reduced.definition.letters[reduced.tick(Clock(1)).unwrap().0 as usize], "tick_y");
}

#[test]
fn a_malformed_definition_is_an_error() {
    let (input, ..) = sample(1);
    let faults: [fn(&mut Definition); 4] = [
        |model| model.clocks.clear(),
        |model| model.symbols.clear(),
        |model| model.stack_clocks.clear(),
        |model| model.initial = Location(99),
    ];
    for fault in faults {
        let mut model = input.clone();
        fault(&mut model);
        assert!(matches!(Chain::new(&model, Request::default()), Err(Error::Model(_))));
    }
}
