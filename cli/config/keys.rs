//! The keys of a configuration file. Their comments are the text of the reference.

use super::Features;
use cpa_frontend::passes::PassOptions;
use cpa_frontend::property::{ExternalFunctions, Volatile};
use cpa_smt::SolverOptions;
use schemars::JsonSchema;
use serde::Deserialize;
use std::time::Duration;

/// The version of the format.
pub(super) const VERSION: i64 = 1;

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(super) struct FileKeys {
    /// The version of this format, which is 1.
    version: Option<i64>,
    /// A line for `cpa configs`.
    pub description: String,
    #[serde(flatten)]
    pub analysis: AnalysisKeys,
    #[serde(flatten)]
    pub semantics: Semantics,
    /// Rewrites of the program that a crate has registered, in order.
    pub rewrites: Vec<String>,
    /// The check of a proof before TRUE is reported.
    pub certificate: CertificateOptions,
    /// The stages of a portfolio, which run one after another.
    pub stages: Vec<StageKeys>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(super) struct AnalysisKeys {
    /// Files or built-in configurations that this one starts from.
    include: Option<Includes>,
    /// The algorithm to run.
    pub algorithm: Option<String>,
    /// The CPAs that the algorithm `cpa` composes, in order.
    pub cpas: Vec<String>,
    /// The SMT solver.
    pub solver: SolverOptions,
    /// The passes that shrink the CFA before an analysis sees it.
    pub passes: PassOptions,
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
pub(super) enum Includes {
    One(String),
    Several(Vec<String>),
}

/// What a program means, where C leaves it open.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Semantics {
    /// What a function without a body does to the memory that has escaped to it. Without
    /// this key: as the task definition says, or else `havoc`.
    pub external_functions: Option<ExternalFunctions>,
    /// Let `malloc`, `calloc` and `realloc` return null. Without this key they succeed.
    pub allocation_may_fail: Option<bool>,
    /// What a read of a `volatile` object gives. Without this key: `stable`.
    pub volatile: Option<Volatile>,
}

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct CertificateOptions {
    /// Check the certificate. Without the check, TRUE is unconfirmed.
    pub check: bool,
    /// The most wall time for one check, after which TRUE is unconfirmed.
    #[schemars(range(min = 0, max = 1e9))]
    pub seconds: Option<f64>,
}

impl Default for CertificateOptions {
    fn default() -> Self {
        CertificateOptions { check: true, seconds: None }
    }
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct StageKeys {
    #[serde(flatten)]
    pub slot: Slot,
    /// The analyses of the stage. They start in this order, as many at once as there are cores.
    #[schemars(with = "Vec<MemberKeys>")]
    pub analyses: Vec<toml::Table>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(super) struct MemberKeys {
    /// What results call this analysis. Without this key: its include, or else its algorithm.
    pub name: Option<String>,
    #[serde(flatten)]
    pub slot: Slot,
    #[serde(flatten)]
    pub analysis: AnalysisKeys,
}

/// When, and for how long, a stage or one of its analyses runs.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Slot {
    /// Its weight when the time that is left is divided.
    #[schemars(range(min = 0.001, max = 1000))]
    pub share: f64,
    /// The most wall time that it gets.
    #[schemars(range(min = 0, max = 1e9))]
    pub seconds: Option<f64>,
    /// Run it only on programs that have (`true`) or lack (`false`) each of these features.
    pub when: Features,
}

impl Default for Slot {
    fn default() -> Self {
        Slot { share: 1.0, seconds: None, when: Features::default() }
    }
}

impl Slot {
    pub fn limit(&self) -> Option<Duration> {
        self.seconds.map(Duration::from_secs_f64)
    }
}
