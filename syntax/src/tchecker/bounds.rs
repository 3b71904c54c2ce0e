//! The constants that can bound each clock before its next reset, for each location.
//!
//! They guide searches only, so a mistake here can cost an answer but cannot make a wrong one.
//! Each process is analysed alone, and a state has the largest bounds of its processes.

use super::network::{Edge, Network};
use super::program::{Conjunct, Element, Operator, Statement, Term};
use super::variable::Storage;
use std::cmp::Reverse;
use std::ops::Range;
use tpda_kernel::Cmp;

/// A clock is compared with this constant, at this location or later.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Use {
    clock: u32,
    upper: bool,
    constant: Reverse<i64>,
    location: u32,
}

#[derive(Debug)]
pub(super) struct Bounds {
    /// The largest use of each clock from each side, sorted by location.
    uses: Vec<Use>,
    /// Where the uses of each location begin, and where the last ones end.
    starts: Vec<usize>,
}

/// Where each key below `count` begins in a list sorted by key, and where the list ends.
fn starts(count: usize, keys: impl Iterator<Item = u32>) -> Vec<usize> {
    let mut starts = vec![0; count + 1];
    keys.for_each(|key| starts[key as usize + 1] += 1);
    (0..count).for_each(|key| starts[key + 1] += starts[key]);
    starts
}

impl Bounds {
    /// Carries each use backwards until its clock is reset. The largest go first, so each location
    /// is visited once for each clock and side.
    pub fn new(network: &Network) -> Bounds {
        let (count, mut direct) = (network.locations.len(), Vec::new());
        for location in 0..count as u32 {
            add_uses(&network.conditions(location).invariant, location, &mut direct);
            for edge in network.leaving(location) {
                add_uses(&network.action(edge).guard, location, &mut direct);
            }
        }
        direct.sort();
        let mut arriving = Vec::from_iter(&network.edges);
        arriving.sort_by_key(|edge| edge.target);
        let first = starts(count, arriving.iter().map(|edge| edge.target));
        let (mut uses, mut seen, mut pending) = (Vec::new(), vec![None; count], Vec::new());
        for origin in direct {
            let key = Some((origin.clock, origin.upper));
            pending.push(origin.location as usize);
            while let Some(location) = pending.pop() {
                if std::mem::replace(&mut seen[location], key) != key {
                    uses.push(Use { location: location as u32, ..origin });
                    let edges = arriving[first[location]..first[location + 1]].iter();
                    let keeping = edges.filter(|edge| !resets(network, edge, origin.clock));
                    pending.extend(keeping.map(|edge| edge.source as usize));
                }
            }
        }
        uses.sort_by_key(|each| each.location);
        Bounds { starts: starts(count, uses.iter().map(|each| each.location)), uses }
    }

    /// Writes the bounds of a state with these locations.
    pub fn at(&self, locations: impl Iterator<Item = u32>, lower: &mut [i64], upper: &mut [i64]) {
        lower.fill(-1);
        upper.fill(-1);
        for location in locations.map(|location| location as usize) {
            for each in &self.uses[self.starts[location]..self.starts[location + 1]] {
                let side = if each.upper { &mut *upper } else { &mut *lower };
                side[each.clock as usize] = each.constant.0.max(side[each.clock as usize]);
            }
        }
    }
}

/// Whether the edge resets the clock whatever the integers are.
fn resets(network: &Network, edge: &Edge, clock: u32) -> bool {
    network.action(edge).statements.iter().any(|statement| match statement {
        Statement::Assign(element, _) => element.fixed_clock().is_some_and(|x| x.0 == clock),
        _ => false,
    })
}

fn add_uses(guard: &[Conjunct], location: u32, out: &mut Vec<Use>) {
    for conjunct in guard {
        let Conjunct::Clocks(test) = conjunct else { continue };
        let (least, most) = range(&test.bound);
        let (below, above) =
            (!matches!(test.cmp, Cmp::Gt | Cmp::Ge), !matches!(test.cmp, Cmp::Lt | Cmp::Le));
        // Once one of its clocks is reset, a diagonal bounds the other.
        let (constant, upper, lower) = match (&test.left, &test.right) {
            (Some(_), None) => (most, below, above),
            (None, _) => (-least, above, below),
            (Some(_), Some(_)) => (most.max(-least), true, true),
        };
        let constant = Reverse(constant.clamp(-1, i64::MAX.into()) as i64);
        for clock in test.left.iter().chain(&test.right).flat_map(clocks) {
            out.extend(lower.then_some(Use { clock, upper: false, constant, location }));
            out.extend(upper.then_some(Use { clock, upper: true, constant, location }));
        }
    }
}

/// The clocks that an element can be.
fn clocks(element: &Element) -> Range<u32> {
    let Storage::Clock(first) = element.variable.storage else { return 0..0 };
    let (least, most) = element.index.as_deref().map_or((0, 0), range);
    let clock =
        |index: i128| (first as i128 + index.clamp(0, element.variable.size as i128)) as u32;
    clock(least)..clock(most + 1)
}

/// An interval of 64-bit numbers that holds every value of a term.
fn range(term: &Term) -> (i128, i128) {
    let all = (i64::MIN.into(), i64::MAX.into());
    match term {
        &Term::Constant(value) => (value.into(), value.into()),
        Term::Read(element) => match element.variable.storage {
            Storage::Integer(field) => (field.min.into(), field.max.into()),
            _ => all,
        },
        Term::Chain(first, rest) => rest.iter().fold(range(first), |left, (operator, right)| {
            let (least, most) = combine(*operator, left, range(right));
            (least.clamp(all.0, all.1), most.clamp(all.0, all.1))
        }),
        Term::Compare(..) | Term::Not(_) | Term::All(_) => (0, 1),
        Term::If(parts) => {
            let (yes, no) = (range(&parts[1]), range(&parts[2]));
            (yes.0.min(no.0), yes.1.max(no.1))
        }
    }
}

fn combine(operator: Operator, (a, b): (i128, i128), (c, d): (i128, i128)) -> (i128, i128) {
    let hull = |values: [i128; 4]| {
        values.iter().fold((values[0], values[0]), |(l, m), &v| (v.min(l), v.max(m)))
    };
    match operator {
        Operator::Add => (a + c, b + d),
        Operator::Subtract => (a - d, b - c),
        Operator::Multiply => hull([a * c, a * d, b * c, b * d]),
        Operator::Divide if c > 0 || d < 0 => hull([a / c, a / d, b / c, b / d]),
        Operator::Divide => hull([a, b, -a, -b]),
        Operator::Remainder => {
            let most = (c.abs().max(d.abs()) - 1).max(0);
            (a.clamp(-most, 0), b.clamp(0, most))
        }
    }
}
