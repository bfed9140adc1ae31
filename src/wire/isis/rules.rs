//! The rules that only IS-IS raises.

use crate::finding::{Rule, Severity};

pub static RULES: &[&Rule] = &[
    &TOPOLOGY_INVALID,
    &ROUTER_CAPABILITY_UNIDENTIFIED,
    &PURGE_UNAUTHENTICATED,
    &LSP_SEQUENCE_REUSED,
];

pub static TOPOLOGY_INVALID: Rule = Rule {
    name: "topology-invalid",
    severity: Severity::Error,
    lasting: false,
    summary: "An IS-IS multi-topology TLV names topology 0",
    explanation: "The standard topology has TLVs of its own. Receivers ignore a TLV 150, 222, \
        223, 235 or 237 whose topology is 0, with every link, prefix and SID in it.",
    fix: "The sender must use TLV 149, 22, 23, 135 or 236 for the standard topology.",
    reference: "RFC 5120 section 7; RFC 8667 section 2.5",
};

pub static ROUTER_CAPABILITY_UNIDENTIFIED: Rule = Rule {
    name: "router-capability-unidentified",
    severity: Severity::Warning,
    lasting: false,
    summary: "An IS-IS Router Capability TLV with SR content has no router ID",
    explanation: "Its Router ID is 0.0.0.0 and it holds no IPv6 TE Router ID. RFC 7981 forbids \
        receivers to use such a TLV. srscan still checks its content, so that one missing ID \
        does not hide other faults.",
    fix: "Configure an IPv4 or IPv6 router ID for IS-IS.",
    reference: "RFC 7981 section 3",
};

pub static PURGE_UNAUTHENTICATED: Rule = Rule {
    name: "purge-unauthenticated",
    severity: Severity::Warning,
    lasting: true,
    summary: "An authenticated LSP is purged without authentication",
    explanation: "Routers that check authentication discard the purge, and the others accept \
        it. srscan keeps the LSP until a CSNP or an authenticated purge says that it is gone.",
    fix: "Give every router of the level the same authentication settings.",
    reference: "RFC 5304 section 2",
};

pub static LSP_SEQUENCE_REUSED: Rule = Rule {
    name: "lsp-sequence-reused",
    severity: Severity::Info,
    lasting: true,
    summary: "Two different LSPs have one ID and sequence number",
    explanation: "A router that restarts can send this once. If it recurs, two routers probably \
        share a System ID. srscan keeps the LSP that it saw last.",
    fix: "Nothing after a restart. Otherwise give each router its own System ID.",
    reference: "ISO 10589 section 7.3.16",
};
