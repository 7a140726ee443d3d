//! Stored certificates, checked against an unsafe program. None may be accepted.
#![no_main]

use cpa_evidence::{StoredCertificate, check_certificate};
use cpa_framework::{Budget, Context};
use cpa_frontend::cfa::Cfa;
use cpa_frontend::passes::optimize;
use cpa_frontend::pipeline::{compile_text, with_large_stack};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

static UNSAFE: LazyLock<Arc<Cfa>> = LazyLock::new(|| {
    let text = include_str!("../counter.c").replace("used < 3", "used < 4");
    let (_, cfa) = compile_text(&text, &Default::default()).unwrap();
    Arc::new(optimize(&cfa, &Default::default()))
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(stored) = StoredCertificate::from_json(text) else { return };
    let mut context = Context::new(UNSAFE.clone());
    context.budget = Budget::unlimited().child(Some(Duration::from_secs(1)));
    let check = || check_certificate(&context, &stored.certificate(&context.cfa)?);
    assert!(with_large_stack(check).unwrap().is_err(), "an unsafe program was certified");
});
