//! Tests of the kernel alone, in one binary so that mutation testing links once.
//!
//! The `forged_*` modules pair each side condition with an honest proof that passes and a forged
//! one that fails for that reason. The others hold the kernel's computations against brute force.

mod common;

mod atoms;
mod elimination;
mod forged_closures;
mod forged_derivations;
mod forged_relations;
mod forged_runs;
mod forged_tables;
mod hostile_arguments;
mod leads;
mod matrices;
mod quantifiers;
mod relations;
mod shrinking;
mod unions;
mod workers;
