//! All short runs whose delays are thirds, by brute force and with no code of the engine.
//!
//! A reduction keeps the delays of a run, so a model and its reductions have the same such runs.
//! Stack clocks are chosen in ninths, which leaves room for two of them between any two thirds.

use crate::atoms;
use std::collections::{BTreeSet, HashMap, HashSet};
use tpda_engine::reduce::{Reduced, Request, Stage};
use tpda_kernel::tpda::{Definition, Location};
use tpda_kernel::{Clock, Cmp, Constraint, Letter, Measure, Op, RuleId, Start, Symbol, Var};

const UNIT: i32 = 9;
const STEP: usize = 3;
static ALWAYS: Constraint = Constraint::TRUE;

/// A run of the input: its last location, its rules, its first and last clocks, and its duration.
pub type Run = (Location, Vec<RuleId>, Vec<i32>, Vec<i32>, i32);

/// The longest runs to try. No clock starts above `time` either.
#[derive(Clone, Copy)]
pub struct Horizon {
    pub rules: usize,
    pub time: i32,
    /// The most states of a reduced model.
    pub states: usize,
}

/// A symbol, the constraint and the control clocks of its push, and the time since.
type Frame<'m> = (Symbol, &'m Constraint, Vec<i32>, i32);

/// The constraints of a push and its pop, and the control clocks at the push.
type Push<'m> = (&'m Constraint, &'m Constraint, Vec<i32>);

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct State<'m> {
    location: Location,
    clocks: Vec<i32>,
    stack: Vec<Frame<'m>>,
    now: i32,
    /// How often each tick was read.
    ticks: Vec<i32>,
    rules: Vec<RuleId>,
}

fn holds(constraint: &Constraint, clocks: &[i32], stack: &[i32], age: i32) -> bool {
    let value = |var| match var {
        Var::Clock(x) => Ok(clocks[x.0 as usize].into()),
        Var::Stack(z) => Ok((stack[z.0 as usize] + age).into()),
        _ => panic!("a rule reads {var:?}"),
    };
    constraint.holds(UNIT.into(), &value).unwrap()
}

/// Every list that has one value from each of `ranges`.
fn choices(ranges: impl Iterator<Item = Vec<i32>>) -> Vec<Vec<i32>> {
    ranges.fold(vec![Vec::new()], |lists, range| {
        lists
            .iter()
            .flat_map(|list| range.iter().map(move |&value| [list, &[value][..]].concat()))
            .collect()
    })
}

struct Search<'m> {
    model: &'m Definition,
    reduced: Option<&'m Reduced>,
    horizon: Horizon,
    /// The letter of each clock's ticks.
    ticks: Vec<Option<Letter>>,
    /// In a fractional model, values are kept modulo one unit.
    period: i32,
    matched: HashMap<(Frame<'m>, &'m Constraint, Vec<i32>), bool>,
    pushed: HashMap<Push<'m>, Vec<Vec<i32>>>,
}

impl<'m> Search<'m> {
    /// Whether some values of the stack clocks satisfy both constraints.
    fn matches(&mut self, frame: &Frame<'m>, pop: &'m Constraint, clocks: &[i32]) -> bool {
        let (_, push, then, age) = frame;
        let copying = self.reduced.is_some_and(|reduced| reduced.stage >= Stage::PushCopy);
        let range = |z| {
            let (z, read) = (Var::Stack(Clock(z)), [atoms(push), atoms(pop)].concat());
            let copy = atoms(push).into_iter().find(|a| copying && a.left == z && a.cmp == Cmp::Eq);
            match copy.map(|a| (a.measure, a.right)) {
                Some((Measure::Value | Measure::Frac, Some(Var::Clock(x)))) => {
                    vec![then[x.0 as usize]]
                }
                _ if read.iter().all(|a| a.left != z && a.right != Some(z)) => vec![0],
                _ => (0..then.iter().fold(2 * UNIT, |a, &b| a.max(b)) + 6 * UNIT).collect(),
            }
        };
        let width = self.model.stack_clocks.len() as u32;
        *self.matched.entry((frame.clone(), pop, clocks.to_vec())).or_insert_with(|| {
            let pushed = self.pushed.entry((push, pop, then.clone())).or_insert_with(|| {
                let all = choices((0..width).map(range)).into_iter();
                all.filter(|z| holds(push, then, z, 0)).collect()
            });
            pushed.iter().any(|z| holds(pop, clocks, z, *age))
        })
    }

    fn value(&self, state: &State, x: Clock) -> i32 {
        state.clocks[x.0 as usize] + UNIT * state.ticks[x.0 as usize]
    }

    fn elapsed(&self, state: &State) -> i32 {
        self.reduced.and_then(Reduced::elapsed).map_or(state.now, |x| self.value(state, x))
    }

    fn apply(&mut self, op: &'m Op<Constraint>, mut state: State<'m>) -> Vec<State<'m>> {
        let fine = match op {
            Op::Elapse => {
                let after = |delay| {
                    let mut state = state.clone();
                    let ages = state.stack.iter_mut().map(|frame| &mut frame.3);
                    let values = ages.chain(&mut state.clocks).chain([&mut state.now]);
                    values.for_each(|value| *value = (*value + delay) % self.period);
                    state
                };
                let longest = (self.period - 1).min(self.horizon.time);
                let is_early =
                    |state: &State| self.period == UNIT || self.elapsed(state) <= self.horizon.time;
                return (0..=longest).step_by(STEP).map(after).filter(is_early).collect();
            }
            Op::Read(letter) => {
                self.ticks.iter().position(|tick| *tick == Some(*letter)).is_none_or(|x| {
                    state.ticks[x] += 1;
                    state.ticks[x] * UNIT <= 2 * self.horizon.time
                })
            }
            Op::Test(test) => holds(test, &state.clocks, &[], 0),
            Op::Reset(x) => {
                state.clocks[x.0 as usize] = 0;
                true
            }
            Op::Push(symbol, push) => {
                state.stack.push((*symbol, push, state.clocks.clone(), 0));
                true
            }
            Op::Pop(symbol, pop) => state
                .stack
                .pop()
                .is_some_and(|top| top.0 == *symbol && self.matches(&top, pop, &state.clocks)),
            Op::Bound { .. } => panic!("a .tpda model has no bounds"),
        };
        Vec::from_iter(fine.then_some(state))
    }

    /// The states that runs from these clock values reach, unless there are more than `most`.
    fn states(&mut self, clocks: Vec<i32>, most: usize) -> Option<HashSet<State<'m>>> {
        let ticks = vec![0; clocks.len()];
        let mut open =
            vec![State { location: self.model.initial, clocks, ticks, ..State::default() }];
        let mut seen = HashSet::from_iter(open.clone());
        let mut leaving = vec![Vec::new(); self.model.locations.len()];
        (0..)
            .zip(&self.model.rules)
            .for_each(|(id, rule)| leaving[rule.source.0 as usize].push((id, rule)));
        while let Some(state) = open.pop().filter(|_| seen.len() <= most) {
            for &(id, rule) in &leaving[state.location.0 as usize] {
                let mut first = State { location: rule.target, ..state.clone() };
                first.rules.extend(
                    self.reduced.map_or(Some(RuleId(id)), |reduced| reduced.rules[id as usize]),
                );
                let mut states =
                    Vec::from_iter((first.rules.len() <= self.horizon.rules).then_some(first));
                for op in &rule.ops {
                    states = states.into_iter().flat_map(|state| self.apply(op, state)).collect();
                }
                states.retain(|state| self.elapsed(state) <= self.horizon.time);
                open.extend(states.into_iter().filter(|state| seen.insert(state.clone())));
            }
        }
        (seen.len() <= most).then_some(seen)
    }
}

/// The runs of a request in the input.
pub fn runs(model: &Definition, request: &Request, horizon: Horizon) -> BTreeSet<Run> {
    let mut search = Search {
        model,
        reduced: None,
        horizon,
        ticks: Vec::new(),
        period: i32::MAX,
        matched: HashMap::new(),
        pushed: HashMap::new(),
    };
    let (most, start) = match &request.start {
        Start::Zero => (0, &ALWAYS),
        Start::Where(start) => (horizon.time, start),
    };
    let firsts = choices(model.clocks.iter().map(|_| (0..=most).step_by(STEP).collect()));
    let mut found = BTreeSet::new();
    for first in firsts.into_iter().filter(|first| holds(start, first, &[], 0)) {
        for state in search.states(first.clone(), usize::MAX).unwrap() {
            let mut may_stay = |frame| request.any_stack && search.matches(frame, &ALWAYS, &[]);
            if state.stack.iter().all(&mut may_stay) && holds(&request.end, &state.clocks, &[], 0) {
                found.insert((state.location, state.rules, first.clone(), state.clocks, state.now));
            }
        }
    }
    found
}

/// The runs of the input that the map makes of those of a reduced model, unless that has too
/// many states to list.
pub fn mapped_runs(
    input: &Definition,
    reduced: &Reduced,
    horizon: Horizon,
) -> Option<BTreeSet<Run>> {
    let model = &reduced.definition;
    let ticks = (0..model.clocks.len() as u32).map(|x| reduced.tick(Clock(x))).collect();
    let period = if reduced.stage == Stage::Fractional { UNIT } else { i32::MAX };
    let mut search = Search {
        model,
        reduced: Some(reduced),
        horizon,
        ticks,
        period,
        matched: HashMap::new(),
        pushed: HashMap::new(),
    };
    let states = search.states(vec![0; model.clocks.len()], horizon.states)?;
    let run = |state: State| {
        let location = reduced.bearers.iter().position(|&bearer| bearer == Some(state.location))?;
        let (own, elapsed) = ((0..input.clocks.len() as u32).map(Clock), search.elapsed(&state));
        let first = |x| reduced.memory(x).map_or(0, |copy| search.value(&state, copy) - elapsed);
        let (first, last): (Vec<_>, Vec<_>) =
            own.map(|x| (first(x), search.value(&state, x))).unzip();
        let counts = state.stack.is_empty() && first.iter().all(|&value| value <= horizon.time);
        counts.then_some((Location(location as u32), state.rules, first, last, elapsed))
    };
    Some(states.into_iter().filter_map(run).collect())
}
