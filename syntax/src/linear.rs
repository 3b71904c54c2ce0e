//! Exact arithmetic on linear terms with rational coefficients.

use tpda_kernel::formula::{Factor, Term, Variable};

/// `term / denominator` in lowest terms, with a positive denominator. Each factor occurs once, in
/// ascending order, and no coefficient is 0. Operations return `None` when a number overflows.
#[derive(Clone, Debug)]
pub(crate) struct Linear {
    pub term: Term,
    pub denominator: i64,
}

fn gcd(a: u128, b: u128) -> u128 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// Whether the term takes only integer values.
pub(crate) fn is_integer(term: &Term) -> bool {
    term.parts.iter().all(|(_, factor)| match factor {
        Factor::Variable(variable) => variable.is_integer(),
        Factor::Floor(_) => true,
    })
}

impl Linear {
    /// Collects equal factors and cancels common divisors.
    fn new(mut parts: Vec<(i128, Factor)>, constant: i128, denominator: i128) -> Option<Linear> {
        parts.sort_by(|a, b| a.1.cmp(&b.1));
        let mut sums: Vec<(i128, Factor)> = Vec::with_capacity(parts.len());
        for (k, factor) in parts {
            match sums.last_mut() {
                Some(last) if last.1 == factor => last.0 = last.0.checked_add(k)?,
                _ => sums.push((k, factor)),
            }
        }
        sums.retain(|part| part.0 != 0);
        let numbers = sums.iter().map(|part| part.0).chain([constant]);
        let divisor = numbers.fold(denominator.unsigned_abs(), |d, k| gcd(k.unsigned_abs(), d));
        let divisor = i128::try_from(divisor).ok()? * denominator.signum();
        // Leaving out `i64::MIN` makes negation safe.
        let cut = |k: i128| i64::try_from(k.checked_div(divisor)?).ok().filter(|&k| k != i64::MIN);
        let parts = sums.into_iter().map(|(k, f)| Some((cut(k)?, f))).collect::<Option<_>>()?;
        let term = Term { parts, constant: cut(constant)? };
        Some(Linear { term, denominator: cut(denominator)? })
    }

    pub fn ratio(numerator: i128, denominator: i128) -> Option<Linear> {
        Linear::new(Vec::new(), numerator, denominator)
    }

    pub fn factor(factor: Factor) -> Linear {
        Linear { term: Term { parts: vec![(1, factor)], constant: 0 }, denominator: 1 }
    }

    /// Any term in normal form, with the variables for which `is_zero` holds left out.
    pub fn from_term(term: &Term, is_zero: &dyn Fn(Variable) -> bool) -> Option<Linear> {
        let mut parts = vec![(false, Linear::ratio(term.constant.into(), 1)?)];
        for (k, factor) in &term.parts {
            let factor = match factor {
                Factor::Variable(variable) if is_zero(*variable) => continue,
                Factor::Variable(_) => Linear::factor(factor.clone()),
                Factor::Floor(inner) => Linear::from_term(inner, is_zero)?.floor()?,
            };
            parts.push((false, factor.times(*k, 1)?));
        }
        Linear::sum(parts)
    }

    /// The numerator and denominator, if the term has no variable.
    pub fn constant(&self) -> Option<(i64, i64)> {
        self.term.parts.is_empty().then_some((self.term.constant, self.denominator))
    }

    /// The sum of the parts, each subtracted if its flag is set.
    pub fn sum(parts: Vec<(bool, Linear)>) -> Option<Linear> {
        let common = parts.iter().try_fold(1, |common: i64, (_, part)| {
            let shared = gcd(common.unsigned_abs().into(), part.denominator.unsigned_abs().into());
            common.checked_mul(part.denominator / i64::try_from(shared).ok()?)
        })?;
        let (mut all, mut constant) = (Vec::new(), 0i128);
        for (subtract, Linear { term, denominator }) in parts {
            let scale = i128::from(common / denominator) * if subtract { -1 } else { 1 };
            constant = constant.checked_add(scale * i128::from(term.constant))?;
            all.extend(term.parts.into_iter().map(|(k, factor)| (scale * i128::from(k), factor)));
        }
        Linear::new(all, constant, common.into())
    }

    pub fn minus(self, other: Linear) -> Option<Linear> {
        Linear::sum(vec![(false, self), (true, other)])
    }

    pub fn times(self, numerator: i64, denominator: i64) -> Option<Linear> {
        let scaled = |k: i64| i128::from(k) * i128::from(numerator);
        let parts = self.term.parts.into_iter().map(|(k, factor)| (scaled(k), factor)).collect();
        let denominator = i128::from(self.denominator) * i128::from(denominator);
        Linear::new(parts, scaled(self.term.constant), denominator)
    }

    /// The integer part, with whole summands moved out of `floor`. A kernel term cannot divide, so
    /// this also fails when a term with variables has a denominator.
    pub fn floor(self) -> Option<Linear> {
        if let Some((numerator, denominator)) = self.constant() {
            return Linear::ratio(numerator.div_euclid(denominator).into(), 1);
        }
        if self.denominator != 1 {
            return None;
        }
        let (real, mut whole): (Vec<_>, Vec<_>) = (self.term.parts.into_iter())
            .partition(|part| matches!(part.1, Factor::Variable(v) if !v.is_integer()));
        if !real.is_empty() {
            whole.push((1, Factor::Floor(Box::new(Term { parts: real, constant: 0 }))));
        }
        let parts = whole.into_iter().map(|(k, factor)| (k.into(), factor)).collect();
        Linear::new(parts, self.term.constant.into(), 1)
    }
}
