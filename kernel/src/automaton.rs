//! How the kernel sees a model, and what is asked of it.

use crate::error::{Error, Result};
use crate::{Clock, Constraint, formula::Formula, lists::Lists};
use alloc::vec::Vec;

/// A stack symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(pub u32);

/// An input letter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Letter(pub u32);

/// Something whose uses a relation counts: a rule, or an edge of one process of a network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RuleId(pub u32);

/// A property of locations that a question can ask for, such as a name or a label.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Mark(pub u32);

/// One operation of a rule. `C` owns or borrows a [`Constraint`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op<C> {
    /// Any amount of time passes, for control and stack clocks alike.
    Elapse,
    /// Reads a letter, which does not affect reachability.
    Read(Letter),
    /// Blocks unless the constraint holds.
    Test(C),
    /// Blocks unless `left - right <= constant`, or `<` if `strict`. A missing clock counts as 0.
    /// It is a test that a model can make up on demand.
    #[allow(missing_docs)]
    Bound { left: Option<Clock>, right: Option<Clock>, strict: bool, constant: i64 },
    /// Sets a control clock to 0.
    Reset(Clock),
    /// Pushes a symbol with any non-negative stack clock values that satisfy the constraint.
    Push(Symbol, C),
    /// Pops this symbol, if its clocks satisfy the constraint.
    Pop(Symbol, C),
}

/// One way to leave a location.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Rule<'a, 'm> {
    /// What one use counts as.
    pub ids: &'a [RuleId],
    /// The operations, in order.
    pub ops: &'a [Op<&'m Constraint>],
    /// The location that it leads to.
    pub target: &'a [u8],
}

/// The rules of one location: a buffer that an [`Automaton`] fills.
#[derive(Clone, Debug, Default)]
pub struct Rules<'m> {
    /// Operations that run before each rule of the location, and before a run ends there: its
    /// invariant and the passing of time, in models that have them. No stack operations.
    pub stay: Vec<Op<&'m Constraint>>,
    ids: Lists<RuleId>,
    ops: Lists<Op<&'m Constraint>>,
    targets: Lists<u8>,
}

impl<'m> Rules<'m> {
    /// Appends a rule.
    pub fn add<O>(&mut self, ids: &[RuleId], ops: O, target: &[u8])
    where
        O: IntoIterator<Item = Op<&'m Constraint>>,
    {
        self.ids.push(ids.iter().copied());
        self.ops.push(ops);
        self.targets.push(target.iter().copied());
    }

    /// Replaces the contents by the rules of `location`.
    pub fn load(&mut self, automaton: &'m dyn Automaton, location: &[u8]) -> Result<()> {
        self.stay.clear();
        self.ids.clear();
        self.ops.clear();
        self.targets.clear();
        automaton.rules(location, self)
    }

    /// The number of rules.
    pub fn count(&self) -> u32 {
        self.ops.ends.len() as u32
    }

    /// The rule at `index`.
    pub fn get(&self, index: u32) -> Result<Rule<'_, 'm>> {
        match (self.ids.get(index), self.ops.get(index), self.targets.get(index)) {
            (Some(ids), Some(ops), Some(target)) => Ok(Rule { ids, ops, target }),
            _ => Err(Error::Malformed("rule index")),
        }
    }
}

/// A timed pushdown automaton that yields its rules on demand.
///
/// A location is any string of bytes that the automaton understands, so a network can pack a whole
/// discrete state into one. Equal arguments must give equal answers. Locations also come from
/// proofs, so an implementation refuses bytes that name none, with an error and no panic.
pub trait Automaton: Sync {
    /// The number of control clocks.
    fn clocks(&self) -> usize;
    /// The number of clocks of each stack symbol.
    fn stack_clocks(&self) -> usize;
    /// One more than the largest [`RuleId`].
    fn rule_ids(&self) -> usize;
    /// Adds the rules that leave `location` to the empty buffer `out`.
    fn rules<'m>(&'m self, location: &[u8], out: &mut Rules<'m>) -> Result<()>;
    /// Appends the marks of `location` to `out`.
    fn marks(&self, location: &[u8], out: &mut Vec<Mark>) -> Result<()>;
    /// A hint for searches, which the kernel never reads. Writes for each clock the largest
    /// constant that can bound it from below, and from above, between `location` and the clock's
    /// next reset, or a negative number if there is none. Returns whether it knows them.
    fn clock_bounds(&self, _location: &[u8], _lower: &mut [i64], _upper: &mut [i64]) -> bool {
        false
    }
}

/// The clock values with which a run may begin.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Start {
    /// All clocks are 0.
    Zero,
    /// Any non-negative values that satisfy the constraint.
    Where(Constraint),
}

/// A set of runs. They begin with an empty stack, and the empty run counts.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Question {
    /// The locations at which a run may begin.
    pub from: Vec<Vec<u8>>,
    /// Its first clock values.
    pub start: Start,
    /// The marks that its last location carries, all of them.
    pub target: Vec<Mark>,
    /// A constraint on its last clock values.
    pub end: Constraint,
    /// Whether it may end with symbols on the stack.
    pub any_stack: bool,
    /// A formula over its clock values, duration and counts. Only a concrete run can prove that
    /// some run satisfies it.
    pub condition: Option<Formula>,
}

impl Question {
    /// The runs from `from` with all clocks 0 to `target` with an empty stack.
    pub fn new(from: Vec<Vec<u8>>, target: Vec<Mark>) -> Question {
        let (start, end) = (Start::Zero, Constraint::TRUE);
        Question { from, start, target, end, any_stack: false, condition: None }
    }

    /// Whether a location with these marks is a target.
    pub fn is_target(&self, marks: &[Mark]) -> bool {
        self.target.iter().all(|mark| marks.contains(mark))
    }
}
