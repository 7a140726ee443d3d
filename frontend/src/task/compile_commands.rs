//! Compilation databases (`compile_commands.json`), as CMake, Meson and Bear write them.

use super::{TaskError, beside};
use crate::property::DataModel;
use crate::syntax::{PreprocessorFlag, SourceInput, Text};
use rustc_hash::FxHashSet;
use serde::Deserialize;
use std::path::{Path, PathBuf};

/// Flags under which gcc gives C a meaning other than ours.
const CHANGING_FLAGS: [&str; 8] = [
    "-funsigned-char",
    "-fno-signed-char",
    "-funsigned-bitfields",
    "-fshort-enums",
    "-fshort-wchar",
    "-fpack-struct",
    "-mms-bitfields",
    "-mx32",
];

/// The files of a database, each with its preprocessor flags.
#[derive(Clone, Debug)]
pub struct CompileCommands {
    pub files: Vec<SourceInput>,
    /// From `-m32` or `-m64`.
    pub data_model: Option<DataModel>,
}

#[derive(Deserialize)]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

impl CompileCommands {
    /// No command of the database is run. Of several commands for one file, the first counts.
    pub fn read(path: &Path) -> Result<CompileCommands, TaskError> {
        let entries: Vec<Entry> =
            serde_json::from_str(&Text::read(path)?.content).map_err(|error| {
                TaskError::invalid(path, format!("no compilation database: {error}"))
            })?;
        let mut database = CompileCommands { files: Vec::new(), data_model: None };
        let mut seen = FxHashSet::default();
        for entry in entries {
            let directory = beside(path, &entry.directory);
            let file = directory.join(&entry.file);
            if !seen.insert(file.clone()) {
                continue;
            }
            let invalid =
                |message| TaskError::invalid(path, format!("{}: {message}", entry.file.display()));
            let arguments = entry.arguments.or_else(|| shlex::split(entry.command.as_deref()?));
            let arguments =
                arguments.ok_or_else(|| invalid("it has no valid command".to_owned()))?;
            let flags = database.flags(&arguments, &directory).map_err(invalid)?;
            database.files.push(SourceInput { flags, ..SourceInput::read(&file)? });
        }
        if database.files.is_empty() {
            return Err(TaskError::invalid(path, "it lists no file"));
        }
        Ok(database)
    }

    fn flags(
        &mut self,
        arguments: &[String],
        directory: &Path,
    ) -> Result<Vec<PreprocessorFlag>, String> {
        let mut flags = Vec::new();
        let mut arguments = arguments.iter().skip(1).map(String::as_str);
        while let Some(argument) = arguments.next() {
            if argument.starts_with('@')
                || CHANGING_FLAGS.iter().any(|flag| argument.starts_with(flag))
            {
                return Err(format!("the flag {argument} is not supported"));
            }
            if let "-m32" | "-m64" = argument {
                let model = if argument == "-m32" { DataModel::Ilp32 } else { DataModel::Lp64 };
                if self.data_model.replace(model).is_some_and(|other| other != model) {
                    return Err("the database mixes -m32 and -m64".to_owned());
                }
            }
            let names = ["-D", "-U", "-I", "-iquote", "-isystem", "-idirafter", "-include"];
            let Some(name) = names.into_iter().find(|name| argument.starts_with(name)) else {
                continue;
            };
            let value = match &argument[name.len()..] {
                "" => arguments.next().ok_or_else(|| format!("{name} has no value"))?,
                joined => joined,
            };
            flags.push(match name {
                "-D" => PreprocessorFlag::Define(value.to_owned()),
                "-U" => PreprocessorFlag::Undefine(value.to_owned()),
                "-I" => PreprocessorFlag::Directory(directory.join(value)),
                "-iquote" => PreprocessorFlag::QuoteDirectory(directory.join(value)),
                "-include" => PreprocessorFlag::Include(directory.join(value)),
                _ => PreprocessorFlag::SystemDirectory(directory.join(value)),
            });
        }
        Ok(flags)
    }
}
