//! Helpers and seeded generators that the tests share.
#![allow(dead_code)]

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestCaseResult, TestRng, TestRunner};
use tpda_kernel::formula::{Factor, Formula, Term, Variable};
use tpda_kernel::{Atom, Clock, Cmp, Constraint, Measure, RuleId, Var};
use tpda_syntax::{Model, ReadError, ReadOptions, Request};

pub fn read(text: impl AsRef<[u8]>) -> Result<Model, ReadError> {
    Model::read(text.as_ref(), &ReadOptions::default())
}

/// A model with two clocks and two rules.
pub fn small() -> Model {
    let text = "clocks x, y  stack clocks z  initial idle
                rule call: idle -> busy { push f }  rule back: busy -> idle { pop f }";
    read(text).unwrap()
}

pub fn request(set: impl FnOnce(&mut Request)) -> Request {
    let mut request = Request::default();
    set(&mut request);
    request
}

/// Runs a property on the same cases every time.
pub fn check<S: Strategy>(cases: u32, strategy: S, test: impl Fn(S::Value) -> TestCaseResult) {
    let config = Config { cases, failure_persistence: None, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    runner.run(&strategy, test).unwrap_or_else(|failure| panic!("{failure}"));
}

fn cmp() -> impl Strategy<Value = Cmp> + Clone {
    prop::sample::select(vec![Cmp::Lt, Cmp::Le, Cmp::Eq, Cmp::Ne, Cmp::Ge, Cmp::Gt])
}

/// Constraints of every kind over these values.
pub fn constraint(vars: Vec<Var>) -> impl Strategy<Value = Constraint> {
    let var = || prop::sample::select(vars.clone());
    let parts = (0..6, var(), prop::option::of(var()), cmp(), -2..4i64);
    let atom = parts.prop_map(|(kind, left, right, cmp, constant)| {
        let (measure, cmp, constant) = match kind {
            0 => (Measure::Floor, cmp, constant),
            1 => (Measure::Frac, cmp, 0),
            2 => (Measure::Modulo(3), if cmp < Cmp::Ne { Cmp::Eq } else { Cmp::Ne }, constant),
            _ => (Measure::Value, cmp, constant),
        };
        Constraint::Atom(Atom { measure, left, right, cmp, constant })
    });
    atom.prop_recursive(3, 8, 3, |inner| {
        prop_oneof![
            inner.clone().prop_map(|inner| Constraint::Not(Box::new(inner))),
            prop::collection::vec(inner.clone(), 0..4).prop_map(Constraint::And),
            prop::collection::vec(inner, 0..4).prop_map(Constraint::Or),
        ]
    })
}

/// The variables of the formulas of [`small`].
pub const VARIABLES: [Variable; 6] = [
    Variable::Pre(Clock(0)),
    Variable::Pre(Clock(1)),
    Variable::Post(Clock(0)),
    Variable::Post(Clock(1)),
    Variable::Elapsed,
    Variable::Count(RuleId(0)),
];

/// Terms, many of which are multiples of what a clock constraint compares.
fn term() -> BoxedStrategy<Term> {
    let variable = || prop::sample::select(VARIABLES.to_vec());
    let floor = |term| Factor::Floor(Box::new(term));
    let measured = move |kind, k: i64, v| match kind {
        0 => vec![(k, Factor::Variable(v))],
        1 => vec![(k, floor(Term::new([(1, v)], 0)))],
        _ => vec![(-k, floor(Term::new([(1, v)], 0))), (k, Factor::Variable(v))],
    };
    let shaped = (0..3, -3..4i64, variable(), prop::option::of(variable())).prop_map(
        move |(kind, k, u, v)| {
            [measured(kind, k, u), v.map_or(Vec::new(), |v| measured(kind, -k, v))].concat()
        },
    );
    let sum = || prop::collection::vec((-2..3i64, variable()), 0..4);
    let plain = sum().prop_map(|parts| Term::new(parts, 0).parts);
    let nested = (-2..3i64, sum(), -2..3i64)
        .prop_map(move |(k, parts, constant)| vec![(k, floor(Term::new(parts, constant)))]);
    (prop_oneof![4 => shaped, 2 => plain, 1 => nested], -6..7i64)
        .prop_map(|(parts, constant)| Term { parts, constant })
        .boxed()
}

/// Formulas over [`VARIABLES`].
pub fn formula() -> impl Strategy<Value = Formula> {
    let atom = prop_oneof![
        3 => (term(), cmp()).prop_map(|(term, cmp)| Formula::Compare(term, cmp)),
        1 => (term(), 1..7i64).prop_map(|(term, m)| Formula::Multiple(term, m)),
    ];
    let nested = atom.clone().prop_recursive(2, 4, 2, |inner| {
        prop_oneof![
            inner.clone().prop_map(|inner| Formula::Not(Box::new(inner))),
            prop::collection::vec(inner.clone(), 0..3).prop_map(Formula::And),
            prop::collection::vec(inner, 0..3).prop_map(Formula::Or),
        ]
    });
    prop_oneof![atom, nested]
}

/// The denominator of the values in a [`Point`].
pub const UNIT: i128 = 4;

/// A value for each of [`VARIABLES`].
#[derive(Clone, Copy, Debug)]
pub struct Point(pub [i128; 6]);

pub fn points() -> impl Strategy<Value = Vec<Point>> {
    let value = prop_oneof![0..4 * UNIT, (0..4i128).prop_map(|whole| whole * UNIT)];
    let point = prop::array::uniform6(value).prop_map(|mut values| {
        values[5] -= values[5] % UNIT;
        Point(values)
    });
    prop::collection::vec(point, 30)
}

impl Point {
    fn value(&self, variable: Variable) -> tpda_kernel::Result<i128> {
        Ok(self.0[VARIABLES.iter().position(|&known| known == variable).unwrap()])
    }

    pub fn formula(&self, formula: &Formula) -> bool {
        formula.holds(UNIT, &|variable| self.value(variable)).unwrap()
    }

    /// A stack clock has the first value of the control clock with its number.
    pub fn constraint(&self, constraint: &Constraint) -> bool {
        let value = |var| match var {
            Var::Clock(x) => self.value(Variable::Post(x)),
            Var::Initial(x) | Var::Stack(x) => self.value(Variable::Pre(x)),
            Var::Elapsed => self.value(Variable::Elapsed),
        };
        constraint.holds(UNIT, &value).unwrap()
    }
}
