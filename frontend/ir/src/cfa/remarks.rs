//! What the memory model tells the evidence, so that a violation can explain itself.

use super::Variable;
use crate::event::{Access, Storage};
use crate::expr::Type;
use crate::generated;

/// A variable that is only written. The passes drop it, and a replay sees its values. An *object*
/// is a number as [`Pointers`](super::Pointers) counts them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Remark {
    /// An object that is named after the place that makes the next one.
    Site,
    /// The size of the next object.
    Size,
    /// The offset in the next object, or the address where there is none.
    Offset,
    /// How many bytes of the next object are meant.
    Bytes,
    /// This object is made.
    Made(Storage),
    /// This local begins.
    Begun,
    /// This object ends.
    Ended,
    /// A pointer to this object is overwritten or ends.
    Dropped,
    /// So do pointers to objects that are not told.
    DroppedSome,
    /// The search for lost memory has come to this object.
    Reached,
    /// The violation is about this object.
    Blamed(Access),
    /// The violation is about this value.
    Value,
}

impl Remark {
    /// Of each remark's variable.
    pub const TYPE: Type = Type::Unsigned(64);
    const PREFIX: &str = "remark ";

    /// The variable that stands for it.
    pub fn variable(self) -> Variable {
        generated(format!("{}{self:?}", Remark::PREFIX), Remark::TYPE)
    }

    /// The remark that a variable stands for.
    pub fn of(variable: &Variable) -> Option<Remark> {
        use Remark::*;
        let name = variable.name.strip_prefix(Remark::PREFIX)?;
        [Site, Size, Offset, Bytes, Begun, Ended, Dropped, DroppedSome, Reached, Value]
            .into_iter()
            .chain(Storage::ALL.map(Made))
            .chain(Access::ALL.map(Blamed))
            .find(|remark| format!("{remark:?}") == name)
    }
}
