//! What each model format provides.

use tpda_kernel::{Automaton, Mark};

/// The user's names, each list indexed by the kernel's newtype.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    pub clocks: Vec<String>,
    pub stack_clocks: Vec<String>,
    pub rules: Vec<String>,
    pub symbols: Vec<String>,
    pub letters: Vec<String>,
    /// The first marks.
    pub locations: Vec<String>,
    /// The marks that follow them.
    pub labels: Vec<String>,
}

/// An edge as the user wrote it, for drawings and warnings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Arrow {
    /// The location that it leaves, as an index into [`Model::locations`](crate::Model::locations).
    pub source: usize,
    /// The location that it enters.
    pub target: usize,
    /// Its guard and effects, in the syntax of its file.
    pub text: String,
}

/// A location as the user wrote it, for drawings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Vertex {
    /// The number of its process.
    pub process: usize,
    /// Whether runs begin there by default.
    pub initial: bool,
    /// Its own mark, then those of its labels.
    pub marks: Vec<Mark>,
    /// Its other attributes, in the syntax of its file.
    pub text: String,
}

/// An automaton that was read from text.
pub(crate) trait Named: Automaton {
    fn names(&self) -> &Names;
    /// The locations at which runs begin. `from` lists indices into [`Names::locations`] that
    /// replace the initial location (in a network, that of their process).
    fn initial(&self, from: &[usize]) -> Result<Vec<Vec<u8>>, String>;
    /// A location for a reader: its name, or each process's location and each integer's value.
    fn describe(&self, location: &[u8]) -> String;
    /// The edge of each [`RuleId`](tpda_kernel::RuleId).
    fn arrows(&self) -> Vec<Arrow>;
}
