//! From the user's input to a program, one folder a job.

pub mod fabric;
pub mod milling;
pub mod nesting;
pub mod printing;
pub mod roads;
pub mod sheets;
