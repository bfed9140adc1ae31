//! The LSAs of a Link State Update, still in their packet.

use std::ops::Range;

use super::packet::site;
use super::{LsaHeader, Packet};
use crate::finding::{Finding, Mention};
use crate::source::{Place, Site, Source};
use crate::text::counted;
use crate::wire::checksum::{fletcher_holds, fletcher_sums};
use crate::wire::rules::{BAD_CHECKSUM, MALFORMED_MESSAGE};

/// An LSA that is all there. Its checksum is yet to be checked.
#[derive(Debug)]
pub struct Arrival<'a> {
    pub packet: &'a Packet<'a>,
    start: usize,
    octets: &'a [u8; LsaHeader::LENGTH],
    pub body: &'a [u8],
}

/// If two instances of an LSA have equal bodies and these are equal, both checksums hold or neither.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HeaderSums([u8; 3]);

impl Arrival<'_> {
    /// Reading it again costs less than passing it around.
    #[inline]
    pub fn header(&self) -> LsaHeader {
        LsaHeader::read(self.packet.version, self.octets)
    }

    #[inline]
    pub fn place(&self) -> Place {
        self.packet.message.place(self.start)
    }

    pub fn copy(&self) -> Source {
        self.packet.message.copy(self.range())
    }

    /// The checksum leaves out the age, and is never zero (RFC 2328 section 12.1.7).
    pub fn checksum_holds(&self) -> bool {
        self.header().checksum != 0 && fletcher_holds(&self.packet.bytes[self.range()][2..])
    }

    /// `None` if the checksum cannot hold.
    #[inline]
    pub fn header_sums(&self) -> Option<HeaderSums> {
        // The octets between the Options and the sequence number name the LSA.
        let [c0, c1]: [u8; 2] = fletcher_sums(&self.octets[12..]);
        (self.header().checksum != 0).then_some(HeaderSums([self.octets[2], c0, c1]))
    }

    #[cold]
    pub fn bad_checksum(&self) -> Finding {
        let header: LsaHeader = self.header();
        let text: String = format!(
            "the checksum of the {}, as {} flooded it, is wrong",
            header.id.name(),
            Mention(self.packet.sender.into())
        );
        let fault: Finding = Finding::new(&BAD_CHECKSUM, header.id.name(), text)
            .reference("RFC 2328 section 13")
            .effect("receivers discard the LSA and keep any older instance");
        about_lsa(self.packet, fault, header, self.range())
    }

    fn range(&self) -> Range<usize> {
        self.start..self.start + LsaHeader::LENGTH + self.body.len()
    }
}

/// One LSA of a Link State Update.
#[derive(Debug)]
pub enum Flooded<'a> {
    Whole(Arrival<'a>),
    /// The packet ends inside it, for a cause that is already reported.
    Cut(LsaHeader),
    Faulty(Box<Finding>),
}

#[derive(Debug)]
pub struct Update<'a> {
    packet: &'a Packet<'a>,
    position: usize,
    announced: u32,
    read: u32,
    stopped: bool,
}

impl<'a> Iterator for Update<'a> {
    type Item = Flooded<'a>;

    #[inline]
    fn next(&mut self) -> Option<Flooded<'a>> {
        let rest: &'a [u8] = self.packet.bytes.get(self.position..)?;
        if self.stopped || rest.is_empty() && self.read == self.announced {
            return None;
        }
        let Some(octets) = rest.first_chunk().filter(|_| self.read < self.announced) else {
            return self.miscounted(rest.len());
        };
        let length: usize = LsaHeader::read(self.packet.version, octets).length.into();
        let Some(body) = rest.get(LsaHeader::LENGTH..length) else {
            return Some(self.wrong_length(octets));
        };
        let start: usize = self.position;
        self.position += length;
        self.read += 1;
        Some(Flooded::Whole(Arrival {
            packet: self.packet,
            start,
            octets,
            body,
        }))
    }
}

impl<'a> Update<'a> {
    pub(super) fn new(packet: &'a Packet<'a>, position: usize, announced: u32) -> Update<'a> {
        Update {
            packet,
            position,
            announced,
            read: 0,
            stopped: false,
        }
    }

    /// How many LSAs it has at most.
    pub fn most(&self) -> usize {
        (self.announced as usize).min(self.packet.bytes.len() / LsaHeader::LENGTH)
    }

    #[cold]
    fn miscounted(&mut self, left: usize) -> Option<Flooded<'static>> {
        self.stopped = true;
        let problem: String = format!(
            "announces {}, but holds {} and {} more",
            counted(self.announced as usize, "LSA"),
            self.read,
            counted(left, "octet"),
        );
        let fault = || -> Finding {
            let fault: Finding = self.packet.malformed(problem);
            fault.effect("receivers discard the rest of the packet, or all of it")
        };
        (self.packet.is_complete()).then(|| Flooded::Faulty(fault().into()))
    }

    #[cold]
    fn wrong_length(&mut self, octets: &[u8; LsaHeader::LENGTH]) -> Flooded<'static> {
        let header: LsaHeader = LsaHeader::read(self.packet.version, octets);
        self.stopped = true;
        let left: usize = self.packet.length - self.position;
        let length: usize = header.length.into();
        let why: String = match length {
            ..LsaHeader::LENGTH => "less than its header".to_owned(),
            _ if length > left => format!("but only {left} octets are left in the packet"),
            _ => return Flooded::Cut(header),
        };
        let text: String = format!("the {} has length {length}, {why}", header.id.name());
        let fault: Finding = Finding::new(&MALFORMED_MESSAGE, header.id.name(), text)
            .reference("RFC 2328 appendix A.4.1")
            .effect("receivers discard this LSA and the rest of the packet");
        let range: Range<usize> = self.position..self.packet.length;
        Flooded::Faulty(about_lsa(self.packet, fault, header, range).into())
    }
}

fn about_lsa(
    packet: &Packet<'_>,
    fault: Finding,
    header: LsaHeader,
    range: Range<usize>,
) -> Finding {
    let site: Site = site(packet.message, range, header.id.structure_name());
    fault
        .at(site)
        .blame(packet.origin(header.id.advertising_router()))
}
