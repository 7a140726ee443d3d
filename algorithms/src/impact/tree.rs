//! The unwinding of IMPACT: a tree with labels and a covering relation.

use cpa_framework::StackId;
use cpa_frontend::cfa::LocationId;
use cpa_interpolation::{Block, Cube};
use cpa_smt::Term;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::rc::Rc;

pub(super) type Place = (LocationId, StackId);

pub(super) struct Vertex {
    pub place: Place,
    pub parent: Option<(usize, Rc<Block>)>,
    /// `None` until it is expanded.
    pub children: Option<Vec<usize>>,
    /// The label excludes these cubes.
    pub excluded: Vec<Cube>,
    pub label: Term,
    /// Earlier vertices whose labels together include this one's. Empty if the label is false.
    covered_by: Option<Vec<usize>>,
    covering: Vec<usize>,
    /// Neither it nor an ancestor is covered.
    pub is_active: bool,
}

/// Vertices are numbered as they are made.
#[derive(Default)]
pub(super) struct Tree {
    pub vertices: Vec<Vertex>,
    by_place: FxHashMap<Place, BTreeSet<usize>>,
    /// Vertices that may have to be covered or expanded.
    pub waiting: BTreeSet<usize>,
}

impl Tree {
    pub fn add(&mut self, place: Place, parent: Option<(usize, Rc<Block>)>) -> usize {
        let id = self.vertices.len();
        self.vertices.push(Vertex {
            place,
            parent,
            children: None,
            excluded: Vec::new(),
            label: Term::TRUE,
            covered_by: None,
            covering: Vec::new(),
            is_active: true,
        });
        self.by_place.entry(place).or_default().insert(id);
        self.waiting.insert(id);
        id
    }

    /// From `id` up to the root.
    pub fn ancestors(&self, id: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(id), |&id| self.vertices[id].parent.as_ref().map(|p| p.0))
    }

    /// The vertices that may cover `id`, the latest first.
    pub fn candidates(&self, id: usize) -> impl Iterator<Item = usize> {
        let same_place = self.by_place.get(&self.vertices[id].place);
        same_place.into_iter().flat_map(move |all| all.range(..id).rev().copied())
    }

    /// Takes a vertex and its descendants out of the search.
    pub fn cover(&mut self, id: usize, by: Vec<usize>) {
        by.iter().for_each(|&wider| self.vertices[wider].covering.push(id));
        self.vertices[id].covered_by = Some(by);
        let (mut pending, mut hidden) = (vec![id], Vec::new());
        while let Some(id) = pending.pop() {
            let vertex = &mut self.vertices[id];
            if std::mem::replace(&mut vertex.is_active, false) {
                self.by_place.entry(vertex.place).or_default().remove(&id);
                pending.extend(vertex.children.iter().flatten());
                hidden.push(id);
            }
        }
        hidden.into_iter().for_each(|id| self.release(id));
    }

    /// Uncovers what `wider` covered, since its label shrank or it left the search.
    pub fn release(&mut self, wider: usize) {
        for id in std::mem::take(&mut self.vertices[wider].covering) {
            if self.vertices[id].covered_by.take_if(|by| by.contains(&wider)).is_some()
                && self.ancestors(id).nth(1).is_some_and(|parent| self.vertices[parent].is_active)
            {
                self.activate(id);
            }
        }
    }

    fn activate(&mut self, id: usize) {
        let mut pending = vec![id];
        while let Some(id) = pending.pop() {
            let vertex = &mut self.vertices[id];
            if vertex.covered_by.is_none() {
                vertex.is_active = true;
                self.by_place.entry(vertex.place).or_default().insert(id);
                self.waiting.insert(id);
                pending.extend(vertex.children.iter().flatten());
            }
        }
    }
}
