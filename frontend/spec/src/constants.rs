//! Tells the initialization of a constant from a write to it.

use crate::weaver::Weaver;
use cpa_ir::event::{Event, Events};
use cpa_ir::program::{Function, FunctionId, NodeId, ObjectId, ObjectKind, Program};
use cpa_ir::property::Check;
use std::collections::{BTreeMap, BTreeSet};

/// For each constant, the function that initializes it and, for a local, the nodes that do.
#[derive(Default)]
pub(crate) struct Constants(BTreeMap<ObjectId, (FunctionId, Option<BTreeSet<NodeId>>)>);

impl Constants {
    pub fn new(program: &Program) -> Constants {
        let (events, mut constants) = (Events::new(program), Constants::default());
        if !program.specification.is_checked(Check::ConstantWrite) {
            return constants;
        }
        for (id, function) in program.functions.iter_enumerated() {
            let mut initializers = Initializers::new(function, &events);
            for (object, start) in std::mem::take(&mut initializers.starts) {
                let nodes = (id != program.start).then(|| initializers.nodes(object, start));
                constants.0.insert(object, (id, nodes));
            }
        }
        constants
    }

    /// Whether the object is constant, and the weaver is not within its initialization.
    pub fn is_sealed(&self, object: ObjectId, weaver: &Weaver) -> bool {
        let is_code = matches!(weaver.program.objects[object].kind, ObjectKind::Code(_));
        is_code
            || self.0.get(&object).is_some_and(|(function, nodes)| {
                *function != weaver.function
                    || nodes.as_ref().is_some_and(|nodes| !nodes.contains(&weaver.origin))
            })
    }
}

#[derive(Default)]
struct Initializers {
    starts: Vec<(ObjectId, NodeId)>,
    ends: BTreeSet<(ObjectId, NodeId)>,
    successors: BTreeMap<NodeId, Vec<NodeId>>,
}

impl Initializers {
    fn new(function: &Function, events: &Events) -> Initializers {
        let mut this = Initializers::default();
        for edge in &function.edges {
            this.successors.entry(edge.from).or_default().extend(edge.successors());
            let Some(occurrence) = events.of(&edge.instruction) else { continue };
            let object = occurrence.arguments.first().and_then(Event::object);
            match occurrence.event {
                Event::Constant => this.starts.extend(object.map(|it| (it, edge.to))),
                Event::Initialized | Event::End => {
                    this.ends.extend(object.map(|it| (it, edge.from)))
                }
                _ => {}
            }
        }
        this
    }

    fn nodes(&self, object: ObjectId, start: NodeId) -> BTreeSet<NodeId> {
        let (mut nodes, mut waiting) = (BTreeSet::new(), vec![start]);
        while let Some(node) = waiting.pop() {
            if !self.ends.contains(&(object, node)) && nodes.insert(node) {
                waiting.extend(self.successors.get(&node).into_iter().flatten());
            }
        }
        nodes
    }
}
