//! The paper's reductions.
