//! The fractional domain: the paper's CDRs and unary abstraction. It is finite for every model.
//!
//! Stack constraints are checked at the pop against the entry timestamps, which are the paper's
//! push-copy stack clocks. Every frame has the CDR `true` as its precondition, so frames differ only
//! in the leads that they read.

mod caps;
mod cdr;
mod skeleton;

use crate::control::{Control, Opening};
use crate::intern::Interner;
use crate::saturate::{Context, Seed, Space};
use crate::splits::Forecast;
use caps::{Caps, Source};
use cdr::Cdrs;
use hashbrown::HashMap;
use skeleton::Skeleton;
use tpda_kernel::calculus::Calculus;
use tpda_kernel::dbm::Dbm;
use tpda_kernel::lead::Leads;
use tpda_kernel::proof::{Domain, LeadsId, MatrixId, StartClass, Summary};
use tpda_kernel::{Clock, Result, Start};

pub(crate) struct Fractional<'m> {
    calculus: Calculus<'m>,
    width: usize,
    skeleton: Skeleton,
    cdrs: Cdrs<'m>,
    leads: Interner<Leads>,
    /// The leads of a Return, by those of the caller and the callee and the number of the caps.
    sums: HashMap<(LeadsId, LeadsId, u32), LeadsId>,
    seeds: Vec<Seed>,
}

impl<'m> Fractional<'m> {
    /// Returns `None` if the caps or the start classes take more than about `most` steps to find.
    pub fn new(control: &mut Control<'m>, most: usize) -> Result<Option<Fractional<'m>>> {
        let mut calculus = Calculus::new(control.automaton, control.question, Domain::Fractional)?;
        let Some(skeleton) = Skeleton::new(control, &mut calculus, most)? else { return Ok(None) };
        let mut space = Fractional {
            width: control.automaton.clocks() + 1,
            skeleton,
            cdrs: Cdrs::new(calculus.clone())?,
            calculus,
            leads: Interner::default(),
            sums: HashMap::new(),
            seeds: Vec::new(),
        };
        Ok(space.sow(control, most)?.then_some(space))
    }

    /// Adds the caps that the current timestamps need for a frame to begin at `at`.
    fn provide_entry(&self, caps: &mut Caps, at: Context) -> Result<()> {
        let first = self.skeleton.caps(self.skeleton.find(at, 0)?);
        caps.provide(first, |u| Source::Same(u % self.width)).map(drop)
    }

    /// Finds the start classes: those that ticks and resets reach from all clocks 0.
    fn sow(&mut self, control: &mut Control<'m>, most: usize) -> Result<bool> {
        let (mut kept, start) = (Caps::default(), self.calculus.start_guard()?);
        kept.decide(&start)?;
        for point in control.starts() {
            self.provide_entry(&mut kept, (None, point))?;
        }
        // Any clock may be reset after any number of ticks.
        let mut closed = kept.clone();
        for x in 0..self.width {
            closed.provide(&kept, |u| if u == x { Source::Later(0) } else { Source::Same(u) })?;
        }
        closed.provide(
            &closed.clone(),
            |u| if u == 0 { Source::Later(0) } else { Source::Same(u) },
        )?;

        let (width, mut classes, mut members) = (self.width, Interner::default(), Vec::new());
        let mut class_of = |floors: Vec<i32>, members: &mut Vec<_>| {
            let exact = self.calculus.leads_at(&floors)?;
            let class = classes.intern(&closed.weaken(&exact, width));
            members.extend((class as usize == members.len()).then_some(floors));
            Ok(class)
        };
        class_of(vec![0; width - 1], &mut members)?;
        let forecast = Forecast::default();
        while let Some(floors) = members.get(self.seeds.len()).cloned() {
            if members.len() * width > most {
                return Ok(false);
            }
            let mut next = Vec::new();
            if control.question.start != Start::Zero {
                next.push(class_of(floors.iter().map(|floor| floor - 1).collect(), &mut members)?);
                for x in (0..width as u32 - 1).map(Clock) {
                    let reset =
                        (0..).zip(&floors).map(|(y, &floor)| if y == x.0 { 0 } else { floor });
                    next.push(class_of(reset.collect(), &mut members)?);
                }
            }
            let exact = self.calculus.leads_at(&floors)?;
            // A run starts at time 0, so `now` has the least fraction.
            forecast.check(&start, Some(0), Some(&exact))?;
            let [leads, kept] = [&closed, &kept]
                .map(|caps| LeadsId(self.leads.intern(&caps.weaken(&exact, width))));
            self.seeds.push((StartClass { leads, next, kept, covers: Vec::new() }, floors));
        }
        Ok(true)
    }
}

impl<'m> Space<'m> for Fractional<'m> {
    fn domain(&self) -> Domain {
        Domain::Fractional
    }

    fn seeds(&mut self) -> Vec<Seed> {
        std::mem::take(&mut self.seeds)
    }

    fn zone(&self, id: MatrixId) -> &Dbm {
        self.cdrs.matrix(id)
    }

    fn leads(&self, id: LeadsId) -> &Leads {
        self.leads.get(id.0)
    }

    fn store(
        &mut self,
        _: &mut Control<'m>,
        at: Context,
        zone: &Dbm,
        leads: &Leads,
    ) -> Result<Summary> {
        let weak =
            self.skeleton.caps(self.skeleton.find(at, leads.reset)?).weaken(leads, self.width);
        Ok(Summary { matrix: self.cdrs.class(zone)?, leads: LeadsId(self.leads.intern(&weak)) })
    }

    fn compose(
        &mut self,
        _: &mut Control<'m>,
        at: Context,
        caller: Summary,
        callee: Summary,
    ) -> Result<Option<Summary>> {
        let Some(matrix) = self.cdrs.compose(caller.matrix, callee.matrix)? else {
            return Ok(None);
        };
        let (outer, inner) = (self.leads(caller.leads), self.leads(callee.leads));
        let caps = self.skeleton.find(at, outer.reset | inner.reset)?;
        let key = (caller.leads, callee.leads, caps);
        if let Some(&leads) = self.sums.get(&key) {
            return Ok(Some(Summary { matrix, leads }));
        }
        let sum = self
            .skeleton
            .caps(caps)
            .weaken(&self.calculus.compose_leads(outer, inner)?, self.width);
        let leads = LeadsId(self.leads.intern(&sum));
        self.sums.insert(key, leads);
        Ok(Some(Summary { matrix, leads }))
    }

    fn precondition(
        &mut self,
        control: &Control<'m>,
        opening: Opening,
        caller: Summary,
    ) -> Result<Summary> {
        let mut caps = Caps::default();
        self.provide_entry(&mut caps, (Some(opening), control.opened(opening).0))?;
        let weak = caps.weaken(&self.calculus.entry_leads(self.leads(caller.leads))?, self.width);
        let matrix = self.cdrs.class(&self.calculus.universe()?)?;
        Ok(Summary { matrix, leads: LeadsId(self.leads.intern(&weak)) })
    }
}
