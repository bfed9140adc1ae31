//! Links and prefixes that are decoded only when they are wanted.

use std::sync::OnceLock;

use super::{FactList, Facts, Seen};

/// The links, IPv4 prefixes and roles of an advertisement that has no room for SR content.
///
/// They are most of a large database, and little but shortest paths reads them. The decoder has
/// checked and counted them; `Network::unfold` says when they enter the model.
#[derive(Debug)]
pub struct Folded {
    pub items: u32,
    pub has_prefixes: bool,
    decode: fn(&Seen<Folded>) -> Facts,
    facts: OnceLock<FactList>,
}

impl Folded {
    pub fn new(decode: fn(&Seen<Folded>) -> Facts) -> Folded {
        Folded {
            items: 0,
            has_prefixes: false,
            decode,
            facts: OnceLock::new(),
        }
    }
}

impl Seen<Folded> {
    /// The same facts each time.
    pub(super) fn facts(&self) -> &FactList {
        self.facts.get_or_init(|| {
            let facts: FactList = FactList::new(&mut (self.decode)(self));
            debug_assert_eq!(facts.len(), self.items as usize);
            facts
        })
    }
}
