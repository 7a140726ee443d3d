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

#[derive(Clone, Debug)]
pub struct Program {
    pub specification: Specification,
    /// Scalars only.
    pub variables: IndexVec<VarId, Variable>,
    pub objects: IndexVec<ObjectId, Object>,
    /// Those that the entry can reach, by call or by address. A function without a body gets its
    /// model as a body where its address is taken.
    pub functions: IndexVec<FunctionId, Function>,
    /// A generated function that initializes the globals and calls the program's entry.
    pub start: FunctionId,
}

#[derive(Clone, Debug)]
pub struct Object {
    pub name: String,
    pub kind: ObjectKind,
    pub bytes: u64,
    pub alignment: u64,
    /// C names of scalar members, by offset, such as `.next` or `[2].x`. Need not be complete.
    pub members: Vec<Member>,
    pub position: Position,
}

#[derive(Clone, Debug)]
pub struct Member {
    pub offset: u64,
    pub ty: Type,
    pub path: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ObjectKind {
    /// A global, a static local or a string literal. The start function initializes it.
    Static,
    /// One instance for each activation of the function.
    Local(FunctionId),
    /// The address of a function.
    Code(FunctionId),
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    /// A struct is passed as the address of a copy, and returned through an address that is the
    /// first parameter. A variadic function's last parameter is the address of its further
    /// arguments.
    pub parameters: Vec<VarId>,
    /// Holds the returned value at `exit`.
    pub result: Option<VarId>,
    pub node_count: usize,
    pub entry: NodeId,
    pub exit: NodeId,
    pub edges: Vec<Statement>,
    /// The nodes at which a loop of the source starts an iteration, with its keyword's position.
    pub loops: Vec<(NodeId, Position)>,
    pub position: Position,
}

impl Function {
    pub fn add_node(&mut self) -> NodeId {
        self.node_count += 1;
        NodeId::new(self.node_count - 1)
    }
}

/// An instruction on the way from one node to another.
#[derive(Clone, Debug)]
pub struct Statement {
    pub from: NodeId,
    pub to: NodeId,
    pub instruction: Instruction,
    pub position: Position,
    pub step: Step,
}

/// `base + offset`, in bytes. The base alone decides which object is meant, so an offset out of
/// bounds reaches no other object.
#[derive(Clone, Debug)]
pub struct Place {
    pub base: Base,
    /// Of pointer type; it wraps.
    pub offset: Expr,
}

#[derive(Clone, Debug)]
pub enum Base {
    Object(ObjectId),
    Pointer(Expr),
}

#[derive(Clone, Debug)]
pub enum Instruction {
    Skip,
    Assign {
        target: VarId,
        value: Expr,
    },
    /// Any value. If the variable [`is_pointer`](Variable::is_pointer), one to outside memory.
    Havoc {
        target: VarId,
        input: Input,
    },
    Assume(Expr),
    AddressOf {
        target: VarId,
        object: ObjectId,
    },
    /// Reads the target's type, which is a whole number of bytes and not `Bool`.
    Load {
        target: VarId,
        place: Place,
    },
    Store {
        place: Place,
        value: Expr,
    },
    /// `memmove`, and the assignment of structs.
    Copy {
        to: Place,
        from: Place,
        bytes: Expr,
    },
    /// `memset`, and zero initialization. `byte` is a [`Type::BYTE`].
    Fill {
        to: Place,
        byte: Expr,
        bytes: Expr,
    },
    /// Makes bytes unknown. Without a count: the whole object that the base points into. With
    /// `deep`: also every object that pointers stored there may lead to, as an approximation.
    Scramble {
        place: Place,
        bytes: Option<Expr>,
        deep: bool,
        input: Input,
    },
    /// A new object, for `malloc`, `alloca` and variable-length arrays. It cannot fail.
    Allocate {
        target: VarId,
        bytes: Expr,
        zeroed: bool,
    },
    /// How many bytes lie between the place and the end of its object: 0 for a place outside its
    /// object, and the greatest value in outside memory. For `realloc` and the bounds check.
    BytesLeft {
        target: VarId,
        place: Place,
    },
    /// Arguments and result are converted where the callee's types differ. Missing arguments
    /// are unknown, and extra ones are dropped.
    Call {
        callee: FunctionId,
        arguments: Vec<Expr>,
        result: Option<VarId>,
    },
    /// Calls the function whose address `pointer` is. With any other pointer, control goes to
    /// `otherwise`, where the lowering has put the effects of an external call.
    CallPointer {
        pointer: Expr,
        arguments: Vec<Expr>,
        result: Option<VarId>,
        otherwise: NodeId,
    },
    /// Records that the meaning of the program rests on an assumption from here on.
    Note(Assumption),
    /// Ends the execution with a violation, or in code that is not modelled.
    Fail(Failure),
}

impl Instruction {
    /// Visits the expressions that it evaluates, except the arguments of a call through a pointer.
    #[doc(hidden)]
    pub fn for_each_expression(&self, visit: &mut impl FnMut(&Expr)) {
        let (places, expressions): ([Option<&Place>; 2], [Option<&Expr>; 2]) = match self {
            Instruction::Assign { value, .. }
            | Instruction::Assume(value)
            | Instruction::Allocate { bytes: value, .. }
            | Instruction::CallPointer { pointer: value, .. } => {
                ([None, None], [Some(value), None])
            }
            Instruction::Load { place, .. } | Instruction::BytesLeft { place, .. } => {
                ([Some(place), None], [None, None])
            }
            Instruction::Store { place, value } => ([Some(place), None], [Some(value), None]),
            Instruction::Copy { to, from, bytes } => ([Some(to), Some(from)], [Some(bytes), None]),
            Instruction::Fill { to, byte, bytes } => ([Some(to), None], [Some(byte), Some(bytes)]),
            Instruction::Scramble { place, bytes, .. } => {
                ([Some(place), None], [bytes.as_ref(), None])
            }
            Instruction::Call { arguments, .. } => return arguments.iter().for_each(visit),
            _ => return,
        };
        for place in places.into_iter().flatten() {
            visit(&place.offset);
            if let Base::Pointer(pointer) = &place.base {
                visit(pointer);
            }
        }
        expressions.into_iter().flatten().for_each(visit);
    }
}
