//! Smaller grammars.

use crate::{Error, Options};
use tpda_kernel::Theorem;

/// The same theorem with a smaller grammar.
pub(crate) fn shrink<'m>(theorem: Theorem<'m>, _: &Options) -> Result<Theorem<'m>, Error> {
    Ok(theorem)
}
