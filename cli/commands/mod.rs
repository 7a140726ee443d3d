//! One module for each command.

pub(crate) mod cfa;
pub(crate) mod check;
pub(crate) mod compare;
pub(crate) mod configs;
pub(crate) mod facts;
pub(crate) mod manual;
pub(crate) mod run;
pub(crate) mod solvers;
