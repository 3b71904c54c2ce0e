//! The largest inputs that the readers take.

use tpda_kernel::{calculus, dbm::Bound};

/// The size of a model file, in bytes.
pub const MAX_FILE_BYTES: usize = 256 << 20;
/// The nesting of parentheses, negations, signs and quantifiers in a constraint or formula.
pub const MAX_NESTING: usize = 200;
/// The nesting of `floor` and `frac` in a term.
pub const MAX_FLOOR_NESTING: usize = 8;
/// The number of control clocks, and of stack clocks.
pub const MAX_CLOCKS: usize = calculus::MAX_CLOCKS;
/// The magnitude of a constant or modulus.
pub const MAX_CONSTANT: i64 = Bound::MAX_CONSTANT;
/// The number of rules into which a TChecker file is flattened.
pub const MAX_FLAT_RULES: usize = 1_000_000;
/// The memory that its operations and states take, in bytes.
pub const MAX_FLAT_BYTES: usize = 512 << 20;
