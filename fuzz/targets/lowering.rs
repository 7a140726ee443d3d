//! The whole front end, with its passes. The length of the text picks the specification.
#![no_main]

use cpa_frontend::passes::optimize;
use cpa_frontend::pipeline::{compile_text, with_large_stack};
use cpa_frontend::property::{Check, DataModel, Specification};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut specification = Specification::default();
    if text.len() & 1 != 0 {
        specification.data_model = DataModel::Ilp32;
    }
    if text.len() & 2 != 0 {
        specification.checks = Check::ALL.to_vec();
    }
    if let Ok((_, cfa)) = compile_text(text, &specification) {
        with_large_stack(move || drop(optimize(&cfa, &Default::default()))).unwrap();
    }
});
