//! The standard streams as objects, for the functions that use one without being given it.

use crate::weaver::Weaver;
use cpa_ir::cfa::Variable;
use cpa_ir::expr::{Expr, Type};
use cpa_ir::program::{Base, Instruction, ObjectKind, Place};

pub(super) const NAMES: [&str; 3] = ["stdin", "stdout", "stderr"];

/// What the variable of this index in [`NAMES`] holds now.
pub(super) fn value(weaver: &mut Weaver, index: usize, word: Type) -> Expr {
    let (name, program) = (NAMES[index], &*weaver.program);
    let is_global = |it: &Variable| it.function.is_none() && it.name == name && it.ty == word;
    if let Some(var) = program.variables.position(is_global) {
        return Expr::var(var, word);
    }
    let Some(object) =
        program.objects.position(|it| it.kind == ObjectKind::Static && it.name == name)
    else {
        // The program has no way to name the stream, so any number that is no pointer will do.
        return Expr::constant(word, index as u128 + 1);
    };
    let target = weaver.temporary(word, true);
    let place = Place { base: Base::Object(object), offset: Expr::constant(word, 0) };
    weaver.emit(Instruction::Load { target, place });
    Expr::var(target, word)
}
