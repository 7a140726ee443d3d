//! The task stage.
