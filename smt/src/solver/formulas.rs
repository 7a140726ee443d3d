//! Reading formulas over bit-vectors that a solver has written. Whatever does not fit is `None`.

use super::reply::tokens;
use crate::term::{Op, Sort, Term, Terms};
use rustc_hash::FxHashMap;
use std::iter::Peekable;

/// Bounds the recursion. A chain of `let`s counts as one level.
const MOST_DEPTH: usize = 2000;
const WIDEST: u32 = 128;

/// A list of formulas, in which the variable number `n` is the symbol `tn`.
pub(super) fn read(text: &str, terms: &mut Terms, variables: &[Term]) -> Option<Vec<Term>> {
    let symbols = variables.iter().map(|&it| (format!("t{}", it.index()), vec![it])).collect();
    let mut reader = Reader { tokens: tokens(text).peekable(), terms, symbols, depth: 0 };
    reader.expect("(")?;
    let formulas = reader.operands()?;
    let are_formulas = formulas.iter().all(|&it| reader.terms.sort(it) == Sort::Bool);
    (are_formulas && reader.tokens.next().is_none()).then_some(formulas)
}

struct Reader<'a, I: Iterator> {
    tokens: Peekable<I>,
    terms: &'a mut Terms,
    /// The innermost binding is the last.
    symbols: FxHashMap<String, Vec<Term>>,
    depth: usize,
}

impl<'t, I: Iterator<Item = &'t str>> Reader<'_, I> {
    fn expect(&mut self, token: &str) -> Option<()> {
        self.tokens.next_if_eq(&token).map(drop)
    }

    /// Up to and with the closing parenthesis.
    fn operands(&mut self) -> Option<Vec<Term>> {
        let mut operands = Vec::new();
        while self.expect(")").is_none() {
            operands.push(self.term()?);
        }
        Some(operands)
    }

    fn term(&mut self) -> Option<Term> {
        self.depth = Some(self.depth + 1).filter(|&depth| depth <= MOST_DEPTH)?;
        let mut scopes = Vec::new();
        let term = loop {
            match self.tokens.next()? {
                "(" if self.expect("let").is_some() => scopes.push(self.bindings()?),
                "(" => break self.application()?,
                word => break self.leaf(word)?,
            }
        };
        for names in scopes.into_iter().rev() {
            self.expect(")")?;
            names.into_iter().for_each(|name| _ = self.symbols.get_mut(name).and_then(Vec::pop));
        }
        self.depth -= 1;
        Some(term)
    }

    /// Reads those of one `let`, binds them, and returns their names.
    fn bindings(&mut self) -> Option<Vec<&'t str>> {
        self.expect("(")?;
        let mut bindings = Vec::new();
        while self.expect(")").is_none() {
            self.expect("(")?;
            bindings.push((self.tokens.next()?, self.term()?));
            self.expect(")")?;
        }
        for &(name, value) in &bindings {
            self.symbols.entry(name.to_owned()).or_default().push(value);
        }
        Some(bindings.into_iter().map(|(name, _)| name).collect())
    }

    fn leaf(&mut self, word: &str) -> Option<Term> {
        let (digits, bits_in_digit) = match word.split_at_checked(2) {
            Some(("#b", digits)) => (digits, 1),
            Some(("#x", digits)) => (digits, 4),
            _ => {
                return word
                    .parse()
                    .ok()
                    .map(Term::bool)
                    .or_else(|| self.symbols.get(word)?.last().copied());
            }
        };
        let width = u32::try_from(digits.len() * bits_in_digit).ok()?;
        self.constant(width, u128::from_str_radix(digits, 1 << bits_in_digit).ok()?)
    }

    fn constant(&mut self, width: u32, bits: u128) -> Option<Term> {
        (1..=WIDEST).contains(&width).then(|| self.terms.constant(width, bits))
    }

    fn number(&mut self) -> Option<u32> {
        self.tokens.next()?.parse().ok().filter(|&number| number <= WIDEST)
    }

    /// After its opening parenthesis.
    fn application(&mut self) -> Option<Term> {
        match self.tokens.next()? {
            "_" => {
                let bits = self.tokens.next()?.strip_prefix("bv")?.parse().ok()?;
                let width = self.number()?;
                self.expect(")").and_then(|()| self.constant(width, bits))
            }
            "(" => self.indexed(),
            name => {
                let operands = self.operands()?;
                apply(self.terms, name, &operands)
            }
        }
    }

    fn indexed(&mut self) -> Option<Term> {
        self.expect("_")?;
        let (name, first) = (self.tokens.next()?, self.number()?);
        let low = if name == "extract" { self.number()? } else { 0 };
        self.expect(")")?;
        let &[operand] = &self.operands()?[..] else { return None };
        let Sort::BitVec(width) = self.terms.sort(operand) else { return None };
        match name {
            "extract" if low <= first && first < width => {
                Some(self.terms.extract(operand, low, first - low + 1))
            }
            "zero_extend" | "sign_extend" if width + first <= WIDEST => {
                Some(self.terms.resize(name == "sign_extend", operand, width + first))
            }
            _ => None,
        }
    }
}

fn apply(terms: &mut Terms, name: &str, operands: &[Term]) -> Option<Term> {
    let sorts: Vec<Sort> = operands.iter().map(|&operand| terms.sort(operand)).collect();
    Some(match (name, operands, &sorts[..]) {
        ("not", &[a], [Sort::Bool]) => terms.not(a),
        ("bvnot", &[a], [Sort::BitVec(_)]) => terms.bit_not(a),
        ("bvneg", &[a], [Sort::BitVec(_)]) => terms.neg(a),
        ("ite", &[test, a, b], [Sort::Bool, one, other]) if one == other => terms.ite(test, a, b),
        (_, &[a, b], _) => binary(terms, name, a, b)?,
        (
            "and" | "or" | "bvadd" | "bvmul" | "bvand" | "bvor" | "concat",
            &[first, ref rest @ ..],
            _,
        ) => rest.iter().try_fold(first, |result, &next| binary(terms, name, result, next))?,
        _ => return None,
    })
}

fn binary(terms: &mut Terms, name: &str, a: Term, b: Term) -> Option<Term> {
    use Op::*;
    let (sort, is_signed) = (terms.sort(a), name.starts_with("bvs"));
    if let ("concat", Sort::BitVec(high), Sort::BitVec(low)) = (name, sort, terms.sort(b)) {
        return (high + low <= WIDEST).then(|| terms.concat(a, b));
    }
    Some(match (name, Some(sort).filter(|&sort| sort == terms.sort(b))?) {
        (_, Sort::Array { .. }) => return None,
        ("=", _) => terms.eq(a, b),
        ("distinct", _) | ("xor", Sort::Bool) => terms.ne(a, b),
        ("and", Sort::Bool) => terms.and(a, b),
        ("or", Sort::Bool) => terms.or(a, b),
        ("=>", Sort::Bool) => terms.implies(a, b),
        (_, Sort::Bool) => return None,
        ("bvult" | "bvslt", _) => terms.lt(is_signed, a, b),
        ("bvule" | "bvsle", _) => terms.le(is_signed, a, b),
        ("bvugt" | "bvsgt", _) => terms.lt(is_signed, b, a),
        ("bvuge" | "bvsge", _) => terms.le(is_signed, b, a),
        ("bvsub", _) => terms.sub(a, b),
        ("bvcomp", _) => {
            let (are_equal, one, zero) =
                (terms.eq(a, b), terms.constant(1, 1), terms.constant(1, 0));
            terms.ite(are_equal, one, zero)
        }
        _ => {
            let own = [Add, Mul, Udiv, Urem, Sdiv, Srem, Shl, Lshr, Ashr, BitAnd, BitOr, BitXor];
            terms.apply(own.into_iter().find(|op| op.symbol() == Some(name))?, sort, &[a, b])
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_formulas_with_their_bindings() {
        let mut terms = Terms::new();
        let (x, y) = (terms.fresh(Sort::BitVec(8)), terms.fresh(Sort::BitVec(8)));
        let text = "((let ((a t2) (t2 t3)) (let ((b (bvsub a t2))) (bvsge b #x03)))
                     (= ((_ extract 2 1) t2) #b10) (distinct t3 (_ bv7 8)) true)";
        let found = read(text, &mut terms, &[x, y]);
        let (difference, three) = (terms.sub(x, y), terms.constant(8, 3));
        let (bits, two, seven) =
            (terms.extract(x, 1, 2), terms.constant(2, 2), terms.constant(8, 7));
        let wanted = [terms.le(true, three, difference), terms.eq(bits, two), terms.ne(y, seven)];
        assert_eq!(found, Some([&wanted[..], &[Term::TRUE]].concat()));
    }

    #[test]
    fn refuses_what_is_ill_sorted_and_survives_random_replies() {
        let mut terms = Terms::new();
        let x = terms.fresh(Sort::BitVec(8));
        for text in
            ["(t2)", "((= t2 #b1))", "((not t2))", "((= t9 t9))", "((= ((_ extract 8 8) t2) #b1))"]
        {
            assert_eq!(read(text, &mut terms, &[x]), None, "{text}");
        }
        let pieces = [
            "(", "(", ")", ")", "t2", "let", "=", "_", "extract", "#b1", "#x", "0", "and",
            "concat", "ite", "true",
        ];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let words = (0..random.usize(..14)).filter_map(|_| random.choice(pieces));
            let text = format!("({})", words.collect::<Vec<_>>().join(" "));
            let is_balanced = text.matches('(').count() == text.matches(')').count();
            assert!(read(&text, &mut terms, &[x]).is_none() || is_balanced, "{text}");
        }
    }
}
