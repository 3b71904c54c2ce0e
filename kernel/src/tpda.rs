//! An automaton given by a list of its rules.

use crate::error::{Error, Result, item};
use crate::{Automaton, Constraint, Mark, Op, RuleId, Rules};
use alloc::{string::String, vec, vec::Vec};

/// A location of a [`Tpda`]. It carries one [`Mark`], with the same number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Location(pub u32);

impl Location {
    /// The location as an [`Automaton`] names it.
    pub fn bytes(self) -> [u8; 4] {
        self.0.to_le_bytes()
    }

    /// The inverse of [`Location::bytes`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Location> {
        Ok(Location(u32::from_le_bytes(bytes.try_into().or(Err(Error::Malformed("location")))?)))
    }
}

/// A named rule. Its [`RuleId`] is its index in [`Definition::rules`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Transition {
    pub name: String,
    pub source: Location,
    pub target: Location,
    pub ops: Vec<Op<Constraint>>,
}

/// The parts of a [`Tpda`]. Each list of names is indexed by the matching newtype.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Definition {
    pub clocks: Vec<String>,
    pub stack_clocks: Vec<String>,
    pub locations: Vec<String>,
    pub symbols: Vec<String>,
    pub letters: Vec<String>,
    pub initial: Location,
    pub rules: Vec<Transition>,
}

/// A [`Definition`] with its rules indexed by source.
#[derive(Clone, Debug)]
pub struct Tpda {
    definition: Definition,
    leaving: Vec<Vec<u32>>,
}

impl Tpda {
    /// Fails if a rule leaves or enters a location that has no name.
    pub fn new(definition: Definition) -> Result<Tpda> {
        let mut leaving = vec![Vec::new(); definition.locations.len()];
        for (id, rule) in (0..).zip(&definition.rules) {
            item(&leaving, rule.target.0, "location")?;
            leaving.get_mut(rule.source.0 as usize).ok_or(Error::Malformed("location"))?.push(id);
        }
        Ok(Tpda { definition, leaving })
    }

    /// The parts.
    pub fn definition(&self) -> &Definition {
        &self.definition
    }
}

impl Automaton for Tpda {
    fn clocks(&self) -> usize {
        self.definition.clocks.len()
    }

    fn stack_clocks(&self) -> usize {
        self.definition.stack_clocks.len()
    }

    fn rule_ids(&self) -> usize {
        self.definition.rules.len()
    }

    fn rules<'m>(&'m self, location: &[u8], out: &mut Rules<'m>) -> Result<()> {
        for &id in item(&self.leaving, Location::from_bytes(location)?.0, "location")? {
            let rule = &self.definition.rules[id as usize];
            let ops = rule.ops.iter().map(|op| match *op {
                Op::Elapse => Op::Elapse,
                Op::Read(letter) => Op::Read(letter),
                Op::Test(ref constraint) => Op::Test(constraint),
                Op::Bound { left, right, strict, constant } => {
                    Op::Bound { left, right, strict, constant }
                }
                Op::Reset(clock) => Op::Reset(clock),
                Op::Push(symbol, ref constraint) => Op::Push(symbol, constraint),
                Op::Pop(symbol, ref constraint) => Op::Pop(symbol, constraint),
            });
            out.add(&[RuleId(id)], ops, &rule.target.bytes());
        }
        Ok(())
    }

    fn marks(&self, location: &[u8], out: &mut Vec<Mark>) -> Result<()> {
        let Location(index) = Location::from_bytes(location)?;
        item(&self.leaving, index, "location").map(|_| out.push(Mark(index)))
    }
}
