//! A map from LSA keys, in the order in which they were first named.
//!
//! LSAs tend to arrive in the order in which they were listed, and to be refreshed in that order
//! too. So a key is first looked for after the last one found, which spares a cache miss.

use std::hash::{BuildHasher, Hasher};
use std::hint::black_box;

use foldhash::quality::RandomState;

use crate::state::hash_index::{HashIndex, Slot};
use crate::wire::ospf::LsaId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(Rust, packed(4))]
pub struct Key {
    pub id: LsaId,
    /// Zero, except for an LSA of link scope.
    pub link: u64,
}

#[derive(Debug, Default)]
pub struct Table<V> {
    rows: Vec<(Key, V)>,
    index: HashIndex,
    hasher: RandomState,
    next_position: usize,
}

impl<V: Default> Table<V> {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &(Key, V)> {
        self.rows.iter()
    }

    #[inline]
    pub fn get_mut(&mut self, key: Key) -> Option<&mut V> {
        let position: usize = self.find(key)?;
        Some(&mut self.rows[position].1)
    }

    pub fn get_or_default(&mut self, key: Key) -> &mut V {
        let position: usize = self.find(key).unwrap_or_else(|| {
            self.rows.push((key, V::default()));
            self.enter(self.rows.len() - 1);
            self.rows.len() - 1
        });
        &mut self.rows[position].1
    }

    /// Starts to fetch what a search for `key` reads, so that several misses overlap.
    #[inline]
    pub fn prefetch(&self, key: Key) {
        black_box(self.index.first_slot(self.hash(key)));
    }

    /// The values after the last one found.
    pub fn next(&self, count: usize) -> impl Iterator<Item = &V> {
        let rest: &[(Key, V)] = self.rows.get(self.next_position..).unwrap_or_default();
        rest.iter().take(count).map(|(_, value)| value)
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&mut V) -> bool) {
        self.rows.retain_mut(|(_, value)| keep(value));
        if self.rows.len() < self.index.len() {
            self.index = HashIndex::default();
            (0..self.rows.len()).for_each(|position| self.enter(position));
        }
    }

    #[inline]
    fn find(&mut self, key: Key) -> Option<usize> {
        let position: usize = match self.rows.get(self.next_position) {
            Some((next, _)) if *next == key => self.next_position,
            _ => self.search(key)?,
        };
        self.next_position = position + 1;
        Some(position)
    }

    #[inline(never)]
    fn search(&self, key: Key) -> Option<usize> {
        let last: usize = self.next_position.wrapping_sub(1);
        if self.rows.get(last).is_some_and(|(found, _)| *found == key) {
            return Some(last);
        }
        let mut candidates = self.index.positions(self.hash(key)).map(|at| at as usize);
        candidates.find(|position| self.rows[*position].0 == key)
    }

    fn enter(&mut self, position: usize) {
        self.index.insert(Slot {
            hash: self.hash(self.rows[position].0),
            position: position as u32,
        });
    }

    #[inline]
    fn hash(&self, key: Key) -> u32 {
        let mut hasher = self.hasher.build_hasher();
        hasher.write_u64(u64::from(key.id.router) << 32 | u64::from(key.id.link_state_id));
        hasher.write_u64(key.link.rotate_left(16) ^ u64::from(key.id.ls_type));
        (hasher.finish() >> 32) as u32
    }
}
