//! What many SIDs ask of one key, worked out once.
//!
//! A rule that looked through all the facts of a prefix or router for each SID would take
//! quadratic time when both are many.

use std::cell::{Cell, RefCell};
use std::hash::Hash;
use std::rc::Rc;

use foldhash::HashMap;

use super::locators::Owner;
use super::scopes::Receivers;
use super::srv6_routes::{EndX, Routes};
use crate::model::{Instance, NodeKey, Prefix};

/// They hold until the model changes.
#[derive(Debug, Default)]
pub struct Digests {
    pub owners: Memo<Prefix, Vec<Owner>>,
    pub routes: Memo<Prefix, Routes>,
    pub end_x_sids: Memo<NodeKey, Vec<EndX>>,
    pub receivers: Memo<Instance, Receivers>,
}

impl Digests {
    /// Forgets all, and gives how many facts were looked through since the last call.
    pub fn clear(&mut self) -> usize {
        self.owners.clear() + self.routes.clear() + self.end_x_sids.clear() + self.receivers.clear()
    }
}

#[derive(Debug)]
pub struct Memo<K, V> {
    known: RefCell<HashMap<K, Rc<V>>>,
    work: Cell<usize>,
}

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Memo {
            known: RefCell::default(),
            work: Cell::default(),
        }
    }
}

impl<K: Hash + Eq, V> Memo<K, V> {
    /// A digest of so few facts is not worth its memory.
    const FEW: usize = 4;

    /// `make` looks through `size` facts.
    pub fn get(&self, key: K, size: usize, make: impl FnOnce() -> V) -> Rc<V> {
        if size <= Self::FEW {
            return Rc::new(make());
        }
        let mut known = self.known.borrow_mut();
        Rc::clone(known.entry(key).or_insert_with(|| {
            self.work.set(self.work.get() + size);
            Rc::new(make())
        }))
    }

    fn clear(&mut self) -> usize {
        let work: usize = self.work.take();
        if work > 0 {
            self.known.take();
        }
        work
    }
}
