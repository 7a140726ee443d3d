//! Notices when an execution does something that none did before.

use cpa_frontend::cfa::{Cfa, EdgeId, LocationId, Op};
use cpa_frontend::execution::{Observer, State};
use cpa_frontend::expr::VarId;
use index_vec::IndexVec;
use std::cell::Cell;
use std::hash::BuildHasher;
use std::ops::ControlFlow;

const MODE_BITS: usize = 1 << 23;

#[derive(Clone, Copy)]
enum Role {
    Plain,
    /// The error cannot be reached behind the edge.
    Hopeless,
    Branch,
    /// Assigns a constant, with this hash, to a variable that only ever holds constants.
    SetsMode(u32, u64),
    Input,
}

#[derive(Clone, Copy, Default)]
struct Hits {
    execution: u32,
    count: u32,
    /// The most in any execution.
    record: u32,
}

/// How far an execution had come when it last did something new.
#[derive(Clone, Copy)]
pub(super) struct Progress {
    pub inputs: usize,
    pub steps: u64,
}

/// Two things count as new: taking a branch at all or twice as often as ever, and reading input
/// in a new *mode*, which is the values of all variables that only hold constants. Modes are the
/// states of the state machines that reactive programs are made of.
pub(super) struct Coverage<'a> {
    roles: IndexVec<EdgeId, Role>,
    hits: IndexVec<EdgeId, Hits>,
    mode_parts: Vec<u64>,
    mode: u64,
    seen_modes: Vec<u64>,
    execution: u32,
    steps: u64,
    position: &'a Cell<usize>,
    pub new_branch: Option<Progress>,
    pub new_mode: Option<Progress>,
}

impl<'a> Coverage<'a> {
    pub fn new(
        cfa: &Cfa,
        leads_to_error: &IndexVec<LocationId, bool>,
        position: &'a Cell<usize>,
    ) -> Self {
        let mut computed: IndexVec<VarId, bool> = index_vec::index_vec![false; cfa.variables.len()];
        for edge in &cfa.edges {
            let is_constant =
                matches!(&edge.op, Op::Assign { value, .. } if value.as_const().is_some());
            if let Some(var) = edge.op.written() {
                computed[var] |= !is_constant;
            }
        }
        let mut parts = indexmap::IndexSet::new();
        let roles = cfa.edges.iter().map(|edge| match &edge.op {
            _ if !leads_to_error[edge.to] => Role::Hopeless,
            Op::Assume(_) => Role::Branch,
            Op::Havoc { .. } => Role::Input,
            Op::Assign { target, value } if !computed[*target] => {
                let hash = rustc_hash::FxBuildHasher.hash_one((target, value.as_const()));
                let spread = fastrand::Rng::with_seed(hash).u64(..);
                Role::SetsMode(parts.insert_full(*target).0 as u32, spread)
            }
            _ => Role::Plain,
        });
        Coverage {
            roles: roles.collect(),
            hits: index_vec::index_vec![Hits::default(); cfa.edges.len()],
            mode_parts: vec![0; parts.len()],
            mode: 0,
            seen_modes: vec![0; MODE_BITS / 64],
            execution: 0,
            steps: 0,
            position,
            new_branch: None,
            new_mode: None,
        }
    }

    pub fn start(&mut self) {
        self.execution = self.execution.wrapping_add(1);
        self.mode_parts.fill(0);
        (self.mode, self.steps, self.new_branch, self.new_mode) = (0, 0, None, None);
    }

    fn progress(&self) -> Progress {
        Progress { inputs: self.position.get(), steps: self.steps }
    }
}

impl Observer for Coverage<'_> {
    fn allows_skipping(&self) -> bool {
        true
    }

    #[inline(always)]
    fn observe(&mut self, edge: EdgeId, _: &State) -> ControlFlow<()> {
        /// Beyond this, more of the same only makes executions slow.
        const MOST_HITS: u32 = 128;
        self.steps += 1;
        match self.roles[edge] {
            Role::Plain => {}
            Role::Hopeless => return ControlFlow::Break(()),
            Role::Branch => {
                let hits = &mut self.hits[edge];
                let before = if hits.execution == self.execution { hits.count } else { 0 };
                (hits.execution, hits.count) = (self.execution, before.saturating_add(1));
                if hits.count >= 2 * hits.record && hits.count <= MOST_HITS {
                    hits.record = hits.count;
                    self.new_branch = Some(self.progress());
                }
            }
            Role::SetsMode(part, hash) => {
                self.mode ^= hash ^ std::mem::replace(&mut self.mode_parts[part as usize], hash);
            }
            Role::Input => {
                let bit = (self.mode as usize).wrapping_add(edge.index()) % MODE_BITS;
                let (word, mask) = (&mut self.seen_modes[bit / 64], 1 << (bit % 64));
                if *word & mask == 0 {
                    *word |= mask;
                    self.new_mode = Some(self.progress());
                }
            }
        }
        ControlFlow::Continue(())
    }
}
