//! The LSAs of one flooding scope, and those that are known to be missing from it.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::net::Ipv4Addr;

use super::awaited::Awaited;
use super::install::{Arrival, Content};
use super::instance::Stamp;
use crate::model::{Database, DatabaseEntry, DenseMap};
use crate::source::Place;
use crate::state::Sink;
use crate::time::Timestamp;
use crate::wire::ospf::{LsaHeader, LsaId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key {
    pub id: LsaId,
    /// Zero, except for an LSA of link scope.
    pub link: u64,
}

/// One round of hashing in place of five, since every flooded LSA is looked up.
impl Hash for Key {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let name: u64 = u64::from(self.id.router) << 32 | u64::from(self.id.link_state_id);
        let scope: u64 = self.link.rotate_left(16) ^ u64::from(self.id.ls_type);
        hasher.write_u128(u128::from(scope) << 64 | u128::from(name));
    }
}

#[derive(Debug)]
pub struct Entry {
    stamp: Stamp,
    /// Where the current instance was first seen.
    place: Place,
    /// `None` once flushed. The entry stays, so that a late copy does not bring the LSA back.
    content: Option<Content>,
}

impl Entry {
    pub fn row(&self, database: Database, key: Key) -> DatabaseEntry {
        DatabaseEntry {
            database,
            router: key.id.advertising_router().into(),
            kind: key.id.kind_name(),
            id: Ipv4Addr::from(key.id.link_state_id).to_string(),
            sequence: self.stamp.sequence.cast_unsigned(),
            checksum: self.stamp.checksum,
            length: self.content.as_ref().map_or(0, Content::length),
            place: self.place,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It is now the current instance.
    Taken,
    /// The database keeps the instance that it had.
    Dropped,
    /// It is malformed, and no other instance is held.
    Lacking,
    NoRoom,
}

#[derive(Debug, Default)]
pub struct Lsdb {
    /// In order of first arrival.
    entries: DenseMap<Key, Entry>,
    /// The position after the last one found. Refreshes tend to come in the same order each time.
    next_position: usize,
    awaited: Awaited,
    /// A whole Database Description exchange was seen.
    pub listed: bool,
    published_whole: bool,
    /// Nothing reaches MaxAge before this.
    next_expiry: Timestamp,
}

impl Lsdb {
    pub fn size(&self) -> usize {
        self.entries.len() + self.awaited.len()
    }

    pub fn held(&self) -> impl Iterator<Item = (&Key, &Entry)> {
        self.entries
            .iter()
            .filter(|(_, entry)| entry.content.is_some())
    }

    pub fn missing(&self) -> Vec<String> {
        let name = |key: &Key| format!("{} of {}", key.id.name(), key.id.advertising_router());
        let mut names: Vec<String> = self.awaited.iter().map(|(key, _)| name(key)).collect();
        names.sort_unstable();
        names
    }

    /// Tells the model if the database became whole, or ceased to be.
    pub fn publish(&mut self, database: Database, sink: &mut Sink) {
        let whole: bool = self.listed && self.awaited.is_empty();
        if std::mem::replace(&mut self.published_whole, whole) != whole {
            sink.network.set_whole(database, whole);
        }
    }

    /// Whether this instance or a later one has arrived.
    pub fn has_seen(&self, key: Key, header: &LsaHeader, now: Timestamp) -> bool {
        self.entries.get(&key).is_some_and(|entry| {
            let forgotten: bool = entry.content.is_none() && entry.stamp.expiry() <= now;
            entry.stamp.sequence >= header.sequence && !forgotten
        })
    }

    /// Says whether the LSA was not awaited before.
    pub fn await_instance(&mut self, key: Key, header: &LsaHeader, now: Timestamp) -> bool {
        let stamp: Stamp = Stamp::new(header, now);
        self.next_expiry = self.next_expiry.min(stamp.expiry());
        self.awaited.add(key, stamp)
    }

    /// An instance arrived. Says whether that ends a wait.
    pub fn satisfy(&mut self, key: Key, sequence: i32) -> bool {
        self.awaited.satisfy(key, sequence)
    }

    /// RFC 2328 section 13, as a router that only listens would apply it.
    pub fn receive(
        &mut self,
        key: Key,
        arrival: &Arrival<'_>,
        has_room: bool,
        sink: &mut Sink,
    ) -> Outcome {
        let mut stamp: Stamp = Stamp::new(&arrival.header, arrival.message.moment.time);
        if let Some(entry) = self.find(key) {
            let order: Ordering = stamp.against(&entry.stamp);
            let unchanged: Option<&Content> = (entry.content.as_ref())
                .filter(|content| !arrival.header.is_flush() && content.has_body_of(arrival));
            if let Some(content) = unchanged {
                content.repeat(arrival, sink);
            } else if order != Ordering::Greater {
                arrival.inspect(sink);
            } else {
                let Ok(content) = arrival.install(sink) else {
                    return match entry.content {
                        Some(_) => Outcome::Dropped,
                        None => Outcome::Lacking,
                    };
                };
                if let Some(old) = std::mem::replace(&mut entry.content, content) {
                    old.remove(sink);
                }
            }
            if order != Ordering::Greater {
                return Outcome::Dropped;
            }
            stamp.succeed(&entry.stamp);
            (entry.stamp, entry.place) = (stamp, arrival.place());
        } else {
            if !has_room && !self.awaited.contains(key) {
                return Outcome::NoRoom;
            }
            let Ok(content) = arrival.install(sink) else {
                return Outcome::Lacking;
            };
            let place: Place = arrival.place();
            self.entries.insert(
                key,
                Entry {
                    stamp,
                    place,
                    content,
                },
            );
        }
        self.next_expiry = self.next_expiry.min(stamp.expiry());
        self.satisfy(key, stamp.sequence);
        Outcome::Taken
    }

    fn find(&mut self, key: Key) -> Option<&mut Entry> {
        let position: usize = match self.entries.get_index(self.next_position) {
            Some((next, _)) if *next == key => self.next_position,
            _ => self.entries.get_index_of(&key)?,
        };
        self.next_position = position + 1;
        self.entries.get_index_mut(position).map(|(_, entry)| entry)
    }

    /// Forgets what has reached MaxAge (RFC 2328 section 14).
    pub fn expire(&mut self, now: Timestamp, sink: &mut Sink) {
        if now < self.next_expiry {
            return;
        }
        self.awaited.expire(now);
        let aged = self
            .entries
            .extract_if(.., |_, entry| entry.stamp.expiry() <= now);
        for content in aged.filter_map(|(_, entry)| entry.content) {
            content.remove(sink);
        }
        let stamps = self
            .entries
            .values()
            .map(|entry| &entry.stamp)
            .chain(self.awaited.iter().map(|(_, stamp)| stamp));
        self.next_expiry = stamps
            .map(Stamp::expiry)
            .min()
            .unwrap_or(Timestamp(u64::MAX));
    }
}
