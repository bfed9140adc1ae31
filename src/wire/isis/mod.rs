//! The IS-IS decoders.

use crate::finding::Rule;

/// The rules that only IS-IS raises.
pub static RULES: &[&Rule] = &[];
