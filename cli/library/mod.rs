//! The public interface, one file a subject. It wraps the inner crates, so that they can change.

pub mod app;
pub mod builtin;
pub mod calibration;
pub mod emulator;
pub mod fabric;
pub mod flags;
pub mod inspect;
pub mod job;
pub mod junit;
pub mod machine;
pub mod outcome;
pub mod photos;
pub mod roads;
pub mod run;
pub mod settings;
pub mod summary;
pub mod watch;
