//! `argv` and its strings.
//!
//! They are not made one by one, which would take a loop and so an invariant about all of them.
//! A read works out what it finds: each string has the number of its place, and any length.

use super::dispatch::Spot;
use super::objects::Attribute;
use super::ranges::Filling;
use super::values::{Scalar, object_number};
use super::{Emitter, Role, add, is_zero, shifted};
use crate::pointees::Target;
use crate::points_to::{Argv, bytes_of};
use cpa_ir::cfa::{InputKind, Op, Pointers, Range};
use cpa_ir::expr::{BinaryOp, Expr, Type, VarId};

const FEW_ARGUMENTS: &str = "`argv` takes less than half of the address space.";

/// The object of each element of the vector that the program has not written.
const UNTOUCHED: u32 = Pointers::FIRST_ARGUMENT - 1;

impl Emitter<'_> {
    pub(super) fn make_arguments(&mut self, argc: &Expr, argv: VarId) {
        let (vector, word) = (Target::Site(self.edge), self.constant(bytes_of(self.pointer)));
        let count = self.number(argc).cast(self.pointer);
        if self.regions.reads_argv && self.pointer.bits() == 32 {
            self.out.note_for_proofs(FEW_ARGUMENTS);
            self.out.assume(Expr::less(&count, &self.constant(1 << 29)));
        }
        let used = Expr::binary(BinaryOp::Mul, count, word.clone());
        let size = add(&used, &word);
        let start = self.create(vector, &size);
        let spot = self.spot_at_start(&start, self.regions.of[&vector]);
        self.fill_object(&spot, &size, Filling::Byte(&Expr::constant(Type::BYTE, 0)));
        match self.points_to.argv {
            Argv::Strings => self.mark_untouched(&spot, &size),
            Argv::Approximated => {
                let input = self.out.input(InputKind::Approximation, "argv");
                self.fill_range(&spot, &used, Filling::Unknown(&input));
            }
        }
        self.assign(argv, &start);
    }

    fn mark_untouched(&mut self, vector: &Spot, size: &Expr) {
        let is_alone = self.regions.all[vector.region].members.len() == 1;
        for cell in self.regions.all[vector.region].layout.cells() {
            let array = self.cell_variable(vector.region, cell);
            let (array, range) =
                (self.origin_of(array), (!is_alone).then(|| self.range(vector, size)));
            self.out.push(Op::Fill { array, range, value: object_number(UNTOUCHED) });
        }
        let strings = self.regions.of[&Target::Arguments];
        let first = self.index_in_pool(&object_number(Pointers::FIRST_ARGUMENT), &self.constant(0));
        for cell in self.regions.all[strings].layout.cells() {
            let (array, source) =
                (self.cell_variable(strings, cell), self.variable(Role::ArgumentText));
            // They have the upper half of all numbers.
            let range = Range { start: first.clone(), count: first.clone() };
            self.out.push(Op::Copy { array, range, source, source_start: first.clone() });
        }
    }

    /// What a read `distance` bytes after the spot gives, if it is one of `argv` or its strings.
    pub(super) fn read_arguments(
        &mut self,
        spot: &Spot,
        distance: i64,
        mut stored: Scalar,
    ) -> Scalar {
        let Some(vector) = self.regions.argv.filter(|_| self.points_to.argv == Argv::Strings)
        else {
            return stored;
        };
        let offset = add(&spot.pointer.bits, &self.constant(distance));
        if spot.region == self.regions.of[&vector] {
            stored.origin = stored.origin.map(|object| self.argument_at(vector, object, &offset));
        } else if spot.region == self.regions.of[&Target::Arguments]
            && !self.regions.writes_arguments
        {
            // This holds anyway, but a proof would need an invariant about the array to know it.
            let object = spot.pointer.object();
            let is_argument = Expr::at_most(&object_number(Pointers::FIRST_ARGUMENT), &object);
            let is_last = is_argument.and(offset.equals(self.argument_length(&object)));
            stored.bits = Expr::ite(is_last, Expr::constant(stored.bits.ty(), 0), stored.bits);
        }
        stored
    }

    pub(super) fn argument_length(&mut self, string: &Expr) -> Expr {
        self.element_of(Role::ArgumentLengths, string).cast(self.pointer)
    }

    fn argument_at(&mut self, vector: Target, stored: Expr, offset: &Expr) -> Expr {
        let word = bytes_of(self.pointer);
        let place = shifted(BinaryOp::Shr, offset.clone(), word.ilog2());
        let string = place.cast(Pointers::OBJECT).or(object_number(Pointers::FIRST_ARGUMENT));
        let is_untouched = stored.clone().equals(object_number(UNTOUCHED));
        let length = self.argument_length(&string);
        let last = self.element_of(Role::ArgumentText, &self.index_in_pool(&string, &length));
        self.out.assume((!is_untouched.clone()).or(is_zero(&last)));
        let start = self.start_of(vector);
        let is_end =
            add(offset, &self.constant(word)).equals(self.attribute(Attribute::Size, &start));
        Expr::ite(is_untouched, Expr::ite(is_end, object_number(0), string), stored)
    }
}
