//! What happens in the source besides computing: calls, allocations, the ends of lifetimes.
//!
//! An event is an [`Instruction::Call`] of a reserved function, whose name no C function can have
//! and whose body does nothing. Properties are rewrites over the events, and the memory model
//! gives the rest their meaning.

use crate::cfa::Step;
use crate::expr::{BinaryOp, Expr, Type, VarId};
use crate::program::{Function, FunctionId, Instruction, NodeId, ObjectId, Program, Statement};
use crate::source::Position;
use index_vec::IndexVec;

const PREFIX: &str = "cpa.";

/// Each variant lists its arguments. An *object* is the constant number of an [`ObjectId`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Event {
    /// The named function is about to be called: its arguments; see [`Event::scalar`].
    Call(String),
    /// It has no body, and is about to return a scalar: as for [`Event::Return`]. A rewrite may set
    /// the event's result, which is the function's, and then takes it out of the event.
    Result(String),
    /// It has returned: the arguments that it was called with, then its result.
    Return(String),
    /// The program ends normally: its entry returns, or it calls `exit` or the like.
    Finish,
    /// Control passes the label of this name.
    Label(String),
    /// An `assert` fails, which ends the execution.
    FailedAssertion,
    /// An operation on integers that C does not define for all operands: left, right.
    Arithmetic(BinaryOp),
    /// An index into an array of declared length: the index, the first that is too large.
    Subscript,
    /// The library is about to read memory: pointer, offset, bytes.
    Read,
    /// The named library function is about to access memory in a way that is not modelled.
    UnknownAccess(String),
    /// The library needs two ranges not to overlap: pointer, offset and bytes of each.
    Apart,
    /// The library is given a value that it needs to be set: value.
    Use,

    /// Follows each [`Instruction::Allocate`]: pointer, bytes, alignment.
    Allocated(Storage),
    /// `realloc` is given a pointer, which it may or may not release: pointer.
    Reallocate,
    /// An allocation ends, unless the pointer is null: pointer.
    Released(Release),
    /// So do those that the same place has made on the stack before it: the first, the last.
    ReleasedEarlier,
    /// The block of a local whose address is taken is entered: object.
    Begin,
    /// That block is left: object.
    End,
    /// The block of a variable is left: the constant number of its [`VarId`].
    Expired,
    /// The object is about to hold an intermediate value, and is in use only while a pointer leads
    /// to it: object.
    Temporary,
    /// The object is defined as `const`, or is a string literal: object.
    Constant,
    /// The initializer that followed the [`Event::Constant`] of a local is complete: object.
    Initialized,
    /// The program declares the object, but other code defines it: object.
    Foreign,

    /// Code that the program lacks runs: the pointer that was called (any constant for a call by
    /// name), a pointer to outside memory, then the arguments. The result is that pointer, or one
    /// into an object that has escaped.
    UnknownCode(String),
    /// Gives a new `argv`: `argc`.
    Arguments,
    /// A `volatile` object is read: pointer. The result tells whether others could write it.
    VolatileRead,
    /// Gives whether a pointer is null or was computed from null: pointer.
    IsNull,
    /// Gives whether bytes lie within their object: pointer, offset, bytes.
    IsInBounds,
    /// Gives whether a value has the object of a number and an offset in it, as
    /// [`Pointers`](crate::cfa::Pointers) counts them: value, number, offset.
    IsAt,
    /// Gives whether a pointer has the object of a number, if any [`Event::IsAt`] can be about that
    /// object, and else false: pointer, number.
    IsIn,
    /// Gives whether the lifetime of a pointer's object has ended: pointer.
    IsDead,
    /// Gives whether a pointer leads to an [`Event::Constant`] object: pointer.
    IsConstant,
    /// Gives whether a pointer leads to an allocation on the heap, live or not: pointer.
    IsOnHeap,
    /// Gives whether it leads to a local or to an allocation on the stack: pointer.
    IsOnStack,
    /// Gives whether a pointer that has an object is at its start: pointer.
    IsAtStart,
    /// Gives whether a pointer has no object, and other code may have supplied it: pointer.
    IsExternal,
    /// Gives whether a pointer has an object: pointer.
    HasObject,
    /// Gives whether two ranges share a byte: as for [`Event::Apart`].
    Overlaps,
    /// Gives the bits of a scalar in memory that were never set: pointer, offset.
    UnsetBits,
    /// Records them for a scalar that was just stored: pointer, offset, bits.
    SetUnsetBits,
    /// Tells the evidence what a violation is about: pointer, offset, bytes.
    Blame(Access),
    /// Tells it which value was never set: value.
    BlameValue,
    /// Lost memory may be looked for here: the intermediate values that are in use.
    Checkpoint,
    /// The execution ends here, in whatever way.
    Ending,
}

/// What is done with memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Access {
    /// Bytes are read.
    Read,
    /// Bytes are written.
    Write,
    /// The pointer is given to `free` or `realloc`.
    Free,
}

impl Access {
    /// Each of them.
    pub const ALL: [Access; 3] = [Access::Read, Access::Write, Access::Free];
}

/// Where an allocation lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Storage {
    /// Until it is freed.
    Heap,
    /// Until its block or function is left.
    Stack,
    /// In the library, such as a stream. The program may not free it, and need not.
    Library,
}

impl Storage {
    /// Each of them.
    pub const ALL: [Storage; 3] = [Storage::Heap, Storage::Stack, Storage::Library];
}

/// What ends an allocation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Release {
    /// A call of `free`.
    Free,
    /// A call of `realloc` has moved it.
    Realloc,
    /// Its block or function is left.
    Scope,
    /// It is the library's, and a call such as `fclose` gives it back.
    Close,
}

impl Event {
    /// The reserved function whose calls stand for this event.
    pub fn function(&self) -> Function {
        let (entry, exit, position) = (NodeId::new(0), NodeId::new(1), Position::NONE);
        let (instruction, step) = (Instruction::Skip, Step::Plain);
        Function {
            name: format!("{PREFIX}{}", self.spelling()),
            parameters: Vec::new(),
            result: None,
            node_count: 2,
            entry,
            exit,
            edges: vec![Statement { from: entry, to: exit, instruction, position, step }],
            loops: Vec::new(),
            position,
        }
    }

    /// The event of a reserved function's name.
    pub fn named(function: &str) -> Option<Event> {
        use {BinaryOp::*, Event::*};
        let spelled = function.strip_prefix(PREFIX)?;
        let name = spelled.split_once(' ').map_or("", |(_, name)| name);
        let named = [Call, Event::Result, Return, Label, UnknownAccess, UnknownCode]
            .map(|of| of(name.to_owned()));
        let actions = [FailedAssertion, Finish, Subscript, Read, VolatileRead, Apart, Use];
        let lifetimes = [Begin, End, Expired, Temporary, Reallocate, ReleasedEarlier];
        let objects = [Constant, Initialized, Foreign, Arguments, UnsetBits, SetUnsetBits];
        let of_places = [IsNull, IsInBounds, IsAt, IsIn, IsAtStart, Overlaps];
        let of_objects = [IsDead, IsConstant, IsOnHeap, IsOnStack, IsExternal, HasObject];
        (named.into_iter().chain(actions).chain(lifetimes).chain(objects))
            .chain(of_places.into_iter().chain(of_objects))
            .chain(Access::ALL.map(Blame))
            .chain([BlameValue, Checkpoint, Ending])
            .chain([Add, Sub, Mul, Div, Rem, Shl, Shr].map(Arithmetic))
            .chain(Storage::ALL.map(Allocated))
            .chain([Release::Free, Release::Realloc, Release::Scope, Release::Close].map(Released))
            .find(|event| event.spelling() == spelled)
    }

    fn spelling(&self) -> String {
        match self {
            Event::Call(name) => format!("Call {name}"),
            Event::Result(name) => format!("Result {name}"),
            Event::Return(name) => format!("Return {name}"),
            Event::Label(name) => format!("Label {name}"),
            Event::UnknownAccess(name) => format!("UnknownAccess {name}"),
            Event::UnknownCode(name) => format!("UnknownCode {name}"),
            other => format!("{other:?}"),
        }
    }

    /// Stands for an argument or result that is a struct, a `long double` or `void`.
    #[doc(hidden)]
    pub fn no_scalar() -> Expr {
        Expr::constant(Type::Signed(1), 0)
    }

    /// An argument or the result in an event of a call, if that is a number or a pointer.
    pub fn scalar(argument: &Expr) -> Option<&Expr> {
        (*argument != Event::no_scalar()).then_some(argument)
    }

    /// The object that an argument stands for.
    pub fn object(argument: &Expr) -> Option<ObjectId> {
        Some(ObjectId::from_raw(argument.as_const()?.try_into().ok()?))
    }

    /// The variable that the argument of [`Event::Expired`] stands for.
    pub fn variable(argument: &Expr) -> Option<VarId> {
        Some(VarId::from_raw(argument.as_const()?.try_into().ok()?))
    }
}

/// An event where it happens.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Occurrence<'a> {
    /// What happens.
    pub event: &'a Event,
    /// As the event lists them.
    pub arguments: &'a [Expr],
    /// The variable for what the event gives.
    pub result: Option<VarId>,
}

/// The events of a program's reserved functions.
#[derive(Clone, Debug)]
pub struct Events(IndexVec<FunctionId, Option<Event>>);

impl Events {
    /// Those that the program has now.
    pub fn new(program: &Program) -> Events {
        Events(program.functions.iter().map(|function| Event::named(&function.name)).collect())
    }

    /// The event that an instruction is, if it is one.
    pub fn of<'a>(&'a self, instruction: &'a Instruction) -> Option<Occurrence<'a>> {
        let Instruction::Call { callee, arguments, result } = instruction else { return None };
        Some(Occurrence { event: self.0.get(*callee)?.as_ref()?, arguments, result: *result })
    }

    /// The reserved function of an event, which is added to the program if it is new.
    pub fn function(&mut self, program: &mut Program, event: Event) -> FunctionId {
        self.0.position(|known| known.as_ref() == Some(&event)).unwrap_or_else(|| {
            program.functions.push(event.function());
            self.0.push(Some(event))
        })
    }
}

/// The events that cost time to record, and so are recorded only for a rewrite that needs them.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Interest {
    /// The functions that get [`Event::Call`].
    pub calls: Vec<String>,
    /// The functions that get [`Event::Return`].
    pub returns: Vec<String>,
    /// Whether all functions without a body get both.
    pub calls_without_body: bool,
    /// Global variables that the program is to have if it declares them, even where it uses none.
    pub variables: Vec<String>,
    /// [`Event::Finish`].
    pub finish: bool,
    /// The labels that get [`Event::Label`].
    pub labels: Vec<String>,
    /// Whether signed operations that can overflow get [`Event::Arithmetic`]. Divisions and shifts
    /// always do.
    pub overflow: bool,
    /// [`Event::Subscript`], and what the library reads.
    pub accesses: bool,
    /// [`Event::Apart`].
    pub overlap: bool,
    /// [`Event::Use`].
    pub uses: bool,
    /// [`Event::Initialized`].
    pub constants: bool,
    /// [`Event::ReleasedEarlier`], and [`Event::Begin`] and [`Event::End`] of every local object,
    /// also of a parameter that is a struct.
    pub lifetimes: bool,
    /// [`Event::Expired`] and [`Event::Temporary`].
    pub holders: bool,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_event_is_found_again_by_its_function() {
        let named = [Event::Call, Event::Return, Event::Label, Event::UnknownCode];
        let others =
            [Event::Arithmetic(BinaryOp::Shr), Event::Released(Release::Scope), Event::End];
        for event in named.map(|event| event("größe$".to_owned())).into_iter().chain(others) {
            assert_eq!(Event::named(&event.function().name), Some(event));
        }
        assert_eq!(Event::named("free"), None);
    }
}
