//! Files, standard input and interfaces give frames. Nothing here knows a protocol.

mod decompress;
mod error;
mod files;
mod link_type;
mod pcap;
mod pcapng;
mod pump;
mod reader;
mod record;
pub mod rules;

pub use error::CaptureError;
pub use files::Files;
pub use link_type::LinkType;

use crate::time::Moment;

#[derive(Clone, Copy, Debug)]
pub struct Frame<'a> {
    pub moment: Moment,
    pub link_type: LinkType,
    /// The capturing interface, where a file has several.
    pub interface: u32,
    pub bytes: &'a [u8],
    /// The length on the wire, which a snap length leaves larger than `bytes`.
    pub original_length: u32,
}

/// How a source of frames stands after a read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    Busy,
    /// All that has arrived was handed over.
    Idle,
    Ended,
}
