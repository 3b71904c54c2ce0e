//! A union of zones, for a reader.

use tpda_kernel::dbm::{Bound, Dbm, Difference};
use tpda_kernel::{Conclusion, Error, Result, Theorem};

/// Above this many cases, each is shortened on its own but not compared with the others.
const MAX_COMPARED: usize = 256;

/// The relation of a [`Conclusion::Zones`] theorem as a query formula, one case to a line, or
/// `None` for any other theorem. `clocks` has the name of each control clock.
///
/// That clock values and `elapsed` are not negative goes without saying. No other comparison, and
/// no case, can be left out without changing the relation.
pub fn zone_text(theorem: &Theorem, clocks: &[String]) -> Result<Option<String>> {
    let Conclusion::Zones(zones) = theorem.conclusion() else { return Ok(None) };
    if clocks.len() != theorem.automaton().clocks() {
        return Err(Error::Malformed("list of clock names"));
    }
    Stamps { clocks }.union(zones).map(Some)
}

/// Bounds on `t(u) - t(v)` and on its negation, where `u < v`.
#[derive(Clone, Copy)]
struct Span {
    u: usize,
    v: usize,
    upper: Bound,
    lower: Bound,
}

impl Span {
    fn is_equality(self) -> bool {
        let closed = |bound: Bound| bound != Bound::NONE && !bound.is_strict();
        closed(self.upper) && closed(self.lower) && self.upper.constant() == -self.lower.constant()
    }

    /// Cuts `zone` down to these bounds, and says whether that changed it.
    fn cut(self, zone: &mut Dbm) -> Result<bool> {
        let mut changed = false;
        for (left, right, bound) in [(self.u, self.v, self.upper), (self.v, self.u, self.lower)] {
            if bound < at(zone, left, right) {
                zone.constrain(Difference { left: left as u32, right: right as u32, bound })?;
                changed = true;
            }
        }
        Ok(changed)
    }
}

fn at(zone: &Dbm, u: usize, v: usize) -> Bound {
    zone.cells()[u * zone.size() + v]
}

/// Whether `zone` is known to lie in the union of `others`.
fn covered(zone: &Dbm, others: &[Dbm]) -> bool {
    zone.covered_by(others) == Ok(true)
}

/// The timestamps of the top frame: `elapsed`, each `elapsed - post.x`, 0, and each `-pre.x`.
struct Stamps<'a> {
    clocks: &'a [String],
}

impl Stamps<'_> {
    fn width(&self) -> usize {
        self.clocks.len() + 1
    }

    /// `t(u) - t(v)` for `u < v`, as a sum of variables and at most one more to subtract.
    fn difference(&self, u: usize, v: usize) -> (Vec<String>, Option<String>) {
        let width = self.width();
        let clock = |stamp: usize| {
            let name = &self.clocks[(stamp % width).checked_sub(1)?];
            Some(format!("{}.{name}", if stamp < width { "post" } else { "pre" }))
        };
        let elapsed = (u < width && v >= width).then(|| "elapsed".to_owned());
        (clock(v).into_iter().chain(elapsed).collect(), clock(u))
    }

    /// All pairs of timestamps, those whose difference is easiest to read first.
    fn pairs(&self) -> Vec<(usize, usize)> {
        let width = self.width();
        let mut pairs = Vec::from_iter((0..2 * width).flat_map(|v| (0..v).map(move |u| (u, v))));
        pairs.sort_by_cached_key(|&(u, v)| {
            let (sum, less) = self.difference(u, v);
            let unrelated = u % width != v % width;
            (sum.len() + usize::from(less.is_some()), unrelated, v < width)
        });
        pairs
    }

    /// The zone of `spans`, in which no variable is negative.
    fn zone(&self, spans: &[Span]) -> Result<Dbm> {
        let (width, size) = (self.width(), 2 * self.width());
        let cell = |i: usize| match (i / size, i % size) {
            (u, v) if u == v || (v == 0 && u <= width) || (v == width && u > v) => Bound::ZERO,
            _ => Bound::NONE,
        };
        let zone = Dbm::close(size, (0..size * size).map(cell).collect())?;
        let mut zone = zone.ok_or(Error::Malformed("matrix"))?;
        spans.iter().try_for_each(|span| span.cut(&mut zone).map(drop))?;
        Ok(zone)
    }

    /// Equalities and single bounds that describe `zone`. The readable ones are tried first.
    fn describe(&self, zone: &Dbm, pairs: &[(usize, usize)]) -> Result<Vec<Span>> {
        let span = |&(u, v)| Span { u, v, upper: at(zone, u, v), lower: at(zone, v, u) };
        let halves =
            |span| [Span { upper: Bound::NONE, ..span }, Span { lower: Bound::NONE, ..span }];
        let (equal, ranges): (Vec<_>, Vec<_>) =
            pairs.iter().map(span).partition(|span| span.is_equality());
        let (mut so_far, mut spans) = (self.zone(&[])?, Vec::new());
        for span in equal.into_iter().chain(ranges.into_iter().flat_map(halves)) {
            spans.extend(span.cut(&mut so_far)?.then_some(span));
        }
        if so_far == *zone { Ok(spans) } else { Err(Error::Malformed("matrix")) }
    }

    /// Each case contains its zone and lies inside the union, so the union stays the same.
    fn union(&self, zones: &[Dbm]) -> Result<String> {
        let (pairs, compared) = (self.pairs(), zones.len() <= MAX_COMPARED);
        let (mut cases, mut widened) = (Vec::new(), Vec::new());
        for zone in zones {
            let mut spans = self.describe(zone, &pairs)?;
            let room = if compared { zones } else { std::slice::from_ref(zone) };
            for index in (0..spans.len()).rev() {
                let span = spans.remove(index);
                if !covered(&self.zone(&spans)?, room) {
                    spans.insert(index, span);
                }
            }
            widened.push(self.zone(&spans)?);
            cases.push(spans);
        }
        for index in (0..cases.len()).rev().filter(|_| compared) {
            let zone = widened.remove(index);
            match covered(&zone, &widened) {
                true => drop(cases.remove(index)),
                false => widened.insert(index, zone),
            }
        }
        let lines = Vec::from_iter(cases.into_iter().map(|case| self.case(case)));
        Ok(match lines.len() {
            0 => "false\n".to_owned(),
            1 => format!("{}\n", lines[0]),
            _ => format!("   {}\n", lines.join("\n|| ")),
        })
    }

    /// A conjunction: the start first, then the duration, then the end.
    fn case(&self, mut spans: Vec<Span>) -> String {
        let width = self.width();
        spans.sort_by_key(|&Span { u, v, .. }| match (u, v) {
            _ if u >= width => (0, u, v),
            (0, _) if v >= width => (1, u, v),
            (0, _) => (2, v, 0),
            _ => (2, u, v),
        });
        let joined = spans.chunk_by(|a, b| (a.u, a.v) == (b.u, b.v)).map(|halves| {
            let (first, last) = (halves[0], halves[halves.len() - 1]);
            let (upper, lower) = (first.upper.min(last.upper), first.lower.min(last.lower));
            self.comparison(Span { upper, lower, ..first })
        });
        if spans.is_empty() { "true".to_owned() } else { Vec::from_iter(joined).join(" && ") }
    }

    fn comparison(&self, span: Span) -> String {
        let Span { u, v, upper, lower } = span;
        let (sum, less) = self.difference(u, v);
        let (added, subtracted) = (sum.join(" + "), sum.join(" - "));
        let below = |bound: Bound| if bound.is_strict() { "<" } else { "<=" };
        let above = |bound: Bound| if bound.is_strict() { ">" } else { ">=" };
        let (cmp, mirrored, k) = match (upper, lower) {
            _ if span.is_equality() => ("==", "==", upper.constant()),
            (_, Bound::NONE) => (below(upper), above(upper), upper.constant()),
            (Bound::NONE, _) => (above(lower), below(lower), -lower.constant()),
            _ => {
                let (term, low, high) = match less {
                    None => (added, lower, upper),
                    Some(less) if upper.constant() > 0 => {
                        (format!("{added} - {less}"), lower, upper)
                    }
                    Some(less) => (format!("{less} - {subtracted}"), upper, lower),
                };
                let (least, most) = (-low.constant(), high.constant());
                return format!("{least} {} {term} {} {most}", below(low), below(high));
            }
        };
        match less {
            None => format!("{added} {cmp} {k}"),
            Some(less) if k == 0 => format!("{less} {mirrored} {added}"),
            Some(less) if k < 0 => format!("{less} {mirrored} {added} + {}", -k),
            Some(less) => format!("{less} {mirrored} {added} - {k}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The text of cases over one clock `x`. Each bound is `(u, v, k, strict)` on `t(u) - t(v)`.
    fn text(cases: &[&[(u32, u32, i64, bool)]]) -> String {
        let stamps = Stamps { clocks: &["x".to_owned()] };
        let zone = |case: &&[(u32, u32, i64, bool)]| {
            let mut zone = stamps.zone(&[]).unwrap();
            for &(left, right, k, strict) in *case {
                let bound = Bound::new(k, strict).unwrap();
                assert!(zone.constrain(Difference { left, right, bound }).unwrap());
            }
            zone
        };
        stamps.union(&Vec::from_iter(cases.iter().map(zone))).unwrap()
    }

    #[test]
    fn bounds_are_chained_and_equalities_solved() {
        let case = [(0, 2, 5, false), (2, 0, -3, false), (1, 3, 0, false), (3, 1, 0, false)];
        assert_eq!(text(&[&case]), "3 <= elapsed <= 5 && post.x == pre.x + elapsed\n");
        assert_eq!(text(&[&[(1, 2, 3, true)]]), "post.x > elapsed - 3\n");
        assert_eq!(text(&[&[(1, 2, -1, true), (2, 1, 4, false)]]), "1 < post.x - elapsed <= 4\n");
    }

    #[test]
    fn trivial_relations_are_constants() {
        assert_eq!(text(&[]), "false\n");
        assert_eq!(text(&[&[]]), "true\n");
        assert_eq!(text(&[&[(0, 2, 5, false)], &[(2, 0, -5, true)]]), "true\n");
    }

    #[test]
    fn what_the_other_cases_make_needless_is_left_out() {
        let (short, long_and_late) = ([(0, 2, 1, false)], [(2, 0, -1, true), (1, 0, -2, false)]);
        let inside_both = [(0, 2, 3, false), (1, 0, -4, false)];
        assert_eq!(
            text(&[&short, &long_and_late, &inside_both]),
            "   elapsed <= 1\n|| post.x >= 2\n"
        );
    }
}
