//! The OSPFv2 and OSPFv3 decoders.

mod attributes;
mod codes;
mod draft;
mod extended;
mod fixed_v2;
mod fixed_v3;
mod flex;
mod header;
mod link;
mod lsa;
mod opaque;
mod packet;
mod prefix;
mod router_info;
mod rules;
mod srv6;

pub use header::{LsaHeader, LsaId};
pub use lsa::{Context, OspfDialect, decode, other_dialect};
pub use packet::{Body, Description, Flooded, Packet, Version};
pub use rules::RULES;
