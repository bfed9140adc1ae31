//! The BGP sessions and their tables.

use super::Sink;
use crate::model::Coverage;
use crate::transport::Message;

#[derive(Debug, Default)]
pub struct Bgp {}

impl Bgp {
    pub fn accept(&mut self, _message: &Message<'_>, _sink: &mut Sink) {}

    pub fn closed(&mut self, _connection: u64, _sink: &mut Sink) {}

    /// Called before each round of checks, so it must cost only what changed.
    pub fn flush(&mut self, _sink: &mut Sink) {}

    /// One for each BGP-LS database.
    pub fn coverage(&self) -> Vec<Coverage> {
        Vec::new()
    }
}
