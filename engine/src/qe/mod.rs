//! Quantifier elimination for clock constraints.
