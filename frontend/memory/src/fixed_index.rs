//! Turns an array into a scalar where every access in an execution has one and the same index,
//! as the fields behind a null pointer or behind one that was never initialized have.

use cpa_ir::cfa::{Cfa, Op};
use cpa_ir::expr::{Expr, ExprKind, VarId};
use cpa_passes::{Liveness, on_cycle, reverse_postorder};
use index_vec::{IndexVec, index_vec};

/// What a variable holds whenever it is read, or the index of an array.
#[derive(Clone, PartialEq)]
enum Value {
    NotSeen,
    /// Over variables and arrays that get their value once.
    Always(Expr),
    Varies,
}

impl Value {
    fn meet(&mut self, other: Value) -> bool {
        let changes = other != Value::NotSeen && *self != other && *self != Value::Varies;
        if changes {
            *self = if *self == Value::NotSeen { other } else { Value::Varies };
        }
        changes
    }
}

const MAX_SIZE: u32 = 500;
const MAX_SWEEPS: usize = 20;

/// Changes only variables from `first` on.
pub(super) fn make_scalars(cfa: &mut Cfa, liveness: &Liveness, first: VarId) {
    if cfa.variables[first..].iter().all(|variable| variable.index.is_none()) {
        return;
    }
    let Some(values) = find_values(cfa, liveness) else { return };
    let mut indices = index_vec![Value::NotSeen; cfa.variables.len()];
    for edge in &cfa.edges {
        let mut access = |array: VarId, index: Value| {
            indices[array].meet(if index == Value::NotSeen { Value::Varies } else { index });
        };
        match &edge.op {
            Op::Store { array, index, .. } => access(*array, evaluate(index, &values)),
            Op::Fill { array, range: Some(_), .. } => access(*array, Value::Varies),
            Op::Copy { array, source, .. } => {
                [array, source].into_iter().for_each(|a| access(*a, Value::Varies))
            }
            _ => {}
        }
        for expression in edge.op.expressions() {
            for_each_load(expression, &mut |array, index| access(array, evaluate(index, &values)));
        }
    }
    let is_scalar = |var: VarId| var >= first && matches!(indices[var], Value::Always(_));
    for (_, variable) in cfa.variables.iter_mut_enumerated().filter(|(var, _)| is_scalar(*var)) {
        variable.index = None;
    }
    for edge in &mut cfa.edges {
        edge.op = match edge.op.map_expressions(|expression| without_index(expression, &is_scalar))
        {
            Op::Store { array, value, .. } | Op::Fill { array, value, .. } if is_scalar(array) => {
                Op::Assign { target: array, value }
            }
            op => op,
        };
    }
}

fn find_values(cfa: &Cfa, liveness: &Liveness) -> Option<IndexVec<VarId, Value>> {
    let (rank, is_on_cycle) = (reverse_postorder(cfa), on_cycle(cfa));
    let mut writes: Vec<_> = (cfa.edges.iter())
        .filter_map(|edge| {
            Some((edge.op.written().filter(|&var| liveness.is_live(edge.to, var))?, edge))
        })
        .collect();
    writes.sort_by_key(|(_, edge)| rank[edge.from]);
    let mut counts = index_vec![0usize; cfa.variables.len()];
    writes.iter().for_each(|(var, _)| counts[*var] += 1);
    let mut values = index_vec![Value::NotSeen; cfa.variables.len()];
    for var in liveness.live_at(cfa.entry) {
        values[var] = if counts[var] == 0 { Value::Always(cfa.read(var)) } else { Value::Varies };
    }
    for _ in 0..MAX_SWEEPS {
        let mut changed = false;
        for &(var, edge) in &writes {
            let mut value = match &edge.op {
                Op::Assign { value, .. } => evaluate(value, &values),
                _ => Value::Varies,
            };
            let is_once =
                counts[var] == 1 && !is_on_cycle[edge.from] && cfa.variables[var].index.is_none();
            if value == Value::Varies && is_once {
                value = Value::Always(cfa.read(var));
            }
            changed |= values[var].meet(value);
        }
        if !changed {
            return Some(values);
        }
    }
    None
}

fn evaluate(expression: &Expr, values: &IndexVec<VarId, Value>) -> Value {
    let (mut varies, mut is_ready) = (false, true);
    expression.for_each_var(&mut |var| {
        varies |= values[var] == Value::Varies;
        is_ready &= values[var] != Value::NotSeen;
    });
    if varies || !is_ready {
        return if varies { Value::Varies } else { Value::NotSeen };
    }
    let value = expression.substitute(&mut |var| match &values[var] {
        Value::Always(value) => Some(value.clone()),
        _ => None,
    });
    if value.size() <= MAX_SIZE { Value::Always(value) } else { Value::Varies }
}

fn for_each_load(expression: &Expr, visit: &mut impl FnMut(VarId, &Expr)) {
    if let ExprKind::Load(array, index) = expression.kind() {
        visit(*array, index);
    }
    expression.kind().operands().for_each(|operand| for_each_load(operand, visit));
}

fn without_index(expression: &Expr, is_scalar: &impl Fn(VarId) -> bool) -> Expr {
    match expression.kind() {
        ExprKind::Load(array, _) if is_scalar(*array) => Expr::var(*array, expression.ty()),
        _ => expression.map_operands(|operand| without_index(operand, is_scalar)),
    }
}
