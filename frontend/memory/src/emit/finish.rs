//! Drops the bookkeeping that nothing reads, and gives a first value to what is read early.

use super::ledger::Record;
use super::objects::Attribute;
use super::{Emitter, Initial};
use crate::fixed_index;
use crate::pointees::Target;
use cpa_ir::cfa::{Cfa, Input, Op};
use cpa_ir::expr::{Expr, VarId};
use cpa_ir::source::Position;
use cpa_passes::Liveness;

const NO_GUESSES: &str = "A number leads to outside memory, unless it can only be one that was computed from an address.";

impl Emitter<'_> {
    pub(super) fn finish(mut self, first_added: VarId) -> Cfa {
        self.prepend(Self::describe_declared_objects);
        let liveness = Liveness::new(&self.out.cfa);
        let cfa = &mut self.out.cfa;
        for edge in &mut cfa.edges {
            let is_dead = |var| var >= first_added && !liveness.is_live(edge.to, var);
            let is_hidden =
                |var: VarId| !cfa.variables[var].in_source && !self.shown.contains(&var);
            if edge.op.written().is_some_and(|var| is_dead(var) && is_hidden(var)) {
                edge.op = Op::Skip;
            }
        }
        fixed_index::make_scalars(cfa, &liveness, first_added);
        let read_early = liveness.live_at(cfa.entry);
        self.prepend(|this| read_early.for_each(|var| this.initialize(var)));
        self.out.cfa
    }

    /// Records the sizes and addresses that were asked for.
    fn describe_declared_objects(&mut self) {
        if self.points_to.neglects_numbers() {
            self.out.note_for_proofs(NO_GUESSES);
        }
        for (id, object) in self.program.objects.iter_enumerated() {
            let target = Target::Object(id);
            let was_read = |this: &Self, it| this.ledger.was_read(Record::Attribute(it, target));
            let size = self.constant(self.regions.sizes[&target].unwrap_or(0));
            if was_read(self, Attribute::Size) && !self.regions.is_single(target) {
                let number = self.number_of(target);
                self.set_attribute(Attribute::Size, target, &number, size.clone());
            }
            if was_read(self, Attribute::Address) {
                let number = self.number_of(target);
                let alignment = Expr::constant(self.pointer, self.alignment_of(target));
                self.out.input_position = Some(object.position);
                self.place(target, &number, &size, &alignment);
            }
        }
    }

    fn prepend(&mut self, build: impl FnOnce(&mut Self)) {
        let old_entry = self.out.cfa.entry;
        self.out.cfa.entry = self.out.cfa.add_location(self.program.start);
        self.out.start(self.out.cfa.entry, Position::NONE, Default::default());
        build(self);
        self.out.go_to(old_entry);
    }

    fn initialize(&mut self, var: VarId) {
        let variable = &self.out.cfa.variables[var];
        let value = match self.initial.remove(&var) {
            Some(Initial::Unknown(kind)) => {
                let input = Input {
                    kind,
                    name: variable.name.as_str().into(),
                    position: variable.declared,
                };
                let input = self.out.cfa.inputs.push(input);
                return self.out.push(Op::Havoc { target: var, input });
            }
            Some(Initial::Value(value)) => value,
            None => Expr::constant(variable.ty, 0),
        };
        self.out.push(match variable.index {
            Some(_) => Op::Fill { array: var, range: None, value },
            None => Op::Assign { target: var, value },
        });
    }
}
