//! Hash-consed terms. Every constructor simplifies; its operands must have the sorts it expects.

mod arithmetic;
mod array;
mod bits;
mod boolean;
mod circuits;
mod compare;
mod evaluate;
mod float;
mod traverse;

pub use arithmetic::Linear;
pub use evaluate::Model;
pub use float::{FloatOp, Rounding};
pub use traverse::Substitution;

pub(crate) use arithmetic::inverse;
pub(crate) use float::default_nan;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use std::sync::Arc;

/// A term of one [`Terms`] arena. Its operands are less than it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

impl Term {
    /// The same in every arena.
    pub const FALSE: Term = Term(0);
    /// The same in every arena.
    pub const TRUE: Term = Term(1);

    /// [`Term::TRUE`] or [`Term::FALSE`].
    pub fn bool(value: bool) -> Term {
        Term(value.into())
    }

    /// A dense number, for tables.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The type of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "these are the names of SMT-LIB")]
pub enum Sort {
    Bool,
    /// Of 1 to 128 bits. A float is the bit-vector of its IEEE 754 encoding.
    BitVec(u32),
    /// From bit-vectors to bit-vectors, by their widths.
    Array {
        index: u32,
        element: u32,
    },
}

/// The operation at the root of a term. Bit-vector operations mean what they do in SMT-LIB.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "these are the names of SMT-LIB")]
pub enum Op {
    /// A bit-vector, or a Boolean as 0 or 1.
    Const(u128),
    Var(u32),
    Not,
    /// Two or more operands.
    And,
    /// Two or more operands.
    Or,
    Ite,
    /// On Booleans or bit-vectors. In `Eq`, `Ult` and `Slt`, a constant is the second operand.
    Eq,
    Ult,
    Slt,
    /// Two or more operands, of which only the last can be a constant.
    Add,
    /// Two operands, of which only the second can be a constant.
    Mul,
    Udiv,
    Urem,
    Sdiv,
    Srem,
    Shl,
    Lshr,
    Ashr,
    BitNot,
    BitAnd,
    BitOr,
    BitXor,
    /// The high part, then the low part.
    Concat,
    /// As many bits as the sort has, from `low` up.
    Extract {
        low: u32,
    },
    ZeroExtend,
    SignExtend,
    Float(FloatOp),
    /// An array variable and an index.
    Select,
    /// An array, an index and a value.
    Store,
    /// The array that holds its operand everywhere.
    Fill,
    /// An array, a start, a count and a value.
    FillRange,
    /// An array, a start, a count, a source array and a start in it.
    CopyRange,
}

type Operands = SmallVec<[Term; 4]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Node {
    op: Op,
    sort: Sort,
    operands: Operands,
}

/// What is known of a term without a look at its operands.
#[derive(Clone, Copy, Debug, Default)]
struct Facts {
    /// All bits from this one up are zero.
    significant: u8,
    /// The depth of the `ite`s at the root that have a constant among their leaves.
    choice_depth: u8,
    selects: bool,
    floats: bool,
    nonlinear: bool,
}

/// Tells arenas apart, also one from its copy, whose later terms will differ.
#[derive(Debug, Default)]
pub(crate) struct Identity(pub(crate) Arc<()>);

impl Clone for Identity {
    fn clone(&self) -> Self {
        Identity::default()
    }
}

/// The arena of terms.
#[derive(Clone, Debug)]
pub struct Terms {
    pub(crate) identity: Identity,
    nodes: IndexSet<Node, FxBuildHasher>,
    facts: Vec<Facts>,
    /// One for each variable.
    names: Vec<Option<Arc<str>>>,
    comparisons: FxHashMap<(Op, Term, Term), Term>,
    arrays: array::Tables,
}

impl Default for Terms {
    fn default() -> Self {
        Terms::new()
    }
}

/// The lowest `width` bits set.
pub(crate) fn mask(width: u32) -> u128 {
    u128::MAX.checked_shr(128 - width).unwrap_or(0)
}

/// The number that `bits` stand for in two's complement.
pub(crate) fn signed(width: u32, bits: u128) -> i128 {
    ((bits << (128 - width)) as i128) >> (128 - width)
}

impl Terms {
    /// An arena with only the two truth values.
    pub fn new() -> Terms {
        let mut terms = Terms {
            identity: Identity::default(),
            nodes: IndexSet::default(),
            facts: Vec::new(),
            names: Vec::new(),
            comparisons: FxHashMap::default(),
            arrays: array::Tables::default(),
        };
        terms.intern(Op::Const(0), Sort::Bool, &[]);
        terms.intern(Op::Const(1), Sort::Bool, &[]);
        terms
    }

    /// How many terms have been made.
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    /// The operation at its root.
    pub fn op(&self, term: Term) -> Op {
        self.nodes[term.index()].op
    }

    /// The terms directly below it.
    pub fn operands(&self, term: Term) -> &[Term] {
        &self.nodes[term.index()].operands
    }

    /// Its type.
    pub fn sort(&self, term: Term) -> Sort {
        self.nodes[term.index()].sort
    }

    /// The width of a bit-vector or of an array's elements; 1 for a Boolean.
    pub fn width(&self, term: Term) -> u32 {
        match self.sort(term) {
            Sort::Bool => 1,
            Sort::BitVec(width) | Sort::Array { element: width, .. } => width,
        }
    }

    /// Its bits, if it is a constant.
    pub fn as_const(&self, term: Term) -> Option<u128> {
        match self.op(term) {
            Op::Const(bits) => Some(bits),
            _ => None,
        }
    }

    /// Whether it is a variable.
    pub fn is_var(&self, term: Term) -> bool {
        matches!(self.op(term), Op::Var(_))
    }

    /// Whether the term reads an array.
    pub fn has_selects(&self, term: Term) -> bool {
        self.facts[term.index()].selects
    }

    /// Whether an operation on floats occurs in it.
    pub fn has_floats(&self, term: Term) -> bool {
        self.facts[term.index()].floats
    }

    /// Whether the term multiplies or divides by something that is not a constant.
    pub fn is_nonlinear(&self, term: Term) -> bool {
        self.facts[term.index()].nonlinear
    }

    /// A variable that differs from all before.
    pub fn fresh(&mut self, sort: Sort) -> Term {
        self.new_variable(sort, None)
    }

    /// A fresh variable with a name for dumped queries.
    pub fn fresh_named(&mut self, sort: Sort, name: Arc<str>) -> Term {
        self.new_variable(sort, Some(name))
    }

    /// A fresh variable with the sort and the name of another.
    pub fn fresh_like(&mut self, variable: Term) -> Term {
        self.new_variable(self.sort(variable), self.name(variable).cloned())
    }

    fn new_variable(&mut self, sort: Sort, name: Option<Arc<str>>) -> Term {
        self.names.push(name);
        self.intern(Op::Var(self.names.len() as u32), sort, &[])
    }

    pub(crate) fn name(&self, variable: Term) -> Option<&Arc<str>> {
        let Op::Var(number) = self.op(variable) else { return None };
        self.names.get((number as usize).checked_sub(1)?)?.as_ref()
    }

    /// A bit-vector constant; bits beyond the width are dropped.
    pub fn constant(&mut self, width: u32, bits: u128) -> Term {
        self.intern(Op::Const(bits & mask(width)), Sort::BitVec(width), &[])
    }

    /// The constant of any sort. An array holds `bits` everywhere.
    pub fn value(&mut self, sort: Sort, bits: u128) -> Term {
        match sort {
            Sort::Bool => Term::bool(bits != 0),
            Sort::BitVec(width) => self.constant(width, bits),
            Sort::Array { index, element } => {
                let value = self.constant(element, bits);
                self.fill(index, value)
            }
        }
    }

    /// The operation of `term` on other operands of the same sorts, simplified.
    pub fn rebuild(&mut self, term: Term, operands: &[Term]) -> Term {
        if operands == self.operands(term) {
            return term;
        }
        self.apply(self.op(term), self.sort(term), operands)
    }

    /// Builds any operation, whose result has `sort`, through its constructor.
    pub fn apply(&mut self, op: Op, sort: Sort, operands: &[Term]) -> Term {
        match (op, sort, operands) {
            (Op::Const(bits), ..) => self.value(sort, bits),
            (Op::Var(_), ..) => self.intern(op, sort, &[]),
            (Op::Not, _, &[a]) => self.not(a),
            (Op::And, ..) => self.all(operands.iter().copied()),
            (Op::Or, ..) => self.any(operands.iter().copied()),
            (Op::Ite, _, &[test, a, b]) => self.ite(test, a, b),
            (Op::Eq, _, &[a, b]) => self.eq(a, b),
            (Op::Ult, _, &[a, b]) => self.lt(false, a, b),
            (Op::Slt, _, &[a, b]) => self.lt(true, a, b),
            (Op::Add, Sort::BitVec(width), _) => self.add_all(width, operands),
            (Op::Mul, _, &[a, b]) => self.mul(a, b),
            (Op::Udiv | Op::Sdiv, _, &[a, b]) => self.div(op == Op::Sdiv, a, b),
            (Op::Urem | Op::Srem, _, &[a, b]) => self.rem(op == Op::Srem, a, b),
            (Op::Shl, _, &[a, b]) => self.shl(a, b),
            (Op::Lshr | Op::Ashr, _, &[a, b]) => self.shr(op == Op::Ashr, a, b),
            (Op::BitNot, _, &[a]) => self.bit_not(a),
            (Op::BitAnd | Op::BitOr | Op::BitXor, _, &[a, b]) => self.bitwise(op, a, b),
            (Op::Concat, _, &[high, low]) => self.concat(high, low),
            (Op::Extract { low }, Sort::BitVec(width), &[a]) => self.extract(a, low, width),
            (Op::ZeroExtend | Op::SignExtend, Sort::BitVec(width), &[a]) => {
                self.resize(op == Op::SignExtend, a, width)
            }
            (Op::Float(op), ..) => self.float(op, sort, operands),
            (Op::Select, _, &[array, index]) => self.select(array, index),
            (Op::Store, _, &[array, index, value]) => self.store(array, index, value),
            (Op::Fill, Sort::Array { index, .. }, &[value]) => self.fill(index, value),
            (Op::FillRange, _, &[array, start, count, value]) => {
                self.fill_range(array, start, count, value)
            }
            (Op::CopyRange, _, &[array, start, count, source, from]) => {
                self.copy_range(array, start, count, source, from)
            }
            _ => panic!("{op:?} of sort {sort:?} does not take {} operands", operands.len()),
        }
    }

    fn operand(&self, term: Term, position: usize) -> Term {
        self.operands(term)[position]
    }

    fn significant(&self, term: Term) -> u32 {
        self.facts[term.index()].significant.into()
    }

    fn intern(&mut self, op: Op, sort: Sort, operands: &[Term]) -> Term {
        let (index, new) = self.nodes.insert_full(Node { op, sort, operands: operands.into() });
        let term = Term(index as u32);
        if new {
            self.facts.push(self.derive_facts(term));
        }
        term
    }

    fn derive_facts(&self, term: Term) -> Facts {
        // Bounds the recursion that moves a comparison to the leaves.
        const MAX_CHOICE_DEPTH: u8 = 200;
        let (op, operands) = (self.op(term), self.operands(term));
        let of = |position: usize| self.significant(operands[position]);
        let significant = match op {
            Op::Const(bits) => 128 - bits.leading_zeros(),
            Op::ZeroExtend | Op::Lshr | Op::Urem => of(0),
            Op::Extract { low } => of(0).saturating_sub(low),
            Op::Ite => of(1).max(of(2)),
            Op::BitAnd => of(0).min(of(1)),
            Op::BitOr | Op::BitXor => of(0).max(of(1)),
            Op::Mul => of(0) + of(1),
            Op::Add => {
                let widest = (0..operands.len()).map(of).max().unwrap_or(0);
                widest + operands.len().next_power_of_two().ilog2()
            }
            _ => 128,
        };
        let depth_through = |&branch: &Term| match self.facts[branch.index()].choice_depth {
            0 => self.as_const(branch).is_some().into(),
            depth => depth + 1,
        };
        let depth =
            if op == Op::Ite { operands[1..].iter().map(depth_through).max() } else { None };
        Facts {
            significant: significant.min(self.width(term)) as u8,
            choice_depth: depth.filter(|&depth| depth <= MAX_CHOICE_DEPTH).unwrap_or(0),
            selects: op == Op::Select || operands.iter().any(|&a| self.has_selects(a)),
            floats: matches!(op, Op::Float(_)) || operands.iter().any(|&a| self.has_floats(a)),
            nonlinear: self.is_nonlinear_operation(term)
                || operands.iter().any(|&a| self.is_nonlinear(a)),
        }
    }
}
