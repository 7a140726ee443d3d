//! What an expression or a place can point to, given what the variables can.

use super::PointsTo;
use crate::offsets::Offsets;
use crate::pointees::{Pointees, Target};
use cpa_ir::cfa::{Cfa, EdgeId};
use cpa_ir::expr::{BinaryOp, Expr, ExprKind, Type, UnaryOp};
use cpa_ir::program::{Base, ObjectKind, Place};

impl PointsTo<'_> {
    /// Where the base of a place points. A number points to outside memory.
    pub fn base(&self, edge: EdgeId, base: &Base) -> Pointees {
        match base {
            Base::Object(object) => Pointees::one(Target::Object(*object), Offsets::ZERO),
            Base::Pointer(pointer) => self.as_pointer(&self.value(edge, pointer)),
        }
    }

    pub fn place(&self, edge: EdgeId, place: &Place) -> Pointees {
        let offset = self.distance(edge, &place.offset);
        offset.map(|offset| self.base(edge, &place.base).addresses_plus(offset)).unwrap_or_default()
    }

    pub fn is_code(&self, target: Target) -> bool {
        matches!(target, Target::Object(id) if matches!(self.program.objects[id].kind, ObjectKind::Code(_)))
    }

    /// Whether a value can be the address of an object as a plain number. The numbers that come
    /// with a pointer to outside memory are mostly other members, which the analysis has blurred.
    pub fn may_hide_address(&self, value: &Pointees) -> bool {
        value.has_unknown_number()
            && (value.outside().is_none() || value.is_converted && !self.outside_is_aligned)
    }

    /// Where a value leads as a pointer to data. A number leads to outside memory.
    pub fn as_pointer(&self, value: &Pointees) -> Pointees {
        let mut pointer = value.addresses_plus(Offsets::ZERO);
        (pointer.is_converted, pointer.is_foreign) = (false, false);
        if value.has_unknown_number() && (value.is_converted || value.outside().is_none()) {
            self.has_met_number.set(true);
        }
        if self.may_hide_address(value) {
            pointer.join(&self.known_outside);
            // What other code has written can lead only to what that knows.
            if !self.outside_is_aligned && (self.escaped.is_empty() || !value.is_foreign) {
                pointer.join(&self.leaked);
            }
        }
        pointer.has_object |= pointer.has_own();
        match value.number() {
            Some(_) if self.outside_is_aligned => pointer.add(Target::Outside, Offsets::ZERO),
            Some(Offsets::ZERO) => pointer.add(Target::Outside, Offsets::ZERO),
            Some(_) => pointer.add(Target::Outside, Offsets::ANY),
            None => false,
        };
        pointer
    }

    /// The value of an offset or a length, or nothing if it has none yet. Scaling an index is
    /// taken not to wrap, since the access would be out of bounds.
    pub fn distance(&self, edge: EdgeId, expression: &Expr) -> Option<Offsets> {
        let distance = |operand| self.distance(edge, operand);
        Some(match expression.kind() {
            ExprKind::Binary(BinaryOp::Add, left, right) if is_scaled(left) || is_scaled(right) => {
                distance(left)?.plus(distance(right)?)
            }
            ExprKind::Binary(BinaryOp::Sub, left, right) if is_scaled(right) => {
                distance(left)?.minus(distance(right)?)
            }
            ExprKind::Unary(UnaryOp::Neg, operand) => Offsets::ZERO.minus(distance(operand)?),
            _ => {
                let value = self.value(edge, expression);
                match (value.as_integer(), expression.kind()) {
                    _ if value.is_empty() => return None,
                    (number, ExprKind::Binary(BinaryOp::Mul, _, factor))
                        if number.exact().is_none() =>
                    {
                        let factor =
                            factor.as_const().and_then(|bits| number_of(factor.ty(), bits).exact());
                        factor.map_or(number, |factor| Offsets::new(0, factor))
                    }
                    (number, _) => number,
                }
            }
        })
    }

    /// The values of an expression on an edge. Constants stand sign-extended.
    pub fn value(&self, edge: EdgeId, expression: &Expr) -> Pointees {
        let value = |operand| self.value(edge, operand);
        match expression.kind() {
            ExprKind::Const(bits) => {
                Pointees::one(Target::Number, number_of(expression.ty(), *bits))
            }
            ExprKind::Var(var) => self
                .definitions
                .read_by(edge, *var)
                .map(|id| self.values[id].clone())
                .unwrap_or_default(),
            _ if expression.ty() == Type::Bool => Pointees::any_number(),
            ExprKind::Ite(_, then, otherwise) => {
                let mut result = value(then);
                result.join(&value(otherwise));
                result
            }
            ExprKind::Binary(op, pointer, offset) if moves_pointer(&self.flat.cfa, expression) => {
                let Some(mut distance) = self.distance(edge, offset) else {
                    return Pointees::default();
                };
                if *op == BinaryOp::Sub {
                    distance = Offsets::ZERO.minus(distance);
                }
                let mut moved = self.as_pointer(&value(pointer)).addresses_plus(distance);
                moved.has_object |= self.tracks_null && !moved.is_empty();
                moved
            }
            kind => {
                let operands: Vec<_> = kind.operands().map(value).collect();
                let mut result = combine(expression, &operands);
                result.has_object = !result.is_empty() && self.keeps_object(expression, &operands);
                let is_sum = matches!(kind, ExprKind::Binary(BinaryOp::Add, ..));
                if is_sum && operands.iter().all(Pointees::may_be_own) {
                    result.add(Target::Number, Offsets::ANY);
                    result.is_converted = true;
                }
                result.is_foreign |= operands.iter().any(|operand| operand.is_foreign);
                // Two pointers into different objects are a number apart.
                result.is_converted |= matches!(kind, ExprKind::Binary(BinaryOp::Sub, ..))
                    && operands.last().is_some_and(Pointees::may_be_own);
                if result.has_object { result } else { result.into_numbers() }
            }
        }
    }

    /// Whether the result of an operation can belong to the object of an operand.
    fn keeps_object(&self, expression: &Expr, operands: &[Pointees]) -> bool {
        let (ty, cfa) = (expression.ty(), &self.flat.cfa);
        let (op, right, [first, second]) = match (expression.kind(), operands) {
            (ExprKind::Cast(from), [operand]) => {
                return operand.has_object && self.can_carry(ty) && from.ty().bits() == ty.bits();
            }
            (ExprKind::Binary(op, _, right), [first, second]) if self.is_word(ty) => {
                (op, right, [first, second])
            }
            _ => return false,
        };
        let is_mask = |bits: u128| bits >> (ty.bits() / 2) != 0;
        match op {
            _ if self.tracks_null && is_pointer_typed(cfa, expression) => true,
            BinaryOp::Add => first.has_object || second.has_object,
            _ if !first.has_object => false,
            BinaryOp::Sub => second.may_be_plain() && !is_pointer_typed(cfa, right),
            BinaryOp::Or => true,
            BinaryOp::And => right.as_const().is_none_or(is_mask),
            BinaryOp::Rem => false,
            _ => right.as_const().is_some(),
        }
    }
}

/// Whether the expression adds an index to a pointer, or subtracts one.
pub(crate) fn moves_pointer(cfa: &Cfa, expression: &Expr) -> bool {
    expression.as_var().is_none() && is_pointer(cfa, expression)
}

pub(super) fn is_pointer(cfa: &Cfa, expression: &Expr) -> bool {
    match expression.kind() {
        ExprKind::Var(var) => cfa.variables[*var].is_pointer,
        ExprKind::Binary(BinaryOp::Add | BinaryOp::Sub, left, right) => {
            is_index(right) && is_pointer(cfa, left)
        }
        _ => false,
    }
}

/// Whether the source has a pointer here, as far as the variables tell, and not an integer.
pub(crate) fn is_pointer_typed(cfa: &Cfa, expression: &Expr) -> bool {
    match expression.kind() {
        ExprKind::Var(var) => cfa.variables[*var].is_pointer,
        ExprKind::Binary(BinaryOp::Add | BinaryOp::Sub, left, right) => {
            is_pointer_typed(cfa, left) && !is_pointer_typed(cfa, right)
        }
        _ => false,
    }
}

fn number_of(ty: Type, bits: u128) -> Offsets {
    i64::try_from(Type::Signed(ty.bits()).to_i128(bits)).map_or(Offsets::ANY, Offsets::exactly)
}

fn is_scaled(expression: &Expr) -> bool {
    match expression.kind() {
        ExprKind::Binary(BinaryOp::Mul, _, factor) => factor.as_const().is_some(),
        ExprKind::Binary(BinaryOp::Add | BinaryOp::Sub, left, right) => {
            is_scaled(left) || is_scaled(right)
        }
        ExprKind::Unary(UnaryOp::Neg, operand) => is_scaled(operand),
        _ => false,
    }
}

/// Whether a pointer keeps its object when this is added, because it cannot be an address.
pub(super) fn is_index(expression: &Expr) -> bool {
    match expression.kind() {
        ExprKind::Const(_) => true,
        ExprKind::Cast(operand) => operand.ty().bits() < expression.ty().bits(),
        ExprKind::Binary(BinaryOp::Mul, _, factor) => factor.as_const().is_some(),
        ExprKind::Binary(BinaryOp::Add, left, right) => is_index(left) && is_index(right),
        ExprKind::Unary(UnaryOp::Neg, operand) => is_index(operand),
        _ => false,
    }
}

/// The values of an arithmetic operation, given those of its operands.
fn combine(expression: &Expr, operands: &[Pointees]) -> Pointees {
    if operands.iter().any(Pointees::is_empty) {
        return Pointees::default();
    }
    let mut constants = operands.iter().map(|operand| operand.as_integer().exact());
    let folded = expression.map_operands(|operand| match constants.next().flatten() {
        Some(number) => Expr::constant(operand.ty(), i128::from(number) as u128),
        None => operand.clone(),
    });
    if let Some(bits) = folded.as_const() {
        return Pointees::one(Target::Number, number_of(expression.ty(), bits));
    }
    let on_integers =
        expression.ty().is_integer() && expression.kind().operands().all(|o| o.ty().is_integer());
    let (mut result, number) = match (expression.kind(), operands) {
        (ExprKind::Bitcast(_), [operand]) => return operand.clone(),
        (ExprKind::Cast(from), [operand]) if on_integers => {
            if from.ty().bits() == expression.ty().bits() || operand.number() == Some(Offsets::ZERO)
            {
                return operand.clone();
            }
            (operand.addresses_plus(Offsets::ZERO), operand.number())
        }
        (ExprKind::Binary(BinaryOp::Add, ..), [left, right]) if on_integers => {
            let mut result = left.addresses_plus(right.as_integer());
            result.join(&right.addresses_plus(left.as_integer()));
            (result, left.number().zip(right.number()).map(|(a, b)| a.plus(b)))
        }
        (ExprKind::Binary(BinaryOp::Sub, ..), [left, right]) if on_integers => {
            let mut result = left.addresses_plus(Offsets::ZERO.minus(right.as_integer()));
            result.join(&right.addresses_plus(Offsets::ANY));
            let has_address = right.iter().any(|(target, _)| target != Target::Number);
            let number = left.number().map(|a| a.minus(right.as_integer()));
            (result, if has_address { Some(Offsets::ANY) } else { number })
        }
        (kind, _) => {
            let mut result = Pointees::default();
            for operand in operands {
                result.join(&operand.addresses_plus(Offsets::ANY));
            }
            let factor = operands.last().and_then(|operand| operand.as_integer().exact());
            let number = match (kind, factor) {
                (ExprKind::Binary(BinaryOp::Mul, ..), Some(factor)) if on_integers => {
                    Offsets::new(0, factor)
                }
                (ExprKind::Binary(BinaryOp::Shl, ..), Some(count @ 0..32)) => {
                    Offsets::new(0, 1 << count)
                }
                // Setting and clearing tag bits leaves a pointer a pointer.
                (ExprKind::Binary(BinaryOp::Or | BinaryOp::Xor, ..), Some(_))
                | (ExprKind::Binary(BinaryOp::And, ..), Some(..0))
                    if operands[0].number().is_none() =>
                {
                    return result;
                }
                _ => Offsets::ANY,
            };
            (result, Some(number))
        }
    };
    if let Some(number) = number {
        // An exact number next to an address was not folded above, and may have wrapped.
        let span = 1 << narrowest(expression).min(8);
        result.add(Target::Number, number.plus(Offsets::new(0, span)));
    }
    result
}

fn narrowest(expression: &Expr) -> u32 {
    expression
        .kind()
        .operands()
        .map(|operand| operand.ty().bits())
        .fold(expression.ty().bits(), u32::min)
}
