//! Concrete runs in exact rationals. [`Run::replay`] is the definition of the semantics.

use crate::error::{Error, Result, exact, item, require, well_formed};
use crate::formula::Variable;
use crate::{Automaton, Clock, Constraint, Op, Question, Rule, Rules, Start, Symbol, Var};
use alloc::{boxed::Box, vec, vec::Vec};

data! {
    /// Every choice of one run. Each time value is a numerator over `unit`.
    pub struct Run {
        /// The common denominator.
        pub unit: i128,
        /// An index into [`Question::from`].
        pub from: u32,
        /// The first value of each clock.
        pub clocks: Vec<i128>,
        /// The rules taken, each as an index into the rules of the location that it leaves.
        pub rules: Vec<u32>,
        /// In the order of the operations: a delay for each elapse, and a value for each stack
        /// clock of each push.
        pub choices: Vec<i128>,
    }
}

/// A state of a run, and what the run did to get there. Times are numerators over `unit`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Configuration {
    /// The common denominator.
    pub unit: i128,
    /// The current location.
    pub location: Vec<u8>,
    /// The time since the start.
    pub now: i128,
    /// The value of each control clock.
    pub clocks: Vec<i128>,
    /// The stack, bottom first. Each stack clock is kept as the moment at which it was 0.
    pub stack: Vec<(Symbol, Vec<i128>)>,
    /// The first value of each control clock.
    pub initial: Vec<i128>,
    /// The uses of each [`RuleId`](crate::RuleId).
    pub counts: Vec<u64>,
}

impl Configuration {
    /// `unit` times the value that the run so far gives to a variable of a relation.
    pub fn value(&self, variable: Variable) -> Result<i128> {
        match variable {
            Variable::Pre(x) => item(&self.initial, x.0, "clock").copied(),
            Variable::Post(x) => item(&self.clocks, x.0, "clock").copied(),
            Variable::Elapsed => Ok(self.now),
            Variable::Count(rule) => {
                exact(self.unit.checked_mul((*item(&self.counts, rule.0, "rule")?).into()))
            }
            _ => Err(Error::Malformed("variable")),
        }
    }

    fn satisfies(&self, constraint: &Constraint, top: &[i128], at_end: bool) -> Result<bool> {
        constraint.holds(self.unit, &|var| match var {
            Var::Clock(x) => self.value(Variable::Post(x)),
            Var::Stack(z) => exact(self.now.checked_sub(*item(top, z.0, "stack clock")?)),
            Var::Elapsed if at_end => Ok(self.now),
            Var::Initial(x) if at_end => self.value(Variable::Pre(x)),
            _ => Err(Error::Malformed("variable")),
        })
    }

    fn apply(&mut self, op: Op<&Constraint>, width: usize, choices: &mut &[i128]) -> Result<()> {
        let mut choose = || {
            let value = *choices.split_off_first().ok_or(Error::Malformed("list of choices"))?;
            require(value >= 0, "a delay or a stack clock is negative").map(|()| value)
        };
        match op {
            Op::Read(_) => {}
            Op::Elapse => {
                let delay = choose()?;
                for value in self.clocks.iter_mut().chain([&mut self.now]) {
                    *value = exact(value.checked_add(delay))?;
                }
            }
            Op::Test(test) => require(self.satisfies(test, &[], false)?, "a test fails")?,
            Op::Bound { left, right, strict, constant } => {
                let of = |x: Option<Clock>| x.map_or(Ok(0), |x| self.value(Variable::Post(x)));
                let (gap, k) = (of(left)? - of(right)?, self.unit.checked_mul(constant.into()));
                require(if strict { gap < exact(k)? } else { gap <= exact(k)? }, "a test fails")?;
            }
            Op::Reset(x) => {
                *self.clocks.get_mut(x.0 as usize).ok_or(Error::Malformed("clock"))? = 0
            }
            Op::Push(symbol, test) => {
                let top: Vec<_> =
                    (0..width).map(|_| Ok(self.now - choose()?)).collect::<Result<_>>()?;
                require(self.satisfies(test, &top, false)?, "a push constraint fails")?;
                self.stack.push((symbol, top));
            }
            Op::Pop(symbol, test) => {
                let top = self.stack.pop().filter(|top| top.0 == symbol);
                let (_, top) =
                    top.ok_or(Error::Unsound("the symbol is not on top of the stack"))?;
                require(self.satisfies(test, &top, false)?, "a pop constraint fails")?;
            }
        }
        Ok(())
    }
}

impl Run {
    /// Checks that this is one of the runs of `question`, and returns its last configuration.
    /// `observe` sees the first configuration, and the one after each rule.
    pub fn replay(
        &self,
        automaton: &dyn Automaton,
        question: &Question,
        observe: &mut dyn FnMut(Option<Rule>, &Configuration),
    ) -> Result<Configuration> {
        well_formed(self.unit > 0 && self.clocks.len() == automaton.clocks(), "run")?;
        let mut state = Configuration {
            unit: self.unit,
            location: item(&question.from, self.from, "start location")?.clone(),
            now: 0,
            clocks: self.clocks.clone(),
            stack: Vec::new(),
            initial: self.clocks.clone(),
            counts: vec![0; automaton.rule_ids()],
        };
        require(self.clocks.iter().all(|&x| x >= 0), "a clock starts negative")?;
        let starts = match &question.start {
            Start::Zero => self.clocks.iter().all(|&x| x == 0),
            Start::Where(start) => state.satisfies(start, &[], false)?,
        };
        require(starts, "the start condition fails")?;
        observe(None, &state);

        let (mut rules, mut choices) = (Rules::default(), &self.choices[..]);
        for (done, index) in self.rules.iter().map(Some).chain([None]).enumerate() {
            let mut step = || {
                rules.load(automaton, &state.location)?;
                let rule = index.map(|&index| rules.get(index)).transpose()?;
                for &op in rules.stay.iter().chain(rule.map_or(&[][..], |rule| rule.ops)) {
                    state.apply(op, automaton.stack_clocks(), &mut choices)?;
                }
                let Some(rule) = rule else { return Ok(()) };
                for id in rule.ids {
                    *state.counts.get_mut(id.0 as usize).ok_or(Error::Malformed("rule"))? += 1;
                }
                state.location = rule.target.to_vec();
                observe(Some(rule), &state);
                Ok(())
            };
            step().map_err(|cause| Error::InRun(done, Box::new(cause)))?;
        }

        well_formed(choices.is_empty(), "list of choices")?;
        let mut marks = Vec::new();
        automaton.marks(&state.location, &mut marks)?;
        require(question.is_target(&marks), "the run does not end at a target")?;
        require(question.any_stack || state.stack.is_empty(), "the stack is not empty at the end")?;
        require(state.satisfies(&question.end, &[], true)?, "the end condition fails")?;
        if let Some(condition) = &question.condition {
            require(condition.holds(self.unit, &|v| state.value(v))?, "the run's condition fails")?;
        }
        Ok(state)
    }
}
