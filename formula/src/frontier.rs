//! Unwinding a program, step by step.

use crate::{Encoder, Instance, Path, Steps, Transfer};
use cpa_framework::Point;
use cpa_frontend::cfa::LocationId;
use cpa_smt::{Sort, Term};
use std::collections::BTreeMap;

/// Executions that wait at points for their next step. They all exclude each other.
///
/// Under an empty stack, what lies below it counts as unknown: a return may lead to any caller.
#[derive(Clone)]
pub struct Frontier<'a> {
    steps: &'a Steps<'a>,
    waiting: BTreeMap<Point, Vec<Path>>,
}

/// Where a step has led.
#[derive(Default)]
pub struct Advance {
    /// The cut points that executions have come to.
    pub arrivals: Vec<Point>,
    /// The executions that have come to the error location, if any can.
    pub error: Option<Path>,
}

impl<'a> Frontier<'a> {
    /// The executions of `path`, at a point whose location is the entry or a cut point.
    pub fn at(steps: &'a Steps<'a>, point: Point, path: Path) -> Self {
        Frontier { steps, waiting: BTreeMap::from([(point, vec![path])]) }
    }

    /// All executions, before their first step.
    pub fn at_entry(steps: &'a Steps<'a>, encoder: &Encoder) -> Self {
        Frontier::at(steps, Point { location: steps.cfa.entry, stack: Vec::new() }, encoder.start())
    }

    /// Any state at any cut point.
    pub fn anywhere(steps: &'a Steps<'a>, encoder: &mut Encoder) -> Self {
        let starts = steps
            .cut_points()
            .iter()
            .map(|&location| (Point { location, stack: Vec::new() }, encoder.start()));
        let mut frontier = Frontier { steps, waiting: BTreeMap::new() };
        frontier.add_one_of(starts.collect(), encoder);
        frontier
    }

    /// Where executions wait.
    pub fn points(&self) -> impl Iterator<Item = &Point> {
        self.waiting.keys()
    }

    /// The executions at a point, as one path.
    pub fn path(&mut self, encoder: &mut Encoder, point: &Point) -> Option<Path> {
        let path = self.remove(encoder, point)?;
        self.waiting.insert(point.clone(), vec![path.clone()]);
        Some(path)
    }

    /// Takes out the executions that wait at a point.
    pub fn remove(&mut self, encoder: &mut Encoder, point: &Point) -> Option<Path> {
        let paths = self.waiting.remove(point)?;
        encoder.join(paths, &|var| self.steps.is_needed(point.location, var))
    }

    /// Keeps the executions that satisfy the invariant, over state variables, of their location.
    pub fn assume_invariants(
        &mut self,
        encoder: &mut Encoder,
        invariant_at: impl Fn(LocationId) -> Option<Term>,
    ) {
        for point in self.points().cloned().collect::<Vec<_>>() {
            let Some(invariant) = invariant_at(point.location) else { continue };
            let Some(path) = self.remove(encoder, &point) else { continue };
            let holds = Instance::after(path.clone()).term(encoder, invariant);
            self.waiting.extend(encoder.restrict(path, holds).map(|path| (point, vec![path])));
        }
    }

    /// Lets the executions at one point take a step.
    pub fn advance(&mut self, encoder: &mut Encoder, point: &Point) -> Advance {
        match self.remove(encoder, point) {
            Some(path) => self.step(encoder, point, path),
            None => Advance::default(),
        }
    }

    /// Lets all executions take a step, and returns those that reach the error location.
    pub fn advance_all(&mut self, encoder: &mut Encoder) -> Vec<Path> {
        let mut before = Frontier { steps: self.steps, waiting: std::mem::take(&mut self.waiting) };
        let points: Vec<Point> = before.points().cloned().collect();
        let errors = points.iter().filter_map(|point| {
            let path = before.remove(encoder, point)?;
            self.step(encoder, point, path).error
        });
        errors.collect()
    }

    fn step(&mut self, encoder: &mut Encoder, from: &Point, path: Path) -> Advance {
        let (mut advance, mut open_returns) = (Advance::default(), Vec::new());
        for exit in self.steps.take(encoder, from.location, path) {
            let mut point = Point { location: exit.to, stack: from.stack.clone() };
            match exit.transfer {
                Transfer::Plain if exit.to == self.steps.cfa.error => {
                    advance.error = Some(exit.path);
                    continue;
                }
                Transfer::Plain => {}
                Transfer::Call { return_to } => point.stack.push(return_to),
                Transfer::Return => match point.stack.pop() {
                    Some(top) if top == exit.to => {}
                    Some(_) => continue,
                    None => {
                        advance.arrivals.push(point.clone());
                        open_returns.push((point, exit.path));
                        continue;
                    }
                },
            }
            advance.arrivals.push(point.clone());
            self.waiting.entry(point).or_default().push(exit.path);
        }
        self.add_one_of(open_returns, encoder);
        advance
    }

    /// Adds paths that overlap. A free choice among them makes them exclude each other.
    fn add_one_of(&mut self, mut choices: Vec<(Point, Path)>, encoder: &mut Encoder) {
        if choices.len() <= 1 {
            if let Some((point, path)) = choices.pop() {
                self.waiting.entry(point).or_default().push(path);
            }
            return;
        }
        let choice = encoder.terms.fresh(Sort::Bool);
        let other_half = choices.split_off(choices.len() / 2);
        for (half, side) in [(choices, true), (other_half, false)] {
            let chosen: Term = encoder.terms.literal(choice, side);
            let half = half
                .into_iter()
                .filter_map(|(point, path)| Some((point, encoder.assume(path, chosen)?)));
            self.add_one_of(half.collect(), encoder);
        }
    }
}
