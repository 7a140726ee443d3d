//! Tests of the `cpa` executable, with real files, solvers and signals.

mod automata;
mod candour;
mod certificates;
mod commands;
mod configs;
mod debugging;
mod facts;
mod faults;
mod files;
mod flags;
mod limits;
mod manual;
mod memory;
mod operators;
mod output;
mod passes;
mod projects;
mod reuse;
mod sandbox;
mod sarif;
mod solvers;
mod targets;
mod timeouts;
mod witnesses;
