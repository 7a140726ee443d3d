//! Checks and writes the evidence behind the verdicts of the cpa verifier.
