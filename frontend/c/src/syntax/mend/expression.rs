//! The mends that a few neighbouring tokens decide, in expressions and types.

use super::Mender;
use super::statement::specifier;
use crate::syntax::markers::{
    ALIGNMENT_OF, COMPLEX_PART, ELVIS, FORWARD, LABEL_ADDRESS, NO_ITEMS, TYPES_COMPATIBLE,
};
use crate::syntax::token::Kind;
use std::ops::Range;

/// How many parentheses must open in a row before the needless ones are removed.
const LONG_RUN: usize = 16;

impl Mender<'_> {
    pub(super) fn mend_expressions(&mut self) {
        let mut parentheses = 0;
        for index in 0..self.tokens.len() {
            let next = index + 1;
            parentheses = if self.text(index) == "(" { parentheses + 1 } else { 0 };
            match self.text(index) {
                "(" if parentheses > LONG_RUN => self.remove_needless_parentheses(index),
                "?" if self.text(next) == ":" => self.insert(next, ELVIS),
                "(" if self.starts_type(next) => self.forward_parameters(index),
                "{" if self.text(next) == "}" && self.follows_cast(index) => {
                    self.insert(next, NO_ITEMS);
                }
                "&&" if self.is_word(next)
                    && self.expects_operand(index, self.labels.contains(self.text(next))) =>
                {
                    self.insert(next, &format!("{LABEL_ADDRESS}(\"{}\")", self.text(next)));
                    self.remove(index..next + 1);
                }
                part @ ("__real__" | "__imag__") => {
                    let number = u8::from(part == "__imag__");
                    self.replace(index, "*");
                    self.insert(next, &format!("(struct {COMPLEX_PART}{number})"));
                }
                // The parser would take the type of a compound literal for the operand.
                "sizeof" if self.text(next) == "(" && self.text(self.after(next)) == "{" => {
                    self.parenthesize(next, self.after(next));
                }
                "__builtin_convertvector" => self.type_as_last_argument(next),
                "__builtin_types_compatible_p" => self.types_compatible(index),
                "__alignof__" | "_Alignof" => self.alignment_of_expression(index),
                "__typeof"
                    if self.type_names.contains(self.text(next + 1))
                        && matches!(
                            self.text(next + 2),
                            "*" | "[" | "(" | "const" | "volatile"
                        ) =>
                {
                    self.force_type(next + 1);
                }
                "_Static_assert" => self.assertion_message(next),
                "struct" | "union" | "enum" => self.tagged_type(index),
                _ => {}
            }
        }
    }

    /// Where `lang-c` tries an expression before a type, this makes the expression fail.
    pub(super) fn force_type(&mut self, index: usize) {
        self.insert(index, "__attribute__(())");
    }

    /// Whether the parenthesis that closes at this index is around the type of a cast, as far as
    /// the token before it tells.
    fn may_end_cast(&self, close: usize) -> bool {
        let Some(before) = self.partners[close].checked_sub(1) else { return false };
        !self.is_word(before) || matches!(self.text(before), "return" | "else" | "do" | "case" | "")
    }

    /// Whether a brace opens a compound literal.
    fn follows_cast(&self, brace: usize) -> bool {
        let close = brace.wrapping_sub(1);
        self.text(close) == ")"
            && !self.bodies.contains(&brace)
            && self.starts_type(self.partners[close] + 1)
            && (self.may_end_cast(close)
                || self.text(self.partners[close].wrapping_sub(1)) == "sizeof")
    }

    /// Whether the `&&` at this index takes the address of a label. A variable can hide the name
    /// of a type, so that alone makes a cast only before the name of a label.
    pub(super) fn expects_operand(&self, index: usize, is_label: bool) -> bool {
        let Some(before) = index.checked_sub(1) else { return false };
        match self.text(before) {
            "return" | "else" | "do" | "sizeof" => true,
            ")" => {
                let first = self.partners[before] + 1;
                let is_type = self.text(before - 1) == "*"
                    || specifier(self.text(first)).is_some()
                    || is_label && first + 1 == before && self.starts_type(first);
                is_type && self.may_end_cast(before)
            }
            // What is left of `__extension__`, or of another label.
            "" if self.is_word(before) => {
                let earlier = before.wrapping_sub(1);
                is_label && matches!(self.text(earlier), "(" | "{" | "," | "=" | "*" | "return")
            }
            // The empty text is a parenthesis that was removed.
            "]" | "}" | "++" | "--" | "" => false,
            _ => self.tokens[before].kind == Kind::Punctuator,
        }
    }

    fn types_compatible(&mut self, keyword: usize) {
        let Some(types) = self.parenthesized(keyword + 1) else { return };
        let comma = self.outermost(types.clone()).find(|&index| self.text(index) == ",");
        let Some(comma) = comma else { return };
        self.replace(keyword, TYPES_COMPATIBLE);
        self.insert(types.start, "sizeof(");
        self.insert(comma, ")");
        self.insert(comma + 1, "sizeof(");
        self.insert(types.end, ")");
    }

    fn type_as_last_argument(&mut self, open: usize) {
        let Some(arguments) = self.parenthesized(open) else { return };
        let commas = self.outermost(arguments.clone()).filter(|&index| self.text(index) == ",");
        if let Some(comma) = commas.last() {
            self.insert(comma + 1, "sizeof(");
            self.insert(arguments.end, ")");
        }
    }

    /// Makes the parameters before a semicolon ordinary ones with a mark.
    fn forward_parameters(&mut self, open: usize) {
        if self.text(open.wrapping_sub(1)) == "for" {
            return;
        }
        let parts = self.outermost(open + 1..self.partners[open]);
        let ends: Vec<_> = parts.filter(|&index| matches!(self.text(index), "," | ";")).collect();
        let Some(last) = ends.iter().rposition(|&index| self.text(index) == ";") else { return };
        for &end in &ends[..=last] {
            self.insert(end, &format!("__attribute__(({FORWARD}))"));
            self.replace(end, ",");
        }
    }

    fn alignment_of_expression(&mut self, keyword: usize) {
        let operand = keyword + 1;
        if self.parenthesized(operand).is_some_and(|inner| self.starts_type(inner.start)) {
            return;
        }
        let is_prefix = |index: &usize| matches!(self.text(*index), "*" | "&" | "-" | "~");
        let primary = (operand..).find(|index| !is_prefix(index)).unwrap_or(operand);
        self.replace(keyword, ALIGNMENT_OF);
        self.parenthesize(operand, primary);
    }

    /// Puts parentheses from `start` to the end of the postfix expression that begins at `primary`.
    fn parenthesize(&mut self, start: usize, primary: usize) {
        let mut end = self.after(primary);
        loop {
            end = match self.text(end) {
                "[" | "(" => self.after(end),
                "." | "->" => end + 2,
                "++" | "--" => end + 1,
                _ => break,
            };
        }
        self.insert(start, "(");
        self.insert(end, ")");
    }

    fn assertion_message(&mut self, open: usize) {
        if let Some(inner) = self.parenthesized(open)
            && !self.outermost(inner.clone()).any(|index| self.text(index) == ",")
        {
            self.insert(inner.end, r#", """#);
        }
    }

    /// Moves attributes from before the tag to after the body, and mends the body's semicolons.
    fn tagged_type(&mut self, keyword: usize) {
        let tag = self.after_attributes(keyword + 1);
        let open = tag + usize::from(self.is_word(tag));
        if self.text(open) == "{" {
            let close = self.partners[open];
            let attributes = self.tokens[keyword + 1..tag].iter();
            let attributes = attributes.filter(|token| !token.text.is_empty());
            self.insertions.extend(attributes.map(|token| (close + 1, token.clone())));
            self.member_alignments(open + 1..close);
            let first = (open + 1..close).find(|&index| self.text(index) != ";").unwrap_or(close);
            self.remove(open + 1..first);
            if self.text(keyword) != "enum" && first < close && self.text(close - 1) != ";" {
                self.insert(close, ";");
            }
        }
        self.remove(keyword + 1..tag);
    }

    /// After a `}`, an attribute would belong to the type instead of the member.
    fn member_alignments(&mut self, body: Range<usize>) {
        let is_alignment =
            |&index: &usize| self.text(index) == "_Alignas" && self.text(index - 1) != "}";
        for keyword in self.outermost(body).filter(is_alignment).collect::<Vec<_>>() {
            let Some(operand) = self.parenthesized(keyword + 1) else { continue };
            let is_type = self.starts_type(operand.start);
            self.replace(keyword, "__attribute__");
            self.insert(operand.start, if is_type { "(aligned(_Alignof(" } else { "(aligned(" });
            self.insert(operand.end, if is_type { ")))" } else { "))" });
        }
    }

    /// Turns `((a + b) + c)` into `(a + b + c)`. Generators nest long sums in this way, and
    /// `lang-c` would keep a copy of every level.
    fn remove_needless_parentheses(&mut self, open: usize) {
        let close = self.partners[open];
        let Some(following @ 1..) = precedence(self.text(close + 1)) else { return };
        let operators = self.outermost(open + 1..close).filter_map(|i| precedence(self.text(i)));
        if operators.min().is_some_and(|weakest| weakest >= following)
            && !self.starts_type(open + 1)
        {
            self.replace(open, "");
            self.replace(close, "");
        }
    }
}

/// Of a binary operator. Those that do not group to the left count as 0.
fn precedence(operator: &str) -> Option<u8> {
    Some(match operator {
        "*" | "/" | "%" => 10,
        "+" | "-" => 9,
        "<<" | ">>" => 8,
        "<" | ">" | "<=" | ">=" => 7,
        "==" | "!=" => 6,
        "&" => 5,
        "^" => 4,
        "|" => 3,
        "&&" => 2,
        "||" => 1,
        "?" | "," | "=" | "+=" | "-=" | "*=" | "/=" | "%=" | "&=" | "|=" | "^=" | "<<=" | ">>=" => {
            0
        }
        _ => return None,
    })
}
