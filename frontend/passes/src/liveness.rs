//! Which variables may still be read.

use super::sweeps::Sweeps;
use super::var_set::VarSet;
use cpa_ir::cfa::{Cfa, LocationId, Op};
use cpa_ir::expr::VarId;
use index_vec::{IndexVec, index_vec};

/// The variables and arrays at each location that some path reads before it overwrites them.
/// A return may lead to any of its call sites, so the sets hold for every call stack.
#[derive(Clone, Debug)]
pub struct Liveness {
    live: IndexVec<LocationId, VarSet>,
}

impl Liveness {
    /// Analyzes the whole CFA.
    pub fn new(cfa: &Cfa) -> Liveness {
        Liveness::spread(cfa, index_vec![VarSet::new(cfa.variables.len()); cfa.locations.len()])
    }

    fn spread(cfa: &Cfa, mut live: IndexVec<LocationId, VarSet>) -> Liveness {
        let mut waiting = Sweeps::backward(cfa);
        while let Some(location) = waiting.pop() {
            for (_, edge) in cfa.entering(location) {
                let before = live_before(&edge.op, &live[location]);
                if live[edge.from].unite(&before) {
                    waiting.push(edge.from);
                }
            }
        }
        Liveness { live }
    }

    /// As if the source's globals, and the locals of each location's function, were read there.
    pub fn with_source_variables(cfa: &Cfa) -> Liveness {
        let nothing = VarSet::new(cfa.variables.len());
        let (mut globals, mut locals) = (nothing.clone(), index_vec![nothing; cfa.functions.len()]);
        for (var, variable) in cfa.variables.iter_enumerated().filter(|(_, it)| it.in_source) {
            variable.function.map_or(&mut globals, |function| &mut locals[function]).insert(var);
        }
        locals.iter_mut().for_each(|visible| _ = visible.unite(&globals));
        Liveness::spread(cfa, cfa.locations.iter().map(|at| locals[at.function].clone()).collect())
    }

    /// Whether some path from the location reads the variable before it overwrites it.
    pub fn is_live(&self, location: LocationId, var: VarId) -> bool {
        self.live[location].contains(var)
    }

    /// The live variables in ascending order.
    pub fn live_at(&self, location: LocationId) -> impl Iterator<Item = VarId> + use<> {
        self.live[location].to_vec().into_iter()
    }
}

pub(super) fn live_before(op: &Op, after: &VarSet) -> VarSet {
    let mut before = after.clone();
    let mut overwritten = op.overwritten();
    op.for_each_read(&mut |var| {
        before.insert(var);
        overwritten.take_if(|written| *written == var);
    });
    overwritten.into_iter().for_each(|var| before.remove(var));
    before
}
