//! A cheap test of whether one rule, on its own, can fire. It errs only on the side of "yes".

use crate::atoms;
use hashbrown::HashMap;
use tpda_kernel::dbm::{Bound, Dbm, Difference};
use tpda_kernel::guard::{Guard, Literal};
use tpda_kernel::{Atom, Clock, Cmp, Constraint, Measure, Op, Symbol, Var, lead::Leads, qe};

/// The most timestamps, and the most cases, with which a rule is followed.
pub(crate) const STAMPS: usize = 40;
const CASES: usize = 32;
/// The most different rules of one model that are followed.
pub(crate) const RULES: usize = 20_000;
/// The most constraints of one model that are decided in full, and the size of one: its atoms,
/// its clocks, and the product of its moduli.
const DECISIONS: usize = 200;
const ATOMS: usize = 4;
const CLOCKS: usize = 3;
const PERIOD: i64 = 64;

const TRUE: Guard = Guard::And(Vec::new());

/// Remembers its answers, since large models repeat their operations.
#[derive(Default)]
pub(crate) struct Checker<'m> {
    known: HashMap<&'m [Op<Constraint>], bool>,
    decisions: usize,
}

fn constraint(op: &Op<Constraint>) -> Option<&Constraint> {
    match op {
        Op::Test(test) | Op::Push(_, test) | Op::Pop(_, test) => Some(test),
        _ => None,
    }
}

impl<'m> Checker<'m> {
    pub fn may_fire(&mut self, ops: &'m [Op<Constraint>]) -> bool {
        if let Some(&known) = self.known.get(ops) {
            return known;
        } else if self.known.len() == RULES {
            return true;
        }
        let possible = Trace::follow(ops) != Some(false)
            && ops.iter().filter_map(constraint).all(|test| self.decide(test) != Some(false));
        self.known.insert(ops, possible);
        possible
    }

    /// Whether a small constraint that is not classical has a solution.
    fn decide(&mut self, constraint: &Constraint) -> Option<bool> {
        if self.decisions == DECISIONS {
            return None;
        }
        let (mut vars, mut measures) = (Vec::new(), Vec::new());
        let local = renumbered(constraint, &mut vars, &mut measures)?;
        let period = measures.iter().fold(1, |period: i64, measure| match measure {
            Measure::Modulo(m) => period.saturating_mul(*m),
            _ => period,
        });
        if vars.len() > CLOCKS || period > PERIOD || measures.iter().all(|&m| m == Measure::Value) {
            return None;
        }
        self.decisions += 1;
        qe::satisfiable(vars.len(), &local).ok()
    }
}

/// The constraint over control clocks numbered as in `vars`, unless it has too many atoms.
fn renumbered(c: &Constraint, vars: &mut Vec<Var>, seen: &mut Vec<Measure>) -> Option<Constraint> {
    let mut each = |parts: &[Constraint]| -> Option<Vec<_>> {
        parts.iter().map(|part| renumbered(part, vars, seen)).collect()
    };
    match c {
        Constraint::And(parts) => each(parts).map(Constraint::And),
        Constraint::Or(parts) => each(parts).map(Constraint::Or),
        Constraint::Not(inner) => Some(Constraint::Not(Box::new(renumbered(inner, vars, seen)?))),
        Constraint::Atom(atom) => {
            let mut local = |var| {
                vars.extend((!vars.contains(&var)).then_some(var));
                Var::Clock(Clock(vars.iter().take_while(|&&other| other != var).count() as u32))
            };
            let atom = Atom { left: local(atom.left), right: atom.right.map(local), ..*atom };
            seen.push(atom.measure);
            (seen.len() <= ATOMS).then_some(Constraint::Atom(atom))
        }
    }
}

/// Clocks, each with its timestamp.
type Stamps = Vec<(Var, usize)>;

/// The classical part of a rule, as bounds on timestamps. Timestamp 0 is the moment it begins.
#[derive(Default)]
struct Trace {
    guards: Vec<Guard>,
    /// The number of timestamps after the first.
    stamps: usize,
    now: usize,
    /// The timestamp of each control clock that has been used, and of each clock of the symbol
    /// that the current operation pushes or pops.
    values: Stamps,
    /// The latest moment at which a stack clock of that symbol can have been 0.
    pushed_at: usize,
    /// The symbols that the rule has pushed, with the moment and the timestamps of their clocks.
    stack: Vec<(Symbol, usize, Stamps)>,
    /// An upper bound on the number of cases of `guards`.
    cases: usize,
    /// The number beyond which disjunctions are left out.
    most_cases: usize,
}

/// `t(left) - t(right) <= constant`, or `<` if `strict`.
fn at_most(left: usize, right: usize, constant: i64, strict: bool) -> Option<Guard> {
    let (left, right, bound) = (left as u32, right as u32, Bound::new(constant, strict).ok()?);
    Some(Guard::Literal(Literal::Difference(Difference { left, right, bound })))
}

/// Guards that follow from a constraint, and the matrix that says nothing of their timestamps.
pub(crate) fn classical_part(constraint: &Constraint) -> Option<(Dbm, Vec<Guard>)> {
    let mut trace = Trace { most_cases: usize::MAX, ..Trace::default() };
    let guard = trace.guard(constraint, true)?;
    trace.guards.push(guard);
    Some((trace.universe()?, trace.guards))
}

impl Trace {
    /// Whether the operations can run in order, or `None` if that is too costly to tell.
    fn follow(ops: &[Op<Constraint>]) -> Option<bool> {
        let mut trace = Trace { cases: 1, most_cases: CASES, ..Trace::default() };
        ops.iter().try_for_each(|op| trace.apply(op))?;
        let universe = vec![trace.universe()?];
        Some(!Guard::And(trace.guards).cut(universe, &Leads::default()).ok()?.is_empty())
    }

    fn universe(&self) -> Option<Dbm> {
        let size = self.stamps + 1;
        let mut cells = vec![Bound::NONE; size * size];
        cells.iter_mut().step_by(size + 1).for_each(|cell| *cell = Bound::ZERO);
        Dbm::close(size, cells).ok()?
    }

    fn apply(&mut self, op: &Op<Constraint>) -> Option<()> {
        match *op {
            Op::Elapse => {
                let later = self.fresh()?;
                self.guards.push(at_most(self.now, later, 0, false)?);
                self.now = later;
            }
            Op::Reset(x) => {
                self.values.retain(|value| value.0 != Var::Clock(x));
                self.values.push((Var::Clock(x), self.now));
            }
            Op::Bound { left, right, strict, constant } => {
                self.apply(&Op::Test(atoms::bound(left, right, strict, constant)))?;
            }
            Op::Push(..) => self.pushed_at = self.now,
            Op::Pop(symbol, _) => {
                let (top, moment, clocks) = self.stack.pop().unwrap_or((symbol, 0, Vec::new()));
                self.guards.extend((top != symbol).then_some(Guard::Or(Vec::new())));
                self.pushed_at = moment;
                self.values.extend(clocks);
            }
            Op::Read(_) | Op::Test(_) => {}
        }
        if let Some(test) = constraint(op) {
            let guard = self.guard(test, true)?;
            self.guards.push(guard);
        }
        let clocks = self.values.extract_if(.., |value| matches!(value.0, Var::Stack(_))).collect();
        if let Op::Push(symbol, _) = *op {
            self.stack.push((symbol, self.now, clocks));
        }
        (self.values.len() <= STAMPS).then_some(())
    }

    fn fresh(&mut self) -> Option<usize> {
        (self.stamps < STAMPS).then(|| {
            self.stamps += 1;
            self.stamps
        })
    }

    fn stamp(&mut self, var: Var) -> Option<usize> {
        if let Some(&(_, stamp)) = self.values.iter().find(|value| value.0 == var) {
            return Some(stamp);
        }
        let latest = if matches!(var, Var::Stack(_)) { self.pushed_at } else { 0 };
        let stamp = self.fresh()?;
        self.guards.push(at_most(stamp, latest, 0, false)?);
        self.values.push((var, stamp));
        Some(stamp)
    }

    /// The disjunction of the parts, or `true` if there would be too many cases.
    fn any(&mut self, parts: Vec<Guard>) -> Guard {
        self.cases = self.cases.saturating_mul(parts.len().max(1));
        let affordable = self.cases <= self.most_cases || parts.len() < 2;
        if affordable && !parts.contains(&TRUE) { Guard::Or(parts) } else { TRUE }
    }

    /// A guard that follows from the constraint if `holds`, and from its negation otherwise.
    fn guard(&mut self, constraint: &Constraint, holds: bool) -> Option<Guard> {
        match constraint {
            Constraint::Not(inner) => self.guard(inner, !holds),
            Constraint::And(parts) | Constraint::Or(parts) => {
                let parts = parts.iter().map(|part| self.guard(part, holds));
                let mut parts = parts.collect::<Option<Vec<_>>>()?;
                if matches!(constraint, Constraint::And(_)) != holds {
                    return Some(self.any(parts));
                }
                parts.retain(|part| *part != TRUE);
                Some(Guard::And(parts))
            }
            Constraint::Atom(atom) => {
                let unit = match (atom.measure, atom.right) {
                    (Measure::Value, _) => false,
                    (Measure::Floor, None) => true,
                    _ => return Some(TRUE),
                };
                let (u, k) = (self.stamp(atom.left), atom.constant);
                let v = atom.right.map_or(Some(self.now), |right| self.stamp(right));
                let Some((u, v)) = u.zip(v) else { return Some(TRUE) };
                // The atom compares `v - u`, and `floor(x) <= k` is `x < k + 1`.
                let less = at_most(v, u, k, true)?;
                let at_least = at_most(u, v, -k, false)?;
                let most = at_most(v, u, k + i64::from(unit), unit)?;
                let more = at_most(u, v, -k - i64::from(unit), !unit)?;
                Some(match if holds { atom.cmp } else { atom.cmp.negated() } {
                    Cmp::Lt => less,
                    Cmp::Le => most,
                    Cmp::Eq => Guard::And(vec![at_least, most]),
                    Cmp::Ne => self.any(vec![less, more]),
                    Cmp::Ge => at_least,
                    Cmp::Gt => more,
                })
            }
        }
    }
}
