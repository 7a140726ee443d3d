//! Terms as SMT-LIB commands for one solver process.
//!
//! Term number `n` is the symbol `tn`, defined once. Where it is used as a float it is also `fn`,
//! and `pn` stands for it as an assumption. An array variable is an uninterpreted function.

use super::SolverName;
use crate::term::{FloatOp, Op, Rounding, Sort, Term, Terms, default_nan};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt::{self, Display, Write};

/// What formulas need besides bit-vectors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Logic {
    pub(super) selects: bool,
    pub(super) floats: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum View {
    Bits = 1,
    Float = 2,
}

/// A term as an operand: a literal or a symbol.
struct Name<'a>(&'a Terms, Term, View);

impl Display for Name<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Name(terms, term, view) = *self;
        match (view, terms.as_const(term), terms.sort(term)) {
            (View::Float, ..) => write!(out, "f{}", term.index()),
            (_, Some(bits), Sort::BitVec(width)) => write!(out, "(_ bv{bits} {width})"),
            (_, Some(bit), _) => write!(out, "{}", bit != 0),
            _ => write!(out, "t{}", term.index()),
        }
    }
}

impl Display for Sort {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Sort::Bool => write!(out, "Bool"),
            Sort::BitVec(width) => write!(out, "(_ BitVec {width})"),
            Sort::Array { index, element } => {
                write!(out, "(Array (_ BitVec {index}) (_ BitVec {element}))")
            }
        }
    }
}

impl Op {
    /// The name in SMT-LIB, for operations that take no parameter there.
    pub fn symbol(self) -> Option<&'static str> {
        Some(match self {
            Op::Not => "not",
            Op::And => "and",
            Op::Or => "or",
            Op::Ite => "ite",
            Op::Eq => "=",
            Op::Ult => "bvult",
            Op::Slt => "bvslt",
            Op::Add => "bvadd",
            Op::Mul => "bvmul",
            Op::Udiv => "bvudiv",
            Op::Urem => "bvurem",
            Op::Sdiv => "bvsdiv",
            Op::Srem => "bvsrem",
            Op::Shl => "bvshl",
            Op::Lshr => "bvlshr",
            Op::Ashr => "bvashr",
            Op::BitNot => "bvnot",
            Op::BitAnd => "bvand",
            Op::BitOr => "bvor",
            Op::BitXor => "bvxor",
            Op::Concat => "concat",
            Op::Select => "select",
            Op::Store => "store",
            _ => return None,
        })
    }
}

/// Appends to a `String`, which cannot fail.
macro_rules! emit {
    ($script:expr, $($format:tt)*) => {{ let _ = write!($script.text, $($format)*); }};
}

pub(super) struct Script {
    solver: SolverName,
    pub(super) checks_once: bool,
    /// The commands that are not sent yet.
    text: String,
    /// For each term, the views that are defined.
    defined: Vec<u8>,
    selects: FxHashMap<Term, Vec<Term>>,
    proxies: FxHashSet<Term>,
    /// For each open scope, the assumptions whose proxies are tied to them in it.
    scoped_proxies: Vec<Vec<Term>>,
    tied: FxHashSet<Term>,
    /// Assertions that define symbols, and so must outlive their scope; with its depth.
    definitions: Vec<(usize, String)>,
}

impl Script {
    pub(super) fn new(solver: SolverName, logic: Logic) -> Script {
        let logic = match (logic.selects, logic.floats) {
            (false, false) => "QF_BV",
            (true, false) => "QF_UFBV",
            (false, true) => "QF_BVFP",
            (true, true) => "ALL",
        };
        let text = format!(
            "(set-option :print-success false)(set-option :global-declarations true)\
             (set-option :produce-models true)(set-option :produce-unsat-assumptions true)\
             (set-logic {logic})\n"
        );
        Script {
            solver,
            checks_once: false,
            text,
            defined: Vec::new(),
            selects: FxHashMap::default(),
            proxies: FxHashSet::default(),
            scoped_proxies: vec![Vec::new()],
            tied: FxHashSet::default(),
            definitions: Vec::new(),
        }
    }

    /// For Yices, on bit-vectors alone and without scopes or assumptions.
    pub(super) fn for_one_check() -> Script {
        let text = "(set-option :print-success false)(set-option :produce-models true)\
                    (set-logic QF_BV)\n";
        let plain = Script::new(SolverName::Yices, Logic::default());
        Script { text: text.to_owned(), checks_once: true, ..plain }
    }

    pub(super) fn take(&mut self) -> String {
        std::mem::take(&mut self.text)
    }

    pub(super) fn knows(&self, term: Term) -> bool {
        self.has(term, View::Bits)
    }

    /// The reads of an array variable that the solver knows.
    pub(super) fn selects(&self, array: Term) -> &[Term] {
        self.selects.get(&array).map_or(&[], |selects| selects)
    }

    pub(super) fn push(&mut self) {
        self.scoped_proxies.push(Vec::new());
        emit!(self, "(push 1)\n");
    }

    pub(super) fn pop(&mut self) {
        for assumption in self.scoped_proxies.pop().unwrap_or_default() {
            self.tied.remove(&assumption);
        }
        emit!(self, "(pop 1)\n");
        let depth = self.scoped_proxies.len();
        self.repeat_definitions(self.definitions.partition_point(|made| made.0 <= depth));
    }

    pub(super) fn reset(&mut self) {
        self.scoped_proxies = vec![Vec::new()];
        self.tied.clear();
        emit!(self, "(reset-assertions)\n");
        self.repeat_definitions(0);
    }

    fn repeat_definitions(&mut self, first: usize) {
        for (depth, definition) in &mut self.definitions[first..] {
            *depth = self.scoped_proxies.len();
            self.text.push_str(definition);
        }
    }

    pub(super) fn assert(&mut self, terms: &Terms, formula: Term) {
        self.define(terms, formula);
        emit!(self, "(assert {})\n", Name(terms, formula, View::Bits));
    }

    pub(super) fn assert_named(&mut self, terms: &Terms, formula: Term, name: &str) {
        self.define(terms, formula);
        emit!(self, "(assert (! {} :named {name}))\n", Name(terms, formula, View::Bits));
    }

    /// No assumption may be a constant.
    pub(super) fn check(&mut self, terms: &Terms, assumptions: &[Term]) {
        if assumptions.is_empty() {
            return emit!(self, "(check-sat)\n");
        }
        let mut literals = String::new();
        for &assumption in assumptions {
            let _ = match self.assume(terms, assumption) {
                (number, _) if self.solver != SolverName::Yices => write!(literals, " p{number}"),
                (number, true) => write!(literals, " t{number}"),
                (number, false) => write!(literals, " (not t{number})"),
            };
        }
        emit!(self, "(check-sat-assuming ({literals}))\n");
    }

    /// The number and sign by which the solver knows an assumption.
    pub(super) fn literal(&self, terms: &Terms, assumption: Term) -> (usize, bool) {
        match terms.split_literal(assumption) {
            (atom, positive) if self.solver == SolverName::Yices => (atom.index(), positive),
            _ => (assumption.index(), true),
        }
    }

    /// Yices takes defined symbols as assumptions; the others need a declared one.
    fn assume(&mut self, terms: &Terms, assumption: Term) -> (usize, bool) {
        let number = assumption.index();
        if self.solver == SolverName::Yices {
            self.define(terms, terms.split_literal(assumption).0);
        } else if self.tied.insert(assumption) {
            self.define(terms, assumption);
            if self.proxies.insert(assumption) {
                emit!(self, "(declare-fun p{number} () Bool)");
            }
            emit!(self, "(assert (=> p{number} t{number}))\n");
            if let Some(scope) = self.scoped_proxies.last_mut() {
                scope.push(assumption);
            }
        }
        self.literal(terms, assumption)
    }

    fn has(&self, term: Term, view: View) -> bool {
        self.defined.get(term.index()).is_some_and(|views| views & view as u8 != 0)
    }

    pub(super) fn define(&mut self, terms: &Terms, root: Term) {
        self.defined.resize(terms.count().max(self.defined.len()), 0);
        let mut pending = vec![(root, View::Bits, false)];
        while let Some((term, view, ready)) = pending.pop() {
            if self.has(term, view) || view == View::Bits && terms.as_const(term).is_some() {
                continue;
            }
            if ready {
                self.defined[term.index()] |= view as u8;
                match view {
                    View::Bits => self.define_bits(terms, term),
                    View::Float => self.define_float(terms, term),
                }
                continue;
            }
            pending.push((term, view, true));
            let operands = terms.operands(term).iter();
            match (terms.op(term), view) {
                (Op::Float(op), View::Bits) if op.gives_float() => {
                    pending.push((term, View::Float, false));
                }
                (Op::Float(op), _) if op.gives_float() == (view == View::Float) => {
                    pending.extend(operands.map(|&a| (a, operand_view(op), false)));
                }
                (Op::Ite, _) => pending.extend(
                    operands
                        .enumerate()
                        .map(|(at, &a)| (a, if at == 0 { View::Bits } else { view }, false)),
                ),
                (_, View::Float) => pending.push((term, View::Bits, false)),
                _ => pending.extend(operands.map(|&a| (a, View::Bits, false))),
            }
        }
    }

    fn define_bits(&mut self, terms: &Terms, term: Term) {
        let (number, sort, width) = (term.index(), terms.sort(term), terms.width(term));
        let (op, mut operands) = (terms.op(term), terms.operands(term));
        match (op, sort) {
            (Op::Var(_), Sort::Array { index, element }) => {
                let (index, element) = (Sort::BitVec(index), Sort::BitVec(element));
                return emit!(self, "(declare-fun t{number} ({index}) {element})\n");
            }
            (Op::Var(_), _) => return emit!(self, "(declare-fun t{number} () {sort})\n"),
            (Op::Float(op), _) if op.gives_float() => return self.encode_float(number, width),
            (Op::Float(op), _) => return self.observe_float(terms, term, op),
            (Op::Add | Op::Mul, _)
                if self.solver == SolverName::Yices && (33..=64).contains(&width) =>
            {
                return self.define_beyond_64_bits(terms, term);
            }
            _ => emit!(self, "(define-fun t{number} () {sort} ("),
        }
        let added = || width - terms.width(operands[0]);
        match op {
            Op::Extract { low } => emit!(self, "(_ extract {} {low})", low + width - 1),
            Op::ZeroExtend => emit!(self, "(_ zero_extend {})", added()),
            Op::SignExtend => emit!(self, "(_ sign_extend {})", added()),
            Op::Select => self.selects.entry(operands[0]).or_default().push(term),
            Op::Mul if terms.as_const(operands[1]) == Some(crate::term::mask(width)) => {
                operands = &operands[..1];
                emit!(self, "bvneg");
            }
            _ => emit!(self, "{}", op.symbol().unwrap_or("unsupported")),
        }
        for &operand in operands {
            emit!(self, " {}", Name(terms, operand, View::Bits));
        }
        emit!(self, "))\n");
    }

    /// Yices 2.6.5 bounds sums and products of up to 64 bits in machine integers and misses their
    /// overflow, so that it calls satisfiable formulas unsatisfiable. Wider ones take another route.
    fn define_beyond_64_bits(&mut self, terms: &Terms, term: Term) {
        let (number, sort, width) = (term.index(), terms.sort(term), terms.width(term));
        let (op, mut operands) = (terms.op(term), terms.operands(term));
        let mut symbol = op.symbol().unwrap_or_default();
        if op == Op::Mul && terms.as_const(operands[1]) == Some(crate::term::mask(width)) {
            (symbol, operands) = ("bvneg", &operands[..1]);
        }
        emit!(self, "(define-fun t{number} () {sort} ((_ extract {} 0) ({symbol}", width - 1);
        for &operand in operands {
            emit!(self, " ((_ sign_extend {}) {})", 65 - width, Name(terms, operand, View::Bits));
        }
        emit!(self, ")))\n");
    }

    /// The bits of a float. SMT-LIB has no operation for that, since NaN has many encodings.
    fn encode_float(&mut self, number: usize, width: u32) {
        let (sort, nan) = (Sort::BitVec(width), format!("(_ bv{} {width})", default_nan(width)));
        let is_nan = format!("(fp.isNaN f{number})");
        if self.solver == SolverName::Z3 {
            let bits = format!("(ite {is_nan} {nan} (fp.to_ieee_bv f{number}))");
            return emit!(self, "(define-fun t{number} () {sort} {bits})\n");
        }
        let decoded = format!("((_ to_fp {}) t{number})", format_of(width));
        let definition =
            format!("(assert (ite {is_nan} (= t{number} {nan}) (= f{number} {decoded})))\n");
        emit!(self, "(declare-fun t{number} () {sort}){definition}");
        self.definitions.push((self.scoped_proxies.len(), definition));
    }

    /// A comparison of floats, or a conversion to an integer.
    fn observe_float(&mut self, terms: &Terms, term: Term, op: FloatOp) {
        let float = |position: usize| Name(terms, terms.operands(term)[position], View::Float);
        let body = match op {
            FloatOp::ToInteger { signed } => {
                let (width, from) = (terms.width(term), terms.width(terms.operands(term)[0]));
                let top = 1u128 << (width - 1);
                let (least, end) = if signed { (-1.0, 1.0) } else { (0.0, 2.0) };
                let [least, end] = [least, end].map(|factor: f64| {
                    let value = factor * top as f64;
                    let bits =
                        if from == 32 { (value as f32).to_bits().into() } else { value.to_bits() };
                    format!("((_ to_fp {}) (_ bv{bits} {from}))", format_of(from))
                });
                let x = float(0);
                // C gives 0 for -0.5, while `fp.to_ubv` is unspecified for all negative numbers.
                let converted = match signed {
                    true => format!("((_ fp.to_sbv {width}) RTZ {x})"),
                    false => format!("((_ fp.to_ubv {width}) RTZ (fp.abs {x}))"),
                };
                format!(
                    "(ite (and (fp.leq {least} (fp.roundToIntegral RTZ {x})) (fp.lt {x} {end})) \
                     {converted} (_ bv{top} {width}))"
                )
            }
            FloatOp::Eq => format!("(fp.eq {} {})", float(0), float(1)),
            FloatOp::Lt => format!("(fp.lt {} {})", float(0), float(1)),
            _ => format!("(fp.leq {} {})", float(0), float(1)),
        };
        emit!(self, "(define-fun t{} () {} {body})\n", term.index(), terms.sort(term));
    }

    fn define_float(&mut self, terms: &Terms, term: Term) {
        let format = format_of(terms.width(term));
        emit!(self, "(define-fun f{} () (_ FloatingPoint {format}) (", term.index());
        match (terms.op(term), terms.operands(term)) {
            (Op::Float(op), operands) if op.gives_float() => {
                match op {
                    FloatOp::Add => emit!(self, "fp.add RNE"),
                    FloatOp::Sub => emit!(self, "fp.sub RNE"),
                    FloatOp::Mul => emit!(self, "fp.mul RNE"),
                    FloatOp::Div => emit!(self, "fp.div RNE"),
                    FloatOp::Sqrt => emit!(self, "fp.sqrt RNE"),
                    FloatOp::Round(mode) => emit!(self, "fp.roundToIntegral {}", mode_name(mode)),
                    FloatOp::FromInteger { signed: false } => {
                        emit!(self, "(_ to_fp_unsigned {format}) RNE");
                    }
                    _ => emit!(self, "(_ to_fp {format}) RNE"),
                }
                for &operand in operands {
                    emit!(self, " {}", Name(terms, operand, operand_view(op)));
                }
            }
            (Op::Ite, &[test, a, b]) => {
                emit!(self, "ite t{} f{} f{}", test.index(), a.index(), b.index());
            }
            _ => emit!(self, "(_ to_fp {format}) {}", Name(terms, term, View::Bits)),
        }
        emit!(self, "))\n");
    }
}

fn operand_view(op: FloatOp) -> View {
    if matches!(op, FloatOp::FromInteger { .. }) { View::Bits } else { View::Float }
}

/// The widths of the exponent and the significand.
fn format_of(width: u32) -> &'static str {
    if width == 32 { "8 24" } else { "11 53" }
}

fn mode_name(mode: Rounding) -> &'static str {
    match mode {
        Rounding::Down => "RTN",
        Rounding::Up => "RTP",
        Rounding::TowardZero => "RTZ",
        Rounding::NearestAway => "RNA",
        Rounding::NearestEven => "RNE",
    }
}
