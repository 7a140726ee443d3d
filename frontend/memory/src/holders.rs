//! Prepares a program for the check of leaks: says where lost memory is looked for, and which
//! variables keep an allocation reachable there.
//!
//! What is lost stays lost. So it is enough to look where an execution ends, and now and then in
//! each loop and recursion, for the executions that never end.

use super::calls::CallGraph;
use super::frames::{live_locals, local_variables, pointer_type};
use cpa_ir::cfa::{Step, Variable};
use cpa_ir::event::{Event, Events};
use cpa_ir::expr::{Expr, VarId};
use cpa_ir::program::{Function, FunctionId, Instruction, NodeId, Program, Statement};
use cpa_ir::source::Position;
use index_vec::{IndexVec, index_vec};
use std::collections::BTreeMap;

/// Returns the holders in ascending order: the globals, the source's locals, and a copy of each
/// intermediate value that is in use during a call.
pub(super) fn prepare(program: &mut Program, graph: &CallGraph) -> Vec<VarId> {
    let word = pointer_type(program);
    let can_hold = |it: &Variable| it.ty.is_integer() && it.ty.bits() <= word.bits();
    let is_holder = |it: &Variable| can_hold(it) && (it.in_source || it.function.is_none());
    let mut holders: Vec<_> =
        program.variables.indices().filter(|&var| is_holder(&program.variables[var])).collect();
    let is_local = local_variables(program);
    let mut events = Events::new(program);
    let [checkpoint, ending, expired] =
        [Event::Checkpoint, Event::Ending, Event::Expired].map(|it| events.function(program, it));
    let event = |callee, arguments| Instruction::Call { callee, arguments, result: None };
    for &id in &graph.bottom_up {
        let (function, variables) = (&mut program.functions[id], &mut program.variables);
        let live = live_locals(function, &is_local);
        let in_use = |variables: &IndexVec<VarId, Variable>, node: NodeId| -> Vec<Expr> {
            let is_intermediate = |var: &VarId| {
                variables[*var].ty.bits() == word.bits()
                    && can_hold(&variables[*var])
                    && !is_holder(&variables[*var])
            };
            live[node]
                .to_vec()
                .into_iter()
                .filter(is_intermediate)
                .map(|var| Expr::var(var, variables[var].ty))
                .collect()
        };
        let mut looks = BTreeMap::new();
        for node in loop_heads(function).into_iter().chain(graph.cycle[id].map(|_| function.entry))
        {
            looks.insert(node, event(checkpoint, in_use(variables, node)));
        }
        let exit = (id == program.start).then_some(function.exit);
        looks.extend(dead_ends(function).chain(exit).map(|node| (node, event(ending, Vec::new()))));
        for index in 0..function.edges.len() {
            let Statement { ref instruction, to, .. } = function.edges[index];
            let Instruction::Call { result, .. } = *instruction else { continue };
            if events.of(instruction).is_some() {
                continue;
            }
            for value in in_use(variables, to).into_iter().filter(|it| it.as_var() != result) {
                let target = new_holder(variables, &mut holders, Some(id), &value);
                let number = Expr::constant(word, target.raw().into());
                surround(
                    function,
                    index,
                    Instruction::Assign { target, value },
                    event(expired, vec![number]),
                );
            }
        }
        insert_at_nodes(function, looks);
    }
    keep_result(program, &events, &mut holders);
    holders
}

fn new_holder(
    variables: &mut IndexVec<VarId, Variable>,
    holders: &mut Vec<VarId>,
    function: Option<FunctionId>,
    like: &Expr,
) -> VarId {
    let variable = Variable { function, ..cpa_ir::generated("held".to_owned(), like.ty()) };
    *holders.push_mut(variables.push(variable))
}

/// What an entry other than `main` returns belongs to its caller. A struct is returned through the
/// first argument.
fn keep_result(program: &mut Program, events: &Events, holders: &mut Vec<VarId>) {
    for index in 0..program.functions[program.start].edges.len() {
        let instruction = &program.functions[program.start].edges[index].instruction;
        let Instruction::Call { callee, ref arguments, result } = *instruction else { continue };
        let (entry, callee) = (&program.specification.entry, &program.functions[callee]);
        let read = |var: VarId| Expr::var(var, program.variables[var].ty);
        if events.of(instruction).is_none()
            && callee.name == *entry
            && entry != "main"
            && let Some(value) = result.or(callee.result).map(read).or(arguments.first().cloned())
        {
            let target = new_holder(&mut program.variables, holders, None, &value);
            let start = &mut program.functions[program.start];
            surround(start, index, Instruction::Skip, Instruction::Assign { target, value });
        }
    }
}

fn plain(from: NodeId, to: NodeId, instruction: Instruction, position: Position) -> Statement {
    Statement { from, to, instruction, position, step: Step::Plain }
}

fn surround(function: &mut Function, index: usize, before: Instruction, after: Instruction) {
    let Statement { from, to, position, .. } = function.edges[index];
    let (start, end) = (function.add_node(), function.add_node());
    (function.edges[index].from, function.edges[index].to) = (start, end);
    function.edges.extend([plain(from, start, before, position), plain(end, to, after, position)]);
}

/// Puts each instruction before all that leaves its node.
fn insert_at_nodes(function: &mut Function, instructions: BTreeMap<NodeId, Instruction>) {
    let moved: BTreeMap<_, _> =
        instructions.keys().map(|&node| (node, function.add_node())).collect();
    for edge in &mut function.edges {
        edge.from = moved.get(&edge.from).copied().unwrap_or(edge.from);
    }
    let edges =
        instructions.into_iter().map(|(node, it)| plain(node, moved[&node], it, Position::NONE));
    function.edges.extend(edges);
}

/// The nodes at which the program exits, aborts or traps.
fn dead_ends(function: &Function) -> impl Iterator<Item = NodeId> + use<> {
    let mut is_end = index_vec![false; function.node_count];
    for edge in &function.edges {
        let is_taken = match &edge.instruction {
            Instruction::Fail(_) => false,
            Instruction::Assume(condition) => condition.as_const() != Some(0),
            _ => true,
        };
        is_end[edge.to] |= is_taken;
    }
    function.edges.iter().for_each(|edge| is_end[edge.from] = false);
    is_end[function.exit] = false;
    is_end.into_iter_enumerated().filter(|(_, is_end)| *is_end).map(|(node, _)| node)
}

/// Nodes that cut every cycle.
fn loop_heads(function: &Function) -> Vec<NodeId> {
    let mut successors = index_vec![Vec::new(); function.node_count];
    function.edges.iter().for_each(|edge| successors[edge.from].push(edge.to));
    let mut is_open: IndexVec<NodeId, Option<bool>> = index_vec![None; function.node_count];
    let (mut heads, mut path) = (Vec::new(), vec![function.entry]);
    while let Some(&node) = path.last() {
        let next = successors[node].pop();
        is_open[node] = Some(next.is_some());
        match next.map(|next| (next, is_open[next])) {
            Some((next, None)) => path.push(next),
            Some((next, Some(true))) => heads.push(next),
            Some(_) => {}
            None => _ = path.pop(),
        }
    }
    heads
}
