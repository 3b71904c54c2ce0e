//! The certs crate.
