//! Groups the objects into regions that share cells, and finds the layout of each.

use super::frames::pointer_type;
use super::inline::Flat;
use super::layout::{Layout, Span};
use super::offsets::{Offsets, gcd};
use super::pointees::{Pointees, Target};
use super::points_to::{PointsTo, bytes_of};
use cpa_ir::cfa::EdgeId;
use cpa_ir::event::Event;
use cpa_ir::expr::Expr;
use cpa_ir::program::{Instruction, Object, ObjectKind, Program};
use cpa_passes::on_cycle;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

index_vec::define_index_type! {
    pub struct RegionId = u32;
}

/// The objects among which an access may choose by branching. More are pooled.
const MAX_CHOICES: usize = 12;
/// The array elements that a copy moves one by one. More are moved as a range.
const MAX_PIECES: usize = 64;

/// In the order in which an access tests its pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum RegionKind {
    /// One object that exists once at a time. Arrays are indexed by offset.
    Single(Target),
    /// Any number of objects, named after one of them. A field is an array by object, and an
    /// array is indexed by object and offset.
    Pool(Target),
    /// Arrays are indexed by address.
    Outside,
}

pub(super) struct Region {
    pub kind: RegionKind,
    pub members: Vec<Target>,
    pub layout: Layout,
    /// Whether an index has room for an object. Both sides of a copy of a range agree on this.
    pub has_wide_index: bool,
    accesses: BTreeSet<Span>,
}

pub(super) struct Regions {
    pub all: IndexVec<RegionId, Region>,
    pub of: FxHashMap<Target, RegionId>,
    /// The size of each object and allocation, where it is always the same.
    pub sizes: BTreeMap<Target, Option<u64>>,
    /// The allocations that can happen more than once.
    pub repeated: BTreeSet<Target>,
    /// For each copy that is done piece by piece, the pieces from its start. Any other copy is
    /// between regions that consist of one array each.
    pub pieces: FxHashMap<EdgeId, Vec<Span>>,
    /// The vector of `argv`, whether it is read, and whether only ever one pointer at a time.
    pub argv: Option<Target>,
    pub reads_argv: bool,
    pub keeps_argv_whole: bool,
    /// Whether its strings can change.
    pub writes_arguments: bool,
}

type Groups = Vec<(RegionId, Offsets)>;

struct Copy {
    edge: EdgeId,
    to: Groups,
    from: Groups,
    length: Offsets,
}

impl Regions {
    pub fn new(program: &Program, flat: &Flat, points_to: &PointsTo) -> Regions {
        let (objects, word) = (program.objects.iter_enumerated(), bytes_of(pointer_type(program)));
        let mut this = Regions {
            all: IndexVec::new(),
            of: FxHashMap::default(),
            sizes: objects
                .map(|(id, object)| (Target::Object(id), Some(size_of(object))))
                .collect(),
            repeated: BTreeSet::new(),
            pieces: FxHashMap::default(),
            argv: None,
            reads_argv: false,
            keeps_argv_whole: true,
            writes_arguments: false,
        };
        let mut is_on_cycle = None;
        for (&edge, instruction) in &flat.instructions {
            if let Instruction::Allocate { bytes, .. } = instruction {
                let size = points_to.value(edge, bytes).as_integer().exact();
                this.sizes.insert(Target::Site(edge), size.and_then(|size| size.try_into().ok()));
                if is_on_cycle.get_or_insert_with(|| on_cycle(&flat.cfa))[flat.cfa.edges[edge].from]
                {
                    this.repeated.insert(Target::Site(edge));
                }
            } else if flat.events.of(instruction).is_some_and(|it| *it.event == Event::Arguments) {
                this.argv = Some(Target::Site(edge));
                this.sizes.extend([(Target::Site(edge), None), (Target::Arguments, None)]);
                this.repeated.insert(Target::Arguments);
            }
        }
        this.group(flat, points_to);
        let copies = this.collect_accesses(flat, points_to);
        let element = Span::raw(Offsets::new(0, word), word);
        if let Some(vector) = this.argv {
            let is_copied = |it: &Copy| it.from.iter().any(|group| group.0 == this.of[&vector]);
            this.reads_argv =
                copies.iter().any(is_copied) || !this.all[this.of[&vector]].accesses.is_empty();
            this.writes_arguments = points_to.may_write(Target::Arguments);
            this.all[this.of[&vector]].accesses.insert(element);
            this.all[this.of[&Target::Arguments]].accesses.insert(Span::raw(Offsets::ANY, 1));
        }
        this.lay_out(&copies);
        let ranges: Vec<_> =
            copies.iter().filter(|it| !this.pieces.contains_key(&it.edge)).collect();
        this.widen_indices(&ranges);
        if let Some(vector) = this.argv.map(|vector| this.of[&vector]) {
            let is_copied = ranges.iter().flat_map(|it| &it.from).any(|group| group.0 == vector);
            let cells = this.all[vector].layout.cells();
            this.keeps_argv_whole =
                !is_copied && cells.map(|it| (it.at, it.bytes)).eq([(element.at, element.bytes)]);
        }
        this
    }

    pub fn is_single(&self, target: Target) -> bool {
        matches!(self.all[self.of[&target]].kind, RegionKind::Single(_))
    }

    fn widen_indices(&mut self, ranges: &[&Copy]) {
        let regions = |copy: &'_ Copy| -> Vec<_> {
            copy.to.iter().chain(&copy.from).map(|it| it.0).collect()
        };
        let mut waiting: Vec<_> = ranges.iter().map(|copy| regions(copy)).collect();
        while let Some(index) =
            waiting.iter().position(|sides| sides.iter().any(|&it| self.all[it].has_wide_index))
        {
            waiting
                .swap_remove(index)
                .into_iter()
                .for_each(|it| self.all[it].has_wide_index = true);
        }
    }

    /// The regions that a pointer leads to, in the order of their kinds, with the offsets in each.
    pub fn split(&self, pointees: &Pointees) -> Groups {
        let mut groups = BTreeMap::new();
        for (target, at) in pointees.iter() {
            let region = self.of[&target];
            let group = groups.entry(self.all[region].kind).or_insert((region, at));
            group.1 = group.1.join(at);
        }
        groups.into_values().collect()
    }

    /// Pools what one pointer can mean, so that an access never has to tell two pools apart.
    fn group(&mut self, flat: &Flat, points_to: &PointsTo) {
        let own = |pointees: &Pointees| -> Vec<Target> {
            pointees.iter().map(|(target, _)| target).filter(|target| target.is_own()).collect()
        };
        let mut choices = BTreeSet::new();
        for (&edge, instruction) in &flat.instructions {
            for place in instruction.places() {
                choices.insert(own(&points_to.base(edge, &place.base)));
            }
        }
        for (edge, call) in
            flat.occurrences().filter(|(it, _)| points_to.unknown_calls.contains(it))
        {
            let given = call.arguments.iter().map(|argument| points_to.value(edge, argument));
            choices.extend(given.filter(Pointees::may_be_own).map(|value| own(&value)));
        }
        let crowded = choices.iter().filter(|targets| targets.len() > MAX_CHOICES).flatten();
        let mut pools: FxHashMap<_, _> = crowded.chain(&self.repeated).map(|&t| (t, t)).collect();
        for targets in &choices {
            let roots: Vec<_> = targets.iter().filter_map(|&t| find_pool(&mut pools, t)).collect();
            pools.extend(roots.iter().map(|&root| (root, roots[0])));
        }
        let mut by_kind = BTreeMap::new();
        for &target in self.sizes.keys().chain(&[Target::Outside]) {
            let kind = match find_pool(&mut pools, target) {
                Some(root) => RegionKind::Pool(root),
                None if target == Target::Outside => RegionKind::Outside,
                None => RegionKind::Single(target),
            };
            let (members, layout, accesses) = Default::default();
            let has_wide_index = matches!(kind, RegionKind::Pool(_));
            let region = Region { kind, members, layout, has_wide_index, accesses };
            let region = *by_kind.entry(kind).or_insert_with(|| self.all.push(region));
            self.all[region].members.push(target);
            self.of.insert(target, region);
        }
    }

    fn collect_accesses(&mut self, flat: &Flat, points_to: &PointsTo) -> Vec<Copy> {
        let mut copies = Vec::new();
        for (&edge, instruction) in &flat.instructions {
            let length = |bytes: &Expr| points_to.distance(edge, bytes).unwrap_or(Offsets::ANY);
            let (place, spans) = match instruction {
                Instruction::Load { target, place } => {
                    let variable = &flat.cfa.variables[*target];
                    let (ty, read_as_pointer) = (variable.ty, variable.is_pointer);
                    let raw = Span::raw(Offsets::ZERO, bytes_of(ty));
                    (
                        place,
                        vec![Span { ty, read_as_pointer, read_as_number: !read_as_pointer, ..raw }],
                    )
                }
                Instruction::Store { place, value } => (
                    place,
                    vec![Span { ty: value.ty(), ..Span::raw(Offsets::ZERO, bytes_of(value.ty())) }],
                ),
                Instruction::Fill { to: place, bytes, .. }
                | Instruction::Scramble { place, bytes: Some(bytes), .. } => {
                    (place, vec![Span::boundary(Offsets::ZERO), Span::boundary(length(bytes))])
                }
                Instruction::Copy { to, from, bytes } => {
                    let [to, from] =
                        [to, from].map(|place| self.split(&points_to.place(edge, place)));
                    copies.push(Copy { edge, to, from, length: length(bytes) });
                    continue;
                }
                _ => continue,
            };
            self.add_accesses(&self.split(&points_to.place(edge, place)), &spans);
        }
        self.add_followed_pointers(points_to);
        copies
    }

    /// The pointers in an object that has escaped are read, to see what escapes with it. The search
    /// for leaks reads all that can lead to an allocation.
    fn add_followed_pointers(&mut self, points_to: &PointsTo) {
        let is_searched = |value: &Pointees| {
            points_to.searches_leaks
                && value.has_object
                && value.own().any(|it| matches!(it.0, Target::Site(_)))
        };
        for target in points_to.targets_with_contents() {
            let has_escaped = points_to.escaped.contains(&target);
            let slots = points_to
                .pointers_in(target)
                .filter(|(_, value)| has_escaped || target.is_own() && is_searched(value));
            self.all[self.of[&target]]
                .accesses
                .extend(slots.map(|(slot, _)| Span::raw(slot.at, slot.bytes)));
        }
    }

    /// Returns the regions for which an access was new.
    fn add_accesses(&mut self, groups: &Groups, spans: &[Span]) -> Vec<RegionId> {
        let mut changed = Vec::new();
        for &(region, start) in groups {
            let accesses = &mut self.all[region].accesses;
            let before = accesses.len();
            accesses.extend(spans.iter().map(|span| Span { at: start.plus(span.at), ..*span }));
            changed.extend((accesses.len() > before).then_some(region));
        }
        changed
    }

    /// A copy has to supply the cells of its destination, which makes cells in its source.
    fn lay_out(&mut self, copies: &[Copy]) {
        let mut copies_of = index_vec![Vec::new(); self.all.len()];
        for (index, copy) in copies.iter().enumerate() {
            copy.to.iter().chain(&copy.from).for_each(|&(region, _)| copies_of[region].push(index));
            self.pieces.insert(copy.edge, Vec::new());
        }
        let mut changed: BTreeSet<RegionId> = self.all.indices().collect();
        while !changed.is_empty() {
            let mut affected: BTreeSet<usize> = BTreeSet::new();
            for id in std::mem::take(&mut changed) {
                let region = &mut self.all[id];
                region.layout = match region.kind {
                    RegionKind::Outside => Layout::of_outside(&region.accesses),
                    _ => Layout::new(&region.accesses),
                };
                affected.extend(&copies_of[id]);
            }
            for copy in affected.into_iter().map(|index| &copies[index]) {
                let mut groups: Groups = copy.to.iter().chain(&copy.from).copied().collect();
                if let Some(pieces) =
                    self.pieces.remove(&copy.edge).and_then(|_| self.find_pieces(copy))
                {
                    changed.extend(self.add_accesses(&groups, &pieces));
                    self.pieces.insert(copy.edge, pieces);
                } else {
                    let unit = self.common_unit(&groups, copy.length);
                    groups.iter_mut().for_each(|group| group.1 = Offsets::ZERO);
                    changed.extend(
                        self.add_accesses(&groups, &[Span::raw(Offsets::new(0, unit), unit)]),
                    );
                }
            }
        }
    }

    fn find_pieces(&self, copy: &Copy) -> Option<Vec<Span>> {
        let length = copy.length.exact().filter(|length| *length >= 0)?;
        let (mut parts, mut elements) = (BTreeSet::new(), 0);
        for &(region, start) in &copy.to {
            for cell in self.all[region].layout.cells() {
                let distances = cell.at.minus(start);
                for distance in distances.between(1 - cell.bytes, length) {
                    elements += usize::from(distances.stride != 0);
                    if elements > MAX_PIECES * copy.to.len() {
                        return None;
                    }
                    let at = Offsets::exactly(distance.max(0));
                    let bytes = (distance + cell.bytes).min(length) - at.first;
                    let ty = if bytes == cell.bytes { cell.ty } else { Span::raw(at, bytes).ty };
                    parts.insert(Span { at, bytes, ty, ..*cell });
                }
            }
        }
        Some(Layout::new(&parts).cells().copied().collect())
    }

    fn common_unit(&self, groups: &Groups, length: Offsets) -> i64 {
        let divide = |unit, at: Offsets| gcd(unit, gcd(at.first, at.stride));
        groups.iter().fold(divide(8, length), |unit, &(region, start)| {
            let cells = self.all[region].layout.cells();
            cells.fold(divide(unit, start), |unit, cell| gcd(divide(unit, cell.at), cell.bytes))
        })
    }
}

/// A function has no bytes that the program could rely on.
fn size_of(object: &Object) -> u64 {
    if matches!(object.kind, ObjectKind::Code(_)) { 0 } else { object.bytes }
}

fn find_pool(parents: &mut FxHashMap<Target, Target>, mut member: Target) -> Option<Target> {
    loop {
        let parent = *parents.get(&member)?;
        if parent == member {
            return Some(member);
        }
        parents.insert(member, parents[&parent]);
        member = parent;
    }
}
