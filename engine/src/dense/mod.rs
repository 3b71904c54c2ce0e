//! The dense domain: zones over real timestamps, exact or widened.

mod bounds;
pub(crate) mod union;
mod widen;

pub(crate) use bounds::Bounds;

use crate::control::{Control, Opening};
use crate::intern::Interner;
use crate::saturate::{Context, Seed, Space};
use tpda_kernel::Result;
use tpda_kernel::calculus::{Calculus, Relation};
use tpda_kernel::dbm::{Bound, Dbm, Difference};
use tpda_kernel::lead::Leads;
use tpda_kernel::proof::{Domain, LeadsId, MatrixId, StartClass, Summary};

/// How matrices and preconditions are chosen.
pub(crate) enum Precision {
    /// Exact matrices under the precondition `true`, so each procedure is summarised once.
    Summarising,
    /// Exact matrices, with a frame for each state in which a procedure is called.
    Contextual,
    /// Extrapolated matrices, of which there are finitely many. Frames are matched by equal entry
    /// zones, since reusing a larger frame without its entry timestamps would invent runs.
    Widened(Bounds),
}

pub(crate) struct Dense<'m> {
    calculus: Calculus<'m>,
    domain: Domain,
    precision: Precision,
    zones: Interner<Dbm>,
    no_leads: Leads,
    /// The precondition `true`.
    anywhere: Summary,
}

impl<'m> Dense<'m> {
    pub fn new(control: &Control<'m>, precision: Precision) -> Result<Dense<'m>> {
        let width = control.automaton.clocks() as u32 + 1;
        let entries =
            if let Precision::Widened(bounds) = &precision { bounds.entries } else { width };
        let domain = Domain::Dense { entries };
        let calculus = Calculus::new(control.automaton, control.question, domain)?;
        let (mut valid, mut zones) = (calculus.universe()?, Interner::default());
        for left in 1..width {
            valid.constrain(Difference { left, right: 0, bound: Bound::ZERO })?;
        }
        let anywhere = summary(zones.intern(&valid));
        Ok(Dense { calculus, domain, precision, zones, no_leads: Leads::default(), anywhere })
    }
}

fn summary(matrix: u32) -> Summary {
    Summary { matrix: MatrixId(matrix), leads: LeadsId(0) }
}

impl<'m> Space<'m> for Dense<'m> {
    fn domain(&self) -> Domain {
        self.domain
    }

    fn seeds(&mut self) -> Vec<Seed> {
        let (leads, kept) = (LeadsId(0), LeadsId(0));
        vec![(StartClass { leads, next: Vec::new(), kept, covers: Vec::new() }, Vec::new())]
    }

    fn zone(&self, id: MatrixId) -> &Dbm {
        self.zones.get(id.0)
    }

    fn leads(&self, _: LeadsId) -> &Leads {
        &self.no_leads
    }

    fn store(
        &mut self,
        control: &mut Control<'m>,
        at: Context,
        zone: &Dbm,
        _: &Leads,
    ) -> Result<Summary> {
        let widened = match &mut self.precision {
            Precision::Widened(bounds) => widen::extrapolate(zone, bounds, control, at)?,
            _ => None,
        };
        Ok(summary(self.zones.intern(widened.as_ref().unwrap_or(zone))))
    }

    fn compose(
        &mut self,
        control: &mut Control<'m>,
        at: Context,
        caller: Summary,
        callee: Summary,
    ) -> Result<Option<Summary>> {
        let zone = self.calculus.compose(self.zone(caller.matrix), self.zone(callee.matrix))?;
        zone.map(|zone| self.store(control, at, &zone, &Leads::default())).transpose()
    }

    fn precondition(&mut self, _: &Control<'m>, _: Opening, caller: Summary) -> Result<Summary> {
        if let Precision::Summarising = self.precision {
            return Ok(self.anywhere);
        }
        let caller = Relation { zone: self.zone(caller.matrix).clone(), leads: Leads::default() };
        Ok(summary(self.zones.intern(&self.calculus.identity(&caller)?.zone)))
    }
}
