//! Push-copy: a push only copies control clocks, and the pop checks both stack constraints.
//!
//! The clock `instant` is reset at the push, so its copy `s` is the age of the symbol, and a clock
//! that was `x` at the push has the copy `x + s`. The new pop constraint is
//!
//! ```text
//! exists z >= s.  push(copies - s, z - s)  &&  pop(clocks, z)
//! ```
//!
//! A symbol remembers under which constraint it was pushed. Conjuncts that read no stack clock
//! become plain tests.

use super::model::{Model, stack_clock};
use super::shift::shifted;
use super::{Budget, product};
use crate::Error;
use crate::qe::logic::{all, atom, normal, operands, rename, variables};
use crate::qe::{Fuel, exists, simplify};
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use tpda_kernel::{Clock, Cmp, Constraint, Measure, Op, Symbol, Var};

/// The conjuncts that read only control clocks, and the others.
fn apart(constraint: &Constraint) -> (Constraint, Constraint) {
    let is_test = |part: &Constraint| variables(part).all(|var| stack_clock(var).is_none());
    let (tests, rest): (Vec<_>, Vec<_>) =
        operands(&normal(constraint), true).iter().cloned().partition(is_test);
    (all(tests), all(rest))
}

/// The pop constraint on copies, for one push constraint and one pop constraint.
fn combined(
    push: &Constraint,
    pop: &Constraint,
    instant: Clock,
    fuel: &Fuel,
) -> Result<Constraint, Error> {
    // The old stack clocks are set aside as `Initial`, a kind of variable that no rule has.
    let aside = |var| stack_clock(var).map_or(var, Var::Initial);
    let copied = |var| if let Var::Clock(x) = var { Var::Stack(x) } else { aside(var) };
    let (push, pop) = (rename(push, |var| Some(copied(var))), rename(pop, |var| Some(aside(var))));
    let age = Var::Stack(instant);
    let not_negative = |var| atom(Measure::Value, Some(var), Some(age), Cmp::Ge, 0);
    let both = all([shifted(&push, age), pop]);
    let read = BTreeSet::from_iter(variables(&both));
    let context =
        all(read.iter().filter(|&&var| stack_clock(var).is_some()).map(|&var| not_negative(var)));
    let old = read.into_iter().filter(|var| matches!(var, Var::Initial(_)));
    let mut result = both;
    for z in old {
        result = simplify(&exists(z, &all([result, not_negative(z)]), fuel)?, &context, fuel)?;
    }
    Ok(result)
}

pub(super) fn apply(model: &Model, budget: &Budget) -> Result<Model, Error> {
    let mut model = model.clone();
    let instant = model.instant();
    let (mut pushes, mut pops) = (BTreeSet::new(), BTreeMap::<Symbol, BTreeSet<_>>::new());
    for op in model.ops() {
        match op {
            Op::Push(symbol, push) => _ = pushes.insert((*symbol, apart(push).1)),
            Op::Pop(symbol, pop) => _ = pops.entry(*symbol).or_default().insert(apart(pop).1),
            _ => {}
        }
    }

    let (stems, fuel) = (std::mem::take(&mut model.definition.symbols), budget.fuel());
    let (mut new_pushes, mut new_pops) = (BTreeMap::new(), BTreeMap::<_, Vec<_>>::new());
    let mut known = BTreeMap::<_, Constraint>::new();
    for (old, push) in &pushes {
        let (symbol, mut timed) = (model.add_symbol(&stems[old.0 as usize]), false);
        for pop in pops.get(old).into_iter().flatten() {
            if let Entry::Vacant(entry) = known.entry((push, pop)) {
                entry.insert(combined(push, pop, instant, &fuel)?);
            }
            let constraint = known[&(push, pop)].clone();
            timed |= variables(&constraint).any(|var| var == Var::Stack(instant));
            new_pops.entry((*old, pop.clone())).or_default().push(Op::Pop(symbol, constraint));
        }
        let ops = timed
            .then_some(Op::Reset(instant))
            .into_iter()
            .chain([Op::Push(symbol, Constraint::TRUE)]);
        new_pushes.insert((*old, push.clone()), Vec::from_iter(ops));
    }

    model.roles.copies = Some(Measure::Value);
    product::rewrite(&model, budget, |op| match op {
        Op::Push(symbol, push) => {
            let (test, rest) = apart(push);
            vec![[&[Op::Test(test)], &new_pushes[&(*symbol, rest)][..]].concat()]
        }
        Op::Pop(symbol, pop) => {
            let (test, rest) = apart(pop);
            let ways = new_pops.get(&(*symbol, rest)).into_iter().flatten();
            ways.map(|pop| vec![Op::Test(test.clone()), pop.clone()]).collect()
        }
        Op::Test(test) => vec![vec![Op::Test(normal(test))]],
        _ => vec![vec![op.clone()]],
    })
}
