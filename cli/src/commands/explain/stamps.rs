//! Matrices, leads and literals in the names of the model's clocks.

use tpda_kernel::dbm::{Bound, Dbm, Difference};
use tpda_kernel::guard::Literal;
use tpda_kernel::lead::{Comparison, Lead, Leads};
use tpda_kernel::{Result, proof::Domain};

/// Names for the timestamps of [`tpda_kernel::calculus`].
#[derive(Clone, Copy)]
pub struct Stamps<'a> {
    clocks: &'a [String],
    fractional: bool,
}

/// The conjunction of the parts.
pub fn all(parts: Vec<String>) -> String {
    if parts.is_empty() { "true".to_owned() } else { parts.join(" && ") }
}

fn sign(bound: Bound) -> &'static str {
    if bound.is_strict() { "<" } else { "<=" }
}

/// The sum of the parts and the constant.
fn sum(parts: &[String], constant: i64) -> String {
    match constant {
        _ if parts.is_empty() => constant.to_string(),
        0 => parts.join(" + "),
        1.. => format!("{} + {constant}", parts.join(" + ")),
        _ => format!("{} - {}", parts.join(" + "), -constant),
    }
}

impl<'a> Stamps<'a> {
    pub fn new(clocks: &'a [String], domain: Domain) -> Self {
        Stamps { clocks, fractional: domain == Domain::Fractional }
    }

    /// Whether `u` is current (0), from the entry (1) or the constant (2), and its clock.
    fn split(&self, u: usize) -> (usize, Option<&'a String>) {
        let width = self.clocks.len() + 1;
        (u / width, (u % width).checked_sub(1).map(|x| &self.clocks[x]))
    }

    fn name(&self, u: usize) -> String {
        match self.split(u) {
            (0, None) => "now".to_owned(),
            (0, Some(x)) => format!("t({x})"),
            (_, None) => "entry".to_owned(),
            (_, Some(x)) => format!("t(pre.{x})"),
        }
    }

    /// What `t(u) - t(v)` adds, and what it subtracts. None of these values is ever negative.
    fn difference(&self, u: usize, v: usize) -> (Vec<String>, Vec<String>) {
        if self.fractional {
            let fraction = |u| (self.split(u).0 < 2).then(|| format!("frac({})", self.name(u)));
            return (Vec::from_iter(fraction(u)), Vec::from_iter(fraction(v)));
        }
        // With the entry at time 0, `t(x)` is `elapsed - x`, and at the entry it is `-pre.x`.
        let side = |added: usize, subtracted: usize| {
            let ((mine, _), (theirs, clock)) = (self.split(added), self.split(subtracted));
            let clock = clock.map(|x| if theirs == 0 { x.clone() } else { format!("pre.{x}") });
            clock.into_iter().chain((mine < theirs).then(|| "elapsed".to_owned())).collect()
        };
        (side(u, v), side(v, u))
    }

    /// `t(u) - t(v) sign constant`, with a value first.
    fn comparison(&self, u: usize, v: usize, sign: &str, constant: i64) -> String {
        let (added, subtracted) = self.difference(u, v);
        match added.is_empty() {
            true => format!("{} {} {}", sum(&subtracted, 0), sign.replace('<', ">"), -constant),
            false => format!("{} {sign} {}", sum(&added, 0), sum(&subtracted, constant)),
        }
    }

    /// The number of values in `t(u) - t(v)`.
    fn size(&self, (u, v): (usize, usize)) -> usize {
        let (added, subtracted) = self.difference(u, v);
        added.len() + subtracted.len()
    }

    /// Comparisons that imply the matrix, given that no value is negative.
    pub fn matrix(&self, zone: &Dbm) -> Vec<String> {
        let at = |u: usize, v: usize| zone.cells()[u * zone.size() + v];
        let through = |u, k, v| {
            let (a, b) = (at(u, k), at(k, v));
            let (constant, strict) =
                (a.constant().checked_add(b.constant())?, a.is_strict() || b.is_strict());
            Bound::new(constant, strict).ok().filter(|_| a != Bound::NONE && b != Bound::NONE)
        };
        // Timestamps at fixed distances form a class. Each is tied to the handiest earlier one.
        let (mut classes, mut found) = (Vec::<Vec<usize>>::new(), Vec::new());
        let order = (0..zone.size()).filter(|&u| self.split(u).1.is_none()).rev();
        for u in order.chain((0..zone.size()).filter(|&u| self.split(u).1.is_some())) {
            match classes.iter_mut().find(|class| through(u, class[0], u) == Some(Bound::ZERO)) {
                Some(class) => {
                    let v = class.iter().copied().min_by_key(|&v| self.size((u, v))).unwrap_or(u);
                    // A single value reads best on the left.
                    let (added, subtracted) = self.difference(u, v);
                    let swap =
                        added.is_empty() || (added.len() > subtracted.len() && added.len() > 1);
                    let (left, right) = if swap { (v, u) } else { (u, v) };
                    found.push(self.comparison(left, right, "==", at(left, right).constant()));
                    class.push(u);
                }
                None => classes.push(vec![u]),
            }
        }
        // Between classes, a bound is needed unless a path through a third class gives it.
        for (from, to) in classes.iter().flat_map(|a| classes.iter().map(move |b| (a, b))) {
            let (u, v) = (from[0], to[0]);
            let mut others = classes.iter().map(|class| class[0]).filter(|&k| k != u && k != v);
            if u == v
                || at(u, v) == Bound::NONE
                || others.any(|k| through(u, k, v) == Some(at(u, v)))
            {
                continue;
            }
            let pairs = || from.iter().flat_map(|&u| to.iter().map(move |&v| (u, v)));
            let evident = |(u, v)| at(u, v) == Bound::ZERO && self.difference(u, v).0.is_empty();
            let handiest = pairs().min_by_key(|&pair| self.size(pair));
            if let Some((u, v)) = handiest.filter(|_| !pairs().any(evident)) {
                found.push(self.comparison(u, v, sign(at(u, v)), at(u, v).constant()));
            }
        }
        found
    }

    fn lead_name(&self, from: usize, to: usize) -> String {
        format!("floor({}) - floor({})", self.name(to), self.name(from))
    }

    /// What is known of the lead from `from` to `to`.
    fn lead(&self, from: usize, to: usize, lead: Lead) -> Vec<String> {
        let (Lead { least, most, modulus, residue }, name) = (lead, self.lead_name(from, to));
        let range = match (least == -Lead::UNBOUNDED, most == Lead::UNBOUNDED) {
            _ if least == most => {
                let from = sum(&[format!("floor({})", self.name(from))], least.into());
                Some(format!("floor({}) == {from}", self.name(to)))
            }
            (false, false) => Some(format!("{least} <= {name} <= {most}")),
            (false, true) => Some(format!("{name} >= {least}")),
            (true, false) => Some(format!("{name} <= {most}")),
            (true, true) => None,
        };
        range
            .into_iter()
            .chain((modulus > 1).then(|| format!("{name} == {residue} mod {modulus}")))
            .collect()
    }

    /// Constraints on integer parts that imply the leads between the first `count` timestamps.
    pub fn leads(&self, leads: &Leads, count: usize) -> Result<Vec<String>> {
        let (mut anchors, mut found) = (Vec::new(), Vec::new());
        for u in (0..count).filter(|_| self.fractional) {
            // The first timestamp at an exact lead from `u` is its anchor, at worst `u` itself.
            let earlier = (0..=u).map(|v| leads.get(u, v)).collect::<Result<Vec<_>>>()?;
            let anchor = earlier.iter().position(|lead| lead.least == lead.most).unwrap_or(u);
            anchors.push((anchor, i64::from(earlier[anchor].least)));
            for (v, &lead) in earlier[..u].iter().enumerate() {
                let ((a, to_a), (b, to_b)) = (anchors[u], anchors[v]);
                let follows = (a, b) != (u, v)
                    && a != v
                    && shifted(lead, to_b - to_a) == shifted(leads.get(a, b)?, 0);
                if !follows {
                    found.extend(self.lead(u, v, lead));
                }
            }
        }
        Ok(found)
    }

    /// The clocks that were reset since the entry.
    pub fn resets(&self, leads: &Leads) -> String {
        let clocks =
            self.clocks.iter().zip(0..u128::BITS).filter(|(_, x)| leads.reset >> x & 1 == 1);
        Vec::from_iter(clocks.map(|(name, _)| name.as_str())).join(", ")
    }

    pub fn literal(&self, literal: Literal) -> String {
        match literal {
            Literal::Difference(Difference { left, right, bound }) => {
                self.comparison(left as usize, right as usize, sign(bound), bound.constant())
            }
            Literal::Lead(test) => {
                let (name, k) =
                    (self.lead_name(test.from as usize, test.to as usize), test.constant);
                match test.comparison {
                    Comparison::AtMost => format!("{name} <= {k}"),
                    Comparison::Congruent(m) => format!("{name} == {k} mod {m}"),
                    Comparison::Incongruent(m) => format!("{name} != {k} mod {m}"),
                }
            }
        }
    }
}

/// The bounds, modulus and residue of a lead with `by` added to each member.
fn shifted(lead: Lead, by: i64) -> ([Option<i64>; 2], i32, i64) {
    let end = |end: i32| (end.abs() != Lead::UNBOUNDED).then(|| i64::from(end) + by);
    let residue = (i64::from(lead.residue) + by).rem_euclid(lead.modulus.into());
    ([lead.least, lead.most].map(end), lead.modulus, residue)
}

#[cfg(test)]
mod tests {
    use super::*;
    use tpda_kernel::formula::Variable;
    use tpda_syntax::{Model, ReadOptions};

    /// The generator of Knuth's MMIX.
    fn below(state: &mut u64, bound: u64) -> i64 {
        *state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        ((*state >> 33) % bound) as i64
    }

    /// The value of printed text, when each name that it has stands for the number beside it.
    fn holds(parts: &[String], values: &[(&str, i64)], unit: i128) -> bool {
        let model =
            Model::read(b"clocks a, b, c, d, e initial p", &ReadOptions::default()).unwrap();
        let variables = ["pre.a", "pre.b", "pre.c", "pre.d", "pre.e"];
        let renamed =
            |text: String, ((name, _), new): (&(&str, i64), &str)| text.replace(name, new);
        let text = values.iter().zip(variables).fold(all(parts.to_vec()), renamed);
        let value = |variable| match variable {
            Variable::Pre(x) => Ok(values[x.0 as usize].1.into()),
            _ => panic!("{text} has an unknown name"),
        };
        model.parse_formula(&text).unwrap().holds(unit, &value).unwrap()
    }

    #[test]
    fn a_printed_zone_has_the_solutions_of_its_matrix() {
        let (clocks, seed) = (["X".to_owned(), "Y".to_owned()], &mut 1);
        let (stamps, mut inside) = (Stamps::new(&clocks, Domain::Dense { entries: 3 }), 0);
        for _ in 0..1000 {
            let mut cells = vec![Bound::NONE; 36];
            cells.iter_mut().step_by(7).for_each(|cell| *cell = Bound::ZERO);
            let mut zone = Dbm::close(6, cells).unwrap().unwrap();
            for _ in 0..below(seed, 4) {
                let (u, v, k) = (below(seed, 6) as u32, below(seed, 6) as u32, below(seed, 3) - 1);
                let (kind, sides) = (below(seed, 3), [(u, v, k), (v, u, -k)]);
                for &(left, right, k) in &sides[..if kind == 0 { 2 } else { 1 }] {
                    let bound = Bound::new(k, kind == 1).unwrap();
                    zone.constrain(Difference { left, right, bound }).unwrap();
                }
            }
            let parts = stamps.matrix(&zone);
            for _ in 0..20 {
                let values =
                    ["pre.X", "pre.Y", "X", "Y", "elapsed"].map(|name| (name, below(seed, 4)));
                let [pre_x, pre_y, x, y, elapsed] = values.map(|value| value.1);
                let times = [elapsed, elapsed - x, elapsed - y, 0, -pre_x, -pre_y];
                let within = |(at, bound): (usize, &Bound)| {
                    let gap = times[at / 6] - times[at % 6] + i64::from(bound.is_strict());
                    *bound == Bound::NONE || gap <= 2 * bound.constant()
                };
                let expected = zone.cells().iter().enumerate().all(within);
                assert_eq!(holds(&parts, &values, 2), expected, "{parts:?} at {values:?}");
                inside += usize::from(expected && parts.len() > 1);
            }
        }
        assert!(inside > 500);
    }

    #[test]
    fn printed_leads_have_the_members_of_all_pairs() {
        let (clocks, seed) = (["X".to_owned()], &mut 2);
        let (stamps, mut inside) = (Stamps::new(&clocks, Domain::Fractional), 0);
        let (none, pairs) = (Lead::UNBOUNDED, [(0, 1), (0, 2), (1, 2), (0, 3), (1, 3), (2, 3)]);
        for _ in 0..1000 {
            let lead = |_| match (below(seed, 6), below(seed, 3) as i32 - 1) {
                (0 | 1, k) => Lead::exactly(k),
                (2, k) => Lead { least: k, most: none, modulus: 1, residue: 0 },
                (3, k) => Lead { least: -none, most: k, modulus: 2, residue: k & 1 },
                _ => Lead { least: -none, most: none, modulus: 1, residue: 0 },
            };
            let leads = Leads { pairs: pairs.map(lead).into(), reset: 0 };
            let parts = stamps.leads(&leads, 4).unwrap();
            for _ in 0..30 {
                let values =
                    ["now", "t(X)", "entry", "t(pre.X)"].map(|name| (name, below(seed, 3)));
                let expected = pairs.iter().zip(&leads.pairs).all(|(&(u, v), lead)| {
                    let gap = (values[v].1 - values[u].1) as i32;
                    (lead.least..=lead.most).contains(&gap)
                        && gap.rem_euclid(lead.modulus) == lead.residue
                });
                assert_eq!(holds(&parts, &values, 1), expected, "{parts:?} at {values:?}");
                inside += usize::from(expected);
            }
        }
        assert!(inside > 200);
    }
}
