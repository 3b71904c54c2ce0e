//! The shift lemma: a clock constraint on `x - s, y - s, ...` is one on `s, x, y, ...`.

use crate::qe::logic::{Side, all, any, atom, fractions, inequalities, map, not, truth};
use tpda_kernel::Cmp::{Eq, Lt, Ne};
use tpda_kernel::Measure::{Floor, Frac, Modulo, Value};
use tpda_kernel::{Atom, Constraint, Var};

/// `then` if `condition` holds, else `otherwise`.
pub(super) fn either(condition: Constraint, then: Constraint, otherwise: Constraint) -> Constraint {
    if then == otherwise {
        return then;
    }
    any([all([not(&condition), otherwise]), all([condition, then])])
}

/// A constraint on clocks as they were `s` time units ago, as one on their values now. Unless all
/// its atoms are fractional, no clock may be less than `s`.
pub(super) fn shifted(constraint: &Constraint, s: Var) -> Constraint {
    let split = |a: Atom| match (a.measure, a.right) {
        (Floor, None) => inequalities(a),
        _ => Constraint::Atom(a),
    };
    map(&map(constraint, split), |a| {
        // The constant 0 has become `s`.
        let (x, y) = (Some(a.left), a.right.or(Some(s)));
        // `floor(x - s)` is `floor(x) - floor(s)`, less 1 if the fraction of `x` has wrapped around.
        let by_wrapping = |case: &dyn Fn(bool, bool) -> Constraint| {
            let wrapped = |side: Side| fractions(side, Lt, Some(s));
            let given = |first| either(wrapped(y), case(first, true), case(first, false));
            either(wrapped(x), given(true), given(false))
        };
        match (a.measure, a.cmp) {
            (Value, _) | (Frac, Eq | Ne) => atom(a.measure, x, y, a.cmp, a.constant),
            (Floor | Modulo(_), _) => by_wrapping(&|first, second| {
                let k = a.constant.saturating_add(i64::from(first) - i64::from(second));
                atom(a.measure, x, y, a.cmp, k)
            }),
            (Frac, _) => by_wrapping(&|first, second| match first == second {
                true => fractions(x, a.cmp, y),
                false => truth(a.cmp.holds(first.into(), second.into())),
            }),
        }
    })
}
