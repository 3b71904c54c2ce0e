//! From a model in the chain to one for a user: distinct names, the input's locations under their
//! own names, and no added clock or symbol that nothing reads.

use super::model::{Model, Place, constraint_of, control_clock, stack_clock};
use super::{Reduced, Stage};
use crate::qe::logic::{readable, rename, variables};
use hashbrown::{HashMap, HashSet};
use tpda_kernel::tpda::{Definition, Location};
use tpda_kernel::{Clock, Constraint, Op, Symbol, Var};

/// Makes the names distinct. Those at the positions in `fixed` stay. Another stays if its stem is
/// not repeated or `reserved`, and otherwise gets a number.
fn distinct<'a>(names: impl Iterator<Item = &'a mut String>, fixed: &[bool], reserved: &[String]) {
    let mut names = Vec::from_iter(names);
    let mut uses = HashMap::<String, usize>::new();
    names
        .iter()
        .map(|name| &**name)
        .chain(reserved)
        .for_each(|name| *uses.entry_ref(name).or_default() += 1);
    let (mut numbers, mut made) = (HashMap::<String, usize>::new(), HashSet::new());
    for (index, name) in names.iter_mut().enumerate() {
        if fixed.get(index) != Some(&true) && uses[&**name] > 1 {
            let number = numbers.entry_ref(&**name).or_default();
            **name = loop {
                *number += 1;
                let numbered = format!("{name}_{number}");
                if !uses.contains_key(&numbered) && made.insert(numbered.clone()) {
                    break numbered;
                }
            };
        }
    }
}

/// For each item, its number among those that are kept.
fn renumbering(kept: &[bool]) -> Vec<Option<u32>> {
    let mut numbers = 0..;
    kept.iter().map(|&kept| kept.then(|| numbers.next()).flatten()).collect()
}

fn select(names: &[String], kept: &[bool]) -> Vec<String> {
    names.iter().zip(kept).filter(|(_, kept)| **kept).map(|(name, _)| name.clone()).collect()
}

/// Gives each `wanted` location of the input one location that is reachable exactly when it is.
fn name_locations(
    model: &mut Model,
    input: &Definition,
    wanted: Option<Location>,
) -> Vec<Option<Location>> {
    let mut copies = vec![Vec::new(); input.locations.len()];
    for (at, place) in (0..).map(Location).zip(&model.places) {
        place.copy_of.into_iter().for_each(|own| copies[own.0 as usize].push((at, *place)));
    }
    let mut bearers = Vec::new();
    for ((own, name), copies) in (0..).map(Location).zip(&input.locations).zip(copies) {
        let ends = Vec::from_iter(copies.iter().filter(|copy| copy.1.ends).map(|copy| copy.0));
        let stacked = copies.iter().find(|copy| copy.1.stacked).map(|copy| copy.0);
        bearers.push(wanted.is_none_or(|wanted| wanted == own).then(|| {
            match (&ends[..], stacked) {
                (&[only], _) | (&[], Some(only)) => only,
                _ => {
                    let bearer = model.add_location(
                        name,
                        Place { copy_of: Some(own), ends: true, stacked: false },
                    );
                    ends.iter().for_each(|&end| {
                        model.add_rule(&format!("end_{name}"), end, bearer, Vec::new())
                    });
                    if ends.is_empty() {
                        // Locations are declared by use.
                        let never = vec![Op::Test(Constraint::FALSE)];
                        model.add_rule(
                            &format!("never_{name}"),
                            model.definition.initial,
                            bearer,
                            never,
                        );
                    }
                    bearer
                }
            }
        }));
    }
    let mut fixed = vec![false; model.places.len()];
    for (bearer, name) in
        bearers.iter().zip(&input.locations).filter_map(|(at, name)| at.zip(Some(name)))
    {
        fixed[bearer.0 as usize] = true;
        model.definition.locations[bearer.0 as usize].clone_from(name);
    }
    let mut reserved = input.locations.iter().zip(&bearers).filter(|(_, bearer)| bearer.is_none());
    let reserved = Vec::from_iter(reserved.by_ref().map(|(name, _)| name.clone()));
    distinct(model.definition.locations.iter_mut(), &fixed, &reserved);
    bearers
}

/// Drops the added clocks, the copies and the symbols that nothing reads, in a push-copy model.
fn drop_unread(model: &mut Model) {
    let (clocks, roles) = (model.definition.clocks.len(), &model.roles);
    let mut read = Vec::from_iter((0..clocks).map(|x| x < roles.own));
    let (mut copied, mut pushed) =
        (vec![false; clocks], vec![false; model.definition.symbols.len()]);
    for x in roles.memory.iter().chain(&roles.elapsed).filter(|_| roles.relation) {
        read[x.0 as usize] = true;
    }
    for op in model.ops() {
        for var in constraint_of(op).into_iter().flat_map(variables) {
            control_clock(var).into_iter().for_each(|x| read[x.0 as usize] = true);
            stack_clock(var).into_iter().for_each(|x| copied[x.0 as usize] = true);
        }
        if let Op::Push(symbol, _) | Op::Pop(symbol, _) = op {
            pushed[symbol.0 as usize] = true;
        }
    }

    let Model { definition, roles, .. } = model;
    let copy = |(x, name)| {
        if roles.instant == Some(Clock(x)) { "y".to_owned() } else { format!("y_{name}") }
    };
    definition.stack_clocks =
        select(&Vec::from_iter((0..).zip(&definition.clocks).map(copy)), &copied);
    definition.clocks = select(&definition.clocks, &read);
    definition.symbols = select(&definition.symbols, &pushed);
    let (read, copied, pushed) = (renumbering(&read), renumbering(&copied), renumbering(&pushed));
    let clock = |x: Clock| read[x.0 as usize].map(Clock);
    let symbol = |symbol: &Symbol| pushed[symbol.0 as usize].map(Symbol);
    let constraint = |constraint: &Constraint| {
        readable(&rename(constraint, |var| match var {
            Var::Stack(x) => copied[x.0 as usize].map(Clock).map(Var::Stack),
            _ => control_clock(var).and_then(clock).map(Var::Clock),
        }))
    };
    for rule in &mut definition.rules {
        let renumbered = rule.ops.iter().filter_map(|op| match op {
            Op::Reset(x) => clock(*x).map(Op::Reset),
            Op::Test(test) => Some(Op::Test(constraint(test))),
            Op::Push(pushed, copies) => Some(Op::Push(symbol(pushed)?, constraint(copies))),
            Op::Pop(popped, test) => Some(Op::Pop(symbol(popped)?, constraint(test))),
            _ => Some(op.clone()),
        });
        rule.ops = renumbered.collect();
    }
    roles.memory = roles.memory.iter().filter_map(|&x| clock(x)).collect();
    roles.elapsed = roles.elapsed.and_then(clock);
    roles.ticks = roles.ticks.iter().filter_map(|&(x, letter)| Some((clock(x)?, letter))).collect();
}

/// The model that a user sees after `stage`.
pub(super) fn seal(
    model: &Model,
    stage: Stage,
    input: &Definition,
    target: Option<Location>,
) -> Reduced {
    let mut model = model.clone();
    let bearers = name_locations(&mut model, input, target);
    if model.roles.copies.is_some() {
        drop_unread(&mut model);
    }
    let Model { mut definition, counts, places, roles } = model;
    let Definition { clocks, stack_clocks, symbols, letters, rules, .. } = &mut definition;
    // Before push-copy the stack clocks are the input's too.
    let own_stack = vec![roles.copies.is_none(); stack_clocks.len()];
    let own = Vec::from_iter((0..clocks.len()).map(|x| x < roles.own).chain(own_stack));
    distinct(clocks.iter_mut().chain(stack_clocks), &own, &[]);
    distinct(symbols.iter_mut(), &[], &[]);
    distinct(letters.iter_mut(), &vec![true; input.letters.len()], &[]);
    let mut uses = vec![0; input.rules.len()];
    counts.iter().flatten().for_each(|rule| uses[rule.0 as usize] += 1);
    let alone =
        Vec::from_iter(counts.iter().map(|rule| rule.is_some_and(|r| uses[r.0 as usize] == 1)));
    let reserved = Vec::from_iter(input.rules.iter().map(|rule| rule.name.clone()));
    distinct(rules.iter_mut().map(|rule| &mut rule.name), &alone, &reserved);

    let locations = places.iter().map(|place| place.copy_of).collect();
    Reduced { stage, definition, rules: counts, locations, bearers, roles }
}
