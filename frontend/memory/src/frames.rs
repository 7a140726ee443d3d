//! What belongs to one activation of a function.

use super::calls::CallGraph;
use super::events::Declarations;
use cpa_ir::cfa::{Step, Variable};
use cpa_ir::event::{Event, Events, Release, Storage};
use cpa_ir::expr::{Expr, Type, VarId};
use cpa_ir::generated;
use cpa_ir::program::{
    Base, Function, Instruction, NodeId, ObjectId, ObjectKind, Program, Statement,
};
use cpa_passes::VarSet;
use index_vec::{IndexVec, index_vec};
use std::collections::{BTreeMap, BTreeSet};

pub(super) fn pointer_type(program: &Program) -> Type {
    Type::Unsigned(program.specification.data_model.pointer_bits())
}

pub(super) fn recursive_locals(program: &Program, graph: &CallGraph) -> Vec<ObjectId> {
    let is_recursive = |id: &ObjectId| matches!(program.objects[*id].kind, ObjectKind::Local(owner) if graph.cycle[owner].is_some());
    program.objects.indices().filter(is_recursive).collect()
}

/// Gives each lifetime of these locals its own object, by allocating one where it begins, or else
/// on entry.
pub(super) fn allocate_locals(
    program: &mut Program,
    locals: Vec<ObjectId>,
    declarations: &mut Declarations,
) {
    let ty = pointer_type(program);
    let mut pointers = BTreeMap::new();
    for id in locals {
        let object = &program.objects[id];
        let ObjectKind::Local(owner) = object.kind else { continue };
        let variable = generated(format!("address of {}", object.name), ty);
        let pointer = program.variables.push(Variable {
            function: Some(owner),
            is_pointer: true,
            ..variable
        });
        declarations.allocated.insert(pointer, id);
        pointers.insert(id, Expr::var(pointer, ty));
    }
    if pointers.is_empty() {
        return;
    }
    allocate_at_begins(program, &pointers);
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

fn allocate_at_begins(program: &mut Program, pointers: &BTreeMap<ObjectId, Expr>) {
    let mut events = Events::new(program);
    let [begin, allocated, released] =
        [Event::Begin, Event::Allocated(Storage::Stack), Event::Released(Release::Scope)]
            .map(|event| events.function(program, event));
    let word = |number: u64| Expr::constant(pointer_type(program), number.into());
    let number_of: BTreeMap<_, _> =
        pointers.keys().map(|&id| (id, word(id.raw().into()))).collect();
    let lifetime_of = |edge: &Statement| {
        let occurrence = events.of(&edge.instruction)?;
        let object = Event::object(occurrence.arguments.first()?)?;
        (matches!(occurrence.event, Event::Begin | Event::End) && pointers.contains_key(&object))
            .then_some((object, *occurrence.event == Event::Begin))
    };
    let edges = program.functions.iter().flat_map(|function| &function.edges);
    let begun: BTreeSet<_> = edges.filter_map(lifetime_of).map(|(object, _)| object).collect();
    for (id, number) in number_of.into_iter().filter(|(id, _)| !begun.contains(id)) {
        let ObjectKind::Local(owner) = program.objects[id].kind else { continue };
        let (function, position) = (&mut program.functions[owner], program.objects[id].position);
        let (from, to) = (function.add_node(), function.entry);
        let instruction =
            Instruction::Call { callee: begin, arguments: vec![number], result: None };
        function.edges.push(Statement { from, to, instruction, position, step: Step::Plain });
        function.entry = from;
    }
    for function in &mut program.functions {
        for index in 0..function.edges.len() {
            let Some((id, begins)) = lifetime_of(&function.edges[index]) else { continue };
            let (object, pointer) = (&program.objects[id], &pointers[&id]);
            let [bytes, alignment] =
                [object.bytes, object.alignment].map(|it| Expr::constant(pointer.ty(), it.into()));
            let (callee, mut arguments) =
                (if begins { allocated } else { released }, vec![pointer.clone()]);
            if let (true, Some(target)) = (begins, pointer.as_var()) {
                let middle = function.add_node();
                let instruction =
                    Instruction::Allocate { target, bytes: bytes.clone(), zeroed: false };
                let allocation = Statement { to: middle, instruction, ..function.edges[index] };
                function.edges[index].from = middle;
                function.edges.push(allocation);
                arguments.extend([bytes, alignment]);
            }
            function.edges[index].instruction =
                Instruction::Call { callee, arguments, result: None };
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
    instruction.for_each_expression(&mut |expression| expression.for_each_var(visit));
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
