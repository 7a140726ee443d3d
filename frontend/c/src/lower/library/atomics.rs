//! The `__sync_` and `__atomic_` built-ins. With one thread, an atomic operation is a plain one.

use crate::lower::types::{CType, Rank};
use crate::lower::value::{Form, Value};
use crate::lower::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::expr::{BinaryOp, Expr, Type, UnaryOp};

/// The new value for a name such as `fetch_and_add` or `or_fetch`. They wrap, also on signed types,
/// and add bytes to a pointer.
fn updated(name: &str, old: Expr, operand: Expr) -> Option<Expr> {
    let before = || name.strip_prefix("fetch_and_").or_else(|| name.strip_prefix("fetch_"));
    let after = name.strip_suffix("_and_fetch").or_else(|| name.strip_suffix("_fetch"));
    let op = match after.or_else(before)? {
        "add" => BinaryOp::Add,
        "sub" => BinaryOp::Sub,
        "and" => BinaryOp::And,
        "or" => BinaryOp::Or,
        "xor" => BinaryOp::Xor,
        "nand" => return Some(Expr::unary(UnaryOp::Not, old.and(operand))),
        _ => return None,
    };
    Some(Expr::binary(op, old, operand))
}

impl Lowerer<'_> {
    pub(super) fn atomic_model(
        &mut self,
        name: &str,
        arguments: &[Value],
    ) -> Result<Option<Value>> {
        let Some(operation) = name.strip_prefix("__sync_").or(name.strip_prefix("__atomic_"))
        else {
            return Ok(None);
        };
        let result = match (operation, arguments) {
            ("synchronize" | "thread_fence" | "signal_fence", _) => Some(Value::VOID),
            ("always_lock_free" | "is_lock_free", [bytes, pointer]) => {
                Some(self.is_lock_free(name, bytes, pointer)?)
            }
            (_, [pointer, rest @ ..]) if pointer.ty.is_pointer() => {
                let target = self.dereference(pointer.clone())?;
                self.atomic_operation(operation, target, rest)?
            }
            _ => None,
        };
        let construct = format!("the built-in function {name}");
        result.map_or_else(|| self.unsupported_value(&construct, &CType::INT), Ok).map(Some)
    }

    /// It is known only for an aligned word or less on x86.
    fn is_lock_free(&mut self, name: &str, bytes: &Value, pointer: &Value) -> Result<Value> {
        let bytes = bytes.as_const().filter(|it| it.is_power_of_two());
        let alignment = match pointer.ty.pointee() {
            _ if pointer.as_const() == Some(0) => u64::MAX,
            target => target.map_or(1, |it| self.alignment_of(it)),
        };
        let most = alignment.min(self.pointer_bytes());
        if self.target.is_x86() && bytes.is_some_and(|bytes| bytes <= most.into()) {
            return Ok(Value::scalar(CType::BOOL, Expr::bool(true)));
        }
        self.unknown(&CType::BOOL, InputKind::Approximation, name)
    }

    fn atomic_operation(
        &mut self,
        operation: &str,
        target: Value,
        rest: &[Value],
    ) -> Result<Option<Value>> {
        let flag = Value { ty: self.integer_type(Rank::Char, false), form: target.form.clone() };
        let is_word = target.ty.is_integer() || target.ty.is_pointer();
        let at = |this: &mut Self, pointer: &Value| {
            Ok(Value::memory(target.ty.clone(), this.target_of(pointer.clone())?))
        };
        Ok(Some(match (operation, rest) {
            ("test_and_set", [_]) => {
                let old = self.exchange(&flag, Value::int(1))?;
                self.convert(old, &CType::BOOL)?
            }
            ("clear", [_]) => self.write(&flag, Value::int(0)).map(|_| Value::VOID)?,
            _ if self.size_of(&target.ty).is_none()
                || target.ty.is_void()
                || target.ty.is_array() =>
            {
                return Ok(None);
            }
            ("load", [to, _]) => {
                let (to, value) = (at(self, to)?, self.read(target.clone())?);
                self.write(&to, value).map(|_| Value::VOID)?
            }
            ("store", [from, _]) => {
                let from = at(self, from)?;
                let value = self.read(from)?;
                self.write(&target, value).map(|_| Value::VOID)?
            }
            ("exchange", [from, to, _]) => {
                let (from, to) = (at(self, from)?, at(self, to)?);
                let new = self.read(from)?;
                let old = self.exchange(&target, new)?;
                self.write(&to, old).map(|_| Value::VOID)?
            }
            ("compare_exchange", [expected, new, is_weak, _, _]) => {
                let (expected, new) = (at(self, expected)?, at(self, new)?);
                let new = self.read(new)?;
                self.compare_exchange(&target, &expected, new, is_weak)?
            }
            _ if !is_word => return Ok(None),
            ("load_n", [_]) => self.read(target)?,
            ("store_n", [new, _]) => self.write(&target, new.clone()).map(|_| Value::VOID)?,
            ("lock_release", _) => self.write(&target, Value::int(0)).map(|_| Value::VOID)?,
            ("exchange_n" | "lock_test_and_set", [new, ..]) => {
                self.exchange(&target, new.clone())?
            }
            ("compare_exchange_n", [expected, new, is_weak, _, _]) => {
                let expected = at(self, expected)?;
                self.compare_exchange(&target, &expected, new.clone(), is_weak)?
            }
            ("bool_compare_and_swap" | "val_compare_and_swap", [expected, new, ..]) => {
                let old = self.read(target.clone())?;
                let expected = self.converted_expr(expected.clone(), &old.ty)?;
                let is_equal = self.expr(old.clone())?.equals(expected);
                let is_equal = self.snapshot(is_equal, false);
                self.when(is_equal.clone(), |this| this.write(&target, new.clone()))?;
                if operation.starts_with("val") {
                    old
                } else {
                    Value::scalar(CType::BOOL, is_equal)
                }
            }
            (_, [operand, ..]) => {
                let old = self.read(target.clone())?;
                let operand = self.converted_expr(operand.clone(), &old.ty)?;
                let new = Some(self.expr(old.clone())?).filter(|it| it.ty() != Type::Bool);
                let Some(new) = new.and_then(|old| updated(operation, old, operand)) else {
                    return Ok(None);
                };
                let new = self.write(&target, Value::scalar(old.ty.clone(), new))?;
                if operation.starts_with("fetch") { old } else { new }
            }
            _ => return Ok(None),
        }))
    }

    /// Gives the old value.
    fn exchange(&mut self, target: &Value, new: Value) -> Result<Value> {
        let (old, value) =
            (self.temporary_storage(&target.ty.unqualified(), false)?, self.read(target.clone())?);
        self.write(&old, value)?;
        self.write(target, new)?;
        self.read(old)
    }

    /// It compares bytes. A weak one may fail for no reason, though never on x86.
    fn compare_exchange(
        &mut self,
        target: &Value,
        expected: &Value,
        new: Value,
        is_weak: &Value,
    ) -> Result<Value> {
        let (old, wanted) = (self.read(target.clone())?, self.read(expected.clone())?);
        let mut succeeds = match (&old.form, &wanted.form) {
            (Form::Memory(first), Form::Memory(second)) => {
                let bytes = self.size_value(self.word(self.size_of(&target.ty).unwrap_or(0)));
                let [first, second] =
                    [first, second].map(|it| super::memory::pointer_to(it.clone()));
                let difference = self.helper("memcmp", &[first, second, bytes])?;
                !self.truth(difference)?
            }
            _ => {
                let bits = |it: Expr| match it.ty().is_float() {
                    true => it.clone().bitcast(Type::Unsigned(it.ty().bits())),
                    false => it,
                };
                bits(self.expr(old.clone())?).equals(bits(self.expr(wanted)?))
            }
        };
        if !self.target.is_x86() {
            let fails = self.any(Type::Bool, InputKind::Choice, "a weak compare-and-exchange");
            succeeds = succeeds.and(!self.truth(is_weak.clone())?.and(fails));
        }
        let succeeds = self.snapshot(succeeds, false);
        self.either(
            succeeds.clone(),
            |this| this.write(target, new).map(drop),
            |this| this.write(expected, old).map(drop),
        )?;
        Ok(Value::scalar(CType::BOOL, succeeds))
    }
}
