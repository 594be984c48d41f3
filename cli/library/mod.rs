//! The public interface, one file a subject. It wraps the inner crates, so that they can change.

pub mod builtin;
pub mod job;
pub mod outcome;
pub mod run;
pub mod settings;
