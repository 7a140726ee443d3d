//! What a call means when the program does not define the function.

mod accesses;
mod allocation;
mod atomics;
mod bits;
mod builtins;
mod catalogue;
mod description;
mod descriptors;
mod division;
mod estimates;
mod external;
mod float_text;
mod format;
mod input;
mod internals;
mod math;
mod memory;
mod names;
mod primitives;
mod print;
mod results;
mod scan;
mod scan_format;
mod state;
mod string_ends;
mod unknown;
mod writes;
mod written_in_c;

pub(super) use catalogue::Models;
pub use names::is_of_library;
pub(super) use state::Globals;
pub(super) use unknown::Callee;

use super::symbols::SymbolId;
use super::types::{CType, Rank, Signature};
use super::value::{Form, Value};
use super::{Lowerer, Result};
use cpa_ir::cfa::{InputKind, Step};
use cpa_ir::program::Instruction;
use external::Call;

/// The functions behind the macro `errno`, in glibc and in newlib.
pub(super) const ERRNO_FUNCTIONS: [&str; 2] = ["__errno_location", "__errno"];

/// A function with such a name tells a verifier something, so it must not pass for unknown code.
const VERIFIER_PREFIXES: [&str; 4] = ["__VERIFIER_", "__CPROVER_", "__ESBMC_", "klee_"];

/// Functions that take control in ways that are not modelled, by what they stand for.
fn unsupported_construct(name: &str) -> Option<&'static str> {
    Some(match name {
        "pthread_create" | "thrd_create" | "clone" => "a thread",
        "fork" | "vfork" | "daemon" => "a second process",
        "setcontext" | "swapcontext" => "a switch of contexts",
        "setjmp" | "_setjmp" | "sigsetjmp" | "__sigsetjmp" | "longjmp" | "_longjmp"
        | "siglongjmp" | "__longjmp_chk" => "this use of setjmp or longjmp",
        "raise" | "kill" | "killpg" | "tgkill" | "sigqueue" | "pthread_kill" | "sigaction" => {
            "a signal"
        }
        "syscall" | "dlopen" | "dlsym" => "a call that can stand for any other",
        "fesetmode" | "fesetenv" | "feupdateenv" | "feenableexcept" => {
            "a change of the floating-point environment"
        }
        _ => return None,
    })
}

/// The name of the standard function that gcc or glibc has another name for.
pub(super) fn standard_name(name: &str) -> &str {
    ["__builtin_", "__isoc99_", "__isoc23_"]
        .iter()
        .find_map(|prefix| name.strip_prefix(prefix))
        .unwrap_or(name)
}

impl Lowerer<'_> {
    /// The result has the model's type, which need not be the declared one. The arguments come
    /// with the sizes of the members that they name. `end` is the offset of the closing parenthesis.
    pub(super) fn call_without_body(
        &mut self,
        symbol: SymbolId,
        signature: &Signature,
        (arguments, members): (&[Value], &[Option<u64>]),
        end: usize,
    ) -> Result<Value> {
        let spelled = self.symbols[symbol].name;
        // The library's headers redirect some of its functions to others, most of which do the same.
        let renamed = self.symbols[symbol].alias.clone();
        let renamed = renamed.filter(|it| !names::is_of_library(spelled) || it == "__posix_getopt");
        let name = standard_name(renamed.as_deref().unwrap_or(spelled));
        if let Some(construct) = unsupported_construct(name) {
            return self.unsupported_value(construct, &signature.result);
        }
        let call = Call { name, spelled, signature, arguments, members };
        if self.body.model_of.is_none() {
            spelled.clone_into(&mut self.library.called);
            self.library.first_argument = arguments.first().cloned();
        } else if let Some(result) = self.primitive(name, arguments)? {
            return Ok(result);
        }
        if self.control_model(&call)? {
            return Ok(Value::int(0));
        }
        self.site = end;
        if let ("__VERIFIER_nondet_memory", [to, bytes]) = (name, arguments) {
            let bytes = self.size_argument(bytes)?;
            self.receive(name, to, bytes)?;
            return self.any_result(&signature.result, InputKind::ExternalResult, name);
        }
        // Some programs pass a label. With anything else it may be meant to write.
        if let Some(suffix) = name.strip_prefix("__VERIFIER_nondet_")
            && arguments.iter().all(|it| self.literal_text(it).is_some())
        {
            let ty = self.nondet_type(suffix).unwrap_or_else(|| signature.result.clone());
            return self.unknown(&ty, InputKind::Nondet, name);
        }
        if ERRNO_FUNCTIONS.contains(&name)
            && let Value { ty, form: Form::Memory(place) } = self.errno()?
        {
            return Ok(Value { ty: ty.pointer(), form: Form::Address(place) });
        }
        if let Some(result) = self.division_model(&call)? {
            return Ok(result);
        }
        if let Some(table) = self.case_table(name)? {
            return Ok(table);
        }
        let models =
            [Self::allocation_model, Self::memory_model, Self::math_model, Self::bit_model];
        for model in models.into_iter().chain([Self::atomic_model as _, Self::model_in_c as _]) {
            if let Some(result) = model(self, name, arguments)? {
                return Ok(result);
            }
        }
        if spelled.starts_with("__builtin_") {
            if let Some(result) = self.builtin_model(name, arguments)? {
                return Ok(result);
            }
            if !names::is_of_library(name) {
                return self.unsupported_value(
                    &format!("the built-in function {spelled}"),
                    &signature.result,
                );
            }
        }
        if VERIFIER_PREFIXES.iter().any(|prefix| name.starts_with(prefix)) {
            return self.unsupported_value(&format!("the function {name}"), &signature.result);
        }
        if names::is_of_library(name) {
            return self.call_library(&call);
        }
        self.call_unknown(Callee::Named(symbol), signature, arguments)
    }

    /// The functions that only decide whether the execution goes on.
    fn control_model(&mut self, call: &Call<'_>) -> Result<bool> {
        match (call.name, call.arguments) {
            ("__VERIFIER_assume", [condition]) => {
                let holds = self.truth(condition.clone())?;
                // As a branch of the source it has an edge even if it never holds.
                self.emit_step(Instruction::Assume(holds.clone()), Step::Branch(true));
                if holds.as_const() == Some(0) {
                    self.stop();
                }
            }
            ("assert" | "__VERIFIER_assert", [condition]) => {
                let holds = self.truth(condition.clone())?;
                self.when(!holds, Self::fail_assertion);
            }
            (
                "__assert_fail"
                | "__assert_perror_fail"
                | "__assert"
                | "__assert_rtn"
                | "__assert_func",
                _,
            ) => self.fail_assertion(),
            ("exit" | "pthread_exit" | "thrd_exit", _) => self.exit(),
            ("err" | "errx" | "verr" | "verrx", [_, _, ..]) => {
                self.call_library(call)?;
                self.exit();
            }
            ("_exit" | "_Exit" | "quick_exit", _) => {
                self.record_finish();
                self.stop();
            }
            ("abort" | "__VERIFIER_error", _) => self.stop(),
            // With a status it exits after it has printed, and otherwise it only prints.
            ("error" | "error_at_line", [status, _, _, ..]) if status.ty.is_integer() => {
                self.call_library(call)?;
                let exits = self.truth(status.clone())?;
                self.when(exits, Self::exit);
            }
            ("__VERIFIER_atomic_begin" | "__VERIFIER_atomic_end" | "fegetround", []) => {}
            ("fesetround", [mode]) => {
                let is_not_nearest = self.truth(mode.clone())?;
                self.when(is_not_nearest, |this| {
                    this.unsupported("a rounding mode other than to nearest")
                });
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn exit(&mut self) {
        self.finish();
        self.stop();
    }

    fn nondet_type(&self, suffix: &str) -> Option<CType> {
        let (rank, signed) = match suffix {
            "bool" | "_Bool" => return Some(CType::BOOL),
            "float" => return Some(CType::FLOAT),
            "double" => return Some(CType::DOUBLE),
            "pointer" | "pchar" | "charp" => return Some(CType::VOID.pointer()),
            "char" => return Some(self.char_type()),
            "uchar" | "u8" | "unsigned_char" => (Rank::Char, false),
            "short" => (Rank::Short, true),
            "ushort" | "u16" => (Rank::Short, false),
            "int" => (Rank::Int, true),
            "uint" | "unsigned" | "u32" | "unsigned_int" => (Rank::Int, false),
            "long" => (Rank::Long, true),
            "ulong" | "size_t" | "unsigned_long" => (Rank::Long, false),
            "longlong" => (Rank::LongLong, true),
            "ulonglong" => (Rank::LongLong, false),
            "int128" => (Rank::Int128, true),
            "uint128" => (Rank::Int128, false),
            _ => return None,
        };
        Some(self.integer_type(rank, signed))
    }
}
