//! The features of a program that a portfolio can ask about.

use cpa_frontend::cfa::Cfa;
use cpa_frontend::expr::{BinaryOp, Expr, ExprKind};
use cpa_frontend::passes::loop_heads;
use rustc_hash::FxHashSet;
use schemars::JsonSchema;
use serde::Deserialize;

/// What is left of a program after the passes. As a condition, it need not name every feature.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Features {
    /// A cycle in the control flow.
    loops: Option<bool>,
    /// A floating-point value.
    floats: Option<bool>,
    /// Memory that is read as an array, because it could not be split into scalars.
    arrays: Option<bool>,
    /// A call that is not inlined: a recursive one, or one in a very large program.
    recursion: Option<bool>,
    /// A product of two variables, or a division by a variable.
    nonlinear: Option<bool>,
}

impl Features {
    pub fn of(cfa: &Cfa) -> Features {
        let (mut floats, mut arrays, mut nonlinear) = (false, false, false);
        let mut pending: Vec<&Expr> = cfa.edges.iter().flat_map(|e| e.op.expressions()).collect();
        let mut seen = FxHashSet::default();
        while let Some(expression) = pending.pop() {
            floats |= expression.ty().is_float();
            let varies = |operand: &Expr| operand.as_const().is_none();
            match expression.kind() {
                ExprKind::Load(..) => arrays = true,
                ExprKind::Binary(BinaryOp::Mul, a, b) => nonlinear |= varies(a) && varies(b),
                ExprKind::Binary(BinaryOp::Div | BinaryOp::Rem, _, b) => nonlinear |= varies(b),
                _ => {}
            }
            pending.extend(expression.kind().operands().filter(|&operand| seen.insert(operand)));
        }
        Features {
            loops: Some(!loop_heads(cfa).is_empty()),
            floats: Some(floats),
            arrays: Some(arrays),
            recursion: Some(cfa.has_calls()),
            nonlinear: Some(nonlinear),
        }
    }

    /// `program` is asked only if this condition names a feature.
    pub fn admits(self, mut program: impl FnMut() -> Features) -> bool {
        let agrees = |(index, wanted): (usize, Option<bool>)| {
            wanted.is_none() || wanted == program().values()[index]
        };
        self.values().into_iter().enumerate().all(agrees)
    }

    fn values(self) -> [Option<bool>; 5] {
        [self.loops, self.floats, self.arrays, self.recursion, self.nonlinear]
    }
}
