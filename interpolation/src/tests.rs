//! Interpolants against their definition, on random paths.

use super::{Blocks, Interpolation, Prover, Segment};
use cpa_formula::Instance;
use cpa_framework::Context;
use cpa_frontend::cfa::{Edge, Failure, Op};
use cpa_random_cfa::Generator;
use cpa_smt::Term;
use std::sync::Arc;

#[test]
fn interpolants_follow_from_the_prefix_and_contradict_the_suffix() {
    let (mut proper, mut feasible) = (0, 0);
    for seed in 0..400 {
        let mut generator = Generator::new(seed, seed % 2 == 0);
        let mut cuts = vec![generator.cfa.entry];
        for index in 0..4 {
            cuts.push(generator.block(cuts[index]));
        }
        let last = generator.cfa.edges.last().unwrap().clone();
        let (from, to) = (cuts[4], generator.cfa.error);
        let op = Op::Fail(Failure::Violation("end".into()));
        generator.cfa.add_edge(Edge { from, to, op, ..last });
        let context = Context::new(Arc::new(generator.cfa));
        let (mut prover, blocks) = (Prover::new(&context).unwrap(), Blocks::new(&context));
        let segments = cuts[..4].iter().map(|&start| {
            let mut exits =
                blocks.exits(&mut prover.encoder, start, &|at| cuts.contains(&at)).unwrap();
            let block = super::Block::new(&prover.encoder, exits.pop()?.path);
            Some(Segment { frame: Vec::new(), block })
        });
        let Some(path) = segments.collect::<Option<Vec<_>>>() else { continue };

        // Whether `part` can be run from `before` to `after`, as one formula and without cubes.
        let can_run = |prover: &mut Prover, before: Term, part: &[Segment], after: Term| {
            let encoder = &mut prover.encoder;
            let whole = part.iter().try_fold(encoder.start(), |so_far, segment| {
                Instance::after(so_far).path(encoder, &segment.block.path)
            });
            whole.is_some_and(|whole| {
                let (guard, after) =
                    (whole.guard(), Instance::after(whole).term(&mut prover.encoder, after));
                prover.check(&[before, guard, after], 0).unwrap()
            })
        };
        let lemmas = match prover.interpolate(&path, &[Vec::new()], usize::MAX).unwrap() {
            Interpolation::Lemmas(lemmas) => lemmas,
            _ => {
                assert!(can_run(&mut prover, Term::TRUE, &path, Term::TRUE), "seed {seed}");
                feasible += 1;
                continue;
            }
        };
        let mut previous = Term::TRUE;
        for (index, cubes) in lemmas.iter().enumerate() {
            let clauses: Vec<_> = cubes.iter().map(|cube| prover.lemma(cube)).collect();
            let interpolant = prover.terms().all(clauses);
            let outside = prover.terms().not(interpolant);
            let (prefix, suffix) = path.split_at(index + 1);
            assert!(!can_run(&mut prover, Term::TRUE, prefix, outside), "seed {seed}");
            assert!(!can_run(&mut prover, previous, &prefix[index..], outside), "seed {seed}");
            assert!(!can_run(&mut prover, interpolant, suffix, Term::TRUE), "seed {seed}");
            // The parts share no input, and no variable that the suffix does not read.
            for variable in prover.terms().variables(&[interpolant]) {
                let var = prover.encoder.variable_of(variable).expect("a state variable");
                assert!(blocks.liveness.is_live(cuts[index + 1], var), "seed {seed}");
            }
            proper += usize::from(prover.terms().as_const(interpolant).is_none());
            previous = interpolant;
        }
    }
    assert!(proper >= 20 && feasible >= 20, "{proper} proper interpolants, {feasible} feasible");
}
