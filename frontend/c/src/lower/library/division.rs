//! `div` and its kin, whose result is a struct that the program declares.

use super::external::Call;
use crate::lower::arithmetic::Operator;
use crate::lower::types::Kind;
use crate::lower::value::{Form, Value, displaced};
use crate::lower::{Lowerer, Result};
use cpa_ir::expr::BinaryOp;

impl Lowerer<'_> {
    pub(super) fn division_model(&mut self, call: &Call<'_>) -> Result<Option<Value>> {
        let ("div" | "ldiv" | "lldiv" | "imaxdiv", [dividend, divisor]) =
            (call.name, call.arguments)
        else {
            return Ok(None);
        };
        let (ty, bytes) = (&call.signature.result, self.size_of(&dividend.ty).unwrap_or(0));
        let is_pair = matches!(ty.kind, Kind::Record(_)) && self.size_of(ty) == Some(2 * bytes);
        if !is_pair || !dividend.ty.is_integer() || !divisor.ty.is_integer() {
            return Ok(None);
        }
        let pair = self.temporary_storage(ty, true)?;
        let Form::Memory(place) = &pair.form else { return Ok(None) };
        for (op, offset) in [(BinaryOp::Div, 0), (BinaryOp::Rem, bytes)] {
            let value = self.arithmetic(Operator::Plain(op), dividend.clone(), divisor.clone())?;
            self.write(&Value::memory(dividend.ty.clone(), displaced(place, offset)), value)?;
        }
        self.read(pair).map(Some)
    }
}
