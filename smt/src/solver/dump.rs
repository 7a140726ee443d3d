//! Queries as scripts that stand alone, in which variables have their names.

use super::SolverName;
use super::script::{Logic, Script};
use crate::term::{Term, Terms};
use rustc_hash::FxHashMap;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

/// A folder that takes one file for each query. Clones share it, across threads.
#[derive(Clone, Debug)]
pub struct QueryDump(Arc<Folder>);

#[derive(Debug)]
struct Folder {
    path: PathBuf,
    count: AtomicU64,
    failure: OnceLock<String>,
}

impl QueryDump {
    /// Makes the folder if it is missing. The files that are there stay, and the numbers skip them.
    pub fn new(folder: &Path) -> io::Result<QueryDump> {
        fs::create_dir_all(folder)?;
        let (count, failure) = Default::default();
        Ok(QueryDump(Arc::new(Folder { path: folder.to_owned(), count, failure })))
    }

    /// Why a query could not be written, if one could not. None was written after it.
    pub fn failure(&self) -> Option<&str> {
        self.0.failure.get().map(String::as_str)
    }

    /// Writes the question whether the formulas hold together. The answer can be appended.
    pub(super) fn check(&self, terms: &Terms, formulas: &[Term]) -> Option<File> {
        let selects = formulas.iter().any(|&formula| terms.has_selects(formula));
        let floats = formulas.iter().any(|&formula| terms.has_floats(formula));
        // The dialect of cvc5 is the standard.
        let mut script = Script::new(SolverName::Cvc5, Logic { selects, floats });
        formulas.iter().for_each(|&formula| script.assert(terms, formula));
        script.check(terms, &[]);
        self.write(terms, formulas, &script.take())
    }

    /// Writes a script about the terms in `roots`.
    pub(super) fn write(&self, terms: &Terms, roots: &[Term], script: &str) -> Option<File> {
        if self.failure().is_some() {
            return None;
        }
        let text = with_names(terms, roots, script);
        loop {
            let number = self.0.count.fetch_add(1, Ordering::Relaxed) + 1;
            let path = self.0.path.join(format!("query-{number:06}.smt2"));
            let file = File::create_new(&path);
            match file.and_then(|mut file| file.write_all(text.as_bytes()).map(|()| file)) {
                Ok(file) => return Some(file),
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                Err(error) => {
                    self.0
                        .failure
                        .get_or_init(|| format!("cannot write {}: {error}", path.display()));
                    return None;
                }
            }
        }
    }
}

/// As a comment, which the script can do without.
pub(super) fn add_answer(query: Option<File>, solver: SolverName, answer: &str) {
    let _ = query.map(|mut file| writeln!(file, "; {solver} answered {answer}"));
}

/// Replaces the symbol `t7` of a variable `x` by `|x@7|`. The number keeps namesakes apart, and
/// keeps a name from being one of SMT-LIB's own.
fn with_names(terms: &Terms, roots: &[Term], script: &str) -> String {
    let is_unquotable = |c: char| !(' '..='~').contains(&c) || "|\\".contains(c);
    let named = terms.variables(roots).into_iter().filter_map(|variable| {
        let (name, number) = (terms.name(variable)?.replace(is_unquotable, "_"), variable.index());
        Some((format!("t{number}"), format!("|{name}@{number}|")))
    });
    let symbols: FxHashMap<String, String> = named.collect();
    let mut text = String::with_capacity(script.len());
    for piece in script.split_inclusive([' ', '(', ')']) {
        let word = piece.trim_end_matches([' ', '(', ')']);
        text.extend([symbols.get(word).map_or(word, String::as_str), &piece[word.len()..]]);
    }
    text
}
