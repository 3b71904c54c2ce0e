//! TChecker files.
