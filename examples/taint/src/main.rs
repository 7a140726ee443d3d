//! The cpa verifier with a dataflow analysis: which values come from untrusted functions, and
//! whether they reach sensitive ones. It has a rewrite, a CPA and an algorithm.

use cpa::framework::{Algorithm, Context, Cpa, Outcome, Result, Stop, run_to_fixpoint};
use cpa::frontend::cfa::{Cfa, Edge, LocationId, Op};
use cpa::frontend::event::{Event, Interest};
use cpa::frontend::expr::{Expr, Type, VarId};
use cpa::frontend::program::Program;
use cpa::frontend::spec::{Rewrite, add_ghost, before_each_instruction};
use cpa::{schemars::JsonSchema, serde::Deserialize};
use std::{collections::BTreeSet, process::ExitCode, sync::Arc};

/// The ghost variable that takes the arguments of sensitive functions.
const SINK: &str = "sensitive argument";

/// A CFA has lost the arguments of functions without a body. This rewrite keeps them.
#[derive(Deserialize, JsonSchema)]
#[serde(crate = "cpa::serde")]
#[schemars(crate = "cpa::schemars")]
struct Sinks {
    /// The functions that must not be given untrusted values.
    functions: Vec<String>,
}

impl Rewrite for Sinks {
    fn interest(&self, interest: &mut Interest) {
        interest.calls.extend(self.functions.iter().cloned());
    }

    fn rewrite(&self, program: &mut Program) -> Vec<String> {
        let sink = add_ghost(program, SINK, Type::Bool, Some(0));
        before_each_instruction(program, |weaver, _, occurrence| {
            if let Some(call) = occurrence
                && matches!(call.event, Event::Call(name) if self.functions.contains(name))
            {
                let arguments = call.arguments.iter().filter_map(Event::scalar);
                arguments.for_each(|value| weaver.assign(sink, value.clone().cast(Type::Bool)));
            }
        });
        Vec::new()
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(crate = "cpa::serde")]
#[schemars(crate = "cpa::schemars")]
struct TaintOptions {
    /// The functions whose results, and whatever they write, are untrusted.
    sources: Vec<String>,
}

/// The variables and arrays that may hold something untrusted.
type Tainted = BTreeSet<VarId>;

struct TaintCpa {
    cfa: Arc<Cfa>,
    sources: Vec<String>,
}

impl TaintCpa {
    fn new(options: &TaintOptions, context: &Context) -> Result<TaintCpa> {
        Ok(TaintCpa { cfa: context.cfa.clone(), sources: options.sources.clone() })
    }
}

impl Cpa for TaintCpa {
    type State = Tainted;
    type Precision = ();

    /// The passes would remove all that no assertion depends on.
    fn wants_whole_program() -> bool {
        true
    }

    fn initial(&mut self) -> Tainted {
        Tainted::new()
    }

    fn transfer(&mut self, state: &Tainted, _: &(), edge: &Edge) -> Result<Vec<Tainted>> {
        let is_source = |name: &str| self.sources.iter().any(|source| source == name);
        let mut is_tainted =
            matches!(edge.op, Op::Havoc { input, .. } if is_source(&self.cfa.inputs[input].name));
        edge.op.for_each_read(&mut |var| is_tainted |= state.contains(&var));
        let mut next = state.clone();
        next.retain(|&var| edge.op.overwritten() != Some(var));
        next.extend(edge.op.written().filter(|_| is_tainted));
        Ok(vec![next])
    }

    fn covers(&mut self, wider: &Tainted, state: &Tainted) -> bool {
        wider.is_superset(state)
    }

    fn join(_: &mut Self, state: &Tainted, reached: &Tainted, _: LocationId) -> Option<Tainted> {
        Some(state | reached)
    }

    /// Where a value comes from says nothing about what it is.
    fn invariant(&mut self, _: &Tainted) -> Expr {
        Expr::bool(true)
    }

    fn describe(cpa: &mut Self, state: &Tainted) -> Option<String> {
        let variables = state.iter().map(|&var| &cpa.cfa.variables[var]);
        let names: Vec<_> = variables.filter(|it| it.in_source).map(|it| &*it.name).collect();
        Some(format!("tainted: {{{}}}", names.join(", ")))
    }
}

/// Runs the configured CPAs, and looks for tainted sinks in their reached set.
#[derive(Deserialize, JsonSchema)]
#[serde(crate = "cpa::serde")]
#[schemars(crate = "cpa::schemars")]
struct Flows {}

impl Algorithm for Flows {
    fn run(&self, context: &Context) -> Result<Outcome> {
        let (cfa, mut lines) = (&context.cfa, BTreeSet::new());
        for state in run_to_fixpoint(context, &Default::default())?.states {
            let Some(tainted) = state.get::<Tainted>() else { continue };
            for (_, edge) in cfa.leaving(state.point.location) {
                let is_sink = edge.op.written().is_some_and(|var| cfa.variables[var].name == SINK);
                edge.op.for_each_read(&mut |var| {
                    lines.extend((is_sink && tainted.contains(&var)).then_some(edge.position.line));
                });
            }
        }
        // TRUE and FALSE need evidence about the error location, and a flow is none.
        Err(Stop::GaveUp(format!("untrusted values may reach a sink in the lines {lines:?}")))
    }
}

fn main() -> ExitCode {
    let mut registry = cpa::analyses::registry();
    registry.add_rewrite::<Sinks>("sinks", "Keeps the arguments of sensitive functions");
    registry.add_cpa("taint", "The variables that may hold untrusted values", TaintCpa::new);
    registry.add_algorithm::<Flows>("flows", "Lists where untrusted values reach a sink");
    cpa::main(registry)
}
