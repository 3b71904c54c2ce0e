//! Closed nodes, each with the rule instances that it contains.

use super::document::{Kind, Piece, Section, Step};
use super::nodes::{Kinds, Nodes};
use super::stamps::all;
use std::cell::LazyCell;
use std::collections::HashMap;
use std::rc::Rc;
use tpda_certs::Certified;
use tpda_kernel::proof::{Closure, Domain, NodeId, Place};
use tpda_kernel::{Error, Result};

pub const KINDS: Kinds = Kinds { node: Kind('C'), frame: Kind('F'), elimination: Kind('Q') };
pub const START: Kind = Kind('S');

const NODES: &str = "Each holds states that runs may have at one point, in relation to the entry of \
    their frame. Every rule instance that is not empty lies inside the node under which it is \
    listed. The kernel finds the instances itself, so none can be left out.";

const STARTS: &str = "Sets of integer parts with which runs begin. Together they hold every start \
    state.";

/// A rule and its premises.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Instance {
    Start(u32),
    Enter(NodeId),
    Step(NodeId, Option<u32>),
    Return(NodeId, NodeId),
    /// End has a result on the node itself.
    End,
}

/// Every instance with the node that contains it, in the order of the nodes. A certificate lists
/// only those nodes, so this enumerates the instances in the order in which the kernel does.
fn instances(nodes: &Nodes, closure: &Closure) -> Result<Vec<(NodeId, Instance)>> {
    let mut found = Vec::new();
    for (index, class) in (0..).zip(&closure.starts) {
        found.extend(class.covers.iter().map(|&head| (head, Instance::Start(index))));
    }
    let all = || (0..).map(NodeId).zip(&nodes.data.nodes);
    let mut callees = HashMap::<_, Vec<_>>::new();
    for (id, node) in all().filter(|(_, node)| matches!(node.point.place, Place::Pop(..))) {
        let callee = (id, node.summary.matrix, nodes.relation(node.summary)?.zone);
        callees.entry((node.frame, nodes.site(node.point)?.symbol)).or_default().push(callee);
    }
    let mut composes = HashMap::new();
    for (id, node) in all() {
        tpda_process::progress("the explanation", found.len(), "rule instances");
        let mut covers = closure.covers.get(id.0).unwrap_or_default().iter().copied();
        let mut next = || covers.next().ok_or(Error::Malformed("list of covers"));
        nodes.steps(node, None, &mut |step| {
            let instance = Instance::Step(id, step.begun);
            found.push(if step.to.is_some() { (next()?, instance) } else { (id, Instance::End) });
            Ok(())
        })?;
        if let Place::Push(..) = node.point.place {
            let (entry, caller) = (next()?, nodes.relation(node.summary)?.zone);
            found.push((entry, Instance::Enter(id)));
            let key = (nodes.node(entry).frame, nodes.site(node.point)?.symbol);
            for (callee, matrix, zone) in callees.get(&key).into_iter().flatten() {
                let pair = (node.summary.matrix, *matrix);
                let compose = || nodes.calculus.compose(&caller, zone).map(|both| both.is_some());
                if composes.entry(pair).or_insert_with(compose).clone()? {
                    found.push((next()?, Instance::Return(id, *callee)));
                }
            }
        }
        if covers.next().is_some() {
            return Err(Error::Malformed("list of covers"));
        }
    }
    found.sort_by_key(|&(head, instance)| (head, instance == Instance::End));
    found.dedup();
    Ok(found)
}

fn node(nodes: &Nodes, instances: &[(NodeId, Instance)], id: NodeId) -> Result<Step> {
    let mut step = nodes.statement(id)?;
    let first = instances.partition_point(|each| each.0 < id);
    for &(_, instance) in instances[first..].iter().take_while(|each| each.0 == id) {
        let pieces = match instance {
            Instance::Start(_) if nodes.data.domain != Domain::Fractional => vec!["Start".into()],
            Instance::Start(class) => vec!["Start in ".into(), Piece::Premise(START.id(class))],
            Instance::Enter(caller) => {
                let frame = nodes.frame_id(id).map(Piece::Premise);
                let from = [" from ".into(), nodes.premise(caller)];
                ["Enter ".into()].into_iter().chain(frame).chain(from).collect()
            }
            Instance::Step(from, rule) => nodes.step(from, id, rule)?,
            Instance::Return(caller, callee) => nodes.composition(caller, callee),
            Instance::End => {
                step.say("End", "has a result here");
                continue;
            }
        };
        step.add("contains", pieces);
    }
    Ok(step)
}

fn start(nodes: &Nodes, closure: &Closure, index: usize) -> Result<Step> {
    let class = &closure.starts[index];
    let leads = |id: tpda_kernel::proof::LeadsId| {
        nodes.stamps.leads(&nodes.data.leads[id.0 as usize], nodes.width()).map(all)
    };
    let mut step = Step::new(leads(class.leads)?);
    if class.kept != class.leads {
        step.say("widened to", leads(class.kept)?);
    }
    let resets = nodes.model.clocks().iter().map(|clock| format!("a reset of {clock} leads into "));
    for (action, &next) in
        ["a tick leads into ".to_owned()].into_iter().chain(resets).zip(&class.next)
    {
        step.add("next", [action.into(), Piece::Mention(START.id(next))]);
    }
    Ok(step)
}

/// The sections of a closure, and its nodes.
pub fn sections<'a>(
    certified: &'a Certified<'a>,
    closure: &'a Closure,
) -> Result<(Vec<Section<'a>>, Rc<Nodes<'a>>)> {
    let nodes = Nodes::new(certified, &closure.summaries, KINDS)?;
    let mut sections = Vec::from(nodes.tables(["Eliminations", "Frames"]));
    let [for_starts, for_instances, for_nodes] = [(); 3].map(|()| nodes.clone());
    let classes = if nodes.data.domain == Domain::Fractional { closure.starts.len() } else { 0 };
    let each = move |index| start(&for_starts, closure, index);
    sections.push(Section::new(START, ("Start classes", STARTS), classes, each));
    let found = LazyCell::new(move || instances(&for_instances, closure));
    let each =
        move |index| node(&for_nodes, found.as_ref().map_err(Error::clone)?, NodeId(index as u32));
    sections.push(Section::new(KINDS.node, ("Closed nodes", NODES), nodes.data.nodes.len(), each));
    Ok((sections, nodes))
}
