//! Calls of code that the program lacks, and what that may do with the objects that have escaped.

use super::dispatch::Destination;
use super::objects::Attribute;
use super::ranges::Filling;
use super::values::{Scalar, object_number};
use super::{Emitter, Role, is_zero};
use crate::offsets::Offsets;
use crate::pointees::{Pointees, Target};
use crate::regions::RegionKind;
use cpa_ir::cfa::{Failure, InputKind, Pointers};
use cpa_ir::expr::{Expr, Type, VarId};
use std::collections::BTreeSet;

const THROUGH_POINTER: &str = "A call through a pointer from outside returns any value and changes only what it can reach by pointers.";
const THROUGH_GARBAGE: &str =
    "A call through a pointer that is no function's returns any value and writes nothing.";

/// The edges that all calls together may take. Each has some for every object that can escape.
const MAX_EDGES: usize = 500_000;

impl Emitter<'_> {
    /// `result` is a pointer's variable, with the pointer to outside memory that it may get.
    pub(super) fn run_unknown_code(
        &mut self,
        name: &str,
        called: &Expr,
        arguments: &[Expr],
        result: Option<(VarId, &Expr)>,
    ) {
        let is_code = self.points_to.unknown_calls.contains(&self.edge);
        if !is_code || called.as_const() != Some(1) {
            self.out.note(if is_code { THROUGH_POINTER } else { THROUGH_GARBAGE });
        }
        let result = result.map(|(target, outside)| (target, self.scalar(outside)));
        let leeway = self.out.any(Type::Bool, InputKind::Leeway, name);
        if !is_code || self.escapes.edges > MAX_EDGES {
            let too_many = "so many calls of unknown functions with so many escaped objects";
            self.when(leeway.and(Expr::bool(is_code)), |this| {
                this.out.fail(Failure::Unsupported(too_many.into()))
            });
            return result.into_iter().for_each(|(target, outside)| self.assign(target, &outside));
        }
        let before = self.out.cfa.edges.len();
        let arguments: Vec<_> = arguments.iter().map(|argument| self.scalar(argument)).collect();
        for argument in &arguments {
            self.escape(argument, &Expr::bool(true), &leeway);
        }
        self.follow_pointers(&leeway);
        self.call_back(name);
        let writes = self.write_escaped(name, &arguments, &leeway);
        // It knows the outside memory that it has pointed the program to.
        self.raise_outside(writes.or(Expr::bool(result.is_some())));
        if let Some((target, outside)) = result {
            let pointer = self.escaped_pointer(name, &arguments, outside, &leeway);
            self.assign(target, &pointer);
        }
        self.escapes.edges += self.out.cfa.edges.len() - before;
    }

    fn call_back(&mut self, name: &str) {
        let points_to = self.points_to;
        let functions = points_to.escaped.iter().filter(|&&target| points_to.is_code(target));
        let regions: BTreeSet<_> = functions.map(|target| self.regions.of[target]).collect();
        if regions.is_empty() {
            return;
        }
        let can_call = Expr::any(regions.into_iter().map(|it| self.read_role(Role::Escaped(it))));
        let calls = self.out.any(Type::Bool, InputKind::Choice, name);
        let construct = format!("a call back from {name}");
        self.when(can_call.and(calls), |this| {
            this.out.fail(Failure::Unsupported(construct.into()))
        });
    }

    /// Returns whether anything is written.
    fn write_escaped(&mut self, name: &str, arguments: &[Scalar], leeway: &Expr) -> Expr {
        let (points_to, outside) = (self.points_to, self.regions.of[&Target::Outside]);
        let writable = points_to.escaped.iter().filter(|&&target| points_to.is_writable(target));
        let mut regions: BTreeSet<_> = writable.map(|target| self.regions.of[target]).collect();
        regions.retain(|&region| self.escapes.can_exist_at(region, self.edge));
        regions.insert(outside);
        regions.retain(|&region| self.regions.all[region].layout.cells().next().is_some());
        if regions.is_empty() {
            return Expr::bool(false);
        }
        let [exact, vague] =
            [InputKind::ExternalWrite, InputKind::Approximation].map(|it| self.out.input(it, name));
        let writes = self.out.any(Type::Bool, InputKind::ExternalWrite, name);
        let mut knows_any = Vec::new();
        self.when(writes.clone(), |this| {
            for region in regions {
                let has_escaped = this.read_role(Role::Escaped(region));
                knows_any.push(has_escaped.clone());
                let (changes, filling) = match this.regions.all[region].kind {
                    RegionKind::Pool(_) => {
                        (has_escaped.and(leeway.clone()), Filling::Anything(&vague))
                    }
                    _ => (has_escaped, Filling::Unknown(&exact)),
                };
                this.when(changes, |this| this.fill_region(region, filling));
            }
            for argument in arguments {
                this.write_pooled(argument, Filling::Unknown(&exact));
            }
        });
        writes.and(Expr::any(knows_any))
    }

    /// Of a pool, only the object that an argument points into is known to have escaped.
    fn write_pooled(&mut self, argument: &Scalar, filling: Filling) {
        let pooled: Pointees =
            argument.pointees.own().filter(|it| !self.regions.is_single(it.0)).collect();
        let is_writable = pooled.iter().all(|(target, _)| self.points_to.is_writable(target));
        if let Some(region) = self.regions_of(&pooled).pop_first()
            && is_writable
            && self.is_own(argument).as_const() != Some(0)
        {
            let (pointer, offset) = (argument.clone(), self.constant(0));
            let destination =
                Destination { pointer, pointees: pooled, offset, distance: Some(Offsets::ZERO) };
            let is_meant = self.is_in_region(argument, region);
            self.when(is_meant, |this| {
                this.dispatch_on(&destination, &mut |this, spot| {
                    this.scramble_object(spot, filling)
                })
            });
        }
    }

    /// The pointer to outside memory, or any into an object that has escaped.
    fn escaped_pointer(
        &mut self,
        name: &str,
        arguments: &[Scalar],
        outside: Scalar,
        leeway: &Expr,
    ) -> Scalar {
        let pointees = self.points_to.result(self.edge);
        let exists =
            |it: &(Target, Offsets)| self.escapes.can_exist_at(self.regions.of[&it.0], self.edge);
        let existing: Pointees = pointees.own().filter(exists).collect();
        if existing.is_empty() {
            return outside;
        }
        let object = self.out.any(Pointers::OBJECT, InputKind::ExternalWrite, name);
        let offset = self.out.any(self.pointer, InputKind::ExternalWrite, name);
        let chosen =
            Scalar { bits: offset.clone(), origin: Some(object.clone()), pointees: existing };
        let (mut is_known, mut in_pool) = (Vec::new(), Vec::new());
        for region in self.regions_of(&chosen.pointees) {
            let has_escaped = self.read_role(Role::Escaped(region));
            match self.regions.all[region].kind {
                RegionKind::Single(target) => {
                    is_known.push(self.points_into(&chosen, target).and(has_escaped))
                }
                _ => in_pool.push(has_escaped),
            }
        }
        if !in_pool.is_empty() {
            let is_given =
                |this: &Self, it: &Scalar| this.is_own(it).and(it.object().equals(object.clone()));
            let words = arguments.iter().filter(|it| self.points_to.is_word(it.bits.ty()));
            is_known.extend(words.map(|argument| is_given(self, argument)));
            let is_pooled = Expr::any(self.pooled_targets(&chosen));
            is_known.push(is_pooled.and(Expr::any(in_pool)).and(leeway.clone()));
        }
        let size = self.attribute(Attribute::Size, &chosen);
        let at_end = offset.clone().equals(size.clone()).and(leeway.clone());
        let is_inside = is_zero(&offset).or(Expr::less(&offset, &size)).or(at_end);
        let is_own = self.out.snapshot(Expr::any(is_known).and(is_inside));
        let origin = Expr::ite(is_own.clone(), object, object_number(0));
        Scalar { bits: Expr::ite(is_own, offset, outside.bits), origin: Some(origin), pointees }
    }
}
