//! Functions without a body and without an exact model: they return any value, and may write
//! through their arguments.

use super::standard_name;
use crate::lower::checks::is_between;
use crate::lower::literal::readable;
use crate::lower::symbols::SymbolId;
use crate::lower::types::{CType, Kind, Length, Signature};
use crate::lower::value::{Form, Value};
use crate::lower::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::expr::Expr;
use cpa_ir::program::{Base, Instruction, Place};
use cpa_ir::property::ExternalFunctions;

/// They bring in what the outside world decides, so that any result can really occur.
const INPUT: &str = "rand random lrand48 getchar getc fgetc _IO_getc getchar_unlocked \
    getc_unlocked scanf fscanf read recv fread fgets gets time clock getpid getenv fopen open";
/// They write to none of the program's memory.
const OUTPUT: &str = "printf fprintf dprintf vprintf vfprintf wprintf __printf_chk __fprintf_chk \
    puts fputs putchar putc fputc _IO_putc fwrite write perror fflush fclose close srand srandom \
    sleep usleep";
/// They return a pointer to the library's own memory.
const OWN_RESULT: &str =
    "fdopen popen tmpfile opendir readdir setlocale strerror localtime gmtime ctime asctime";
/// Also with the suffixes `f` and `l`.
const MATH: &str = "sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh exp exp2 \
    expm1 log log2 log10 log1p logb ilogb pow cbrt hypot erf erfc lgamma tgamma fmod remainder \
    remquo fma frexp ldexp scalbn nextafter nan";
const OTHER: &str = "sprintf snprintf vsprintf vsnprintf sscanf \
    strtod strtof atof strtok strsep strcoll strxfrm qsort bsearch atexit at_quick_exit on_exit \
    signal div ldiv lldiv pthread_once call_once pthread_key_create pthread_getspecific";

fn is_in(list: &str, name: &str) -> bool {
    list.split_ascii_whitespace().any(|known| known == name)
}

fn is_math(name: &str) -> bool {
    is_in(MATH, name) || name.strip_suffix(['f', 'l']).is_some_and(|stem| is_in(MATH, stem))
}

/// Whether the name is that of a function of the C library.
pub(super) fn is_known(name: &str) -> bool {
    [INPUT, OUTPUT, OWN_RESULT, OTHER].iter().any(|list| is_in(list, name)) || is_math(name)
}

/// A call of a function that is not modelled exactly.
struct Call<'c> {
    name: &'c str,
    signature: &'c Signature,
    arguments: &'c [Value],
    is_library: bool,
    /// Of what it writes.
    written: InputKind,
}

impl Lowerer<'_> {
    /// Without a symbol, the call is one through a pointer from outside.
    pub(in crate::lower) fn call_external(
        &mut self,
        symbol: Option<SymbolId>,
        signature: &Signature,
        arguments: &[Value],
    ) -> Result<Value> {
        let spelled = symbol.map_or("a function from outside", |symbol| self.symbols[symbol].name);
        let name = standard_name(spelled);
        let is_library =
            is_known(name) || symbol.is_some_and(|symbol| self.symbols[symbol].from_library);
        let is_approximate = is_library && !is_in(INPUT, name);
        let is_pure = self.specification.external_functions == ExternalFunctions::Pure;
        let written =
            if is_approximate { InputKind::Approximation } else { InputKind::ExternalWrite };
        let call = Call { name, signature, arguments, is_library, written };
        if is_library {
            self.check_library_call(&call)?;
        }
        let writes = !is_pure && !self.only_prints(&call);
        let effect = if writes { "writes only through its arguments" } else { "writes nothing" };
        self.note(&match symbol {
            Some(_) => format!("`{name}` has no body: it returns any value and {effect}."),
            None => {
                format!("A call through a pointer from outside returns any value and {effect}.")
            }
        });
        if writes && let Some(result) = self.read_input(name, &signature.result, arguments)? {
            self.may_set_errno(name)?;
            return Ok(result);
        } else if writes {
            self.write_through_arguments(&call)?;
        }
        if !is_pure {
            self.may_set_errno(name)?;
        }
        let kind =
            if is_approximate { InputKind::Approximation } else { InputKind::ExternalResult };
        let ty = match name.chars().last() {
            _ if !is_math(name) || signature.prototyped || name.starts_with("ilogb") => {
                signature.result.clone()
            }
            _ if is_in(MATH, name) => CType::DOUBLE,
            Some('f') => CType::FLOAT,
            _ => CType::LONG_DOUBLE,
        };
        if ty.is_void() {
            // A test harness learns from this input that it must define the function.
            self.unknown(&CType::INT, kind, spelled)?;
        }
        let result = self.unknown(&ty, kind, spelled)?;
        self.restrict_result(&call, result)
    }

    /// A library function that calls the program, or hands a pointer back to it, does more than
    /// unknown values can stand for.
    fn check_library_call(&mut self, call: &Call<'_>) -> Result<()> {
        let construct = format!("the library function {}", call.name);
        let returns_pointer = call.signature.result.is_pointer()
            && !is_in(OWN_RESULT, call.name)
            && !is_in(INPUT, call.name);
        if call.name == "pthread_getspecific" {
            self.unsupported(&construct);
        }
        for argument in call.arguments {
            let Some(target) = argument.ty.pointee() else { continue };
            let is_constant = argument.as_const().is_some();
            let stores_pointer =
                target.is_pointer() && !target.qualifiers.constant && !self.only_prints(call);
            if !is_constant && (target.signature().is_some() || returns_pointer || stores_pointer) {
                let is_given = self.truth(argument.clone())?;
                self.when(is_given, |this| this.unsupported(&construct));
            }
        }
        Ok(())
    }

    fn only_prints(&self, call: &Call<'_>) -> bool {
        let counts_into_argument = |value: &Value| {
            let format = self.literal_text(value).map(readable).unwrap_or_default();
            format
                .split('%')
                .skip(1)
                .any(|rest| rest.trim_start_matches(['h', 'l', 'z', 'j', 't']).starts_with('n'))
        };
        is_in(OUTPUT, call.name) && !call.arguments.iter().any(counts_into_argument)
    }

    fn write_through_arguments(&mut self, call: &Call<'_>) -> Result<()> {
        let buffer = match (call.name, call.arguments) {
            ("snprintf" | "vsnprintf", [to, bytes, ..]) => {
                Some((to, Some(self.size_argument(bytes)?)))
            }
            ("sprintf" | "vsprintf", [to, ..]) => Some((to, None)),
            _ => None,
        };
        if let Some((to, bytes)) = buffer {
            let place = self.target_of(to.clone())?;
            self.scramble(call, place, bytes, false);
            return Ok(());
        }
        let skipped = match call.name {
            "fscanf" | "sscanf" => 2,
            "scanf" | "getc" | "fgetc" | "_IO_getc" | "getc_unlocked" => 1,
            _ => 0,
        };
        call.arguments
            .iter()
            .skip(skipped)
            .try_for_each(|argument| self.write_through(call, argument))
    }

    fn write_through(&mut self, call: &Call<'_>, argument: &Value) -> Result<()> {
        let Some(target) = argument.ty.pointee() else {
            return self.write_behind(call, argument.clone());
        };
        if target.signature().is_some()
            || argument.as_const() == Some(0)
            || self.literal_text(argument).is_some()
        {
            return Ok(());
        }
        let place = self.target_of(argument.clone())?;
        if target.innermost().qualifiers.constant {
            let ty = match place.base {
                Base::Object(object)
                    if let Some(size @ 1..) = self.size_of(target)
                        && place.offset.as_const() == Some(0) =>
                {
                    target.clone().array(Length::Fixed(self.objects[object].bytes / size))
                }
                _ => target.clone(),
            };
            return self.write_behind(call, Value::memory(ty, place));
        }
        // These write one number where they are given the address of one.
        let writes_one = call.is_library && (call.name.ends_with("scanf") || is_math(call.name));
        let may_be_text = |bytes| bytes == 1 && self.may_scan_text(call);
        let bytes = self
            .size_of(target)
            .filter(|&bytes| writes_one && target.is_arithmetic() && !may_be_text(bytes))
            .map(|bytes| self.word(bytes));
        let deep =
            target.is_void() || self.size_of(target).is_none() || self.leads_to_writable(target);
        let is_given = self.truth(argument.clone())?;
        self.when(is_given, |this| this.scramble(call, place, bytes, deep));
        Ok(())
    }

    /// Whether a `scanf` may have a conversion that writes more than one character.
    fn may_scan_text(&self, call: &Call<'_>) -> bool {
        let format = call.arguments.get(usize::from(call.name != "scanf"));
        format.and_then(|format| self.literal_text(format)).map(readable).is_none_or(|format| {
            format
                .split('%')
                .skip(1)
                .any(|rest| !rest.starts_with(['c', 'd', 'i', 'u', 'x', 'f', 'h', '*']))
        })
    }

    /// Makes unknown what the pointers in a value lead to, but not the value itself.
    fn write_behind(&mut self, call: &Call<'_>, value: Value) -> Result<()> {
        if let (Form::Memory(from), Some(bytes)) = (value.form, self.size_of(&value.ty))
            && self.leads_to_writable(&value.ty)
            && let Form::Memory(to) = self.temporary_storage(&value.ty, true)?.form
        {
            self.emit(Instruction::Copy { to: to.clone(), from, bytes: self.word(bytes) });
            self.scramble(call, to, None, true);
        }
        Ok(())
    }

    /// Whether a value of the type can hold a pointer through which something can be written.
    fn leads_to_writable(&self, ty: &CType) -> bool {
        let (mut pending, mut seen) = (vec![ty.clone()], rustc_hash::FxHashSet::default());
        while let Some(ty) = pending.pop() {
            match &ty.innermost().kind {
                Kind::Pointer(target) if target.innermost().qualifiers.constant => {
                    pending.push((**target).clone())
                }
                Kind::Pointer(target) if target.signature().is_none() => return true,
                Kind::Record(record) if seen.insert(*record) => {
                    let layout = self.records[*record].layout.iter();
                    pending.extend(
                        layout.flat_map(|layout| &layout.fields).map(|field| field.ty.clone()),
                    );
                }
                _ => {}
            }
        }
        false
    }

    fn scramble(&mut self, call: &Call<'_>, place: Place, bytes: Option<Expr>, deep: bool) {
        if let Some(bytes) = &bytes {
            self.access(&place, bytes);
        }
        // The library does not really write all of an object.
        let kind = if call.is_library && bytes.is_none() {
            InputKind::Approximation
        } else {
            call.written
        };
        let input = self.input(kind, call.name);
        self.emit(Instruction::Scramble { place, bytes, deep, input });
    }

    /// Keeps a result within what the standard allows.
    fn restrict_result(&mut self, call: &Call<'_>, result: Value) -> Result<Value> {
        let Form::Scalar(value) = result.form.clone() else { return Ok(result) };
        let is_signed_int = value.ty().is_signed() && value.ty().bits() >= 32;
        match (call.name, call.arguments) {
            ("rand" | "random" | "lrand48", _) if is_signed_int => {
                self.assume(is_between(&value, 0, i32::MAX.into()))
            }
            (name, _) if is_signed_int && name.contains("getc") && is_in(INPUT, name) => {
                self.assume(is_between(&value, -1, 255))
            }
            ("scanf" | "fscanf" | "sscanf", arguments) if is_signed_int => {
                let targets = arguments.len() as i128 - if call.name == "scanf" { 1 } else { 2 };
                self.assume(is_between(&value, -1, targets.max(0)));
            }
            ("fgets" | "gets", [buffer, ..]) if result.ty.is_pointer() => {
                let buffer = self.converted_expr(buffer.clone(), &result.ty)?;
                return Ok(Value::scalar(
                    result.ty,
                    Expr::ite(value.equals(self.word(0)), self.word(0), buffer),
                ));
            }
            _ => {}
        }
        Ok(result)
    }
}
