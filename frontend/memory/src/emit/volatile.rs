//! Which `volatile` objects others than the program could write.

use super::{Emitter, Role};
use crate::offsets::Offsets;
use crate::pointees::Target;
use cpa_ir::expr::{Expr, VarId};
use cpa_ir::program::ObjectKind;

const VOLATILE: &str = "Objects that are volatile are taken not to change unless the program \
    writes them; `volatile = \"any\"` lets them.";

impl Emitter<'_> {
    /// Tells `answer` whether others can write the object, or else says that they are taken not to.
    pub(super) fn read_volatile(&mut self, pointer: &Expr, answer: Option<VarId>) {
        let pointer = self.scalar(pointer);
        let pointees = &pointer.pointees;
        let is_device =
            pointees.outside().is_some() || pointees.number().is_some_and(|it| it != Offsets::ZERO);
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
