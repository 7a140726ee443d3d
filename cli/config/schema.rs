//! The JSON schema of a configuration, and the check of a file against it.

use super::keys::FileKeys;
use crate::error::suggestion;
use cpa_framework::Registry;
use schemars::generate::SchemaSettings;
use serde_json::{Map, Value as Json, json};
use toml::Value;

/// Where the keys of an analysis in a portfolio are described.
pub(super) const MEMBER: &str = "/properties/stages/items/properties/analyses/items";

/// The keys of the format itself, with the names that the registry allows.
pub(super) fn own_keys(registry: &Registry) -> Json {
    let settings = SchemaSettings::default().with(|settings| settings.inline_subschemas = true);
    let mut schema = settings.into_generator().into_root_schema_for::<FileKeys>().to_value();
    let algorithms: Vec<_> = registry.algorithms().map(|(name, _)| name).collect();
    let cpas: Vec<_> = registry.cpas().map(|(name, _)| name).collect();
    for_each_analysis(&mut schema, |keys| {
        keys["algorithm"]["enum"] = json!(algorithms);
        keys["cpas"]["items"]["enum"] = json!(cpas);
    });
    schema
}

/// All keys: those of the format, and a table for each CPA, algorithm and rewrite.
pub(super) fn all_keys(registry: &Registry) -> Json {
    let algorithms = registry.algorithms().map(|(name, entry)| (name, entry.schema));
    let cpas = registry.cpas().map(|(name, entry)| (name, entry.schema));
    let tables: Vec<_> = algorithms.chain(cpas).map(|(name, schema)| (name, schema())).collect();
    let mut schema = own_keys(registry);
    for_each_analysis(&mut schema, |keys| {
        for (name, table) in &tables {
            keys[*name] = table.as_value().clone();
        }
    });
    for (name, entry) in registry.rewrites() {
        schema["properties"][name] = (entry.schema)().to_value();
    }
    schema
}

fn for_each_analysis(schema: &mut Json, mut edit: impl FnMut(&mut Json)) {
    edit(&mut schema["properties"]);
    schema.pointer_mut(MEMBER).into_iter().for_each(|member| edit(&mut member["properties"]));
}

/// A part of a schema, with the definitions that it can refer to.
#[derive(Clone, Copy)]
pub(super) struct Shape<'a> {
    pub schema: &'a Json,
    root: &'a Json,
}

#[derive(Clone, Debug)]
pub(super) enum Segment {
    Key(String),
    Index(usize),
}

/// Why a value is not of a shape.
#[derive(Debug)]
pub(super) struct Mismatch {
    pub path: Vec<Segment>,
    /// Whether the last key is wrong, rather than its value.
    pub is_key: bool,
    pub message: String,
}

impl<'a> Shape<'a> {
    pub fn new(root: &'a Json) -> Shape<'a> {
        Shape { schema: root, root }
    }

    pub fn part(self, schema: &'a Json) -> Shape<'a> {
        Shape { schema, root: if schema.get("$schema").is_some() { schema } else { self.root } }
    }

    /// The shapes, without references or choices, of which a value must have one.
    pub fn alternatives(self) -> Vec<Shape<'a>> {
        let reference = self.schema["$ref"].as_str().and_then(|path| path.strip_prefix('#'));
        let choices = self.schema["oneOf"].as_array().or(self.schema["anyOf"].as_array());
        match (reference.and_then(|path| self.root.pointer(path)), choices) {
            (Some(target), _) => self.part(target).alternatives(),
            (_, Some(choices)) => {
                choices.iter().flat_map(|c| self.part(c).alternatives()).collect()
            }
            _ if self.schema["type"] == "null" => Vec::new(),
            _ => vec![self],
        }
    }

    pub fn kind(self) -> Option<&'a str> {
        self.schema["type"].as_str().or(self.schema["type"][0].as_str())
    }

    /// The only strings that are allowed, if any.
    pub fn names(self) -> Vec<&'a str> {
        let listed = self.schema["enum"].as_array().into_iter().flatten();
        listed.chain([&self.schema["const"]]).filter_map(Json::as_str).collect()
    }

    pub fn keys(self) -> Option<&'a Map<String, Json>> {
        self.schema["properties"].as_object()
    }

    /// The type, in TOML's words.
    pub fn describe(self) -> &'static str {
        match self.kind() {
            Some("string") => "string",
            Some("integer") => "integer",
            Some("number") => "number",
            Some("boolean") => "boolean",
            Some("array") => "array",
            Some("object") => "table",
            _ => "any",
        }
    }

    /// `path` leads to `value`.
    pub fn check(self, value: &Value, path: &mut Vec<Segment>) -> Result<(), Mismatch> {
        let alternatives = self.alternatives();
        let has_type = |shape: &&Shape| match shape.describe() {
            "any" => true,
            "number" => value.is_integer() || value.is_float(),
            name => name == value.type_str(),
        };
        let mut results = alternatives.iter().filter(has_type).map(|s| s.check_parts(value, path));
        let first = results.next();
        if matches!(first, Some(Ok(()))) || results.any(|result| result.is_ok()) {
            return Ok(());
        }
        let names: Vec<_> = alternatives.iter().flat_map(|shape| shape.names()).collect();
        let key = dotted(path);
        let message = match (first, value) {
            (_, Value::String(name)) if !names.is_empty() => {
                format!("unknown value `{name}` for `{key}`{}", suggestion(name, names.into_iter()))
            }
            (Some(mismatch), _) => return mismatch,
            (None, _) => {
                let mut types: Vec<_> = alternatives.iter().map(|shape| shape.describe()).collect();
                types.dedup();
                format!("`{key}` must be of type {}, not {}", types.join(" or "), value.type_str())
            }
        };
        Err(Mismatch { path: path.clone(), is_key: false, message })
    }

    fn check_parts(self, value: &Value, path: &mut Vec<Segment>) -> Result<(), Mismatch> {
        let mut check_part = |segment, schema: Option<&'a Json>, value| {
            path.push(segment);
            let result = match schema {
                Some(schema) => self.part(schema).check(value, path),
                None => Err(self.unknown_key(path)),
            };
            path.pop();
            result
        };
        let complaint = match value {
            Value::Array(items) => {
                return items.iter().enumerate().try_for_each(|(index, item)| {
                    check_part(Segment::Index(index), Some(&self.schema["items"]), item)
                });
            }
            Value::Table(table) => {
                let others = self.schema.get("additionalProperties").filter(|&s| s != false);
                for (key, value) in table {
                    let schema = self.schema["properties"].get(key).or(others);
                    check_part(Segment::Key(key.clone()), schema, value)?;
                }
                let required = self.schema["required"].as_array().into_iter().flatten();
                let missing = required.filter_map(Json::as_str).find(|&k| !table.contains_key(k));
                missing.map(|key| format!("needs the key `{key}`"))
            }
            Value::String(name) => {
                let names = self.names();
                (!names.is_empty() && !names.contains(&&**name)).then(|| "is unknown".to_owned())
            }
            Value::Integer(number) => self.out_of_range(*number as f64),
            Value::Float(number) => self.out_of_range(*number),
            Value::Boolean(_) | Value::Datetime(_) => None,
        };
        complaint.map_or(Ok(()), |complaint| {
            let message = format!("`{}` {complaint}", dotted(path));
            Err(Mismatch { path: path.clone(), is_key: false, message })
        })
    }

    fn out_of_range(self, number: f64) -> Option<String> {
        match (self.schema["minimum"].as_f64(), self.schema["maximum"].as_f64()) {
            _ if number.is_nan() => Some("must be a number".to_owned()),
            (Some(least), _) if number < least => Some(format!("must be at least {least}")),
            (_, Some(most)) if number > most => Some(format!("must be at most {most}")),
            _ => None,
        }
    }

    fn unknown_key(self, path: &[Segment]) -> Mismatch {
        let name = dotted(&path[path.len() - 1..]);
        let keys = self.keys().into_iter().flatten();
        // A key that lacks its table is a likelier mistake than a misspelling.
        let homes = keys.clone().filter(|(_, table)| table["properties"].get(&name).is_some());
        let homes: Vec<_> = homes.map(|(table, _)| format!("`{table}.{name}`")).collect();
        let advice = match homes.is_empty() {
            true => suggestion(&name, keys.map(|(key, _)| key.as_str())),
            false => format!("; did you mean {}?", homes.join(" or ")),
        };
        let message = format!("unknown key `{}`{advice}", dotted(path));
        Mismatch { path: path.to_vec(), is_key: true, message }
    }
}

fn dotted(path: &[Segment]) -> String {
    let keys = path.iter().filter_map(|segment| match segment {
        Segment::Key(key) => Some(key.as_str()),
        Segment::Index(_) => None,
    });
    keys.collect::<Vec<_>>().join(".")
}
