//! Link layers, tunnels, IP fragments and TCP streams give routing messages. Nothing here knows a TLV.

mod message;

pub use message::{Message, MessageKind, Receiver};

use crate::capture::Frame;
use crate::finding::Rule;
use crate::limits::Limits;

/// The rules about the capture itself.
pub static RULES: &[&Rule] = &[];

#[derive(Debug)]
pub struct Transport {}

impl Transport {
    pub fn new(_limits: &Limits) -> Transport {
        Transport {}
    }

    /// Hands `receiver` each message that `frame` completes. True if the frame is routing traffic.
    pub fn accept(&mut self, _frame: &Frame<'_>, _receiver: &mut impl Receiver) -> bool {
        false
    }

    /// Hands over what was waiting for bytes that never came.
    pub fn finish(&mut self, _receiver: &mut impl Receiver) {}

    /// What the frames held beside routing messages, as counts by name, largest first.
    pub fn other_traffic(&self) -> Vec<(&'static str, u64)> {
        Vec::new()
    }
}
