//! Statements.

use super::jumps::Target;
use super::mentions::defines_type;
use super::value::{Form, Value};
use super::{Lowerer, Result};
use crate::syntax::markers;
use crate::toolchain::Standard;
use cpa_ir::cfa::Step;
use cpa_ir::expr::{BinaryOp, Expr, Type};
use cpa_ir::program::Instruction;
use lang_c::ast::{
    BlockItem, Expression, ForInitializer, IfStatement, Label, Statement, SwitchStatement,
};
use lang_c::span::Node;

pub(super) struct Switch {
    ty: Type,
    cases: Vec<Case>,
    default: Option<Target>,
}

struct Case {
    low: i128,
    high: i128,
    target: Target,
    site: usize,
}

/// The parts of a `while`, `do` or `for` loop.
struct Loop<'a> {
    test_before: Option<&'a Node<Expression>>,
    body: &'a Node<Statement>,
    step: Option<&'a Node<Expression>>,
    test_after: Option<&'a Node<Expression>>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn statement(&mut self, statement: &'a Node<Statement>) -> Result<()> {
        use Statement::{DoWhile, If, Switch, While};
        let lower = |this: &mut Self| this.at(statement.span, |it| it.statement_here(statement));
        match statement.node {
            If(_) | Switch(_) | While(_) | DoWhile(_) => self.in_own_scope(lower),
            _ => lower(self),
        }
    }

    fn substatement(&mut self, statement: &'a Node<Statement>) -> Result<()> {
        self.in_own_scope(|this| this.statement(statement))
    }

    /// Since C99, a branch or a loop and each of its bodies keep their tags, enumerators and
    /// compound literals.
    fn in_own_scope(&mut self, lower: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if self.dialect().standard == Standard::C89 {
            return lower(self);
        } else if self.interest.lifetimes {
            return self.in_block(lower);
        }
        self.scopes.enter();
        lower(self)?;
        self.scopes.leave();
        Ok(())
    }

    fn statement_here(&mut self, statement: &'a Node<Statement>) -> Result<()> {
        match &statement.node {
            Statement::Labeled(labeled) => {
                self.label(&labeled.node.label.node)?;
                self.statement(&labeled.node.statement)
            }
            Statement::Compound(items) => self.in_block(|this| {
                this.items(items)?;
                this.site = statement.span.end.saturating_sub(1);
                Ok(())
            }),
            Statement::Expression(None) => Ok(()),
            Statement::Expression(Some(expression)) => self.full_effects(expression),
            Statement::If(statement) => self.if_statement(&statement.node),
            Statement::Switch(statement) => self.switch(&statement.node),
            Statement::While(Node { node, .. }) => {
                let test_before = Some(&*node.expression);
                self.repeat(Loop {
                    test_before,
                    body: &node.statement,
                    step: None,
                    test_after: None,
                })
            }
            Statement::DoWhile(Node { node, .. }) => {
                let test_after = Some(&*node.expression);
                self.repeat(Loop {
                    test_before: None,
                    body: &node.statement,
                    step: None,
                    test_after,
                })
            }
            Statement::For(Node { node, .. }) => self.in_block(|this| {
                this.at(node.initializer.span, |this| match &node.initializer.node {
                    ForInitializer::Empty => Ok(()),
                    ForInitializer::Expression(expression) => this.full_effects(expression),
                    ForInitializer::Declaration(declaration) => this.declaration(declaration),
                    ForInitializer::StaticAssert(assertion) => this.static_assertion(assertion),
                })?;
                let (test_before, step) = (node.condition.as_deref(), node.step.as_deref());
                this.repeat(Loop { test_before, body: &node.statement, step, test_after: None })
            }),
            Statement::Goto(label) => {
                if !self.body.unevaluated {
                    self.goto(&label.node.name, label.span);
                }
                Ok(())
            }
            Statement::Continue => {
                self.leave(self.body.continue_to, "`continue` is outside a loop")
            }
            Statement::Break => {
                self.leave(self.body.break_to, "`break` is outside a loop or switch")
            }
            Statement::Return(value) => self.return_statement(value.as_deref()),
            Statement::Asm(assembly) => self.assembly(&assembly.node),
        }
    }

    pub(super) fn items(&mut self, items: &'a [Node<BlockItem>]) -> Result<()> {
        items.iter().try_for_each(|item| {
            self.at(item.span, |this| match &item.node {
                BlockItem::Declaration(declaration) => this.declaration(declaration),
                BlockItem::StaticAssert(assertion) => this.static_assertion(assertion),
                BlockItem::Statement(statement) => this.statement(statement),
            })
        })
    }

    /// `({ ... })`, whose value is that of its last statement.
    pub(super) fn statement_expression(&mut self, statement: &'a Node<Statement>) -> Result<Value> {
        let Statement::Compound(items) = &statement.node else {
            return self.statement(statement).map(|()| Value::VOID);
        };
        let Some((Node { node: BlockItem::Statement(last), .. }, before)) = items.split_last()
        else {
            return self.statement(statement).map(|()| Value::VOID);
        };
        self.in_block(|this| {
            this.items(before)?;
            let mut last = last;
            while let Statement::Labeled(labeled) = &last.node {
                this.at(last.span, |this| this.label(&labeled.node.label.node))?;
                last = &labeled.node.statement;
            }
            match &last.node {
                Statement::Expression(Some(value)) => {
                    let value = this.rvalue(value)?;
                    this.apart_from_block(value)
                }
                _ => this.statement(last).map(|()| Value::VOID),
            }
        })
    }

    /// The value, in a form that outlives the locals of the current block.
    fn apart_from_block(&mut self, mut value: Value) -> Result<Value> {
        match &mut value.form {
            Form::Scalar(result) | Form::Widened(result) => {
                *result = self.snapshot(result.clone(), value.ty.is_pointer());
            }
            Form::Address(_) if self.interest.lifetimes && self.is_live() => {
                let address = self.expr(value.clone())?;
                value.form = Form::Scalar(self.snapshot(address, true));
            }
            Form::Memory(_) if self.interest.lifetimes && self.size_of(&value.ty).is_some() => {
                let copy = self.temporary_storage(&value.ty, true)?;
                return self.write(&copy, value);
            }
            _ => {}
        }
        Ok(value)
    }

    fn leave(&mut self, to: Option<Target>, misplaced: &str) -> Result<()> {
        let to = to.ok_or_else(|| self.error(misplaced))?;
        self.cross(Some(self.body.jumps.current), Some(to.block));
        self.body.graph.jump(to.node);
        Ok(())
    }

    fn if_statement(&mut self, statement: &'a IfStatement) -> Result<()> {
        let [yes, no, join] = [(); 3].map(|()| self.body.graph.node());
        self.full_branch(&statement.condition, yes, no)?;
        self.body.graph.resume(yes);
        self.substatement(&statement.then_statement)?;
        self.body.graph.jump(join);
        self.body.graph.resume(no);
        if let Some(otherwise) = &statement.else_statement {
            self.substatement(otherwise)?;
        }
        self.body.graph.enter(join);
        Ok(())
    }

    fn repeat(&mut self, parts: Loop<'a>) -> Result<()> {
        let [head, body, next, again, exit] = [(); 5].map(|()| self.body.graph.node());
        let runs_once = parts.test_after.is_some_and(|test| super::literal::is_zero(&test.node));
        if !runs_once {
            // The edge keeps the head apart from that of an enclosing loop.
            self.emit(Instruction::Skip);
            // A jump into the body can make the head live.
            if !self.body.unevaluated {
                self.body.graph.mark_reached(head);
            }
        }
        self.body.graph.enter(head);
        if let Some(test) = parts.test_before {
            self.full_branch(test, body, exit)?;
        }
        self.body.graph.enter(body);
        let [after, onwards] = [exit, next].map(|node| self.body.jumps.here(node));
        let outer = (self.body.break_to.replace(after), self.body.continue_to.replace(onwards));
        self.scopes.enter();
        // The body is lowered before the step, and yet sees what that defines.
        if let Some(step) = parts.step.filter(|step| defines_type(step)) {
            self.unevaluated(|this| this.effects(step))?;
        }
        self.substatement(parts.body)?;
        self.scopes.leave();
        (self.body.break_to, self.body.continue_to) = outer;
        self.body.graph.enter(next);
        if let Some(step) = parts.step {
            self.full_effects(step)?;
        }
        if let Some(test) = parts.test_after {
            self.full_branch(test, again, exit)?;
        }
        self.body.graph.enter(again);
        if self.is_live() && self.body.model_of.is_none() {
            let position = self.position();
            self.body.graph.loops.push((head, position));
        }
        self.body.graph.jump(head);
        self.body.graph.resume(exit);
        Ok(())
    }

    fn switch(&mut self, statement: &'a SwitchStatement) -> Result<()> {
        let value = self.rvalue(&statement.expression)?;
        if !value.ty.is_integer() {
            return Err(self.error("a switch needs an integer"));
        }
        let value = self.converted_expr(value.clone(), &value.ty.promoted())?;
        let value = if value.size() > 3 { self.snapshot(value, false) } else { value };
        self.end_full_expression();
        let (head, exit) = (self.body.graph.at.take(), self.body.graph.node());
        let switch = Switch { ty: value.ty(), cases: Vec::new(), default: None };
        let after = self.body.jumps.here(exit);
        let outer = (self.body.switch.replace(switch), self.body.break_to.replace(after));
        self.substatement(&statement.statement)?;
        self.body.graph.jump(exit);
        self.body.break_to = outer.1;
        if let Some(switch) = std::mem::replace(&mut self.body.switch, outer.0) {
            self.check_distinct(&switch.cases)?;
            self.body.graph.at = head;
            self.dispatch(&value, switch);
        }
        self.body.graph.enter(exit);
        Ok(())
    }

    fn check_distinct(&mut self, cases: &[Case]) -> Result<()> {
        let mut sorted: Vec<_> = cases.iter().filter(|case| case.low <= case.high).collect();
        sorted.sort_by_key(|case| case.low);
        match sorted.windows(2).find(|pair| pair[0].high >= pair[1].low) {
            None => Ok(()),
            Some(pair) => {
                self.site = pair[0].site.max(pair[1].site);
                Err(self.error("this case has the value of an earlier one"))
            }
        }
    }

    fn dispatch(&mut self, value: &Expr, switch: Switch) {
        for case in switch.cases {
            let bound = |bound: i128| Expr::constant(switch.ty, bound as u128);
            let matches = if case.low == case.high {
                value.clone().equals(bound(case.low))
            } else {
                Expr::binary(BinaryOp::Le, bound(case.low), value.clone()).and(Expr::binary(
                    BinaryOp::Le,
                    value.clone(),
                    bound(case.high),
                ))
            };
            let (yes, no) = (self.body.graph.node(), self.body.graph.node());
            self.site = case.site;
            self.fork(matches, yes, no, [Step::Branch(true), Step::Branch(false)]);
            self.body.graph.resume(yes);
            self.jump_to_case(case.target);
            self.body.graph.resume(no);
        }
        if let Some(default) = switch.default {
            self.jump_to_case(default);
        }
    }

    fn label(&mut self, label: &'a Label) -> Result<()> {
        let bounds = match label {
            _ if self.body.unevaluated => return Ok(()),
            Label::Identifier(label) => {
                self.define_label(&label.node.name, label.span)?;
                let name = label.node.name.split(markers::LOCAL_LABEL).next().unwrap_or_default();
                self.record_label(name);
                return Ok(());
            }
            Label::Default => None,
            Label::Case(value) => Some([self.constant(value)?; 2]),
            Label::CaseRange(range) => {
                Some([self.constant(&range.node.low)?, self.constant(&range.node.high)?])
            }
        };
        let node = self.body.graph.reached_node();
        self.body.graph.enter(node);
        let target = self.body.jumps.target(node);
        let Some(switch) = &mut self.body.switch else {
            return Err(self.error("this label is outside a switch"));
        };
        if let Some(bounds) = bounds {
            let [low, high] =
                bounds.map(|bound| switch.ty.to_i128(bound as u128 & switch.ty.mask()));
            switch.cases.push(Case { low, high, target, site: self.site });
        } else if switch.default.replace(target).is_some() {
            return Err(self.error("this switch has a default already"));
        }
        Ok(())
    }
}
