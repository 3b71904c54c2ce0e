//! A union of zones, for a reader.
