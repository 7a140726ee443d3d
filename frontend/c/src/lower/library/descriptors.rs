//! File descriptors. An error path opens none twice and uses none that it has closed. A proof does
//! not rest on that, since code that is not modelled can open and close them too.

use super::description::{Description, Effect, Role};
use super::external::Call;
use crate::lower::types::{CType, Rank};
use crate::lower::value::Value;
use crate::lower::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::expr::{BinaryOp, Expr, Type, UnaryOp};

/// The names of two sets, in which descriptors that differ by 64 share a bit.
const OPENED: &str = "opened descriptors";
const CLOSED: &str = "closed descriptors";
const BITS: Type = Type::Unsigned(64);

impl Lowerer<'_> {
    pub(super) fn follow_descriptors(
        &mut self,
        call: &Call<'_>,
        description: &Description,
        result: &Value,
        has_failed: &Expr,
    ) -> Result<()> {
        // Without its usual type, the result does not tell.
        if has_failed.as_const().is_some() || !result.ty.is_integer() {
            return Ok(());
        }
        let given = description.position(Role::Descriptor).map(|index| &call.arguments[index]);
        if let Some(descriptor) = given {
            let may_be_open = self.may_be_open(descriptor)?;
            self.assume(has_failed.clone().or(may_be_open));
        }
        for effect in &description.effects {
            match (effect, given) {
                (Effect::Opens, _) => self.when(!has_failed.clone(), |this| this.open(result))?,
                (Effect::Closes, Some(descriptor)) => self.transfer(descriptor, OPENED, CLOSED)?,
                _ => {}
            }
        }
        Ok(())
    }

    pub(super) fn may_be_open(&mut self, descriptor: &Value) -> Result<Expr> {
        let number = self.converted_expr(descriptor.clone(), &CType::INT)?;
        let is_valid = Expr::at_most(&Expr::constant(Type::INT, 0), &number);
        Ok(is_valid.and(self.may_be_outside(CLOSED, descriptor)?))
    }

    pub(super) fn open(&mut self, descriptor: &Value) -> Result<()> {
        let is_free = self.may_be_outside(OPENED, descriptor)?;
        self.assume(is_free);
        self.transfer(descriptor, CLOSED, OPENED)
    }

    fn may_be_outside(&mut self, set: &str, descriptor: &Value) -> Result<Expr> {
        let ((_, members), bit) = (self.descriptor_set(set)?, self.descriptor_bit(descriptor)?);
        let anyway = self.any(Type::Bool, InputKind::Leeway, &self.library.called.clone());
        Ok(anyway.or(!members.and(bit).cast(Type::Bool)))
    }

    fn transfer(&mut self, descriptor: &Value, from: &str, to: &str) -> Result<()> {
        let bit = self.descriptor_bit(descriptor)?;
        let ((from, old), (to, new)) = (self.descriptor_set(from)?, self.descriptor_set(to)?);
        let others = Expr::unary(UnaryOp::Not, bit.clone());
        self.write(&from, Value::scalar(from.ty.clone(), old.and(others)))?;
        self.write(&to, Value::scalar(to.ty.clone(), new.or(bit))).map(drop)
    }

    /// The variable, and its value.
    fn descriptor_set(&mut self, name: &str) -> Result<(Value, Expr)> {
        let set = self.kept_variable(name, self.integer_type(Rank::LongLong, false))?;
        let members = self.read(set.clone())?;
        Ok((set, self.expr(members)?))
    }

    fn descriptor_bit(&mut self, descriptor: &Value) -> Result<Expr> {
        let number = self.converted_expr(descriptor.clone(), &CType::INT)?.cast(BITS);
        let place = number.and(Expr::constant(BITS, 63));
        Ok(Expr::binary(BinaryOp::Shl, Expr::constant(BITS, 1), place))
    }
}
