//! Random terms against a plain evaluation, and against each solver that is installed.

use crate::term::mask;
use crate::{FloatOp, Model, Op, Rounding, Solver, SolverName, SolverOptions, Sort, Term, Terms};
use fastrand::Rng;
use std::sync::Arc;

const WIDTHS: [u32; 6] = [1, 3, 8, 32, 64, 128];
const MODELS: usize = 12;
/// The indices of arrays have three bits.
const ELEMENTS: usize = 8;

type Values<T = u128> = [T; MODELS];

/// Terms, each with the values that it should have in some models, computed without simplifying.
struct Pool {
    terms: Terms,
    random: Rng,
    models: Vec<Model>,
    variables: Vec<(Term, Values)>,
    scalars: Vec<(Term, Values)>,
    arrays: Vec<(Term, Values<[u128; ELEMENTS]>)>,
}

impl Pool {
    fn new(seed: u64, widths: &[u32]) -> Pool {
        let mut pool = Pool {
            terms: Terms::new(),
            random: Rng::with_seed(seed),
            models: vec![Model::default(); MODELS],
            variables: Vec::new(),
            scalars: Vec::new(),
            arrays: Vec::new(),
        };
        for sort in widths.iter().map(|&width| Sort::BitVec(width)).chain([Sort::Bool]) {
            for _ in 0..2 {
                let term = pool.terms.fresh(sort);
                let values = [0; MODELS].map(|_| pool.interesting(pool.terms.width(term)));
                pool.models.iter_mut().zip(values).for_each(|(model, bits)| model.set(term, bits));
                pool.variables.push((term, values));
            }
        }
        pool.scalars = pool.variables.clone();
        let array = pool.terms.fresh(Sort::Array { index: 3, element: 8 });
        let contents = [0; MODELS].map(|_| [0; ELEMENTS].map(|_| pool.interesting(8)));
        for (model, elements) in pool.models.iter_mut().zip(contents) {
            (0..).zip(elements).for_each(|(index, bits)| model.set_element(array, index, bits));
        }
        pool.arrays.push((array, contents));
        pool
    }

    fn interesting(&mut self, width: u32) -> u128 {
        let power = 1u128 << self.random.u32(..width);
        let float = f64::from(self.random.i32(-9..9)) / 2.0;
        let float = if width == 32 { (float as f32).to_bits().into() } else { float.to_bits() };
        let (small, top) = (self.random.u128(..4), 1u128 << (width - 1));
        let choices =
            [small, !small, power, power - 1, top, top - 1, float.into(), self.random.u128(..)];
        choices[self.random.usize(..choices.len())] & mask(width)
    }

    fn pick(&mut self, sort: Sort) -> (Term, Values) {
        let fitting = self.scalars.iter().rev().filter(|(term, _)| self.terms.sort(*term) == sort);
        let fitting: Vec<_> = fitting.take(self.random.usize(1..30)).collect();
        match self.random.choice(fitting) {
            Some(&found) if self.random.u8(..4) > 0 => found,
            _ => {
                let bits = self.interesting(if let Sort::BitVec(width) = sort { width } else { 1 });
                (self.terms.value(sort, bits), [bits; MODELS])
            }
        }
    }

    /// An operation, the sort of its result and those of its operands.
    fn shape(&mut self, widths: &[u32], floats: bool) -> (Op, Sort, Vec<Sort>) {
        use {FloatOp as F, Op::*};
        let random = &mut self.random;
        let [a, b] = [0; 2].map(|_| widths[random.usize(..widths.len())]);
        let [same, narrow, wide] = [a, a.min(b), a.max(b)].map(Sort::BitVec);
        let (float, other) = if random.bool() { (32, 64) } else { (64, 32) };
        let (float, other, signed) = (Sort::BitVec(float), Sort::BitVec(other), random.bool());
        let low = random.u32(..=a.abs_diff(b)) * random.u32(..2);
        let modes = [Rounding::Down, Rounding::Up, Rounding::TowardZero, Rounding::NearestAway];
        let round = F::Round(random.choice(modes).unwrap_or(Rounding::NearestEven));
        let arithmetic =
            [Add, Add, Mul, Udiv, Urem, Sdiv, Srem, Shl, Lshr, Ashr, BitAnd, BitOr, BitXor];
        let (ops, sort, operands) = match random.u8(..if floats { 20 } else { 14 }) {
            0..4 => (&arithmetic[..], same, vec![same; 2]),
            4..6 => (&[Eq, Ult, Slt][..], Sort::Bool, vec![same; 2]),
            6 => (&[And, Or, Eq][..], Sort::Bool, vec![Sort::Bool; 2]),
            7 => (&[And, Or, Ite][..], Sort::Bool, vec![Sort::Bool; 3]),
            8 if signed => (&[Not][..], Sort::Bool, vec![Sort::Bool]),
            8 => (&[BitNot][..], same, vec![same]),
            9..11 => (&[Ite][..], same, vec![Sort::Bool, same, same]),
            11 => (&[ZeroExtend, SignExtend][..], wide, vec![narrow]),
            12 if a + b <= 128 => (&[Concat][..], Sort::BitVec(a + b), vec![narrow, wide]),
            12..14 => (&[Extract { low }][..], narrow, vec![wide]),
            14 => (&[F::Add, F::Sub, F::Mul, F::Div].map(Float)[..], float, vec![float; 2]),
            15 => (&[F::Eq, F::Lt, F::Le].map(Float)[..], Sort::Bool, vec![float; 2]),
            16 => (&[F::Sqrt, round].map(Float)[..], float, vec![float]),
            17 => (&[Float(F::Convert)][..], float, vec![other]),
            18 => (&[Float(F::FromInteger { signed })][..], float, vec![same]),
            _ => (&[Float(F::ToInteger { signed })][..], same, vec![float]),
        };
        (ops[random.usize(..ops.len())], sort, operands)
    }

    fn grow(&mut self, widths: &[u32], floats: bool) {
        let (op, sort, sorts) = self.shape(widths, floats);
        let (operands, inputs): (Vec<Term>, Vec<Values>) =
            sorts.into_iter().map(|sort| self.pick(sort)).unzip();
        let term = self.terms.apply(op, sort, &operands);
        assert_eq!(self.terms.sort(term), sort);
        let values = std::array::from_fn(|model| {
            let given: Vec<u128> = inputs.iter().map(|values| values[model]).collect();
            match op {
                Op::Ite => given[2 - given[0] as usize],
                _ => self.terms.compute(op, self.terms.width(term), &operands, &given),
            }
        });
        self.add(term, values, || format!("{op:?} on {operands:?}"));
    }

    fn grow_array(&mut self) {
        let [(array, old), (source, other)] =
            [0; 2].map(|_| self.arrays[self.random.usize(..self.arrays.len())]);
        let [start, count, from, index] = [0; 4].map(|_| self.pick(Sort::BitVec(3)));
        let (value, test, kind) =
            (self.pick(Sort::BitVec(8)), self.pick(Sort::Bool), self.random.u8(..7));
        let changed = match kind {
            0 => self.terms.fill(3, value.0),
            1 => self.terms.fill_range(array, start.0, count.0, value.0),
            2 => self.terms.copy_range(array, start.0, count.0, source, from.0),
            3 => self.terms.ite(test.0, source, array),
            _ => self.terms.store(array, start.0, value.0),
        };
        let contents: Values<[u128; ELEMENTS]> = std::array::from_fn(|m| {
            std::array::from_fn(|at| match (kind, (at as u128).wrapping_sub(start.1[m]) % 8) {
                (0, _) | (4.., 0) => value.1[m],
                (1, offset) if offset < count.1[m] => value.1[m],
                (2, offset) if offset < count.1[m] => other[m][(from.1[m] + offset) as usize % 8],
                (3, _) if test.1[m] != 0 => other[m][at],
                _ => old[m][at],
            })
        });
        self.arrays.push((changed, contents));
        let read = self.terms.select(changed, index.0);
        self.add(read, std::array::from_fn(|m| contents[m][index.1[m] as usize]), String::new);
    }

    fn add(&mut self, term: Term, values: Values, origin: impl Fn() -> String) {
        for (model, expected) in self.models.iter_mut().zip(values) {
            let found = model.evaluate(&self.terms, term);
            assert_eq!(found, expected, "{} became {}", origin(), self.terms.show(term));
        }
        self.scalars.push((term, values));
    }

    /// That the variables have the values of a model.
    fn fix(&mut self, model: usize) -> Term {
        let mut pairs: Vec<_> =
            self.variables.iter().map(|(t, values)| (*t, values[model])).collect();
        for (at, bits) in (0..).zip(self.arrays[0].1[model]) {
            let index = self.terms.constant(3, at);
            pairs.push((self.terms.select(self.arrays[0].0, index), bits));
        }
        self.equations(pairs)
    }

    fn equations(&mut self, pairs: Vec<(Term, u128)>) -> Term {
        pairs.into_iter().fold(Term::TRUE, |all, (term, bits)| {
            let value = self.terms.value(self.terms.sort(term), bits);
            let equation = self.terms.eq(term, value);
            self.terms.and(all, equation)
        })
    }
}

fn solvers() -> impl Iterator<Item = Solver> {
    let start = |name| Solver::new(&SolverOptions::named(name), Arc::new(|| false));
    let found: Vec<Solver> = SolverName::ALL.into_iter().flat_map(start).collect();
    assert!(!found.is_empty(), "no solver is installed");
    found.into_iter()
}

#[test]
fn the_simplifier_keeps_the_meaning() {
    for seed in 0..200 {
        let widths = [&WIDTHS[..], &[3, 8], &[8, 32], &[32, 64]][seed as usize % 4];
        let mut pool = Pool::new(seed, widths);
        for step in 0..300 {
            if step % 8 == 0 { pool.grow_array() } else { pool.grow(widths, seed % 3 == 0) }
        }
    }
}

#[test]
fn solvers_give_terms_the_same_values() {
    for (seed, floats) in (0..60).map(|seed| (seed, seed == 3 || seed == 7)) {
        let widths: &[u32] = if floats {
            &[8, 32, 64]
        } else if seed < 8 {
            &[1, 3, 8, 13]
        } else {
            &[1, 63, 64, 64]
        };
        let mut pool = Pool::new(seed, widths);
        for step in 0..60 {
            if step % 8 == 0 { pool.grow_array() } else { pool.grow(widths, floats) }
        }
        let (wanted, expected): (Vec<Term>, Vec<u128>) =
            pool.scalars.iter().map(|(term, values)| (*term, values[0])).unzip();
        let fixed = pool.fix(0);
        // Debian's cvc5 takes minutes for floats.
        for mut solver in solvers()
            .filter(|solver| !floats || solver.name() == SolverName::Z3)
            .take(if seed < 8 { 3 } else { 1 })
        {
            let name = solver.name();
            solver.assert(fixed);
            solver.announce(&wanted);
            assert_eq!(solver.check(&pool.terms), Ok(true));
            assert_eq!(
                solver.values(&pool.terms, &wanted).as_ref(),
                Ok(&expected),
                "{name} {seed}"
            );
            assert_eq!(solver.name(), name, "another solver had to take over");
        }
    }
}

#[test]
fn sums_of_64_bits_can_overflow_in_every_solver() {
    for mut solver in solvers() {
        let mut terms = Terms::new();
        let x = terms.fresh(Sort::BitVec(63));
        let (wide, added) = (terms.resize(false, x, 64), terms.constant(64, 4));
        let sum = terms.add(wide, added);
        let (top, one) = (terms.extract(sum, 63, 1), terms.constant(1, 1));
        solver.assert(terms.eq(top, one));
        assert_eq!(solver.check(&terms), Ok(true), "{}", solver.name());
    }
}

#[test]
fn all_sat_equals_brute_force() {
    for seed in 0..12 {
        let mut pool = Pool::new(seed, &[3]);
        (0..80).for_each(|_| pool.grow(&[3], false));
        let [formula, atoms @ ..] = [0; 6].map(|_| pool.pick(Sort::Bool).0);
        let mut expected = std::collections::BTreeSet::new();
        for bits in 0..256 {
            let mut model = Model::default();
            let values = [bits & 7, bits >> 3 & 7, bits >> 6 & 1, bits >> 7];
            pool.variables.iter().zip(values).for_each(|((term, _), bits)| model.set(*term, bits));
            if model.holds(&pool.terms, formula) {
                expected.insert(atoms.map(|atom| model.holds(&pool.terms, atom)).to_vec());
            }
        }
        for mut solver in solvers() {
            let mut found = solver.all_sat(&mut pool.terms, &[formula], &atoms).unwrap();
            found.sort();
            assert_eq!(found, Vec::from_iter(expected.clone()), "{} {seed}", solver.name());
        }
    }
}

#[test]
fn scopes_and_cores_work_on_every_solver() {
    for mut solver in solvers() {
        let (name, mut terms) = (solver.name(), Terms::new());
        let [x, y, z] = [0; 3].map(|_| terms.fresh(Sort::BitVec(8)));
        let (xy, yx, xz) = (terms.lt(false, x, y), terms.le(false, y, x), terms.lt(false, x, z));
        solver.push();
        solver.assert(xy);
        assert_eq!(solver.check_assuming(&terms, &[xz, yx]), Ok(false));
        assert_eq!(solver.unsat_core(&terms), Ok(vec![yx]));
        assert_eq!(solver.check_assuming(&terms, &[yx, xz]), Ok(false));
        assert_eq!(solver.unsat_core(&terms), Ok(vec![yx]));
        solver.pop();
        assert_eq!(solver.check_assuming(&terms, &[xz, yx]), Ok(true));
        solver.assert(yx);
        assert_eq!(solver.check_assuming(&terms, &[xy]), Ok(false));
        solver.reset();
        assert_eq!(solver.check_assuming(&terms, &[xy]), Ok(true));
        assert_eq!(solver.name(), name, "another solver had to take over");
    }
}

#[test]
fn algebra_refutes_only_what_has_no_model() {
    let mut solver = solvers().next().unwrap();
    for seed in 0..60 {
        let mut pool = Pool::new(seed, &[3, 16]);
        for _ in 0..40 {
            pool.grow(&[3, 16], false);
            let [(a, x), (b, y)] = [0; 2].map(|_| pool.pick(Sort::BitVec(16)));
            let product = pool.terms.mul(a, b);
            pool.add(product, std::array::from_fn(|m| x[m] * y[m] % 65536), String::new);
        }
        let mut formula = Term::TRUE;
        for _ in 0..12 {
            let [(a, x), (b, y)] = [0; 2].map(|_| pool.pick(Sort::BitVec(16)));
            let equal = pool.terms.eq(a, b);
            let as_in_the_model = pool.terms.literal(equal, x[0] == y[0]);
            formula = pool.terms.and(formula, as_in_the_model);
        }
        assert_eq!(solver.decide(&mut pool.terms, formula), Ok(true), "seed {seed}");
        assert_eq!(solver.values(&pool.terms, &[formula]), Ok(vec![1]), "seed {seed}");
    }
}

#[test]
fn algebra_proves_a_binomial_formula() {
    let mut terms = Terms::new();
    let [x, square] = [0; 2].map(|_| terms.fresh(Sort::BitVec(64)));
    let one = terms.constant(64, 1);
    let (product, next) = (terms.mul(x, x), terms.add(x, one));
    let (before, next_product) = (terms.eq(square, product), terms.mul(next, next));
    let next_square = [x, next].into_iter().fold(square, |sum, summand| terms.add(sum, summand));
    let after = terms.ne(next_square, next_product);
    let formula = terms.and(before, after);
    assert_eq!(solvers().next().unwrap().decide_by_algebra(&mut terms, formula), Ok(Some(false)));
}
