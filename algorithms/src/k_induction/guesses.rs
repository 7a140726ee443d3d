//! The strongest candidate for an invariant at one cut point that all its samples allow.

use super::clauses::Clauses;
use super::equations::{self, Equation};
use super::range::Range;
use super::vocabulary::Vocabulary;
use cpa_frontend::expr::{BinaryOp, Expr, ExprKind, Type};
use indexmap::IndexSet;
use schemars::JsonSchema;
use serde::Deserialize;

/// With more values than this, they are not compared in pairs, or not put in equations.
const MAX_ORDERED: usize = 12;
const MAX_EQUATED: usize = 40;
const MAX_ATOMS: usize = 300;
/// A program with no more constants than this offers them all as bounds of every variable.
const FEW_CONSTANTS: usize = 12;
const MAX_SAMPLES: usize = 400;
const MAX_DEGREE: usize = 6;
/// Larger values have probably wrapped, which equations between integers do not survive.
const MAX_MAGNITUDE: u128 = 1 << 28;

/// The kinds of auxiliary invariants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Richness {
    /// No invariants.
    None,
    /// Intervals, low bits and small sets of values, of each variable on its own.
    Intervals,
    /// Also linear and polynomial equations, and the program's comparisons.
    Equations,
    /// Also the order between variables, and pairs of comparisons.
    Relations,
}

impl Richness {
    pub(super) fn next(self) -> Richness {
        match self {
            Richness::None => Richness::Intervals,
            Richness::Intervals => Richness::Equations,
            _ => Richness::Relations,
        }
    }
}

pub(super) struct Guesses {
    /// A sample has the bits of each: first the values, then the atoms of the clauses.
    pub(super) probes: Vec<Expr>,
    reached: bool,
    ranges: Vec<Range>,
    clauses: Clauses,
    /// The values that take part in equations, and their positions in a sample.
    integers: Vec<Expr>,
    positions: Vec<usize>,
    samples: IndexSet<Vec<i128>>,
    equations: Vec<Equation>,
    /// Set when an equation is replaced. Where integers wrap, the new one need not follow from
    /// the old, so the steps that kept the old one have to be tried again.
    pub(super) has_new_equations: bool,
}

impl Guesses {
    pub(super) fn new(
        (values, comparisons): (Vec<Expr>, Vec<Expr>),
        vocabulary: &Vocabulary,
        richness: Richness,
    ) -> Guesses {
        let shared = Some(&vocabulary.constants).filter(|all| all.len() <= FEW_CONSTANTS);
        let range = |value: &Expr| {
            let constants = vocabulary.constants_near(value).chain(shared.into_iter().flatten());
            Range::new(value.clone(), constants)
        };
        let mut positions: Vec<usize> = (0..values.len())
            .filter(|&at| values[at].ty().is_integer() && !is_sum(&values[at]))
            .collect();
        if richness < Richness::Equations || positions.len() > MAX_EQUATED {
            positions.clear();
        }
        let integers: Vec<Expr> = positions.iter().map(|&at| values[at].clone()).collect();
        let atoms = match richness {
            Richness::Relations => atoms(&values, comparisons),
            Richness::Equations => atoms(&[], comparisons),
            _ => Vec::new(),
        };
        Guesses {
            reached: false,
            ranges: values.iter().map(range).collect(),
            probes: [&values[..], &atoms].concat(),
            clauses: Clauses::new(atoms, richness == Richness::Relations),
            integers,
            positions,
            samples: IndexSet::new(),
            equations: Vec::new(),
            has_new_equations: false,
        }
    }

    fn numbers(&self, sample: &[u128]) -> Vec<i128> {
        self.positions.iter().map(|&at| self.probes[at].ty().to_i128(sample[at])).collect()
    }

    /// Takes a state of a concrete run into account. [`Guesses::equate`] must follow.
    pub(super) fn observe(&mut self, sample: &[u128]) {
        self.reached = true;
        self.ranges.iter_mut().zip(sample).for_each(|(range, &bits)| range.admit(bits));
        self.clauses.admit(&sample[self.ranges.len()..]);
        let numbers = self.numbers(sample);
        let is_small = numbers.iter().all(|number| number.unsigned_abs() <= MAX_MAGNITUDE);
        if is_small && self.samples.len() < MAX_SAMPLES {
            self.samples.insert(numbers);
        }
    }

    fn guess(&self, degree: usize) -> Vec<Equation> {
        let types: Vec<Type> = self.integers.iter().map(Expr::ty).collect();
        equations::guess(&types, &Vec::from_iter(self.samples.iter().cloned()), degree)
    }

    /// Adds the linear equations of the samples.
    pub(super) fn equate(&mut self) {
        for equation in self.guess(1) {
            if !self.equations.contains(&equation) {
                self.equations.push(equation);
            }
        }
    }

    /// Weakens the guesses until they allow this state.
    pub(super) fn admit(&mut self, sample: &[u128]) {
        let was_reached = self.reached;
        self.observe(sample);
        let (numbers, before) = (self.numbers(sample), self.equations.len());
        self.equations.retain(|equation| equation.holds(&numbers));
        // Each sample that is added here raises the rank, so this happens only so often.
        if self.equations.len() < before || !was_reached {
            self.samples.insert(numbers);
            let kept = self.equations.len();
            self.equate();
            self.has_new_equations |= was_reached && self.equations.len() > kept;
        }
    }

    pub(super) fn conditions(&self) -> Vec<Expr> {
        if !self.reached {
            return vec![Expr::bool(false)];
        }
        let ranges = self.ranges.iter().flat_map(Range::conditions);
        let equations = self.equations.iter().map(|equation| self.condition(equation));
        ranges.chain(equations).chain(self.clauses.conditions()).collect()
    }

    /// Whether a solver needs the help of algebra with the conditions.
    pub(super) fn has_long_equations(&self) -> bool {
        self.equations.iter().any(Equation::is_long)
    }

    /// Candidates that are not linear. They are only ever kept or dropped.
    pub(super) fn polynomials(&self) -> Vec<Expr> {
        if self.integers.is_empty() || self.ranges.iter().all(Range::is_constant) {
            return Vec::new();
        }
        let equations = self.guess(MAX_DEGREE).into_iter().filter(|found| !found.is_linear());
        equations.map(|equation| self.condition(&equation)).collect()
    }

    fn condition(&self, equation: &Equation) -> Expr {
        let [left, right] = equation.sides(&self.integers);
        left.equals(right)
    }
}

fn is_sum(value: &Expr) -> bool {
    matches!(value.kind(), ExprKind::Binary(BinaryOp::Add | BinaryOp::Sub, ..))
}

/// The program's comparisons and their mirror images, and the order between the integers.
fn atoms(values: &[Expr], comparisons: Vec<Expr>) -> Vec<Expr> {
    let less = |a: &Expr, b: &Expr| Expr::binary(BinaryOp::Lt, a.clone(), b.clone());
    let (mut atoms, mut limits) = (IndexSet::new(), Vec::new());
    for comparison in comparisons {
        atoms.insert(comparison.clone());
        if let ExprKind::Binary(BinaryOp::Lt, a, b) = comparison.kind() {
            atoms.insert(less(b, a));
            if a.as_var().is_some() && b.as_var().is_some() {
                // Where a loop with `b <= a` ends.
                let next = Expr::binary(BinaryOp::Add, a.clone(), Expr::constant(a.ty(), 1));
                limits.push(less(&next, b));
            }
        }
    }
    atoms.extend(values.iter().filter(|value| value.ty() == Type::Bool).cloned());
    let integers = Vec::from_iter(values.iter().filter(|value| value.ty().is_integer()).cloned());
    if integers.len() <= MAX_ORDERED {
        atoms.extend(integers.iter().map(|a| less(&Expr::constant(a.ty(), 0), a)));
        let pairs = || integers.iter().flat_map(|a| integers.iter().map(move |b| (a, b)));
        let pairs = || pairs().filter(|(a, b)| a != b && a.ty() == b.ty());
        atoms.extend(pairs().map(|(a, b)| less(a, b)));
    }
    atoms.extend(limits);
    atoms.into_iter().filter(|atom| atom.as_const().is_none()).take(MAX_ATOMS).collect()
}
