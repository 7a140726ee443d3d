//! Tests of the `cpa` executable, with real files, solvers and signals.

mod candour;
mod certificates;
mod commands;
mod configs;
mod faults;
mod files;
mod limits;
mod manual;
mod passes;
mod sandbox;
