//! The input functions whose result tells how much they have written.

use crate::lower::types::CType;
use crate::lower::value::Value;
use crate::lower::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::expr::{BinaryOp, Expr, Type};
use cpa_ir::program::Instruction;

impl Lowerer<'_> {
    /// `ty` is the declared type of the result.
    pub(super) fn read_input(
        &mut self,
        name: &str,
        ty: &CType,
        arguments: &[Value],
    ) -> Result<Option<Value>> {
        Ok(Some(match (name, arguments) {
            ("read", [_, to, most]) | ("recv", [_, to, most, _]) if ty.is_integer() => {
                let result = self.unknown(ty, InputKind::ExternalResult, name)?;
                let count = self.expr(result.clone())?;
                let failed = count.clone().equals(Expr::constant(count.ty(), u128::MAX));
                self.when(!failed, |this| {
                    let (count, most) = (count.cast(this.word), this.size_argument(most)?);
                    this.assume(!Expr::less(&most, &count));
                    this.receive(name, to, count)
                })?;
                result
            }
            ("fread", [to, size, most, _]) if ty.is_integer() => {
                let result = self.unknown(ty, InputKind::ExternalResult, name)?;
                let (count, most) = (self.size_argument(&result)?, self.size_argument(most)?);
                self.assume(!Expr::less(&most, &count));
                // A part of one more element may have been read.
                let size = self.size_argument(size)?;
                let is_partial = Expr::less(&count, &most).and(Expr::less(&self.word(1), &size));
                let touched = Expr::binary(BinaryOp::Add, count, is_partial.cast(self.word));
                self.receive(name, to, Expr::binary(BinaryOp::Mul, touched, size))?;
                result
            }
            ("fgets", [to, room, _]) if ty.is_pointer() => {
                let result = self.unknown(ty, InputKind::ExternalResult, name)?;
                let succeeded = self.truth(result)?;
                self.when(succeeded.clone(), |this| this.receive_line(name, to, room))?;
                let to = self.converted_expr(to.clone(), ty)?;
                Value::scalar(ty.clone(), Expr::ite(succeeded, to, self.word(0)))
            }
            ("time", [to]) if ty.is_integer() && to.ty.pointee().is_some_and(CType::is_integer) => {
                let result = self.unknown(ty, InputKind::ExternalResult, name)?;
                let (is_given, target) = (self.truth(to.clone())?, self.dereference(to.clone())?);
                self.when(is_given, |this| this.write(&target, result.clone()))?;
                result
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn receive(&mut self, name: &str, to: &Value, bytes: Expr) -> Result<()> {
        let place = self.target_of(to.clone())?;
        let input = self.input(InputKind::ExternalWrite, name);
        self.emit(Instruction::Scramble { place, bytes: Some(bytes), deep: false, input });
        Ok(())
    }

    fn receive_line(&mut self, name: &str, to: &Value, room: &Value) -> Result<()> {
        let room = self.converted_expr(room.clone(), &CType::INT)?;
        let length = self.unknown(&CType::INT, InputKind::ExternalWrite, name)?;
        let length = self.expr(length)?;
        let one = Expr::constant(Type::INT, 1);
        let least = Expr::less(&one, &room).cast(Type::INT);
        self.assume((!Expr::less(&length, &least)).and(Expr::less(&length, &room)));
        let length = length.cast(self.word);
        self.receive(name, to, length.clone())?;
        let mut end = self.target_of(to.clone())?;
        end.offset = Expr::binary(BinaryOp::Add, end.offset, length);
        self.store_text(&end, 8, &[0]);
        Ok(())
    }
}
