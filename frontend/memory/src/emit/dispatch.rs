//! Branches on the region that a pointer leads to, and on the bounds of its object.

use super::objects::Attribute;
use super::values::Scalar;
use super::{Emitter, add, subtract};
use crate::offsets::Offsets;
use crate::pointees::{Pointees, Target};
use crate::points_to::bytes_of;
use crate::regions::{RegionId, RegionKind};
use cpa_ir::cfa::{Failure, InputKind, Op};
use cpa_ir::expr::{Expr, VarId};
use cpa_ir::program::{Base, Place};

pub(super) const OUTSIDE: &str = "A null, uninitialized or external pointer leads to outside memory, whose \
    contents are unknown but stable and which overlaps none of the program's objects.";
const OUTSIDE_APART: &str = "Two pointers to outside memory are equal or lead to separate objects.";
const OUTSIDE_UNCHECKED: &str = "Bounds are not checked in outside memory.";
const OUT_OF_BOUNDS: &str = "An access out of bounds does not trap: a read gives any value, and a write changes no other object.";

/// A place within one region.
pub(super) struct Spot {
    pub region: RegionId,
    pub kind: RegionKind,
    /// From the start of the object.
    pub at: Offsets,
    /// The place itself, with the targets of this region only. In outside memory, its offset is
    /// the address.
    pub pointer: Scalar,
}

pub(super) type Action<'f, 'a> = &'f mut dyn FnMut(&mut Emitter<'a>, &Spot);

/// A place whose expressions are translated.
pub(super) struct Destination {
    pub pointer: Scalar,
    /// Where the pointer can lead.
    pub pointees: Pointees,
    pub offset: Expr,
    /// Nothing if the place has no value.
    pub distance: Option<Offsets>,
}

impl<'a> Emitter<'a> {
    pub(super) fn destination(&mut self, place: &Place) -> Destination {
        let pointer = match &place.base {
            Base::Pointer(pointer) => self.scalar(pointer),
            Base::Object(object) => self.start_of(Target::Object(*object)),
        };
        let distance = self.points_to.distance(self.edge, &place.offset);
        let offset = self.number(&place.offset);
        // A null pointer that a check has stopped leads nowhere.
        let is_only_null = self.points_to.tracks_null
            && pointer.pointees.number() == Some(Offsets::ZERO)
            && pointer.pointees.outside().is_none();
        let is_stopped = is_only_null && pointer.pointees.has_own()
            || self.points_to.stays_inside && pointer.pointees.may_be_own();
        let mut pointees = self.points_to.as_pointer(&pointer.pointees);
        let pointer = self.locate(pointer, false);
        let has_pool = pointees.own().any(|(target, _)| !self.regions.is_single(target));
        let is_open = pointees.outside().is_some() && !is_stopped && !has_pool;
        let is_possible = |(target, _): &(Target, Offsets)| match target {
            Target::Outside => !is_stopped,
            // A function has no contents, so it can go where nothing is known of those.
            _ if is_open && self.points_to.is_code(*target) => false,
            _ => pointer.pointees.has_object && pointer.pointees.has(*target),
        };
        if !pointees.iter().all(|entry| is_possible(&entry)) {
            pointees = pointees.iter().filter(is_possible).collect();
        }
        Destination { pointer, pointees, offset, distance }
    }

    /// Runs `action` in a branch for each region of the place.
    pub(super) fn dispatch(&mut self, place: &Place, action: Action<'_, 'a>) {
        let destination = self.destination(place);
        self.dispatch_on(&destination, action);
    }

    pub(super) fn dispatch_on(&mut self, destination: &Destination, action: Action<'_, 'a>) {
        let groups = self.regions.split(&destination.pointees);
        let (Some(distance), Some((&last, before))) = (destination.distance, groups.split_last())
        else {
            return self
                .out
                .fail(Failure::Unsupported("an access at an address of unknown origin".into()));
        };
        let end = (!before.is_empty()).then(|| self.out.location());
        for (&group, end) in before.iter().zip(end.iter().cycle()) {
            let spot = self.spot(destination, group, distance);
            let is_meant = match spot.kind {
                RegionKind::Single(target) => self.points_into(&destination.pointer, target),
                _ => self.is_own(&destination.pointer),
            };
            let otherwise = self.out.branch(is_meant);
            action(self, &spot);
            self.out.switch(*end, otherwise);
        }
        let spot = self.spot(destination, last, distance);
        action(self, &spot);
        end.into_iter().for_each(|end| self.out.go_to(end));
    }

    fn spot(
        &mut self,
        destination: &Destination,
        (region, base): (RegionId, Offsets),
        distance: Offsets,
    ) -> Spot {
        let (kind, at) = (self.regions.all[region].kind, base.plus(distance));
        let bits = match (kind, at.exact(), base.exact()) {
            (RegionKind::Outside, ..) | (_, None, None) => {
                add(&destination.pointer.bits, &destination.offset)
            }
            (_, Some(at), _) => self.constant(at),
            (_, _, Some(base)) => add(&destination.offset, &self.constant(base)),
        };
        let members = destination.pointees.iter().filter(|(it, _)| self.regions.of[it] == region);
        let pointees = members.map(|(target, _)| (target, at)).collect();
        let origin = match kind {
            RegionKind::Single(target) => Some(self.number_of(target)),
            RegionKind::Pool(_) => destination.pointer.origin.clone(),
            RegionKind::Outside => None,
        };
        Spot { region, kind, at, pointer: Scalar { bits, origin, pointees } }
    }

    /// The start of the object of a pointer into `region`.
    pub(super) fn spot_at_start(&self, pointer: &Scalar, region: RegionId) -> Spot {
        let pointer = Scalar { bits: self.constant(0), ..pointer.clone() };
        Spot { region, kind: self.regions.all[region].kind, at: Offsets::ZERO, pointer }
    }

    pub(super) fn load(&mut self, target: VarId, place: &Place) {
        let (ty, result) = (self.out.cfa.variables[target].ty, self.points_to.result(self.edge));
        let bytes = self.constant(bytes_of(ty));
        self.dispatch(place, &mut |this, spot| {
            let read = |this: &mut Self| {
                let value = this.read(spot, 0, ty);
                match result.has_object {
                    true => this.assign(target, &value),
                    // Outside memory gives integers as plain numbers. Elsewhere none has an object.
                    false if spot.kind == RegionKind::Outside => {
                        let number = this.exposed_number(&value);
                        this.assign_number(target, number)
                    }
                    false => this.assign_number(target, value.bits),
                }
            };
            this.if_in_bounds(spot, &bytes, read, |this| {
                this.clear_origin(target);
                this.read_beyond(target);
            });
        });
    }

    /// Gives a variable what a read out of bounds gives.
    pub(super) fn read_beyond(&mut self, target: VarId) {
        let input = self.out.input(InputKind::Uninitialized, "memory out of bounds");
        let input = self.out.cfa.inputs.push(input);
        self.out.push(Op::Havoc { target, input });
    }

    /// Also records the assumptions that the access rests on.
    pub(super) fn if_in_bounds(
        &mut self,
        spot: &Spot,
        bytes: &Expr,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        if spot.kind == RegionKind::Outside {
            self.out.note(OUTSIDE);
            if !self.regions.all[spot.region].layout.is_flat() {
                self.out.note(OUTSIDE_APART);
            }
            if self.points_to.stays_in_bounds {
                self.out.note_for_proofs(OUTSIDE_UNCHECKED);
            }
        }
        let is_sure = spot.kind == RegionKind::Outside || self.points_to.stays_in_bounds;
        let fits = if is_sure { Expr::bool(true) } else { self.fits(spot, bytes) };
        self.either(fits, then, |this| {
            this.out.note(OUT_OF_BOUNDS);
            otherwise(this);
        });
    }

    /// For a write, which can go beyond its object since no read finds it there.
    pub(super) fn note_bounds(&mut self, spot: &Spot, bytes: &Expr) {
        self.if_in_bounds(spot, bytes, |_| {}, |_| {});
    }

    pub(super) fn is_in_bounds(&mut self, pointer: &Expr, offset: &Expr, bytes: &Expr) -> Expr {
        let place = Place { base: Base::Pointer(pointer.clone()), offset: offset.clone() };
        let (Destination { pointer, offset, distance, .. }, bytes) =
            (self.destination(&place), self.number(bytes));
        let at = add(&pointer.bits, &offset);
        let moved = pointer.pointees.addresses_plus(distance.unwrap_or(Offsets::ANY));
        let fits = self
            .fits_at(&Scalar { bits: at, origin: pointer.origin.clone(), pointees: moved }, &bytes);
        (!self.is_own(&pointer)).or(fits)
    }

    fn fits(&mut self, spot: &Spot, bytes: &Expr) -> Expr {
        self.fits_at(&spot.pointer, bytes)
    }

    fn fits_at(&mut self, pointer: &Scalar, bytes: &Expr) -> Expr {
        let length = bytes.as_const().and_then(|bytes| i32::try_from(bytes).ok());
        let is_known = pointer.pointees.own().all(|(target, at)| {
            self.regions.sizes[&target]
                .zip(length)
                .is_some_and(|(size, length)| at.fit(length.into(), size))
        });
        if is_known {
            return Expr::bool(true);
        }
        Expr::fits(&pointer.bits, bytes, &self.attribute(Attribute::Size, pointer))
    }

    pub(super) fn bytes_left(&mut self, spot: &Spot) -> Expr {
        if spot.kind == RegionKind::Outside {
            return self.constant(-1);
        }
        let (offset, size) = (&spot.pointer.bits, self.attribute(Attribute::Size, &spot.pointer));
        Expr::ite(Expr::at_most(offset, &size), subtract(&size, offset), self.constant(0))
    }

    /// The part of `bytes` that a range can have without running into the next object of a pool.
    pub(super) fn clamp(&mut self, spot: &Spot, bytes: &Expr) -> Expr {
        if !matches!(spot.kind, RegionKind::Pool(_))
            || self.points_to.stays_in_bounds
            || self.fits(spot, bytes).as_const() == Some(1)
        {
            return bytes.clone();
        }
        let left = self.bytes_left(spot);
        self.out.snapshot(Expr::ite(Expr::at_most(bytes, &left), bytes.clone(), left))
    }
}
