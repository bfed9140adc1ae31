//! The OSPF databases: one for each area of each instance, and one for each instance's AS scope.

mod awaited;
mod exchange;
mod install;
mod instance;
mod lsdb;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::ops::{Range, RangeInclusive};

use self::exchange::Exchanges;
use self::lsdb::{Key, Lsdb};
use super::Sink;
use crate::limits::Limit;
use crate::model::{Area, Coverage, Database, DatabaseEntry, Flooding, Instance};
use crate::time::Timestamp;
use crate::transport::Message;
use crate::wire::ospf::{Body, Flooded, LsaHeader, Packet};

#[derive(Debug, Default)]
pub struct Ospf {
    databases: BTreeMap<Database, Lsdb>,
    exchanges: Exchanges,
    /// How many LSAs all databases hold, remember as flushed, or wait for.
    size: usize,
}

impl Ospf {
    pub fn accept(&mut self, message: &Message<'_>, sink: &mut Sink) {
        let packet: Packet<'_> = match Packet::read(message) {
            Ok(Some(packet)) => packet,
            Ok(None) => return,
            Err(fault) => return sink.raise(*fault),
        };
        let damage = packet.damage();
        let trusted: bool = damage.is_none();
        damage.into_iter().for_each(|fault| sink.raise(fault));
        let body: Body<'_> = match packet.body() {
            Ok(body) => body,
            Err(fault) => return sink.raise(*fault),
        };
        // In a damaged packet only an LSA, with its own checksum, can be believed.
        if !trusted && !matches!(body, Body::Update(_)) || !self.open(&packet, sink) {
            return;
        }
        let mut reception: Reception<'_> = Reception {
            message,
            area: packet.database,
            sink,
            refused: false,
        };
        match body {
            Body::Update(update) => {
                for flooded in update {
                    match flooded {
                        Flooded::Intact(header, range) => {
                            self.receive(header, range, &mut reception)
                        }
                        Flooded::Cut(header) => self.expect(header, &mut reception),
                        Flooded::Faulty(fault) => reception.sink.raise(*fault),
                    }
                }
            }
            Body::Description(description, headers) => {
                headers.for_each(|header| self.expect(header, &mut reception));
                if self.exchanges.size() >= reception.sink.limits.get(Limit::Adverts) {
                    reception.refused = true;
                } else if packet.is_complete()
                    && self.exchanges.completes(message, &packet, description)
                {
                    self.databases.entry(packet.database).or_default().listed = true;
                }
            }
            Body::Acknowledgment(headers) => {
                headers.for_each(|header| self.expect(header, &mut reception));
            }
            Body::Other => {}
        }
        if reception.refused {
            sink.limit_reached(Limit::Adverts, packet.site());
        }
        if let Some(lsdb) = self.databases.get_mut(&packet.database) {
            lsdb.publish(packet.database, sink);
        }
    }

    /// Called about once a second on a live link, and never for a file.
    pub fn expire(&mut self, now: Timestamp, sink: &mut Sink) {
        for (database, lsdb) in &mut self.databases {
            let before: usize = lsdb.size();
            lsdb.expire(now, sink);
            lsdb.publish(*database, sink);
            self.size -= before - lsdb.size();
        }
    }

    /// One for each area of which a packet was seen. As on a router, an area's database includes
    /// the LSAs of AS scope.
    pub fn coverage(&self) -> Vec<Coverage> {
        let held: BTreeMap<Database, usize> = (self.databases.iter())
            .map(|(database, lsdb)| (*database, lsdb.held().count()))
            .collect();
        (self.databases.iter())
            .filter(|(database, _)| database.area != Area::Domain)
            .map(|(database, lsdb)| Coverage {
                database: *database,
                held: held[database] + held.get(&as_scope(database.instance)).unwrap_or(&0),
                listed: lsdb.listed,
                missing: lsdb.missing(),
            })
            .collect()
    }

    pub fn entries(&self) -> Vec<DatabaseEntry> {
        (self.databases.iter())
            .flat_map(|(database, lsdb)| lsdb.held().map(|(key, entry)| entry.row(*database, *key)))
            .collect()
    }

    /// Makes the packet's database, and says whether there is room for it.
    fn open(&mut self, packet: &Packet<'_>, sink: &mut Sink) -> bool {
        if !self.databases.contains_key(&packet.database) {
            if self.databases.len() >= sink.limits.get(Limit::OspfDatabases) {
                sink.limit_reached(Limit::OspfDatabases, packet.site());
                return false;
            }
            self.databases.insert(packet.database, Lsdb::default());
        }
        true
    }

    fn receive(&mut self, header: LsaHeader, range: Range<usize>, reception: &mut Reception<'_>) {
        let (database, key): (Database, Key) = reception.locate(header);
        let has_room: bool = self.size < reception.sink.limits.get(Limit::Adverts);
        let lsdb: &mut Lsdb = self.databases.entry(database).or_default();
        let before: usize = lsdb.size();
        let arrival: install::Arrival<'_> = install::Arrival {
            message: reception.message,
            range,
            header,
            database,
        };
        let outcome: lsdb::Outcome = lsdb.receive(key, &arrival, has_room, reception.sink);
        self.size = self.size + lsdb.size() - before;
        match outcome {
            lsdb::Outcome::Taken if database.area == Area::Domain => {
                for (area, lsdb) in self.databases.range_mut(areas(database.instance)) {
                    if lsdb.satisfy(key, header.sequence) {
                        self.size -= 1;
                        lsdb.publish(*area, reception.sink);
                    }
                }
            }
            lsdb::Outcome::Taken | lsdb::Outcome::Dropped => {}
            // What it would have said is unknown, so its absence must prove nothing.
            lsdb::Outcome::Lacking => self.expect(header, reception),
            lsdb::Outcome::NoRoom => reception.refused = true,
        }
    }

    /// A packet showed that this instance exists: the area is not whole until it is held.
    fn expect(&mut self, header: LsaHeader, reception: &mut Reception<'_>) {
        // Nothing that the area computes rests on an LSA of link scope.
        if header.is_flush() || header.id.flooding() == Flooding::Link {
            return;
        }
        let (database, key): (Database, Key) = reception.locate(header);
        let now: Timestamp = reception.message.moment.time;
        if (self.databases.get(&database)).is_some_and(|lsdb| lsdb.has_seen(key, &header, now)) {
            return;
        }
        if self.size >= reception.sink.limits.get(Limit::Adverts) {
            reception.refused = true;
        } else if let Some(lsdb) = self.databases.get_mut(&reception.area) {
            self.size += usize::from(lsdb.await_instance(key, &header, now));
        }
    }
}

/// One packet on its way into the databases.
struct Reception<'a> {
    message: &'a Message<'a>,
    area: Database,
    sink: &'a mut Sink,
    /// Something in it lay past the limit.
    refused: bool,
}

impl Reception<'_> {
    fn locate(&self, header: LsaHeader) -> (Database, Key) {
        let (database, link): (Database, u64) = match header.id.flooding() {
            Flooding::Link => (self.area, self.message.link),
            Flooding::Area => (self.area, 0),
            Flooding::Domain => (as_scope(self.area.instance), 0),
        };
        (
            database,
            Key {
                id: header.id,
                link,
            },
        )
    }
}

fn as_scope(instance: Instance) -> Database {
    Database {
        instance,
        area: Area::Domain,
    }
}

fn areas(instance: Instance) -> RangeInclusive<Database> {
    let area = |id: Ipv4Addr| -> Database {
        Database {
            instance,
            area: Area::Ospf(id),
        }
    };
    area(Ipv4Addr::UNSPECIFIED)..=area(Ipv4Addr::BROADCAST)
}
