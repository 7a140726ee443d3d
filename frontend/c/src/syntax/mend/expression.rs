//! The mends that a few neighbouring tokens decide, in expressions and types.

use super::Mender;
use crate::syntax::markers::{COMPLEX_PART, ELVIS, LABEL_ADDRESS, TYPES_COMPATIBLE};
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
                "&&" if self.is_word(next) && self.expects_operand(index) => {
                    self.replace(index, "");
                    self.replace(next, LABEL_ADDRESS);
                }
                "__real" | "__real__" | "__imag" | "__imag__" => {
                    self.replace(index, COMPLEX_PART);
                    self.insert(next, "[0] *");
                }
                "__builtin_types_compatible_p" => self.types_compatible(index),
                "__alignof__" | "_Alignof" => self.alignment_of_expression(next),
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

    fn expects_operand(&self, index: usize) -> bool {
        let Some(before) = index.checked_sub(1) else { return false };
        match self.text(before) {
            "return" => true,
            // A cast, unless it is the operand of `sizeof`.
            ")" => {
                let open = self.partners[before];
                self.text(before - 1) == "*"
                    && !matches!(
                        self.text(open.wrapping_sub(1)),
                        "sizeof" | "__alignof__" | "_Alignof"
                    )
                    && !self.text(open.wrapping_sub(1)).starts_with("__")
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

    fn alignment_of_expression(&mut self, operand: usize) {
        match self.parenthesized(operand) {
            Some(inner) if !self.starts_type(inner.start) => {
                self.insert(inner.start, "__typeof(");
                self.insert(inner.end, ")");
            }
            None if self.is_word(operand)
                && !matches!(self.text(operand + 1), "[" | "(" | "." | "->") =>
            {
                self.insert(operand, "(__typeof(");
                self.insert(operand + 1, "))");
            }
            _ => {}
        }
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
