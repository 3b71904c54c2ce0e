//! The untimed language, read off a saturation whose instances are productions.

use super::Saturation;
use crate::control::{Control, View, position};
use crate::portfolio::{self, Plan};
use crate::{Error, Options};
use tpda_kernel::proof::{NodeId, Place};
use tpda_kernel::{Automaton, Letter, Op, Question};

/// `head -> nonterminals letters`, in that order. Nonterminal 0 is the axiom.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct UntimedProduction {
    pub head: u32,
    pub nonterminals: Vec<u32>,
    pub letters: Vec<Letter>,
}

/// A grammar, not trimmed, for the words that the runs of `question` read.
pub(crate) fn untimed_grammar(
    automaton: &dyn Automaton,
    question: &Question,
    options: &Options,
) -> Result<Vec<UntimedProduction>, Error> {
    let control = &mut Control::new(automaton, question);
    let mut saturation = portfolio::saturate(control, Plan::for_language(), options)?;
    Ok(productions(&mut saturation, control)?)
}

fn productions<'m>(
    saturation: &mut Saturation<'m>,
    control: &mut Control<'m>,
) -> tpda_kernel::Result<Vec<UntimedProduction>> {
    let production = |head: Option<NodeId>, body: &[NodeId], letters| UntimedProduction {
        head: head.map_or(0, |id| id.0 + 1),
        nonterminals: body.iter().map(|id| id.0 + 1).collect(),
        letters,
    };
    let empty = saturation.roots().chain(saturation.frames.iter().map(|frame| frame.2));
    let mut all = Vec::from_iter(empty.map(|id| production(Some(id), &[], Vec::new())));
    let returns = saturation.returns.iter();
    all.extend(returns.map(|&[a, b, head]| production(Some(head), &[a, b], Vec::new())));
    for id in (0..saturation.size() as u32).map(NodeId) {
        let (from, found) = (saturation.node(id).point, saturation.steps(control, id, None)?);
        let view = control.view(from.location)?;
        for (head, begun) in found.heads {
            let to = saturation.node(head).point.place;
            all.push(production(Some(head), &[id], letters(&view, from.place, begun, to)?));
        }
        if !found.ends.is_empty() {
            all.push(production(None, &[id], letters(&view, from.place, None, Place::Location)?));
        }
    }
    Ok(all)
}

/// The letters that a step reads between two places.
fn letters(
    view: &View,
    from: Place,
    begun: Option<u32>,
    to: Place,
) -> tpda_kernel::Result<Vec<Letter>> {
    if let Place::Push(..) = from {
        return Ok(Vec::new());
    }
    let (rule, first) = position(from);
    let mut ops = view.ops(rule)?[first as usize..].to_vec();
    if begun.is_some() {
        ops.extend(view.ops(begun)?);
    }
    if to != Place::Location {
        let (rule, last) = position(to);
        ops.truncate(ops.len() - (view.ops(rule)?.len() - last as usize));
    }
    Ok(ops
        .iter()
        .filter_map(|op| if let Op::Read(letter) = op { Some(*letter) } else { None })
        .collect())
}
