//! The parsers of what solvers print.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| cpa_smt::fuzz_replies(text));
