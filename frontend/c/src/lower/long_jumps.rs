//! `setjmp` and `longjmp`. A `longjmp` raises a flag, and each function that finds it raised after
//! a call either has the `setjmp` or returns. So all lifetimes end as they do at a `return`.

use super::function::Body;
use super::jumps::{Destination, Target};
use super::mentions::Mentions;
use super::types::{CType, Kind};
use super::value::{Form, Value, displaced};
use super::{Lowerer, Result};
use cpa_ir::expr::{BinaryOp, Expr, Type, VarId};
use cpa_ir::program::{Object, ObjectId, ObjectKind, Place};
use cpa_ir::source::Position;
use indexmap::IndexMap;
use lang_c::visit::Visit;

const SETJMP: [&str; 5] = ["setjmp", "_setjmp", "sigsetjmp", "__sigsetjmp", "__builtin_setjmp"];
const LONGJMP: [&str; 5] =
    ["longjmp", "_longjmp", "siglongjmp", "__longjmp_chk", "__builtin_longjmp"];
const U64: Type = Type::Unsigned(64);

/// The global variables that describe a jump on its way.
#[derive(Clone, Copy)]
struct Transit {
    is_pending: VarId,
    /// The number of the `setjmp` in the program, from 1.
    site: VarId,
    /// The number of the call of its function.
    activation: VarId,
    value: VarId,
    /// The number of the `longjmp`.
    origin: VarId,
    /// Counts the calls of functions that have a `setjmp`.
    activations: VarId,
}

#[derive(Default)]
pub(super) struct LongJumps {
    /// Absent in a program without `longjmp`.
    transit: Option<Transit>,
    sites: u32,
    origins: Vec<Position>,
    /// Its address is in each `jmp_buf`, since unknown code that gets one can run the program.
    continuation: Option<ObjectId>,
}

/// What tells whether C still defines the value of a local.
#[derive(Clone, Copy)]
struct Flags {
    /// A bit for each `setjmp` of the function: whether the local has changed since.
    changed: VarId,
    is_indeterminate: VarId,
}

/// The calls of `setjmp` in one function.
#[derive(Default)]
pub(super) struct Landings {
    /// The number of this call of the function. Absent if no jump can land in it.
    activation: Option<VarId>,
    sites: Vec<(u32, Target)>,
    locals: IndexMap<VarId, Flags>,
    has_locals_in_memory: bool,
}

fn int(number: u32) -> Expr {
    Expr::constant(Type::INT, number.into())
}

impl Lowerer<'_> {
    pub(super) fn prepare_long_jumps(&mut self) {
        let mut mentions = Mentions::default();
        for unit in self.units.iter().filter(|unit| unit.contains("longjmp")) {
            mentions.visit_translation_unit(&unit.ast);
        }
        if LONGJMP.iter().any(|name| mentions.all.contains(name)) {
            let mut global = |name, ty| self.hidden_global(&format!("longjmp.{name}"), ty, false);
            self.long_jumps.transit = Some(Transit {
                is_pending: global("pending", Type::Bool),
                site: global("site", Type::INT),
                activation: global("activation", U64),
                value: global("value", Type::INT),
                origin: global("origin", Type::INT),
                activations: global("activations", U64),
            });
        }
    }

    /// At the start of a function, which uses these names.
    pub(super) fn prepare_landings(&mut self, mentions: &Mentions) {
        if let Some(Transit { activations, .. }) = self.long_jumps.transit
            && SETJMP.iter().any(|name| mentions.all.contains(name))
        {
            let next =
                Expr::binary(BinaryOp::Add, self.value_of(activations), Expr::constant(U64, 1));
            let activation = self.temporary(U64, false);
            self.assign(activation, next);
            self.assign(activations, self.value_of(activation));
            self.body.landings.activation = Some(activation);
        }
    }

    /// Follows the changes to a new local, if a `longjmp` can make it indeterminate.
    pub(super) fn follow_changes(&mut self, local: &Value) {
        let qualifiers = local.ty.innermost().qualifiers;
        if self.body.landings.activation.is_none() || qualifiers.volatile {
            return;
        }
        let Form::Variable(variable) = local.form else {
            return self.body.landings.has_locals_in_memory |= !qualifiers.constant;
        };
        let [changed, is_indeterminate] = [U64, Type::Bool].map(|ty| {
            let flag = self.temporary(ty, false);
            self.body.on_entry.push((flag, Expr::constant(ty, 0)));
            flag
        });
        self.body.landings.locals.insert(variable, Flags { changed, is_indeterminate });
    }

    pub(super) fn mark_changed(&mut self, variable: VarId) {
        if let Some(&flags) = self.body.landings.locals.get(&variable) {
            self.assign(flags.changed, Expr::constant(U64, u128::MAX));
            self.assign(flags.is_indeterminate, Expr::bool(false));
        }
    }

    pub(super) fn check_determinate(&mut self, variable: VarId) {
        if let Some(&flags) = self.body.landings.locals.get(&variable) {
            let name = &self.variables[variable].name;
            let construct = format!("a read of `{name}`, which changed between setjmp and longjmp");
            self.when(self.value_of(flags.is_indeterminate), |this| this.unsupported(&construct));
        }
    }

    /// A call of a function without a body, if that is one of the two.
    pub(super) fn long_jump_model(
        &mut self,
        name: &str,
        arguments: &[Value],
    ) -> Result<Option<Value>> {
        match (arguments, self.long_jumps.transit) {
            ([buffer, ..], _) if SETJMP.contains(&name) && buffer.ty.is_pointer() => {
                // gcc keeps all locals in memory around its own built-in.
                self.set_jump(buffer, name.starts_with("__builtin_")).map(Some)
            }
            ([buffer, value], Some(transit)) if LONGJMP.contains(&name) => {
                self.long_jump(transit, buffer, value).map(|()| Some(Value::VOID))
            }
            _ => Ok(None),
        }
    }

    /// Where a `jmp_buf` has the continuation, the site and the activation.
    fn slots(&mut self, buffer: &Value) -> Result<[Place; 3]> {
        let start = self.target_of(buffer.clone())?;
        Ok([0, 1, 2].map(|slot| displaced(&start, slot * self.pointer_bytes())))
    }

    fn continuation(&mut self) -> Result<ObjectId> {
        const NAME: &str = "the return from setjmp";
        if let Some(code) = self.long_jumps.continuation {
            return Ok(code);
        }
        let (function, site) = (self.functions.push(None), self.site);
        let mut body = Body::new(function, NAME);
        body.model_of = Some(self.position());
        self.in_function(body, |this| {
            this.unsupported("a jump through the contents of a jmp_buf");
            Ok(())
        })?;
        self.site = site;
        let (name, kind) = (NAME.to_owned(), ObjectKind::Code(function));
        let (members, position) = (Vec::new(), self.position());
        let code =
            self.objects.push(Object { name, kind, bytes: 1, alignment: 1, members, position });
        Ok(*self.long_jumps.continuation.insert(code))
    }

    fn set_jump(&mut self, buffer: &Value, keeps_locals: bool) -> Result<Value> {
        if !self.is_live() {
            return Ok(Value::scalar(CType::INT, self.dead_value(Type::INT)));
        }
        self.note("Only `longjmp` depends on what a `jmp_buf` holds.");
        let [first, second, third] = self.slots(buffer)?;
        let whole = buffer.ty.pointee().filter(|it| matches!(it.kind, Kind::Record(_)));
        self.fill_with_zeros(first.clone(), whole.and_then(|it| self.size_of(it)).unwrap_or(0));
        let continuation = self.continuation()?;
        let continuation = self.address(self.object_place(continuation));
        self.store(first, continuation);
        let Some((transit, activation)) =
            self.long_jumps.transit.zip(self.body.landings.activation)
        else {
            return Ok(Value::int(0));
        };
        self.long_jumps.sites += 1;
        self.store(second, int(self.long_jumps.sites));
        self.store(third, self.value_of(activation));

        // Sites without a bit of their own take every local that was ever written for changed.
        let bit = 1 << self.body.landings.sites.len().min(63);
        let locals = self.body.landings.locals.values().copied().filter(|_| !keeps_locals);
        let locals: Vec<_> = locals.collect();
        for Flags { changed, .. } in &locals {
            let others = Expr::constant(U64, !bit | 1 << 63);
            self.assign(*changed, self.value_of(*changed).and(others));
        }
        let result = self.temporary(Type::INT, false);
        let (landing, join) = (self.body.graph.reached_node(), self.body.graph.node());
        self.assign(result, int(0));
        self.body.graph.jump(join);

        let target = self.body.jumps.target(landing);
        self.body.landings.sites.push((self.long_jumps.sites, target));
        self.body.graph.resume(landing);
        self.assign(transit.is_pending, Expr::bool(false));
        self.assign(result, self.value_of(transit.value));
        for Flags { changed, is_indeterminate } in locals {
            let has_changed = self.value_of(changed).and(Expr::constant(U64, bit)).cast(Type::Bool);
            self.assign(is_indeterminate, self.value_of(is_indeterminate).or(has_changed));
        }
        if self.body.landings.has_locals_in_memory && !keeps_locals {
            self.note("A local that lies in memory keeps its last value across `longjmp`.");
        }
        self.body.graph.enter(join);
        Ok(Value::scalar(CType::INT, self.value_of(result)))
    }

    fn long_jump(&mut self, transit: Transit, buffer: &Value, value: &Value) -> Result<()> {
        let value = self.converted_expr(value.clone(), &CType::INT)?;
        let [_, second, third] = self.slots(buffer)?;
        let (site, activation) =
            (self.load(second, Type::INT, false), self.load(third, U64, false));
        self.assign(transit.site, site);
        self.assign(transit.activation, activation);
        self.assign(transit.value, Expr::ite(value.clone().equals(int(0)), int(1), value));
        self.assign(transit.origin, int(self.long_jumps.origins.len() as u32));
        self.long_jumps.origins.push(self.position());
        self.assign(transit.is_pending, Expr::bool(true));
        self.leave_for(Destination::Landing);
        Ok(())
    }

    /// After a call, which a `longjmp` may have ended.
    pub(super) fn follow_long_jump(&mut self) {
        const STRAY: &str = "a longjmp to no function that is still running";
        let Some(transit) = self.long_jumps.transit else { return };
        self.when(self.value_of(transit.is_pending), |this| {
            if !this.body.is_start() {
                return this.leave_for(Destination::Landing);
            }
            for (number, position) in (0..).zip(this.long_jumps.origins.clone()) {
                let is_origin = this.value_of(transit.origin).equals(int(number));
                this.when(is_origin, |this| this.unsupported_at(STRAY, position));
            }
            this.unsupported(STRAY);
        });
    }

    /// Once all calls of `setjmp` in the function are known.
    pub(super) fn land_or_unwind(&mut self) {
        if let Some((transit, own)) = self.long_jumps.transit.zip(self.body.landings.activation) {
            let is_own = self.value_of(transit.activation).equals(self.value_of(own));
            for (site, target) in self.body.landings.sites.clone() {
                let is_meant = self.value_of(transit.site).equals(int(site)).and(is_own.clone());
                self.when(is_meant, |this| this.leave_for(Destination::Known(target)));
            }
        }
        self.return_without_result();
    }
}
