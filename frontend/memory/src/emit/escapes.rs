//! Code that the program lacks: what has escaped to it, and what it may do with that.
//!
//! A flag for each region says whether it has escaped. It is exact where the pointers on the way
//! can be read one by one. Elsewhere a leeway input raises it, which a proof has to cover.

use super::dispatch::Destination;
use super::objects::Attribute;
use super::ranges::Filling;
use super::values::{Scalar, object_number};
use super::{Emitter, Role, is_zero};
use crate::offsets::Offsets;
use crate::pointees::{Pointees, Target};
use crate::points_to::{PointsTo, bytes_of};
use crate::regions::{RegionId, RegionKind, Regions};
use cpa_ir::cfa::{Failure, InputKind, Pointers};
use cpa_ir::expr::{Expr, Type, VarId};
use cpa_ir::program::ObjectKind;
use std::collections::{BTreeMap, BTreeSet};

const THROUGH_POINTER: &str = "A call through a pointer from outside returns any value and changes only what it can reach by pointers.";
const THROUGH_GARBAGE: &str =
    "A call through a pointer that is no function's returns any value and writes nothing.";
const VOLATILE: &str = "Objects that are volatile are taken not to change unless the program \
    writes them; `volatile = \"any\"` lets them.";

/// The pointers of an array that are followed one by one.
const MAX_ELEMENTS: usize = 32;
/// How often all pointers are followed for the sake of cycles among them.
const MAX_SWEEPS: usize = 3;
/// The edges that all calls together may take. Each has some for every object that can escape.
const MAX_EDGES: usize = 500_000;

pub(super) struct Escapes {
    /// The regions that can escape, each with those that its pointers lead to.
    leads_to: BTreeMap<RegionId, BTreeSet<RegionId>>,
    /// Each comes before those that it leads to, except in a cycle.
    order: Vec<RegionId>,
    edges: usize,
}

impl Escapes {
    pub fn new(points_to: &PointsTo, regions: &Regions) -> Escapes {
        let mut leads_to = BTreeMap::<_, BTreeSet<_>>::new();
        for &target in &points_to.escaped {
            let stored = points_to.pointers_in(target).flat_map(|(_, value)| value.own());
            leads_to
                .entry(regions.of[&target])
                .or_default()
                .extend(stored.map(|it| regions.of[&it.0]));
        }
        let mut this = Escapes { leads_to, order: Vec::new(), edges: 0 };
        this.order = this.postorder(this.leads_to.keys().copied());
        this.order.reverse();
        this
    }

    pub fn includes(&self, region: RegionId) -> bool {
        self.leads_to.contains_key(&region)
    }

    fn postorder(&self, roots: impl Iterator<Item = RegionId>) -> Vec<RegionId> {
        let (mut seen, mut order) = (BTreeSet::new(), Vec::new());
        let mut stack: Vec<_> = roots.map(|root| (root, false)).collect();
        while let Some((region, is_done)) = stack.pop() {
            if is_done {
                order.push(region);
            } else if seen.insert(region) {
                stack.push((region, true));
                stack.extend(self.leads_to[&region].iter().map(|&next| (next, false)));
            }
        }
        order
    }

    /// The regions that a later one in the order leads to.
    fn cycle_heads(&self) -> BTreeSet<RegionId> {
        let mut earlier = BTreeSet::new();
        let mut heads = BTreeSet::new();
        for region in &self.order {
            heads.extend(self.leads_to[region].intersection(&earlier));
            earlier.insert(*region);
        }
        heads
    }
}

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

    fn raise_outside(&mut self, condition: Expr) {
        let outside = self.regions.of[&Target::Outside];
        if self.regions.all[outside].layout.cells().next().is_some() {
            self.raise(Role::Escaped(outside), condition);
        }
    }

    /// Lets the object of a value escape where `guard` holds.
    fn escape(&mut self, value: &Scalar, guard: &Expr, leeway: &Expr) {
        let is_own = self.is_own(value);
        // A number can be the address of any object that went into it.
        let is_vague =
            value.pointees.has_unknown_number() || !self.points_to.is_word(value.bits.ty());
        let may_be_meant = (!is_own.clone())
            .and(!is_zero(&value.bits))
            .and(leeway.clone())
            .and(Expr::bool(is_vague));
        let mut is_pooled = false;
        for region in self.regions_of(&value.pointees) {
            if self.escapes.includes(region) {
                let is_meant = match is_own.as_const() {
                    Some(0) => is_own.clone(),
                    _ => self.is_in_region(value, region),
                };
                self.raise(
                    Role::Escaped(region),
                    guard.clone().and(is_meant.or(may_be_meant.clone())),
                );
                is_pooled |= matches!(self.regions.all[region].kind, RegionKind::Pool(_));
            }
        }
        if is_pooled {
            self.when(guard.clone(), |this| this.expose(value));
        }
        if value.pointees.may_be_external() {
            self.raise_outside(guard.clone().and(!is_own).and(!is_zero(&value.bits)));
        }
    }

    fn may_escape(&mut self, regions: impl IntoIterator<Item = RegionId>, guard: &Expr) {
        for region in regions {
            if self.escapes.includes(region) {
                self.raise(Role::Escaped(region), guard.clone());
            }
        }
    }

    /// What is stored in outside memory is there for other code to find.
    pub(super) fn escape_outside(&mut self, value: &Scalar) {
        if self.regions_of(&value.pointees).into_iter().any(|it| self.escapes.includes(it)) {
            let leeway = self.out.any(Type::Bool, InputKind::Leeway, "outside memory");
            self.escape(value, &Expr::bool(true), &leeway);
        }
    }

    pub(super) fn may_escape_outside(&mut self, pointees: &Pointees) {
        let regions = self.regions_of(pointees);
        if regions.iter().any(|&region| self.escapes.includes(region)) {
            let leeway = self.out.any(Type::Bool, InputKind::Leeway, "outside memory");
            self.may_escape(regions, &leeway);
        }
    }

    /// Lets all escape that the pointers in escaped objects lead to.
    fn follow_pointers(&mut self, leeway: &Expr) {
        let heads = self.escapes.cycle_heads();
        let is_exact = heads.len() < MAX_SWEEPS;
        for _ in 0..if is_exact { heads.len() + 1 } else { 1 } {
            for region in self.escapes.order.clone() {
                let has_escaped = self.read_role(Role::Escaped(region));
                self.follow_pointers_in(region, &has_escaped, leeway);
            }
        }
        for head in heads.into_iter().filter(|_| !is_exact) {
            let guard = self.read_role(Role::Escaped(head)).and(leeway.clone());
            self.may_escape(self.escapes.postorder([head].into_iter()), &guard);
        }
    }

    fn follow_pointers_in(&mut self, region: RegionId, has_escaped: &Expr, leeway: &Expr) {
        let (points_to, vaguely) = (self.points_to, has_escaped.clone().and(leeway.clone()));
        let RegionKind::Single(target) = self.regions.all[region].kind else {
            return self.may_escape(self.escapes.leads_to[&region].clone(), &vaguely);
        };
        let (word, size) = (bytes_of(self.pointer), self.regions.sizes[&target]);
        for (slot, stored) in points_to.pointers_in(target) {
            let places: Vec<_> = match (slot.at.exact(), size) {
                (Some(at), _) => vec![at],
                (_, Some(size)) => {
                    slot.at.between(0, size as i64 - word + 1).take(MAX_ELEMENTS + 1).collect()
                }
                _ => Vec::new(),
            };
            if slot.bytes != word || places.is_empty() || places.len() > MAX_ELEMENTS {
                self.may_escape(self.regions_of(stored), &vaguely);
                self.raise_outside(vaguely.clone().and(Expr::bool(stored.may_be_external())));
                continue;
            }
            let start = self.start_of(target);
            let start = self.spot_at_start(&start, region);
            for at in places {
                let mut value = self.read(&start, at, self.pointer);
                // What was there before any pointer was stored has no object.
                value.pointees = stored.clone();
                value.pointees.add(Target::Number, Offsets::ZERO);
                value.pointees.has_object &= value.origin.is_some();
                self.escape(&value, has_escaped, leeway);
            }
        }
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
        if !pointees.has_own() {
            return outside;
        }
        let object = self.out.any(Pointers::OBJECT, InputKind::ExternalWrite, name);
        let offset = self.out.any(self.pointer, InputKind::ExternalWrite, name);
        let chosen = Scalar {
            bits: offset.clone(),
            origin: Some(object.clone()),
            pointees: pointees.own().collect(),
        };
        let (mut is_known, mut in_pool) = (Vec::new(), Vec::new());
        for region in self.regions_of(&pointees) {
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

    /// Tells `answer` whether others can write the object, or else says that they are taken not to.
    pub(super) fn read_volatile(&mut self, pointer: &Expr, answer: Option<VarId>) {
        let pointer = self.scalar(pointer);
        let pointees = &pointer.pointees;
        let is_device =
            pointees.may_be_external() || pointees.number().is_some_and(|it| it != Offsets::ZERO);
        let mut cases = vec![(!self.is_own(&pointer)).and(Expr::bool(is_device))];
        for (target, _) in pointees.own().filter(|_| pointees.has_object) {
            let region = self.regions.of[&target];
            if matches!(target, Target::Object(id) if self.program.objects[id].kind == ObjectKind::Static)
            {
                cases.push(self.points_into(&pointer, target));
            } else if self.points_to.escaped.contains(&target) {
                cases.push(
                    self.is_in_region(&pointer, region).and(self.read_role(Role::Escaped(region))),
                );
            }
        }
        match (answer, Expr::any(cases)) {
            (Some(answer), is_shared) => self.out.assign(answer, is_shared),
            (None, is_shared) if is_shared.as_const() == Some(0) => {}
            (None, _) => self.out.note_for_proofs(VOLATILE),
        }
    }
}
