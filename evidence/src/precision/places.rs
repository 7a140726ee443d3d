//! Names locations and variables so that they are found again after the program is edited.
//!
//! A certificate's anchors name a line by its number, which any insertion above it changes. These
//! name it by its text.

use cpa_frontend::cfa::{Cfa, FunctionId};
use cpa_frontend::source::{Position, Sources};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// Of a line's text. More would not tell lines apart any better, and some are very long.
const TEXT_LENGTH: usize = 120;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Place {
    /// Of a variable; for a location, `loop` or `before`.
    name: String,
    /// Empty for a global variable.
    function: String,
    line: u32,
    text: String,
    /// It is this one, from zero, `of` those with the same name, function and text.
    copy: usize,
    of: usize,
}

#[derive(Clone, Copy)]
struct Item<'a> {
    key: (&'a str, &'a str),
    position: Position,
    text: &'a str,
}

/// The places of all locations of a CFA, or of all its variables.
pub(super) struct Places<'a> {
    items: Vec<Item<'a>>,
    /// By name and function, and then by text; each list in the order of the source.
    numbers: FxHashMap<(&'a str, &'a str), FxHashMap<&'a str, Vec<usize>>>,
}

impl<'a> Places<'a> {
    pub fn of_locations(cfa: &'a Cfa, sources: &'a Sources) -> Self {
        let places = cfa.locations.iter_enumerated().map(|(id, location)| {
            let name = if location.loop_position.is_some() { "loop" } else { "before" };
            (name, Some(location.function), cfa.position_of(id))
        });
        Places::new(cfa, sources, places)
    }

    pub fn of_variables(cfa: &'a Cfa, sources: &'a Sources) -> Self {
        Places::new(
            cfa,
            sources,
            cfa.variables.iter().map(|it| (&*it.name, it.function, it.declared)),
        )
    }

    fn new(
        cfa: &'a Cfa,
        sources: &'a Sources,
        places: impl Iterator<Item = (&'a str, Option<FunctionId>, Position)>,
    ) -> Self {
        let texts = sources.files.iter().map(|file| file.text.as_deref().unwrap_or_default());
        let lines: Vec<Vec<&str>> = texts.map(|text| text.lines().collect()).collect();
        let text_at = |at: Position| {
            let line = lines.get(at.file.index())?.get(at.line.checked_sub(1)? as usize)?.trim();
            Some(&line[..line.floor_char_boundary(TEXT_LENGTH)])
        };
        let items = places.map(|(name, function, position)| Item {
            key: (name, function.map_or("", |id| &cfa.functions[id].name)),
            position,
            text: text_at(position).unwrap_or_default(),
        });
        let mut places = Places { items: items.collect(), numbers: FxHashMap::default() };
        let mut order: Vec<usize> = (0..places.items.len()).collect();
        order.sort_by_key(|&number| places.items[number].position);
        for number in order {
            let Item { key, text, .. } = places.items[number];
            places.numbers.entry(key).or_default().entry(text).or_default().push(number);
        }
        places
    }

    pub fn place(&self, number: usize) -> Place {
        let Item { key: key @ (name, function), position, text } = self.items[number];
        let copies = &self.numbers[&key][text];
        Place {
            name: name.to_owned(),
            function: function.to_owned(),
            line: position.line,
            text: text.to_owned(),
            copy: copies.iter().position(|&other| other == number).unwrap_or_default(),
            of: copies.len(),
        }
    }

    /// What a place may mean now, the likeliest first. A line that was edited itself is taken to
    /// be the nearest with the same name and function.
    pub fn find(&self, place: &Place) -> Vec<usize> {
        let own = self.numbers.get(&(&*place.name, &*place.function));
        // The function may have been renamed.
        let elsewhere = || {
            let same = self.items.iter().find(|it| it.key.0 == place.name && it.text == place.text);
            self.numbers.get(&same?.key)
        };
        let Some(by_text) = own.or_else(elsewhere) else { return Vec::new() };
        let distance = |&number: &usize| self.items[number].position.line.abs_diff(place.line);
        let nearest =
            || by_text.values().min_by_key(|all| (all.iter().map(distance).min(), all[0]));
        let mut copies = by_text.get(&*place.text).or_else(nearest).cloned().unwrap_or_default();
        if copies.len() == place.of {
            return Vec::from_iter(copies.get(place.copy).copied());
        }
        copies.sort_by_key(distance);
        copies
    }
}
