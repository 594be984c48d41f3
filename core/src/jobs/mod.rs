//! From the user's input to a program, one folder a job.

pub mod fabric;
pub mod machine_file;
pub mod milling;
pub mod nesting;
pub mod posture;
pub mod printing;
mod random;
pub mod refit;
pub mod resume;
pub mod roads;
pub mod routing;
mod setup;
pub mod sheets;
pub mod taught;
pub mod transit;

pub use setup::{MarginSettings, Place, Planned, Replan, Setup, Task, safe_stem};
