//! Timestamps for the stack clocks of one push, once all other timestamps are known.

use tpda_kernel::dbm::Difference;
use tpda_kernel::guard::{Guard, Literal};
use tpda_kernel::lead::{Comparison, LeadTest};

/// The timestamps of a guard: first the known ones, as numerators over `unit`, then the unknown.
/// The known ones are multiples of `unknown + 1`, which leaves room for every strict bound.
pub(super) struct Problem {
    pub fractional: bool,
    pub unit: i128,
    pub known: Vec<i128>,
    pub unknown: usize,
}

/// `value(left) - value(right) <= most`.
struct Gap {
    left: usize,
    right: usize,
    most: i128,
}

fn holds(test: &LeadTest, floors: &[i128]) -> bool {
    let offset = floors[test.to as usize] - floors[test.from as usize] - i128::from(test.constant);
    match test.comparison {
        Comparison::AtMost => offset <= 0,
        Comparison::Congruent(m) => offset % i128::from(m) == 0,
        Comparison::Incongruent(m) => offset % i128::from(m) != 0,
    }
}

fn modulus(test: &LeadTest) -> Option<i64> {
    if let Comparison::Congruent(m) | Comparison::Incongruent(m) = test.comparison {
        Some(m)
    } else {
        None
    }
}

impl Problem {
    /// Values of the unknown timestamps that satisfy `guard`, which keeps them at most `pushed`.
    pub fn solve(&self, guard: &Guard, pushed: i128) -> Option<Vec<i128>> {
        self.search(vec![guard], Vec::new(), pushed)
    }

    /// Tries the cases of the `pending` guards, depth first, on top of the `chosen` literals.
    fn search(
        &self,
        mut pending: Vec<&Guard>,
        mut chosen: Vec<Literal>,
        pushed: i128,
    ) -> Option<Vec<i128>> {
        while let Some(guard) = pending.pop() {
            match guard {
                Guard::Literal(literal) => chosen.push(*literal),
                Guard::And(parts) => pending.extend(parts.iter().rev()),
                Guard::Or(parts) => {
                    self.conjunction(&chosen, pushed)?;
                    let case = |part| {
                        self.search([&pending[..], &[part]].concat(), chosen.clone(), pushed)
                    };
                    return parts.iter().find_map(case);
                }
            }
        }
        self.conjunction(&chosen, pushed)
    }

    fn conjunction(&self, literals: &[Literal], pushed: i128) -> Option<Vec<i128>> {
        let (mut gaps, mut tests, first) = (Vec::new(), Vec::new(), self.known.len());
        for literal in literals {
            match *literal {
                Literal::Lead(test) => tests.push(test),
                Literal::Difference(Difference { left, right, bound }) => {
                    let most = self.unit.checked_mul(bound.constant().into())?
                        - i128::from(bound.is_strict());
                    gaps.push(Gap { left: left as usize, right: right as usize, most });
                }
            }
        }
        let start = |part: &dyn Fn(i128) -> i128, unknown| {
            Vec::from_iter(self.known.iter().map(|&t| part(t)).chain(vec![unknown; self.unknown]))
        };
        if !self.fractional {
            return Some(self.descend(start(&|t| t, pushed), &gaps, &[], 1)?.split_off(first));
        }
        // Fractions rise from 0, so their negations descend.
        gaps.iter_mut().for_each(|gap| std::mem::swap(&mut gap.left, &mut gap.right));
        let fractions = self.descend(start(&|t| -t.rem_euclid(self.unit), 0), &gaps, &[], 1)?;
        let floors =
            self.floors(start(&|t| t.div_euclid(self.unit), pushed.div_euclid(self.unit)), tests)?;
        (first..floors.len())
            .map(|u| floors[u].checked_mul(self.unit)?.checked_sub(fractions[u]))
            .collect()
    }

    /// The largest integer parts below `start` that pass the tests.
    fn floors(&self, start: Vec<i128>, tests: Vec<LeadTest>) -> Option<Vec<i128>> {
        let unknown = |u: u32| u as usize >= self.known.len();
        let couples = |t: &LeadTest| {
            modulus(t).is_some() && t.from != t.to && unknown(t.from) && unknown(t.to)
        };
        if let Some(index) = tests.iter().position(couples) {
            // Fixing one residue, against timestamp 0, leaves two tests on one unknown each.
            let (test, m) = (tests[index], modulus(&tests[index])?);
            return (0..m).find_map(|residue| {
                let mut tests = tests.clone();
                tests[index] = LeadTest { from: 0, constant: test.constant + residue, ..test };
                tests.push(LeadTest {
                    from: 0,
                    to: test.from,
                    comparison: Comparison::Congruent(m),
                    constant: residue,
                });
                self.floors(start.clone(), tests)
            });
        }
        let (congruences, bounds): (Vec<_>, Vec<_>) =
            tests.into_iter().partition(|t| modulus(t).is_some());
        let gap = |t: LeadTest| Gap {
            left: t.to as usize,
            right: t.from as usize,
            most: t.constant.into(),
        };
        let moduli = std::collections::BTreeSet::from_iter(congruences.iter().filter_map(modulus));
        let period = moduli.into_iter().fold(1, i64::saturating_mul);
        self.descend(start, &Vec::from_iter(bounds.into_iter().map(gap)), &congruences, period)
    }

    /// Lowers unknown values until all gaps and congruences hold. Each congruence has at most one
    /// unknown, so the largest solution is reached if there is any, within a period per unknown.
    fn descend(
        &self,
        mut values: Vec<i128>,
        gaps: &[Gap],
        congruences: &[LeadTest],
        period: i64,
    ) -> Option<Vec<i128>> {
        let rounds = period.saturating_add(1).saturating_mul((self.unknown as i64 + 1).pow(2));
        for _ in 0..=rounds {
            let mut settled = true;
            for &Gap { left, right, most } in gaps {
                let highest = values[right].checked_add(most)?;
                if values[left] > highest {
                    *values.get_mut(left).filter(|_| left >= self.known.len())? = highest;
                    settled = false;
                }
            }
            if settled {
                let Some(test) = congruences.iter().find(|test| !holds(test, &values)) else {
                    return Some(values);
                };
                let free = test.from.max(test.to) as usize;
                *values.get_mut(free).filter(|_| free >= self.known.len())? -= 1;
            }
        }
        None
    }
}
