//! How a pointer of the source appears among the variables of a CFA, and the way back.

use super::{Cfa, Variable};
use crate::expr::{Type, VarId};
use crate::generated;
use rustc_hash::FxHashMap;

/// Reads the pointers of a CFA as the source has them.
///
/// A variable `p` that can hold the address of an object is two variables: `object(p)` has the
/// number of the object, and `offset(p)` the distance from its start in bytes. Without an object,
/// the offset is the value itself. Each numbered object has an unused variable, such as `&buffer`,
/// that keeps its name.
#[derive(Clone, Debug)]
pub struct Pointers<'a> {
    cfa: &'a Cfa,
    labels: Vec<&'a Variable>,
    /// From `offset(p)` to `object(p)`.
    objects: FxHashMap<VarId, VarId>,
}

/// For the memory model, which makes what [`Pointers`] reads.
#[doc(hidden)]
impl Pointers<'_> {
    /// The type of an object's number.
    pub const OBJECT: Type = Type::Unsigned(32);
    /// Smaller numbers are no object.
    pub const FIRST_NAMED: u32 = 3;
    /// The first of the objects that a loop or a recursion makes.
    pub const FIRST_ALLOCATED: u32 = 1 << 24;
    /// The string that `argv[0]` starts out with. The others follow it.
    pub const FIRST_ARGUMENT: u32 = 1 << 31;

    /// The variable that names the next numbered object.
    pub fn label(object: &str) -> Variable {
        generated(format!("&{object}"), Pointers::OBJECT)
    }

    /// Makes a variable an offset, and gives the one for its object.
    pub fn split(variable: &mut Variable) -> Variable {
        let name = format!("object({})", variable.name);
        if std::mem::take(&mut variable.in_source) {
            variable.name = format!("offset({})", variable.name);
        }
        Variable { name, ty: Pointers::OBJECT, is_pointer: false, ..variable.clone() }
    }
}

impl<'a> Pointers<'a> {
    /// Takes time for each variable of the CFA.
    pub fn new(cfa: &'a Cfa) -> Pointers<'a> {
        let key = |variable: &'a Variable, part| {
            Some((part_of(variable, part)?, variable.function, variable.declared))
        };
        let variables = || cfa.variables.iter_enumerated();
        let by_key: FxHashMap<_, _> =
            variables().filter_map(|(var, it)| Some((key(it, "object")?, var))).collect();
        let objects =
            variables().filter_map(|(var, it)| Some((var, *by_key.get(&key(it, "offset")?)?)));
        let labels = cfa.variables.iter().filter(|variable| variable.name.starts_with('&'));
        Pointers { cfa, labels: labels.collect(), objects: objects.collect() }
    }

    /// If `var` is the offset of a variable of the source: its name there, and its object's
    /// variable. An assignment writes the object first.
    pub fn whole(&self, var: VarId) -> Option<(&'a str, VarId)> {
        Some((part_of(&self.cfa.variables[var], "offset")?, *self.objects.get(&var)?))
    }

    /// From the object's variable to the offset's, for each pointer that is [whole](Self::whole).
    #[doc(hidden)]
    pub fn offsets(&self) -> FxHashMap<VarId, VarId> {
        self.cfa.variables.indices().filter_map(|var| Some((self.whole(var)?.1, var))).collect()
    }

    /// Whether the values of a variable or an array are numbers of objects.
    pub fn holds_objects(&self, var: VarId) -> bool {
        part_of(&self.cfa.variables[var], "object").is_some()
    }

    /// The object of a number as C names its address, such as `&buffer`.
    pub fn object_name(&self, object: u128) -> Option<String> {
        let from = |first: u32| usize::try_from(object.checked_sub(first.into())?).ok();
        if let Some(index) = from(Pointers::FIRST_ARGUMENT) {
            Some(format!("argv[{index}]"))
        } else if let Some(index) = from(Pointers::FIRST_ALLOCATED) {
            Some(format!("&allocation#{}", index + 1))
        } else {
            Some(self.label_of(object)?.name.clone())
        }
    }

    /// The variable that has the name and the place of a numbered object.
    #[doc(hidden)]
    pub fn label_of(&self, object: u128) -> Option<&'a Variable> {
        let index = usize::try_from(object.checked_sub(Pointers::FIRST_NAMED.into())?).ok()?;
        self.labels.get(index).copied()
    }

    /// A pointer as people read it, such as `&buffer + 3 bytes`. `ty` is that of the offset.
    pub fn describe(&self, object: u128, ty: Type, offset: u128) -> String {
        let distance = Type::Signed(ty.bits()).to_i128(offset);
        match self.object_name(object) {
            None if offset == 0 => "null".to_owned(),
            None => format!("{offset:#x}"),
            Some(name) if offset == 0 => name,
            Some(name) => {
                let sign = if distance < 0 { '-' } else { '+' };
                let unit = if distance.unsigned_abs() == 1 { "byte" } else { "bytes" };
                format!("{name} {sign} {} {unit}", distance.unsigned_abs())
            }
        }
    }
}

fn part_of<'a>(variable: &'a Variable, part: &str) -> Option<&'a str> {
    variable.name.strip_prefix(part)?.strip_prefix('(')?.strip_suffix(')')
}
