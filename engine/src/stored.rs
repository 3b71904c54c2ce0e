//! Reads relations back out of proof data that the kernel has accepted, or that the engine wrote.

use tpda_kernel::calculus::{Calculus, Relation};
use tpda_kernel::proof::{NodeId, Summaries};
use tpda_kernel::{Result, dbm::Dbm};

/// The relation of a node, unless it is empty.
pub(crate) fn relation(
    calculus: &Calculus,
    all: &Summaries,
    id: NodeId,
) -> Result<Option<Relation>> {
    let (size, summary) = (calculus.size(), all.nodes[id.0 as usize].summary);
    let rows = &all.matrices[summary.matrix.0 as usize * size..][..size];
    let cells = rows.iter().flat_map(|&row| &all.rows[row as usize * size..][..size]);
    let zone = Dbm::close(size, cells.copied().collect())?;
    Ok(zone.map(|zone| Relation { zone, leads: all.leads[summary.leads.0 as usize].clone() }))
}
