//! Conditions, and the operators that evaluate only some of their operands.

use super::types::{CType, Qualifiers};
use super::value::{Form, Value};
use super::{Lowerer, Result};
use crate::syntax::markers;
use cpa_ir::cfa::Step;
use cpa_ir::expr::Expr;
use cpa_ir::program::NodeId;
use lang_c::ast::{BinaryOperator, ConditionalExpression, Expression, UnaryOperator};
use lang_c::span::Node;

const OUTCOMES: [Step; 2] = [Step::Branch(true), Step::Branch(false)];

/// An operand that is evaluated only under a condition. Nothing leads to its start yet.
struct Arm {
    start: NodeId,
    end: Option<NodeId>,
    value: Value,
    /// Whether it took no instruction, so that it can be evaluated in any case.
    is_pure: bool,
}

impl<'a> Lowerer<'a> {
    /// Goes to `yes` where the expression is not zero, and else to `no`.
    pub(super) fn branch(
        &mut self,
        condition: &'a Node<Expression>,
        yes: NodeId,
        no: NodeId,
    ) -> Result<()> {
        match &condition.node {
            Expression::UnaryOperator(unary)
                if unary.node.operator.node == UnaryOperator::Negate =>
            {
                self.branch(&unary.node.operand, no, yes)
            }
            Expression::BinaryOperator(binary)
                if matches!(
                    binary.node.operator.node,
                    BinaryOperator::LogicalAnd | BinaryOperator::LogicalOr
                ) =>
            {
                let undecided = self.body.graph.node();
                if binary.node.operator.node == BinaryOperator::LogicalAnd {
                    self.branch(&binary.node.lhs, undecided, no)?;
                } else {
                    self.branch(&binary.node.lhs, yes, undecided)?;
                }
                self.body.graph.resume(undecided);
                self.branch(&binary.node.rhs, yes, no)
            }
            _ => self.at(condition.span, |this| {
                let holds = this.condition(condition)?;
                this.fork(holds, yes, no, OUTCOMES);
                Ok(())
            }),
        }
    }

    pub(super) fn condition(&mut self, expression: &'a Node<Expression>) -> Result<Expr> {
        let value = self.rvalue(expression)?;
        self.truth(value)
    }

    fn arm(
        &mut self,
        condition: &Expr,
        lower: impl FnOnce(&mut Self) -> Result<Value>,
    ) -> Result<Arm> {
        let from = self.body.graph.at;
        let is_live = from.is_some() && condition.as_const() != Some(0);
        let (start, edges) = (self.body.graph.node(), self.body.graph.edges.len());
        self.body.graph.at = is_live.then_some(start);
        let value = lower(self)?;
        let end = std::mem::replace(&mut self.body.graph.at, from);
        Ok(Arm {
            start,
            end,
            value,
            is_pure: edges == self.body.graph.edges.len() && end.is_some() == is_live,
        })
    }

    /// Evaluates an arm without a condition.
    fn pass_through(&mut self, arm: Arm) -> Value {
        self.body.graph.jump(arm.start);
        self.body.graph.at = arm.end;
        arm.value
    }

    /// The value of `then` where the condition holds, and else that of `otherwise`.
    fn choose(&mut self, condition: Expr, then: Arm, otherwise: Arm, ty: &CType) -> Result<Value> {
        if let Some(holds) = condition.as_const() {
            let value = self.pass_through(if holds != 0 { then } else { otherwise });
            return self.convert(value, ty);
        }
        if then.is_pure && otherwise.is_pure && self.scalar_type(ty).is_some() {
            let (then, otherwise) = (self.pass_through(then), self.pass_through(otherwise));
            let (then, otherwise) =
                (self.converted_expr(then, ty)?, self.converted_expr(otherwise, ty)?);
            let value = match (then.ty() == condition.ty(), then.as_const(), otherwise.as_const()) {
                (true, Some(1), _) => condition.or(otherwise),
                (true, _, Some(0)) => condition.and(then),
                _ => Expr::ite(condition, then, otherwise),
            };
            return Ok(Value::scalar(ty.clone(), self.bounded(value)));
        }
        let result = if ty.is_void() { Value::VOID } else { self.temporary_storage(ty, false)? };
        let join = self.body.graph.node();
        self.fork(condition, then.start, otherwise.start, OUTCOMES);
        for arm in [then, otherwise] {
            self.body.graph.at = arm.end;
            if !ty.is_void() {
                self.write(&result, arm.value)?;
            }
            self.body.graph.jump(join);
        }
        self.body.graph.resume(join);
        self.read(result)
    }

    /// `&&` and `||` as values.
    pub(super) fn logical(
        &mut self,
        is_and: bool,
        left: &'a Node<Expression>,
        right: &'a Node<Expression>,
    ) -> Result<Value> {
        let left = self.condition(left)?;
        let undecided = if is_and { left.clone() } else { !left.clone() };
        let boolean = |value| Value::scalar(CType::BOOL, value);
        let right = self.arm(&undecided, |this| this.condition(right).map(boolean))?;
        let decided = self.arm(&!undecided, |_| Ok(boolean(Expr::bool(!is_and))))?;
        let (then, otherwise) = if is_and { (right, decided) } else { (decided, right) };
        let value = self.choose(left, then, otherwise, &CType::BOOL)?;
        self.convert(value, &CType::INT)
    }

    pub(super) fn conditional(&mut self, parts: &'a ConditionalExpression) -> Result<Value> {
        let tested = self.rvalue(&parts.condition)?;
        let condition = self.truth(tested.clone())?;
        let then = self.arm(&condition, |this| match &parts.then_expression.node {
            Expression::Identifier(name) if name.node.name == markers::ELVIS => Ok(tested),
            _ => this.rvalue(&parts.then_expression),
        })?;
        let otherwise =
            self.arm(&!condition.clone(), |this| this.rvalue(&parts.else_expression))?;
        let ty = result_type(&then.value, &otherwise.value);
        self.choose(condition, then, otherwise, &ty)
    }
}

fn result_type(left: &Value, right: &Value) -> CType {
    let is_null = |value: &Value| {
        matches!(&value.form, Form::Scalar(value) if value.as_const() == Some(0))
            && value.ty.pointee().is_none_or(CType::is_void)
    };
    match (left.ty.pointee(), right.ty.pointee()) {
        _ if left.ty.is_void() || right.ty.is_void() => CType::VOID,
        (Some(_), None) => left.ty.clone(),
        (Some(_), _) if is_null(right) => left.ty.clone(),
        (None, Some(_)) => right.ty.clone(),
        (_, Some(_)) if is_null(left) => right.ty.clone(),
        (Some(a), Some(b)) => {
            let target = if a.is_compatible(b) { a.composite(b.clone()) } else { CType::VOID };
            let qualifiers = a.qualifiers.union(b.qualifiers);
            let atomic = a.qualifiers.atomic && b.qualifiers.atomic;
            CType { qualifiers: Qualifiers::default(), ..target }
                .qualified(Qualifiers { atomic, ..qualifiers })
                .pointer()
        }
        _ if left.ty.is_arithmetic() && right.ty.is_arithmetic() => left.ty.common(&right.ty),
        _ => left.ty.clone(),
    }
}
