//! Control-flow automata as SMT formulas, for the cpa verifier.
