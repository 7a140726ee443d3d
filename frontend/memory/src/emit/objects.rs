//! The numbers and names of objects, and what is recorded about each besides its contents.

use super::addresses::FIRST_ADDRESS;
use super::ledger::Record;
use super::values::{Scalar, object_number};
use super::{Emitter, Initial, Role, add};
use crate::inline::Flat;
use crate::pointees::{Pointees, Target};
use crate::regions::{RegionId, RegionKind};
use cpa_ir::cfa::{EdgeId, InputKind, Op, Pointers, Variable};
use cpa_ir::event::{Event, Storage};
use cpa_ir::expr::{Expr, Type, VarId};
use cpa_ir::generated;
use cpa_ir::program::{Instruction, ObjectKind};
use cpa_ir::source::Position;
use rustc_hash::FxHashMap;

/// Of an allocation that states none.
pub(super) const USUAL_ALIGNMENT: u128 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Attribute {
    Size,
    Address,
    Alive,
}

pub(super) struct Objects {
    numbers: FxHashMap<Target, u32>,
    /// Of the allocations that have less than the usual.
    alignments: FxHashMap<Target, u128>,
    storages: FxHashMap<Target, Storage>,
}

impl Objects {
    pub fn new(flat: &Flat) -> Objects {
        let (mut alignments, mut storages) = (FxHashMap::default(), FxHashMap::default());
        for (edge, occurrence) in flat.occurrences() {
            if let (Event::Allocated(storage), [.., alignment]) =
                (occurrence.event, occurrence.arguments)
                && let Some(site) = allocation_before(flat, edge)
            {
                alignments.extend(alignment.as_const().map(|alignment| (site, alignment)));
                storages.insert(site, *storage);
            }
        }
        Objects { numbers: FxHashMap::default(), alignments, storages }
    }
}

/// The allocation that an [`Event::Allocated`] is about. A rewrite can have put code between them.
fn allocation_before(flat: &Flat, mut edge: EdgeId) -> Option<Target> {
    while !matches!(flat.instructions.get(&edge), Some(Instruction::Allocate { .. })) {
        edge = *flat.cfa.locations[flat.cfa.edges[edge].from].entering.iter().min()?;
    }
    Some(Target::Site(edge))
}

impl Emitter<'_> {
    /// Of a target's one object. Where it has many, the number only names the target.
    pub(super) fn number_of(&mut self, target: Target) -> Expr {
        let next = Pointers::FIRST_NAMED + self.objects.numbers.len() as u32;
        let number = *self.objects.numbers.entry(target).or_insert(next);
        if number == next {
            let label = Pointers::label(&self.name_of(target));
            self.out.cfa.variables.push(Variable { declared: self.position_of(target), ..label });
        }
        object_number(number)
    }

    /// Whether a value's object is a target that stands for one object.
    pub(super) fn points_into(&mut self, value: &Scalar, target: Target) -> Expr {
        value.object().equals(self.number_of(target))
    }

    pub(super) fn name_of(&self, target: Target) -> String {
        match (self.points_to.declared(target), target) {
            (Some(object), _) => self.program.objects[object].name.clone(),
            _ if Some(target) == self.regions.argv => "argv[0]".to_owned(),
            (_, Target::Site(_)) => format!("allocation@{}", self.position_of(target).line),
            _ => "argv[]".to_owned(),
        }
    }

    fn position_of(&self, target: Target) -> Position {
        match (self.points_to.declared(target), target) {
            (Some(object), _) => self.program.objects[object].position,
            (_, Target::Site(edge)) => self.flat.cfa.edges[edge].position,
            _ => Position::NONE,
        }
    }

    /// Nothing for what lives as long as the program.
    pub(super) fn storage_of(&self, target: Target) -> Option<Storage> {
        match target {
            Target::Object(id) => matches!(self.program.objects[id].kind, ObjectKind::Local(_))
                .then_some(Storage::Stack),
            _ => self.objects.storages.get(&target).copied(),
        }
    }

    pub(super) fn is_on_heap(&self, target: Target) -> bool {
        self.storage_of(target) == Some(Storage::Heap)
    }

    /// An array of variable length counts too.
    pub(super) fn is_from_alloca(&self, target: Target) -> bool {
        self.storage_of(target) == Some(Storage::Stack) && self.points_to.declared(target).is_none()
    }

    /// Whether a value has an object, and that is of one of the chosen targets.
    pub(super) fn is_one_of(
        &mut self,
        value: &Scalar,
        is_chosen: impl Fn(&Self, Target) -> bool,
    ) -> Expr {
        let targets = value.pointees.own().map(|it| it.0).filter(|_| value.pointees.has_object);
        let (chosen, others): (Vec<_>, Vec<_>) = targets.partition(|&it| is_chosen(self, it));
        if others.is_empty() && !chosen.is_empty() {
            return self.is_own(value);
        }
        let (object, repeated) = (value.object(), &self.regions.repeated);
        let is_made_again =
            |target: &Target| repeated.contains(target) && *target != Target::Arguments;
        let is_argument = Expr::at_most(&object_number(Pointers::FIRST_ARGUMENT), &object);
        let mut is_repeated = Expr::at_most(&object_number(Pointers::FIRST_ALLOCATED), &object);
        if value.pointees.has(Target::Arguments) {
            is_repeated = is_repeated.and(!is_argument.clone());
        }
        let site =
            (others.iter().any(is_made_again) && chosen.iter().any(is_made_again)).then(|| {
                self.ledger.reads(Record::Sites);
                self.element_of(Role::Sites, &object)
            });
        let mut cases = Vec::new();
        for target in chosen {
            let case = match &site {
                _ if target == Target::Arguments => is_argument.clone(),
                _ if !is_made_again(&target) => self.points_into(value, target),
                Some(site) => is_repeated.clone().and(site.clone().equals(self.number_of(target))),
                None => is_repeated.clone(),
            };
            if !cases.contains(&case) {
                cases.push(case);
            }
        }
        Expr::any(cases)
    }

    pub(super) fn region_name(&self, region: RegionId) -> String {
        match (self.regions.all[region].kind, &self.regions.all[region].members[..]) {
            (RegionKind::Outside, _) => "outside".to_owned(),
            (RegionKind::Single(target), _) => self.name_of(target),
            (_, [only]) => format!("all({})", self.name_of(*only)),
            (RegionKind::Pool(target), _) => format!("all({}, ...)", self.name_of(target)),
        }
    }

    pub(super) fn alignment_of(&self, target: Target) -> u128 {
        match target {
            Target::Object(object) => self.program.objects[object].alignment.max(1).into(),
            _ if Some(target) == self.regions.argv => (self.pointer.bits() / 8).into(),
            Target::Site(_) => {
                self.objects.alignments.get(&target).copied().unwrap_or(USUAL_ALIGNMENT)
            }
            _ => 1,
        }
    }

    /// What the address of each object of a value is a multiple of.
    pub(super) fn alignment(&self, pointees: &Pointees) -> u128 {
        let own = pointees.own().filter(|_| pointees.has_object);
        own.map(|(target, _)| self.alignment_of(target)).min().unwrap_or(u128::MAX)
    }

    /// A variable that is neither a cell, nor an origin or a mask.
    pub(super) fn variable(&mut self, role: Role) -> VarId {
        if let Some(&var) = self.variables.get(&role) {
            return var;
        }
        let (word, object) = (self.pointer, Pointers::OBJECT);
        let of_attribute = |attribute| match attribute {
            Attribute::Size => ("size", word, None),
            Attribute::Address => ("address", word, None),
            Attribute::Alive => {
                ("alive", Type::BYTE, Some(Initial::Value(Expr::constant(Type::BYTE, 1))))
            }
        };
        let unknown = |kind| Some(Initial::Unknown(kind));
        let (name, index, ty, initial) = match role {
            Role::Attribute(attribute, target) => {
                let (name, ty, initial) = of_attribute(attribute);
                (format!("{name}({})", self.name_of(target)), None, ty, initial)
            }
            Role::Attributes(attribute) => {
                let (name, ty, initial) = of_attribute(attribute);
                (format!("{name}(all)"), Some(object), ty, initial)
            }
            Role::Escaped(region) => {
                let is_foreign = |it: &Target| matches!(it, Target::Object(id) if self.points_to.declarations.foreign.contains(id));
                let at_first = Expr::bool(self.regions.all[region].members.iter().any(is_foreign));
                (
                    format!("escaped({})", self.region_name(region)),
                    None,
                    Type::Bool,
                    Some(Initial::Value(at_first)),
                )
            }
            Role::Exposed => ("exposed".to_owned(), Some(object), Type::BYTE, None),
            Role::Owners => ("object(number)".to_owned(), Some(word), object, None),
            Role::Collided => ("addresses collide".to_owned(), None, Type::Bool, None),
            Role::Sites => ("site(all)".to_owned(), Some(object), object, None),
            Role::Remark(remark) => return self.register(role, remark.variable(), None),
            Role::Leak(ghost) => return self.register_ghost(ghost),
            Role::NextObject => {
                let first = object_number(Pointers::FIRST_ALLOCATED);
                ("next object".to_owned(), None, object, Some(Initial::Value(first)))
            }
            Role::NextAddress => (
                "next address".to_owned(),
                None,
                word,
                Some(Initial::Value(self.constant(FIRST_ADDRESS))),
            ),
            Role::ArgumentLengths => (
                "the lengths in argv".to_owned(),
                Some(object),
                Type::Unsigned(30),
                unknown(InputKind::Environment),
            ),
            Role::ArgumentText => (
                "the text in argv".to_owned(),
                Some(self.wide_index()),
                Type::BYTE,
                unknown(InputKind::Environment),
            ),
            Role::ArgumentAddresses | Role::Cell(..) | Role::Origin(_) | Role::Unset(_) => (
                "the addresses in argv".to_owned(),
                Some(object),
                word,
                unknown(InputKind::Approximation),
            ),
        };
        self.register(role, Variable { index, ..generated(name, ty) }, initial)
    }

    pub(super) fn read_role(&mut self, role: Role) -> Expr {
        let var = self.variable(role);
        self.out.cfa.read(var)
    }

    pub(super) fn element_of(&mut self, role: Role, index: &Expr) -> Expr {
        let array = self.variable(role);
        Expr::load(array, index.clone(), self.out.cfa.variables[array].ty)
    }

    /// An attribute of a value's object. It is meaningless where the value has none.
    pub(super) fn attribute(&mut self, attribute: Attribute, value: &Scalar) -> Expr {
        let own = value.pointees.own().map(|it| it.0).filter(|_| value.pointees.has_object);
        let (singles, pooled): (Vec<_>, Vec<_>) = own.partition(|&it| self.regions.is_single(it));
        let mut result = self.pooled_attribute(attribute, &pooled, &value.object());
        for target in singles {
            let own = match self.fixed_attribute(attribute, target) {
                Some(fixed) => fixed,
                None => self.read_role(Role::Attribute(attribute, target)),
            };
            result = Some(match result {
                Some(others) => Expr::ite(self.points_into(value, target), own, others),
                None => own,
            });
        }
        let result = result.unwrap_or(self.constant(i64::from(attribute == Attribute::Alive)));
        if attribute == Attribute::Alive { result.cast(Type::Bool) } else { result }
    }

    fn fixed_attribute(&mut self, attribute: Attribute, target: Target) -> Option<Expr> {
        let is_kept = self.ledger.reads(Record::Attribute(attribute, target));
        match attribute {
            Attribute::Size => self.regions.sizes[&target].map(|size| self.constant(size)),
            Attribute::Alive if !is_kept => Some(Expr::constant(Type::BYTE, 1)),
            _ => None,
        }
    }

    fn pooled_attribute(
        &mut self,
        attribute: Attribute,
        targets: &[Target],
        object: &Expr,
    ) -> Option<Expr> {
        let others = targets.iter().filter(|&&target| target != Target::Arguments);
        let fixed: Vec<_> = others.map(|&target| self.fixed_attribute(attribute, target)).collect();
        let recorded = match fixed.first() {
            Some(Some(first)) if fixed.iter().all(|other| other.as_ref() == Some(first)) => {
                Some(first.clone())
            }
            Some(_) => Some(self.element_of(Role::Attributes(attribute), object)),
            None => None,
        };
        if !targets.contains(&Target::Arguments) {
            return recorded;
        }
        let of_argument = match attribute {
            Attribute::Size => add(&self.argument_length(object), &self.constant(1)),
            Attribute::Address => self.element_of(Role::ArgumentAddresses, object),
            Attribute::Alive => Expr::constant(Type::BYTE, 1),
        };
        let is_argument = Expr::at_most(&object_number(Pointers::FIRST_ARGUMENT), object);
        Some(Expr::ite(is_argument, of_argument.clone(), recorded.unwrap_or(of_argument)))
    }

    /// `object` is the number of an object of the target.
    pub(super) fn set_attribute(
        &mut self,
        attribute: Attribute,
        target: Target,
        object: &Expr,
        value: Expr,
    ) {
        if self.regions.is_single(target) {
            let var = self.variable(Role::Attribute(attribute, target));
            self.out.assign(var, value);
        } else {
            let array = self.variable(Role::Attributes(attribute));
            self.out.push(Op::Store { array, index: object.clone(), value });
        }
    }
}
