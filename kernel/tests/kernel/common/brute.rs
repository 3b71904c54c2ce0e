//! Meanings by brute force, written without the kernel's own evaluators.
//! Every time value is a numerator over some `unit`.

use super::Model;
use std::collections::BTreeSet;
use tpda_kernel::dbm::Difference;
use tpda_kernel::guard::{Guard, Literal};
use tpda_kernel::lead::Comparison;
use tpda_kernel::tpda::Location;
use tpda_kernel::*;

/// Every list of `length` items from `values`.
pub fn tuples(length: usize, values: impl Iterator<Item = i64> + Clone) -> Vec<Vec<i64>> {
    (0..length).fold(vec![Vec::new()], |lists, _| {
        lists.iter().flat_map(|list| values.clone().map(|v| [&list[..], &[v]].concat())).collect()
    })
}

/// Whether a clock constraint holds of non-negative values.
pub fn satisfies(constraint: &Constraint, unit: i64, value: &dyn Fn(Var) -> i64) -> bool {
    let atom = match constraint {
        Constraint::Atom(atom) => atom,
        Constraint::Not(inner) => return !satisfies(inner, unit, value),
        Constraint::And(parts) => return parts.iter().all(|part| satisfies(part, unit, value)),
        Constraint::Or(parts) => return parts.iter().any(|part| satisfies(part, unit, value)),
    };
    let (x, y) = (value(atom.left), atom.right.map_or(0, value));
    let excess = match atom.measure {
        Measure::Value => x - y - atom.constant * unit,
        Measure::Floor => x / unit - y / unit - atom.constant,
        Measure::Modulo(m) => (x / unit - y / unit - atom.constant) % m,
        Measure::Frac => x % unit - y % unit,
    };
    match atom.cmp {
        Cmp::Lt => excess < 0,
        Cmp::Le => excess <= 0,
        Cmp::Eq => excess == 0,
        Cmp::Ne => excess != 0,
        Cmp::Ge => excess >= 0,
        Cmp::Gt => excess > 0,
    }
}

/// Whether the difference holds of these values.
pub fn within(difference: &Difference, unit: i64, values: &[i64]) -> bool {
    let gap = values[difference.left as usize] - values[difference.right as usize];
    gap + i64::from(difference.bound.is_strict()) <= difference.bound.constant() * unit
}

/// Whether a guard holds of these timestamps.
pub fn passes(guard: &Guard, fractional: bool, unit: i64, stamps: &[i64]) -> bool {
    let each = |part| passes(part, fractional, unit, stamps);
    match guard {
        Guard::And(parts) => parts.iter().all(each),
        Guard::Or(parts) => parts.iter().any(each),
        Guard::Literal(Literal::Difference(d)) if fractional => {
            within(d, unit, &Vec::from_iter(stamps.iter().map(|t| t.rem_euclid(unit))))
        }
        Guard::Literal(Literal::Difference(d)) => within(d, unit, stamps),
        Guard::Literal(Literal::Lead(test)) => {
            let floor = |u: u32| stamps[u as usize].div_euclid(unit);
            compares(floor(test.to) - floor(test.from), test.comparison, test.constant)
        }
    }
}

/// Whether a lead compares like this with `k`.
pub fn compares(lead: i64, comparison: Comparison, k: i64) -> bool {
    match comparison {
        Comparison::AtMost => lead <= k,
        Comparison::Congruent(m) => (lead - k) % m == 0,
        Comparison::Incongruent(m) => (lead - k) % m != 0,
    }
}

/// What a relation says of one run.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Outcome {
    pub pre: Vec<i64>,
    pub post: Vec<i64>,
    pub elapsed: i64,
    pub counts: Vec<i64>,
}

/// The runs that brute force tries.
#[derive(Clone, Copy)]
pub struct Grid {
    /// Every value is a multiple of `1 / unit`.
    pub unit: i64,
    /// The numerator of the largest duration, first clock value and first stack clock value.
    pub most: i64,
    /// The most rules in a run.
    pub rules: i64,
}

/// A run so far, and its stack with the moment at which each stack clock was 0.
type State = (Outcome, Vec<(Symbol, Vec<i64>)>);

/// Every run of the question on the grid, with the location at which it ends.
pub fn runs(model: &Model, question: &Question, grid: Grid) -> BTreeSet<(u32, Outcome)> {
    let (mut seen, mut todo, mut found) = (BTreeSet::new(), Vec::new(), BTreeSet::new());
    for pre in tuples(model.clocks(), 0..=grid.most) {
        let counts = vec![0; model.rule_ids()];
        let run = Outcome { post: pre.clone(), pre, elapsed: 0, counts };
        let starts = match &question.start {
            Start::Zero => run.pre.iter().all(|&x| x == 0),
            Start::Where(start) => holds(start, grid, &run, &[]),
        };
        let from = question.from.iter().filter(|_| starts);
        todo.extend(from.map(|from| (from.clone(), (run.clone(), Vec::new()))));
    }
    let mut rules = Rules::default();
    while let Some((at, state)) = todo.pop() {
        if !seen.insert((at.clone(), state.clone())) {
            continue;
        }
        rules.load(model, &at).unwrap();
        let number = Location::from_bytes(&at).unwrap().0;
        for (run, stack) in after(model, grid, &rules.stay, state) {
            let ends = question.target.iter().all(|mark| mark.0 == number)
                && (question.any_stack || stack.is_empty())
                && holds(&question.end, grid, &run, &[]);
            found.extend(ends.then(|| (number, run.clone())));
            for index in (0..rules.count()).filter(|_| run.counts.iter().sum::<i64>() < grid.rules)
            {
                let (rule, mut run) = (rules.get(index).unwrap(), run.clone());
                run.counts[rule.ids[0].0 as usize] += 1;
                let states = after(model, grid, rule.ops, (run, stack.clone()));
                todo.extend(states.into_iter().map(|state| (rule.target.to_vec(), state)));
            }
        }
    }
    found
}

fn holds(constraint: &Constraint, grid: Grid, run: &Outcome, top: &[i64]) -> bool {
    satisfies(constraint, grid.unit, &|var| match var {
        Var::Clock(x) => run.post[x.0 as usize],
        Var::Stack(z) => run.elapsed - top[z.0 as usize],
        Var::Elapsed => run.elapsed,
        Var::Initial(x) => run.pre[x.0 as usize],
    })
}

fn after(model: &Model, grid: Grid, ops: &[Op<&Constraint>], state: State) -> BTreeSet<State> {
    ops.iter().fold(BTreeSet::from([state]), |states, &op| {
        states.into_iter().flat_map(|state| apply(model, grid, op, state)).collect()
    })
}

fn apply(model: &Model, grid: Grid, op: Op<&Constraint>, state: State) -> Vec<State> {
    let (mut run, mut stack) = state;
    let fine = match op {
        Op::Read(_) => true,
        Op::Test(test) => holds(test, grid, &run, &[]),
        Op::Bound { left, right, strict, constant } => {
            let of = |x: Option<Clock>| x.map_or(0, |x| run.post[x.0 as usize]);
            of(left) - of(right) + i64::from(strict) <= constant * grid.unit
        }
        Op::Reset(x) => {
            run.post[x.0 as usize] = 0;
            true
        }
        Op::Pop(symbol, test) => {
            stack.pop().is_some_and(|top| top.0 == symbol && holds(test, grid, &run, &top.1))
        }
        Op::Elapse => {
            let later = |delay| Outcome {
                post: run.post.iter().map(|x| x + delay).collect(),
                elapsed: run.elapsed + delay,
                ..run.clone()
            };
            return (0..=grid.most - run.elapsed).map(|d| (later(d), stack.clone())).collect();
        }
        Op::Push(symbol, test) => {
            let tops = tuples(model.stack_clocks(), run.elapsed - 2 * grid.most..=run.elapsed);
            let tops = tops.into_iter().filter(|top| holds(test, grid, &run, top));
            return tops
                .map(|top| (run.clone(), [&stack[..], &[(symbol, top)]].concat()))
                .collect();
        }
    };
    Vec::from_iter(fine.then_some((run, stack)))
}
