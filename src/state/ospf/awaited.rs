//! The newest instance of each LSA that packets named and the capture has not delivered.

use super::instance::Stamp;
use super::lsdb::Key;
use crate::model::DenseMap;
use crate::time::Timestamp;

/// LSAs tend to arrive in the order in which they were listed, so one that arrives only empties
/// its slot, and the next is looked for beside it. That spares a cache miss for each.
#[derive(Debug, Default)]
pub struct Awaited {
    slots: DenseMap<Key, Option<Stamp>>,
    filled: usize,
    next_position: usize,
}

impl Awaited {
    pub fn len(&self) -> usize {
        self.filled
    }

    pub fn is_empty(&self) -> bool {
        self.filled == 0
    }

    pub fn contains(&self, key: Key) -> bool {
        self.slots.get(&key).is_some_and(Option::is_some)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Key, &Stamp)> {
        self.slots
            .iter()
            .filter_map(|(key, slot)| Some((key, slot.as_ref()?)))
    }

    /// Says whether the LSA was not awaited before.
    pub fn add(&mut self, key: Key, stamp: Stamp) -> bool {
        if self.slots.len() > 2 * self.filled + 1024 {
            self.slots.retain(|_, slot| slot.is_some());
        }
        let slot: &mut Option<Stamp> = self.slots.entry(key).or_default();
        let is_new: bool = slot.is_none();
        if slot.is_none_or(|newest| stamp.sequence > newest.sequence) {
            *slot = Some(stamp);
        }
        self.filled += usize::from(is_new);
        is_new
    }

    /// An instance arrived. Says whether that ends a wait.
    #[inline]
    pub fn satisfy(&mut self, key: Key, sequence: i32) -> bool {
        if self.is_empty() {
            return false;
        }
        let beside = self
            .slots
            .get_index(self.next_position)
            .filter(|(next, _)| **next == key);
        let Some(position) = beside
            .map(|_| self.next_position)
            .or_else(|| self.slots.get_index_of(&key))
        else {
            return false;
        };
        self.next_position = position + 1;
        let ends: bool = self.slots[position]
            .take_if(|awaited| awaited.sequence <= sequence)
            .is_some();
        self.filled -= usize::from(ends);
        if self.is_empty() {
            *self = Awaited::default();
        }
        ends
    }

    pub fn expire(&mut self, now: Timestamp) {
        self.slots
            .retain(|_, slot| slot.is_some_and(|stamp| stamp.expiry() > now));
        self.filled = self.slots.len();
    }
}
