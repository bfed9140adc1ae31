//! The rules about encoding that only OSPF raises.

use crate::finding::{Rule, Severity};

pub static RULES: &[&Rule] = &[
    &PACKET_CHECKSUM,
    &REFERENCED_LSA_INVALID,
    &PREFIX_SOURCE_INVALID,
    &MAPPING_SERVER_ENCODING,
    &SRV6_STRUCTURE_TYPE,
    &ADJ_SID_INVALID,
];

pub static PACKET_CHECKSUM: Rule = Rule {
    name: "packet-checksum",
    severity: Severity::Warning,
    lasting: true,
    summary: "An OSPF packet's checksum is wrong",
    explanation: "Receivers drop the packet, and the sender repeats what mattered. srscan still \
        uses its LSAs where their own checksums hold. Packets with cryptographic authentication \
        have no checksum to test.",
    fix: "Look for corruption on the link, or for a tool that edited the capture.",
    reference: "RFC 2328 section 8.2; RFC 5340 section 4.2.2",
};

pub static REFERENCED_LSA_INVALID: Rule = Rule {
    name: "referenced-lsa-invalid",
    severity: Severity::Warning,
    lasting: false,
    summary: "Intra-area prefixes refer to no router or network of their sender",
    explanation: "An Intra-Area-Prefix-LSA, extended or not, attaches its prefixes to a \
        Router-LSA or Network-LSA of the same router. With any other reference, srscan takes the \
        prefixes as unreachable.",
    fix: "Report it to the sender's vendor.",
    reference: "RFC 5340 section 4.4.3.9; RFC 8362 section 4.8; RFC 9513 section 5",
};

pub static PREFIX_SOURCE_INVALID: Rule = Rule {
    name: "prefix-source-invalid",
    severity: Severity::Warning,
    lasting: false,
    summary: "A prefix's source router cannot be right",
    explanation: "The source Router ID is zero, or for an intra-area prefix it is not the \
        advertising router; or the source address is not of the prefix's family. The prefix and \
        its SIDs stay in use.",
    fix: "Report it to the sender's vendor.",
    reference: "RFC 9084 section 2",
};

pub static MAPPING_SERVER_ENCODING: Rule = Rule {
    name: "mapping-server-encoding",
    severity: Severity::Warning,
    lasting: false,
    summary: "A mapping server's SID is advertised like a prefix of its own",
    explanation: "A mapping server must use the Extended Prefix Range TLV. In OSPFv3 a prefix TLV \
        without the NU bit also makes the server attract the prefix's traffic.",
    fix: "Have the server advertise a range, even of one prefix.",
    reference: "RFC 8665 section 7.1; RFC 8666 section 8.1",
};

pub static SRV6_STRUCTURE_TYPE: Rule = Rule {
    name: "srv6-structure-type",
    severity: Severity::Info,
    lasting: false,
    summary: "A SID Structure in an SRv6 Locator LSA has type 30",
    explanation: "RFC 9513 gives type 30 for every parent in section 10, but assigns type 10 in \
        the Locator LSA in section 13.9, as IANA does. srscan reads and checks both.",
    fix: "Nothing, unless a controller needs the structure: then have the sender use type 10.",
    reference: "RFC 9513 sections 10 and 13.9",
};

pub static ADJ_SID_INVALID: Rule = Rule {
    name: "adj-sid-invalid",
    severity: Severity::Error,
    lasting: false,
    summary: "A draft Adj-SID does not have exactly one SID/Label",
    explanation: "In the 2013 OSPF draft an Adj-SID or LAN Adj-SID carries its value in one \
        nested SID/Label sub-TLV.",
    fix: "Report it to the sender's vendor.",
    reference: "draft-psenak-ospf-segment-routing-extensions-01 sections 5.3 and 5.4",
};
