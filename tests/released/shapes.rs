//! Users may match these types without `_` or `..`, so they take no new variant or field.
//! Compiling this file is the test.

use cpa::framework::*;
use cpa::frontend::{cfa::*, execution::*, expr::*, passes::*, program::*, property::*};
use cpa::frontend::{source::*, summary::*, syntax::*, task::*};

/// Each struct has these fields and no other.
macro_rules! structs {
    ($($name:ident $(<$parameter:ty>)? { $($field:ident),* })*) => {$(
        const _: fn($name $(<$parameter>)?) = |$name { $($field: _),* }| {};
    )*};
}

/// Each enum has these variants, with these fields, and no other.
macro_rules! enums {
    ($($name:ident $(<$parameter:ty>)?: $($variant:ident $(($($item:pat),*))? $({ $($field:ident),* })?)|*;)*) => {$(
        const _: fn($name $(<$parameter>)?) = |value| match value {
            $($name::$variant $(($($item),*))? $({ $($field: _),* })? => {})*
        };
    )*};
}

structs! {
    Cfa { variables, inputs, functions, locations, edges, entry, error }
    Variable { name, ty, index, function, in_source, is_pointer, declared }
    Range { start, count }
    Edge { from, to, op, position, step }
    Location { function, loop_position, leaving, entering }
    FunctionInfo { name, position }
    Input { kind, name, position }
    Inputs { values }
    Request { input, occurrence, index, ty }
    Limits { steps, elements, interrupted }
    PassOptions {
        propagate_constants, forward_definitions, slice, skip_loops, forget_arrays_above,
        explicit_stack
    }
    Program { specification, variables, objects, functions, start }
    Object { name, kind, bytes, alignment, members, position }
    Member { offset, ty, path }
    Function { name, parameters, result, node_count, entry, exit, edges, loops, position }
    Statement { from, to, instruction, position, step }
    Place { base, offset }
    Specification { property, checks, entry, data_model, external_functions, allocation_may_fail }
    Position { file, line, column }
    SourceFile { name, text }
    Sources { files }
    Diagnostic { message, position }
    Block { from, to, operation }
    SourceInput { path, text, flags }
    ParseOptions { data_model, flags }
    CompileCommands { files, data_model }
    PropertyFile { entry, property }
    Point { location, stack }
    Invariant { point, condition }
    ArtNode { parent, location, condition }
    PathStep<()> { transition, state }
    NoOptions {}
}

const _: fn(Assumption) = |Assumption(_)| {};

enums! {
    Op: Skip | Assign { target, value } | Havoc { target, input } | Assume(_)
        | Store { array, index, value } | Fill { array, range, value }
        | Copy { array, range, source, source_start } | Call { return_to } | Return | Note(_)
        | Fail(_);
    Step: Plain | Branch(_) | Enter(_) | Leave(_);
    Failure: Violation(_) | Unsupported(_);
    Type: Bool | Signed(_) | Unsigned(_) | F32 | F64;
    UnaryOp: Neg | Not | Sqrt | Floor | Ceil | Trunc | Round | RoundEven;
    BinaryOp: Add | Sub | Mul | Div | Rem | Shl | Shr | And | Or | Xor | Eq | Lt | Le;
    ExprKind: Const(_) | Var(_) | Load(_, _) | Unary(_, _) | Binary(_, _, _) | Cast(_)
        | Bitcast(_) | Ite(_, _, _);
    InputValue: Scalar(_) | Array(_);
    Ending: Error(_) | Finished | Exhausted | Interrupted | Stopped;
    Exhaustion: Safe { steps } | Error(_) | Unfinished { steps };
    ObjectKind: Static | Local(_) | Code(_);
    Base: Object(_) | Pointer(_);
    Instruction: Skip | Assign { target, value } | Havoc { target, input } | Assume(_)
        | AddressOf { target, object } | Load { target, place } | Store { place, value }
        | Copy { to, from, bytes } | Fill { to, byte, bytes }
        | Scramble { place, bytes, deep, input } | Allocate { target, bytes, zeroed }
        | BytesLeft { target, place } | Call { callee, arguments, result }
        | CallPointer { pointer, arguments, result, otherwise } | Note(_) | Fail(_);
    Property: Assertions | Call(_) | Label(_) | Overflow;
    DataModel: Ilp32 | Lp64;
    ExternalFunctions: Havoc | Pure;
    Operation: Edge(_) | Sequence(_, _) | Choice(_, _);
    Outcome: Safe(_) | Unsafe(_);
    Move: Advance { point, times } | Drop { point };
    Adjusted<()>: Unchanged | Changed(_) | Empty;
}
