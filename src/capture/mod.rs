//! Files, standard input and interfaces give frames. Nothing here knows a protocol.

use crate::time::Moment;

/// A `LINKTYPE_` number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LinkType(pub u32);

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
