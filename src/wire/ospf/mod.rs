//! The OSPF decoders.

use crate::finding::Rule;

/// The rules that only OSPF raises.
pub static RULES: &[&Rule] = &[];
