//! Property files. Whatever is accepted must have been said.
#![no_main]

use cpa_frontend::property::{MemoryProperty, Property};
use cpa_frontend::task::PropertyFile;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(PropertyFile { entry, property }) = PropertyFile::parse(text) else { return };
    let formulas = match (MemoryProperty::of(&property), property) {
        (Some(memory), _) => memory.parts().iter().map(|part| part.to_string()).collect(),
        (_, Property::Call(function)) => vec![format!("!call({function}())")],
        (_, Property::Label(label)) => vec![format!("!label({label})")],
        _ => vec!["!overflow".to_owned()],
    };
    let without = |said: String, formula: &String| {
        said.replace(&format!("CHECK(init({entry}()),LTL(G{formula}))"), "")
    };
    assert_eq!(formulas.iter().fold(text.split_whitespace().collect(), without), "");
});
