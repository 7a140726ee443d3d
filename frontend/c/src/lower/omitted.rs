//! Valid C that the lowering fails on is left out, so that it gives UNKNOWN and no error.

use super::symbols::SymbolId;
use super::{Lowerer, Result};
use cpa_ir::source::{Diagnostic, Position};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Each function that is left out costs another attempt at the whole program.
const MOST_FUNCTIONS: usize = 16;

/// A construct, and where it is.
type Cause = (Rc<str>, Position);

/// What earlier attempts have failed on, and what the current one is at.
#[derive(Default)]
pub(super) struct Omitted {
    functions: FxHashMap<SymbolId, Cause>,
    /// What was in no function.
    pub everything: Option<Cause>,
    pub current: Option<SymbolId>,
    /// Whether an error would be a conflict between files, of which the compiler knows nothing.
    pub is_linking: bool,
}

impl Lowerer<'_> {
    /// What the next attempt is to leave out, or else the error, if the program is to blame.
    pub(super) fn omit(self, error: Diagnostic) -> Result<Omitted> {
        let Omitted { mut functions, everything, current, is_linking } = self.omitted;
        let mut cut_units = self.units.iter().filter(|unit| unit.is_cut_short());
        let is_valid = || match self.units.get(self.scopes.file) {
            Some(unit) => unit.is_valid(),
            None => self.units.iter().all(|unit| unit.is_valid()),
        };
        let everything = match cut_units.find_map(|unit| unit.unmodelled()) {
            _ if everything.is_some() => return Err(error),
            Some((construct, position)) => Some((construct.into(), position)),
            None if is_linking || !error.position.is_known() || !is_valid() => return Err(error),
            None => {
                let construct = format!("C that the front end does not know ({})", error.message);
                let cause = (construct.into(), error.position);
                match current
                    .filter(|it| !functions.contains_key(it) && functions.len() < MOST_FUNCTIONS)
                {
                    Some(function) => functions.insert(function, cause),
                    None => Some(cause),
                }
            }
        };
        Ok(Omitted { functions, everything, ..Omitted::default() })
    }

    /// At the start of a function. One that is left out fails as unsupported there.
    pub(super) fn is_omitted(&mut self, function: SymbolId) -> bool {
        let cause = self.omitted.functions.get(&function).cloned();
        cause.map(|(construct, position)| self.unsupported_at(&construct, position)).is_some()
    }
}
