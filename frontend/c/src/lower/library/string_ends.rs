//! Where the library has last ended a string in a buffer. If a zero is still there, a later read of
//! the string is known to end, which saves a proof the invariant of a loop over the buffer.

use crate::lower::value::{Form, Value};
use crate::lower::{Lowerer, Result};
use cpa_ir::expr::{BinaryOp, Expr, Type};
use cpa_ir::program::{Base, Instruction, Place};

/// What stands for an array that is named, or for a variable that points to a buffer.
pub(super) fn buffer_name(buffer: &Value) -> Option<String> {
    match &buffer.form {
        Form::Address(Place { base: Base::Object(object), offset }) => {
            Some(format!("end in {object:?} from {}", offset.as_const()?))
        }
        Form::Scalar(pointer) => Some(format!("end at {:?}", pointer.as_var()?)),
        _ => None,
    }
}

impl Lowerer<'_> {
    pub(super) fn remember_end(&mut self, buffer: Option<String>, length: Expr) -> Result<()> {
        // A look at the place of an old end could be one at a byte that is no longer set.
        if let Some(name) = buffer.filter(|_| self.interest.accesses && !self.interest.uses) {
            let end = self.kept_variable(&name, self.size_type())?;
            self.write(&end, self.size_value(length))?;
        }
        Ok(())
    }

    /// The index of a zero within the string's object, or else the greatest size.
    pub(super) fn known_end(&mut self, string: &Value) -> Result<Option<Expr>> {
        let Some(end) = buffer_name(string).and_then(|name| self.library.kept(&name)) else {
            return Ok(None);
        };
        let (end, mut place) = (self.read(end)?, self.target_of(string.clone())?);
        let (end, start) = (self.expr(end)?, place.clone());
        let left =
            self.define(self.word, false, |target| Instruction::BytesLeft { target, place: start });
        let (result, none) =
            (self.temporary_storage(&self.size_type(), false)?, self.word(u64::MAX));
        self.write(&result, self.size_value(none.clone()))?;
        place.offset = Expr::binary(BinaryOp::Add, place.offset, end.clone());
        self.when(Expr::less(&end, &left), |this| {
            let has_moved = this.load(place, Type::Signed(8), false).cast(Type::Bool);
            this.write(&result, this.size_value(Expr::ite(has_moved, none, end)))
        })?;
        let result = self.read(result)?;
        self.expr(result).map(Some)
    }
}
