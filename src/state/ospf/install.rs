//! Decodes an LSA that arrived, and hands the model its facts.

use std::hash::{BuildHasher, Hasher};
use std::ops::Range;
use std::sync::LazyLock;

use foldhash::quality::RandomState;

use crate::finding::{Finding, Severity};
use crate::model::{Database, Facts, Flooding, Origin};
use crate::source::{Path, Place, Site, Source};
use crate::state::{Advert, Sink};
use crate::transport::Message;
use crate::wire::Decoder;
use crate::wire::checksum::{fletcher_holds, fletcher_sums};
use crate::wire::ospf::{self, Context, LsaHeader};

/// The octets of the LS Age field.
const AGE: usize = 2;

/// An LSA, still in its packet.
#[derive(Debug)]
pub struct Arrival<'a> {
    pub message: &'a Message<'a>,
    /// Where it starts in the message.
    pub start: usize,
    pub octets: &'a [u8; LsaHeader::LENGTH],
    pub body: &'a [u8],
    pub header: LsaHeader,
    /// The database of the packet's area.
    pub area: &'a Database,
}

/// Receivers discard the LSA; the finding has been raised.
#[derive(Debug)]
pub struct Discarded;

/// An installed LSA.
#[derive(Debug)]
pub struct Content {
    /// Stands for the body, so that a refresh need not fetch the bytes from memory.
    digest: u64,
    /// The header's share of the checksum.
    header_sums: [u8; 2],
    length: u16,
    advert: Advert,
}

struct Reading {
    source: Source,
    facts: Option<Facts>,
    faults: Vec<Finding>,
}

impl Arrival<'_> {
    #[inline]
    pub fn place(&self) -> Place {
        self.message.place(self.start)
    }

    pub fn range(&self) -> Range<usize> {
        self.start..self.start + LsaHeader::LENGTH + self.body.len()
    }

    /// The checksum leaves out the age, and is never zero (RFC 2328 section 12.1.7).
    pub fn checksum_holds(&self) -> bool {
        self.header.checksum != 0 && fletcher_holds(&self.message.bytes[self.range()][AGE..])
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
        let site = || -> Site { Site::new(source, 0..self.range().len(), Path::root("LSA")) };
        let advert: Advert = sink.install(facts, faults, site);
        Ok(Some(Content {
            digest: self.digest(),
            header_sums: self.header_sums(),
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

    #[inline]
    fn header_sums(&self) -> [u8; 2] {
        fletcher_sums(&self.octets[AGE..])
    }

    #[inline]
    fn digest(&self) -> u64 {
        // Seeded anew in each run, so that no capture can be made to collide.
        static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);
        let mut hasher = HASHER.build_hasher();
        hasher.write(self.body);
        hasher.finish()
    }

    #[inline]
    fn describe(&self, sink: &mut Sink) {
        if sink.wants_lines() {
            self.read(sink);
        }
    }

    fn read(&self, sink: &mut Sink) -> Reading {
        let origin: Origin = Origin {
            database: match self.header.id.flooding() {
                Flooding::Domain => super::as_scope(self.area.instance),
                Flooding::Area | Flooding::Link => *self.area,
            },
            router: self.header.id.advertising_router().into(),
            flooding: self.header.id.flooding(),
            rank: self.header.id.rank(),
        };
        let context: Context = Context {
            id: self.header.id,
            origin,
            dialect: sink.ospf_dialect,
        };
        let source: Source = self.message.copy(self.range());
        let decoder: Decoder = sink.decoder(source.clone());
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

    /// Whether `arrival` has the same body and a sound checksum, and is no flush. Equal bodies add
    /// the same to both checksums, so the new one holds if the headers add the same too.
    #[inline]
    pub fn is_repeated_by(&self, arrival: &Arrival<'_>) -> bool {
        self.length == arrival.header.length
            && !arrival.header.is_flush()
            && arrival.header.checksum != 0
            && self.header_sums == arrival.header_sums()
            && self.digest == arrival.digest()
    }

    /// The same body arrived again.
    #[inline]
    pub fn repeat(&self, arrival: &Arrival<'_>, sink: &mut Sink) {
        sink.repeat(&self.advert);
        arrival.describe(sink);
    }

    pub fn remove(self, sink: &mut Sink) {
        sink.remove(self.advert);
    }
}
