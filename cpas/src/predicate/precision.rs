//! The predicates, and which of them are tracked where.

use super::Abstraction;
use super::region::{PredicateId, Region};
use cpa_frontend::cfa::LocationId;
use cpa_smt::{Term, Terms};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::BTreeMap;
use std::rc::Rc;

/// All predicates, numbered as they were found.
#[derive(Default)]
pub(super) struct Predicates {
    /// Each atom with its variables.
    atoms: IndexMap<Term, Vec<Term>, FxBuildHasher>,
    formulas: FxHashMap<Region, Term>,
}

impl Predicates {
    pub fn intern(&mut self, terms: &Terms, atom: Term) -> PredicateId {
        let entry = self.atoms.entry(atom);
        let id = entry.index() as PredicateId;
        entry.or_insert_with(|| terms.variables(&[atom]));
        id
    }

    pub fn find(&self, atom: Term) -> Option<PredicateId> {
        self.atoms.get_index_of(&atom).map(|index| index as PredicateId)
    }

    pub fn atom(&self, id: PredicateId) -> Term {
        self.atoms.keys()[id as usize]
    }

    pub fn variables(&self, id: PredicateId) -> &[Term] {
        &self.atoms[id as usize]
    }

    pub fn count(&self) -> usize {
        self.atoms.len()
    }

    pub fn formula(&mut self, terms: &mut Terms, region: &Region) -> Term {
        let atoms = &self.atoms;
        let mut branch = |id, high, low| terms.ite(atoms.keys()[id as usize], high, low);
        region.fold(&mut self.formulas, &mut Term::bool, &mut branch)
    }
}

/// The predicates of one location.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Tracked {
    /// In ascending order.
    pub all: Vec<PredicateId>,
    /// For clustered abstraction: the sets of predicates that lemmas tie together, each ascending.
    pub clusters: Vec<Vec<PredicateId>>,
}

impl Tracked {
    pub fn contains(&self, id: PredicateId) -> bool {
        self.all.binary_search(&id).is_ok()
    }

    /// Whether nothing more can be tracked for a lemma over `atoms`.
    pub fn suffices(&self, atoms: &[PredicateId], abstraction: Abstraction) -> bool {
        let within = |set: &Vec<_>| atoms.iter().all(|atom| set.binary_search(atom).is_ok());
        match abstraction {
            Abstraction::Clustered if !atoms.is_empty() => self.clusters.iter().any(within),
            _ => within(&self.all),
        }
    }

    fn add(&mut self, atoms: &[PredicateId], abstraction: Abstraction) {
        let normalize = |set: &mut Vec<PredicateId>| {
            set.sort_unstable();
            set.dedup();
        };
        self.all.extend(atoms);
        normalize(&mut self.all);
        if abstraction == Abstraction::Clustered {
            let meets = |cluster: &mut Vec<_>| atoms.iter().any(|atom| cluster.contains(atom));
            let mut merged: Vec<_> = self.clusters.extract_if(.., meets).flatten().collect();
            merged.extend(atoms);
            normalize(&mut merged);
            self.clusters.push(merged);
        }
    }
}

#[derive(Default)]
pub struct Precision {
    pub(super) by_location: BTreeMap<LocationId, Rc<Tracked>>,
}

impl Precision {
    pub(super) fn at(&self, location: LocationId) -> Rc<Tracked> {
        self.by_location.get(&location).cloned().unwrap_or_default()
    }

    pub(super) fn add(&mut self, at: LocationId, atoms: &[PredicateId], abstraction: Abstraction) {
        if !self.at(at).suffices(atoms, abstraction) {
            Rc::make_mut(self.by_location.entry(at).or_default()).add(atoms, abstraction);
        }
    }
}
