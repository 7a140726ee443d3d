//! The configurable program analysis framework of the cpa verifier.
