//! pcap, pcapng, gzip and zstd.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| srscan_fuzz::capture(input));
