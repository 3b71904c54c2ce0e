//! The untimed language.
