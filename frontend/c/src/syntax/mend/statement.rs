//! The mends that depend on where a declaration or a statement starts.

use super::Mender;
use super::spelling::{SIGNED_INT128, UNSIGNED_INT128};
use crate::syntax::markers::{AUTO_TYPE, COMPUTED_GOTO, INT128, LOCAL_LABEL};
use cpa_ir::source::Diagnostic;

/// The part that a keyword plays in the specifiers of a declaration.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Specifier {
    Type,
    /// `struct`, `union` or `enum`.
    Tagged,
    /// Says nothing of the type's kind.
    Modifier,
}

pub(super) fn specifier(word: &str) -> Option<Specifier> {
    Some(match word {
        "void" | "char" | "short" | "int" | "long" | "float" | "double" | "long double"
        | "signed" | "unsigned" | "_Bool" | "_Complex" | "__typeof" | "__builtin_va_list"
        | "_Float16" | "_Float32" | "_Float32x" | "_Float64" | "_Float64x" | "_Float128"
        | "_Decimal32" | "_Decimal64" | "_Decimal128" | INT128 | SIGNED_INT128
        | UNSIGNED_INT128 | AUTO_TYPE => Specifier::Type,
        "struct" | "union" | "enum" => Specifier::Tagged,
        "typedef" | "extern" | "static" | "auto" | "register" | "_Thread_local" | "const"
        | "volatile" | "restrict" | "_Atomic" | "inline" | "_Noreturn" | "_Alignas"
        | "__attribute__" => Specifier::Modifier,
        _ => return None,
    })
}

impl Mender<'_> {
    pub(super) fn starts_type(&self, index: usize) -> bool {
        specifier(self.text(index)).is_some() || self.type_names.contains(self.text(index))
    }

    pub(super) fn mend_statements(&mut self) -> Result<(), Diagnostic> {
        let mut index = 0;
        while index < self.tokens.len() {
            index = match self.text(index) {
                "" => index + 1,
                "{" => self.body(index)?,
                ";" | "__asm__" => {
                    let end = self.after_semicolon(index);
                    self.remove(index..end);
                    end
                }
                "_Static_assert" => self.after_semicolon(index),
                _ => self.external_declaration(index)?,
            };
        }
        Ok(())
    }

    /// The index after the next `;`, or of the `}` that comes first.
    fn after_semicolon(&self, start: usize) -> usize {
        let mut rest = self.outermost(start..self.tokens.len());
        match rest.find(|&index| matches!(self.text(index), ";" | "}")) {
            Some(end) => end + usize::from(self.text(end) == ";"),
            None => self.tokens.len(),
        }
    }

    /// Ends at a function's body, or at the declarations of its parameters in the old style.
    fn external_declaration(&mut self, start: usize) -> Result<usize, Diagnostic> {
        let mut index = self.specifiers(start)?;
        while index < self.tokens.len() {
            let next = self.after(index);
            match self.text(index) {
                ";" | "=" => return Ok(self.after_semicolon(index)),
                "__attribute__" => index = self.after(next),
                "(" | "[" if self.text(next) == "{" => return Ok(next),
                "(" if self.text(next) != "__attribute__" && self.starts_type(next) => {
                    return Ok(next);
                }
                _ => index = next,
            }
        }
        Ok(index)
    }

    /// Adds an implicit `int`, and records new type names. Gives the index of the declarators.
    fn specifiers(&mut self, start: usize) -> Result<usize, Diagnostic> {
        let (mut index, mut has_type, mut is_typedef) = (start, false, false);
        loop {
            let word = self.text(index);
            let has_argument = self.text(index + 1) == "("
                && matches!(word, "__typeof" | "_Atomic" | "_Alignas" | "__attribute__");
            is_typedef |= word == "typedef";
            match specifier(word) {
                Some(Specifier::Type) => has_type = true,
                Some(Specifier::Modifier) => has_type |= has_argument && word == "_Atomic",
                Some(Specifier::Tagged) => {
                    has_type = true;
                    index = self.after_attributes(index + 1);
                    index += usize::from(self.is_word(index));
                    index = if self.text(index) == "{" { self.after(index) } else { index };
                    continue;
                }
                None if !has_type && self.type_names.contains(word) => has_type = true,
                None if word.is_empty() && index < self.tokens.len() => {}
                None => break,
            }
            index = if has_argument { self.after(index + 1) } else { index + 1 };
        }
        if !has_type {
            self.refuse_unknown_type(index)?;
            if self.is_word(index) || matches!(self.text(index), "*" | "(") {
                self.insert(index, "int");
            }
        }
        if is_typedef {
            self.record_type_names(index);
        }
        Ok(index)
    }

    fn refuse_unknown_type(&self, index: usize) -> Result<(), Diagnostic> {
        let next = self.text(index + 1);
        let is_declarator = next == "*"
            || self.is_word(index + 1) && !matches!(next, "__attribute__" | "__asm__" | "");
        if self.is_word(index) && is_declarator {
            let message = format!("unknown type name `{}`", self.text(index));
            return Err(self.tokens[index].error(message));
        }
        Ok(())
    }

    fn record_type_names(&mut self, declarators: usize) {
        let end = self.after_semicolon(declarators);
        let commas = self.outermost(declarators..end).filter(|&index| self.text(index) == ",");
        let names = std::iter::once(declarators).chain(commas).filter_map(|mut index| {
            while index < end && (!self.is_word(index) || specifier(self.text(index)).is_some()) {
                index = self.after_attributes(index).max(index + 1);
            }
            (index < end).then(|| self.text(index).to_owned())
        });
        let names: Vec<String> = names.collect();
        self.type_names.extend(names);
    }

    /// Visits the statements of a function, also those inside expressions.
    fn body(&mut self, open: usize) -> Result<usize, Diagnostic> {
        let close = self.partners[open];
        self.bodies.insert(open);
        self.block(open)?;
        for index in open + 1..close {
            if self.text(index) == "{" && self.text(index - 1) == "(" {
                self.block(index)?;
            }
        }
        Ok(close + 1)
    }

    fn block(&mut self, open: usize) -> Result<(), Diagnostic> {
        let mut index = open + 1;
        while index < self.partners[open] {
            index = self.statement(index)?.max(index + 1);
        }
        Ok(())
    }

    /// Gives the index at which the next statement starts, which may be one inside this one.
    fn statement(&mut self, start: usize) -> Result<usize, Diagnostic> {
        let next = start + 1;
        match self.text(start) {
            "" | "{" | "}" | "else" | "do" => return Ok(next),
            "for" if self.text(next) == "(" && self.type_names.contains(self.text(next + 1)) => {
                if self.text(next + 2) == "*" {
                    self.force_type(next + 1);
                }
                return Ok(self.after(next));
            }
            "if" | "while" | "for" | "switch" => return Ok(self.after(next)),
            "case" => return Ok(self.after_label(self.case_colon(next))),
            word if self.is_word(start) && self.text(next) == ":" => {
                self.labels.insert(word.to_owned());
                return Ok(self.after_label(next));
            }
            "goto" if self.text(next) == "*" => {
                self.replace(start, COMPUTED_GOTO);
                self.replace(next, "");
                self.insert(next, "(");
                self.insert(self.after_semicolon(next).max(next + 1) - 1, ")");
            }
            "__label__" => self.local_labels(start),
            "__asm__" => self.assembly(start),
            "__attribute__" if self.text(self.after_attributes(start)) == ";" => {
                self.remove(start..self.after_attributes(start));
            }
            word if specifier(word).is_some() => {
                let declarator = self.specifiers(start)?;
                return Ok(self.local_declaration(declarator));
            }
            word if self.type_names.contains(word) => return Ok(self.local_declaration(next)),
            _ => {}
        }
        Ok(self.after_semicolon(start))
    }

    /// Makes the body of a nested function its initializer. Gives the index to go on at.
    fn local_declaration(&mut self, declarator: usize) -> usize {
        let end = self.after_semicolon(declarator);
        let is_of_declarator = |&index: &usize| {
            self.is_word(index) || matches!(self.text(index), "*" | "(" | "[" | "")
        };
        let is_last_group = |&index: &usize| {
            let (before, next) = (self.text(index.wrapping_sub(1)), self.after(index));
            matches!(self.text(index), "(" | "[")
                && index > declarator
                && before != "*"
                && specifier(before).is_none()
                && (self.text(next) == "{"
                    || self.text(next) != "__attribute__" && self.starts_type(next))
        };
        let last = self.outermost(declarator..end).take_while(is_of_declarator).find(is_last_group);
        let Some(first) = last.map(|last| self.after(last)) else { return end };
        let is_body = |&index: &usize| {
            self.text(index) == "{" && (index == first || self.text(index - 1) == ";")
        };
        let rest = self.outermost(first..self.tokens.len());
        let Some(body) = rest.take_while(|&index| self.text(index) != "}").find(is_body) else {
            return end;
        };
        self.bodies.insert(body);
        self.insert(first, "= ({");
        self.insert(self.after(body), "});");
        first
    }

    fn case_colon(&self, start: usize) -> usize {
        let mut conditionals = 0;
        let colon = self.outermost(start..self.tokens.len()).find(|&index| {
            conditionals += i32::from(self.text(index) == "?") - i32::from(self.text(index) == ":");
            conditionals < 0 || matches!(self.text(index), ";" | "}")
        });
        colon.unwrap_or(start)
    }

    fn after_label(&mut self, colon: usize) -> usize {
        let mut next = colon + 1;
        let statement = self.after_attributes(next);
        if !self.starts_type(statement) {
            self.remove(next..statement);
            next = statement;
        }
        let first = (next..self.tokens.len()).find(|&index| !self.text(index).is_empty());
        let first = first.unwrap_or(next);
        // A type's name may be hidden by a variable, which then starts an expression.
        let declares = specifier(self.text(first)).is_some()
            || self.starts_type(first)
                && (self.is_word(first + 1) || matches!(self.text(first + 1), "*" | "("));
        if declares || matches!(self.text(first), "}" | "_Static_assert") {
            self.insert(next, ";");
        }
        next
    }

    /// Renames the labels in the rest of the block, so that each use of a macro has its own.
    fn local_labels(&mut self, start: usize) {
        let end = self.after_semicolon(start);
        let names: Vec<String> = (start + 1..end)
            .filter(|&index| self.is_word(index))
            .map(|index| self.text(index).to_owned())
            .collect();
        let close = self.outermost(end..self.tokens.len()).find(|&index| self.text(index) == "}");
        // The declaration of a label in an inner block is renamed along with its uses.
        let mut in_declaration = false;
        for index in end..close.unwrap_or(end) {
            let (before, word) = (self.text(index - 1), self.text(index));
            in_declaration = word == "__label__" || in_declaration && word != ";";
            let is_defined = self.text(index + 1) == ":"
                && matches!(before, ";" | "{" | "}" | ":" | ")" | "else" | "do");
            let is_addressed = before == "&&" && self.expects_operand(index - 1, true);
            if (in_declaration || before == "goto" || is_defined || is_addressed)
                && names.iter().any(|name| name == word)
            {
                self.replace(index, format!("{word}{LOCAL_LABEL}{start}"));
            }
        }
        self.remove(start..end.max(start + 2) - 1);
    }

    fn assembly(&mut self, start: usize) {
        let is_qualifier = |index| matches!(self.text(index), "volatile" | "inline" | "goto");
        let open = (start + 1..).find(|&index| !is_qualifier(index)).unwrap_or(start);
        let jumps = (start..open).any(|index| self.text(index) == "goto");
        let Some(operands) = self.parenthesized(open) else { return };
        if open > start + 1 {
            self.remove(start + 1..open);
            self.replace(start + 1, "volatile");
        }
        let mut colons = self.outermost(operands.clone()).filter(|&index| self.text(index) == ":");
        let labels = colons.nth(3).filter(|_| jumps);
        drop(colons);
        if let Some(labels) = labels {
            self.remove(labels..operands.end);
        }
    }
}
