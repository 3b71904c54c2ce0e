//! Guards, invariants and statements, and what they mean in a discrete state.

use super::variable::{Storage, Variable};
use std::sync::Arc;
use tpda_kernel::{Clock, Cmp, Constraint, Op};

/// The most steps that the statements of one edge may take.
const MAX_STEPS: usize = 10_000_000;

/// What went wrong, without the place.
pub(super) type Fault = Box<str>;

/// An operation that a program makes up.
pub(super) type Plain<'m> = Op<&'m Constraint>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Operator {
    /// Division rounds towards 0, as in C.
    fn apply(self, left: i64, right: i64) -> Result<i64, Fault> {
        let value = match self {
            Operator::Divide | Operator::Remainder if right == 0 => Err("division by zero")?,
            Operator::Add => left.checked_add(right),
            Operator::Subtract => left.checked_sub(right),
            Operator::Multiply => left.checked_mul(right),
            Operator::Divide => left.checked_div(right),
            Operator::Remainder => Some(left.wrapping_rem(right)),
        };
        value.ok_or_else(|| "overflow: a result does not fit in 64 bits".into())
    }
}

/// One element of a variable.
#[derive(Clone, Debug)]
pub(super) struct Element {
    pub variable: Arc<Variable>,
    /// `None` in a variable of size 1 that was written without an index.
    pub index: Option<Box<Term>>,
}

/// An integer term. A condition is 1 or 0, and any term but 0 is true.
#[derive(Clone, Debug)]
pub(super) enum Term {
    Constant(i64),
    Read(Element),
    /// Operators applied from left to right.
    Chain(Box<Term>, Vec<(Operator, Term)>),
    Compare(Cmp, Box<[Term; 2]>),
    Not(Box<Term>),
    /// A conjunction, which stops at its first false part.
    All(Vec<Term>),
    If(Box<[Term; 3]>),
}

/// `left - right cmp bound`, where a missing clock counts as 0.
#[derive(Clone, Debug)]
pub(super) struct ClockTest {
    pub left: Option<Element>,
    pub right: Option<Element>,
    pub cmp: Cmp,
    pub bound: Term,
}

/// One part of a guard or an invariant.
#[derive(Clone, Debug)]
pub(super) enum Conjunct {
    Integers(Term),
    Clocks(ClockTest),
}

#[derive(Clone, Debug)]
pub(super) enum Statement {
    /// Assigns an integer, or 0 to a clock.
    Assign(Element, Term),
    /// Gives this value to each of these locals.
    Declare(std::ops::Range<usize>, Term),
    If(Term, Vec<Statement>, Vec<Statement>),
    While(Term, Vec<Statement>),
}

/// The values that a term can read.
#[derive(Clone, Copy, Default)]
pub(super) struct Values<'a> {
    pub state: &'a [u8],
    pub locals: &'a [i64],
}

impl Element {
    #[inline(always)]
    fn index(&self, values: &Values) -> Result<usize, Fault> {
        self.index.as_ref().map_or(Ok(0), |index| self.subscript(index, values))
    }

    fn subscript(&self, index: &Term, values: &Values) -> Result<usize, Fault> {
        let (index, Variable { name, size, .. }) = (index.value(values)?, &*self.variable);
        let fault = || format!("index {index} of `{name}` is out of range 0 to {}", size - 1);
        usize::try_from(index).ok().filter(|index| index < size).ok_or_else(|| fault().into())
    }

    #[inline(always)]
    fn read(&self, values: &Values) -> Result<i64, Fault> {
        match &self.variable.storage {
            Storage::Integer(field) => Ok(field.get(values.state, self.index(values)?)),
            Storage::Local(first) => Ok(values.locals[first + self.index(values)?]),
            Storage::Clock(_) => Err("a clock is read as an integer".into()),
        }
    }

    #[inline]
    fn clock(&self, values: &Values) -> Result<Clock, Fault> {
        let Storage::Clock(first) = self.variable.storage else { Err("an integer is no clock")? };
        Ok(Clock((first + self.index(values)?) as u32))
    }

    /// Whether it is the same element in every state.
    pub fn is_fixed(&self) -> bool {
        matches!(self.index.as_deref(), None | Some(Term::Constant(_)))
    }

    /// The clock that it is in every state, if there is one.
    pub fn fixed_clock(&self) -> Option<Clock> {
        self.is_fixed().then(|| self.clock(&Values::default()).ok())?
    }
}

impl Term {
    #[inline(always)]
    pub fn value(&self, values: &Values) -> Result<i64, Fault> {
        match self {
            Term::Constant(value) => Ok(*value),
            Term::Read(element) => element.read(values),
            _ => self.compound_value(values),
        }
    }

    fn compound_value(&self, values: &Values) -> Result<i64, Fault> {
        Ok(match self {
            Term::Constant(value) => *value,
            Term::Read(element) => element.read(values)?,
            Term::Chain(first, rest) => {
                let apply =
                    |left, (op, right): &(Operator, Term)| op.apply(left, right.value(values)?);
                rest.iter().try_fold(first.value(values)?, apply)?
            }
            Term::Compare(cmp, sides) => {
                cmp.holds(sides[0].value(values)?.into(), sides[1].value(values)?.into()).into()
            }
            Term::Not(inner) => (inner.value(values)? == 0).into(),
            Term::All(parts) => {
                for part in parts {
                    if part.value(values)? == 0 {
                        return Ok(0);
                    }
                }
                1
            }
            Term::If(parts) => {
                parts[if parts[0].value(values)? != 0 { 1 } else { 2 }].value(values)?
            }
        })
    }

    /// Whether `wanted` holds of an element that the term reads, indices aside.
    pub fn reads(&self, wanted: &dyn Fn(&Element) -> bool) -> bool {
        let any = |terms: &[Term]| terms.iter().any(|term| term.reads(wanted));
        match self {
            Term::Constant(_) => false,
            Term::Read(element) => wanted(element),
            Term::Chain(first, rest) => {
                first.reads(wanted) || rest.iter().any(|(_, term)| term.reads(wanted))
            }
            Term::Compare(_, sides) => any(&sides[..]),
            Term::Not(inner) => inner.reads(wanted),
            Term::All(parts) => any(parts),
            Term::If(parts) => any(&parts[..]),
        }
    }

    /// Its value, if it reads nothing and has no fault. Otherwise the term itself.
    pub fn folded(self) -> Term {
        let value = (!self.reads(&|_| true)).then(|| self.value(&Values::default()).ok());
        value.flatten().map_or(self, Term::Constant)
    }
}

/// Whether the integer parts of a guard hold in `state`. Appends its clock bounds to `ops`, and
/// for each `!=` on clocks, the two bounds of which one must hold to `either`.
#[inline]
pub(super) fn test(
    guard: &[Conjunct],
    state: &[u8],
    ops: &mut Vec<Plain>,
    either: &mut Vec<[Plain; 2]>,
) -> Result<bool, Fault> {
    let values = &Values { state, locals: &[] };
    for conjunct in guard {
        match conjunct {
            Conjunct::Integers(term) if term.value(values)? == 0 => return Ok(false),
            Conjunct::Integers(_) => {}
            Conjunct::Clocks(ClockTest { left, right, cmp, bound }) => {
                let clock = |x: &Option<Element>| x.as_ref().map(|x| x.clock(values)).transpose();
                let (left, right, constant) = (clock(left)?, clock(right)?, bound.value(values)?);
                let negated = Operator::Subtract.apply(0, constant)?;
                let below = |strict| Op::Bound { left, right, strict, constant };
                let above =
                    |strict| Op::Bound { left: right, right: left, strict, constant: negated };
                match cmp {
                    Cmp::Lt | Cmp::Le => ops.push(below(*cmp == Cmp::Lt)),
                    Cmp::Gt | Cmp::Ge => ops.push(above(*cmp == Cmp::Gt)),
                    Cmp::Eq => ops.extend([below(false), above(false)]),
                    Cmp::Ne => either.push([below(true), above(true)]),
                }
            }
        }
    }
    Ok(true)
}

/// Runs statements that have this many `locals` on `state`, and appends their resets to `ops`.
pub(super) fn run(
    statements: &[Statement],
    locals: usize,
    state: &mut [u8],
    ops: &mut Vec<Plain>,
) -> Result<(), Fault> {
    Machine { state, locals: vec![0; locals], first: ops.len(), ops, steps: 0 }.run(statements)
}

struct Machine<'a, 'm> {
    state: &'a mut [u8],
    locals: Vec<i64>,
    ops: &'a mut Vec<Plain<'m>>,
    /// Where the resets begin in `ops`.
    first: usize,
    steps: usize,
}

impl Machine<'_, '_> {
    fn values(&self) -> Values<'_> {
        Values { state: self.state, locals: &self.locals }
    }

    fn run(&mut self, statements: &[Statement]) -> Result<(), Fault> {
        self.steps += statements.len() + 1;
        for statement in statements {
            match statement {
                Statement::Assign(element, term) => self.assign(element, term)?,
                Statement::Declare(slots, term) => {
                    let value = term.value(&self.values())?;
                    self.locals[slots.clone()].fill(value);
                    self.steps += slots.len() / 16;
                }
                Statement::If(condition, yes, no) => {
                    self.run(if condition.value(&self.values())? != 0 { yes } else { no })?
                }
                Statement::While(condition, body) => {
                    while condition.value(&self.values())? != 0 {
                        if self.steps > MAX_STEPS {
                            Err(format!("a `while` loop does not end within {MAX_STEPS} steps"))?;
                        }
                        self.run(body)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn assign(&mut self, element: &Element, term: &Term) -> Result<(), Fault> {
        let (index, value) = (element.index(&self.values())?, term.value(&self.values())?);
        match element.variable.storage {
            Storage::Integer(field) if value < field.min || value > field.max => {
                let (name, min, max) = (element.variable.element(index), field.min, field.max);
                Err(format!("`{name}` is assigned {value}, which is out of range {min} to {max}"))?
            }
            Storage::Integer(field) => field.set(self.state, index, value),
            Storage::Local(first) => self.locals[first + index] = value,
            Storage::Clock(first) => {
                let clock = Clock((first + index) as u32);
                if !self.ops[self.first..]
                    .iter()
                    .any(|op| matches!(op, Op::Reset(x) if *x == clock))
                {
                    self.ops.push(Op::Reset(clock));
                }
            }
        }
        Ok(())
    }
}
