//! The states of a finished search, by source line.

use cpa_framework::{Part, Reached};
use cpa_frontend::cfa::{CText, Cfa, Edge, FunctionId, LocationId, Op, Pointers, Step, Watchers};
use cpa_frontend::expr::{BinaryOp, Expr, ExprKind, VarId};
use cpa_frontend::passes::Liveness;
use cpa_frontend::source::Position;
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// What holds before one line of the source, or for a loop at the start of each iteration.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LineFacts {
    /// Where in the line.
    pub position: Position,
    /// The name of the function that it is in.
    pub function: String,
    /// One of these holds; without any, the line is not reached. Each has the name and the text of
    /// each CPA.
    pub states: Vec<Vec<(&'static str, String)>>,
}

impl LineFacts {
    /// The states as text. A CPA is named only where there are several.
    pub fn texts(&self) -> Vec<String> {
        let text = |parts: &Vec<(&str, String)>| match &parts[..] {
            [] => "true".to_owned(),
            [(_, only)] => only.clone(),
            _ => {
                Vec::from_iter(parts.iter().map(|(cpa, text)| format!("{cpa}: {text}"))).join("; ")
            }
        };
        self.states.iter().map(text).collect()
    }
}

/// In the order of the source. A search over blocks has states only at the lines where they end.
pub fn facts_by_line(cfa: &Cfa, reached: &Reached) -> Vec<LineFacts> {
    let mut states = FxHashMap::<LocationId, Vec<&[Part]>>::default();
    for state in &reached.states {
        states.entry(state.point.location).or_default().push(&state.parts);
    }
    let is_shown = |&location: &LocationId| match reached.is_by_edge {
        true => starts_line(cfa, location),
        false => states.contains_key(&location) && ![cfa.entry, cfa.error].contains(&location),
    };
    // A line can have several such places, and each of them inlined copies.
    let mut lines = BTreeMap::<_, BTreeMap<_, Vec<LocationId>>>::new();
    for location in cfa.locations.indices().filter(is_shown) {
        let (at, is_loop) =
            (cfa.position_of(location), cfa.locations[location].loop_position.is_some());
        // What runs before the entry is scattered over the declarations.
        if at.is_known() && cfa.locations[location].function != cfa.locations[cfa.entry].function {
            lines
                .entry((at.file, at.line))
                .or_default()
                .entry((!is_loop, at))
                .or_default()
                .push(location);
        }
    }
    let scope = Scope {
        cfa,
        pointers: Pointers::new(cfa),
        text: CText::new(cfa),
        recursion: Recursion::of(cfa),
    };
    let firsts = lines.into_values().filter_map(|mut places| places.pop_first());
    let facts = firsts.map(|((_, position), copies)| {
        let all = copies.iter().flat_map(|at| states.get(at).into_iter().flatten());
        let texts = all.map(|parts| parts.iter().map(|it| scope.show(it, copies[0])).collect());
        let function = cfa.functions[cfa.locations[copies[0]].function].name.clone();
        LineFacts { position, function, states: Vec::from_iter(texts.collect::<IndexSet<_>>()) }
    });
    facts.collect()
}

/// Whether an execution comes here from another line, other than by a return.
fn starts_line(cfa: &Cfa, location: LocationId) -> bool {
    let line = |edge: &Edge| (edge.position.file, edge.position.line);
    let is_return = |edge: &Edge| matches!(edge.step, Step::Leave(_));
    let Some((_, next)) = cfa.leaving(location).next() else { return false };
    let is_from_elsewhere = |(_, edge): (_, &Edge)| line(edge) != line(next) && !is_return(edge);
    cfa.locations[location].loop_position.is_some()
        || next.position.is_known()
            && !is_return(next)
            && cfa.entering(location).any(is_from_elsewhere)
}

struct Scope<'a> {
    cfa: &'a Cfa,
    pointers: Pointers<'a>,
    text: CText<'a>,
    recursion: Option<Recursion>,
}

/// A recursive call saves only the caller's live variables. The others hold the callee's values.
struct Recursion {
    functions: FxHashSet<FunctionId>,
    liveness: Liveness,
}

impl Recursion {
    fn of(cfa: &Cfa) -> Option<Recursion> {
        let calls = cfa.edges.iter().filter(|edge| matches!(edge.op, Op::Call { .. }));
        let functions = calls.map(|edge| cfa.locations[edge.to].function).collect();
        cfa.has_calls().then(|| Recursion { functions, liveness: Liveness::new(cfa) })
    }

    fn may_have_changed(&self, function: FunctionId, var: VarId, at: LocationId) -> bool {
        self.functions.contains(&function) && !self.liveness.is_live(at, var)
    }
}

impl Scope<'_> {
    fn show(&self, part: &Part, at: LocationId) -> (&'static str, String) {
        let mut visible = part.clone();
        visible.invariant = self.restrict(&part.invariant, at);
        (part.cpa, visible.text(&self.text))
    }

    /// Leaves out the conjuncts about variables that the source cannot name there.
    fn restrict(&self, condition: &Expr, at: LocationId) -> Expr {
        /// Beyond this, shared parts could make the walk endless. The text is cut off anyway.
        const LARGEST: u32 = 100_000;
        match condition.kind() {
            _ if condition.size() > LARGEST => condition.clone(),
            ExprKind::Binary(BinaryOp::And, left, right) => {
                self.restrict(left, at).and(self.restrict(right, at))
            }
            _ => {
                let mut is_visible = true;
                condition.for_each_var(&mut |var| is_visible &= self.can_name(var, at));
                if is_visible { condition.clone() } else { Expr::bool(true) }
            }
        }
    }

    fn can_name(&self, var: VarId, at: LocationId) -> bool {
        let (cfa, variable) = (self.cfa, &self.cfa.variables[var]);
        let has_name = variable.in_source
            || self.pointers.whole(var).is_some()
            || Watchers::new(cfa).automaton(var).is_some();
        let is_declared = |function| {
            function == cfa.locations[at].function
                && variable.declared.line <= cfa.position_of(at).line
                && !self.recursion.iter().any(|it| it.may_have_changed(function, var, at))
        };
        has_name && variable.function.is_none_or(is_declared)
    }
}
