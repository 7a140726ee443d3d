//! Gives allocations their addresses, and keeps track of the extents of pooled objects.

use super::ranges::Filling;
use super::{Emitter, Role, add, at_most, subtract};
use crate::addresses::{ALIGNMENT, GAP};
use crate::offsets::Offsets;
use crate::pointees::{Pointees, Target};
use crate::regions::{RegionId, RegionKind};
use cpa_ir::cfa::{Failure, Input, InputKind, Op, Range};
use cpa_ir::expr::{Expr, Type, VarId};

const FITS: &str = "All allocations of an execution together fit into the address space.";
/// Addresses are not used again, so from this size on they can run out in an ordinary execution.
const LARGE: u64 = 1 << 14;

impl Emitter<'_> {
    pub(super) fn start_of(&mut self, target: Target) -> Expr {
        match self.addresses.fixed.get(&target) {
            Some(&address) => Expr::constant(self.pointer, address),
            None => self.read_role(Role::Start(target)),
        }
    }

    pub(super) fn allocate(&mut self, target: VarId, bytes: &Expr, zeroed: bool) {
        let site = Target::Site(self.edge);
        let region = self.regions.of[&site];
        let size = self.regions.sizes[&site]
            .map_or_else(|| bytes.clone().cast(self.pointer), |size| self.constant(size));
        let start = if self.addresses.fixed.contains_key(&site) {
            self.start_of(site)
        } else {
            self.take_from_heap(site, &size)
        };
        if let RegionKind::Pool(_) = self.regions.all[region].kind {
            self.record_extent(region, &start, &size);
        } else if start.as_const().is_none() {
            for (role, value) in [(Role::Start(site), &start), (Role::Size(site), &size)] {
                let var = self.variable(role);
                self.out.assign(var, value.clone());
            }
        }
        let pointees = Pointees::one(site, Offsets::ZERO);
        let spot =
            self.spot(&start, &pointees, (region, Offsets::ZERO), &self.constant(0), Offsets::ZERO);
        let input = Input {
            kind: InputKind::Uninitialized,
            name: "allocated memory".into(),
            position: self.out.position,
        };
        let zero = Expr::constant(Type::BYTE, 0);
        let filling = if zeroed { Filling::Byte(&zero) } else { Filling::Fresh(&input) };
        match spot.kind {
            RegionKind::Single(_) => self.fill_region(region, filling),
            _ => self.fill_range(&spot, &size, filling),
        }
        self.out.assign(target, start);
    }

    fn take_from_heap(&mut self, site: Target, size: &Expr) -> Expr {
        let top = self.read_role(Role::HeapTop);
        let constant = |bits| Expr::constant(self.pointer, bits);
        let limit = constant(self.addresses.heap_end - GAP - ALIGNMENT);
        let padded = add(size, &constant(GAP + ALIGNMENT - 1)).and(constant(!(ALIGNMENT - 1)));
        let fits = at_most(size, &limit).and(at_most(&top, &subtract(&limit, size)));
        let rest = self.out.branch(!fits);
        if self.regions.sizes[&site].is_some_and(|size| size >= LARGE) && self.pointer.bits() == 32
        {
            self.out.fail(Failure::Unsupported("allocations that use up the address space".into()));
        } else {
            self.out.note(FITS);
        }
        let end = self.out.location();
        self.out.switch(end, rest);
        let (start, top_variable) = (self.out.snapshot(top.clone()), self.variable(Role::HeapTop));
        self.out.assign(top_variable, add(&top, &padded));
        start
    }

    /// For the pooled objects that exist from the start.
    pub(super) fn record_fixed_extents(&mut self) {
        for (&target, &size) in &self.regions.sizes {
            let region = self.regions.of[&target];
            if let (Target::Object(_), Some(size), RegionKind::Pool(_)) =
                (target, size, self.regions.all[region].kind)
            {
                let start = self.start_of(target);
                self.record_extent(region, &start, &self.constant(size));
            }
        }
    }

    fn record_extent(&mut self, region: RegionId, start: &Expr, size: &Expr) {
        let (sizes, owners) =
            (self.variable(Role::Sizes(region)), self.variable(Role::Owners(region)));
        self.out.push(Op::Store { array: sizes, index: start.clone(), value: size.clone() });
        let constant = |bits| Expr::constant(self.pointer, bits);
        let range =
            Range { start: subtract(start, &constant(GAP / 2)), count: add(size, &constant(GAP)) };
        self.out.push(Op::Fill { array: owners, range: Some(range), value: start.clone() });
    }
}
