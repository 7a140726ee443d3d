//! The lexer, the token pass and the parser. An error must point into the text.
#![no_main]

use cpa_frontend::pipeline::with_large_stack;
use cpa_frontend::source::Sources;
use cpa_frontend::syntax::{ParseOptions, SourceInput, parse};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let files = [SourceInput::from_text("fuzz.i", text)];
    let mut sources = Sources::default();
    let parsed =
        with_large_stack(|| parse(&files, &ParseOptions::default(), &mut sources).map(drop));
    if let Err(error) = parsed.unwrap() {
        assert!(!error.position.is_known() || sources.line(error.position).is_some(), "{error:?}");
    }
});
