//! IS-IS and its databases.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| srscan_fuzz::isis(input));
