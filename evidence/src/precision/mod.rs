//! The file `precision.json`: the predicates and the tracked variables of a run.
//!
//! Nothing in it is believed. It only says what a later search looks at, and that search is checked
//! like any other.

mod places;

use crate::expressions::{self, Row, Writer};
use cpa_framework::{Hints, Insight};
use cpa_frontend::cfa::{Cfa, LocationId};
use cpa_frontend::expr::{Type, VarId};
use cpa_frontend::source::Sources;
use places::{Place, Places};
use serde::{Deserialize, Serialize};

const VERSION: u64 = 1;

/// A precision that is tied to places in the source, and not to one CFA.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StoredPrecision {
    version: u64,
    predicates: Vec<Predicates>,
    /// Numbers in `variables`.
    tracked: Vec<usize>,
    variables: Vec<Place>,
    expressions: Vec<Row>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Predicates {
    location: Place,
    /// Numbers of rows of the expressions.
    conditions: Vec<usize>,
}

impl Default for StoredPrecision {
    fn default() -> StoredPrecision {
        let (predicates, tracked, variables, expressions) = Default::default();
        StoredPrecision { version: VERSION, predicates, tracked, variables, expressions }
    }
}

impl StoredPrecision {
    /// The precision in `insight`, which speaks of `cfa`.
    pub fn new(sources: &Sources, cfa: &Cfa, insight: &Insight) -> StoredPrecision {
        let (locations, mut writer) = (Places::of_locations(cfa, sources), Writer::default());
        let predicates = insight.predicates.iter().map(|(at, conditions)| Predicates {
            location: locations.place(at.index()),
            conditions: conditions.iter().map(|condition| writer.add(condition)).collect(),
        });
        let predicates = predicates.collect();
        let tracked = insight.variables.iter().map(|&var| writer.variables.insert_full(var).0);
        let (tracked, all) = (tracked.collect(), Places::of_variables(cfa, sources));
        let variables = writer.variables.iter().map(|var| all.place(var.index())).collect();
        StoredPrecision {
            version: VERSION,
            predicates,
            tracked,
            variables,
            expressions: writer.rows,
        }
    }

    /// One line.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("all keys are strings") + "\n"
    }

    /// Fails with the reason why the text is not such a file.
    pub fn from_json(text: &str) -> Result<StoredPrecision, String> {
        let malformed = |error| format!("not a precision: {error}");
        match crate::version_of(text).map_err(malformed)? {
            VERSION => serde_json::from_str(text).map_err(malformed),
            other => Err(format!("this cpa reads precisions of version {VERSION}, not {other}")),
        }
    }

    /// As much of it as has a place in `cfa`, and the right types there.
    pub fn hints(&self, sources: &Sources, cfa: &Cfa) -> Hints {
        let (locations, all) =
            (Places::of_locations(cfa, sources), Places::of_variables(cfa, sources));
        let find = |place| all.find(place).first().copied().map(VarId::new);
        let variables: Vec<Option<VarId>> = self.variables.iter().map(find).collect();
        let rows = expressions::read(&self.expressions, &variables, cfa);
        let mut hints = Hints::default();
        hints.variables = self.tracked.iter().filter_map(|&it| *variables.get(it)?).collect();
        for Predicates { location, conditions } in &self.predicates {
            let conditions = conditions.iter().filter_map(|&row| rows.get(row)?.clone());
            let conditions: Vec<_> = conditions.filter(|it| it.ty() == Type::Bool).collect();
            let places = locations.find(location).into_iter().filter(|_| !conditions.is_empty());
            hints.predicates.extend(places.map(|at| (LocationId::new(at), conditions.clone())));
        }
        hints
    }
}
