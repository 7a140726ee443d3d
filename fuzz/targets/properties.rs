//! Property files. Whatever is accepted must have been said.
#![no_main]

use cpa_frontend::property::Property;
use cpa_frontend::task::PropertyFile;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(PropertyFile { entry, property }) = PropertyFile::parse(text) else { return };
    let formula = match property {
        Property::Call(function) => format!("call({function}())"),
        Property::Label(label) => format!("label({label})"),
        _ => "overflow".to_owned(),
    };
    let said: String = text.split_whitespace().collect();
    assert_eq!(said.replace(&format!("CHECK(init({entry}()),LTL(G!{formula}))"), ""), "");
});
