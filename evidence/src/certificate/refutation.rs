//! Says where a proof fails: at which step, and from which state.

use cpa_formula::{Encoder, Path};
use cpa_frontend::cfa::{CText, Cfa, LocationId, Op};
use cpa_frontend::execution::{Ending, Inputs, Interpreter, Limits};
use cpa_frontend::expr::VarId;
use cpa_smt::{Model, Term};

const SHOWN_VARIABLES: usize = 12;
const INVARIANT_LENGTH: usize = 300;
/// An execution that a solver has found is shorter.
const MOST_STEPS: u64 = 1 << 26;

/// Executions that a step brings to a cut point outside its invariant.
pub(super) struct Escape {
    pub to: LocationId,
    pub path: Path,
    /// Over the state variables.
    pub invariant: Term,
    pub guard: Term,
}

/// A model of a formula that should have had none.
pub(super) struct Refutation<'a> {
    pub cfa: &'a Cfa,
    pub encoder: &'a Encoder,
    pub formula: Term,
    pub model: Model,
}

impl Refutation<'_> {
    pub fn holds(&mut self, formula: Term) -> bool {
        self.model.holds(&self.encoder.terms, formula)
    }

    pub fn first_escape(&mut self, from: LocationId, escapes: &[Escape]) -> Option<String> {
        let escape = escapes.iter().find(|escape| self.holds(escape.guard))?;
        Some(self.escape(from, escape))
    }

    fn escape(&mut self, from: LocationId, escape: &Escape) -> String {
        let Refutation { cfa, encoder, .. } = *self;
        let to = if from == escape.to { "itself".to_owned() } else { place(cfa, escape.to) };
        let step = format!("the step from {} to {to}", place(cfa, from));
        let before = self.start();
        let Some(invariant) = encoder.decode(escape.invariant).filter(|it| it.as_const().is_none())
        else {
            return format!("{step} can be taken{before}, but no invariant allows it");
        };
        let invariant = CText::new(cfa).expression(&invariant, INVARIANT_LENGTH);
        let after = self.values(escape.invariant, |var| encoder.value(&escape.path, var));
        let after = after.map(|values| format!(" it gives {values}")).unwrap_or_default();
        format!("{step} breaks the invariant `{invariant}`:{before}{after}")
    }

    /// `last` is the location whose one edge leads to the error.
    pub fn error(&mut self, from: LocationId, last: LocationId) -> String {
        let (from, last) = (place(self.cfa, from), place(self.cfa, last));
        format!("the step from {from} reaches the error at {last}{}", self.start())
    }

    /// The state in which the formula starts, as the rest of a sentence.
    pub fn start(&mut self) -> String {
        let encoder = self.encoder;
        let values = self.values(self.formula, |var| encoder.state_variable(var));
        values.map(|values| format!(" from {values}")).unwrap_or_default()
    }

    /// Of the scalars in `formula`.
    fn values(&mut self, formula: Term, term_of: impl Fn(VarId) -> Term) -> Option<String> {
        let Refutation { cfa, encoder, .. } = *self;
        let variables = encoder.terms.variables(&[formula]).into_iter();
        let variables = variables.filter_map(|variable| encoder.variable_of(variable));
        assignments(cfa, variables, |var| self.model.evaluate(&encoder.terms, term_of(var)))
    }
}

/// Where an execution from the entry comes to the error, as the rest of a sentence.
pub(super) fn error_on(cfa: &Cfa, mut inputs: &Inputs) -> String {
    let mut interpreter = Interpreter::new(cfa);
    let Ending::Error(edge) = interpreter.run(&mut inputs, &mut (), Limits::steps(MOST_STEPS))
    else {
        return String::new();
    };
    let last = cfa.edges[edge].from;
    let mut tested = Vec::new();
    let branches = std::iter::successors(cfa.entering(last).next(), |(_, edge)| {
        cfa.entering(edge.from).next().filter(|_| !matches!(edge.op, Op::Assume(_)))
    });
    for (_, edge) in branches.take(cfa.edges.len()) {
        edge.op.for_each_read(&mut |var| tested.push(var));
    }
    let values = assignments(cfa, tested.into_iter(), |var| interpreter.state().value(var));
    format!(
        " at {}{}",
        place(cfa, last),
        values.map(|it| format!(" with {it}")).unwrap_or_default()
    )
}

/// Such as `i = 3, n = 7`, with the variables of the source first.
fn assignments(
    cfa: &Cfa,
    variables: impl Iterator<Item = VarId>,
    mut value: impl FnMut(VarId) -> u128,
) -> Option<String> {
    let mut scalars: Vec<_> = variables.filter(|&var| cfa.variables[var].index.is_none()).collect();
    scalars.sort_by_key(|&var| (!cfa.variables[var].in_source, var));
    scalars.dedup();
    let shown = scalars.iter().take(SHOWN_VARIABLES).map(|&var| {
        let variable = &cfa.variables[var];
        format!("{} = {}", variable.name, variable.ty.format(value(var)))
    });
    let more = (scalars.len() > SHOWN_VARIABLES).then(|| "…".to_owned());
    (!scalars.is_empty()).then(|| shown.chain(more).collect::<Vec<_>>().join(", "))
}

fn place(cfa: &Cfa, location: LocationId) -> String {
    let (position, function) = (cfa.position_of(location), cfa.locations[location].function);
    let function = &cfa.functions[function].name;
    match cfa.locations[location].loop_position {
        _ if location == cfa.entry => "the start".to_owned(),
        _ if !position.is_known() => format!("N{} in {function}", location.index()),
        Some(_) => format!("the loop at line {} in {function}", position.line),
        None => format!("line {} in {function}", position.line),
    }
}
