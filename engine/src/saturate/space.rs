//! What a saturation needs of its table of relations.

use crate::control::{Control, Opening};
use tpda_kernel::Result;
use tpda_kernel::dbm::Dbm;
use tpda_kernel::lead::Leads;
use tpda_kernel::proof::{Domain, LeadsId, MatrixId, Point, StartClass, Summary};

/// Where a relation is stored: a point, in the top frame or one with this opening.
pub(crate) type Context = (Option<Opening>, Point);

/// A start class whose `covers` are yet to be found, with the floors of one member.
pub(crate) type Seed = (StartClass, Vec<i32>);

/// A table of relations, which may enlarge what it is given.
pub(crate) trait Space<'m> {
    fn domain(&self) -> Domain;
    fn seeds(&mut self) -> Vec<Seed>;
    fn zone(&self, id: MatrixId) -> &Dbm;
    fn leads(&self, id: LeadsId) -> &Leads;
    /// A relation that contains the one given.
    fn store(
        &mut self,
        control: &mut Control<'m>,
        at: Context,
        zone: &Dbm,
        leads: &Leads,
    ) -> Result<Summary>;
    /// A relation that contains the result of Return, unless that is empty.
    fn compose(
        &mut self,
        control: &mut Control<'m>,
        at: Context,
        caller: Summary,
        callee: Summary,
    ) -> Result<Option<Summary>>;
    /// A precondition that contains the caller's state.
    fn precondition(
        &mut self,
        control: &Control<'m>,
        opening: Opening,
        caller: Summary,
    ) -> Result<Summary>;
}
