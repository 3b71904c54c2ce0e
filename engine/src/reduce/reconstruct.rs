//! The reconstruction formulas: the input's relation from that of a reduced model.
//!
//! | variable of the input | in the reduced model |
//! | --- | --- |
//! | `post.x` | the final `x`; after the fractional stage, its ticks plus its fractional part |
//! | `elapsed` | the same for the clock that measures the run, or else the reduced run's duration |
//! | `pre.x` | the same for the clock that memorises `x`, less `elapsed`; from zero, 0 |
//! | `count.r` | the sum of the counts of the rules that count as `r` |

use super::Reduced;
use crate::Error;
use tpda_kernel::formula::Variable::{Count, Elapsed, Floor, Frac, Post, Pre, Rank, Uses};
use tpda_kernel::formula::{Factor, Formula, Term, Variable};
use tpda_kernel::{Clock, Cmp, Op, RuleId};

fn term_mut(term: &mut Term, visit: &mut dyn FnMut(&mut Variable)) {
    for (_, factor) in &mut term.parts {
        match factor {
            Factor::Variable(variable) => visit(variable),
            Factor::Floor(inner) => term_mut(inner, visit),
        }
    }
}

fn variables_mut(formula: &mut Formula, visit: &mut dyn FnMut(&mut Variable)) {
    match formula {
        Formula::Compare(term, _) | Formula::Multiple(term, _) => term_mut(term, visit),
        Formula::Not(inner) => variables_mut(inner, visit),
        Formula::And(parts) | Formula::Or(parts) => {
            parts.iter_mut().for_each(|part| variables_mut(part, visit))
        }
    }
}

impl Reduced {
    /// The input's relation.
    ///
    /// `formula` is the relation of [`Reduced::definition`] from zero to the bearer of a location,
    /// with counts. Its variables become auxiliary ones. `counts` gives, for each variable
    /// `count.r` of the result, the input's rules that add up to it.
    pub fn reconstruct(
        &self,
        mut formula: Formula,
        counts: &[Vec<RuleId>],
    ) -> Result<Formula, Error> {
        let roles = &self.roles;
        if !roles.relation {
            return Err(Error::Model("the reduction was not asked to keep the relation".into()));
        }
        let (mut free, mut has_fractions) = (0, false);
        variables_mut(&mut formula, &mut |variable| {
            if let Uses(index) | Floor(index) | Frac(index) | Rank(index) = *variable {
                free = free.max(index + 1);
                has_fractions |= matches!(variable, Frac(_));
            }
        });
        let clocks = self.definition.clocks.len() as u32;
        let hidden = |variable| match variable {
            Count(rule) => Uses(free + rule.0),
            Post(x) => Rank(free + x.0),
            Pre(x) => Rank(free + clocks + x.0),
            Elapsed => Rank(free + 2 * clocks),
            auxiliary => auxiliary,
        };
        variables_mut(&mut formula, &mut |variable| *variable = hidden(*variable));
        let mut facts = if let Formula::And(facts) = formula { facts } else { vec![formula] };
        let mut define = |variable, sum: Vec<(i64, Variable)>| {
            facts.push(Formula::Compare(
                Term::new(sum.into_iter().chain([(-1, variable)]), 0),
                Cmp::Eq,
            ));
        };

        let uses = || (0..).map(|rule| hidden(Count(RuleId(rule))));
        let value = |x: Clock| {
            let Some(&(_, letter)) = roles.ticks.iter().find(|ticks| ticks.0 == x) else {
                return vec![(1, hidden(Post(x)))];
            };
            let reads =
                self.definition.rules.iter().map(|rule| {
                    rule.ops.iter().filter(|&op| *op == Op::Read(letter)).count() as i64
                });
            Vec::from_iter(
                reads.zip(uses()).filter(|&(times, _)| times > 0).chain([(1, Frac(free + x.0))]),
            )
        };
        define(Elapsed, roles.elapsed.map_or(vec![(1, hidden(Elapsed))], value));
        for x in (0..roles.own as u32).map(Clock) {
            define(Post(x), value(x));
            let memory = roles.memory.get(x.0 as usize);
            define(
                Pre(x),
                memory.map_or(Vec::new(), |&copy| [value(copy), vec![(-1, Elapsed)]].concat()),
            );
        }
        let mut copies = hashbrown::HashMap::<RuleId, Vec<_>>::new();
        for (rule, uses) in self.rules.iter().zip(uses()) {
            rule.iter().for_each(|&rule| copies.entry(rule).or_default().push((1, uses)));
        }
        for (id, rules) in (0..).map(RuleId).zip(counts) {
            define(
                Count(id),
                rules.iter().filter_map(|rule| copies.get(rule)).flatten().copied().collect(),
            );
        }
        for &(x, _) in &roles.ticks {
            let fraction = Frac(free + x.0);
            let bound = |(k, cmp)| Formula::Compare(Term::new([(1, fraction)], k), cmp);
            facts.extend([(0, Cmp::Ge), (-1, Cmp::Lt)].map(bound));
            // A formula of the fractional domain has the fractions of `now` and of each clock's
            // timestamp. Solvers do far better with those than with one more unbounded integer.
            let gap = |carry| {
                let term = Term::new([(1, Frac(0)), (-1, Frac(1 + x.0)), (-1, fraction)], carry);
                Formula::Compare(term, Cmp::Eq)
            };
            facts.push(match has_fractions {
                true => Formula::Or(vec![gap(0), gap(1)]),
                false => Formula::Multiple(Term::new([(1, hidden(Post(x))), (-1, fraction)], 0), 1),
            });
        }
        Ok(Formula::And(facts))
    }
}
