//! The standard streams as objects, for the functions that use one without being given it.

use crate::weaver::Weaver;
use cpa_ir::cfa::Variable;
use cpa_ir::expr::{Expr, Type};
use cpa_ir::program::{Base, Instruction, ObjectKind, Place};

pub(super) const NAMES: [&str; 3] = ["stdin", "stdout", "stderr"];

/// What the variable of this index in [`NAMES`] holds now, if the program declares it.
pub(super) fn value(weaver: &mut Weaver, index: usize, word: Type) -> Option<Expr> {
    let (name, program) = (NAMES[index], &*weaver.program);
    let is_global = |it: &Variable| it.function.is_none() && it.name == name && it.ty == word;
    if let Some(var) = program.variables.position(is_global) {
        return Some(Expr::var(var, word));
    }
    let object = program.objects.position(|it| it.kind == ObjectKind::Static && it.name == name)?;
    let target = weaver.temporary(word, true);
    let place = Place { base: Base::Object(object), offset: Expr::constant(word, 0) };
    weaver.emit(Instruction::Load { target, place });
    Some(Expr::var(target, word))
}
