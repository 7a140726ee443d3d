//! Lays a program out as one graph, with a copy of the callee for each call that can have one.

use super::calls::CallGraph;
use super::frames;
use cpa_ir::cfa::{
    Cfa, Edge, EdgeId, FunctionInfo, Input, InputKind, LocationId, Op, Step, Variable,
};
use cpa_ir::event::{Events, Occurrence};
use cpa_ir::expr::{BinaryOp, Expr, VarId};
use cpa_ir::generated;
use cpa_ir::program::{FunctionId, Instruction, NodeId, Program, Statement};
use cpa_ir::source::Position;
use cpa_passes::VarSet;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// A CFA in which the instructions on memory still wait for their translation.
pub(super) struct Flat<'a> {
    pub cfa: Cfa,
    /// What each of these `Skip` edges stands for.
    pub instructions: BTreeMap<EdgeId, &'a Instruction>,
    pub events: Events,
    /// From the end of each call that is not inlined to its start.
    pub call_starts: FxHashMap<LocationId, LocationId>,
    /// Whether a call leaves the variable as it was.
    pub is_local: IndexVec<VarId, bool>,
    /// The number of saved frames, and for each variable the array of its values in them.
    pub depth: Option<VarId>,
    pub stacks: FxHashMap<VarId, VarId>,
}

impl Flat<'_> {
    pub fn occurrences(&self) -> impl Iterator<Item = (EdgeId, Occurrence<'_>)> {
        self.instructions.iter().filter_map(|(&edge, it)| Some((edge, self.events.of(it)?)))
    }
}

/// Inlines all calls outside recursion, or else those of the smaller functions, so that about
/// `budget` edges are added at most. A recursive call saves its `holders` even if they are dead.
pub(super) fn flatten<'a>(
    program: &'a Program,
    graph: &CallGraph,
    holders: &[VarId],
    budget: u64,
) -> Flat<'a> {
    let info =
        |f: &cpa_ir::program::Function| FunctionInfo { name: f.name.clone(), position: f.position };
    let mut cfa = Cfa::new(info(&program.functions[program.start]));
    cfa.functions = program.functions.iter().map(info).collect();
    cfa.variables = program.variables.clone();
    cfa.locations.iter_mut().for_each(|location| location.function = program.start);
    let is_local = frames::local_variables(program);
    let mut inliner = Inliner {
        program,
        graph,
        holders,
        inlined: choose_inlined(program, graph, budget),
        flat: Flat {
            cfa,
            instructions: BTreeMap::new(),
            events: Events::new(program),
            call_starts: FxHashMap::default(),
            is_local,
            depth: None,
            stacks: FxHashMap::default(),
        },
        waiting: Vec::new(),
        shared: FxHashMap::default(),
        live: FxHashMap::default(),
        helpers: FxHashMap::default(),
    };
    let start = inliner.instantiate(program.start);
    let entry = inliner.flat.cfa.entry;
    inliner.connect(entry, start.entry, Op::Skip, Position::NONE, Step::Plain);
    while let Some((function, nodes)) = inliner.waiting.pop() {
        inliner.copy_body(function, nodes);
    }
    let mut flat = inliner.flat;
    for (helper, var) in inliner.helpers {
        match helper {
            Helper::Depth => flat.depth = Some(var),
            Helper::Stack(saved) => _ = flat.stacks.insert(saved, var),
            Helper::Transfer(_) => {}
        }
    }
    flat.is_local.resize(flat.cfa.variables.len(), false);
    flat
}

fn choose_inlined(program: &Program, graph: &CallGraph, budget: u64) -> IndexVec<FunctionId, bool> {
    let own_size = |id: FunctionId| {
        let function = &program.functions[id];
        (function.edges.len() + function.parameters.len() + 3) as u64
    };
    let mut calls = index_vec![0usize; program.functions.len()];
    graph.bottom_up.iter().flat_map(|&f| &graph.callees[f]).for_each(|&callee| calls[callee] += 1);
    let allowed = budget + graph.bottom_up.iter().map(|&id| own_size(id)).sum::<u64>();
    let mut largest = budget;
    loop {
        let mut inlined = index_vec![false; calls.len()];
        let mut size = index_vec![0u64; calls.len()];
        let mut total = 0u64;
        for &id in &graph.bottom_up {
            let copies = graph.callees[id].iter().filter(|&&callee| inlined[callee]);
            size[id] = copies.fold(own_size(id), |sum, &callee| sum.saturating_add(size[callee]));
            let is_cheap = calls[id] == 1 || size[id] <= largest;
            inlined[id] = id != program.start && graph.cycle[id].is_none() && is_cheap;
            total = total.saturating_add(if inlined[id] { 0 } else { size[id] });
        }
        if total <= allowed || largest == 0 {
            return inlined;
        }
        largest /= 2;
    }
}

/// One copy of a function's body.
#[derive(Clone, Copy)]
struct Instance {
    entry: LocationId,
    exit: LocationId,
}

/// The variables that calls need besides those of the program.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Helper {
    /// The number of saved frames.
    Depth,
    /// The values of a variable in the saved frames.
    Stack(VarId),
    /// The next value of a parameter, or a result on its way past the restored frame.
    Transfer(VarId),
}

struct Inliner<'a, 'g> {
    program: &'a Program,
    graph: &'g CallGraph,
    holders: &'g [VarId],
    inlined: IndexVec<FunctionId, bool>,
    flat: Flat<'a>,
    /// Instances without edges yet, each with the location of its node 0.
    waiting: Vec<(FunctionId, LocationId)>,
    shared: FxHashMap<FunctionId, Instance>,
    live: FxHashMap<FunctionId, IndexVec<NodeId, VarSet>>,
    helpers: FxHashMap<Helper, VarId>,
}

impl<'a> Inliner<'a, '_> {
    fn instantiate(&mut self, id: FunctionId) -> Instance {
        let (function, cfa) = (&self.program.functions[id], &mut self.flat.cfa);
        let first = cfa.locations.next_idx();
        for _ in 0..function.node_count {
            cfa.add_location(id);
        }
        for &(node, position) in &function.loops {
            cfa.locations[first + node.index()].loop_position = Some(position);
        }
        self.waiting.push((id, first));
        Instance { entry: first + function.entry.index(), exit: first + function.exit.index() }
    }

    fn copy_body(&mut self, id: FunctionId, first: LocationId) {
        for statement in &self.program.functions[id].edges {
            let (from, mut to) = (first + statement.from.index(), first + statement.to.index());
            let op = match &statement.instruction {
                Instruction::Skip => Op::Skip,
                Instruction::Assign { target, value } => {
                    Op::Assign { target: *target, value: value.clone() }
                }
                Instruction::Havoc { target, input } => {
                    Op::Havoc { target: *target, input: self.flat.cfa.inputs.push(input.clone()) }
                }
                Instruction::Assume(condition) => Op::Assume(condition.clone()),
                Instruction::Note(assumption) => Op::Note(assumption.clone()),
                Instruction::Fail(failure) => {
                    to = self.flat.cfa.error;
                    Op::Fail(failure.clone())
                }
                Instruction::Call { callee, arguments, result }
                    if self.flat.events.of(&statement.instruction).is_none() =>
                {
                    let call =
                        Call { caller: id, callee: *callee, arguments, result: *result, statement };
                    self.call(&call, from, to);
                    continue;
                }
                instruction => {
                    self.flat.instructions.insert(self.flat.cfa.edges.next_idx(), instruction);
                    Op::Skip
                }
            };
            self.connect(from, to, op, statement.position, statement.step);
        }
    }

    fn call(&mut self, call: &Call, from: LocationId, to: LocationId) {
        let (callee, position) = (call.callee, call.statement.position);
        let (mut before, restore) = self.save_frame(call);
        before.extend(self.pass_arguments(call));
        let entering = self.sequence(from, before, position);
        let return_to = self.flat.cfa.add_location(call.caller);
        let mut returned = self.program.functions[callee].result;
        let (instance, enter, leave) = if self.inlined[callee] {
            (self.instantiate(callee), Op::Skip, Op::Skip)
        } else {
            returned = returned.map(|result| self.helper(Helper::Transfer(result)));
            (self.shared_instance(callee), Op::Call { return_to }, Op::Return)
        };
        self.connect(entering, instance.entry, enter, position, Step::Enter(callee));
        self.connect(instance.exit, return_to, leave, position, Step::Leave(callee));
        let end = self.sequence(return_to, restore, position);
        if !self.inlined[callee] {
            self.flat.call_starts.insert(end, from);
        }
        let value = returned.map(|var| self.flat.cfa.read(var));
        let op =
            call.result.map_or(Op::Skip, |target| self.assign_or_havoc(target, value, position));
        self.connect(end, to, op, position, Step::Plain);
    }

    fn shared_instance(&mut self, id: FunctionId) -> Instance {
        if let Some(&instance) = self.shared.get(&id) {
            return instance;
        }
        let mut instance = self.instantiate(id);
        if let Some(result) = self.program.functions[id].result {
            let (target, value) =
                (self.helper(Helper::Transfer(result)), self.flat.cfa.read(result));
            instance.exit =
                self.sequence(instance.exit, vec![Op::Assign { target, value }], Position::NONE);
        }
        self.shared.insert(id, instance);
        instance
    }

    /// The operations before and after a recursive call that keep the caller's variables.
    fn save_frame(&mut self, call: &Call) -> (Vec<Op>, Vec<Op>) {
        if !self.graph.is_recursive_call(call.caller, call.callee) {
            return (Vec::new(), Vec::new());
        }
        let live = self.live.entry(call.caller).or_insert_with(|| {
            frames::live_locals(&self.program.functions[call.caller], &self.flat.is_local)
        });
        let mut saved = live[call.statement.to].to_vec();
        let is_own = |&var: &VarId| self.program.variables[var].function == Some(call.caller);
        saved.extend(self.holders.iter().copied().filter(is_own));
        saved.sort();
        saved.dedup();
        saved.retain(|&var| Some(var) != call.result || self.holders.binary_search(&var).is_ok());
        if saved.is_empty() {
            return (Vec::new(), Vec::new());
        }
        let target = self.helper(Helper::Depth);
        let depth = self.flat.cfa.read(target);
        let step = |op| {
            let value = Expr::binary(op, depth.clone(), Expr::constant(depth.ty(), 1));
            Op::Assign { target, value }
        };
        let (mut save, mut restore) = (Vec::new(), vec![step(BinaryOp::Sub)]);
        for var in saved {
            let (array, value) = (self.helper(Helper::Stack(var)), self.flat.cfa.read(var));
            restore.push(Op::Assign {
                target: var,
                value: Expr::load(array, depth.clone(), value.ty()),
            });
            save.push(Op::Store { array, index: depth.clone(), value });
        }
        save.push(step(BinaryOp::Add));
        (save, restore)
    }

    fn pass_arguments(&mut self, call: &Call) -> Vec<Op> {
        let parameters = &self.program.functions[call.callee].parameters;
        let (mut early, mut assignments) = (Vec::new(), Vec::new());
        for (index, &parameter) in parameters.iter().enumerate() {
            let mut argument = call.arguments.get(index).cloned();
            // In a call of a function by itself, an argument can read a parameter that is already set.
            let mut is_overwritten = false;
            if let Some(argument) = argument.as_ref().filter(|_| call.caller == call.callee) {
                argument
                    .for_each_var(&mut |var| is_overwritten |= parameters[..index].contains(&var));
            }
            if is_overwritten {
                let transfer = self.helper(Helper::Transfer(parameter));
                early.push(self.assign_or_havoc(transfer, argument, call.statement.position));
                argument = Some(self.flat.cfa.read(transfer));
            }
            assignments.push(self.assign_or_havoc(parameter, argument, call.statement.position));
        }
        early.extend(assignments);
        early
    }

    fn assign_or_havoc(&mut self, target: VarId, value: Option<Expr>, position: Position) -> Op {
        let variable = &self.flat.cfa.variables[target];
        if let Some(value) = value {
            return Op::Assign { target, value: value.cast(variable.ty) };
        }
        let input =
            Input { kind: InputKind::Uninitialized, name: variable.name.as_str().into(), position };
        Op::Havoc { target, input: self.flat.cfa.inputs.push(input) }
    }

    fn helper(&mut self, helper: Helper) -> VarId {
        let (variables, pointer) =
            (&mut self.flat.cfa.variables, frames::pointer_type(self.program));
        *self.helpers.entry(helper).or_insert_with(|| {
            let like = |prefix: &str, var: VarId| {
                let Variable { name, ty, is_pointer, .. } = &variables[var];
                Variable { is_pointer: *is_pointer, ..generated(format!("{prefix}({name})"), *ty) }
            };
            let variable = match helper {
                Helper::Depth => generated("call depth".to_owned(), pointer),
                Helper::Stack(var) => Variable { index: Some(pointer), ..like("saved", var) },
                Helper::Transfer(var) => like("passed", var),
            };
            variables.push(variable)
        })
    }

    /// Adds the operations one after another, and returns the location after them.
    fn sequence(&mut self, start: LocationId, ops: Vec<Op>, position: Position) -> LocationId {
        ops.into_iter().fold(start, |from, op| {
            let to = self.flat.cfa.add_location(self.flat.cfa.locations[from].function);
            self.connect(from, to, op, position, Step::Plain);
            to
        })
    }

    fn connect(
        &mut self,
        from: LocationId,
        to: LocationId,
        op: Op,
        position: Position,
        step: Step,
    ) {
        self.flat.cfa.add_edge(Edge { from, to, op, position, step });
    }
}

struct Call<'a> {
    caller: FunctionId,
    callee: FunctionId,
    arguments: &'a [Expr],
    result: Option<VarId>,
    statement: &'a Statement,
}
