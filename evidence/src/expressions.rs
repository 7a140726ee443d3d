//! Expressions as a table, in which what they share is written once.

use cpa_frontend::cfa::Cfa;
use cpa_frontend::expr::{BinaryOp, Expr, ExprKind, Type, UnaryOp, VarId};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// Bounds the recursion over expressions that come from a file.
const MAX_DEPTH: u32 = 20_000;

/// One operation. Its operands are the numbers of earlier rows, and a variable is a number in the
/// file's list of variables.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Row {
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
pub(crate) struct Writer {
    pub(crate) rows: Vec<Row>,
    pub(crate) variables: IndexSet<VarId>,
    numbers: FxHashMap<Expr, usize>,
}

impl Writer {
    /// The number of the expression's row.
    pub(crate) fn add(&mut self, expr: &Expr) -> usize {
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

/// The expression of each row, where its variables are known and it is well typed for `cfa`.
pub(crate) fn read(rows: &[Row], variables: &[Option<VarId>], cfa: &Cfa) -> Vec<Option<Expr>> {
    let (mut done, mut depths): (Vec<Option<Expr>>, Vec<u32>) = (Vec::new(), Vec::new());
    for row in rows {
        let mut depth = 0;
        let expr = read_row(row, variables, cfa, &mut |operand| {
            depth = depth.max(depths.get(operand)? + 1);
            done.get(operand)?.clone()
        });
        done.push(
            expr.filter(|it| depth <= MAX_DEPTH && it.error_at_root(&cfa.variables).is_none()),
        );
        depths.push(depth);
    }
    done
}

fn read_row(
    row: &Row,
    variables: &[Option<VarId>],
    cfa: &Cfa,
    at: &mut dyn FnMut(usize) -> Option<Expr>,
) -> Option<Expr> {
    let exists = |ty: Type| (1..=128).contains(&ty.bits());
    let variable = |number: usize| *variables.get(number)?;
    Some(match *row {
        Row::Const(ty, ref digits) => {
            let bits = digits.parse().ok().filter(|&bits| exists(ty) && bits <= ty.mask())?;
            Expr::constant(ty, bits)
        }
        Row::Var(var) => cfa.read(variable(var)?),
        Row::Load(array, index) => {
            let array = variable(array)?;
            Expr::load(array, at(index)?, cfa.variables[array].ty)
        }
        Row::Unary(op, a) => Expr::unary(op, at(a)?),
        Row::Binary(op, a, b) => Expr::binary(op, at(a)?, at(b)?),
        Row::Cast(ty, a) => at(a).filter(|_| exists(ty))?.cast(ty),
        Row::Bitcast(ty, a) => at(a)?.bitcast(ty),
        Row::Ite(test, a, b) => Expr::ite(at(test)?, at(a)?, at(b)?),
    })
}
