//! C files to syntax trees: decoding, preprocessing, mending and parsing.

#![allow(dead_code)]

pub mod markers;
mod unit;

pub use unit::Unit;
