//! The BGP decoders.

use crate::finding::Rule;

/// The rules that only BGP raises.
pub static RULES: &[&Rule] = &[];
