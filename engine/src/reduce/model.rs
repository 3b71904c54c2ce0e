//! A model on its way through the chain, with the map back to the input.

use crate::qe::logic::{all, atom, variables};
use std::collections::BTreeSet;
use tpda_kernel::tpda::{Definition, Location, Transition};
use tpda_kernel::{Clock, Cmp, Constraint, Letter, Measure, Op, RuleId, Symbol, Var};

/// What a location stands for.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Place {
    /// The input's location, or `None` in the middle of a rule and before the first.
    pub copy_of: Option<Location>,
    /// Whether a run that ends here with an empty stack stands for one of the input.
    pub ends: bool,
    /// Whether the stack is known never to be empty here.
    pub stacked: bool,
}

/// What the clocks are for.
#[derive(Clone, Debug, Default)]
pub(super) struct Roles {
    /// The number of the input's clocks, which come first.
    pub own: usize,
    /// For each of those, the clock that memorises its first value. Empty if they start at 0.
    pub memory: Vec<Clock>,
    /// A clock that measures the input's run, and so is not reset after a push.
    pub elapsed: Option<Clock>,
    /// A clock that is read only after a reset with no elapse in between.
    pub instant: Option<Clock>,
    /// What a push copies. Once it is set, stack clock `i` is the copy of control clock `i`.
    pub copies: Option<Measure>,
    /// Clocks of which only the fractional part is kept, each with the letter of its ticks.
    pub ticks: Vec<(Clock, Letter)>,
    /// Whether the relation must be kept, or only the reachable locations.
    pub relation: bool,
}

/// A model whose names are stems, which need not be distinct.
#[derive(Clone, Debug)]
pub(super) struct Model {
    pub definition: Definition,
    /// For each rule, the input's rule that one use of it counts as.
    pub counts: Vec<Option<RuleId>>,
    /// For each location, what it stands for.
    pub places: Vec<Place>,
    pub roles: Roles,
}

impl Model {
    /// The same model with no rules.
    pub fn without_rules(&self) -> Model {
        let mut definition = Definition::default();
        definition.clocks.clone_from(&self.definition.clocks);
        definition.stack_clocks.clone_from(&self.definition.stack_clocks);
        definition.locations.clone_from(&self.definition.locations);
        definition.symbols.clone_from(&self.definition.symbols);
        definition.letters.clone_from(&self.definition.letters);
        definition.initial = self.definition.initial;
        Model {
            definition,
            counts: Vec::new(),
            places: self.places.clone(),
            roles: self.roles.clone(),
        }
    }

    /// Adds a control clock.
    pub fn add_clock(&mut self, stem: impl Into<String>) -> Clock {
        self.definition.clocks.push(stem.into());
        Clock(self.definition.clocks.len() as u32 - 1)
    }

    /// Adds a stack symbol.
    pub fn add_symbol(&mut self, stem: impl Into<String>) -> Symbol {
        self.definition.symbols.push(stem.into());
        Symbol(self.definition.symbols.len() as u32 - 1)
    }

    /// Adds a location.
    pub fn add_location(&mut self, stem: impl Into<String>, place: Place) -> Location {
        self.definition.locations.push(stem.into());
        self.places.push(place);
        Location(self.places.len() as u32 - 1)
    }

    /// Adds a rule that counts as none of the input's.
    pub fn add_rule(
        &mut self,
        stem: &str,
        source: Location,
        target: Location,
        ops: Vec<Op<Constraint>>,
    ) {
        self.definition.rules.push(Transition { name: stem.to_owned(), source, target, ops });
        self.counts.push(None);
    }

    /// The clock for [`Roles::instant`], added if there is none.
    pub fn instant(&mut self) -> Clock {
        let clock = self.roles.instant.unwrap_or_else(|| self.add_clock("instant"));
        *self.roles.instant.insert(clock)
    }

    /// The operations of all rules.
    pub fn ops(&self) -> impl Iterator<Item = &Op<Constraint>> {
        self.definition.rules.iter().flat_map(|rule| &rule.ops)
    }

    /// For each symbol, the constraint of its pops, in a model where they all have the same.
    pub fn pop_constraints(&self) -> Vec<Constraint> {
        let mut constraints = vec![Constraint::TRUE; self.definition.symbols.len()];
        for op in self.ops() {
            if let Op::Pop(symbol, constraint) = op {
                constraints[symbol.0 as usize].clone_from(constraint);
            }
        }
        constraints
    }

    /// In a push-copy model, makes each push copy exactly the clocks that its pops read.
    pub fn copy_what_is_read(&mut self) {
        let Some(measure) = self.roles.copies else { return };
        let mut read = vec![BTreeSet::new(); self.definition.symbols.len()];
        for op in self.ops() {
            if let Op::Pop(symbol, constraint) = op {
                read[symbol.0 as usize].extend(variables(constraint).filter_map(stack_clock));
            }
        }
        let copy = |&x: &Clock| atom(measure, Some(Var::Stack(x)), Some(Var::Clock(x)), Cmp::Eq, 0);
        for op in self.definition.rules.iter_mut().flat_map(|rule| &mut rule.ops) {
            if let Op::Push(symbol, constraint) = op {
                *constraint = all(read[symbol.0 as usize].iter().map(copy));
            }
        }
    }
}

/// The stack clock that a variable is, if any.
pub(super) fn stack_clock(var: Var) -> Option<Clock> {
    if let Var::Stack(z) = var { Some(z) } else { None }
}

/// The control clock that a variable is, if any.
pub(super) fn control_clock(var: Var) -> Option<Clock> {
    if let Var::Clock(x) = var { Some(x) } else { None }
}

/// The constraint of a test, a push or a pop.
pub(super) fn constraint_of(op: &Op<Constraint>) -> Option<&Constraint> {
    let (Op::Test(c) | Op::Push(_, c) | Op::Pop(_, c)) = op else { return None };
    Some(c)
}
