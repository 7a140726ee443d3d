//! Boolean combinations of predicates, as binary decision diagrams (BDDs).

use cpa_framework::{Result, Stop};
use oxidd::bdd::{BDDFunction, BDDManagerRef};
use oxidd::{BooleanFunction, BooleanFunctionQuant, Function, HasLevel, Manager, ManagerRef, Node};
use rustc_hash::FxHashMap;

/// The index of a predicate, which is also its BDD variable.
pub(super) type PredicateId = u32;

/// A predicate with a truth value.
pub(super) type Literal = (PredicateId, bool);

const NODE_CAPACITY: usize = 1 << 24;
const CACHE_CAPACITY: usize = 1 << 14;

/// A set of truth assignments to the predicates. Equal sets are equal regions.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Region {
    /// Needs no BDD, so a proof without predicates never starts the BDD package.
    Constant(bool),
    Diagram(BDDFunction),
}

/// The only code that knows the BDD package.
#[derive(Default)]
pub(super) struct Regions {
    manager: Option<BDDManagerRef>,
}

impl Regions {
    /// The conjunction of literals.
    pub fn cube(&mut self, literals: &[Literal]) -> Result<Region> {
        let mut sorted = literals.to_vec();
        sorted.sort_unstable_by(|a, b| b.cmp(a));
        let Some(&(highest, _)) = sorted.first() else { return Ok(Region::Constant(true)) };
        let manager = (self.manager)
            .get_or_insert_with(|| oxidd::bdd::new_manager(NODE_CAPACITY, CACHE_CAPACITY, 1));
        let missing = (highest + 1).saturating_sub(manager.with_manager_shared(|m| m.num_vars()));
        if missing > 0 {
            manager.with_manager_exclusive(|manager| manager.add_vars(missing));
        }
        Region::new(manager.with_manager_shared(|manager| {
            sorted.iter().try_fold(BDDFunction::t(manager), |cube, &(predicate, holds)| {
                let literal = if holds { BDDFunction::var } else { BDDFunction::not_var };
                literal(manager, predicate)?.and(&cube)
            })
        }))
    }
}

impl Region {
    fn new(diagram: oxidd::util::AllocResult<BDDFunction>) -> Result<Region> {
        Ok(Region::reduced(diagram.map_err(|_| Stop::OutOfMemory)?))
    }

    fn reduced(diagram: BDDFunction) -> Region {
        match (diagram.satisfiable(), diagram.valid()) {
            (false, _) => Region::Constant(false),
            (_, true) => Region::Constant(true),
            _ => Region::Diagram(diagram),
        }
    }

    pub fn is_empty(&self) -> bool {
        *self == Region::Constant(false)
    }

    pub fn or(&self, other: &Region) -> Result<Region> {
        match (self, other) {
            (Region::Diagram(a), Region::Diagram(b)) => Region::new(a.or(b)),
            (Region::Constant(false), rest) | (rest, Region::Constant(false)) => Ok(rest.clone()),
            _ => Ok(Region::Constant(true)),
        }
    }

    pub fn and(&self, other: &Region) -> Result<Region> {
        match (self, other) {
            (Region::Diagram(a), Region::Diagram(b)) => Region::new(a.and(b)),
            (Region::Constant(true), rest) | (rest, Region::Constant(true)) => Ok(rest.clone()),
            _ => Ok(Region::Constant(false)),
        }
    }

    pub fn without(&self, other: &Region) -> Result<Region> {
        match other {
            Region::Constant(holds) => self.and(&Region::Constant(!holds)),
            Region::Diagram(other) => self.and(&Region::new(other.not())?),
        }
    }

    /// Existential quantification over the predicates of a cube without negations.
    pub fn forget(&self, predicates: &Region) -> Result<Region> {
        match (self, predicates) {
            (Region::Diagram(a), Region::Diagram(predicates)) => Region::new(a.exists(predicates)),
            _ => Ok(self.clone()),
        }
    }

    pub fn is_within(&self, other: &Region) -> bool {
        match (self, other) {
            (Region::Constant(false), _) | (_, Region::Constant(true)) => true,
            (Region::Diagram(a), Region::Diagram(b)) => a.imp(b).is_ok_and(|both| both.valid()),
            _ => false,
        }
    }

    /// Computes a value bottom-up. `branch` gets a predicate, and the values for where it holds
    /// and where it does not.
    pub fn fold<T: Clone>(
        &self,
        done: &mut FxHashMap<Region, T>,
        leaf: &mut impl FnMut(bool) -> T,
        branch: &mut impl FnMut(PredicateId, T, T) -> T,
    ) -> T {
        if let Some(value) = done.get(self) {
            return value.clone();
        }
        let Some((predicate, high, low)) = self.split() else { return leaf(!self.is_empty()) };
        let (high, low) = (high.fold(done, leaf, branch), low.fold(done, leaf, branch));
        let value = branch(predicate, high, low);
        done.insert(self.clone(), value.clone());
        value
    }

    /// The literals of a cube, in ascending order.
    pub fn literals(&self) -> Vec<Literal> {
        let (mut literals, mut rest) = (Vec::new(), self.clone());
        while let Some((predicate, high, low)) = rest.split() {
            literals.push((predicate, low.is_empty()));
            rest = if low.is_empty() { high } else { low };
        }
        literals
    }

    fn split(&self) -> Option<(PredicateId, Region, Region)> {
        let Region::Diagram(diagram) = self else { return None };
        let predicate =
            diagram.with_manager_shared(|manager, edge| match manager.get_node(edge) {
                Node::Inner(node) => Some(manager.level_to_var(node.level())),
                Node::Terminal(_) => None,
            })?;
        let (high, low) = diagram.cofactors()?;
        Some((predicate, Region::reduced(high), Region::reduced(low)))
    }
}
