//! The columns of a comparison: each configuration, once for each combination of swept values.

use std::path::Path;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Error, Verifier};

const MAX_COLUMNS: usize = 1000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Config {
    /// The column's heading, unique in a comparison.
    pub label: String,
    /// The value of `--config`.
    pub name: String,
    /// The values of `--set`.
    pub overrides: Vec<String>,
    pub resolved: serde_json::Value,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sweep {
    only: Option<String>,
    key: String,
    values: Vec<String>,
}

impl FromStr for Sweep {
    type Err = String;

    fn from_str(text: &str) -> Result<Sweep, String> {
        let (target, values) = text.split_once('=').ok_or("expected KEY=A,B,...")?;
        let (only, key) = match target.rsplit_once(':') {
            Some((config, key)) => (Some(config.to_owned()), key),
            None => (None, target),
        };
        let values = split_values(values);
        if key.is_empty() || values.iter().any(String::is_empty) {
            return Err("the key and its values cannot be empty".to_owned());
        }
        Ok(Sweep { only, key: key.to_owned(), values })
    }
}

impl Sweep {
    fn applies_to(&self, name: &str) -> bool {
        self.only.as_deref().is_none_or(|only| only == name || only == short_name(name))
    }
}

/// Splits at the commas that are outside TOML's strings, arrays and tables.
fn split_values(text: &str) -> Vec<String> {
    let (mut depth, mut quote, mut escaped) = (0_usize, None, false);
    let separates = |c: char| {
        match (quote, c) {
            _ if escaped => escaped = false,
            (Some('"'), '\\') => escaped = true,
            (Some(open), _) if c == open => quote = None,
            (None, '"' | '\'') => quote = Some(c),
            (None, '[' | '{') => depth += 1,
            (None, ']' | '}') => depth = depth.saturating_sub(1),
            (None, ',') => return depth == 0,
            _ => {}
        }
        false
    };
    text.split(separates).map(|value| value.trim().to_owned()).collect()
}

fn short_name(name: &str) -> &str {
    let file = Path::new(name).file_name().and_then(|file| file.to_str()).unwrap_or(name);
    file.strip_suffix(".toml").unwrap_or(file)
}

pub(crate) fn expand(
    names: &[String],
    overrides: &[String],
    sweeps: &[Sweep],
    verifier: &dyn Verifier,
) -> Result<Vec<Config>, Error> {
    if let Some(idle) = sweeps.iter().find(|sweep| !names.iter().any(|n| sweep.applies_to(n))) {
        let only = idle.only.as_deref().unwrap_or_default();
        return Err(Error::Usage(format!("--sweep names `{only}`, which no --config gives")));
    }
    let mut configs: Vec<Config> = Vec::new();
    for name in names {
        let ambiguous = names.iter().any(|n| n != name && short_name(n) == short_name(name));
        let base = if ambiguous { name } else { short_name(name) };
        for swept in combinations(sweeps.iter().filter(|sweep| sweep.applies_to(name)))? {
            let label = match swept.is_empty() {
                true => base.to_owned(),
                false => format!("{base}[{}]", swept.join(",")),
            };
            if configs.iter().any(|config| config.label == label) {
                return Err(Error::Usage(format!("the configuration `{label}` is given twice")));
            }
            let overrides = [overrides, &swept].concat();
            let resolved = verifier.resolve_config(name, &overrides).map_err(Error::Usage)?;
            configs.push(Config { label, name: name.clone(), overrides, resolved });
        }
    }
    Ok(configs)
}

/// Each way to pick one `KEY=VALUE` from every sweep.
fn combinations<'a>(sweeps: impl Iterator<Item = &'a Sweep>) -> Result<Vec<Vec<String>>, Error> {
    let mut combinations = vec![Vec::new()];
    for Sweep { key, values, .. } in sweeps {
        if combinations.len() * values.len() > MAX_COLUMNS {
            let message = format!("the sweeps give more than {MAX_COLUMNS} configurations");
            return Err(Error::Usage(message));
        }
        combinations = combinations
            .iter()
            .flat_map(|chosen| {
                values.iter().map(move |value| [&chosen[..], &[format!("{key}={value}")]].concat())
            })
            .collect();
    }
    Ok(combinations)
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Echo;

    impl Verifier for Echo {
        fn version(&self) -> String {
            String::new()
        }

        fn solver_versions(&self) -> Vec<(String, String)> {
            Vec::new()
        }

        fn resolve_config(&self, _: &str, set: &[String]) -> Result<serde_json::Value, String> {
            Ok(set.into())
        }
    }

    fn labels(names: &[&str], sweeps: &[&str]) -> Result<Vec<String>, String> {
        let names: Vec<String> = names.iter().map(|name| name.to_string()).collect();
        let sweeps = sweeps.iter().map(|sweep| sweep.parse()).collect::<Result<Vec<_>, _>>()?;
        let configs = expand(&names, &[], &sweeps, &Echo).map_err(|error| error.to_string())?;
        Ok(configs.into_iter().map(|config| config.label).collect())
    }

    #[test]
    fn sweeps_multiply_and_can_name_one_config() {
        assert_eq!(
            labels(&["dir/a.toml", "b"], &["s=x,y", "a:k=1,2"]).unwrap(),
            ["a[s=x,k=1]", "a[s=x,k=2]", "a[s=y,k=1]", "a[s=y,k=2]", "b[s=x]", "b[s=y]"]
        );
    }

    #[test]
    fn commas_inside_values_do_not_split() {
        assert_eq!(
            split_values(r#"[1,2], "a\",b",{x=1,y='}'},z"#),
            ["[1,2]", r#""a\",b""#, "{x=1,y='}'}", "z"]
        );
    }

    #[test]
    fn labels_stay_unique() {
        assert_eq!(labels(&["x/a.toml", "a"], &[]).unwrap(), ["x/a.toml", "a"]);
        assert!(labels(&["a", "a"], &[]).unwrap_err().contains("twice"));
        assert!(labels(&["a"], &["k=1,1"]).unwrap_err().contains("twice"));
    }

    #[test]
    fn bad_sweeps_are_refused() {
        assert!(labels(&["a"], &["k"]).unwrap_err().contains("KEY=A,B"));
        assert!(labels(&["a"], &["k=1,"]).unwrap_err().contains("empty"));
        assert!(labels(&["a"], &["b:k=1"]).unwrap_err().contains("`b`"));
        assert!(labels(&["a"], &["k=1,2,3,4"; 5]).unwrap_err().contains("more than"));
    }
}
