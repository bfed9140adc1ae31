//! Counts the bytes that are kept of advertisements.
//!
//! One small route or finding keeps its whole message alive, and lets go of it anywhere in the
//! program. So the count belongs to the thread, as the reference-counted messages do.

use std::cell::Cell;

thread_local! {
    static TOTAL: Cell<usize> = const { Cell::new(0) };
}

/// Bytes that count until this is dropped.
#[derive(Debug, Default)]
pub struct Kept(u32);

impl Kept {
    pub fn new(bytes: usize) -> Kept {
        let bytes: u32 = bytes.try_into().unwrap_or(u32::MAX);
        TOTAL.set(TOTAL.get() + bytes as usize);
        Kept(bytes)
    }

    pub fn total() -> usize {
        TOTAL.get()
    }
}

impl Drop for Kept {
    fn drop(&mut self) {
        TOTAL.set(TOTAL.get() - self.0 as usize);
    }
}
