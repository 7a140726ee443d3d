//! What belongs to one activation of a function.

use super::calls::CallGraph;
use cpa_ir::cfa::{Step, Variable};
use cpa_ir::expr::{Expr, Type, VarId};
use cpa_ir::generated;
use cpa_ir::program::{Base, Function, Instruction, NodeId, ObjectKind, Place, Program, Statement};
use cpa_passes::VarSet;
use index_vec::{IndexVec, index_vec};
use std::collections::{BTreeMap, BTreeSet};

pub(super) fn add_node(function: &mut Function) -> NodeId {
    function.node_count += 1;
    NodeId::new(function.node_count - 1)
}

pub(super) fn pointer_type(program: &Program) -> Type {
    Type::Unsigned(program.specification.data_model.pointer_bits())
}

/// Gives each activation of a recursive function its own objects, by allocating them on entry.
pub(super) fn allocate_recursive_locals(program: &mut Program, graph: &CallGraph) {
    let ty = pointer_type(program);
    let mut pointers = BTreeMap::new();
    for (id, object) in program.objects.iter_enumerated() {
        let ObjectKind::Local(owner) = object.kind else { continue };
        if graph.cycle[owner].is_none() {
            continue;
        }
        let variable = generated(format!("&{}", object.name), ty);
        let target = program.variables.push(Variable {
            function: Some(owner),
            is_pointer: true,
            ..variable
        });
        pointers.insert(id, Expr::var(target, ty));
        let function = &mut program.functions[owner];
        let bytes = Expr::constant(ty, object.bytes.into());
        let (from, to) = (add_node(function), function.entry);
        let instruction = Instruction::Allocate { target, bytes, zeroed: false };
        function.edges.push(Statement {
            from,
            to,
            instruction,
            position: object.position,
            step: Step::Plain,
        });
        function.entry = from;
    }
    for edge in program.functions.iter_mut().flat_map(|function| &mut function.edges) {
        let places = match &mut edge.instruction {
            Instruction::AddressOf { target, object } => {
                if let Some(pointer) = pointers.get(object) {
                    edge.instruction =
                        Instruction::Assign { target: *target, value: pointer.clone() };
                }
                continue;
            }
            Instruction::Copy { to, from, .. } => [Some(to), Some(from)],
            Instruction::Load { place, .. }
            | Instruction::Store { place, .. }
            | Instruction::Fill { to: place, .. }
            | Instruction::Scramble { place, .. }
            | Instruction::BytesLeft { place, .. } => [Some(place), None],
            _ => continue,
        };
        for place in places.into_iter().flatten() {
            if let Base::Object(object) = place.base
                && let Some(pointer) = pointers.get(&object)
            {
                place.base = Base::Pointer(pointer.clone());
            }
        }
    }
}

pub(super) fn written(instruction: &Instruction) -> Option<VarId> {
    match instruction {
        Instruction::Assign { target, .. }
        | Instruction::Havoc { target, .. }
        | Instruction::AddressOf { target, .. }
        | Instruction::Load { target, .. }
        | Instruction::Allocate { target, .. }
        | Instruction::BytesLeft { target, .. } => Some(*target),
        Instruction::Call { result, .. } => *result,
        _ => None,
    }
}

pub(super) fn for_each_read(instruction: &Instruction, visit: &mut impl FnMut(VarId)) {
    for_each_expression(instruction, &mut |expression| expression.for_each_var(visit));
}

pub(super) fn for_each_expression(instruction: &Instruction, visit: &mut impl FnMut(&Expr)) {
    let (places, expressions): ([Option<&Place>; 2], [Option<&Expr>; 2]) = match instruction {
        Instruction::Assign { value, .. }
        | Instruction::Assume(value)
        | Instruction::Allocate { bytes: value, .. }
        | Instruction::CallPointer { pointer: value, .. } => ([None, None], [Some(value), None]),
        Instruction::Load { place, .. } | Instruction::BytesLeft { place, .. } => {
            ([Some(place), None], [None, None])
        }
        Instruction::Store { place, value } => ([Some(place), None], [Some(value), None]),
        Instruction::Copy { to, from, bytes } => ([Some(to), Some(from)], [Some(bytes), None]),
        Instruction::Fill { to, byte, bytes } => ([Some(to), None], [Some(byte), Some(bytes)]),
        Instruction::Scramble { place, bytes, .. } => ([Some(place), None], [bytes.as_ref(), None]),
        Instruction::Call { arguments, .. } => return arguments.iter().for_each(visit),
        _ => return,
    };
    for place in places.into_iter().flatten() {
        visit(&place.offset);
        if let Base::Pointer(pointer) = &place.base {
            visit(pointer);
        }
    }
    expressions.into_iter().flatten().for_each(visit);
}

/// Which variables only one function mentions. The start function mentions all that outlive a
/// call, static locals too, since it initializes them.
pub(super) fn local_variables(program: &Program) -> IndexVec<VarId, bool> {
    let mut owner = index_vec![None; program.variables.len()];
    let mut is_local = index_vec![true; program.variables.len()];
    for (id, function) in program.functions.iter_enumerated() {
        let mut mention = |var: VarId| is_local[var] &= *owner[var].get_or_insert(id) == id;
        for edge in &function.edges {
            for_each_read(&edge.instruction, &mut mention);
            written(&edge.instruction).into_iter().for_each(&mut mention);
        }
    }
    is_local
}

/// The local variables that the function may still read at each of its nodes.
pub(super) fn live_locals(
    function: &Function,
    is_local: &IndexVec<VarId, bool>,
) -> IndexVec<NodeId, VarSet> {
    let mut live = index_vec![VarSet::new(is_local.len()); function.node_count];
    function.result.into_iter().for_each(|result| live[function.exit].insert(result));
    let mut entering = index_vec![Vec::new(); function.node_count];
    function.edges.iter().for_each(|edge| entering[edge.to].push(edge));
    let mut waiting: BTreeSet<NodeId> = live.indices().collect();
    while let Some(node) = waiting.pop_last() {
        for edge in &entering[node] {
            let mut before = live[node].clone();
            written(&edge.instruction).into_iter().for_each(|var| before.remove(var));
            for_each_read(&edge.instruction, &mut |var| {
                if is_local[var] {
                    before.insert(var);
                }
            });
            if live[edge.from].unite(&before) {
                waiting.insert(edge.from);
            }
        }
    }
    live
}
