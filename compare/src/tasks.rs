//! The rows of a comparison, from programs, task definitions, folders and `.set` files.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use cpa_frontend::property::MemoryProperty;
use cpa_frontend::syntax::Text;
use cpa_frontend::task::{PropertyFile, TaskDefinition, TaskError, names_automaton, read_yaml};
use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};
use serde_yaml_ng::Value;

use crate::Error;
use crate::plan::sha256;

/// Absolute paths, so that a comparison can be continued from any folder.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct TaskId {
    pub path: String,
    pub spec: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Task {
    pub id: TaskId,
    /// The path below the folder that holds all tasks.
    pub name: String,
    pub expected: Option<bool>,
    /// The part of the property that is expected to be violated.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub subproperty: Option<String>,
    /// The `.set` files and folders that it was found through.
    pub sets: Vec<String>,
    /// Of its definition, programs and property.
    pub sha256: String,
}

pub(crate) fn collect(inputs: &[PathBuf], spec: Option<&Path>) -> Result<Vec<Task>, Error> {
    let wanted = spec.filter(|it| !names_automaton(it)).map(PropertyFile::read).transpose()?;
    let mut found: IndexMap<PathBuf, IndexSet<String>> = IndexMap::new();
    for input in inputs {
        let set = set_name(input, inputs);
        for file in files_of(input)? {
            found.entry(file).or_default().extend(set.clone());
        }
    }

    let mut tasks = Vec::new();
    for (path, sets) in &found {
        let Some(question) = Question::about(path, spec, wanted.as_ref())? else { continue };
        let mut files = [vec![path.clone()], question.programs].concat();
        files.extend(question.spec.clone());
        files.retain(|file| file.is_file());
        let is_built_in = |spec: &Path| names_automaton(spec) && spec.extension().is_none();
        let whole =
            |spec: PathBuf| text_of(&if is_built_in(&spec) { spec } else { absolute(&spec)? });
        let spec = question.spec.map(whole).transpose()?;
        tasks.push(Task {
            id: TaskId { path: text_of(path)?, spec },
            name: String::new(),
            expected: question.expected.verdict,
            subproperty: question.expected.subproperty,
            sets: sets.iter().cloned().collect(),
            sha256: sha256(&files)?,
        });
    }
    if tasks.len() < found.len() {
        let property = if spec.is_some() { "this property" } else { "a supported property" };
        let count = found.len() - tasks.len();
        crate::note(&format!("Definitions left out because they do not list {property}: {count}"));
    }
    if tasks.is_empty() {
        return Err(Error::Usage("there is no task to run".to_owned()));
    }
    name_below_common_folder(&mut tasks);
    Ok(tasks)
}

/// What to ask about one file, and the right answer if it is known.
#[derive(Default)]
struct Question {
    spec: Option<PathBuf>,
    expected: Expected,
    programs: Vec<PathBuf>,
}

#[derive(Default)]
struct Expected {
    verdict: Option<bool>,
    subproperty: Option<String>,
}

impl Question {
    /// `None` for a definition that lists properties, but none that fits.
    fn about(
        path: &Path,
        spec: Option<&Path>,
        wanted: Option<&PropertyFile>,
    ) -> Result<Option<Question>, Error> {
        let open = Question { spec: spec.map(Path::to_owned), ..Question::default() };
        // What is wrong with a broken definition, its run reports in a cell.
        let Some(Ok(definition)) = is_definition(path).then(|| TaskDefinition::read(path)) else {
            return Ok(Some(open));
        };
        let programs = definition.input_files;
        // No definition has a verdict for an automaton.
        if spec.is_some_and(names_automaton) {
            return Ok(Some(Question { programs, ..open }));
        }
        let mut is_whole = !definition.property_files.is_empty();
        let mut candidates = Vec::new();
        for (file, expected) in definition.property_files.into_iter().zip(expected_verdicts(path)?)
        {
            match PropertyFile::read(&file) {
                Ok(listed) if wanted.is_none_or(|wanted| *wanted == listed) => {
                    let is_of_memory = MemoryProperty::of(&listed.property).is_some();
                    let rank = (is_of_memory, expected.verdict.is_none(), listed.rank());
                    candidates.push((rank, file, expected));
                }
                Err(TaskError::Read(_)) => is_whole = false,
                _ => {}
            }
        }
        Ok(match candidates.into_iter().min_by_key(|(rank, ..)| *rank) {
            Some((_, file, expected)) => Some(Question { spec: Some(file), expected, programs }),
            None if is_whole => None,
            None => Some(Question { programs, ..open }),
        })
    }
}

/// One for each entry under `properties`.
fn expected_verdicts(path: &Path) -> Result<Vec<Expected>, Error> {
    let document: Value =
        serde_yaml_ng::from_str(&read_yaml(path)?).map_err(|error| Error::file(path, error))?;
    let verdict = |entry: &Value| match &entry["expected_verdict"] {
        Value::Null => Ok(None),
        Value::Bool(verdict) => Ok(Some(*verdict)),
        other => (other.as_str().and_then(|word| word.to_lowercase().parse().ok()).map(Some))
            .ok_or_else(|| Error::file(path, "`expected_verdict` must be true or false")),
    };
    let expected = |entry: &Value| {
        let subproperty = entry["subproperty"].as_str().map(str::to_owned);
        Ok(Expected { verdict: verdict(entry)?, subproperty })
    };
    document["properties"].as_sequence().into_iter().flatten().map(expected).collect()
}

fn set_name(input: &Path, all: &[PathBuf]) -> Option<String> {
    let short = |path: &Path| match has_extension(path, &["set"]) {
        true => path.file_stem().map(ToOwned::to_owned),
        false => fs::canonicalize(path).ok().filter(|p| p.is_dir())?.file_name().map(Into::into),
    };
    let name = short(input)?;
    let ambiguous = all.iter().any(|other| other != input && short(other).as_ref() == Some(&name));
    Some(if ambiguous { input.as_os_str() } else { &name }.to_string_lossy().into_owned())
}

fn files_of(input: &Path) -> Result<Vec<PathBuf>, Error> {
    fs::metadata(input).map_err(Error::io("read", input))?;
    if !has_extension(input, &["set"]) {
        return if input.is_dir() { files_in_folder(input) } else { Ok(vec![absolute(input)?]) };
    }
    let folder = text_of(absolute(input)?.parent().unwrap_or(Path::new("/")))?;
    let mut files = Vec::new();
    for (line, number) in read(input)?.lines().map(str::trim).zip(1..) {
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        let problem = |message: String| Error::file(input, format!("line {number}: {message}"));
        let mut matches = vec![Path::new(&folder).join(line)];
        if !matches[0].exists() {
            let pattern = text_of(&Path::new(&glob::Pattern::escape(&folder)).join(line))?;
            matches = glob::glob(&pattern).map_err(|e| problem(e.msg.into()))?.flatten().collect();
        }
        if matches.is_empty() {
            crate::note(&format!("warning: {}", problem(format!("nothing matches `{line}`"))));
        }
        matches.sort_by_cached_key(|path| natural_order(path));
        for path in matches {
            files.extend(if path.is_dir() {
                files_in_folder(&path)?
            } else {
                vec![absolute(&path)?]
            });
        }
    }
    Ok(files)
}

/// The definitions at any depth, and the programs that none of them names.
fn files_in_folder(root: &Path) -> Result<Vec<PathBuf>, Error> {
    let (mut files, mut folders, mut seen) = (Vec::new(), vec![root.to_owned()], HashSet::new());
    let mut defined = HashSet::new();
    while let Some(folder) = folders.pop() {
        let folder = fs::canonicalize(&folder).map_err(Error::io("read", &folder))?;
        if !seen.insert(folder.clone()) {
            continue;
        }
        for path in entries(&folder)? {
            if path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".")) {
                continue;
            }
            if path.is_dir() {
                folders.push(path);
            } else if has_extension(&path, &["c", "i"]) {
                files.push(path);
            } else if is_definition(&path) && read(&path).is_ok_and(|t| t.contains("input_files")) {
                let programs = TaskDefinition::read(&path).into_iter().flat_map(|d| d.input_files);
                // SV-COMP keeps the source `x.c` beside the `x.i` that the definition names.
                let programs = programs.filter_map(|program| absolute(&program).ok());
                defined.extend(programs.flat_map(|program| [program.with_extension("c"), program]));
                files.push(path);
            }
        }
    }
    files.retain(|file| !defined.contains(file));
    files.sort_by_cached_key(|path| natural_order(path));
    Ok(files)
}

pub(crate) fn entries(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let paths = fs::read_dir(folder).and_then(|all| all.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = paths.map_err(Error::io("read", folder))?;
    paths.sort();
    Ok(paths)
}

/// Puts `locks-9` before `locks-10`.
fn natural_order(path: &Path) -> Vec<(usize, Vec<u8>)> {
    let bytes = path.as_os_str().as_encoded_bytes();
    let runs = bytes.chunk_by(|left, right| left.is_ascii_digit() == right.is_ascii_digit());
    runs.map(|run| (if run[0].is_ascii_digit() { run.len() } else { 0 }, run.to_vec())).collect()
}

fn name_below_common_folder(tasks: &mut [Task]) {
    let mut common = PathBuf::from(&tasks[0].id.path);
    common.pop();
    for task in tasks.iter() {
        while !Path::new(&task.id.path).starts_with(&common) && common.pop() {}
    }
    for task in tasks {
        let path = Path::new(&task.id.path);
        task.name = path.strip_prefix(&common).unwrap_or(path).display().to_string();
    }
}

/// Keeps a link to a file as it is: paths in a definition start from where the link is.
fn absolute(file: &Path) -> Result<PathBuf, Error> {
    let folder = file.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let folder = fs::canonicalize(folder).map_err(Error::io("find", file))?;
    Ok(folder.join(file.file_name().unwrap_or_default()))
}

fn text_of(path: &Path) -> Result<String, Error> {
    path.to_str().map(str::to_owned).ok_or_else(|| Error::file(path, "the name is not UTF-8"))
}

fn read(path: &Path) -> Result<String, Error> {
    Ok(Text::read(path).map_err(TaskError::from)?.content)
}

fn is_definition(path: &Path) -> bool {
    has_extension(path, &["yml", "yaml"])
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|e| found.eq_ignore_ascii_case(e)))
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Folder(tempfile::TempDir);

    impl Folder {
        fn new() -> Folder {
            let folder = Folder(tempfile::Builder::new().prefix("a [b] é").tempdir().unwrap());
            folder.write("reach.prp", "CHECK( init(main()), LTL(G ! call(reach_error())) )");
            folder.write("overflow.prp", "CHECK( init(main()), LTL(G ! overflow) )");
            folder.write("end.prp", "CHECK( init(main()), LTL(F end) )");
            folder
        }

        fn write(&self, name: &str, text: &str) {
            fs::write(self.0.path().join(name), text).unwrap();
        }

        fn define(&self, name: &str, properties: &[(&str, &str)]) {
            let mut text = format!("format_version: '2.0'\ninput_files: {name}.c\nproperties:\n");
            for (file, verdict) in properties {
                text += &format!("- property_file: {file}.prp\n  expected_verdict: {verdict}\n");
            }
            self.write(&format!("{name}.yml"), &text);
            self.write(&format!("{name}.c"), "int main() {}");
        }

        fn collect(&self, inputs: &[&str], spec: Option<&str>) -> Result<Vec<String>, Error> {
            let inputs: Vec<_> = inputs.iter().map(|input| self.0.path().join(input)).collect();
            let tasks = collect(&inputs, spec.map(|spec| self.0.path().join(spec)).as_deref())?;
            let describe = |task: Task| {
                let spec = task.id.spec.unwrap_or_default();
                format!("{} {} {:?}", task.name, spec.rsplit('/').next().unwrap(), task.expected)
            };
            Ok(tasks.into_iter().map(describe).collect())
        }
    }

    #[test]
    fn each_task_gets_the_property_it_has_a_verdict_for() {
        let folder = Folder::new();
        folder.define("t10", &[("overflow", "false"), ("reach", "True")]);
        folder.define("t9", &[("reach", ""), ("overflow", "'False'")]);
        folder.define("u", &[("end", "true")]);
        folder.define("v", &[("reach", "false")]);
        folder.write("w.c", "");
        folder.write("other.yml", "steps: []");
        assert_eq!(
            folder.collect(&["."], None).unwrap(),
            [
                "t9.yml overflow.prp Some(false)",
                "t10.yml reach.prp Some(true)",
                "v.yml reach.prp Some(false)",
                "w.c  None"
            ]
        );
        folder.write("mine.prp", "CHECK(init(main()), LTL(G ! overflow))");
        assert_eq!(
            folder.collect(&["."], Some("mine.prp")).unwrap(),
            [
                "t9.yml overflow.prp Some(false)",
                "t10.yml overflow.prp Some(false)",
                "w.c mine.prp None"
            ]
        );
    }

    #[test]
    fn a_task_in_two_sets_runs_once_and_counts_in_both() {
        let folder = Folder::new();
        folder.define("a", &[("reach", "true")]);
        folder.define("b", &[("reach", "true")]);
        folder.write("All.set", "\u{feff}# comment\r\n\r\n*.yml\r\n");
        folder.write("One.set", "./b.yml");
        let sets = ["All.set", "One.set"].map(|set| folder.0.path().join(set));
        let found: Vec<_> = collect(&sets, None).unwrap().into_iter().map(|t| t.sets).collect();
        assert_eq!(found, [vec!["All"], vec!["All", "One"]]);
    }

    #[test]
    fn bad_input_is_named() {
        let folder = Folder::new();
        folder.define("a", &[("reach", "maybe")]);
        folder.write("bad.set", "\n[");
        folder.write("empty.set", "");
        let error = |input| folder.collect(&[input], None).unwrap_err().to_string();
        assert!(error("a.yml").contains("a.yml: `expected_verdict`"));
        assert!(error("bad.set").contains("bad.set: line 2"));
        assert!(error("empty.set").contains("no task"));
        assert!(error("absent.c").contains("absent.c"));
    }
}
