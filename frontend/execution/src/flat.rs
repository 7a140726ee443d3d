//! Expressions as flat lists of instructions, which run several times faster than their trees.
//!
//! A register is a slot among the scalars of the state: a variable, a constant or a temporary.

use super::{Concrete, InputSource, State};
use cpa_ir::expr::{BinaryOp, Expr, ExprKind, Type, UnaryOp, VarId};
use rustc_hash::FxHashMap;

type Register = VarId;

/// What an instruction means, in any domain. A type is that of the operands.
#[derive(Clone, Copy)]
enum Meaning {
    Copy,
    Unary(UnaryOp, Type),
    Binary(BinaryOp, Type),
    Cast(Type, Type),
    Bitcast(Type, Type),
    /// With the register of the test.
    Select(Type, Register),
    Load(VarId, Type),
}

/// The same on a machine word, for plain integers of up to 64 bits.
#[derive(Clone, Copy)]
enum Shortcut {
    None,
    Extend,
    Not,
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Shl,
    Shr,
    And,
    Or,
    Xor,
    Eq,
    Lt,
    Le,
}

#[derive(Clone, Copy)]
struct Instruction {
    meaning: Meaning,
    shortcut: Shortcut,
    result: Register,
    operands: [Register; 2],
    /// The top bit of signed operands, or zero.
    sign: u64,
    /// Of the result.
    mask: u64,
}

/// Consecutive instructions.
#[derive(Clone, Copy)]
pub(super) struct Routine(u32, u32);

#[derive(Default)]
pub(super) struct Routines {
    instructions: Vec<Instruction>,
    constants: FxHashMap<u128, Register>,
    /// All routines share them.
    temporaries: Vec<Register>,
}

impl Routines {
    /// A routine that leaves the values of `exprs` in the returned registers.
    pub fn computing<V: Concrete, const N: usize>(
        &mut self,
        exprs: [&Expr; N],
        state: &mut State<V>,
    ) -> (Routine, [Register; N]) {
        let (start, mut done) = (self.instructions.len() as u32, FxHashMap::default());
        let registers = exprs.map(|expr| self.flatten(expr, state, &mut done));
        (Routine(start, self.instructions.len() as u32), registers)
    }

    pub fn assigning<V: Concrete>(
        &mut self,
        target: VarId,
        value: &Expr,
        state: &mut State<V>,
    ) -> Routine {
        let (Routine(start, _), [register]) = self.computing([value], state);
        match self.instructions[start as usize..].last_mut() {
            Some(last) => last.result = target,
            None => self.push(Meaning::Copy, [value.ty(); 2], target, [register; 2]),
        }
        Routine(start, self.instructions.len() as u32)
    }

    fn flatten<'e, V: Concrete>(
        &mut self,
        expr: &'e Expr,
        state: &mut State<V>,
        done: &mut FxHashMap<&'e Expr, Register>,
    ) -> Register {
        if let Some(&register) = done.get(expr) {
            return register;
        }
        let ty = expr.ty();
        let (meaning, left, right) = match expr.kind() {
            ExprKind::Var(var) => return *var,
            ExprKind::Const(bits) => {
                let new = || state.scalars.push(V::constant(ty, *bits));
                return *self.constants.entry(*bits).or_insert_with(new);
            }
            ExprKind::Load(array, index) => (Meaning::Load(*array, ty), index, index),
            ExprKind::Unary(op, operand) => (Meaning::Unary(*op, ty), operand, operand),
            ExprKind::Binary(op, left, right) => (Meaning::Binary(*op, left.ty()), left, right),
            ExprKind::Cast(operand) => (Meaning::Cast(operand.ty(), ty), operand, operand),
            ExprKind::Bitcast(operand) => (Meaning::Bitcast(operand.ty(), ty), operand, operand),
            ExprKind::Ite(test, then, otherwise) => {
                (Meaning::Select(ty, self.flatten(test, state, done)), then, otherwise)
            }
        };
        let operands = [left, right].map(|operand| self.flatten(operand, state, done));
        if done.len() == self.temporaries.len() {
            self.temporaries.push(state.scalars.push(V::constant(ty, 0)));
        }
        let result = self.temporaries[done.len()];
        done.insert(expr, result);
        self.push(meaning, [left.ty(), ty], result, operands);
        result
    }

    fn push(
        &mut self,
        meaning: Meaning,
        [from, to]: [Type; 2],
        result: Register,
        operands: [Register; 2],
    ) {
        let shortcut = match meaning {
            _ if [from, to].iter().any(|ty| ty.is_float() || ty.bits() > 64) => Shortcut::None,
            Meaning::Copy => Shortcut::Extend,
            Meaning::Cast(..) if to != Type::Bool => Shortcut::Extend,
            Meaning::Unary(UnaryOp::Not, _) => Shortcut::Not,
            Meaning::Binary(op, _) => match op {
                BinaryOp::Add => Shortcut::Add,
                BinaryOp::Sub => Shortcut::Sub,
                BinaryOp::Mul => Shortcut::Mul,
                BinaryOp::Div => Shortcut::Div,
                BinaryOp::Rem => Shortcut::Rem,
                BinaryOp::Shl => Shortcut::Shl,
                BinaryOp::Shr => Shortcut::Shr,
                BinaryOp::And => Shortcut::And,
                BinaryOp::Or => Shortcut::Or,
                BinaryOp::Xor => Shortcut::Xor,
                BinaryOp::Eq => Shortcut::Eq,
                BinaryOp::Lt => Shortcut::Lt,
                BinaryOp::Le => Shortcut::Le,
            },
            _ => Shortcut::None,
        };
        let sign = if from.is_signed() { from.top_bit() as u64 } else { 0 };
        let mask = to.mask() as u64;
        self.instructions.push(Instruction { meaning, shortcut, result, operands, sign, mask });
    }

    #[inline(always)]
    pub fn run<V: Concrete>(
        &self,
        routine: Routine,
        state: &mut State<V>,
        source: &mut impl InputSource,
    ) {
        for instruction in &self.instructions[routine.0 as usize..routine.1 as usize] {
            let [left, right] = instruction.operands;
            let (left, right) = (&state.scalars[left], &state.scalars[right]);
            let word = match left.is_plain() & right.is_plain() {
                true => instruction.on_words(left.bits() as u64, right.bits() as u64),
                false => None,
            };
            match word {
                Some(word) => state.scalars[instruction.result] = V::plain(word.into()),
                None => instruction.run_in_domain(state, source),
            }
        }
    }
}

impl Instruction {
    /// `None` where only the domain knows the result.
    #[inline(always)]
    fn on_words(&self, left: u64, right: u64) -> Option<u64> {
        let Instruction { sign, mask, .. } = *self;
        let extend = |word: u64| (word ^ sign).wrapping_sub(sign) as i64;
        let word = match self.shortcut {
            Shortcut::None => return None,
            Shortcut::Extend => extend(left) as u64,
            Shortcut::Not => !left,
            Shortcut::Add => left.wrapping_add(right),
            Shortcut::Sub => left.wrapping_sub(right),
            Shortcut::Mul => left.wrapping_mul(right),
            Shortcut::Div if sign == 0 => left.checked_div(right)?,
            Shortcut::Div => extend(left).checked_div(extend(right))? as u64,
            Shortcut::Rem if sign == 0 => left.checked_rem(right)?,
            Shortcut::Rem => extend(left).checked_rem(extend(right))? as u64,
            Shortcut::Shl | Shortcut::Shr if right >= 64 => return None,
            Shortcut::Shl => left << right,
            Shortcut::Shr if sign == 0 => left >> right,
            Shortcut::Shr => (extend(left) >> right) as u64,
            Shortcut::And => left & right,
            Shortcut::Or => left | right,
            Shortcut::Xor => left ^ right,
            Shortcut::Eq => (left == right).into(),
            Shortcut::Lt => (left ^ sign < right ^ sign).into(),
            Shortcut::Le => (left ^ sign <= right ^ sign).into(),
        };
        Some(word & mask)
    }

    #[inline(never)]
    fn run_in_domain<V: Concrete>(&self, state: &mut State<V>, source: &mut impl InputSource) {
        let (left, right) = (state.scalars[self.operands[0]], state.scalars[self.operands[1]]);
        state.scalars[self.result] = match self.meaning {
            Meaning::Copy => left,
            Meaning::Unary(op, ty) => V::unary(op, ty, left),
            Meaning::Binary(op, ty) => V::binary(op, ty, left, right),
            Meaning::Cast(from, to) => V::cast(from, to, left),
            Meaning::Bitcast(from, to) => V::bitcast(from, to, left),
            Meaning::Select(ty, test) => match state.scalars[test].truth() {
                Some(true) => left,
                Some(false) => right,
                None => V::select(ty, state.scalars[test], left, right),
            },
            Meaning::Load(array, ty) => state.load(array, left, ty, source),
        };
    }
}
