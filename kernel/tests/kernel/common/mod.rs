//! Short ways to write models and to state what the kernel should say.

pub mod brute;
pub mod prover;
pub mod random;
pub mod words;

pub use tpda_kernel::Cmp::{Eq, Ge, Gt, Le, Lt, Ne};
pub use tpda_kernel::Error::{Malformed, Unsound};
pub use tpda_kernel::Op::Elapse;

use tpda_kernel::dbm::{Bound, Difference};
use tpda_kernel::proof::Proof;
use tpda_kernel::tpda::{Definition, Location, Tpda, Transition};
use tpda_kernel::*;

pub const X: Var = Var::Clock(Clock(0));
pub const Y: Var = Var::Clock(Clock(1));
pub const Z: Var = Var::Stack(Clock(0));
pub const W: Var = Var::Stack(Clock(1));
pub const TRUE: Constraint = Constraint::TRUE;
pub const RESET_X: Op<Constraint> = Op::Reset(Clock(0));
pub const RESET_Y: Op<Constraint> = Op::Reset(Clock(1));

pub fn atom(measure: Measure, left: Var, right: Option<Var>, cmp: Cmp, k: i64) -> Constraint {
    Constraint::Atom(Atom { measure, left, right, cmp, constant: k })
}

/// `var cmp k`.
pub fn is(var: Var, cmp: Cmp, k: i64) -> Constraint {
    atom(Measure::Value, var, None, cmp, k)
}

/// `left - right cmp k`.
pub fn gap(left: Var, right: Var, cmp: Cmp, k: i64) -> Constraint {
    atom(Measure::Value, left, Some(right), cmp, k)
}

/// `floor(var) == k mod m`.
pub fn residue(var: Var, k: i64, m: i64) -> Constraint {
    atom(Measure::Modulo(m), var, None, Eq, k)
}

pub fn and<const N: usize>(parts: [Constraint; N]) -> Constraint {
    Constraint::And(parts.into())
}

pub fn or<const N: usize>(parts: [Constraint; N]) -> Constraint {
    Constraint::Or(parts.into())
}

pub fn test(var: Var, cmp: Cmp, k: i64) -> Op<Constraint> {
    Op::Test(is(var, cmp, k))
}

pub fn push(symbol: u32, constraint: Constraint) -> Op<Constraint> {
    Op::Push(Symbol(symbol), constraint)
}

pub fn pop(symbol: u32, constraint: Constraint) -> Op<Constraint> {
    Op::Pop(Symbol(symbol), constraint)
}

/// `t(left) - t(right) <= k`.
pub fn at_most(left: u32, right: u32, k: i64) -> Difference {
    Difference { left, right, bound: Bound::new(k, false).unwrap() }
}

pub fn location(number: u32) -> Vec<u8> {
    Location(number).bytes().to_vec()
}

/// A [`Tpda`] whose locations may have `stay` operations.
#[derive(Clone, Debug)]
pub struct Model {
    pub tpda: Tpda,
    /// The same operations for every location.
    pub stay: Vec<Op<&'static Constraint>>,
}

/// The number of locations of every [`Model`].
pub const LOCATIONS: u32 = 6;

/// A model with these rules: source, operations, target.
pub fn model(clocks: usize, stack_clocks: usize, rules: &[(u32, &[Op<Constraint>], u32)]) -> Model {
    let mut definition = Definition::default();
    definition.clocks = vec![String::new(); clocks];
    definition.stack_clocks = vec![String::new(); stack_clocks];
    definition.locations = vec![String::new(); LOCATIONS as usize];
    definition.rules.extend(rules.iter().map(|&(source, ops, target)| Transition {
        name: String::new(),
        source: Location(source),
        target: Location(target),
        ops: ops.to_vec(),
    }));
    Model { tpda: Tpda::new(definition).unwrap(), stay: Vec::new() }
}

/// One clock, one stack clock, and one rule from 0 to 1.
pub fn line(ops: &[Op<Constraint>]) -> Model {
    model(1, 1, &[(0, ops, 1)])
}

impl Automaton for Model {
    fn clocks(&self) -> usize {
        self.tpda.clocks()
    }

    fn stack_clocks(&self) -> usize {
        self.tpda.stack_clocks()
    }

    fn rule_ids(&self) -> usize {
        self.tpda.rule_ids()
    }

    fn rules<'m>(&'m self, location: &[u8], out: &mut Rules<'m>) -> Result<()> {
        out.stay.extend(&self.stay);
        self.tpda.rules(location, out)
    }

    fn marks(&self, location: &[u8], out: &mut Vec<Mark>) -> Result<()> {
        self.tpda.marks(location, out)
    }
}

/// The runs from location 0, with all clocks 0, to `target`.
pub fn to(target: u32) -> Question {
    Question::new(vec![location(0)], vec![Mark(target)])
}

/// The runs from location 0, with all clocks 0, to any location.
pub fn anywhere() -> Question {
    Question::new(vec![location(0)], Vec::new())
}

/// The runs from location 0, with clocks that satisfy `start`, to `target`.
pub fn starting(start: Constraint, target: u32) -> Question {
    edited(&to(target), |question| question.start = Start::Where(start))
}

/// A copy with a change.
pub fn edited<T: Clone>(original: &T, edit: impl FnOnce(&mut T)) -> T {
    let mut copy = original.clone();
    edit(&mut copy);
    copy
}

#[track_caller]
pub fn accepted<'m>(model: &'m Model, question: &Question, proof: Proof) -> Theorem<'m> {
    match Theorem::check(model, question.clone(), proof) {
        Ok(theorem) => theorem,
        Err(error) => panic!("an honest proof is refused: {error}"),
    }
}

/// The reason for which the kernel refuses the proof.
#[track_caller]
pub fn refusal(model: &Model, question: &Question, proof: Proof) -> Error {
    match Theorem::check(model, question.clone(), proof) {
        Ok(theorem) => panic!("a forged proof gives {:?}", theorem.conclusion()),
        Err(error) => error,
    }
}

/// Asserts that the kernel refuses the proof for this very `cause`.
#[track_caller]
pub fn refused(model: &Model, question: &Question, proof: Proof, cause: Error) {
    assert_eq!(*refusal(model, question, proof).cause(), cause);
}

/// Asserts that the named `rule` refuses the proof, for a cause that `fits`.
#[track_caller]
pub fn refused_in(
    model: &Model,
    question: &Question,
    proof: Proof,
    rule: &str,
    fits: fn(&Error) -> bool,
) {
    let error = refusal(model, question, proof);
    assert!(matches!(&error, Error::At(at, _, cause) if *at == rule && fits(cause)), "{error:?}");
}

pub fn outside(error: &Error) -> bool {
    matches!(error, Error::Outside(_))
}

pub fn too_strong(error: &Error) -> bool {
    matches!(error, Error::LeadTooStrong(..))
}

/// Whether brute force finds a short run.
pub fn has_run(model: &Model, question: &Question) -> bool {
    !brute::runs(model, question, brute::Grid { unit: 2, most: 10, rules: 5 }).is_empty()
}

/// Waits, calls with `z == 0`, waits again and returns from 2 to 3 if `last` holds.
pub fn call(last: Constraint) -> Model {
    let (enter, leave) = ([push(0, is(Z, Eq, 0))], [pop(0, last)]);
    model(1, 1, &[(0, &enter, 1), (1, &[Elapse], 2), (2, &leave, 3)])
}
