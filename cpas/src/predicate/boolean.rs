//! Boolean abstraction by All-SAT, in which one model stands for a whole path through the block.
//!
//! Along one path most predicates are constant or untouched. The untouched ones are carried over
//! in the BDD, and the others fall into groups that share no variable and so vary independently.
//! The result is the same as that of enumerating truth assignments one by one.

use super::abstraction::{Abstractor, Post};
use super::region::{Literal, PredicateId, Region};
use cpa_framework::{Result, Stop};
use cpa_interpolation::Implicant;
use cpa_smt::{Model, Substitution, Term};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// A larger group takes its values from the model, since most of the others may be known.
const ENUMERATED_GROUP: usize = 4;

/// Formulas that are tied together by shared variables.
#[derive(Default)]
struct Group {
    /// Conditions of the path that are not predicates before the block.
    conditions: Vec<Term>,
    /// Predicates before the block.
    before: Vec<PredicateId>,
    /// Predicates after the block, with their images along the path.
    after: Vec<(PredicateId, Term)>,
}

impl Abstractor {
    /// The truth assignments to `predicates` that successors have, except those in `known`.
    pub fn boolean(
        &mut self,
        post: Post<'_>,
        predicates: &[PredicateId],
        known: &Region,
    ) -> Result<Region> {
        let mut roots = self.images(post.block, predicates);
        let atoms = predicates.iter().flat_map(|&id| self.predicates.variables(id));
        let mut variables: Vec<Term> = atoms.copied().collect();
        variables.sort_unstable();
        variables.dedup();
        let values = self.prover.images(post.block, &variables);
        let mut changes: Vec<_> = variables.into_iter().zip(values).collect();
        changes.retain(|(variable, value)| variable != value);
        roots.extend(changes.iter().map(|change| change.1));
        roots.extend(post.source.tracked.all.iter().map(|&id| self.predicates.atom(id)));
        roots.extend([post.block.guard(), post.facts]);
        let roots = self.prover.terms().variables(&roots);

        let mut formulas = vec![post.source.formula, post.facts, self.outside(post, known)];
        let mut found = known.clone();
        while self.prover.check_block(post.block, &formulas)? {
            if predicates.is_empty() {
                return Region::Constant(true).without(known);
            }
            let mut model = self.prover.model(&roots)?;
            let more = self.along_path(post, predicates, &changes, &mut model)?;
            if more.is_within(&found) {
                return Err(Stop::Solver("the solver's model does not satisfy the query".into()));
            }
            found = found.or(&more)?;
            formulas.push(self.outside(post, &more));
        }
        found.without(known)
    }

    /// That the block ends outside the region.
    fn outside(&mut self, post: Post<'_>, region: &Region) -> Term {
        let inside = self.formula(region);
        let inside = post.block.image(self.prover.terms(), inside);
        self.prover.terms().not(inside)
    }

    /// Successors along the path that the model takes, among them the model's own.
    fn along_path(
        &mut self,
        post: Post<'_>,
        predicates: &[PredicateId],
        changes: &[(Term, Term)],
        model: &mut Model,
    ) -> Result<Region> {
        let tracked = &post.source.tracked;
        let mut path = Implicant::new(self.prover.terms(), model);
        let mut values: Substitution =
            changes.iter().map(|&(variable, value)| (variable, path.resolve(value))).collect();
        let conditions = path.of(&[post.block.guard(), post.facts]);

        let terms = self.prover.terms();
        let (mut before, mut after) = (Vec::<Literal>::new(), Vec::<Literal>::new());
        let (mut carried, mut open) = (Vec::new(), Group::default());
        for condition in conditions {
            let (atom, holds) = terms.split_literal(condition);
            match self.predicates.find(atom).filter(|&id| tracked.contains(id)) {
                Some(id) => before.push((id, holds)),
                None => open.conditions.push(condition),
            }
        }
        for &id in predicates {
            let atom = self.predicates.atom(id);
            match terms.substitute(atom, &mut values) {
                image @ (Term::TRUE | Term::FALSE) => after.push((id, image == Term::TRUE)),
                image if image == atom && tracked.contains(id) => carried.push(id),
                image => open.after.push((id, image)),
            }
        }
        open.before.clone_from(&tracked.all);

        let mut free = Region::Constant(true);
        for mut group in self.split(open) {
            if group.conditions.is_empty() && group.after.is_empty() {
                continue;
            }
            let terms = self.prover.terms();
            for &id in &group.before {
                let atom = self.predicates.atom(id);
                let holds = model.holds(terms, atom);
                before.push((id, holds));
                group.conditions.push(terms.literal(atom, holds));
            }
            if (1..=ENUMERATED_GROUP).contains(&group.after.len()) && group.before.is_empty() {
                free = free.and(&self.valuations(group.conditions, group.after)?)?;
            } else {
                after.extend(group.after.iter().map(|&(id, at)| (id, model.holds(terms, at))));
            }
        }
        let start = post.source.region.and(&self.regions.cube(&before)?)?;
        self.keep_only(&start, tracked, &carried)?.and(&self.regions.cube(&after)?)?.and(&free)
    }

    /// The parts of a group that share no variable.
    fn split(&mut self, whole: Group) -> Vec<Group> {
        let terms = self.prover.terms();
        let formulas = whole.conditions.iter().chain(whole.after.iter().map(|(_, image)| image));
        let mut mentioned: Vec<Vec<Term>> = formulas.map(|&f| terms.variables(&[f])).collect();
        mentioned.extend(whole.before.iter().map(|&id| self.predicates.variables(id).to_vec()));

        let mut parents: Vec<usize> = (0..mentioned.len()).collect();
        let root = |parents: &mut Vec<usize>, mut member: usize| {
            while parents[member] != member {
                parents[member] = parents[parents[member]];
                member = parents[member];
            }
            member
        };
        let mut first_mention = FxHashMap::default();
        for (member, variables) in mentioned.iter().enumerate() {
            for variable in variables {
                let other = root(&mut parents, *first_mention.entry(variable).or_insert(member));
                let own = root(&mut parents, member);
                parents[own] = other;
            }
        }
        let mut roots = (0..mentioned.len()).map(|member| root(&mut parents, member));
        let mut groups = BTreeMap::<usize, Group>::new();
        for (condition, root) in whole.conditions.into_iter().zip(&mut roots) {
            groups.entry(root).or_default().conditions.push(condition);
        }
        for (predicate, root) in whole.after.into_iter().zip(&mut roots) {
            groups.entry(root).or_default().after.push(predicate);
        }
        for (id, root) in whole.before.into_iter().zip(&mut roots) {
            groups.entry(root).or_default().before.push(id);
        }
        groups.into_values().collect()
    }

    /// All values that the images take together where the conditions hold.
    fn valuations(
        &mut self,
        conditions: Vec<Term>,
        predicates: Vec<(PredicateId, Term)>,
    ) -> Result<Region> {
        let question = (conditions, predicates);
        if let Some(known) = self.valuations.get(&question) {
            return Ok(known.clone());
        }
        let (ids, images): (Vec<PredicateId>, Vec<Term>) = question.1.iter().copied().unzip();
        let mut region = Region::Constant(false);
        for values in self.prover.all_sat(&question.0, &images)? {
            let literals: Vec<Literal> = ids.iter().copied().zip(values).collect();
            region = region.or(&self.regions.cube(&literals)?)?;
        }
        self.valuations.insert(question, region.clone());
        Ok(region)
    }
}
