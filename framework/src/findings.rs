//! What a search hands over: its certificate, its figures and its ART.

use crate::art::NodeId;
use crate::reachability::Search;
use crate::{ArtNode, Certificate, Invariant, Point, Result};
use cpa_frontend::cfa::LocationId;
use cpa_frontend::expr::Expr;
use cpa_frontend::summary::cut_points;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// Reports show no more of the ART than this.
const REPORTED_STATES: usize = 2000;

impl Search<'_> {
    /// The reached set at the cut points.
    pub fn certificate(&mut self) -> Result<Certificate> {
        let cfa = &self.context.cfa;
        let cut_points: Vec<LocationId> = if self.cpa.wants_large_blocks() {
            self.summary.locations().filter(|&at| at != cfa.entry && at != cfa.error).collect()
        } else {
            cut_points(cfa)
        };
        let is_cut: FxHashSet<_> = cut_points.iter().copied().collect();
        let mut states = BTreeMap::<Point, Vec<Expr>>::new();
        for (_, node) in self.art.nodes().filter(|(_, node)| is_cut.contains(&node.location)) {
            self.context.budget.check()?;
            let condition = self.cpa.invariant(&node.state)?;
            states.entry(self.cpa.point(&node.state)).or_default().push(condition);
        }
        let invariants = states
            .into_iter()
            .map(|(point, conditions)| Invariant { point, condition: Expr::any(conditions) });
        Ok(Certificate::Invariants { cut_points, invariants: invariants.collect() })
    }

    pub fn report_figures(&mut self) {
        self.context.statistics.set("art_size", self.art.size() as f64);
        self.cpa.report();
    }

    /// The figures, and the ART if a report will show it.
    pub fn report(&mut self) -> Result<()> {
        self.report_figures();
        if !self.context.wants_insight {
            return Ok(());
        }
        let mut art = Vec::new();
        let mut shown_as = FxHashMap::<NodeId, usize>::default();
        for (id, node) in self.art.nodes() {
            let parent = node.origin.and_then(|(parent, _)| shown_as.get(&parent).copied());
            if art.len() == REPORTED_STATES {
                break;
            } else if node.is_abstraction {
                shown_as.insert(id, art.len());
                let condition = self.cpa.invariant(&node.state)?;
                art.push(ArtNode { parent, location: node.location, condition });
            } else {
                shown_as.extend(parent.map(|parent| (id, parent)));
            }
        }
        let shown = |id| shown_as.get(&id).copied();
        let joins = self.art.nodes().flat_map(|(id, node)| {
            node.joined.iter().filter_map(move |&(parent, _)| shown(parent).zip(shown(id)))
        });
        let joins = joins.collect();
        self.context.statistics.update_insight(|it| (it.art, it.joins) = (art, joins));
        Ok(())
    }
}
