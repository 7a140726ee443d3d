//! The interface of a property that is woven into a program.

use cpa_ir::event::Interest;
use cpa_ir::expr::Expr;
use cpa_ir::program::{Instruction, Program};
use cpa_ir::source::Diagnostic;

/// Changes a program before memory is modelled, mostly with
/// [`before_each_instruction`](crate::before_each_instruction). Every algorithm, the replay and the
/// certificate checker then see the changed program.
pub trait Rewrite: Send + Sync {
    /// Adds the events that it needs to those that the lowering records.
    fn interest(&self, _interest: &mut Interest) {}

    /// Changes the program, and returns warnings for the user.
    fn rewrite(&self, program: &mut Program) -> Vec<String>;
}

/// Applies a rewrite, and fails if that leaves an assignment or a condition ill typed.
pub fn apply(rewrite: &dyn Rewrite, program: &mut Program) -> Result<Vec<String>, Diagnostic> {
    let warnings = rewrite.rewrite(program);
    for statement in program.functions.iter().flat_map(|function| &function.edges) {
        let error = match &statement.instruction {
            Instruction::Assume(condition) => condition.condition_error(&program.variables),
            Instruction::Assign { target, value } => (value.type_error(&program.variables))
                .or_else(|| Expr::var(*target, value.ty()).type_error(&program.variables)),
            _ => None,
        };
        if let Some(error) = error {
            let message = format!("a rewrite has made an ill-typed expression here: {error}");
            return Err(Diagnostic { message, position: statement.position });
        }
    }
    Ok(warnings)
}
