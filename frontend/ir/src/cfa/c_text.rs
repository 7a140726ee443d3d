//! Expressions and operations in the syntax of C.

use super::{Cfa, Failure, Op, Pointers, Range, Watchers};
use crate::expr::{BinaryOp, Expr, ExprKind, Type, UnaryOp, VarId};

/// How tightly an operator binds; more is tighter.
type Precedence = u8;
const CONDITIONAL: Precedence = 1;
const SUM: Precedence = 10;
const PREFIX: Precedence = 12;

/// Writes the expressions and operations of one CFA for people to read.
pub struct CText<'a> {
    cfa: &'a Cfa,
    pointers: Pointers<'a>,
}

impl<'a> CText<'a> {
    /// Takes time for each variable of the CFA, so keep it for many expressions.
    pub fn new(cfa: &'a Cfa) -> Self {
        CText { cfa, pointers: Pointers::new(cfa) }
    }

    /// Cut off after about `limit` bytes.
    pub fn expression(&self, expr: &Expr, limit: usize) -> String {
        self.value(expr, false, limit)
    }

    fn value(&self, expr: &Expr, is_object: bool, limit: usize) -> String {
        let CText { cfa, pointers } = self;
        let mut printer = Printer { cfa, pointers, text: String::new(), limit };
        printer.print_as(expr, is_object, 0);
        if printer.text.len() > limit {
            printer.text.truncate(printer.text.floor_char_boundary(limit));
            printer.text.push('…');
        }
        printer.text
    }

    /// Each of its expressions is cut off after about `limit` bytes.
    pub fn operation(&self, op: &Op, limit: usize) -> String {
        let cfa = self.cfa;
        let show = |expr: &Expr| self.expression(expr, limit);
        let writes_object = op.written().is_some_and(|var| self.pointers.holds_objects(var));
        let written = |expr: &Expr| self.value(expr, writes_object, limit);
        let name = |var: &VarId| &cfa.variables[*var].name;
        let stretch = |range: &Range| format!("{}, +{}", show(&range.start), show(&range.count));
        match op {
            Op::Skip => "skip".to_owned(),
            Op::Assign { target, value } if let Some(state) = state_name(cfa, *target, value) => {
                format!("{} = {state}", name(target))
            }
            Op::Assign { target, value } => format!("{} = {}", name(target), written(value)),
            Op::Havoc { target, input } if cfa.inputs[*input].kind.is_call_result() => {
                format!("{} = {}()", name(target), cfa.inputs[*input].name)
            }
            Op::Havoc { target, .. } => format!("{} = any value", name(target)),
            Op::Assume(condition) => format!("[{}]", show(condition)),
            Op::Store { array, index, value } => {
                format!("{}[{}] = {}", name(array), show(index), written(value))
            }
            Op::Fill { array, range, value } => {
                let range = range.as_ref().map_or("all".to_owned(), stretch);
                format!("{}[{range}] = {}", name(array), written(value))
            }
            Op::Copy { array, range, source, source_start } => {
                let (range, start) = (stretch(range), show(source_start));
                format!("{}[{range}] = {}[{start}, ...]", name(array), name(source))
            }
            Op::Call { return_to } => format!("call, to return to N{}", return_to.index()),
            Op::Return => "return".to_owned(),
            Op::Note(assumption) => format!("assumed: {}", assumption.0),
            Op::Fail(Failure::Violation(what)) => what.to_string(),
            Op::Fail(Failure::Unsupported(what)) => format!("unsupported: {what}"),
        }
    }
}

/// The name of a type, if C has one that means the same in both data models.
pub fn type_name(ty: Type) -> Option<&'static str> {
    Some(match ty {
        Type::Bool => "_Bool",
        Type::Signed(8) => "signed char",
        Type::Unsigned(8) => "unsigned char",
        Type::Signed(16) => "short",
        Type::Unsigned(16) => "unsigned short",
        Type::Signed(32) => "int",
        Type::Unsigned(32) => "unsigned",
        Type::Signed(64) => "long long",
        Type::Unsigned(64) => "unsigned long long",
        Type::Signed(128) => "__int128",
        Type::Unsigned(128) => "unsigned __int128",
        Type::F32 => "float",
        Type::F64 => "double",
        _ => return None,
    })
}

/// A constant with the value and the promoted type of `bits`. Infinities and NaNs have none, and
/// come out as people read them.
pub fn literal(ty: Type, bits: u128) -> String {
    let number = ty.format(bits);
    match ty {
        Type::F32 if is_finite(ty, bits) => format!("{number}f"),
        Type::Signed(65..) | Type::Unsigned(65..) => {
            let (name, high, low) = (type_name(ty).unwrap_or("__int128"), bits >> 64, bits as u64);
            format!("({name})((unsigned __int128){high}ULL << 64 | {low}ULL)")
        }
        // The least value has no literal: its digits do not fit before they are negated.
        Type::Signed(32 | 64) if bits == ty.min_value() => {
            format!("({} - 1)", literal(ty, bits + 1))
        }
        Type::Signed(33..) => format!("{number}LL"),
        Type::Unsigned(32) => format!("{number}U"),
        Type::Unsigned(33..) => format!("{number}ULL"),
        _ => number,
    }
}

/// Whether a value is neither an infinity nor a NaN.
pub fn is_finite(ty: Type, bits: u128) -> bool {
    match ty {
        Type::F32 => f32::from_bits(bits as u32).is_finite(),
        Type::F64 => f64::from_bits(bits as u64).is_finite(),
        _ => true,
    }
}

struct Printer<'a> {
    cfa: &'a Cfa,
    pointers: &'a Pointers<'a>,
    text: String,
    limit: usize,
}

impl Printer<'_> {
    /// Puts the expression in parentheses if it binds less tightly than `context`.
    fn print(&mut self, expr: &Expr, context: Precedence) {
        self.print_as(expr, false, context);
    }

    /// With `is_object`, the value is the number of an object, and a constant has its name.
    fn print_as(&mut self, expr: &Expr, is_object: bool, context: Precedence) {
        if self.text.len() > self.limit {
            return;
        }
        let object = expr.as_const().filter(|_| is_object);
        if let Some(name) = object.and_then(|number| self.pointers.object_name(number)) {
            return self.text += &name;
        }
        if let Some((symbol @ ("==" | "!="), precedence, left, right)) = infix(expr)
            && let Some(state) = left.as_var().and_then(|var| state_name(self.cfa, var, right))
        {
            return self.group(precedence < context, |this| {
                this.print(left, precedence);
                this.text.extend([" ", symbol, " ", state]);
            });
        }
        if let Some((left, symbol, amount)) = step_back(expr) {
            return self.group(SUM < context, |this| {
                this.print(left, SUM);
                this.text += &format!(" {symbol} {amount}");
            });
        }
        if let Some((symbol, precedence, left, right)) = infix(expr) {
            // Mixed logical, bitwise and comparing operators read better with parentheses.
            let chains = infix(left).is_some_and(|(inner, ..)| inner == symbol);
            let operand = match precedence {
                2 | 3 => 4,
                4..=6 | 9 => PREFIX,
                7 | 8 => 10,
                _ => precedence + 1,
            };
            let is_logical = precedence <= 3;
            let continues = is_logical && infix(right).is_some_and(|(inner, ..)| inner == symbol);
            let objects =
                expr.ty() == Type::Bool && (self.is_object(left) || self.is_object(right));
            return self.group(precedence < context, |this| {
                let is_flat = chains && is_logical || precedence >= 10;
                this.print_as(left, objects, if is_flat { precedence } else { operand });
                this.text.extend([" ", symbol, " "]);
                this.print_as(right, objects, if continues { precedence } else { operand });
            });
        }
        let ty = expr.ty();
        let name = type_name(ty).map_or_else(|| ty.to_string(), str::to_owned);
        match expr.kind() {
            ExprKind::Const(bits) => {
                // The type of a wide constant shows from its context.
                let is_short =
                    ty.bits() > 64 && u64::try_from(*bits).is_ok() && self.limit < usize::MAX;
                let literal = if is_short { bits.to_string() } else { literal(ty, *bits) };
                let is_nested = context > PREFIX && literal.starts_with('-');
                self.group(is_nested, |this| this.text += &literal);
            }
            ExprKind::Var(var) => self.text += &self.cfa.variables[*var].name,
            ExprKind::Load(array, index) => {
                self.text.extend([&self.cfa.variables[*array].name, "["]);
                self.print(index, 0);
                self.text.push(']');
            }
            ExprKind::Unary(op @ (UnaryOp::Neg | UnaryOp::Not), operand) => {
                self.group(context > PREFIX, |this| {
                    let not = if ty == Type::Bool { '!' } else { '~' };
                    this.text.push(if *op == UnaryOp::Neg { '-' } else { not });
                    this.print(operand, PREFIX + 1);
                });
            }
            ExprKind::Unary(op, operand) => self.call(&format!("{op:?}").to_lowercase(), operand),
            ExprKind::Bitcast(operand) => self.call(&format!("bits_as_{ty}"), operand),
            ExprKind::Cast(operand) if is_promotion(operand.ty(), ty) => {
                self.print(operand, context)
            }
            ExprKind::Cast(operand) => {
                self.text += &format!("({name})");
                self.print(operand, PREFIX);
            }
            ExprKind::Ite(test, then, otherwise) => self.group(CONDITIONAL < context, |this| {
                let objects = is_object || this.is_object(expr);
                for (part, is_object, separator) in
                    [(test, false, " ? "), (then, objects, " : "), (otherwise, objects, "")]
                {
                    this.print_as(part, is_object, CONDITIONAL + 1);
                    this.text += separator;
                }
            }),
            ExprKind::Binary(..) => {}
        }
    }

    /// Whether an expression reads the number of an object, or chooses between such.
    fn is_object(&self, expr: &Expr) -> bool {
        /// Choices can share their arms, so a search of all may never end.
        const EXAMINED_ARMS: usize = 64;
        if expr.ty() != Pointers::OBJECT {
            return false;
        }
        let mut pending = vec![expr];
        for _ in 0..EXAMINED_ARMS {
            match pending.pop().map(Expr::kind) {
                Some(ExprKind::Var(var) | ExprKind::Load(var, _))
                    if self.pointers.holds_objects(*var) =>
                {
                    return true;
                }
                Some(ExprKind::Ite(_, then, otherwise)) => pending.extend([otherwise, then]),
                Some(_) => {}
                None => break,
            }
        }
        false
    }

    fn call(&mut self, function: &str, argument: &Expr) {
        self.text += function;
        self.group(true, |this| this.print(argument, 0));
    }

    fn group(&mut self, parenthesized: bool, inner: impl FnOnce(&mut Self)) {
        self.text.extend(parenthesized.then_some('('));
        inner(self);
        self.text.extend(parenthesized.then_some(')'));
    }
}

/// For the variable of an automaton, the state that a constant stands for.
fn state_name<'a>(cfa: &'a Cfa, var: VarId, value: &Expr) -> Option<&'a str> {
    Watchers::new(cfa).state(var, value.as_const()?)
}

/// A sum with an unsigned constant just below 2^width, as the small step that it is.
fn step_back(expr: &Expr) -> Option<(&Expr, char, u128)> {
    let ty @ Type::Unsigned(32 | 64) = expr.ty() else { return None };
    let (left, symbol, right) = match expr.kind() {
        ExprKind::Binary(BinaryOp::Add, left, right) => (left, '-', right),
        ExprKind::Binary(BinaryOp::Sub, left, right) => (left, '+', right),
        _ => return None,
    };
    let amount = right.as_const()?.wrapping_neg() & ty.mask();
    // Further down, a constant is more likely a pattern of bits.
    (1..=ty.mask() >> 8).contains(&amount).then_some((left, symbol, amount))
}

/// C does this conversion by itself.
fn is_promotion(from: Type, to: Type) -> bool {
    to == Type::INT && !from.is_float() && from.bits() < 32
}

fn infix(expr: &Expr) -> Option<(&'static str, Precedence, &Expr, &Expr)> {
    use BinaryOp::*;
    let (negated, inner) = match expr.kind() {
        ExprKind::Unary(UnaryOp::Not, inner) if expr.ty() == Type::Bool => (true, inner),
        _ => (false, expr),
    };
    let ExprKind::Binary(op, left, right) = inner.kind() else { return None };
    let (is_logical, is_ordered) = (left.ty() == Type::Bool, !left.ty().is_float());
    if matches!(op, Lt | Le) && left.as_const().is_some() && (is_ordered || !negated) {
        // People put the constant last.
        let symbols = if *op == Lt { [">", "<="] } else { [">=", "<"] };
        return Some((symbols[usize::from(negated)], 8, right, left));
    }
    let (symbol, precedence) = match (op, negated) {
        (Eq, true) => ("!=", 7),
        (Lt, true) if is_ordered => (">=", 8),
        (Le, true) if is_ordered => (">", 8),
        (_, true) => return None,
        (Or, _) if is_logical => ("||", 2),
        (And, _) if is_logical => ("&&", 3),
        (Or, _) => ("|", 4),
        (Xor, _) => ("^", 5),
        (And, _) => ("&", 6),
        (Eq, _) => ("==", 7),
        (Lt, _) => ("<", 8),
        (Le, _) => ("<=", 8),
        (Shl, _) => ("<<", 9),
        (Shr, _) => (">>", 9),
        (Add, _) => ("+", 10),
        (Sub, _) => ("-", 10),
        (Mul, _) => ("*", 11),
        (Div, _) => ("/", 11),
        (Rem, _) => ("%", 11),
    };
    Some((symbol, precedence, left, right))
}
