//! Atomic pops: no atom relates two stack clocks, and a pop has at most one atom.
//!
//! Of two copies, only the difference `y1 - y2` stays as it was at the push. So an atom on two
//! copies is restated through that difference, which the push tests, and through comparisons of
//! each copy with a clock that is never reset. The pop constraint is then split into conjunctions.
//! A push guesses one, tests its share of it, and pushes one symbol for each atom of the rest.
//!
//! Afterwards all pops of a symbol have the same constraint, and an atom on a stack clock that is
//! classical or integral has become a single upper or lower bound, with fractional atoms beside it.

use super::model::{Model, stack_clock};
use super::shift::{either, shifted};
use super::{Budget, flow, product};
use crate::Error;
use crate::qe::logic::{
    all, any, atom, atoms, fractions, inequalities, map, operands, rename, truth, variables,
    without_floors,
};
use crate::qe::{Fuel, cases, simplify};
use std::collections::{BTreeMap, BTreeSet};
use tpda_kernel::Cmp::{Eq, Lt, Ne};
use tpda_kernel::Measure::{Frac, Modulo, Value};
use tpda_kernel::{Atom, Clock, Cmp, Constraint, Op, Symbol, Var};

/// The two copies that an atom relates. In normal form a stack clock is on the left.
fn copies(a: Atom) -> Option<(Clock, Clock)> {
    stack_clock(a.left).zip(a.right.and_then(stack_clock))
}

/// Whether the passing of time cannot change an atom on two clocks.
fn is_invariant(a: Atom) -> bool {
    matches!((a.measure, a.cmp), (Value, _) | (Frac, Eq | Ne))
}

/// An atom that is not integral, with no two copies in one atom. Values at the push are `Initial`.
fn separated(a: Atom, reference: Option<Clock>) -> Constraint {
    let Some((i, j)) = copies(a) else {
        return if stack_clock(a.left).is_some() { inequalities(a) } else { Constraint::Atom(a) };
    };
    let (x, y) = (Some(Var::Initial(i)), Some(Var::Initial(j)));
    let Some(reference) = reference.filter(|_| !is_invariant(a)) else {
        return atom(a.measure, x, y, a.cmp, a.constant);
    };
    // The order of the two fractions, counted from the reference's, never changes.
    let behind = |i| fractions(Some(Var::Stack(i)), Lt, Some(Var::Clock(reference)));
    let order = |cmp: Cmp| {
        let cyclic = shifted(&fractions(x, cmp, y), Var::Initial(reference));
        let first_behind = either(behind(j), cyclic.clone(), truth(cmp.holds(0, 1)));
        either(behind(i), first_behind, either(behind(j), truth(cmp.holds(1, 0)), cyclic))
    };
    if let Modulo(_) = a.measure {
        // `floor(y1) - floor(y2)` is `floor(y1 - y2)`, plus 1 if `frac(y1) < frac(y2)`.
        let difference = |k: i64| {
            let at_push = |k| atom(a.measure, x, y, a.cmp, k);
            either(fractions(x, Lt, y), at_push(k + 1), at_push(k))
        };
        return either(order(Lt), difference(a.constant - 1), difference(a.constant));
    }
    order(a.cmp)
}

/// What a push guesses: a test of its own, and the atoms of its pop.
type Guess = (Constraint, Vec<Constraint>);

/// The guesses under which a pop constraint may hold, each with the test that is left for the pop.
fn guesses(
    pop: &Constraint,
    model: &Model,
    fuel: &Fuel,
) -> Result<Vec<(Guess, Constraint)>, Error> {
    let at_push = |part: &Constraint| variables(part).all(|var| matches!(var, Var::Initial(_)));
    let at_pop = |part: &Constraint| variables(part).all(|var| matches!(var, Var::Clock(_)));
    let instant = model.roles.instant.map(Var::Initial);
    let plain = map(&bounds_only(pop), |a| separated(a, model.roles.elapsed));
    let plain = rename(&plain, |var| Some(var).filter(|_| Some(var) != instant));
    let mut tests = BTreeMap::<_, Vec<_>>::new();
    for case in cases(&plain, &|part| at_push(part) || at_pop(part), fuel)? {
        let only = |kind: &dyn Fn(&Constraint) -> bool| {
            Vec::from_iter(operands(&case, true).iter().filter(|&part| kind(part)).cloned())
        };
        let stack = only(&|part| !at_push(part) && !at_pop(part));
        tests.entry((stack, all(only(&at_pop)))).or_default().push(all(only(&at_push)));
    }
    let now = |var| Some(if let Var::Initial(x) = var { Var::Clock(x) } else { var });
    let guess = |((stack, after), before)| {
        Ok(((simplify(&rename(&any(before), now), &Constraint::TRUE, fuel)?, stack), after))
    };
    tests.into_iter().map(guess).collect()
}

/// The constraint with no integral atom on a stack clock.
fn bounds_only(pop: &Constraint) -> Constraint {
    map(
        pop,
        |a| if stack_clock(a.left).is_some() { without_floors(a) } else { Constraint::Atom(a) },
    )
}

pub(super) fn apply(model: &Model, budget: &Budget) -> Result<Model, Error> {
    let (mut model, fuel) = (model.clone(), budget.fuel());
    let pops = BTreeSet::from_iter(model.ops().filter_map(|op| match op {
        Op::Pop(symbol, pop) => Some((*symbol, pop.clone())),
        _ => None,
    }));
    let drifts = |a: Atom| copies(a).is_some() && !is_invariant(a);
    if pops.iter().any(|(_, pop)| atoms(&bounds_only(pop)).any(drifts)) {
        flow::elapsed(&mut model);
    }

    let stems = std::mem::take(&mut model.definition.symbols);
    let (mut new_pushes, mut new_pops) =
        (vec![Vec::new(); stems.len()], BTreeMap::<_, Vec<_>>::new());
    let mut unstack = BTreeMap::<(Symbol, Guess), Vec<Op<Constraint>>>::new();
    for (old, pop) in &pops {
        for (guess, test) in guesses(pop, &model, &fuel)? {
            let ops = unstack.entry((*old, guess)).or_insert_with_key(|(_, (test, stack))| {
                let stack = if stack.is_empty() { &[Constraint::TRUE][..] } else { stack };
                let symbols =
                    Vec::from_iter(stack.iter().map(|_| model.add_symbol(&stems[old.0 as usize])));
                let pushes = symbols.iter().map(|&symbol| Op::Push(symbol, Constraint::TRUE));
                new_pushes[old.0 as usize]
                    .push(Vec::from_iter([Op::Test(test.clone())].into_iter().chain(pushes)));
                symbols
                    .iter()
                    .zip(stack)
                    .rev()
                    .map(|(&symbol, a)| Op::Pop(symbol, a.clone()))
                    .collect()
            });
            new_pops.entry((*old, pop)).or_default().push([&ops[..], &[Op::Test(test)]].concat());
        }
    }
    product::rewrite(&model, budget, |op| match op {
        Op::Push(symbol, _) => new_pushes[symbol.0 as usize].clone(),
        Op::Pop(symbol, pop) => new_pops.get(&(*symbol, pop)).cloned().unwrap_or_default(),
        _ => vec![vec![op.clone()]],
    })
}
