//! BGP, BMP and BGP-LS, and their tables.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| srscan_fuzz::bgp(input));
