//! OSPFv2 and OSPFv3 in both dialects, and their databases.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| srscan_fuzz::ospf(input));
