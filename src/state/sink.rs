//! Where a database or table sends what it learns.

use std::collections::BTreeSet;
use std::rc::Rc;

use crate::finding::Finding;
use crate::kept::Kept;
use crate::limits::{Limit, Limits};
use crate::model::{Database, Fact, Facts, Network, Origin, Protocol};
use crate::source::{Site, Source};
pub use crate::wire::ospf::OspfDialect;
use crate::wire::{Decoder, Line};

/// Names an installed advertisement to the ledger of findings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AdvertId(u64);

/// A decoder's faults, on their way to the ledger.
#[derive(Debug)]
pub enum FaultEvent {
    /// Seen once more; it stays open.
    Raised(Finding),
    /// They hold until the advertisement is released.
    Held(AdvertId, Vec<Finding>),
    Released(AdvertId),
}

/// An LSA, LSP or route that is in the model. Give it to `Sink::remove` to take it out.
#[derive(Debug, Default)]
pub struct Advert {
    facts: Box<[Fact]>,
    faults: Option<Box<AdvertFaults>>,
}

#[derive(Debug)]
struct AdvertFaults {
    id: AdvertId,
    lasting: Vec<Finding>,
    _kept: Kept,
}

/// About what `faults` take, with their entries in the ledger.
pub fn weigh_faults(faults: &[Finding]) -> usize {
    const BYTES_EACH: usize = 1024;
    faults.len() * BYTES_EACH
}

#[derive(Debug, Default)]
pub struct Sink {
    pub network: Network,
    pub limits: Limits,
    pub ospf_dialect: OspfDialect,
    pub faults: Vec<FaultEvent>,
    /// Present for `srscan decode`.
    pub lines: Option<Vec<Line>>,
    /// For each protocol, how many advertisements with SR content were installed.
    sr_adverts: [u64; Protocol::ALL.len()],
    last_id: u64,
    /// Each that ever had a fact.
    databases: BTreeSet<Database>,
    /// What other scans on this thread keep.
    kept_before: usize,
}

impl Sink {
    pub fn new(limits: Limits, ospf_dialect: OspfDialect) -> Sink {
        Sink {
            limits,
            ospf_dialect,
            kept_before: Kept::total(),
            ..Sink::default()
        }
    }

    /// `srscan decode` wants every advertisement decoded, even an old or repeated one.
    pub fn wants_lines(&self) -> bool {
        self.lines.is_some()
    }

    pub fn may_keep_more(&self) -> bool {
        Kept::total().saturating_sub(self.kept_before) <= self.limits.get(Limit::KeptBytes)
    }

    pub fn decoder(&self, source: Rc<Source>) -> Decoder {
        Decoder::new(source, self.wants_lines())
    }

    /// Ends a decoding, and gives its faults with their sender named.
    pub fn conclude(&mut self, decoder: Decoder, origin: Origin) -> Vec<Finding> {
        let (faults, lines): (Vec<Finding>, Vec<Line>) = decoder.finish();
        if let Some(all) = &mut self.lines {
            all.extend(lines);
        }
        faults
            .into_iter()
            .map(|fault| fault.blame(origin))
            .collect()
    }

    /// Puts facts into the model. Lasting faults are raised; the others hold until `remove`. To
    /// replace an advertisement, install the new one and then remove the old.
    pub fn install(&mut self, mut facts: Facts, faults: Vec<Finding>, site: &Site) -> Advert {
        if let Some(limit) = self.limit_passed_by(&facts) {
            facts.list.clear();
            self.limit_reached(limit, site.clone());
        }
        if facts.list.iter().any(Fact::is_segment_routing) {
            self.count_sr(facts.origin.database.instance.protocol);
        }
        for fact in &facts.list {
            self.network.announce(fact);
        }
        Advert {
            facts: facts.list.into(),
            faults: (!faults.is_empty()).then(|| self.hold(faults)),
        }
    }

    pub fn remove(&mut self, advert: Advert) {
        for fact in &advert.facts {
            self.network.withdraw(fact);
        }
        if let Some(faults) = advert.faults {
            self.faults.push(FaultEvent::Released(faults.id));
        }
    }

    /// The same bytes were flooded again: counts their lasting faults once more.
    pub fn repeat(&mut self, advert: &Advert) {
        for fault in advert.faults.iter().flat_map(|faults| &faults.lasting) {
            self.raise(fault.clone());
        }
    }

    /// For a finding that nothing later clears.
    pub fn raise(&mut self, finding: Finding) {
        self.faults.push(FaultEvent::Raised(finding));
    }

    pub fn limit_reached(&mut self, limit: Limit, site: Site) {
        self.raise(self.limits.reached(limit, site));
    }

    /// For SR content that is checked but gives no fact.
    pub fn count_sr(&mut self, protocol: Protocol) {
        self.sr_adverts[protocol as usize] += 1;
    }

    pub fn sr_adverts(&self, protocol: Protocol) -> u64 {
        self.sr_adverts[protocol as usize]
    }

    fn limit_passed_by(&mut self, facts: &Facts) -> Option<Limit> {
        let items: usize = facts.list.iter().map(Fact::items).sum();
        if self.network.size() + items > self.limits.get(Limit::Facts) {
            return Some(Limit::Facts);
        }
        if items > 0 && !self.databases.contains(&facts.origin.database) {
            if self.databases.len() >= self.limits.get(Limit::Databases) {
                return Some(Limit::Databases);
            }
            self.databases.insert(facts.origin.database);
        }
        None
    }

    fn hold(&mut self, faults: Vec<Finding>) -> Box<AdvertFaults> {
        let _kept: Kept = Kept::new(weigh_faults(&faults));
        let (lasting, held): (Vec<Finding>, Vec<Finding>) =
            faults.into_iter().partition(|fault| fault.rule.lasting);
        self.last_id += 1;
        let id: AdvertId = AdvertId(self.last_id);
        self.faults.push(FaultEvent::Held(id, held));
        self.faults
            .extend(lasting.iter().cloned().map(FaultEvent::Raised));
        Box::new(AdvertFaults { id, lasting, _kept })
    }
}
