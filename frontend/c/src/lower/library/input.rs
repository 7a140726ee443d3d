//! Text from the outside world in which only some characters can stand, without a loop.

use crate::lower::types::{CType, Length};
use crate::lower::value::{Value, displaced};
use crate::lower::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::expr::{Expr, Type};

/// So many characters are exact. More make each such input dearer for a solver.
const EXACT_CHARACTERS: u64 = 32;

impl Lowerer<'_> {
    /// Writes `length` characters, which is at most `most`. `allowed` makes one that can stand at an
    /// index of any byte. On an error path, all after the first few are the same.
    pub(super) fn receive_text(
        &mut self,
        name: &str,
        to: &Value,
        (length, most): (Expr, Option<u128>),
        allowed: impl Fn(u64, Expr) -> Expr,
    ) -> Result<()> {
        let most = length.as_const().or(most).unwrap_or(u128::MAX);
        let exact = most.min(EXACT_CHARACTERS.into()) as u64;
        let character = |this: &mut Self, index| {
            allowed(index, this.any(Type::BYTE, InputKind::ExternalWrite, name))
        };
        let place = self.target_of(to.clone())?;
        let is_long = Expr::bool(most > exact.into()).and(Expr::less(&self.word(exact), &length));
        self.when(is_long.clone(), |this| {
            let varies = this.any(Type::Bool, InputKind::Leeway, name);
            let repeat = |this: &mut Self| {
                let byte = character(this, exact);
                this.fill(place.clone(), byte, length.clone());
                Ok(())
            };
            this.either(varies, |this| this.blur(name, to, length.clone()), repeat)
        })?;
        let start =
            self.temporary_storage(&CType::CHAR.array(Length::Fixed(exact.max(1))), true)?;
        let start = self.read(start)?;
        let start = self.target_of(start)?;
        for index in 0..exact {
            let byte = character(self, index);
            self.store(displaced(&start, index), byte);
        }
        self.copy(place, start, Expr::ite(is_long, self.word(exact), length));
        Ok(())
    }
}
