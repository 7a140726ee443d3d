//! What a target and a compiler's options change of the meaning of C.

use super::probe::Macros;
use cpa_ir::target::{Architecture, Target};

/// The editions of C, as far as they give one text different meanings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Standard {
    C89,
    /// Also C11 and C17.
    C99,
    C23,
}

impl Standard {
    /// From the value of `-std=`.
    pub fn named(name: &str) -> Option<Standard> {
        let edition = ["gnu", "c", "iso9899:"].iter().find_map(|it| name.strip_prefix(it))?;
        match edition {
            "89" | "90" | "1990" | "199409" => Some(Standard::C89),
            "99" | "9x" | "1999" | "11" | "1x" | "2011" | "17" | "18" | "2017" | "2018" => {
                Some(Standard::C99)
            }
            "2x" | "23" | "2024" => Some(Standard::C23),
            _ => None,
        }
    }
}

/// The format of `long double`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LongDouble {
    Double,
    X87,
    Quad,
}

/// How one file is compiled. The files of a program have one target, and may differ in the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Dialect {
    pub target: Target,
    pub standard: Standard,
    /// The draft of gcc before 13, which has neither the new keywords nor `char8_t`.
    pub is_early_c23: bool,
    pub is_clang: bool,
    pub optimizes: bool,
    /// Whether gcc may compute a call of the library itself. One `-fno-builtin-NAME` clears it.
    pub knows_library: bool,
    pub char_is_signed: bool,
    pub short_enums: bool,
    pub short_wchar: bool,
    /// Whether a floating constant without a suffix is a `float`.
    pub single_precision_constants: bool,
    /// Whether `a * b + c` may be rounded only once.
    pub may_fuse_floats: bool,
    /// Whether floats are computed in a wider format than their type's.
    pub excess_precision: bool,
    /// What limits `_Alignof` of a vector.
    pub greatest_alignment: u64,
}

impl Dialect {
    /// What gcc does without options.
    pub fn of(target: Target) -> Dialect {
        let is_arm32 = target.architecture() == Architecture::Arm;
        Dialect {
            target,
            standard: Standard::C99,
            is_early_c23: false,
            is_clang: false,
            optimizes: false,
            knows_library: true,
            char_is_signed: target.is_x86(),
            short_enums: is_arm32 && target.is_bare_metal(),
            short_wchar: false,
            single_precision_constants: false,
            may_fuse_floats: false,
            excess_precision: false,
            greatest_alignment: if is_arm32 { 8 } else { 16 },
        }
    }

    /// `macros` are those that the compiler defines under the options, if it could be asked.
    pub(super) fn new(
        target: Target,
        is_clang: bool,
        options: &[String],
        macros: Option<&Macros>,
    ) -> Dialect {
        let mut dialect = Dialect { is_clang, ..Dialect::of(target) };
        dialect.short_enums &= !is_clang;
        options.iter().for_each(|option| dialect.apply(option));
        let has = |name| macros.is_none_or(|macros| macros.has(name));
        let can_fuse =
            ["__FP_FAST_FMA", "__FP_FAST_FMAF", "__FMA__", "__ARM_FEATURE_FMA", "__riscv_flen"];
        let contraction = options.iter().rev().find_map(|it| it.strip_prefix("-ffp-contract="));
        dialect.may_fuse_floats = (dialect.optimizes || is_clang)
            && contraction != Some("off")
            && can_fuse.into_iter().any(has);
        if let Some(macros) = macros {
            dialect.learn(macros);
        }
        dialect
    }

    fn apply(&mut self, option: &str) {
        if let Some(level) = option.strip_prefix("-O") {
            self.optimizes = level != "0";
        }
        let standard = option.strip_prefix("-std=").or((option == "-ansi").then_some("c89"));
        self.standard = standard.and_then(Standard::named).unwrap_or(self.standard);
        let Some(name) = option.strip_prefix("-f") else { return };
        let is_on = !name.starts_with("no-");
        match name.trim_start_matches("no-") {
            "builtin" | "hosted" => self.knows_library = is_on,
            "freestanding" => self.knows_library = !is_on,
            name if name.starts_with("builtin-") => self.knows_library = false,
            "signed-char" => self.char_is_signed = is_on,
            "unsigned-char" => self.char_is_signed = !is_on,
            "short-enums" => self.short_enums = is_on,
            "short-wchar" => self.short_wchar = is_on,
            "single-precision-constant" => {
                self.single_precision_constants = is_on && !self.is_clang
            }
            _ => {}
        }
    }

    /// A compiler can be configured with other defaults than its target has.
    fn learn(&mut self, macros: &Macros) {
        self.standard = match macros.number("__STDC_VERSION__") {
            None | Some(..199901) => Standard::C89,
            Some(..=201710) => Standard::C99,
            Some(_) => Standard::C23,
        };
        self.is_early_c23 = !self.is_clang
            && macros.number("__GNUC__").is_some_and(|it| it < 13)
            && macros.number("__STDC_VERSION__") == Some(202000);
        self.char_is_signed = !macros.has("__CHAR_UNSIGNED__");
        self.short_wchar = macros.number("__SIZEOF_WCHAR_T__") == Some(2);
        let enum_bytes = macros.number("__ARM_SIZEOF_MINIMAL_ENUM");
        self.short_enums = enum_bytes.map_or(self.short_enums, |bytes| bytes == 1);
        self.excess_precision = self.target.is_x86() && !macros.has("__SSE2_MATH__");
        let greatest = macros.number("__BIGGEST_ALIGNMENT__").filter(|it| it.is_power_of_two());
        self.greatest_alignment = greatest.unwrap_or(self.greatest_alignment);
    }

    /// The format of `long double`, and its size.
    pub fn long_double(&self) -> (LongDouble, u64) {
        match self.target.architecture() {
            Architecture::X86_64 => (LongDouble::X87, 16),
            Architecture::I686 => (LongDouble::X87, 12),
            Architecture::Arm => (LongDouble::Double, 8),
            _ => (LongDouble::Quad, 16),
        }
    }

    /// The greatest alignment that a type of the language needs.
    pub fn fundamental_alignment(&self) -> u64 {
        Dialect::of(self.target).greatest_alignment
    }
}
