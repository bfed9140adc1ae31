//! The LSAs of one flooding scope, and those that are known to be missing from it.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::net::Ipv4Addr;
use std::num::NonZeroU32;

use super::install::{self, Content, Discarded};
use super::instance::Stamp;
use crate::dense_map::DenseMap;
use crate::model::{Database, DatabaseEntry, Flooding};
use crate::prefetch;
use crate::source::Place;
use crate::state::Sink;
use crate::time::Timestamp;
use crate::wire::ospf::{Arrival, LsaHeader, LsaId, Update};

const SECOND: u64 = 1_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(Rust, packed(4))]
pub struct Key {
    pub id: LsaId,
    /// Zero, except for an LSA of link scope.
    pub link: u64,
}

/// One round of hashing in place of five.
impl Hash for Key {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let name: u64 = u64::from(self.id.router) << 32 | u64::from(self.id.link_state_id);
        let scope: u64 = self.link.rotate_left(16) ^ u64::from(self.id.ls_type);
        hasher.write_u128(u128::from(scope) << 64 | u128::from(name));
    }
}

/// What is known of one LSA.
#[derive(Debug, Default)]
struct Record {
    arrived: Option<Entry>,
    awaited: Option<Awaited>,
}

/// The newest instance that packets named and the capture has not delivered.
#[derive(Clone, Copy, Debug)]
struct Awaited {
    sequence: i32,
    /// In whole seconds.
    expiry: NonZeroU32,
}

impl Awaited {
    fn new(header: &LsaHeader, now: Timestamp) -> Awaited {
        let seconds: u64 = Stamp::new(header, now).expiry().0.div_ceil(SECOND);
        Awaited {
            sequence: header.sequence,
            expiry: NonZeroU32::new(seconds.try_into().unwrap_or(u32::MAX))
                .unwrap_or(NonZeroU32::MIN),
        }
    }

    fn expiry(self) -> Timestamp {
        Timestamp(u64::from(self.expiry.get()) * SECOND)
    }
}

/// An instance arrived. Says whether that ends the wait.
#[inline]
fn satisfy(awaited: &mut Option<Awaited>, sequence: i32) -> bool {
    awaited
        .take_if(|awaited| awaited.sequence <= sequence)
        .is_some()
}

impl Record {
    fn is_vacant(&self) -> bool {
        self.arrived.is_none() && self.awaited.is_none()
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
    #[inline]
    fn receive(&mut self, arrival: &Arrival<'_>, sink: &mut Sink) -> Outcome {
        let is_newer: bool = Stamp::of(arrival).against(&self.stamp) == Ordering::Greater;
        match &self.content {
            Some(content) if content.is_repeated_by(arrival) => content.repeat(arrival, sink),
            _ => {
                if let Err(outcome) = self.receive_other_body(is_newer, arrival, sink) {
                    return outcome;
                }
            }
        }
        if !is_newer {
            return Outcome::Dropped;
        }
        self.succeed(arrival);
        Outcome::Taken
    }

    /// Whether `arrival` is newer, and tells nothing else.
    #[inline(always)]
    fn is_renewed_by(&self, arrival: &Arrival<'_>) -> bool {
        arrival.header().sequence > self.stamp.sequence
            && (self.content.as_ref())
                .is_some_and(|content| !content.has_faults() && content.is_repeated_by(arrival))
    }

    #[inline(always)]
    fn succeed(&mut self, arrival: &Arrival<'_>) {
        let mut stamp: Stamp = Stamp::of(arrival);
        stamp.succeed(&self.stamp);
        (self.stamp, self.place) = (stamp, arrival.place());
    }

    #[inline(never)]
    fn receive_other_body(
        &mut self,
        is_newer: bool,
        arrival: &Arrival<'_>,
        sink: &mut Sink,
    ) -> Result<(), Outcome> {
        if !arrival.checksum_holds() {
            return Err(Outcome::Corrupt);
        }
        if !is_newer {
            install::inspect(arrival, sink);
            return Ok(());
        }
        let content: Option<Content> =
            Content::install(arrival, sink).map_err(|Discarded| match self.content {
                Some(_) => Outcome::Dropped,
                None => Outcome::Lacking,
            })?;
        if let Some(old) = std::mem::replace(&mut self.content, content) {
            old.remove(sink);
        }
        Ok(())
    }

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
    /// Its checksum is wrong.
    Corrupt,
    NoRoom,
}

#[derive(Debug, Default)]
pub struct Lsdb {
    records: DenseMap<Key, Record>,
    /// How many records have each.
    arrived: usize,
    awaited: usize,
    /// How many of those that arrived are not flushed.
    live: usize,
    /// A whole Database Description exchange was seen.
    pub listed: bool,
    published_whole: bool,
    /// Nothing reaches MaxAge before this.
    next_expiry: Timestamp,
}

impl Lsdb {
    pub fn size(&self) -> usize {
        self.arrived + self.awaited
    }

    pub fn held_count(&self) -> usize {
        self.live
    }

    pub fn held(&self) -> impl Iterator<Item = (&Key, &Entry)> {
        (self.records.rows().iter())
            .filter_map(|(key, record)| Some((key, record.arrived.as_ref()?)))
            .filter(|(_, entry)| entry.content.is_some())
    }

    pub fn missing(&self) -> Vec<String> {
        let mut names: Vec<String> = (self.records.rows().iter())
            .filter(|(_, record)| record.awaited.is_some())
            .take(self.awaited)
            .map(|(key, _)| format!("{} of {}", key.id.name(), key.id.advertising_router()))
            .collect();
        names.sort_unstable();
        names
    }

    /// Tells the model if the database became whole, or ceased to be.
    pub fn publish(&mut self, database: Database, sink: &mut Sink) {
        let whole: bool = self.listed && self.awaited == 0;
        if std::mem::replace(&mut self.published_whole, whole) != whole {
            sink.set_whole(database, whole);
        }
    }

    #[inline]
    pub fn prefetch(&self, key: Key) {
        self.records.prefetch(key);
    }

    /// Whether this instance or a later one has arrived.
    pub fn has_seen(&mut self, key: Key, header: &LsaHeader, now: Timestamp) -> bool {
        if self.arrived == 0 {
            return false;
        }
        let record: Option<&mut Record> = self.records.get_mut(key);
        record
            .and_then(|record| record.arrived.as_ref())
            .is_some_and(|entry| {
                let forgotten: bool = entry.content.is_none() && entry.stamp.expiry() <= now;
                entry.stamp.sequence >= header.sequence && !forgotten
            })
    }

    /// Says whether the LSA was not awaited before.
    pub fn await_instance(&mut self, key: Key, header: &LsaHeader, now: Timestamp) -> bool {
        // An LSA of AS scope is awaited in an area and arrives elsewhere, which vacates its record.
        if self.records.len() > 2 * self.size() + 1024 {
            self.records.retain(|record| !record.is_vacant());
        }
        let listed: Awaited = Awaited::new(header, now);
        self.next_expiry = self.next_expiry.min(listed.expiry());
        let awaited: &mut Option<Awaited> = &mut self.records.get_or_default(key).awaited;
        let is_new: bool = awaited.is_none();
        if awaited.is_none_or(|newest| listed.sequence > newest.sequence) {
            *awaited = Some(listed);
        }
        self.awaited += usize::from(is_new);
        is_new
    }

    /// An instance arrived in another database. Says whether that ends a wait.
    pub fn satisfy(&mut self, key: Key, sequence: i32) -> bool {
        let ends: bool = self.awaited > 0
            && (self.records.get_mut(key))
                .is_some_and(|record| satisfy(&mut record.awaited, sequence));
        self.awaited -= usize::from(ends);
        ends
    }

    /// A short cut for `receive` in an area: takes LSAs for as long as each only renews the next one
    /// held, and gives back the rest. Most of a long capture is such runs.
    #[inline(never)]
    pub fn take_refreshes<'a>(&mut self, mut update: Update<'a>) -> Update<'a> {
        let mut next_expiry: Timestamp = self.next_expiry;
        while let Some(arrival) = update.peek() {
            self.records
                .upcoming(16)
                .inspect(|row| prefetch::for_writing(*row));
            let header: LsaHeader = arrival.header();
            let is_renewed: bool = self.records.edit_next(|key, record| match record {
                Record {
                    arrived: Some(entry),
                    awaited: None,
                } if key.id == header.id
                    && header.id.flooding() == Flooding::Area
                    && entry.is_renewed_by(&arrival) =>
                {
                    entry.succeed(&arrival);
                    true
                }
                _ => false,
            });
            if !is_renewed {
                break;
            }
            next_expiry = next_expiry.min(Stamp::of(&arrival).expiry());
            update.pass(&arrival);
        }
        self.next_expiry = next_expiry;
        update
    }

    /// RFC 2328 section 13, as a router that only listens would apply it.
    #[inline]
    pub fn receive(
        &mut self,
        key: Key,
        arrival: &Arrival<'_>,
        has_room: bool,
        sink: &mut Sink,
    ) -> Outcome {
        let known: Option<&mut Record> = self.records.get_mut(key);
        let Some(Record {
            arrived: Some(entry),
            awaited,
        }) = known
        else {
            return self.receive_first(key, arrival, has_room, sink);
        };
        self.live -= usize::from(entry.content.is_some());
        let outcome: Outcome = entry.receive(arrival, sink);
        self.live += usize::from(entry.content.is_some());
        if outcome == Outcome::Taken {
            self.awaited -= usize::from(satisfy(awaited, arrival.header().sequence));
            self.next_expiry = self.next_expiry.min(Stamp::of(arrival).expiry());
        }
        outcome
    }

    #[inline(never)]
    fn receive_first(
        &mut self,
        key: Key,
        arrival: &Arrival<'_>,
        has_room: bool,
        sink: &mut Sink,
    ) -> Outcome {
        if !arrival.checksum_holds() {
            return Outcome::Corrupt;
        }
        if !has_room && (self.records.get_mut(key)).is_none_or(|record| record.awaited.is_none()) {
            return Outcome::NoRoom;
        }
        let Ok(content) = Content::install(arrival, sink) else {
            return Outcome::Lacking;
        };
        let (stamp, place): (Stamp, Place) = (Stamp::of(arrival), arrival.place());
        self.live += usize::from(content.is_some());
        let record: &mut Record = self.records.get_or_default(key);
        record.arrived = Some(Entry {
            stamp,
            place,
            content,
        });
        self.arrived += 1;
        self.awaited -= usize::from(satisfy(&mut record.awaited, stamp.sequence));
        self.next_expiry = self.next_expiry.min(stamp.expiry());
        Outcome::Taken
    }

    /// Forgets what has reached MaxAge (RFC 2328 section 14).
    pub fn expire(&mut self, now: Timestamp, sink: &mut Sink) {
        if now < self.next_expiry {
            return;
        }
        self.next_expiry = Timestamp(u64::MAX);
        self.records.retain(|record| {
            if record
                .awaited
                .take_if(|awaited| awaited.expiry() <= now)
                .is_some()
            {
                self.awaited -= 1;
            }
            if let Some(entry) = record.arrived.take_if(|entry| entry.stamp.expiry() <= now) {
                self.arrived -= 1;
                if let Some(content) = entry.content {
                    self.live -= 1;
                    content.remove(sink);
                }
            }
            let expiries = (record.awaited.map(Awaited::expiry).into_iter())
                .chain(record.arrived.as_ref().map(|entry| entry.stamp.expiry()));
            self.next_expiry = expiries.fold(self.next_expiry, Timestamp::min);
            !record.is_vacant()
        });
    }
}
