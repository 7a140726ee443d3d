//! SV-COMP's property files.

use super::TaskError;
use crate::property::Property;
use crate::syntax::Text;
use std::path::Path;

/// The contents of a `.prp` file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PropertyFile {
    pub entry: String,
    pub property: Property,
}

const EXAMPLE: &str = "CHECK( init(main()), LTL(G ! call(reach_error())) )";

impl PropertyFile {
    pub fn read(path: &Path) -> Result<PropertyFile, TaskError> {
        PropertyFile::parse(&Text::read(path)?.content)
            .map_err(|message| TaskError::invalid(path, message))
    }

    /// The error names the property that is not supported, or says what was expected.
    pub fn parse(text: &str) -> Result<PropertyFile, String> {
        let spaced = text.replace('(', " ( ").replace(')', " ) ").replace(',', " , ");
        let spaced = spaced.replace('!', " ! ");
        let words: Vec<&str> = spaced.split_whitespace().collect();
        let mut checks = words.chunk_by(|_, &next| next != "CHECK").map(parse_check);
        let first = checks
            .next()
            .ok_or_else(|| format!("it is empty; a property is like `{EXAMPLE}`"))??;
        for other in checks {
            if other? != first {
                return Err("it holds several properties; verify one at a time".to_owned());
            }
        }
        Ok(first)
    }
}

fn parse_check(words: &[&str]) -> Result<PropertyFile, String> {
    let ["CHECK", "(", "init", "(", entry, "(", ")", ")", ",", "LTL", "(", formula @ .., ")", ")"] =
        words
    else {
        return Err(match words {
            ["COVER", ..] => unsupported("test coverage (COVER)"),
            _ => format!("expected a property like `{EXAMPLE}`"),
        });
    };
    let property = match formula {
        ["G", "!", "call", "(", function, "(", ")", ")"] => Property::Call(identifier(function)?),
        ["G", "!", "label", "(", label, ")"] => Property::Label(identifier(label)?),
        ["G", "!", "overflow"] => Property::Overflow,
        ["F", "end"] => return Err(unsupported("termination (`F end`)")),
        _ => return Err(unsupported(&format!("`{}`", formula.join(" ")))),
    };
    Ok(PropertyFile { entry: identifier(entry)?, property })
}

fn identifier(word: &str) -> Result<String, String> {
    let is_name =
        word.chars().all(|character| character.is_ascii_alphanumeric() || character == '_');
    if is_name { Ok(word.to_owned()) } else { Err(format!("`{word}` is not a C identifier")) }
}

fn unsupported(name: &str) -> String {
    format!(
        "the property {name} is not supported; \
         supported are `G ! call(f())`, `G ! label(L)` and `G ! overflow`"
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spacing_does_not_matter() {
        let parsed = PropertyFile::parse("CHECK(init(start()),LTL(G!label(BAD)))\n\n").unwrap();
        assert_eq!((&*parsed.entry, parsed.property), ("start", Property::Label("BAD".into())));
        let parsed = PropertyFile::parse(EXAMPLE).unwrap();
        assert_eq!(parsed.property, Property::Call("reach_error".into()));
    }

    #[test]
    fn other_properties_are_refused_by_name() {
        let check = |formula| format!("CHECK( init(main()), LTL({formula}) )\n");
        for (text, name) in [
            (check("G valid-free"), "valid-free"),
            (check("F end"), "termination"),
            (check("G ! overflow") + &check("G valid-deref"), "valid-deref"),
            (check("G ! overflow") + EXAMPLE, "several"),
            (String::new(), "empty"),
        ] {
            assert!(PropertyFile::parse(&text).unwrap_err().contains(name), "{text}");
        }
    }
}
