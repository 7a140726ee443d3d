//! Expressions as a table, in which what they share is written once.

use cpa_frontend::cfa::Cfa;
use cpa_frontend::expr::{BinaryOp, Expr, ExprKind, Type, UnaryOp, VarId};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// Bounds the recursion over expressions that come from a file.
const MAX_DEPTH: u32 = 20_000;

/// One operation. Its operands are the numbers of earlier rows, and a variable is a number in the
/// certificate's list of variables.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Row {
    /// The bits in decimal, as a string: JSON's numbers are too short.
    Const(Type, String),
    Var(usize),
    Load(usize, usize),
    Unary(UnaryOp, usize),
    Binary(BinaryOp, usize, usize),
    Cast(Type, usize),
    Bitcast(Type, usize),
    Ite(usize, usize, usize),
}

#[derive(Default)]
pub(super) struct Writer {
    pub(super) rows: Vec<Row>,
    pub(super) variables: IndexSet<VarId>,
    numbers: FxHashMap<Expr, usize>,
}

impl Writer {
    /// The number of the expression's row.
    pub(super) fn add(&mut self, expr: &Expr) -> usize {
        if let Some(&number) = self.numbers.get(expr) {
            return number;
        }
        let row = match expr.kind() {
            ExprKind::Const(bits) => Row::Const(expr.ty(), bits.to_string()),
            ExprKind::Var(var) => Row::Var(self.variables.insert_full(*var).0),
            ExprKind::Load(array, index) => {
                Row::Load(self.variables.insert_full(*array).0, self.add(index))
            }
            ExprKind::Unary(op, a) => Row::Unary(*op, self.add(a)),
            ExprKind::Binary(op, a, b) => Row::Binary(*op, self.add(a), self.add(b)),
            ExprKind::Cast(a) => Row::Cast(expr.ty(), self.add(a)),
            ExprKind::Bitcast(a) => Row::Bitcast(expr.ty(), self.add(a)),
            ExprKind::Ite(a, b, c) => Row::Ite(self.add(a), self.add(b), self.add(c)),
        };
        self.rows.push(row);
        self.numbers.insert(expr.clone(), self.rows.len() - 1);
        self.rows.len() - 1
    }
}

/// The expression of each row, or the number of the first that is not well typed for `cfa`.
pub(super) fn read(rows: &[Row], variables: &[VarId], cfa: &Cfa) -> Result<Vec<Expr>, usize> {
    let (mut done, mut depths): (Vec<Expr>, Vec<u32>) = (Vec::new(), Vec::new());
    for (number, row) in rows.iter().enumerate() {
        let mut depth = 0;
        let expr = read_row(row, variables, cfa, &mut |operand| {
            depth = depth.max(depths.get(operand)? + 1);
            done.get(operand).cloned()
        });
        done.push(expr.filter(|_| depth <= MAX_DEPTH).ok_or(number)?);
        depths.push(depth);
    }
    Ok(done)
}

fn read_row(
    row: &Row,
    variables: &[VarId],
    cfa: &Cfa,
    at: &mut dyn FnMut(usize) -> Option<Expr>,
) -> Option<Expr> {
    let exists = |ty: Type| (1..=128).contains(&ty.bits());
    match *row {
        Row::Const(ty, ref digits) => {
            let bits = digits.parse().ok()?;
            (exists(ty) && bits <= ty.mask()).then(|| Expr::constant(ty, bits))
        }
        Row::Var(var) => {
            let var = *variables.get(var)?;
            cfa.variables[var].index.is_none().then(|| cfa.read(var))
        }
        Row::Load(array, index) => {
            let (array, index) = (*variables.get(array)?, at(index)?);
            let variable = &cfa.variables[array];
            (variable.index == Some(index.ty())).then(|| Expr::load(array, index, variable.ty))
        }
        Row::Unary(op, a) => {
            let a = at(a)?;
            (op == UnaryOp::Neg || (op == UnaryOp::Not) != a.ty().is_float())
                .then(|| Expr::unary(op, a))
        }
        Row::Binary(op, a, b) => {
            let (a, b) = (at(a)?, at(b)?);
            let on_floats = op.is_comparison()
                || matches!(op, BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul | BinaryOp::Div);
            (a.ty() == b.ty() && (on_floats || !a.ty().is_float())).then(|| Expr::binary(op, a, b))
        }
        Row::Cast(ty, a) => at(a).filter(|_| exists(ty)).map(|a| a.cast(ty)),
        Row::Bitcast(ty, a) => at(a).filter(|a| a.ty().bits() == ty.bits()).map(|a| a.bitcast(ty)),
        Row::Ite(test, a, b) => {
            let (test, a, b) = (at(test)?, at(a)?, at(b)?);
            (test.ty() == Type::Bool && a.ty() == b.ty()).then(|| Expr::ite(test, a, b))
        }
    }
}
