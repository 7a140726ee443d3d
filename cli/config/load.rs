//! Finds configuration files, checks each, and applies their includes and `--set`.

use super::keys::{Includes, VERSION};
use super::schema::{Mismatch, Segment, Shape};
use crate::error::{Error, suggestion};
use cpa_frontend::syntax::Text;
use std::borrow::Cow;
use std::path::{Path, PathBuf};
use toml::de::{DeTable, DeValue};
use toml::{Spanned, Table, Value};

/// The name and text of each file in `configs/`.
pub(crate) const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/configs.rs"));

const MAX_FILE_BYTES: usize = 1 << 20;
const MAX_INCLUDE_DEPTH: usize = 32;
const MAX_INCLUDES: usize = 1000;
const MAX_KEY_PARTS: usize = 32;

/// Where keys come from.
pub(super) struct Document {
    name: String,
    /// Absent for `--set`.
    text: Option<Cow<'static, str>>,
    /// What paths in it are relative to. Absent for a built-in, which sees only other built-ins.
    folder: Option<PathBuf>,
    canonical_path: Option<PathBuf>,
}

impl Document {
    /// What `--config` names.
    pub fn named(name: &str) -> Result<Document, Error> {
        let with_extension = format!("{name}.toml");
        match Document::built_in(name) {
            _ if is_file(Path::new(name)) => Document::read(Path::new(name)),
            Err(_) if is_file(Path::new(&with_extension)) => {
                Document::read(with_extension.as_ref())
            }
            built_in => built_in.map_err(Error::new),
        }
    }

    pub fn built_in(name: &str) -> Result<Document, String> {
        let stem = name.strip_suffix(".toml").unwrap_or(name);
        let Some(&(name, text)) = BUILT_IN.iter().find(|(known, _)| *known == stem) else {
            let advice = suggestion(stem, BUILT_IN.iter().map(|(known, _)| *known));
            return Err(format!("`{name}` is neither a file nor a built-in configuration{advice}"));
        };
        let name = format!("{name}.toml (built in)");
        Ok(Document { name, text: Some(text.into()), folder: None, canonical_path: None })
    }

    fn read(path: &Path) -> Result<Document, Error> {
        let (name, text) = (path.display().to_string(), Text::read(path)?.content);
        if text.len() > MAX_FILE_BYTES {
            let limit = MAX_FILE_BYTES >> 20;
            return Err(Error::new(format!("{name} is larger than the limit of {limit} MiB")));
        }
        let (folder, canonical_path) =
            (path.parent().map(Path::to_owned), path.canonicalize().ok());
        Ok(Document { name, text: Some(text.into()), folder, canonical_path })
    }

    /// A file of that name beside this one wins, unless it is this one.
    fn included(&self, name: &str, at: &[Segment]) -> Result<Document, Error> {
        let names = [name.to_owned(), format!("{name}.toml")];
        let paths =
            self.folder.iter().flat_map(|folder| names.iter().map(|name| folder.join(name)));
        let file = paths.into_iter().find(|path| is_file(path));
        match (file, Document::built_in(name)) {
            (Some(path), Ok(built_in)) if path.canonicalize().ok() == self.canonical_path => {
                Ok(built_in)
            }
            (Some(path), _) => Document::read(&path),
            (None, built_in) => built_in.map_err(|message| self.error(message, at, false)),
        }
    }

    fn parse(&self) -> Result<Table, Error> {
        let text = self.text.as_deref().unwrap_or_default();
        text.parse().map_err(|error: toml::de::Error| {
            let message = format!("invalid TOML: {}", error.message());
            Error::at(message, &self.name, text, error.span().unwrap_or(0..0))
        })
    }

    /// An error that points at the value at `path`, or at its key.
    fn error(&self, message: String, path: &[Segment], is_key: bool) -> Error {
        let located = self.text.as_deref().and_then(|text| {
            let root = DeTable::parse(text).ok()?;
            let root = Spanned::new(root.span(), DeValue::Table(root.into_inner()));
            let (mut value, mut key_span) = (&root, None);
            for segment in path {
                (value, key_span) = match (segment, value.get_ref()) {
                    (Segment::Key(name), DeValue::Table(table)) => {
                        let (key, value) = table.iter().find(|(key, _)| key.get_ref() == name)?;
                        (value, Some(key.span()))
                    }
                    (Segment::Index(index), DeValue::Array(items)) => (items.get(*index)?, None),
                    _ => return None,
                };
            }
            let span = key_span.filter(|_| is_key).unwrap_or(value.span());
            Some(Error::at(&message, &self.name, text, span))
        });
        located.unwrap_or_else(|| Error::new(format!("{}: {message}", self.name)))
    }
}

fn is_file(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| !file.is_dir())
}

pub(super) struct Loader<'a> {
    shape: Shape<'a>,
    /// The documents that are being read, the outermost first.
    open: Vec<Option<PathBuf>>,
    includes: usize,
}

impl<'a> Loader<'a> {
    pub fn new(shape: Shape<'a>) -> Self {
        Loader { shape, open: Vec::new(), includes: 0 }
    }

    /// The keys of a document and of all that it includes.
    pub fn load(&mut self, document: &Document) -> Result<Table, Error> {
        self.expand(document, document.parse()?)
    }

    /// The key that `KEY=VALUE` sets. A value that is not TOML is a string.
    pub fn load_override(&mut self, setting: &str) -> Result<Table, Error> {
        let name = format!("--set {setting}");
        let parts =
            setting.split_once('=').filter(|(key, _)| key.split('.').count() < MAX_KEY_PARTS);
        let (key, text) = parts.ok_or_else(|| Error::new(format!("{name}: expected KEY=VALUE")))?;
        let value = text.trim().parse().unwrap_or_else(|_| Value::from(text.trim()));
        let nest = |value, key: &str| Table::from_iter([(key.trim().to_owned(), value)]);
        let mut keys = key.rsplit('.');
        let innermost = nest(value, keys.next().unwrap_or_default());
        let table = keys.fold(innermost, |table, key| nest(table.into(), key));
        let folder = Some(PathBuf::new());
        self.expand(&Document { name, text: None, folder, canonical_path: None }, table)
    }

    fn expand(&mut self, document: &Document, mut table: Table) -> Result<Table, Error> {
        let key = |name: &str| Segment::Key(name.to_owned());
        if let Some(version) =
            table.get("version").and_then(Value::as_integer).filter(|&v| v != VERSION)
        {
            let message =
                format!("this cpa reads configurations of version {VERSION}, not {version}");
            return Err(document.error(message, &[key("version")], false));
        }
        let checked = self.shape.check(&Value::Table(table.clone()), &mut Vec::new());
        checked
            .map_err(|Mismatch { path, is_key, message }| document.error(message, &path, is_key))?;

        self.open.push(document.canonical_path.clone());
        for (stage_index, stage) in tables_in(&mut table, "stages").enumerate() {
            for (index, member) in tables_in(stage, "analyses").enumerate() {
                let stage = Segment::Index(stage_index);
                let path = [key("stages"), stage, key("analyses"), Segment::Index(index)];
                *member = self.expand_member(document, std::mem::take(member), &path)?;
            }
        }
        let table = self.apply_includes(document, table, &[]);
        self.open.pop();
        table
    }

    fn expand_member(
        &mut self,
        document: &Document,
        mut member: Table,
        path: &[Segment],
    ) -> Result<Table, Error> {
        if let Some(name) = member.get("include").and_then(Value::as_str) {
            let name = Value::from(name.strip_suffix(".toml").unwrap_or(name));
            member.entry("name").or_insert(name);
        }
        let mut member = self.apply_includes(document, member, path)?;
        member.retain(|key, _| !matches!(key, "version" | "description"));
        let whole = [
            "stages",
            "certificate",
            "rewrites",
            "external_functions",
            "allocation_may_fail",
            "volatile",
        ];
        let message = match whole.into_iter().find(|&key| member.contains_key(key)) {
            Some(key) => {
                format!("this analysis includes `{key}`, which only the portfolio can set")
            }
            None if !member.contains_key("algorithm") => {
                "this analysis needs an `algorithm`, or an `include` that has one".to_owned()
            }
            None => return Ok(member),
        };
        Err(document.error(message, path, false))
    }

    fn apply_includes(
        &mut self,
        document: &Document,
        mut table: Table,
        path: &[Segment],
    ) -> Result<Table, Error> {
        let solver = table.get_mut("solver").and_then(|solver| solver.get_mut("path"));
        if let (Some(Value::String(solver)), Some(folder)) = (solver, &document.folder) {
            *solver = Path::new(".").join(folder).join(&solver).to_string_lossy().into_owned();
        }
        let names = match table.remove("include").map(Value::try_into).transpose()? {
            None => return Ok(table),
            Some(Includes::One(name)) => vec![name],
            Some(Includes::Several(names)) => names,
        };
        let at = [path, &[Segment::Key("include".to_owned())]].concat();
        let mut merged = Table::new();
        for name in names {
            let included = document.included(&name, &at)?;
            if let Some(refusal) = self.refusal(&included) {
                return Err(document.error(refusal, &at, false));
            }
            self.includes += 1;
            merge(&mut merged, self.load(&included)?);
        }
        merged.remove("description");
        merge(&mut merged, table);
        Ok(merged)
    }

    fn refusal(&self, included: &Document) -> Option<String> {
        if included.canonical_path.is_some() && self.open.contains(&included.canonical_path) {
            Some(format!("{} includes itself", included.name))
        } else if self.open.len() > MAX_INCLUDE_DEPTH {
            Some(format!("includes are nested deeper than the limit of {MAX_INCLUDE_DEPTH}"))
        } else if self.includes == MAX_INCLUDES {
            Some(format!("there are more includes than the limit of {MAX_INCLUDES}"))
        } else {
            None
        }
    }
}

pub(super) fn tables_in<'t>(
    table: &'t mut Table,
    key: &str,
) -> impl Iterator<Item = &'t mut Table> {
    let items = table.get_mut(key).and_then(Value::as_array_mut);
    items.into_iter().flatten().filter_map(Value::as_table_mut)
}

/// Tables are merged key by key. Any other value replaces the old one.
pub(super) fn merge(base: &mut Table, layer: Table) {
    for (key, value) in layer {
        match (base.get_mut(&key), value) {
            (Some(Value::Table(old)), Value::Table(new)) => merge(old, new),
            (_, value) => drop(base.insert(key, value)),
        }
    }
}
