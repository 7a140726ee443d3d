//! The analyses and algorithms of the cpa verifier.
