//! What a function of the library may do with an argument of which only the type is known.

use super::external::Call;
use crate::lower::types::{CType, Kind, Length};
use crate::lower::value::{Form, Value};
use crate::lower::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::expr::Expr;
use cpa_ir::program::{Base, Instruction, Place};

impl Lowerer<'_> {
    /// Whether the function may call the program or hand a pointer back to it through an argument,
    /// which is more than unknown values can stand for.
    pub(super) fn may_hand_back(&self, call: &Call<'_>, argument: &Value) -> bool {
        // Without a declaration, only its name tells.
        let is_on_text = ["str", "stp", "mem", "wcs", "wcp", "wmem", "index", "rindex"]
            .iter()
            .any(|it| call.name.starts_with(it));
        let is_undeclared = !call.signature.prototyped && call.signature.result.is_integer();
        let returns_pointer = call.signature.result.is_pointer() || is_undeclared && is_on_text;
        argument.ty.pointee().is_some_and(|target| {
            let stores_pointer = target.is_pointer() && !target.qualifiers.constant;
            target.signature().is_some() || returns_pointer || stores_pointer
        })
    }

    /// Whether the function may leave a pointer where an argument points.
    pub(super) fn may_store_pointer(&self, argument: &Value) -> bool {
        let is_writable = |it: &&CType| !it.innermost().qualifiers.constant;
        let target = argument.ty.pointee().filter(is_writable);
        argument.as_const().is_none() && target.is_some_and(|it| self.leads_to_writable(it))
    }

    pub(super) fn write_through(&mut self, call: &Call<'_>, index: usize) -> Result<()> {
        let argument = &call.arguments[index];
        let Some(target) = argument.ty.pointee() else {
            return self.write_behind(call, argument.clone());
        };
        if target.signature().is_some()
            || argument.as_const() == Some(0)
            || self.literal_text(argument).is_some()
        {
            return Ok(());
        }
        let place = self.target_of(argument.clone())?;
        if target.innermost().qualifiers.constant {
            let ty = match place.base {
                Base::Object(object)
                    if let Some(size @ 1..) = self.size_of(target)
                        && place.offset.as_const() == Some(0) =>
                {
                    target.clone().array(Length::Fixed(self.objects[object].bytes / size))
                }
                _ => target.clone(),
            };
            return self.write_behind(call, Value::memory(ty, place));
        }
        let deep =
            target.is_void() || self.size_of(target).is_none() || self.leads_to_writable(target);
        let is_given = self.truth(argument.clone())?;
        self.when(is_given, |this| {
            let Some(&Some(bytes)) = call.members.get(index) else {
                this.scramble(call, place, None, deep);
                return Ok(());
            };
            // An error path keeps to the member that is named. A proof covers all of the object.
            let overruns = this.unknown(&CType::BOOL, InputKind::Leeway, call.name)?;
            let overruns = this.expr(overruns)?;
            this.when(overruns.clone(), |this| this.scramble(call, place.clone(), None, deep));
            this.when(!overruns, |this| this.scramble(call, place, Some(this.word(bytes)), deep));
            Ok(())
        })
    }

    /// Makes unknown what the pointers in a value lead to, but not the value itself.
    fn write_behind(&mut self, call: &Call<'_>, value: Value) -> Result<()> {
        if let (Form::Memory(from), Some(bytes)) = (value.form, self.size_of(&value.ty))
            && self.leads_to_writable(&value.ty)
            && let Form::Memory(to) = self.temporary_storage(&value.ty, true)?.form
        {
            self.emit(Instruction::Copy { to: to.clone(), from, bytes: self.word(bytes) });
            self.scramble(call, to, None, true);
        }
        Ok(())
    }

    /// Whether a value of the type can hold a pointer through which something can be written.
    fn leads_to_writable(&self, ty: &CType) -> bool {
        let (mut pending, mut seen) = (vec![ty.clone()], rustc_hash::FxHashSet::default());
        while let Some(ty) = pending.pop() {
            match &ty.innermost().kind {
                Kind::Pointer(target) if target.innermost().qualifiers.constant => {
                    pending.push((**target).clone())
                }
                Kind::Pointer(target) if target.signature().is_none() => return true,
                Kind::Record(record) if seen.insert(*record) => {
                    let layout = self.records[*record].layout.iter();
                    pending.extend(
                        layout.flat_map(|layout| &layout.fields).map(|field| field.ty.clone()),
                    );
                }
                _ => {}
            }
        }
        false
    }

    fn scramble(&mut self, call: &Call<'_>, place: Place, bytes: Option<Expr>, deep: bool) {
        let input = self.input(InputKind::Approximation, call.name);
        self.emit(Instruction::Scramble { place, bytes, deep, input });
    }
}
