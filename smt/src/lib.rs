//! Terms and SMT solver processes, for the cpa verifier.
