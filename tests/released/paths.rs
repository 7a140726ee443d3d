//! Each released name is still where it was. Compiling this file is the test.

#![allow(unused_imports)]

use cpa::framework::laws::{Exercised, Law, LawError, check_laws};
use cpa::framework::{
    Adjusted, Algorithm, ArtNode, Budget, Certificate, ConfiguredCpa, Context, Cpa, Entry, Facts,
    Insight, Invariant, Move, NoFacts, NoOptions, Order, Outcome, PathChecker, PathStep, Point,
    Refinement, Registry, RegistryError, Result, SearchOptions, Statistics, Stop, Transition,
    nearest_name, run_cegar,
};
use cpa::frontend::cfa::{
    Assumption, Cfa, Edge, EdgeId, Failure, FunctionId, FunctionInfo, Input, InputId, InputKind,
    Location, LocationId, Op, Range, Step, Variable,
};
use cpa::frontend::execution::{
    Concrete, Domain, Ending, Environment, Exhaustion, InputSource, InputValue, Inputs,
    Interpreter, Limits, OBSERVED_LAPS, Observer, Recorder, Request, State, Tainted, evaluate,
    run_exhaustively,
};
use cpa::frontend::expr::{
    BinaryOp, Expr, ExprKind, Type, UnaryOp, VarId, apply_binary, apply_cast, apply_unary,
};
use cpa::frontend::passes::{
    Liveness, PassOptions, loop_heads, on_cycle, optimize, reverse_postorder, without_unsupported,
};
use cpa::frontend::pipeline::{STACK_BYTES, compile, compile_text, with_large_stack};
use cpa::frontend::program::{
    Base, Function, FunctionId as _, Instruction, Member, NodeId, Object, ObjectId, ObjectKind,
    Place, Program, Statement,
};
use cpa::frontend::property::{Check, DataModel, ExternalFunctions, Property, Specification};
use cpa::frontend::source::{Diagnostic, FileId, Position, SourceFile, Sources};
use cpa::frontend::summary::{Block, BlockId, Operation, OperationId, Summary, cut_points};
use cpa::frontend::syntax::markers::{
    COMPLEX_PART, COMPUTED_GOTO, ELVIS, LABEL_ADDRESS, LOCAL_LABEL, TYPES_COMPATIBLE, is_auto_type,
    is_int128,
};
use cpa::frontend::syntax::{
    ParseOptions, PreprocessorFlag, ReadError, SourceInput, Text, Unit, parse,
};
use cpa::frontend::task::{CompileCommands, PropertyFile, TaskDefinition, TaskError, read_yaml};
use cpa::frontend::{lower::lower, memory::resolve};

type Compiled<T> = Result<T, Diagnostic>;

// The steps that a crate of its own can call one by one.
const _: fn(&[SourceInput], &ParseOptions, &mut Sources) -> Compiled<Vec<Unit>> = parse;
const _: fn(&[Unit], &Specification) -> Compiled<Program> = lower;
const _: fn(Program) -> Cfa = resolve;
const _: fn(&Cfa, &PassOptions) -> Cfa = optimize;
const _: fn(&[SourceInput], &ParseOptions, &Specification, &mut Sources) -> Compiled<Cfa> = compile;
const _: fn(&str, &Specification) -> Compiled<(Sources, Cfa)> = compile_text;
const _: fn() -> Registry = cpa::analyses::registry;
const _: fn(Registry) -> std::process::ExitCode = cpa::main;
