//! What must be known of code before it is lowered.

use crate::syntax::runs_by_itself;
use lang_c::ast::{Attribute, BlockItem, CallExpression, Expression, Statement, UnaryOperator};
use lang_c::span::{Node, Span};
use lang_c::visit::{self, Visit};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub(super) struct Survey<'a> {
    /// The names that `&` is applied to. Variables of these names live in memory.
    pub address_taken: FxHashSet<&'a str>,
    pub uses_errno: bool,
    pub uses_atexit: bool,
    /// Whether a string literal has `%n`, so that a format which is not known may have it.
    pub has_count_format: bool,
    /// The closing parentheses of the calls of the `printf` family whose results are not used.
    pub discarded_prints: FxHashSet<usize>,
    /// The wide literals among the arguments of that family, by closing parenthesis and position.
    pub wide_literals: FxHashMap<(usize, usize), &'a [String]>,
    /// Whether anything is put into a named section.
    pub has_sections: bool,
    /// The first construct that can make code run which nothing calls, and its offset.
    pub hidden_start: Option<(&'static str, usize)>,
    statement_depth: usize,
}

impl<'a> Survey<'a> {
    fn take_address(&mut self, operand: &'a Expression) {
        if let Expression::Identifier(identifier) = operand {
            self.address_taken.insert(&identifier.node.name);
        }
    }
}

/// The call of the `printf` family that an expression is, and its closing parenthesis.
fn print_call(expression: &Expression) -> Option<(&CallExpression, usize)> {
    let Expression::Call(call) = expression else { return None };
    let Expression::Identifier(callee) = &call.node.callee.node else { return None };
    callee.node.name.contains("printf").then_some((&call.node, call.span.end.saturating_sub(1)))
}

/// The closing parenthesis of such a call that is a whole statement.
fn print_statement(statement: &Statement) -> Option<usize> {
    let Statement::Expression(Some(expression)) = statement else { return None };
    match &expression.node {
        Expression::Cast(cast) => print_call(&cast.node.expression.node),
        other => print_call(other),
    }
    .map(|(_, end)| end)
}

fn has_count_conversion(parts: &[String]) -> bool {
    let is_modifier = |c: char| c.is_ascii_digit() || "$\"hlqLzjt".contains(c);
    let is_count = |rest: &str| rest.trim_start_matches(is_modifier).starts_with('n');
    parts.iter().any(|part| part.contains('%'))
        && parts.concat().replace("%%", "").split('%').skip(1).any(is_count)
}

impl<'a> Visit<'a> for Survey<'a> {
    fn visit_attribute(&mut self, attribute: &'a Attribute, span: &'a Span) {
        let (name, site) = (attribute.name.node.trim_matches('_'), attribute.name.span.start);
        // Its function may never be lowered.
        if self.statement_depth > 0 && matches!(name, "constructor" | "destructor") {
            self.hidden_start
                .get_or_insert(("a constructor or destructor declared in a block", site));
        }
        if name == "section"
            && let [Node { node: Expression::StringLiteral(parts), .. }] = &attribute.arguments[..]
        {
            self.has_sections = true;
            let name: String = parts.node.iter().map(|part| part.trim_matches('"')).collect();
            if name.split([',', ' ', '\\']).any(runs_by_itself) {
                self.hidden_start.get_or_insert(("a section that runs by itself", site));
            }
        }
        visit::visit_attribute(self, attribute, span);
    }

    fn visit_statement(&mut self, statement: &'a Statement, span: &'a Span) {
        self.discarded_prints.extend(print_statement(statement));
        self.statement_depth += 1;
        visit::visit_statement(self, statement, span);
        self.statement_depth -= 1;
    }

    fn visit_expression(&mut self, expression: &'a Expression, span: &'a Span) {
        match expression {
            Expression::UnaryOperator(unary)
                if unary.node.operator.node == UnaryOperator::Address =>
            {
                self.take_address(&unary.node.operand.node);
            }
            Expression::Identifier(identifier) => {
                self.uses_errno |=
                    super::library::ERRNO_FUNCTIONS.contains(&&*identifier.node.name);
                self.uses_atexit |= identifier.node.name == "atexit";
            }
            Expression::StringLiteral(parts) => {
                self.has_count_format |= has_count_conversion(&parts.node)
            }
            _ if let Some((call, end)) = print_call(expression) => {
                for (index, argument) in call.arguments.iter().enumerate() {
                    if let Expression::StringLiteral(parts) = &argument.node
                        && parts.node.iter().any(|part| part.starts_with('L'))
                    {
                        self.wide_literals.insert((end, index), &parts.node);
                    }
                }
            }
            _ => {}
        }
        visit::visit_expression(self, expression, span);
        // The last statement gives the value of a statement expression.
        if let Expression::Statement(block) = expression
            && let Statement::Compound(items) = &block.node
            && let Some(BlockItem::Statement(last)) = items.last().map(|it| &it.node)
            && let Some(end) = print_statement(&last.node)
        {
            self.discarded_prints.remove(&end);
        }
    }
}
