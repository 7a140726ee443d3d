//! Names locations and variables by their place in the source.
//!
//! Their numbers change with any change to the front end, and a stored certificate has to outlive
//! that. A name that finds the wrong thing does no harm, since the proof is checked afterwards.

use cpa_frontend::cfa::{Cfa, LocationId};
use cpa_frontend::expr::VarId;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Anchor {
    /// Of a variable; for a location, `loop` or `before`.
    name: String,
    /// Empty for a global variable.
    function: String,
    line: u32,
    column: u32,
    /// How many with the same name and place come before it, such as other inlined copies.
    copy: u32,
}

/// An anchor without its copy.
type Place<'a> = (&'a str, &'a str, u32, u32);

/// The anchors of all locations of a CFA, or of all its variables.
pub(super) struct Directory<'a> {
    places: Vec<Place<'a>>,
    numbers: FxHashMap<Place<'a>, Vec<usize>>,
}

impl<'a> Directory<'a> {
    pub(super) fn of_locations(cfa: &'a Cfa) -> Self {
        Directory::new(cfa.locations.iter_enumerated().map(|(id, location)| {
            let (name, position) = match location.loop_position {
                Some(keyword) => ("loop", Some(keyword)),
                None => ("before", cfa.leaving(id).map(|(_, edge)| edge.position).min()),
            };
            let (line, column) = position.map_or((0, 0), |at| (at.line, at.column));
            (name, &*cfa.functions[location.function].name, line, column)
        }))
    }

    pub(super) fn of_variables(cfa: &'a Cfa) -> Self {
        Directory::new(cfa.variables.iter().map(|variable| {
            let function = variable.function.map_or("", |id| &cfa.functions[id].name);
            (&*variable.name, function, variable.declared.line, variable.declared.column)
        }))
    }

    fn new(places: impl Iterator<Item = Place<'a>>) -> Self {
        let places: Vec<Place> = places.collect();
        let mut numbers = FxHashMap::<Place, Vec<usize>>::default();
        for (number, &place) in places.iter().enumerate() {
            numbers.entry(place).or_default().push(number);
        }
        Directory { places, numbers }
    }

    pub(super) fn anchor(&self, number: usize) -> Anchor {
        let place @ (name, function, line, column) = self.places[number];
        let copy = self.numbers[&place].partition_point(|&other| other < number) as u32;
        Anchor { name: name.to_owned(), function: function.to_owned(), line, column, copy }
    }

    fn find(&self, anchor: &Anchor) -> Option<usize> {
        let place = (&*anchor.name, &*anchor.function, anchor.line, anchor.column);
        self.numbers.get(&place)?.get(anchor.copy as usize).copied()
    }

    /// What was a pointer `p` is `offset(p)`, as long as it leads to no object.
    pub(super) fn migrate(&self, old: &Anchor) -> Anchor {
        let offset = Anchor { name: format!("offset({})", old.name), ..old.clone() };
        if self.find(old).is_none() && self.find(&offset).is_some() { offset } else { old.clone() }
    }

    pub(super) fn locations(&self, anchors: &[Anchor]) -> Option<Vec<LocationId>> {
        anchors.iter().map(|anchor| self.find(anchor).map(LocationId::new)).collect()
    }

    pub(super) fn variables(&self, anchors: &[Anchor]) -> Option<Vec<VarId>> {
        anchors.iter().map(|anchor| self.find(anchor).map(VarId::new)).collect()
    }
}
