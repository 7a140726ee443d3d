//! The call graph, with calls through pointers turned into choices among direct calls.

use super::events::Declarations;
use super::inline::flatten;
use super::offsets::Offsets;
use super::pointees::Target;
use super::points_to::{Argv, PointsTo};
use cpa_ir::cfa::Step;
use cpa_ir::cfa::Variable;
use cpa_ir::event::Events;
use cpa_ir::expr::Expr;
use cpa_ir::program::{
    Function, FunctionId, Instruction, NodeId, ObjectId, ObjectKind, Program, Statement,
};
use index_vec::{IndexVec, index_vec};
use std::collections::{BTreeMap, BTreeSet};

/// What the calls through pointers can call, by their function and `otherwise` node.
type Callees = BTreeMap<(FunctionId, NodeId), CallSite>;

#[derive(Clone, Default, PartialEq)]
struct CallSite {
    functions: BTreeSet<(ObjectId, FunctionId)>,
    can_be_external: bool,
}

/// Makes every call direct, and drops the code that no path in its function reaches. A
/// [`Instruction::CallPointer`] that remains only marks the place and does nothing.
pub(super) fn make_direct(mut program: Program, declarations: &Declarations) -> Program {
    program.functions.iter_mut().for_each(|function| drop_unreachable(function, true));
    let mut statements = program.functions.iter().flat_map(|function| &function.edges);
    if !statements.any(|edge| matches!(edge.instruction, Instruction::CallPointer { .. })) {
        return program;
    }
    let mut callees = Callees::new();
    loop {
        let direct = fan_out(&program, &callees);
        let known = callees.clone();
        discover_callees(&direct, declarations, &mut callees);
        if callees == known {
            return direct;
        }
    }
}

fn discover_callees(program: &Program, declarations: &Declarations, callees: &mut Callees) {
    let flat = flatten(program, &CallGraph::new(program), &[], 0);
    let points_to = PointsTo::new(program, &flat, declarations, Argv::Strings);
    for (&edge, instruction) in &flat.instructions {
        let Instruction::CallPointer { pointer, otherwise, .. } = instruction else { continue };
        let function = flat.cfa.locations[flat.cfa.edges[edge].from].function;
        let site = callees.entry((function, *otherwise)).or_default();
        let pointees = points_to.as_pointer(&points_to.value(edge, pointer));
        site.can_be_external |= pointees.is_empty();
        for (target, offsets) in pointees.iter() {
            if let Target::Object(object) = target
                && let ObjectKind::Code(callee) = program.objects[object].kind
            {
                site.functions.insert((object, callee));
                site.can_be_external |= offsets != Offsets::ZERO;
            } else {
                site.can_be_external = true;
            }
        }
    }
}

fn fan_out(program: &Program, callees: &Callees) -> Program {
    let mut direct = program.clone();
    let unknown = CallSite::default();
    for (id, function) in direct.functions.iter_mut_enumerated() {
        for call in std::mem::take(&mut function.edges) {
            let Instruction::CallPointer { pointer, arguments, result, otherwise } =
                &call.instruction
            else {
                function.edges.push(call);
                continue;
            };
            let site = callees.get(&(id, *otherwise)).unwrap_or(&unknown);
            let mut choice = function.add_node();
            let position = call.position;
            let plain = |from, to, instruction| Statement {
                from,
                to,
                instruction,
                position,
                step: Step::Plain,
            };
            function.edges.push(plain(call.from, choice, call.instruction.clone()));
            let mut tests = Vec::new();
            for &(object, callee) in &site.functions {
                let address = cpa_ir::generated("tmp".to_owned(), pointer.ty());
                let address = Variable { function: Some(id), is_pointer: true, ..address };
                let (target, from) = (direct.variables.push(address), choice);
                choice = function.add_node();
                function.edges.push(plain(from, choice, Instruction::AddressOf { target, object }));
                tests.push((pointer.clone().equals(Expr::var(target, pointer.ty())), callee));
            }
            let mut others = Vec::new();
            for (test, callee) in tests {
                let chosen = function.add_node();
                let instruction =
                    Instruction::Call { callee, arguments: arguments.clone(), result: *result };
                function.edges.push(plain(choice, chosen, Instruction::Assume(test.clone())));
                function.edges.push(plain(chosen, call.to, instruction));
                others.push(!test);
            }
            if site.can_be_external {
                function.edges.push(plain(
                    choice,
                    *otherwise,
                    Instruction::Assume(Expr::all(others)),
                ));
            }
        }
        drop_unreachable(function, false);
    }
    direct
}

fn drop_unreachable(function: &mut Function, follow_otherwise: bool) {
    let mut successors = index_vec![Vec::new(); function.node_count];
    for edge in &function.edges {
        match &edge.instruction {
            Instruction::Fail(_) => {}
            Instruction::Assume(condition) if condition.as_const() == Some(0) => {}
            Instruction::CallPointer { otherwise, .. } if follow_otherwise => {
                successors[edge.from].extend([edge.to, *otherwise]);
            }
            _ => successors[edge.from].push(edge.to),
        }
    }
    let mut reached: IndexVec<NodeId, bool> = index_vec![false; function.node_count];
    let mut waiting = vec![function.entry];
    while let Some(node) = waiting.pop() {
        reached[node] = true;
        waiting.append(&mut successors[node]);
    }
    function.edges.retain(|edge| reached[edge.from]);
}

/// The functions that the start reaches by direct calls.
pub(super) struct CallGraph {
    /// One entry for each call.
    pub callees: IndexVec<FunctionId, Vec<FunctionId>>,
    /// Callees come before their callers, except within a cycle.
    pub bottom_up: Vec<FunctionId>,
    /// For a recursive function, one that stands for all that it calls and is called by.
    pub cycle: IndexVec<FunctionId, Option<FunctionId>>,
}

impl CallGraph {
    pub fn new(program: &Program) -> CallGraph {
        let events = Events::new(program);
        let callee_of = |edge: &Statement| match edge.instruction {
            Instruction::Call { callee, .. } if events.of(&edge.instruction).is_none() => {
                Some(callee)
            }
            _ => None,
        };
        let callees: IndexVec<FunctionId, Vec<_>> = program
            .functions
            .iter()
            .map(|f| f.edges.iter().filter_map(callee_of).collect())
            .collect();
        let mut callers = index_vec![Vec::new(); callees.len()];
        let mut seen = index_vec![false; callees.len()];
        let (mut bottom_up, mut stack) = (Vec::new(), vec![(program.start, 0)]);
        seen[program.start] = true;
        while let Some((function, next)) = stack.pop() {
            let Some(&callee) = callees[function].get(next) else {
                bottom_up.push(function);
                continue;
            };
            callers[callee].push(function);
            stack.push((function, next + 1));
            if !std::mem::replace(&mut seen[callee], true) {
                stack.push((callee, 0));
            }
        }
        // Kosaraju's second pass.
        let mut cycle = index_vec![None; callees.len()];
        for &root in bottom_up.iter().rev() {
            let mut waiting = std::mem::take(&mut callers[root]);
            while let Some(caller) = waiting.pop() {
                if seen[caller] && seen[root] && cycle[caller].is_none() {
                    cycle[caller] = Some(root);
                    waiting.append(&mut callers[caller]);
                }
            }
            seen[root] = false;
        }
        CallGraph { callees, bottom_up, cycle }
    }

    /// Whether `caller` can be entered again during its call of `callee`.
    pub fn is_recursive_call(&self, caller: FunctionId, callee: FunctionId) -> bool {
        self.cycle[caller].is_some() && self.cycle[caller] == self.cycle[callee]
    }
}
