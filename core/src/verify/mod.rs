//! One module a check; the report; the gate.

pub mod assembly;
pub mod knife;
pub mod laser;
pub mod print;
pub mod stock;
