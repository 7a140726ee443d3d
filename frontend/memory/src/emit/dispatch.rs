//! Branches on the region that a pointer leads to, and on the bounds of its object.

use super::{Emitter, Role, add, at_most, below, subtract};
use crate::addresses::GAP;
use crate::offsets::Offsets;
use crate::pointees::{Pointees, Target};
use crate::regions::{RegionId, RegionKind};
use cpa_ir::cfa::{Failure, Input, InputKind, Op};
use cpa_ir::expr::{BinaryOp, Expr, ExprKind, VarId};
use cpa_ir::program::{Base, Place};

const OUTSIDE: &str = "A null, uninitialized or external pointer leads to outside memory, whose \
    contents are unknown but stable and which overlaps none of the program's objects.";
const OUTSIDE_APART: &str = "Two pointers to outside memory are equal or lead to separate objects.";
const OUT_OF_BOUNDS: &str = "An access out of bounds does not trap and changes no other object.";

/// A place within one region.
pub(super) struct Spot {
    pub region: RegionId,
    pub kind: RegionKind,
    /// From the start of the object.
    pub at: Offsets,
    /// The index of the first byte in the region's arrays.
    pub index: Expr,
    /// The base of the place, and its distance from the start of the object.
    pub pointer: Expr,
    pub pointer_at: Offsets,
    /// The least and the greatest size that the object can have, if all are known.
    pub sizes: Option<(u64, u64)>,
}

pub(super) type Action<'f, 'a> = &'f mut dyn FnMut(&mut Emitter<'a>, &Spot);

impl<'a> Emitter<'a> {
    /// Runs `action` in a branch for each region of the place. `results` are what it defines.
    pub(super) fn dispatch(&mut self, place: &Place, results: &[VarId], action: Action<'_, 'a>) {
        let (pointer, value) = match &place.base {
            Base::Pointer(pointer) => (pointer.clone(), self.points_to.value(self.edge, pointer)),
            Base::Object(object) => {
                let target = Target::Object(*object);
                (self.start_of(target), Pointees::one(target, Offsets::ZERO))
            }
        };
        match self.points_to.distance(self.edge, &place.offset).filter(|_| !value.is_empty()) {
            Some(distance) => {
                self.dispatch_on(&pointer, &value, (&place.offset, distance), results, action)
            }
            None => self
                .out
                .fail(Failure::Unsupported("an access at an address of unknown origin".into())),
        }
    }

    pub(super) fn dispatch_on(
        &mut self,
        pointer: &Expr,
        value: &Pointees,
        (offset, distance): (&Expr, Offsets),
        results: &[VarId],
        action: Action<'_, 'a>,
    ) {
        let pointees = self.points_to.as_pointer(value);
        let groups = self.regions.split(&pointees);
        let spots: Vec<_> = groups
            .iter()
            .map(|&group| self.spot(pointer, &pointees, group, offset, distance))
            .collect();
        let Some(last) = spots.last() else { return };
        if spots.len() == 1 {
            return action(self, last);
        }
        let may_stray =
            |spot: &Spot| matches!(spot.kind, RegionKind::Single(_)) && spot.pointer_at.stride != 0;
        let can_be_lost = last.kind != RegionKind::Outside && spots.iter().any(may_stray);
        let outside_is_null = value.number() == Some(Offsets::ZERO)
            && value.iter().all(|(t, _)| t != Target::Outside && !self.points_to.is_code(t));
        let end = self.out.location();
        for (index, spot) in spots.iter().enumerate() {
            let test = match spots.len() - index {
                1 if !can_be_lost => None,
                2 if outside_is_null && !spots[..index].iter().any(may_stray) => {
                    Some(!pointer.clone().equals(self.constant(0)))
                }
                _ => Some(self.leads_to(spot)),
            };
            let otherwise = test.map(|test| self.out.branch(test));
            action(self, spot);
            self.out.switch(end, otherwise.unwrap_or(end));
        }
        if can_be_lost {
            self.out.note(OUT_OF_BOUNDS);
            for &result in results {
                let (kind, position) = (InputKind::Uninitialized, self.out.position);
                let input = self.out.cfa.inputs.push(Input {
                    kind,
                    name: "memory out of bounds".into(),
                    position,
                });
                self.out.push(Op::Havoc { target: result, input });
            }
            self.out.go_to(end);
        }
    }

    pub(super) fn spot(
        &mut self,
        pointer: &Expr,
        pointees: &Pointees,
        (region, pointer_at): (RegionId, Offsets),
        offset: &Expr,
        distance: Offsets,
    ) -> Spot {
        let (kind, at) = (self.regions.all[region].kind, pointer_at.plus(distance));
        let index = match (kind, at.exact(), pointer_at.exact()) {
            (RegionKind::Single(_), Some(at), _) => self.constant(at),
            (RegionKind::Single(_), _, Some(base)) => add(offset, &self.constant(base)),
            (RegionKind::Single(target), ..) => {
                add(&subtract(pointer, &self.start_of(target)), offset)
            }
            _ => add(pointer, offset),
        };
        let mut members =
            pointees.iter().map(|(target, _)| target).filter(|t| self.regions.of[t] == region);
        let sizes = members.try_fold((u64::MAX, 0), |(least, greatest), target| {
            let size = (*self.regions.sizes.get(&target)?)?;
            Some((size.min(least), size.max(greatest)))
        });
        Spot { region, kind, at, index, pointer: pointer.clone(), pointer_at, sizes }
    }

    /// Tells the spot's region from those that come after it.
    fn leads_to(&mut self, spot: &Spot) -> Expr {
        let RegionKind::Single(target) = spot.kind else {
            return self.addresses.is_own(&spot.pointer);
        };
        let start = self.start_of(target);
        if let Some(at) = spot.pointer_at.exact() {
            return spot.pointer.clone().equals(add(&start, &self.constant(at)));
        }
        let slack = if start.as_const().is_some() { self.addresses.slack } else { GAP / 2 };
        let slack = Expr::constant(self.pointer, slack);
        let end = add(&add(&start, &self.extent(spot).1), &slack);
        at_most(&subtract(&start, &slack), &spot.pointer).and(below(&spot.pointer, &end))
    }

    /// The offset of the spot in its object, and the size of the object. Not for outside memory.
    pub(super) fn extent(&mut self, spot: &Spot) -> (Expr, Expr) {
        let known = spot
            .sizes
            .filter(|(least, greatest)| least == greatest)
            .map(|(size, _)| self.constant(size));
        if let RegionKind::Single(target) = spot.kind {
            return (
                spot.index.clone(),
                known.unwrap_or_else(|| self.read_role(Role::Size(target))),
            );
        }
        let start = match spot.pointer_at.exact() {
            Some(at) => subtract(&spot.pointer, &self.constant(at)),
            None => Expr::load(
                self.variable(Role::Owners(spot.region)),
                spot.pointer.clone(),
                self.pointer,
            ),
        };
        let offset =
            spot.at.exact().map_or_else(|| difference(&spot.index, &start), |at| self.constant(at));
        let sizes = self.variable(Role::Sizes(spot.region));
        (offset, known.unwrap_or_else(|| Expr::load(sizes, start, self.pointer)))
    }

    pub(super) fn bytes_left(&mut self, spot: &Spot) -> Expr {
        if spot.kind == RegionKind::Outside {
            return self.constant(-1);
        }
        let (offset, size) = self.extent(spot);
        Expr::ite(is_up_to(&offset, &size), subtract(&size, &offset), self.constant(0))
    }

    /// Records the assumptions that an access of `bytes` rests on.
    pub(super) fn note_bounds(&mut self, spot: &Spot, bytes: &Expr) {
        if spot.kind == RegionKind::Outside {
            self.out.note(OUTSIDE);
            if !self.regions.all[spot.region].layout.is_flat() {
                self.out.note(OUTSIDE_APART);
            }
            return;
        }
        let fits = self.fits(spot, bytes);
        self.when(!fits, |this| this.out.note(OUT_OF_BOUNDS));
    }

    /// Runs a write of `bytes`, unless it could reach another object.
    pub(super) fn within_bounds(
        &mut self,
        spot: &Spot,
        bytes: &Expr,
        write: impl FnOnce(&mut Self),
    ) {
        self.note_bounds(spot, bytes);
        let is_safe = if self.can_reach_others(spot, bytes) {
            self.fits(spot, bytes)
        } else {
            Expr::bool(true)
        };
        self.when(is_safe, write);
    }

    /// The part of `bytes` that can be written without reaching another object.
    pub(super) fn clamp(&mut self, spot: &Spot, bytes: &Expr) -> Expr {
        self.note_bounds(spot, bytes);
        if !self.can_reach_others(spot, bytes) {
            return bytes.clone();
        }
        let left = self.bytes_left(spot);
        self.out.snapshot(Expr::ite(at_most(bytes, &left), bytes.clone(), left))
    }

    fn can_reach_others(&self, spot: &Spot, bytes: &Expr) -> bool {
        let harmless = u128::from(spot.sizes.map_or(0, |(least, _)| least)) + GAP;
        matches!(spot.kind, RegionKind::Pool(_))
            && known_end(spot, bytes).is_none_or(|end| end > harmless)
    }

    fn fits(&mut self, spot: &Spot, bytes: &Expr) -> Expr {
        if known_end(spot, bytes)
            .zip(spot.sizes)
            .is_some_and(|(end, (least, _))| end <= least.into())
        {
            return Expr::bool(true);
        }
        let (offset, size) = self.extent(spot);
        at_most(bytes, &size).and(is_up_to(&offset, &subtract(&size, bytes)))
    }

    pub(super) fn when(&mut self, condition: Expr, build: impl FnOnce(&mut Self)) {
        match condition.as_const() {
            Some(0) => {}
            Some(_) => build(self),
            None => {
                let end = self.out.branch(condition);
                build(self);
                self.out.go_to(end);
            }
        }
    }
}

fn known_end(spot: &Spot, bytes: &Expr) -> Option<u128> {
    Some(u128::try_from(spot.at.exact()?).ok()? + bytes.as_const()?)
}

fn is_up_to(offset: &Expr, limit: &Expr) -> Expr {
    if offset.as_const() == Some(0) { Expr::bool(true) } else { at_most(offset, limit) }
}

/// `address - start`, which is just `x` for `start + x`.
fn difference(address: &Expr, start: &Expr) -> Expr {
    match address.kind() {
        ExprKind::Binary(BinaryOp::Add, base, offset) if base == start => offset.clone(),
        _ => subtract(address, start),
    }
}
