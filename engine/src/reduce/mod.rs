//! The reductions of *Reachability relations of timed pushdown automata*, one [`Stage`] at a time.
//!
//! Every stage turns a model into one that starts with all clocks 0. Each location of the input
//! keeps its name, and is reachable with an empty stack exactly when it was. Nothing here is
//! checked by the kernel.
//!
//! ```
//! use tpda_engine::Options;
//! use tpda_engine::reduce::{Chain, Request, Stage};
//! use tpda_syntax::{Model, ReadOptions};
//!
//! let text = "stack clocks z  initial p
//!             rule call: p -> q { push a where z == 0 }
//!             rule back: q -> r { elapse; pop a where z <= 5 }";
//! let model = Model::read(text.as_bytes(), &ReadOptions::default())?;
//! let input = model.flatten(&model.question(&Default::default())?.from)?.definition;
//! let mut chain = Chain::new(&input, Request::default())?;
//! let untimed = chain.up_to(Stage::NoIntegralPop, &Options::default())?;
//! assert!(untimed.definition.stack_clocks.is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod atomic_pop;
mod diagonals;
mod flow;
mod fractional;
mod graph;
mod input;
mod integral_pop;
mod memorise;
mod model;
mod product;
mod push_copy;
mod reconstruct;
mod seal;
mod shift;
mod unary;

use crate::qe::Fuel;
use crate::{Error, Options};
use std::cell::Cell;
use tpda_kernel::tpda::{Definition, Location};
use tpda_kernel::{Clock, Constraint, Letter, RuleId, Start};

/// The most steps, each an operation or the beginning of a rule, that one stage may generate.
pub const MAX_STEPS: usize = 1 << 21;

/// A construction of the chain. Each assumes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Stage {
    /// Runs start with all clocks 0.
    Memorised,
    /// Pushes only copy control clocks.
    PushCopy,
    /// No atom relates two stack clocks, and a pop has at most one atom.
    AtomicPop,
    /// Pop constraints are modular or fractional.
    NoIntegralPop,
    /// Only fractional atoms relate two control clocks.
    DiagonalFree,
    /// All constraints are fractional.
    Fractional,
}

impl Stage {
    /// The stages, in order.
    pub const ALL: &[Stage] = &[
        Stage::Memorised,
        Stage::PushCopy,
        Stage::AtomicPop,
        Stage::NoIntegralPop,
        Stage::DiagonalFree,
        Stage::Fractional,
    ];

    /// Its name on the command line and in reports of progress.
    pub fn name(self) -> &'static str {
        match self {
            Stage::Memorised => "memorised",
            Stage::PushCopy => "push-copy",
            Stage::AtomicPop => "atomic-pop",
            Stage::NoIntegralPop => "no-integral-pop",
            Stage::DiagonalFree => "diagonal-free",
            Stage::Fractional => "fractional",
        }
    }
}

/// The runs of the input that a reduction keeps.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request {
    /// Their first clock values.
    pub start: Start,
    /// The one location at which they end. By default they end anywhere.
    pub target: Option<Location>,
    /// A constraint on their last control clock values.
    pub end: Constraint,
    /// Whether they may end with symbols on the stack. The reduced model then pops those.
    pub any_stack: bool,
    /// Whether to keep the clocks and ticks that only [`Reduced::reconstruct`] reads.
    pub relation: bool,
}

impl Default for Request {
    fn default() -> Request {
        let (start, end) = (Start::Zero, Constraint::TRUE);
        Request { start, target: None, end, any_stack: false, relation: false }
    }
}

/// A reduced model, and the map back to the input. The input's clocks and letters keep their numbers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reduced {
    /// The last stage that was applied.
    pub stage: Stage,
    /// The model.
    pub definition: Definition,
    /// For each of its rules, the input's rule that one use counts as, if any.
    pub rules: Vec<Option<RuleId>>,
    /// For each of its locations, the input's location of which it is a copy, if any.
    pub locations: Vec<Option<Location>>,
    /// For each location of the input at which runs end, the location that bears its name, and is
    /// reachable exactly when it is.
    pub bearers: Vec<Option<Location>>,
    roles: model::Roles,
}

impl Reduced {
    /// The clock that measures the input's run, if there is one.
    pub fn elapsed(&self) -> Option<Clock> {
        self.roles.elapsed
    }

    /// The clock that exceeds [`Reduced::elapsed`] by the first value of the input's clock `x`.
    /// There is none if runs start from zero, or if a later stage need not keep the relation.
    pub fn memory(&self, x: Clock) -> Option<Clock> {
        self.roles.memory.get(x.0 as usize).copied()
    }

    /// The letter whose occurrences are the final integer part of a clock, after the fractional
    /// stage of a reduction that keeps the relation.
    pub fn tick(&self, clock: Clock) -> Option<Letter> {
        self.roles.ticks.iter().find(|ticks| ticks.0 == clock).map(|ticks| ticks.1)
    }
}

/// A model and the stages that were applied to it so far.
#[derive(Clone, Debug)]
pub struct Chain<'a> {
    input: &'a Definition,
    request: Request,
    model: model::Model,
    done: Stage,
}

impl<'a> Chain<'a> {
    /// A chain at [`Stage::Memorised`]. Fails if the definition is malformed.
    pub fn new(input: &'a Definition, request: Request) -> Result<Chain<'a>, Error> {
        let model = memorise::apply(&input::model(input, &request)?, &request.start);
        Ok(Chain { input, request, model, done: Stage::Memorised })
    }

    /// Applies the stages up to `stage` that are not yet applied, and returns the model so far.
    /// An [`Error::Limit`] names the stage that outgrew it.
    pub fn up_to(&mut self, stage: Stage, options: &Options) -> Result<Reduced, Error> {
        let done = self.done;
        for &next in Stage::ALL.iter().filter(|&&next| done < next && next <= stage) {
            let apply = match next {
                Stage::Memorised => continue,
                Stage::PushCopy => push_copy::apply,
                Stage::AtomicPop => atomic_pop::apply,
                Stage::NoIntegralPop => integral_pop::apply,
                Stage::DiagonalFree => diagonals::apply,
                Stage::Fractional => fractional::apply,
            };
            options.report(next.name(), self.model.counts.len(), "rules")?;
            let budget = Budget { stage: next, options, calls: Cell::new(0) };
            self.model = apply(&self.model, &budget).map_err(|error| match error {
                Error::Limit(why) => Error::Limit(format!("stage {}: {why}", next.name())),
                other => other,
            })?;
            self.model.copy_what_is_read();
            self.done = next;
        }
        Ok(seal::seal(&self.model, self.done, self.input, self.request.target))
    }
}

/// The limits of one stage.
struct Budget<'a> {
    stage: Stage,
    options: &'a Options<'a>,
    calls: Cell<usize>,
}

impl<'a> Budget<'a> {
    /// Fails if this many steps are too many, or if the caller cancels.
    fn check(&self, steps: usize) -> Result<(), Error> {
        if steps > MAX_STEPS {
            return Err(self.exceeded("steps", MAX_STEPS));
        }
        let is_due = self.calls.replace(self.calls.get() + 1).is_multiple_of(256);
        if is_due { self.options.report(self.stage.name(), steps, "steps") } else { Ok(()) }
    }

    fn exceeded(&self, what: &str, limit: usize) -> Error {
        Error::Limit(format!("the model would have more than {limit} {what}"))
    }

    fn fuel(&self) -> Fuel<'a> {
        Fuel::new(self.options, self.stage.name())
    }
}
