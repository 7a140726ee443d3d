//! Guesses about comparisons: that one always has the same outcome, or that two never have a
//! certain pair of outcomes.

use cpa_frontend::expr::Expr;

/// Only the first atoms are paired, since there are quadratically many pairs.
const MAX_PAIRED: usize = 32;

pub(super) struct Clauses {
    atoms: Vec<Expr>,
    /// For each atom, whether it has been seen false and true.
    outcomes: Vec<[bool; 2]>,
    /// The same for each atom together with each one before it.
    pairs: Vec<Vec<[[bool; 2]; 2]>>,
}

impl Clauses {
    pub(super) fn new(atoms: Vec<Expr>, with_pairs: bool) -> Clauses {
        let paired = if with_pairs { atoms.len().min(MAX_PAIRED) } else { 0 };
        let pairs = (0..paired).map(|at| vec![[[false; 2]; 2]; at]).collect();
        Clauses { outcomes: vec![[false; 2]; atoms.len()], pairs, atoms }
    }

    /// Takes the truth value of each atom, as 0 or 1.
    pub(super) fn admit(&mut self, values: &[u128]) {
        for (seen, &value) in self.outcomes.iter_mut().zip(values) {
            seen[value as usize] = true;
        }
        for (row, &value) in self.pairs.iter_mut().zip(values) {
            for (seen, &earlier) in row.iter_mut().zip(values) {
                seen[value as usize][earlier as usize] = true;
            }
        }
    }

    pub(super) fn conditions(&self) -> Vec<Expr> {
        let other_than = |at: usize, value: usize| match value {
            0 => self.atoms[at].clone(),
            _ => !self.atoms[at].clone(),
        };
        let mut conditions = Vec::new();
        for (at, seen) in self.outcomes.iter().enumerate() {
            conditions.extend((0..2).filter(|&v| !seen[v]).map(|v| other_than(at, v)));
        }
        for (a, row) in self.pairs.iter().enumerate() {
            for (b, seen) in row.iter().enumerate() {
                for (x, y) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    if !seen[x][y] && self.outcomes[a][x] && self.outcomes[b][y] {
                        conditions.push(other_than(b, y).or(other_than(a, x)));
                    }
                }
            }
        }
        conditions
    }
}
