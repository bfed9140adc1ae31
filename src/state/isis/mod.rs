//! The IS-IS databases.

use super::Sink;
use crate::model::{Coverage, DatabaseEntry};
use crate::time::Timestamp;
use crate::transport::Message;

#[derive(Debug, Default)]
pub struct Isis {}

impl Isis {
    pub fn accept(&mut self, _message: &Message<'_>, _sink: &mut Sink) {}

    /// Called about once a second on a live link, and never for a file.
    pub fn expire(&mut self, _now: Timestamp, _sink: &mut Sink) {}

    /// One for each area or level of which a packet was seen.
    pub fn coverage(&self) -> Vec<Coverage> {
        Vec::new()
    }

    pub fn entries(&self) -> Vec<DatabaseEntry> {
        Vec::new()
    }
}
