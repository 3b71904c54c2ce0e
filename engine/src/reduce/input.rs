//! From a user's model to the first one of the chain.

use super::Request;
use super::model::{Model, Place, Roles, constraint_of};
use crate::Error;
use crate::qe::logic::{atom, atoms, variables};
use tpda_kernel::dbm::Bound;
use tpda_kernel::tpda::{Definition, Location};
use tpda_kernel::{Cmp, Constraint, Measure, Op, RuleId, Start, Symbol, Var};

/// Fails unless the constraint is well formed, reads only declared clocks, and has small constants.
fn check(constraint: &Constraint, clocks: usize, stack_clocks: usize) -> Result<(), Error> {
    let is_declared = |var| match var {
        Var::Clock(x) => (x.0 as usize) < clocks,
        Var::Stack(z) => (z.0 as usize) < stack_clocks,
        Var::Elapsed | Var::Initial(_) => false,
    };
    if !variables(constraint).all(is_declared) || constraint.holds(1, &|_| Ok(0)).is_err() {
        return Err(Error::Model("a constraint is malformed or reads an unknown clock".into()));
    }
    for a in atoms(constraint) {
        Bound::new(a.constant, false)?;
        Bound::new(if let Measure::Modulo(m) = a.measure { m } else { 0 }, false)?;
    }
    Ok(())
}

/// Fails unless every index of the definition and the request is in range.
fn validate(definition: &Definition, request: &Request) -> Result<(), Error> {
    let Definition { clocks, stack_clocks, locations, symbols, letters, rules, .. } = definition;
    let within = |index: u32, names: &[String]| match (index as usize) < names.len() {
        true => Ok(()),
        false => Err(Error::Model("a location, clock, symbol or letter has no name".into())),
    };
    let ends = rules.iter().flat_map(|rule| [rule.source, rule.target]);
    ends.chain([definition.initial])
        .chain(request.target)
        .try_for_each(|at| within(at.0, locations))?;
    check(&request.end, clocks.len(), 0)?;
    if let Start::Where(start) = &request.start {
        check(start, clocks.len(), 0)?;
    }
    for op in rules.iter().flat_map(|rule| &rule.ops) {
        match op {
            Op::Reset(x) => within(x.0, clocks)?,
            Op::Read(letter) => within(letter.0, letters)?,
            Op::Push(symbol, _) | Op::Pop(symbol, _) => within(symbol.0, symbols)?,
            _ => {}
        }
        let width = if let Op::Test(_) = op { 0 } else { stack_clocks.len() };
        constraint_of(op).map_or(Ok(()), |constraint| check(constraint, clocks.len(), width))?;
    }
    Ok(())
}

/// Moves the end of a run past a test of the end condition. If the run may leave symbols on the
/// stack, it can then pop them all, under no constraint.
fn finish(model: &mut Model, request: &Request) {
    let ends = (0..model.places.len()).filter(|&at| model.places[at].ends);
    let symbols = if request.any_stack { model.definition.symbols.len() as u32 } else { 0 };
    for at in Vec::from_iter(ends) {
        let (name, place) = (model.definition.locations[at].clone(), model.places[at]);
        let last = model.add_location(&name, place);
        model.places[at].ends = false;
        let test = Vec::from_iter((!request.end.is_true()).then(|| Op::Test(request.end.clone())));
        model.add_rule(&format!("finish_{name}"), Location(at as u32), last, test);
        for symbol in (0..symbols).map(Symbol) {
            let pop = vec![Op::Pop(symbol, Constraint::TRUE)];
            model.add_rule(&format!("drain_{name}"), last, last, pop);
        }
    }
}

pub(super) fn model(definition: &Definition, request: &Request) -> Result<Model, Error> {
    let mut definition = definition.clone();
    for op in definition.rules.iter_mut().flat_map(|rule| &mut rule.ops) {
        if let Op::Bound { left, right, strict, constant } = *op {
            let cmp = if strict { Cmp::Lt } else { Cmp::Le };
            *op = Op::Test(atom(
                Measure::Value,
                left.map(Var::Clock),
                right.map(Var::Clock),
                cmp,
                constant,
            ));
        }
    }
    validate(&definition, request)?;
    let place = |at| Place {
        copy_of: Some(at),
        ends: request.target.is_none_or(|to| to == at),
        stacked: false,
    };
    let mut model = Model {
        counts: (0..definition.rules.len() as u32).map(RuleId).map(Some).collect(),
        places: (0..definition.locations.len() as u32).map(Location).map(place).collect(),
        roles: Roles {
            own: definition.clocks.len(),
            relation: request.relation,
            ..Roles::default()
        },
        definition,
    };
    if request.any_stack || !request.end.is_true() {
        finish(&mut model, request);
    }
    Ok(model)
}
