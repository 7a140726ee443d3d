//! Model-based projection: removes the inputs of a block from a conjunction of literals.

use super::implicant::Implicant;
use cpa_smt::{Model, Op, Sort, Substitution, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

/// A conjunction of literals, in ascending order.
pub type Cube = Vec<Term>;

/// A cube over the variables that `is_kept` accepts. It holds in the model, and wherever it
/// holds, the other variables have values that make all of `formulas` true.
pub(crate) fn project(
    terms: &mut Terms,
    model: &mut Model,
    formulas: &[Term],
    is_kept: &dyn Fn(Term) -> bool,
) -> Cube {
    let literals = Implicant::new(terms, model).of(formulas);
    let mut projection = Projection { terms, model, is_kept, kept: Vec::new(), open: Vec::new() };
    let literals = projection.without_input_arrays(literals);
    projection.add(literals);
    projection.drop_unconnected();
    while let Some(input) = projection.open.first().map(|literal| literal.inputs[0]) {
        projection.eliminate(input);
    }
    let kept = projection.kept;
    without_implied(terms, kept)
}

struct OpenLiteral {
    literal: Term,
    inputs: Vec<Term>,
    mentions_kept: bool,
}

struct Projection<'a> {
    terms: &'a mut Terms,
    model: &'a mut Model,
    is_kept: &'a dyn Fn(Term) -> bool,
    kept: Cube,
    open: Vec<OpenLiteral>,
}

impl Projection<'_> {
    fn add(&mut self, literals: Vec<Term>) {
        for literal in literals.into_iter().filter(|&literal| literal != Term::TRUE) {
            let (kept, inputs): (Vec<Term>, Vec<Term>) =
                self.terms.variables(&[literal]).into_iter().partition(|&v| (self.is_kept)(v));
            if inputs.is_empty() {
                self.kept.push(literal);
            } else {
                self.open.push(OpenLiteral { literal, inputs, mentions_kept: !kept.is_empty() });
            }
        }
    }

    /// Replaces the reads of input arrays by scalars, one for each index value of the model.
    fn without_input_arrays(&mut self, mut literals: Vec<Term>) -> Vec<Term> {
        let mut reads = self.terms.subterms(&literals, |term| self.terms.has_selects(term));
        reads.retain(|&read| {
            self.terms.op(read) == Op::Select && !(self.is_kept)(self.terms.operands(read)[0])
        });
        let mut cells = Vec::<(Term, Term, Term, u128)>::new();
        let mut replacement = Substitution::default();
        for read in reads {
            let (array, index) = (self.terms.operands(read)[0], self.terms.operands(read)[1]);
            let mut scalar = None;
            for &(_, other, known, _) in cells.iter().filter(|cell| cell.0 == array) {
                let same = self.terms.eq(index, other);
                let holds = self.model.holds(self.terms, same);
                literals.push(self.terms.literal(same, holds));
                scalar = scalar.or(holds.then_some(known));
            }
            let scalar = scalar.unwrap_or_else(|| {
                let fresh = self.terms.fresh(self.terms.sort(read));
                cells.push((array, index, fresh, self.model.evaluate(self.terms, read)));
                fresh
            });
            replacement.insert(read, scalar);
        }
        if cells.is_empty() {
            return literals;
        }
        cells.iter().for_each(|&(.., scalar, value)| self.model.set(scalar, value));
        literals.iter().map(|&literal| self.terms.substitute(literal, &mut replacement)).collect()
    }

    /// Literals that no chain of inputs ties to a kept variable are met by the model's inputs.
    fn drop_unconnected(&mut self) {
        let mut mentions = FxHashMap::<Term, Vec<usize>>::default();
        for (position, literal) in self.open.iter().enumerate() {
            literal.inputs.iter().for_each(|&v| mentions.entry(v).or_default().push(position));
        }
        let mut pending: Vec<_> =
            (0..self.open.len()).filter(|&p| self.open[p].mentions_kept).collect();
        let mut connected = FxHashSet::default();
        while let Some(position) = pending.pop() {
            if connected.insert(self.open[position].literal) {
                let inputs = self.open[position].inputs.iter();
                pending.extend(inputs.filter_map(|input| mentions.remove(input)).flatten());
            }
        }
        self.open.retain(|open| connected.contains(&open.literal));
    }

    /// Substitutes a term for the input under which the literals still hold in the model.
    fn eliminate(&mut self, input: Term) {
        let mentioning = self.open.extract_if(.., |open| open.inputs.contains(&input));
        let literals: Vec<Term> = mentioning.map(|open| open.literal).collect();
        if self.can_avoid_all(input, &literals) {
            return;
        }
        let bits = self.model.evaluate(self.terms, input);
        let value = self.terms.value(self.terms.sort(input), bits);
        for candidate in self.candidates(input, &literals).into_iter().chain([value]) {
            let mut replacement = Substitution::from_iter([(input, candidate)]);
            let replaced: Vec<Term> =
                literals.iter().map(|&l| self.terms.substitute(l, &mut replacement)).collect();
            if replaced.iter().all(|&literal| self.model.holds(self.terms, literal)) {
                let literals = Implicant::new(self.terms, self.model).of(&replaced);
                return self.add(literals);
            }
        }
    }

    /// Whether each literal only rules out one value of the input, and some value is left.
    fn can_avoid_all(&mut self, input: Term, literals: &[Term]) -> bool {
        let has_room = self.terms.width(input) > literals.len().ilog2() + 1;
        has_room
            && literals.iter().all(|&literal| {
                let (atom, holds) = self.terms.split_literal(literal);
                !holds && self.terms.op(atom) == Op::Eq && self.solve(atom, 0, input).is_some()
            })
    }

    /// Solutions of the equations first, since those lose nothing; then the bounds.
    fn candidates(&mut self, input: Term, literals: &[Term]) -> Vec<Term> {
        const MOST_BOUNDS: usize = 12;
        let (mut solutions, mut bounds) = (Vec::new(), Vec::new());
        for &literal in literals {
            let (atom, holds) = self.terms.split_literal(literal);
            match (self.terms.op(atom), holds) {
                (Op::Eq, true) => solutions.extend(self.solve(atom, 0, input)),
                (Op::Ult | Op::Slt, false) => bounds.extend(self.solve(atom, 0, input)),
                (Op::Ult | Op::Slt, true) => bounds.extend(self.solve(atom, 1, input)),
                _ => {}
            }
        }
        bounds.sort_by_key(|&bound| self.terms.as_const(bound).is_none());
        solutions.extend(bounds.into_iter().take(MOST_BOUNDS));
        solutions
    }

    /// For the comparison of `a` with `b`: the only input that can make `a + gap` equal `b`.
    fn solve(&mut self, comparison: Term, gap: u128, input: Term) -> Option<Term> {
        let &[a, b] = self.terms.operands(comparison) else { return None };
        let Sort::BitVec(width) = self.terms.sort(a) else { return None };
        let mut difference = cpa_smt::Linear::new(width, gap);
        difference.add(&self.terms.linear(a), 1);
        difference.add(&self.terms.linear(b), u128::MAX);
        let mut mentioning = (difference.summands().iter().map(|summand| summand.0))
            .filter(|&term| self.terms.variables(&[term]).contains(&input));
        let (Some(summand), None) = (mentioning.next(), mentioning.next()) else { return None };
        let solution = self.terms.sum(&difference.solve_for(summand)?);
        match self.terms.op(summand) {
            _ if summand == input => Some(solution),
            Op::ZeroExtend | Op::SignExtend if self.terms.operands(summand) == [input] => {
                Some(self.terms.extract(solution, 0, self.terms.width(input)))
            }
            _ => None,
        }
    }
}

/// Drops the literals that follow from equations between a term and a constant.
fn without_implied(terms: &mut Terms, mut cube: Cube) -> Cube {
    cube.sort_unstable();
    cube.dedup();
    let equation = |terms: &Terms, literal: Term| match (terms.op(literal), terms.operands(literal))
    {
        (Op::Eq, &[term, value]) if terms.as_const(value).is_some() => Some((term, value)),
        _ => None,
    };
    let mut known: Substitution = cube.iter().filter_map(|&l| equation(terms, l)).collect();
    cube.retain(|&literal| {
        let atom = terms.split_literal(literal).0;
        let relates_terms = terms.operands(atom).iter().all(|&side| terms.as_const(side).is_none());
        equation(terms, literal).is_some()
            || relates_terms
            || terms.substitute(literal, &mut known) != Term::TRUE
    });
    cube
}
