//! The keys `merge` and `stop`, which the table of every CPA has.

use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema};
use serde::Deserialize;

/// Whether an operator treats the reached states one by one, or as their join.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Operator {
    Sep,
    Join,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Operators {
    /// Keep the states at a location apart (`sep`), or `join` them. Without this key: the CPA's
    /// own choice.
    pub merge: Option<Operator>,
    /// Stop at a state that one reached state covers (`sep`), or that their `join` covers, which
    /// is then explored in its place. Without this key: the CPA's own choice.
    pub stop: Option<Operator>,
}

const KEYS: [&str; 2] = ["merge", "stop"];

impl Operators {
    /// Moves its keys out of the table of a CPA whose options are `O`.
    pub fn take<O: JsonSchema>(table: &mut toml::Table) -> Result<Operators, toml::de::Error> {
        let given = KEYS.into_iter().filter(|&key| table.contains_key(key));
        let ours: Vec<_> = given.filter(|key| is_free(&schemars::schema_for!(O), key)).collect();
        toml::Table::from_iter(ours.into_iter().filter_map(|key| table.remove_entry(key)))
            .try_into()
    }

    /// The schema of `O`, with its keys.
    pub fn schema_with<O: JsonSchema>() -> Schema {
        let settings = SchemaSettings::default().with(|settings| settings.inline_subschemas = true);
        let ours = settings.into_generator().into_root_schema_for::<Operators>().to_value();
        let mut schema = schemars::schema_for!(O);
        for key in KEYS {
            if is_free(&schema, key) {
                let properties = schema.ensure_object().entry("properties");
                properties.or_insert(serde_json::json!({}))[key] = ours["properties"][key].clone();
            }
        }
        schema
    }

    /// The key that needs a join, if one does.
    pub fn joining(self) -> Option<&'static str> {
        let chosen = KEYS.into_iter().zip([self.merge, self.stop]);
        chosen.filter(|(_, operator)| *operator == Some(Operator::Join)).map(|(key, _)| key).next()
    }
}

/// A CPA that reads a key of this name itself keeps it.
fn is_free(options: &Schema, key: &str) -> bool {
    let options = options.as_value();
    let takes_any = options.get("additionalProperties").is_some_and(|others| others != false);
    options["properties"].get(key).is_none() && !takes_any
}
