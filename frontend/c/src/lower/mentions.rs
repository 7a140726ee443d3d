//! The names that code uses, for what must be prepared before it is lowered.

use super::nested::nested_body;
use lang_c::ast::{Enumerator, Expression, InitDeclarator, Statement, StructField};
use lang_c::span::{Node, Span};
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

/// Whether an expression defines a struct, union or enum outside blocks of its own.
pub(super) fn defines_type(expression: &Node<Expression>) -> bool {
    struct Search(bool);
    impl<'a> Visit<'a> for Search {
        fn visit_struct_field(&mut self, _: &'a StructField, _: &'a Span) {
            self.0 = true;
        }
        fn visit_enumerator(&mut self, _: &'a Enumerator, _: &'a Span) {
            self.0 = true;
        }
        fn visit_statement(&mut self, _: &'a Statement, _: &'a Span) {}
    }
    let mut search = Search(false);
    search.visit_expression(&expression.node, &expression.span);
    search.0
}
