//! An inclusion-based points-to analysis with offsets. Addresses flow through all integer
//! arithmetic, and the numbers among the values tell the strides of indices.

use super::contents::{Contents, Slot};
use super::definitions::{Definition, DefinitionId, Definitions};
use super::inline::Flat;
use super::offsets::Offsets;
use super::pointees::{Pointees, Target};
use crate::cfa::{EdgeId, InputKind, Op};
use crate::expr::{BinaryOp, Expr, ExprKind, Type, UnaryOp};
use crate::program::{Base, Instruction, ObjectKind, Place, Program};
use crate::property::ExternalFunctions;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use std::collections::{BTreeSet, VecDeque};

pub(super) struct PointsTo<'a> {
    program: &'a Program,
    flat: &'a Flat<'a>,
    definitions: Definitions<'a>,
    values: IndexVec<DefinitionId, Pointees>,
    contents: FxHashMap<Target, Contents>,
    /// Whether every pointer from outside is the start of an object, as in the paper's tool.
    /// Otherwise that holds only for null and for pointers that were never initialized.
    outside_is_aligned: bool,
    /// Objects whose addresses can be read from outside memory as integers. Any unknown number
    /// that is used as a pointer may lead to them.
    leaked: Pointees,
}

/// The targets whose contents the evaluation of one definition read and changed.
#[derive(Default)]
struct Effects {
    read: Vec<Target>,
    changed: Vec<Target>,
    leaked: Pointees,
}

impl<'a> PointsTo<'a> {
    pub fn new(program: &'a Program, flat: &'a Flat<'a>) -> PointsTo<'a> {
        let definitions = Definitions::new(flat);
        let mut this = PointsTo {
            program,
            flat,
            values: index_vec![Pointees::default(); definitions.all.len()],
            definitions,
            contents: FxHashMap::default(),
            outside_is_aligned: program.specification.external_functions == ExternalFunctions::Pure,
            leaked: Pointees::default(),
        };
        loop {
            let leaked = this.solve();
            if !this.leaked.join(&leaked) {
                return this;
            }
        }
    }

    /// Returns the addresses that were read from outside memory as integers.
    fn solve(&mut self) -> Pointees {
        let mut leaked = Pointees::default();
        let mut users = index_vec![Vec::new(); self.values.len()];
        for (user, operands) in self.definitions.operands.iter_enumerated() {
            operands.iter().for_each(|&operand| users[operand].push(user));
        }
        let mut readers: FxHashMap<Target, BTreeSet<DefinitionId>> = FxHashMap::default();
        let mut waiting: VecDeque<_> = self.values.indices().rev().collect();
        let mut is_waiting = index_vec![true; self.values.len()];
        while let Some(id) = waiting.pop_front() {
            is_waiting[id] = false;
            let mut effects = Effects::default();
            let value = self.evaluate(id, &mut effects);
            let mut wake = |user: DefinitionId| {
                if !std::mem::replace(&mut is_waiting[user], true) {
                    waiting.push_back(user);
                }
            };
            if self.values[id].join(&value) {
                users[id].iter().copied().for_each(&mut wake);
            }
            leaked.join(&effects.leaked);
            for target in effects.read {
                readers.entry(target).or_default().insert(id);
            }
            // Readers sign up again when they run, so a burst of writes wakes them only once.
            effects
                .changed
                .iter()
                .filter_map(|target| readers.remove(target))
                .flatten()
                .for_each(wake);
        }
        leaked
    }

    fn evaluate(&mut self, id: DefinitionId, effects: &mut Effects) -> Pointees {
        let operands =
            || self.definitions.operands[id].iter().map(|&operand| &self.values[operand]);
        match self.definitions.all[id] {
            Definition::Edge(edge) => {
                match (&self.flat.cfa.edges[edge].op, self.flat.instructions.get(&edge)) {
                    (_, Some(instruction)) => self.execute(edge, instruction, effects),
                    (Op::Assign { value, .. }, _) => self.value(edge, value),
                    (Op::Havoc { target, input }, _)
                        if self.flat.cfa.variables[*target].is_pointer =>
                    {
                        self.unknown_pointer(self.flat.cfa.inputs[*input].kind)
                    }
                    _ => Pointees::any_number(),
                }
            }
            Definition::NonZero(..) => {
                let values = operands().flat_map(Pointees::iter);
                values.filter(|value| *value != (Target::Number, Offsets::ZERO)).collect()
            }
            Definition::Join(..) | Definition::Anywhere(_) => {
                let mut result = Pointees::default();
                for value in operands() {
                    result.join(value);
                }
                result
            }
        }
    }

    fn execute(
        &mut self,
        edge: EdgeId,
        instruction: &Instruction,
        effects: &mut Effects,
    ) -> Pointees {
        match instruction {
            Instruction::AddressOf { object, .. } => {
                return Pointees::one(Target::Object(*object), Offsets::ZERO);
            }
            Instruction::BytesLeft { .. } => return Pointees::any_number(),
            Instruction::Load { target, place } => {
                let variable = &self.flat.cfa.variables[*target];
                let mut result = Pointees::default();
                for (source, at) in self.place(edge, place).iter() {
                    effects.read.push(source);
                    result.join(&self.load(
                        source,
                        Slot { at, bytes: bytes_of(variable.ty) },
                        variable.is_pointer,
                        effects,
                    ));
                }
                return result;
            }
            Instruction::Allocate { zeroed, .. } => {
                let zero = Pointees::one(Target::Number, Offsets::ZERO);
                let value =
                    if *zeroed { zero } else { self.unknown_pointer(InputKind::Uninitialized) };
                self.write(Target::Site(edge), effects, |contents| {
                    contents.fill(Slot::EVERYWHERE, &value)
                });
                return Pointees::one(Target::Site(edge), Offsets::ZERO);
            }
            Instruction::Store { place, value } => {
                let (bytes, value) = (bytes_of(value.ty()), self.value(edge, value));
                for (target, at) in self.place(edge, place).iter() {
                    self.write(target, effects, |contents| {
                        contents.store(Slot { at, bytes }, &value)
                    });
                }
            }
            Instruction::Fill { to, byte, bytes } => {
                let number = if byte.as_const() == Some(0) { Offsets::ZERO } else { Offsets::ANY };
                self.fill(edge, to, Some(bytes), &Pointees::one(Target::Number, number), effects);
            }
            Instruction::Scramble { place, bytes, deep, input } => {
                let value = self.unknown_pointer(input.kind);
                self.fill(edge, place, bytes.as_ref(), &value, effects);
                if *deep {
                    for target in self.reachable(&self.place(edge, place)) {
                        effects.read.push(target);
                        self.write(target, effects, |contents| {
                            contents.fill(Slot::EVERYWHERE, &value)
                        });
                    }
                }
            }
            Instruction::Copy { to, from, bytes } => self.copy(edge, to, from, bytes, effects),
            _ => {}
        }
        Pointees::default()
    }

    fn load(
        &self,
        source: Target,
        slot: Slot,
        is_pointer: bool,
        effects: &mut Effects,
    ) -> Pointees {
        let stored = self.contents.get(&source).map(|contents| contents.load(slot, is_pointer));
        let mut stored = stored.unwrap_or_default();
        if source != Target::Outside {
            if self.is_out_of_bounds(source, slot) {
                let garbage = if is_pointer { Target::Outside } else { Target::Number };
                stored.add(garbage, if is_pointer { Offsets::ZERO } else { Offsets::ANY });
            }
            return stored;
        }
        // Every pointer that may be null leads here. Were the integers to carry addresses, the
        // fields of unrelated structs would blur each other's offsets.
        let is_flat = slot.at == Offsets::ANY && !self.outside_is_aligned;
        let mut result = if is_pointer || is_flat {
            stored.addresses_plus(Offsets::ZERO)
        } else {
            let own = stored.iter().filter(|(target, _)| target.is_own());
            effects.leaked.join(&own.map(|(target, _)| (target, Offsets::ANY)).collect());
            Pointees::default()
        };
        match is_pointer {
            true => result.add(Target::Outside, if is_flat { Offsets::ANY } else { Offsets::ZERO }),
            false => result.add(Target::Number, Offsets::ANY),
        };
        result
    }

    /// Bytes beyond a declared object hold something although nothing has initialized them.
    fn is_out_of_bounds(&self, target: Target, slot: Slot) -> bool {
        let (Target::Object(object), Some(start)) = (target, slot.at.exact()) else { return false };
        start < 0 || (start + slot.bytes) as u64 > self.program.objects[object].bytes
    }

    fn fill(
        &mut self,
        edge: EdgeId,
        place: &Place,
        bytes: Option<&Expr>,
        value: &Pointees,
        effects: &mut Effects,
    ) {
        let Some(length) = bytes.map_or(Some(Offsets::ANY), |bytes| self.distance(edge, bytes))
        else {
            return;
        };
        for (target, at) in self.place(edge, place).iter() {
            let slot = Slot::range(at, length);
            self.write(target, effects, |contents| contents.fill(slot, value));
        }
    }

    fn copy(
        &mut self,
        edge: EdgeId,
        to: &Place,
        from: &Place,
        bytes: &Expr,
        effects: &mut Effects,
    ) {
        let Some(length) = self.distance(edge, bytes) else { return };
        let destinations = self.place(edge, to);
        let mut landings: Vec<_> = destinations.iter().map(|(_, at)| at).collect();
        landings.sort_unstable();
        landings.dedup();
        for landing in landings {
            let mut moved = Contents::default();
            for (source, at) in self.place(edge, from).iter() {
                effects.read.push(source);
                if let Some(contents) = self.contents.get(&source) {
                    moved.join(&contents.moved(at, length, landing));
                }
                if source == Target::Outside {
                    let origin = if at == Offsets::ANY { at } else { Offsets::ZERO };
                    moved.fill(
                        Slot::range(landing, length),
                        &Pointees::one(Target::Outside, origin),
                    );
                }
            }
            for (target, _) in destinations.iter().filter(|(_, at)| *at == landing) {
                self.write(target, effects, |contents| contents.join(&moved));
            }
        }
    }

    fn write(
        &mut self,
        target: Target,
        effects: &mut Effects,
        change: impl FnOnce(&mut Contents) -> bool,
    ) {
        if change(self.contents.entry(target).or_default()) {
            effects.changed.push(target);
        }
    }

    fn unknown_pointer(&self, kind: InputKind) -> Pointees {
        let is_aligned = self.outside_is_aligned || kind == InputKind::Uninitialized;
        Pointees::one(Target::Outside, if is_aligned { Offsets::ZERO } else { Offsets::ANY })
    }

    /// The values in an object that can be addresses.
    pub fn pointers_in(&self, target: Target) -> impl Iterator<Item = (Slot, &Pointees)> {
        self.contents.get(&target).into_iter().flat_map(Contents::pointers)
    }

    /// The given targets, and all that stored pointers lead to from them.
    pub fn reachable(&self, roots: &Pointees) -> BTreeSet<Target> {
        let mut waiting: Vec<_> = roots.iter().map(|(target, _)| target).collect();
        let mut reached = BTreeSet::new();
        while let Some(target) = waiting.pop() {
            if target != Target::Number && reached.insert(target) {
                let stored = self.pointers_in(target).flat_map(|(_, value)| value.iter());
                waiting.extend(stored.map(|(target, _)| target));
            }
        }
        reached
    }

    /// Where the base of a place points. A number points to outside memory.
    pub fn base(&self, edge: EdgeId, base: &Base) -> Pointees {
        match base {
            Base::Object(object) => Pointees::one(Target::Object(*object), Offsets::ZERO),
            Base::Pointer(pointer) => self.as_pointer(&self.value(edge, pointer)),
        }
    }

    pub fn place(&self, edge: EdgeId, place: &Place) -> Pointees {
        let offset = self.distance(edge, &place.offset);
        offset.map(|offset| self.base(edge, &place.base).addresses_plus(offset)).unwrap_or_default()
    }

    pub fn is_code(&self, target: Target) -> bool {
        matches!(target, Target::Object(id) if matches!(self.program.objects[id].kind, ObjectKind::Code(_)))
    }

    /// Where a value leads as a pointer to data. No object lies at a number or at a function.
    pub fn as_pointer(&self, value: &Pointees) -> Pointees {
        let mut pointer = value.addresses_plus(Offsets::ZERO);
        if value.number().is_some_and(|number| number.exact().is_none()) {
            pointer.join(&self.leaked);
        }
        if pointer.iter().any(|(target, _)| self.is_code(target)) {
            let as_data = |(to, at)| (if self.is_code(to) { Target::Outside } else { to }, at);
            pointer = pointer.iter().map(as_data).collect();
        }
        match value.number() {
            Some(_) if self.outside_is_aligned => pointer.add(Target::Outside, Offsets::ZERO),
            Some(Offsets::ZERO) => pointer.add(Target::Outside, Offsets::ZERO),
            Some(_) => pointer.add(Target::Outside, Offsets::ANY),
            None => false,
        };
        pointer
    }

    /// The value of an offset or a length, or nothing if it has none yet. Scaling an index is
    /// taken not to wrap, since the access would be out of bounds.
    pub fn distance(&self, edge: EdgeId, expression: &Expr) -> Option<Offsets> {
        let distance = |operand| self.distance(edge, operand);
        Some(match expression.kind() {
            ExprKind::Binary(BinaryOp::Add, left, right) if is_scaled(left) || is_scaled(right) => {
                distance(left)?.plus(distance(right)?)
            }
            ExprKind::Binary(BinaryOp::Sub, left, right) if is_scaled(right) => {
                distance(left)?.minus(distance(right)?)
            }
            ExprKind::Unary(UnaryOp::Neg, operand) => Offsets::ZERO.minus(distance(operand)?),
            _ => {
                let value = self.value(edge, expression);
                match (value.as_integer(), expression.kind()) {
                    _ if value.is_empty() => return None,
                    (number, ExprKind::Binary(BinaryOp::Mul, _, factor))
                        if number.exact().is_none() =>
                    {
                        let factor =
                            factor.as_const().and_then(|bits| number_of(factor.ty(), bits).exact());
                        factor.map_or(number, |factor| Offsets::new(0, factor))
                    }
                    (number, _) => number,
                }
            }
        })
    }

    /// The values of an expression on an edge. Constants stand sign-extended.
    pub fn value(&self, edge: EdgeId, expression: &Expr) -> Pointees {
        let value = |operand| self.value(edge, operand);
        match expression.kind() {
            ExprKind::Const(bits) => {
                Pointees::one(Target::Number, number_of(expression.ty(), *bits))
            }
            ExprKind::Var(var) => self
                .definitions
                .read_by(edge, *var)
                .map(|id| self.values[id].clone())
                .unwrap_or_default(),
            _ if expression.ty() == Type::Bool => Pointees::any_number(),
            ExprKind::Ite(_, then, otherwise) => {
                let mut result = value(then);
                result.join(&value(otherwise));
                result
            }
            ExprKind::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), pointer, offset)
                if self.is_pointer(pointer) && is_index(offset) =>
            {
                let Some(mut distance) = self.distance(edge, offset) else {
                    return Pointees::default();
                };
                if *op == BinaryOp::Sub {
                    distance = Offsets::ZERO.minus(distance);
                }
                let base = value(pointer);
                // A function's address stays one, in case the distance is added back.
                let mut moved = self.as_pointer(&base);
                moved.join(&base.addresses_plus(Offsets::ZERO));
                moved.addresses_plus(distance)
            }
            kind => {
                let operands: Vec<_> = kind.operands().map(value).collect();
                combine(expression, &operands)
            }
        }
    }

    fn is_pointer(&self, expression: &Expr) -> bool {
        match expression.kind() {
            ExprKind::Var(var) => self.flat.cfa.variables[*var].is_pointer,
            ExprKind::Binary(BinaryOp::Add | BinaryOp::Sub, left, right) => {
                is_index(right) && self.is_pointer(left)
            }
            _ => false,
        }
    }
}

pub(super) fn bytes_of(ty: Type) -> i64 {
    ty.bits().div_ceil(8).into()
}

fn number_of(ty: Type, bits: u128) -> Offsets {
    i64::try_from(Type::Signed(ty.bits()).to_i128(bits)).map_or(Offsets::ANY, Offsets::exactly)
}

fn is_scaled(expression: &Expr) -> bool {
    match expression.kind() {
        ExprKind::Binary(BinaryOp::Mul, _, factor) => factor.as_const().is_some(),
        ExprKind::Binary(BinaryOp::Add | BinaryOp::Sub, left, right) => {
            is_scaled(left) || is_scaled(right)
        }
        ExprKind::Unary(UnaryOp::Neg, operand) => is_scaled(operand),
        _ => false,
    }
}

/// Whether a pointer keeps its object when this is added, because it cannot be an address.
fn is_index(expression: &Expr) -> bool {
    match expression.kind() {
        ExprKind::Const(_) => true,
        ExprKind::Cast(operand) => operand.ty().bits() < expression.ty().bits(),
        ExprKind::Binary(BinaryOp::Mul, _, factor) => factor.as_const().is_some(),
        ExprKind::Unary(UnaryOp::Neg, operand) => is_index(operand),
        _ => false,
    }
}

/// The values of an arithmetic operation, given those of its operands.
fn combine(expression: &Expr, operands: &[Pointees]) -> Pointees {
    if operands.iter().any(Pointees::is_empty) {
        return Pointees::default();
    }
    let mut constants = operands.iter().map(|operand| operand.as_integer().exact());
    let folded = expression.map_operands(|operand| match constants.next().flatten() {
        Some(number) => Expr::constant(operand.ty(), i128::from(number) as u128),
        None => operand.clone(),
    });
    if let Some(bits) = folded.as_const() {
        return Pointees::one(Target::Number, number_of(expression.ty(), bits));
    }
    let on_integers =
        expression.ty().is_integer() && expression.kind().operands().all(|o| o.ty().is_integer());
    let (mut result, number) = match (expression.kind(), operands) {
        (ExprKind::Bitcast(_), [operand]) => return operand.clone(),
        (ExprKind::Cast(from), [operand]) if on_integers => {
            if from.ty().bits() == expression.ty().bits() || operand.number() == Some(Offsets::ZERO)
            {
                return operand.clone();
            }
            (operand.addresses_plus(Offsets::ZERO), operand.number())
        }
        (ExprKind::Binary(BinaryOp::Add, ..), [left, right]) if on_integers => {
            let mut result = left.addresses_plus(right.as_integer());
            result.join(&right.addresses_plus(left.as_integer()));
            (result, left.number().zip(right.number()).map(|(a, b)| a.plus(b)))
        }
        (ExprKind::Binary(BinaryOp::Sub, ..), [left, right]) if on_integers => {
            let mut result = left.addresses_plus(Offsets::ZERO.minus(right.as_integer()));
            result.join(&right.addresses_plus(Offsets::ANY));
            let has_address = right.iter().any(|(target, _)| target != Target::Number);
            let number = left.number().map(|a| a.minus(right.as_integer()));
            (result, if has_address { Some(Offsets::ANY) } else { number })
        }
        (kind, _) => {
            let mut result = Pointees::default();
            for operand in operands {
                result.join(&operand.addresses_plus(Offsets::ANY));
            }
            let factor = operands.last().and_then(|operand| operand.as_integer().exact());
            let number = match (kind, factor) {
                (ExprKind::Binary(BinaryOp::Mul, ..), Some(factor)) if on_integers => {
                    Offsets::new(0, factor)
                }
                (ExprKind::Binary(BinaryOp::Shl, ..), Some(count @ 0..32)) => {
                    Offsets::new(0, 1 << count)
                }
                // Setting and clearing tag bits leaves a pointer a pointer.
                (ExprKind::Binary(BinaryOp::Or | BinaryOp::Xor, ..), Some(_))
                | (ExprKind::Binary(BinaryOp::And, ..), Some(..0))
                    if operands[0].number().is_none() =>
                {
                    return result;
                }
                _ => Offsets::ANY,
            };
            (result, Some(number))
        }
    };
    if let Some(number) = number {
        // An exact number next to an address was not folded above, and may have wrapped.
        let span = 1 << narrowest(expression).min(8);
        result.add(Target::Number, number.plus(Offsets::new(0, span)));
    }
    result
}

fn narrowest(expression: &Expr) -> u32 {
    expression
        .kind()
        .operands()
        .map(|operand| operand.ty().bits())
        .fold(expression.ty().bits(), u32::min)
}
