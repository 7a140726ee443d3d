//! The calls whose results gcc computes by itself, also without optimization.

use super::library::is_of_library;
use super::symbols::SymbolId;
use super::types::{CType, Rank, Signature};
use super::value::Form::Scalar;
use super::value::Value;
use super::{Lowerer, Result};
use cpa_ir::expr::Expr;

impl Lowerer<'_> {
    fn folds_calls(&self) -> bool {
        self.dialect().knows_library && !self.dialect().is_clang
    }

    /// The result of a call that never comes to the program's own definition of the function.
    pub(super) fn bypassed_call(
        &mut self,
        symbol: SymbolId,
        signature: &Signature,
        arguments: &[Value],
    ) -> Result<Option<Value>> {
        let name = self.symbols[symbol].name;
        if !self.folds_calls() || !is_of_library(name) || self.externals.get(name) != Some(&symbol)
        {
            return Ok(None);
        }
        let ty = match name {
            "abs" | "isdigit" => CType::INT,
            "labs" => self.integer_type(Rank::Long, true),
            "llabs" => self.integer_type(Rank::LongLong, true),
            "fabs" => CType::DOUBLE,
            "fabsf" => CType::FLOAT,
            _ => {
                self.note_constant_call(name, arguments);
                return Ok(None);
            }
        };
        let [argument] = arguments else { return Ok(None) };
        let is_standard = argument.ty.is_compatible(&ty) && signature.result.is_compatible(&ty);
        if !is_standard {
            return Ok(None);
        }
        self.note(&format!(
            "gcc computes `{name}` itself, and calls the program's only with -fno-builtin."
        ));
        if name == "isdigit" {
            let character = self.expr(argument.clone())?;
            return Ok(Some(Value::truth(Expr::is_between(&character, b'0'.into(), b'9'.into()))));
        }
        self.call_without_body(symbol, signature, (arguments, &[]), self.site).map(Some)
    }

    fn note_constant_call(&mut self, name: &str, arguments: &[Value]) {
        let is_constant = |it: &Value| it.as_const().is_some() || self.literal_text(it).is_some();
        if !arguments.is_empty() && arguments.iter().all(is_constant) {
            self.note(&format!(
                "The program's `{name}` is called also where gcc knows the result."
            ));
        }
    }

    /// Whether a call of the library compares something with itself, which gives 0 even where the
    /// comparison would leave the object.
    pub(super) fn compares_with_itself(&self, name: &str, arguments: &[Value]) -> bool {
        matches!(name, "strcmp" | "strncmp" | "memcmp")
            && self.folds_calls()
            && matches!(arguments, [Value { form: Scalar(a), .. }, Value { form: Scalar(b), .. }, ..] if a == b)
    }
}
