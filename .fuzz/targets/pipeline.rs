//! From a capture file through the rules to the reports.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| srscan_fuzz::pipeline(input));
