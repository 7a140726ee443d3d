//! Runs configurations of the cpa verifier side by side.
