//! YAML as people save it.

use super::TaskError;
use crate::syntax::Text;
use serde_yaml_ng::Value;
use std::path::Path;

/// The text of a YAML file, for its parser. YAML forbids tabs as indentation; they become spaces
/// if all usual tab widths that give a document give the same one.
pub fn read_yaml(path: &Path) -> Result<String, TaskError> {
    let text = Text::read(path)?.without_legacy_controls();
    let parse = |text: &str| serde_yaml_ng::from_str::<Value>(text).ok();
    if !text.contains('\t') || parse(&text).is_some() {
        return Ok(text);
    }
    let expanded = [2, 4, 8].map(|width| expand_indentation(&text, width));
    let mut readings = expanded.into_iter().filter_map(|text| Some((parse(&text)?, text)));
    let agreed = readings.next().filter(|first| readings.all(|other| other.0 == first.0));
    Ok(agreed.map_or(text, |(_, expanded)| expanded))
}

fn expand_indentation(text: &str, width: usize) -> String {
    let expand = |line: &str| {
        let rest = line.trim_start_matches([' ', '\t']);
        let advance = |column: usize, blank| match blank {
            b'\t' => (column + 1).next_multiple_of(width),
            _ => column + 1,
        };
        " ".repeat(line.bytes().take(line.len() - rest.len()).fold(0, advance)) + rest
    };
    text.split_inclusive('\n').map(expand).collect()
}
