//! SV-COMP's property files.

use super::TaskError;
use crate::property::{MemoryProperty, Property};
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
        let checks = words.chunk_by(|_, &next| next != "CHECK").map(parse_check);
        let checks = checks.collect::<Result<Vec<_>, _>>()?;
        let (first, _) =
            checks.first().ok_or_else(|| format!("it is empty; a property is like `{EXAMPLE}`"))?;
        if checks.iter().any(|(other, _)| other != first) {
            return Err("it holds several properties; verify one at a time".to_owned());
        }
        let parts = MemoryProperty::of(&first.property).map_or(&[][..], MemoryProperty::parts);
        match parts.iter().find(|part| !checks.iter().any(|(_, word)| word == *part)) {
            Some(part) => Err(format!(
                "it lacks `G {part}`; {} are verified together, and `--check` has single checks",
                parts.join(", ")
            )),
            None => Ok(first.clone()),
        }
    }

    /// Among those of one task, the least is verified unless another is asked for.
    #[doc(hidden)]
    pub fn rank(&self) -> u8 {
        match MemoryProperty::of(&self.property) {
            Some(_) => 2,
            None => u8::from(self.property == Property::Overflow),
        }
    }
}

/// One line, with the last word of its formula.
fn parse_check<'a>(words: &[&'a str]) -> Result<(PropertyFile, &'a str), String> {
    let ["CHECK", "(", "init", "(", entry, "(", ")", ")", ",", "LTL", "(", formula @ .., ")", ")"] =
        words
    else {
        return Err(match words {
            ["COVER", ..] => unsupported("test coverage (COVER)"),
            _ => format!("expected a property like `{EXAMPLE}`"),
        });
    };
    let has_part = |part| MemoryProperty::ALL.into_iter().find(|it| it.parts().contains(part));
    let property = match formula {
        ["G", "!", "call", "(", function, "(", ")", ")"] => Property::Call(identifier(function)?),
        ["G", "!", "label", "(", label, ")"] => Property::Label(identifier(label)?),
        ["G", "!", "overflow"] => Property::Overflow,
        ["G", part] if let Some(property) = has_part(part) => property.into(),
        ["F", "end"] => return Err(unsupported("termination (`F end`)")),
        _ => return Err(unsupported(&format!("`{}`", formula.join(" ")))),
    };
    Ok((PropertyFile { entry: identifier(entry)?, property }, formula.last().unwrap_or(&"")))
}

fn identifier(word: &str) -> Result<String, String> {
    let is_name =
        word.chars().all(|character| character.is_ascii_alphanumeric() || character == '_');
    if is_name { Ok(word.to_owned()) } else { Err(format!("`{word}` is not a C identifier")) }
}

fn unsupported(name: &str) -> String {
    format!(
        "the property {name} is not supported; \
         supported are `G ! call(f())`, `G ! label(L)`, `G ! overflow`, valid-memsafety and \
         valid-memcleanup"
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
    fn the_parts_of_a_memory_property_come_in_any_order() {
        let file = |parts: &[&str]| {
            let lines = parts.iter().map(|part| format!("CHECK( init(main()), LTL(G {part}) )\n"));
            MemoryProperty::of(&PropertyFile::parse(&String::from_iter(lines)).unwrap().property)
        };
        let safety = file(&["valid-memtrack", "valid-free", "valid-deref"]);
        assert_eq!(safety, Some(MemoryProperty::Safety));
        assert_eq!(file(&["valid-memcleanup"]), Some(MemoryProperty::Cleanup));
    }

    #[test]
    fn other_properties_are_refused_by_name() {
        let check = |formula| format!("CHECK( init(main()), LTL({formula}) )\n");
        for (text, name) in [
            (check("G valid-free"), "lacks `G valid-deref`"),
            (check("G valid-locks"), "valid-locks"),
            (check("F end"), "termination"),
            (check("G ! overflow") + &check("G valid-deref"), "several"),
            (check("G ! overflow") + EXAMPLE, "several"),
            (String::new(), "empty"),
        ] {
            assert!(PropertyFile::parse(&text).unwrap_err().contains(name), "{text}");
        }
    }
}
