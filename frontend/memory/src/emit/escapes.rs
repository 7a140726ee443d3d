//! Tracks what has escaped to code that the program lacks.
//!
//! A flag for each region says whether it has escaped. It is exact where the pointers on the way
//! can be read one by one. Elsewhere a leeway input raises it, which a proof has to cover.

use super::values::Scalar;
use super::{Emitter, Role, is_zero};
use crate::inline::Flat;
use crate::offsets::Offsets;
use crate::pointees::{Pointees, Target};
use crate::points_to::{PointsTo, bytes_of};
use crate::regions::{RegionId, RegionKind, Regions};
use cpa_ir::cfa::{EdgeId, InputKind};
use cpa_ir::event::Event;
use cpa_ir::expr::{Expr, Type};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};

/// The pointers of an array that are followed one by one.
const MAX_ELEMENTS: usize = 32;
/// How often all pointers are followed for the sake of cycles among them.
const MAX_SWEEPS: usize = 3;

pub(super) struct Escapes {
    /// The regions that can escape, each with those that its pointers lead to.
    leads_to: BTreeMap<RegionId, BTreeSet<RegionId>>,
    /// Each comes before those that it leads to, except in a cycle.
    order: Vec<RegionId>,
    /// For a local, the calls of unknown code that can come within its lifetime.
    scopes: FxHashMap<RegionId, FxHashSet<EdgeId>>,
    /// How many edges the calls have taken so far.
    pub edges: usize,
}

impl Escapes {
    pub fn new(flat: &Flat, points_to: &PointsTo, regions: &Regions) -> Escapes {
        let mut leads_to = BTreeMap::<_, BTreeSet<_>>::new();
        for &target in &points_to.escaped {
            let stored = points_to.pointers_in(target).flat_map(|(_, value)| value.own());
            leads_to
                .entry(regions.of[&target])
                .or_default()
                .extend(stored.map(|it| regions.of[&it.0]));
        }
        let mut this =
            Escapes { leads_to, order: Vec::new(), scopes: FxHashMap::default(), edges: 0 };
        this.find_scopes(flat, points_to, regions);
        this.order = this.postorder(this.leads_to.keys().copied());
        this.order.reverse();
        this
    }

    pub fn includes(&self, region: RegionId) -> bool {
        self.leads_to.contains_key(&region)
    }

    pub fn can_exist_at(&self, region: RegionId, call: EdgeId) -> bool {
        self.scopes.get(&region).is_none_or(|calls| calls.contains(&call))
    }

    fn find_scopes(&mut self, flat: &Flat, points_to: &PointsTo, regions: &Regions) {
        let region_of = |edge: EdgeId, event: Event| {
            let occurrence =
                flat.events.of(flat.instructions.get(&edge)?).filter(|it| *it.event == event)?;
            let local = Target::Object(Event::object(occurrence.arguments.first()?)?);
            regions.is_single(local).then(|| regions.of[&local])
        };
        for &begin in flat.instructions.keys() {
            let Some(region) = region_of(begin, Event::Begin).filter(|&it| self.includes(it))
            else {
                continue;
            };
            let (calls, mut seen) = (self.scopes.entry(region).or_default(), FxHashSet::default());
            let mut waiting = vec![flat.cfa.edges[begin].to];
            while let Some(location) = waiting.pop() {
                for (id, edge) in flat.cfa.leaving(location) {
                    calls.extend(points_to.unknown_calls.get(&id));
                    if region_of(id, Event::End) != Some(region) && seen.insert(edge.to) {
                        waiting.push(edge.to);
                    }
                }
            }
        }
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
    fn cycle_heads(&self, order: &[RegionId]) -> BTreeSet<RegionId> {
        let mut earlier = BTreeSet::new();
        let mut heads = BTreeSet::new();
        for region in order {
            heads.extend(self.leads_to[region].intersection(&earlier));
            earlier.insert(*region);
        }
        heads
    }
}

impl Emitter<'_> {
    pub(super) fn raise_outside(&mut self, condition: Expr) {
        let outside = self.regions.of[&Target::Outside];
        if self.regions.all[outside].layout.cells().next().is_some() {
            self.raise(Role::Escaped(outside), condition);
        }
    }

    /// Lets the object of a value escape where `guard` holds.
    pub(super) fn escape(&mut self, value: &Scalar, guard: &Expr, leeway: &Expr) {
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
    pub(super) fn follow_pointers(&mut self, leeway: &Expr) {
        let mut order = self.escapes.order.clone();
        order.retain(|&region| self.escapes.can_exist_at(region, self.edge));
        let heads = self.escapes.cycle_heads(&order);
        let is_exact = heads.len() < MAX_SWEEPS;
        for _ in 0..if is_exact { heads.len() + 1 } else { 1 } {
            for &region in &order {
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
}
