//! The names that code uses, for what must be prepared before it is lowered.

use super::nested::nested_body;
use lang_c::ast::{Expression, InitDeclarator};
use lang_c::span::Span;
use lang_c::visit::{self, Visit};
use rustc_hash::FxHashSet;

#[derive(Default)]
pub(super) struct Mentions<'a> {
    pub all: FxHashSet<&'a str>,
    /// Those within nested functions.
    pub nested: FxHashSet<&'a str>,
    depth: usize,
}

impl<'a> Visit<'a> for Mentions<'a> {
    fn visit_init_declarator(&mut self, declarator: &'a InitDeclarator, span: &'a Span) {
        let levels = usize::from(nested_body(declarator).is_some());
        self.depth += levels;
        visit::visit_init_declarator(self, declarator, span);
        self.depth -= levels;
    }

    fn visit_expression(&mut self, expression: &'a Expression, span: &'a Span) {
        if let Expression::Identifier(name) = expression {
            self.all.insert(&name.node.name);
            self.nested.extend((self.depth > 0).then_some(name.node.name.as_str()));
        }
        visit::visit_expression(self, expression, span);
    }
}
