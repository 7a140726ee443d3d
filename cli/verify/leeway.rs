//! Inputs of the kind `Leeway`: zero is what really happens, and only a proof covers the rest.

use cpa_frontend::cfa::{Cfa, InputId, InputKind, Op};
use cpa_frontend::execution::Inputs;
use cpa_frontend::expr::Expr;

fn is_leeway(cfa: &Cfa, input: InputId) -> bool {
    // A pass can add inputs that the program lacks.
    cfa.inputs.get(input).is_some_and(|input| input.kind == InputKind::Leeway)
}

/// The same inputs, with zero for all leeway.
pub(super) fn zero_inputs(cfa: &Cfa, inputs: &Inputs) -> Inputs {
    let mut inputs = inputs.clone();
    inputs.values.retain(|&input, _| !is_leeway(cfa, input));
    inputs
}

/// The same CFA, with the same ids, in which all leeway is zero. It lacks executions, so it can
/// show a violation but prove nothing.
pub(super) fn zero_havocs(mut cfa: Cfa) -> Cfa {
    for id in cfa.edges.indices() {
        if let Op::Havoc { target, input } = cfa.edges[id].op
            && is_leeway(&cfa, input)
            && cfa.variables[target].index.is_none()
        {
            let value = Expr::constant(cfa.variables[target].ty, 0);
            cfa.edges[id].op = Op::Assign { target, value };
        }
    }
    cfa
}
