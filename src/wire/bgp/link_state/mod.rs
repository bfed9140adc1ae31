//! BGP-LS (RFC 9552).

use crate::model::Facts;
use crate::wire::Cursor;

/// The facts of one route, or `None` if it gives none. `nlri` stands after the NLRI's type
/// (`kind`) and length, and `attribute` at the first TLV of the BGP-LS Attribute. Faults are
/// reported through the cursors.
pub fn decode(_kind: u16, mut nlri: Cursor<'_>, attribute: Option<Cursor<'_>>) -> Option<Facts> {
    nlri.opaque();
    attribute?.opaque();
    None
}
