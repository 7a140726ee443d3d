//! A lowered program that still has pointers: what `cpa-c` hands to `cpa-memory`.
//!
//! A scalar whose address is never taken is a variable. Everything else is an object, and is
//! read and written at byte offsets. Pointers are unsigned integers, and may flow through any
//! integer operation. Branching follows the rule of [`crate::cfa`]. The source's
//! [events](crate::event) are calls of reserved functions.

use crate::cfa::{Assumption, Failure, Input, Step, Variable};
use crate::expr::{Expr, Type, VarId};
use crate::property::Specification;
use crate::source::Position;
use index_vec::IndexVec;

pub use crate::cfa::FunctionId;

index_vec::define_index_type! {
    /// An object of a [`Program`].
    pub struct ObjectId = u32;
}

index_vec::define_index_type! {
    /// A node of one [`Function`].
    pub struct NodeId = u32;
}

/// The linked files of a program, as far as the entry can reach them.
#[derive(Clone, Debug)]
pub struct Program {
    /// What is to be verified of it.
    pub specification: Specification,
    /// Scalars only.
    pub variables: IndexVec<VarId, Variable>,
    /// All that has an address, except allocations.
    pub objects: IndexVec<ObjectId, Object>,
    /// Those that the entry can reach, by call or by address. A function without a body gets its
    /// model as a body where its address is taken.
    pub functions: IndexVec<FunctionId, Function>,
    /// A generated function that initializes the globals and calls the program's entry.
    pub start: FunctionId,
}

/// A variable, literal or function that lies in memory.
#[derive(Clone, Debug)]
pub struct Object {
    /// As the source has it.
    pub name: String,
    /// How long it lives.
    pub kind: ObjectKind,
    /// Its size.
    pub bytes: u64,
    /// What its address is a multiple of.
    pub alignment: u64,
    /// C names of scalar members, by offset, such as `.next` or `[2].x`. Need not be complete.
    pub members: Vec<Member>,
    /// Its declaration.
    pub position: Position,
}

/// A scalar part of an [`Object`].
#[derive(Clone, Debug)]
pub struct Member {
    /// In bytes.
    pub offset: u64,
    /// Its type.
    pub ty: Type,
    /// What follows the object's name in C.
    pub path: String,
}

/// How long an [`Object`] lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ObjectKind {
    /// A global, a static local or a string literal. The start function initializes it.
    Static,
    /// One instance for each activation of the function.
    Local(FunctionId),
    /// The address of a function.
    Code(FunctionId),
}

/// A function as a graph of [`Statement`]s.
#[derive(Clone, Debug)]
pub struct Function {
    /// As the source has it.
    pub name: String,
    /// A struct is passed as the address of a copy, and returned through an address that is the
    /// first parameter. A variadic function's last parameter is the address of its further
    /// arguments.
    pub parameters: Vec<VarId>,
    /// Holds the returned value at `exit`.
    pub result: Option<VarId>,
    /// Its nodes are numbered from zero.
    pub node_count: usize,
    /// Where a call starts.
    pub entry: NodeId,
    /// Where a call returns.
    pub exit: NodeId,
    /// In no particular order.
    pub edges: Vec<Statement>,
    /// The nodes at which a loop of the source starts an iteration, with its keyword's position.
    pub loops: Vec<(NodeId, Position)>,
    /// Its definition.
    pub position: Position,
}

impl Function {
    /// A new node without statements.
    pub fn add_node(&mut self) -> NodeId {
        self.node_count += 1;
        NodeId::new(self.node_count - 1)
    }
}

/// An instruction on the way from one node to another.
#[derive(Clone, Debug)]
pub struct Statement {
    /// Where it starts.
    pub from: NodeId,
    /// Where it ends.
    pub to: NodeId,
    /// What it does.
    pub instruction: Instruction,
    /// The source text that it stands for.
    pub position: Position,
    /// Whether it is a branch or a call in the source.
    pub step: Step,
}

impl Statement {
    /// Where control can go on.
    #[doc(hidden)]
    pub fn successors(&self) -> impl Iterator<Item = NodeId> {
        let otherwise = match self.instruction {
            Instruction::CallPointer { otherwise, .. } => Some(otherwise),
            _ => None,
        };
        [self.to].into_iter().chain(otherwise)
    }
}

/// `base + offset`, in bytes. The base alone decides which object is meant, so an offset out of
/// bounds reaches no other object.
#[derive(Clone, Debug)]
pub struct Place {
    /// What tells the object.
    pub base: Base,
    /// Of pointer type; it wraps.
    pub offset: Expr,
}

/// The start of a [`Place`].
#[derive(Clone, Debug)]
pub enum Base {
    /// The first byte of an object.
    Object(ObjectId),
    /// Wherever this pointer leads.
    Pointer(Expr),
}

/// What a [`Statement`] does.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "each variant explains its fields")]
pub enum Instruction {
    /// Does nothing.
    Skip,
    /// Sets a variable.
    Assign { target: VarId, value: Expr },
    /// Any value. If the variable [`is_pointer`](Variable::is_pointer), one to outside memory.
    Havoc { target: VarId, input: Input },
    /// Can be taken only where the condition holds.
    Assume(Expr),
    /// Makes a variable point to the start of an object.
    AddressOf { target: VarId, object: ObjectId },
    /// Reads the target's type, which is a whole number of bytes and not `Bool`.
    Load { target: VarId, place: Place },
    /// Writes the bytes of a value.
    Store { place: Place, value: Expr },
    /// `memmove`, and the assignment of structs.
    Copy { to: Place, from: Place, bytes: Expr },
    /// `memset`, and zero initialization. `byte` is a [`Type::BYTE`].
    Fill { to: Place, byte: Expr, bytes: Expr },
    /// Makes bytes unknown. Without a count: the whole object that the base points into. With
    /// `deep`: also every object that pointers stored there may lead to, as an approximation.
    Scramble { place: Place, bytes: Option<Expr>, deep: bool, input: Input },
    /// A new object, for `malloc`, `alloca` and variable-length arrays. It cannot fail.
    Allocate { target: VarId, bytes: Expr, zeroed: bool },
    /// How many bytes lie between the place and the end of its object: 0 for a place outside its
    /// object, and the greatest value in outside memory. For `realloc` and the bounds check.
    BytesLeft { target: VarId, place: Place },
    /// Arguments and result are converted where the callee's types differ. Missing arguments
    /// are unknown, and extra ones are dropped.
    Call { callee: FunctionId, arguments: Vec<Expr>, result: Option<VarId> },
    /// Calls the function whose address `pointer` is. With any other pointer, control goes to
    /// `otherwise`, where the lowering has put the effects of an external call.
    CallPointer { pointer: Expr, arguments: Vec<Expr>, result: Option<VarId>, otherwise: NodeId },
    /// Records that the meaning of the program rests on an assumption from here on.
    Note(Assumption),
    /// Ends the execution with a violation, or in code that is not modelled.
    Fail(Failure),
}

impl Instruction {
    /// The places that it reads, writes or measures.
    #[doc(hidden)]
    pub fn places(&self) -> impl Iterator<Item = &Place> {
        let places = match self {
            Instruction::Copy { to, from, .. } => [Some(to), Some(from)],
            Instruction::Load { place, .. }
            | Instruction::Store { place, .. }
            | Instruction::Fill { to: place, .. }
            | Instruction::Scramble { place, .. }
            | Instruction::BytesLeft { place, .. } => [Some(place), None],
            _ => [None, None],
        };
        places.into_iter().flatten()
    }

    /// Visits the expressions that it evaluates, except the arguments of a call through a pointer.
    #[doc(hidden)]
    pub fn for_each_expression(&self, visit: &mut impl FnMut(&Expr)) {
        let expressions = match self {
            Instruction::Assign { value, .. }
            | Instruction::Assume(value)
            | Instruction::Allocate { bytes: value, .. }
            | Instruction::CallPointer { pointer: value, .. }
            | Instruction::Store { value, .. }
            | Instruction::Copy { bytes: value, .. } => [Some(value), None],
            Instruction::Fill { byte, bytes, .. } => [Some(byte), Some(bytes)],
            Instruction::Scramble { bytes, .. } => [bytes.as_ref(), None],
            Instruction::Call { arguments, .. } => return arguments.iter().for_each(visit),
            _ => [None, None],
        };
        for place in self.places() {
            visit(&place.offset);
            if let Base::Pointer(pointer) = &place.base {
                visit(pointer);
            }
        }
        expressions.into_iter().flatten().for_each(visit);
    }
}
