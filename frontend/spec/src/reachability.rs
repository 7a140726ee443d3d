//! The calls, labels and assertions that must not be reached.

use crate::weaver::Weaver;
use cpa_ir::event::Event;
use cpa_ir::expr::Expr;
use cpa_ir::property::Property;

pub(crate) fn error_functions(property: &Property) -> Vec<String> {
    match property {
        Property::Assertions => vec!["reach_error".to_owned(), "__VERIFIER_error".to_owned()],
        Property::Call(name) => vec![name.clone()],
        _ => Vec::new(),
    }
}

pub(crate) fn error_labels(property: &Property) -> Vec<String> {
    match property {
        Property::Assertions => vec!["ERROR".to_owned()],
        Property::Label(name) => vec![name.clone()],
        _ => Vec::new(),
    }
}

pub(crate) struct Errors {
    functions: Vec<String>,
    labels: Vec<String>,
    has_assertions: bool,
}

impl Errors {
    pub fn new(property: &Property) -> Errors {
        Errors {
            functions: error_functions(property),
            labels: error_labels(property),
            has_assertions: *property == Property::Assertions,
        }
    }

    pub fn guard(&self, weaver: &mut Weaver, event: &Event) {
        let violation = match event {
            Event::Call(name) if self.functions.contains(name) => format!("call of {name}"),
            Event::Label(name) if self.labels.contains(name) => format!("label {name}"),
            Event::FailedAssertion if self.has_assertions => "failed assertion".to_owned(),
            _ => return,
        };
        weaver.violation_if(Expr::bool(true), &violation);
    }
}
