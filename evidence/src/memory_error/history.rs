//! Follows an execution, and keeps what the memory model remarks on its objects.

use cpa_frontend::cfa::{Cfa, EdgeId, Input, InputKind, Remark, Step};
use cpa_frontend::event::{Access, Storage};
use cpa_frontend::execution::{Concrete, Observer, State, Tainted};
use cpa_frontend::expr::VarId;
use cpa_frontend::source::Position;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use std::ops::ControlFlow;
use std::sync::Arc;

/// A point of an execution.
#[derive(Clone, Debug)]
pub(crate) struct Moment {
    pub position: Position,
    /// How many edges with a place in the source were taken until then.
    pub placed: u64,
    frame: Option<Arc<Frame>>,
}

#[derive(Debug)]
struct Frame {
    call: EdgeId,
    caller: Option<Arc<Frame>>,
}

impl Drop for Frame {
    /// Without recursion, which would be as deep as the program's.
    fn drop(&mut self) {
        let mut next = self.caller.take();
        while let Some(mut frame) = next.and_then(Arc::into_inner) {
            next = frame.caller.take();
        }
    }
}

impl Moment {
    pub(super) fn at(position: Position) -> Moment {
        Moment { position, placed: 0, frame: None }
    }

    /// The edges that entered the functions which had not returned, the outermost first.
    pub fn calls(&self) -> Vec<EdgeId> {
        let frames = std::iter::successors(self.frame.as_deref(), |frame| frame.caller.as_deref());
        let mut calls: Vec<_> = frames.map(|frame| frame.call).collect();
        calls.reverse();
        calls
    }
}

/// Of an object that the execution has made.
pub(super) struct Life {
    pub site: u32,
    pub storage: Storage,
    pub size: u64,
    pub made: Moment,
    /// When a pointer to it last went away.
    pub dropped: Moment,
    pub is_reached: bool,
}

pub(super) struct Blame {
    pub access: Access,
    pub object: u32,
    pub size: u64,
    pub offset: i64,
    pub bytes: u64,
}

pub(super) struct History<'a> {
    cfa: &'a Cfa,
    remarks: IndexVec<EdgeId, Option<(Remark, VarId)>>,
    /// The latest value of each remark that speaks of the next object.
    pending: FxHashMap<Remark, u64>,
    now: Moment,
    /// The last moment within a function of the program.
    pub end: Moment,
    pub made: FxHashMap<u32, Life>,
    pub ended: FxHashMap<u32, Moment>,
    pub dropped_some: Option<Moment>,
    pub blames: Vec<Blame>,
    pub unset: Option<&'a Input>,
}

impl<'a> History<'a> {
    pub fn new(cfa: &'a Cfa) -> History<'a> {
        let of_variable: IndexVec<VarId, _> = cfa.variables.iter().map(Remark::of).collect();
        let remark = |var: VarId| Some((of_variable[var]?, var));
        History {
            cfa,
            remarks: cfa.edges.iter().map(|edge| edge.op.written().and_then(remark)).collect(),
            pending: FxHashMap::default(),
            now: Moment::at(Position::NONE),
            end: Moment::at(Position::NONE),
            made: FxHashMap::default(),
            ended: FxHashMap::default(),
            dropped_some: None,
            blames: Vec::new(),
            unset: None,
        }
    }

    pub fn unfreed(&self) -> impl Iterator<Item = (u32, &Life)> {
        let lives = self.made.iter().map(|(&object, life)| (object, life));
        lives.filter(|(object, life)| {
            life.storage == Storage::Heap && !self.ended.contains_key(object)
        })
    }

    fn note(&mut self, remark: Remark, value: Tainted) {
        let (bits, now) = (value.bits() as u64, self.now.clone());
        let pending = |remark| self.pending.get(&remark).copied().unwrap_or(0);
        let (object, size) = (bits as u32, pending(Remark::Size));
        match remark {
            Remark::Made(storage) => {
                let (site, made) = (pending(Remark::Site) as u32, now.clone());
                self.made.insert(
                    object,
                    Life { site, storage, size, made, dropped: now, is_reached: false },
                );
            }
            Remark::Begun => _ = self.ended.remove(&object),
            Remark::Ended => _ = self.ended.entry(object).or_insert(now),
            Remark::Dropped => {
                self.made.get_mut(&object).into_iter().for_each(|it| it.dropped = now.clone())
            }
            Remark::DroppedSome => self.dropped_some = Some(now),
            Remark::Reached => {
                self.made.get_mut(&object).into_iter().for_each(|it| it.is_reached = true)
            }
            Remark::Blamed(access) => {
                let (offset, bytes) = (pending(Remark::Offset) as i64, pending(Remark::Bytes));
                self.blames.push(Blame { access, object, size, offset, bytes });
            }
            Remark::Value => {
                let input = value.origin().map(|input| &self.cfa.inputs[input]);
                self.unset = self.unset.or(input.filter(|it| it.kind == InputKind::Uninitialized));
            }
            _ => _ = self.pending.insert(remark, bits),
        }
    }
}

impl Observer<Tainted> for History<'_> {
    fn allows_skipping(&self) -> bool {
        true
    }

    fn observe(&mut self, id: EdgeId, state: &State<Tainted>) -> ControlFlow<()> {
        let edge = &self.cfa.edges[id];
        if let Step::Leave(_) = edge.step {
            self.end = self.now.clone();
            self.now.frame = self.now.frame.take().and_then(|frame| frame.caller.clone());
        }
        if edge.position.is_known() {
            (self.now.position, self.now.placed) = (edge.position, self.now.placed + 1);
        }
        if let Step::Enter(_) = edge.step {
            self.now.frame = Some(Arc::new(Frame { call: id, caller: self.now.frame.take() }));
        }
        if let Some((remark, var)) = self.remarks[id] {
            self.note(remark, state.value(var));
        }
        if edge.to == self.cfa.error && self.now.frame.is_some() {
            self.end = self.now.clone();
        }
        ControlFlow::Continue(())
    }
}
