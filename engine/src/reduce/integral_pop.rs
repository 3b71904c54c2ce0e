//! No integral pops: a bound `y - x ~ k` on a copy `y` becomes a test on control clocks.
//!
//! The bound speaks of the *critical interval*, from the last reset of the copied clock before the
//! push to the last reset of `x` before the pop. Nested frames have nested intervals. So for an
//! upper bound (type A) it is enough to check the outermost frame, and for a lower bound (type B)
//! the innermost ones. The push of such a frame *freezes* a control clock that has followed the
//! copied one. The next interval may begin before this one ends, so a second clock takes over.

use super::Budget;
use super::flow::{Arc, Equalities, Flow};
use super::model::{Model, stack_clock};
use super::product::{Construction, Move, explore};
use crate::Error;
use crate::qe::logic::rename;
use tpda_kernel::{Atom, Clock, Cmp, Constraint, Measure, Op, Symbol, Var};

/// The control clocks that stand in for the copy.
#[derive(Clone, Copy)]
enum StandIn {
    /// The copied clock itself, which is never reset.
    Itself,
    /// One clock, reset at the push, where the copied clock is always 0.
    Fresh(Clock),
    /// Two clocks that take turns to follow the copied one.
    Pair([Clock; 2]),
}

/// One bound that is being removed.
struct Bound {
    atom: Atom,
    copied: Clock,
    stand_in: StandIn,
}

impl Bound {
    fn is_type_a(&self) -> bool {
        !matches!(self.atom.cmp, Cmp::Ge | Cmp::Gt)
    }

    /// The test that replaces the bound, when the stand-in with this index is frozen.
    fn test(&self, frozen: bool) -> Op<Constraint> {
        let clock = match self.stand_in {
            StandIn::Itself => self.copied,
            StandIn::Fresh(clock) => clock,
            StandIn::Pair(pair) => pair[usize::from(frozen)],
        };
        let control = |var| Some(stack_clock(var).map_or(var, |_| Var::Clock(clock)));
        Op::Test(rename(&Constraint::Atom(self.atom), control))
    }
}

/// What the control knows of one bound. A stand-in's index is a `bool`.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Gate {
    /// The stand-in that equals the copied clock.
    tracking: bool,
    /// The stand-in that equals the copy in the frame that will be checked, while that is open.
    frozen: Option<bool>,
    /// Type B: a frame that will not be checked is open, and no checked one has begun inside it.
    owed: bool,
}

struct Gates {
    bounds: Vec<Bound>,
    /// For a symbol whose pop has a bound: the bound, and the symbol that marks a checked frame.
    symbols: Vec<Option<(usize, Symbol)>>,
}

impl Gates {
    /// The ways to simulate a push or pop of a symbol that has a bound.
    fn stack(
        bound: &Bound,
        gate: Gate,
        is_push: bool,
        plain: Symbol,
        checked: Symbol,
    ) -> Vec<Move<Gate>> {
        let push = |symbol| Op::Push(symbol, Constraint::TRUE);
        let pop = |symbol| Op::Pop(symbol, Constraint::TRUE);
        let mut ways = Vec::new();
        match (bound.stand_in, is_push, gate.frozen) {
            (StandIn::Itself, true, _) => ways.push(Move::new([push(plain)], gate)),
            (StandIn::Itself, false, _) => {
                ways.push(Move::new([pop(plain), bound.test(false)], gate))
            }
            (stand_in, true, None) => {
                let reset =
                    if let StandIn::Fresh(x) = stand_in { Some(Op::Reset(x)) } else { None };
                let frozen = Gate { frozen: Some(gate.tracking), owed: false, ..gate };
                ways.push(Move::new(reset.into_iter().chain([push(checked)]), frozen));
                ways.extend(
                    (!bound.is_type_a())
                        .then(|| Move::new([push(plain)], Gate { owed: true, ..gate })),
                );
            }
            (_, true, Some(_)) => {
                ways.extend(bound.is_type_a().then(|| Move::new([push(plain)], gate)))
            }
            (_, false, Some(frozen)) => {
                ways.push(Move::new(
                    [pop(checked), bound.test(frozen)],
                    Gate { frozen: None, ..gate },
                ));
                ways.extend(bound.is_type_a().then(|| Move::new([pop(plain)], gate)));
            }
            (_, false, None) => ways
                .extend((!bound.is_type_a() && !gate.owed).then(|| Move::new([pop(plain)], gate))),
        }
        ways
    }
}

impl Construction for Gates {
    type State = Vec<Gate>;

    fn initial(&self) -> Result<Vec<Vec<Gate>>, Error> {
        Ok(vec![vec![Gate::default(); self.bounds.len()]])
    }

    fn moves(
        &mut self,
        _: Arc,
        op: &Op<Constraint>,
        gates: &Vec<Gate>,
    ) -> Result<Vec<Move<Vec<Gate>>>, Error> {
        let mut way = Move::new([op.clone()], gates.clone());
        match *op {
            Op::Reset(x) => {
                for (bound, gate) in self.bounds.iter().zip(&mut way.state) {
                    if let (StandIn::Pair(pair), true) = (bound.stand_in, bound.copied == x) {
                        gate.tracking = gate.frozen.map_or(gate.tracking, |frozen| !frozen);
                        way.ops.push(Op::Reset(pair[usize::from(gate.tracking)]));
                    }
                }
            }
            Op::Push(symbol, _) | Op::Pop(symbol, _) => {
                if let Some((i, checked)) = self.symbols[symbol.0 as usize] {
                    let is_push = matches!(op, Op::Push(..));
                    let ways = Gates::stack(&self.bounds[i], gates[i], is_push, symbol, checked);
                    let among = |gate| [&gates[..i], &[gate], &gates[i + 1..]].concat();
                    return Ok(ways
                        .into_iter()
                        .map(|way| Move::new(way.ops, among(way.state)))
                        .collect());
                }
            }
            _ => {}
        }
        Ok(vec![way])
    }

    fn accepts(&self, gates: &Vec<Gate>) -> bool {
        gates.iter().all(|gate| gate.frozen.is_none() && !gate.owed)
    }
}

pub(super) fn apply(input: &Model, budget: &Budget) -> Result<Model, Error> {
    let (flow, pops) = (Flow::new(input), input.pop_constraints());
    let equal = Equalities::new(&flow, Measure::Value);
    let steady = equal.steady(&flow);
    let (mut model, mut gates) = (input.clone(), Gates { bounds: Vec::new(), symbols: Vec::new() });
    for (pop, stem) in pops.iter().zip(&input.definition.symbols) {
        let &Constraint::Atom(
            atom @ Atom { measure: Measure::Value, left: Var::Stack(copied), .. },
        ) = pop
        else {
            gates.symbols.push(None);
            continue;
        };
        let index = gates.bounds.iter().position(|bound| bound.atom == atom).unwrap_or_else(|| {
            let opens =
                |op: &Op<_>| matches!(op, Op::Push(symbol, _) if pops[symbol.0 as usize] == *pop);
            let name = &input.definition.clocks[copied.0 as usize];
            let stand_in = if steady[copied.0 as usize] {
                StandIn::Itself
            } else if flow
                .ops()
                .all(|(point, op)| !opens(op) || equal.same(point, Some(copied), None))
            {
                StandIn::Fresh(model.add_clock("age"))
            } else {
                StandIn::Pair([(); 2].map(|()| model.add_clock(format!("{name}_copy"))))
            };
            gates.bounds.push(Bound { atom, copied, stand_in });
            gates.bounds.len() - 1
        });
        gates.symbols.push(Some((index, model.add_symbol(format!("{stem}_checked")))));
    }
    explore(&Flow::new(&model), &mut gates, budget)
}
