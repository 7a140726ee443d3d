//! `malloc`, `free` and their kin.

use super::memory::pointer_to;
use crate::lower::lifetimes::OUTERMOST;
use crate::lower::types::CType;
use crate::lower::value::Value;
use crate::lower::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::event::{Event, Release, Storage};
use cpa_ir::expr::{BinaryOp, Expr, Type};
use cpa_ir::program::{Instruction, Place};

impl Lowerer<'_> {
    /// What the library and gcc promise of every allocation.
    fn allocation_alignment(&self) -> u64 {
        if self.target.is_bare_metal() { 8 } else { self.dialect().fundamental_alignment() }
    }

    pub(super) fn allocation_model(
        &mut self,
        name: &str,
        arguments: &[Value],
    ) -> Result<Option<Value>> {
        let (always, usual) = (Expr::bool(true), self.word(self.allocation_alignment()));
        Ok(Some(match (name, arguments) {
            ("malloc", [bytes]) => {
                let bytes = self.size_argument(bytes)?;
                self.on_heap(name, always, |this| {
                    this.allocate(Storage::Heap, bytes, usual, false)
                })?
            }
            ("aligned_alloc" | "memalign", [alignment, bytes]) => {
                let (alignment, bytes) =
                    (self.size_argument(alignment)?, self.size_argument(bytes)?);
                let below = Expr::binary(BinaryOp::Sub, alignment.clone(), self.word(1));
                self.when(alignment.clone().and(below).cast(Type::Bool), |this| {
                    this.unsupported("an alignment that is no power of two")
                });
                let alignment = Expr::ite(Expr::less(&alignment, &usual), usual, alignment);
                let allocate =
                    |this: &mut Self| this.allocate(Storage::Heap, bytes, alignment, false);
                self.on_heap(name, always, allocate)?
            }
            ("valloc", [bytes]) => {
                let page = self.size_value(self.word(4096));
                return self.allocation_model("memalign", &[page, bytes.clone()]);
            }
            ("alloca", [bytes]) => {
                let bytes = self.size_argument(bytes)?;
                pointer_to(self.allocate_in(OUTERMOST, bytes, self.allocation_alignment()))
            }
            ("calloc", [count, size]) => {
                let (bytes, fits) = self.total_size(count, size)?;
                self.on_heap(name, fits, |this| this.allocate(Storage::Heap, bytes, usual, true))?
            }
            ("realloc", [old, bytes]) => {
                let bytes = self.size_argument(bytes)?;
                self.reallocate(name, old, (bytes, always))?
            }
            ("reallocarray", [old, count, size]) => {
                let size = self.total_size(count, size)?;
                self.reallocate(name, old, size)?
            }
            ("free", [pointer]) => {
                let pointer = self.converted_expr(pointer.clone(), &CType::VOID.pointer())?;
                self.record(Event::Released(Release::Free), vec![pointer]);
                Value::VOID
            }
            _ => return Ok(None),
        }))
    }

    /// An allocation that gives null unless it `is_possible`, and may where allocations can fail.
    fn on_heap(
        &mut self,
        name: &str,
        is_possible: Expr,
        allocate: impl FnOnce(&mut Self) -> Place,
    ) -> Result<Value> {
        let mut succeeds = is_possible;
        if self.settings.specification.allocation_may_fail {
            let fails = self.unknown(&CType::BOOL, InputKind::Choice, name)?;
            succeeds = succeeds.and(!self.expr(fails)?);
        } else {
            self.note_for_proofs("Allocations succeed; `allocation_may_fail` lets them fail.");
        }
        if succeeds.as_const() == Some(1) {
            return Ok(pointer_to(allocate(self)));
        }
        let result = self.temporary_storage(&CType::VOID.pointer(), false)?;
        self.either(
            succeeds,
            |this| {
                let place = allocate(this);
                this.write(&result, pointer_to(place)).map(drop)
            },
            |this| {
                this.zero(&result);
                this.may_set_errno(name)
            },
        )?;
        self.read(result)
    }

    /// The product, and whether it fits `size_t`.
    fn total_size(&mut self, count: &Value, size: &Value) -> Result<(Expr, Expr)> {
        let (count, size) = (self.size_argument(count)?, self.size_argument(size)?);
        let (count, size) = if count.as_const().is_some() { (size, count) } else { (count, size) };
        let fits = match size.as_const() {
            Some(0 | 1) => Expr::bool(true),
            Some(size) => {
                Expr::at_most(&count, &Expr::constant(self.word, self.word.mask() / size))
            }
            None => {
                let wide = Type::Unsigned(2 * self.word.bits());
                let exact =
                    Expr::binary(BinaryOp::Mul, count.clone().cast(wide), size.clone().cast(wide));
                Expr::at_most(&exact, &Expr::constant(wide, self.word.mask()))
            }
        };
        Ok((Expr::binary(BinaryOp::Mul, count, size), fits))
    }

    /// As in glibc, a size of zero frees the old object and gives null.
    fn reallocate(
        &mut self,
        name: &str,
        old: &Value,
        (bytes, fits): (Expr, Expr),
    ) -> Result<Value> {
        let old = self.converted_expr(old.clone(), &CType::VOID.pointer())?;
        let (old, bytes) = (self.snapshot(old, true), self.snapshot(bytes, false));
        self.record(Event::Reallocate, vec![old.clone()]);
        let is_given = old.clone().cast(Type::Bool);
        let only_frees = is_given.clone().and(fits.clone()).and(bytes.clone().equals(self.word(0)));
        let result = self.temporary_storage(&CType::VOID.pointer(), false)?;
        let move_to_new = |this: &mut Self| {
            let new = this.allocate(
                Storage::Heap,
                bytes.clone(),
                this.word(this.allocation_alignment()),
                false,
            );
            this.when(is_given, |this| {
                let place = this.pointer_place(old.clone());
                let measure = |target| Instruction::BytesLeft { target, place: place.clone() };
                let left = this.define(this.word, false, measure);
                this.copy(new.clone(), place, Expr::ite(Expr::less(&left, &bytes), left, bytes));
                this.record(Event::Released(Release::Realloc), vec![old.clone()]);
            });
            new
        };
        self.either(
            only_frees,
            |this| {
                this.record(Event::Released(Release::Free), vec![old.clone()]);
                this.zero(&result);
                Ok(())
            },
            |this| {
                let new = this.on_heap(name, fits, move_to_new)?;
                this.write(&result, new).map(drop)
            },
        )?;
        self.read(result)
    }
}
