//! Decodes an LSA that arrived, and hands the model its facts.

use std::hash::BuildHasher;
use std::ops::Range;
use std::rc::Rc;
use std::sync::LazyLock;

use foldhash::quality::RandomState;

use crate::finding::{Finding, Severity};
use crate::model::{Database, Facts, Origin};
use crate::source::{Path, Place, Site, Source};
use crate::state::{Advert, Sink};
use crate::transport::Message;
use crate::wire::Decoder;
use crate::wire::ospf::{self, Context, LsaHeader};

/// An LSA whose checksum holds, still in its packet.
#[derive(Debug)]
pub struct Arrival<'a> {
    pub message: &'a Message<'a>,
    pub range: Range<usize>,
    pub header: LsaHeader,
    pub database: Database,
}

/// Receivers discard the LSA; the finding has been raised.
#[derive(Debug)]
pub struct Discarded;

/// An installed LSA.
#[derive(Debug)]
pub struct Content {
    /// Stands for the body, so that a refresh need not fetch the bytes from memory.
    digest: u64,
    length: u16,
    advert: Advert,
}

struct Reading {
    source: Rc<Source>,
    facts: Option<Facts>,
    faults: Vec<Finding>,
}

impl Arrival<'_> {
    pub fn place(&self) -> Place {
        self.message.place(self.range.start)
    }

    /// `Ok(None)` for a flush, whose body does not count.
    pub fn install(&self, sink: &mut Sink) -> Result<Option<Content>, Discarded> {
        if self.header.is_flush() {
            self.describe(sink);
            return Ok(None);
        }
        let Reading {
            source,
            facts,
            faults,
        } = self.read(sink);
        let Some(facts) = facts else {
            faults.into_iter().for_each(|fault| sink.raise(fault));
            return Err(Discarded);
        };
        let site: Site = Site::new(source, 0..self.range.len(), Path::root("LSA"));
        let advert: Advert = sink.install(facts, faults, &site);
        Ok(Some(Content {
            digest: self.digest(),
            length: self.header.length,
            advert,
        }))
    }

    /// For an old instance: what is wrong with its bytes counts, whatever the order of arrival.
    pub fn inspect(&self, sink: &mut Sink) {
        if self.header.is_flush() {
            return self.describe(sink);
        }
        let faults: Vec<Finding> = self.read(sink).faults;
        (faults.into_iter().filter(|fault| fault.rule.lasting)).for_each(|fault| sink.raise(fault));
    }

    fn digest(&self) -> u64 {
        // Seeded anew in each run, so that no capture can be made to collide.
        static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);
        let body: Range<usize> = self.range.start + LsaHeader::LENGTH..self.range.end;
        HASHER.hash_one(self.message.bytes.get(body).unwrap_or_default())
    }

    fn describe(&self, sink: &mut Sink) {
        if sink.wants_lines() {
            self.read(sink);
        }
    }

    fn read(&self, sink: &mut Sink) -> Reading {
        let origin: Origin = Origin {
            database: self.database,
            router: self.header.id.advertising_router().into(),
            flooding: self.header.id.flooding(),
            rank: self.header.id.rank(),
        };
        let context: Context = Context {
            id: self.header.id,
            origin,
            dialect: sink.ospf_dialect,
        };
        let source: Rc<Source> = self.message.copy(self.range.clone());
        let decoder: Decoder = sink.decoder(Rc::clone(&source));
        let decoded: Result<Facts, Box<Finding>> = ospf::decode(&decoder, context);
        let lesser: Vec<Finding> = sink.conclude(decoder, origin);
        let (facts, mut faults): (Option<Facts>, Vec<Finding>) = match decoded {
            Ok(facts) => (Some(facts), lesser),
            Err(fault) => (None, vec![fault.blame(origin)]),
        };
        let is_error = |fault: &Finding| -> bool { fault.severity == Severity::Error };
        if faults.iter().any(is_error)
            && let Some(hint) = ospf::other_dialect(&source, context)
        {
            let errors = faults.iter_mut().filter(|fault| is_error(fault));
            errors.for_each(|fault| fault.fix = Some(hint.into()));
        }
        Reading {
            source,
            facts,
            faults,
        }
    }
}

impl Content {
    pub fn length(&self) -> usize {
        self.length.into()
    }

    pub fn has_body_of(&self, arrival: &Arrival<'_>) -> bool {
        self.length == arrival.header.length && self.digest == arrival.digest()
    }

    /// The same body arrived again.
    pub fn repeat(&self, arrival: &Arrival<'_>, sink: &mut Sink) {
        sink.repeat(&self.advert);
        arrival.describe(sink);
    }

    pub fn remove(self, sink: &mut Sink) {
        sink.remove(self.advert);
    }
}
