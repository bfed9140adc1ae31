//! Link layers, tunnels, IP fragments and TCP streams.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| srscan_fuzz::transport(input));
