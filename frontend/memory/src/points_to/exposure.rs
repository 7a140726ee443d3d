//! Addresses that reach a number without arithmetic: through branches, or as indices of a table.
//!
//! A program that copies an address bit by bit, or finds a number equal to it, holds a pointer
//! to the object although no address flows into that number.

use super::PointsTo;
use super::expressions::{is_index, is_pointer};
use crate::offsets::Offsets;
use crate::pointees::Pointees;
use cpa_ir::cfa::EdgeId;
use cpa_ir::expr::{BinaryOp, Expr, ExprKind, Type};
use cpa_ir::program::Instruction;

/// What may be a pointer, and the index that is added to it.
fn index_in(expression: &Expr) -> Option<(&Expr, &Expr)> {
    match expression.kind() {
        ExprKind::Binary(BinaryOp::Add | BinaryOp::Sub, base, index) if is_index(index) => {
            Some((base, index))
        }
        _ => None,
    }
}

impl PointsTo<'_> {
    pub(super) fn uses_number_as_pointer(&self) -> bool {
        for (&edge, instruction) in &self.flat.instructions {
            instruction.places().for_each(|place| _ = self.base(edge, &place.base));
            if let Instruction::CallPointer { pointer, .. } = instruction {
                self.as_pointer(&self.value(edge, pointer));
            }
        }
        self.has_met_number.get()
    }

    /// The objects whose addresses are compared with an unknown number or serve as an index.
    pub(super) fn exposed(&self, deciding: &[EdgeId]) -> Pointees {
        let mut all = Pointees::default();
        for &edge in deciding {
            for expression in self.flat.cfa.edges[edge].op.expressions() {
                self.expose(edge, expression, &mut all);
            }
        }
        for (&edge, instruction) in &self.flat.instructions {
            instruction.for_each_expression(&mut |part| self.expose(edge, part, &mut all));
            for place in instruction.places() {
                all.join(&self.value(edge, &place.offset));
            }
        }
        let own = all.iter().filter(|(target, _)| target.is_own());
        own.map(|(target, _)| (target, Offsets::ANY)).collect()
    }

    fn expose(&self, edge: EdgeId, expression: &Expr, all: &mut Pointees) {
        let operands = || expression.kind().operands();
        if expression.ty() == Type::Bool {
            let compared = operands().filter(|operand| operand.ty() != Type::Bool);
            let values: Vec<_> = compared.map(|operand| self.value(edge, operand)).collect();
            if values.iter().any(Pointees::has_unknown_number) {
                values.iter().for_each(|value| _ = all.join(value));
            }
        } else if let Some((base, index)) = index_in(expression)
            && index.as_const().is_none()
            && is_pointer(&self.flat.cfa, base)
        {
            all.join(&self.value(edge, index));
        }
        operands().for_each(|operand| self.expose(edge, operand, all));
    }
}
