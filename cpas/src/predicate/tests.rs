//! The abstractions against the enumeration of truth assignments, on random blocks.

use super::precision::Tracked;
use super::*;
use cpa_random_cfa::Generator;
use std::sync::Arc;

/// The assignments to `tracked` that the block allows after `source`, one by one.
fn enumerate(
    it: &mut Abstractor,
    source: Term,
    block: &Block,
    tracked: &Tracked,
) -> Vec<Vec<(u32, bool)>> {
    let images = it.images(block, &tracked.all);
    let assignments = it.prover.all_sat(&[source, block.guard()], &images).unwrap();
    assignments
        .into_iter()
        .map(|values| tracked.all.iter().copied().zip(values).collect())
        .collect()
}

fn unite(it: &mut Abstractor, cubes: &[Vec<(u32, bool)>]) -> Region {
    let add = |union: Region, cube: &Vec<_>| union.or(&it.regions.cube(cube).unwrap()).unwrap();
    cubes.iter().fold(Region::Constant(false), add)
}

/// The literals that all cubes have.
fn hull(it: &mut Abstractor, cubes: &[Vec<(u32, bool)>]) -> Region {
    let Some(mut common) = cubes.first().cloned() else { return Region::Constant(false) };
    common.retain(|literal| cubes.iter().all(|cube| cube.contains(literal)));
    it.regions.cube(&common).unwrap()
}

#[test]
fn abstractions_are_the_strongest_of_their_kind() {
    let mut with_choice = 0;
    for seed in 0..200 {
        let mut generator = Generator::new(seed, seed % 4 == 0);
        let entry = generator.cfa.entry;
        let end = generator.block(entry);
        let conditions: Vec<_> = (0..7).map(|_| generator.condition()).collect();
        let context = Context::new(Arc::new(generator.cfa));
        let mut it = Abstractor::new(Prover::new(&context).unwrap());
        let encoder = &mut it.prover.encoder;
        let exits =
            encoder.execute(&context.cfa, entry, encoder.start(), &|at| at == end, &|_, _| true);
        let Some(exit) = exits.unwrap().pop() else { continue };
        let (block, skip) = (Block::new(encoder, exit.path), Block::new(encoder, encoder.start()));
        let [before, after] = [&conditions[..5], &conditions[2..]].map(|conditions| {
            let formulas: Vec<_> = conditions.iter().map(|c| it.prover.encoder.encode(c)).collect();
            let terms = it.prover.terms();
            let mut all: Vec<_> = terms
                .atoms(&formulas)
                .into_iter()
                .map(|a| it.predicates.intern(terms, a))
                .collect();
            all.sort_unstable();
            Rc::new(Tracked { all, clusters: Vec::new() })
        });
        let mut random = fastrand::Rng::with_seed(seed);
        let mut cubes = enumerate(&mut it, Term::TRUE, &skip, &before);
        cubes.retain(|_| random.bool());
        if cubes.is_empty() {
            continue;
        }
        let region = unite(&mut it, &cubes);
        let formula = it.formula(&region);
        let source = AbstractState::new(region, formula, before);
        let post = Post { source: &source, block: &block, facts: Term::TRUE };
        let mut successors = enumerate(&mut it, formula, &block, &after);
        let (nothing, cartesian) = (Region::Constant(false), hull(&mut it, &successors));
        let boolean = it.successors(post, Abstraction::Boolean, &after, &nothing).unwrap();
        assert!(boolean == unite(&mut it, &successors), "seed {seed}");
        let known: Vec<_> = successors.extract_if(.., |_| random.bool()).collect();
        let known = unite(&mut it, &known);
        let new = it.successors(post, Abstraction::Boolean, &after, &known).unwrap();
        assert!(new == unite(&mut it, &successors), "seed {seed}");
        with_choice += usize::from(boolean != cartesian);

        let region = hull(&mut it, &cubes[..cubes.len().min(2)]);
        let (formula, literals) = (it.formula(&region), region.literals());
        let source = AbstractState { formula, literals, region, ..source };
        let successors = enumerate(&mut it, source.formula, &block, &after);
        let post = Post { source: &source, block: &block, facts: Term::TRUE };
        let cartesian = it.successors(post, Abstraction::Cartesian, &after, &nothing).unwrap();
        assert!(cartesian == hull(&mut it, &successors), "seed {seed}");
    }
    assert!(with_choice >= 50, "{with_choice}");
}
