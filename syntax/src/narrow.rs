//! Turns the condition of a question into a constraint on its end, which proofs over nodes decide.
//!
//! A certificate is checked against the narrowed question, so the result for a given question is
//! part of the certificate format.

use crate::atoms::{Shape, truth};
use crate::limits::MAX_CONSTANT;
use crate::linear::Linear;
use tpda_kernel::formula::{Factor, Formula, Term, Variable};
use tpda_kernel::{Cmp, Constraint, Measure, Question, Start, Var};

/// The question with its condition moved into [`Question::end`], and whether it has exactly the
/// same runs. It always has every run of the original.
///
/// A comparison that is a clock constraint over `post.*` and `elapsed`, or over `pre.*`, is kept in
/// any Boolean position, and so is a multiple of one. Any other is replaced by bounds that it
/// implies, or by `true`. When all clocks start at 0, so is every `pre.*`.
pub fn narrow(question: &Question) -> (Question, bool) {
    let mut narrowed = question.clone();
    let Some(condition) = narrowed.condition.take() else { return (narrowed, true) };
    let mut narrower = Narrower { from_zero: question.start == Start::Zero, exact: true };
    let implied = narrower.formula(&condition, true);
    // A weakening that no run satisfies shows that none satisfies the original either.
    let exact = narrower.exact || implied == Constraint::FALSE;
    narrowed.end = joined(true, [narrowed.end, implied]);
    (narrowed, exact)
}

/// The conjunction of the parts if `all`, else their disjunction, without constants or nesting.
/// It takes no part after one that settles the result, so those cannot make a narrowing inexact.
fn joined(all: bool, parts: impl IntoIterator<Item = Constraint>) -> Constraint {
    let mut kept = Vec::new();
    for part in parts {
        match (part, all) {
            (Constraint::And(parts), true) | (Constraint::Or(parts), false) => kept.extend(parts),
            (part, _) if part == truth(!all) => return part,
            (part, _) => kept.push(part),
        }
    }
    match kept.len() {
        1 => kept.remove(0),
        _ if all => Constraint::And(kept),
        _ => Constraint::Or(kept),
    }
}

/// The shape of a term, if an end condition can read its values in one atom.
fn shape(term: &Term) -> Option<Shape> {
    let shape = Shape::of(term, &|variable| match variable {
        Variable::Pre(x) => Some(Var::Initial(x)),
        Variable::Post(x) => Some(Var::Clock(x)),
        Variable::Elapsed => Some(Var::Elapsed),
        _ => None,
    })?;
    let initial = |var| matches!(var, Var::Initial(_));
    shape.right.is_none_or(|right| initial(right) == initial(shape.left)).then_some(shape)
}

/// The constraint that means `term cmp 0`, if there is one.
fn comparison(term: &Term, cmp: Cmp) -> Option<Constraint> {
    if term.parts.is_empty() {
        return Some(truth(cmp.holds(term.constant.into(), 0)));
    }
    let shape = shape(term)?;
    let (cmp, k, whole) = shape.solved(cmp);
    match shape.measure {
        // A difference of fractional parts lies strictly between -1 and 1.
        Measure::Frac if !(-1..1).contains(&k) || (k == -1 && whole) => {
            Some(truth(cmp.holds(0, k)))
        }
        measure if whole => shape.atom(measure, cmp, k),
        // The constant lies strictly between `k` and `k + 1`, where no integer does.
        Measure::Floor => match cmp {
            Cmp::Lt | Cmp::Le => shape.atom(Measure::Floor, Cmp::Le, k),
            Cmp::Gt | Cmp::Ge => shape.atom(Measure::Floor, Cmp::Gt, k),
            Cmp::Eq | Cmp::Ne => Some(truth(cmp == Cmp::Ne)),
        },
        _ => None,
    }
}

/// The constraint that means that `term` is a multiple of `m`, if there is one.
fn multiple(term: &Term, m: i64) -> Option<Constraint> {
    if term.parts.is_empty() {
        return Some(truth(term.constant.checked_rem(m)? == 0));
    }
    // `s * d + s * k` is a multiple of `s * m` exactly when `d + k` is one of `m`.
    let shape = shape(term).filter(|shape| i128::from(m) % shape.scale == 0)?;
    let m = i64::try_from(i128::from(m) / shape.scale.abs()).ok().filter(|&m| m <= MAX_CONSTANT)?;
    let (_, k, true) = shape.solved(Cmp::Eq) else { return None };
    let residue = shape.atom(Measure::Modulo(m), Cmp::Eq, k.checked_rem_euclid(m.into())?)?;
    let same_fraction = shape.atom(Measure::Frac, Cmp::Eq, 0)?;
    match shape.measure {
        Measure::Floor => Some(residue),
        Measure::Value => Some(Constraint::And(vec![same_fraction, residue])),
        _ => None,
    }
}

/// Bounds that follow from `term <= 0`, or from `term < 0` if `strict`.
///
/// No variable of a condition is negative, so leaving out a positive multiple of one weakens the
/// comparison. This keeps the negative summand, if there is just one, with each positive one alone.
fn implied_bounds(term: &Term, strict: bool) -> Constraint {
    let is_value = |factor: &Factor| {
        use Variable::{Count, Elapsed, Post, Pre};
        matches!(factor, Factor::Variable(Pre(_) | Post(_) | Elapsed | Count(_)))
    };
    let (negative, positive): (Vec<_>, Vec<_>) = term.parts.iter().partition(|part| part.0 < 0);
    if negative.len() > 1 || !term.parts.iter().all(|part| is_value(&part.1)) {
        return Constraint::TRUE;
    }
    let bound = |kept: Option<_>| {
        let parts = negative.iter().copied().chain(kept).cloned().collect();
        let (term, cmp) = (Term { parts, constant: term.constant }, [Cmp::Le, Cmp::Lt]);
        let cmp = cmp[usize::from(strict)];
        comparison(&term, cmp).or_else(|| {
            // The constant lies strictly between `k` and `k + 1`: round it outwards.
            let shape = shape(&term)?;
            match shape.solved(cmp) {
                (Cmp::Lt | Cmp::Le, k, _) => shape.atom(Measure::Value, Cmp::Lt, k + 1),
                (_, k, whole) => shape.atom(Measure::Value, Cmp::Gt, k - i128::from(whole)),
            }
        })
    };
    let alone = bound(None).filter(|_| term.constant >= 0);
    joined(true, positive.into_iter().filter_map(|part| bound(Some(part))).chain(alone))
}

struct Narrower {
    from_zero: bool,
    exact: bool,
}

impl Narrower {
    /// A constraint that follows from the formula if `holds`, and from its negation otherwise.
    fn formula(&mut self, formula: &Formula, holds: bool) -> Constraint {
        match formula {
            Formula::Not(inner) => self.formula(inner, !holds),
            Formula::And(parts) | Formula::Or(parts) => {
                let all = matches!(formula, Formula::And(_)) == holds;
                joined(all, parts.iter().map(|part| self.formula(part, holds)))
            }
            Formula::Compare(term, cmp) => {
                let cmp = if holds { *cmp } else { cmp.negated() };
                let Some(term) = self.normal(term) else { return self.weakened(Constraint::TRUE) };
                comparison(&term.term, cmp).unwrap_or_else(|| self.bounds(term, cmp))
            }
            Formula::Multiple(term, m) => {
                match self.normal(term).filter(|_| *m >= 1).and_then(|t| multiple(&t.term, *m)) {
                    Some(constraint) if holds => constraint,
                    Some(constraint) => Constraint::Not(Box::new(constraint)),
                    None => self.weakened(Constraint::TRUE),
                }
            }
        }
    }

    fn normal(&self, term: &Term) -> Option<Linear> {
        Linear::from_term(term, &|variable| self.from_zero && matches!(variable, Variable::Pre(_)))
    }

    fn weakened(&mut self, constraint: Constraint) -> Constraint {
        self.exact = false;
        constraint
    }

    /// Bounds that follow from `term cmp 0`.
    fn bounds(&mut self, term: Linear, cmp: Cmp) -> Constraint {
        let strict = matches!(cmp, Cmp::Lt | Cmp::Gt);
        let signs: &[i64] = match cmp {
            Cmp::Lt | Cmp::Le => &[1],
            Cmp::Gt | Cmp::Ge => &[-1],
            Cmp::Eq => &[1, -1],
            Cmp::Ne => &[],
        };
        let sides = signs.iter().filter_map(|&sign| term.clone().times(sign, 1));
        self.weakened(joined(true, sides.map(|side| implied_bounds(&side.term, strict))))
    }
}
