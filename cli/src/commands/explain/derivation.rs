//! Derived nodes, the ends of runs, and the zones that they fill.

use super::document::{Kind, Piece, Section, Step, premises};
use super::nodes::{Kinds, Nodes};
use super::stamps::all;
use std::cell::LazyCell;
use tpda_certs::{Answer, Certified, Optimum, Sense};
use tpda_kernel::proof::{Derivation, Domain, NodeId, Reason};
use tpda_kernel::{Conclusion, Error, Result, dbm::Dbm};

const KINDS: Kinds = Kinds { node: Kind('D'), frame: Kind('G'), elimination: Kind('P') };
pub const END: Kind = Kind('E');
const ZONE: Kind = Kind('Z');

const NODES: &str = "Each lies inside the result of one rule on earlier nodes. So for every pair of \
    states in its relation, a run leads from the entry of its frame to its point.";

const ENDS: &str = "Derived nodes of the top frame at which the rule End has a result: a run stops \
    there, at a target, and satisfies the end condition.";

const ZONES: &str = "The relation is the union of these. Each lies inside the ends listed under it, \
    and every result of End on a closed node lies inside their union.";

fn node(nodes: &Nodes, derivation: &Derivation, id: NodeId) -> Result<Step> {
    let mut step = nodes.statement(id)?;
    let pieces = match derivation.reasons[id.0 as usize] {
        Reason::Start(_, _, ref floors) if nodes.data.domain == Domain::Fractional => {
            let floors = nodes.model.clocks().iter().zip(floors);
            let floors = floors.map(|(clock, floor)| format!("floor(t({clock})) == {floor}"));
            vec![format!("Start, with the witness {}", all(floors.collect())).into()]
        }
        Reason::Start(..) => vec!["Start".into()],
        Reason::Enter => {
            ["Enter ".into()].into_iter().chain(nodes.frame_id(id).map(Piece::Premise)).collect()
        }
        Reason::Step(from, rule) => nodes.step(from, id, rule)?,
        Reason::Return(caller, callee) => nodes.composition(caller, callee),
    };
    step.add("by", pieces);
    Ok(step)
}

/// The results of End on a node.
fn results(nodes: &Nodes, id: NodeId) -> Result<Vec<Dbm>> {
    let mut zones = Vec::new();
    nodes.steps(nodes.node(id), Some(0..0), &mut |step| {
        zones.extend(step.to.is_none().then(|| step.zone.clone()));
        Ok(())
    })?;
    Ok(zones)
}

fn end(nodes: &Nodes, id: NodeId) -> Result<Step> {
    let mut step = Step::new(format!("a run ends {}", nodes.statement(id)?.title));
    results(nodes, id)?.iter().for_each(|zone| step.say("case", all(nodes.stamps.matrix(zone))));
    step.add("by", ["End from ".into(), nodes.premise(id)]);
    Ok(step)
}

fn zone(nodes: &Nodes, ends: &[Vec<Dbm>], zone: &Dbm) -> Step {
    let meets = |other: &Dbm| {
        let both = zone.cells().iter().zip(other.cells()).map(|(a, b)| *a.min(b));
        Dbm::close(zone.size(), both.collect()) != Ok(None)
    };
    let alone = ends.iter().position(|cases| cases.iter().any(|case| zone.within(case)));
    let meeting = (0..ends.len()).filter(|&index| ends[index].iter().any(meets));
    let needed = alone.map_or_else(|| meeting.collect(), |index| vec![index]);
    let mut step = Step::new(all(nodes.stamps.matrix(zone)));
    step.add("inside", premises(needed.into_iter().map(|index| END.id(index))));
    step
}

/// The tightest bound that one zone puts on the term of an optimum.
fn bound(sense: Sense, term: &str, optimum: Optimum) -> String {
    let (cmp, side) = if sense == Sense::Minimize { (">", "below") } else { ("<", "above") };
    match optimum {
        Optimum::Bounded { bound, attained } => {
            format!("{term} {cmp}{} {bound}, and no tighter bound", if attained { "=" } else { "" })
        }
        _ => format!("no bound on {term} from {side}"),
    }
}

/// The sections of a derivation, and the zones of the conclusion if it has any.
pub fn sections<'a>(
    certified: &'a Certified<'a>,
    derivation: &'a Derivation,
) -> Result<Vec<Section<'a>>> {
    let nodes = Nodes::new(certified, &derivation.summaries, KINDS)?;
    let mut sections =
        Vec::from(nodes.tables(["Eliminations of derived nodes", "Frames of derived nodes"]));
    let [for_nodes, for_ends, for_results] = [(); 3].map(|()| nodes.clone());
    let each = move |index| node(&for_nodes, derivation, NodeId(index as u32));
    sections.push(Section::new(
        KINDS.node,
        ("Derived nodes", NODES),
        derivation.reasons.len(),
        each,
    ));
    let each = move |index| end(&for_ends, derivation.ends[index]);
    sections.push(Section::new(END, ("Ends", ENDS), derivation.ends.len(), each));
    if let Conclusion::Zones(zones) = certified.theorem().conclusion() {
        let ends = LazyCell::new(move || {
            derivation.ends.iter().map(|&id| results(&for_results, id)).collect::<Result<Vec<_>>>()
        });
        let optima = certified.optima();
        let each = move |index: usize| {
            let mut step = zone(&nodes, ends.as_ref().map_err(Error::clone)?, &zones[index]);
            if let (Answer::Optimum(sense, term, _), Some(&own)) =
                (certified.answer(), optima.get(index))
            {
                step.say("implies", bound(*sense, term, own));
            }
            Ok(step)
        };
        sections.push(Section::new(ZONE, ("Zones of the relation", ZONES), zones.len(), each));
    }
    Ok(sections)
}
