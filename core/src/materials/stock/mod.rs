//! The stock as it is milled: what is removed, and what touches the material that is still there.

mod check;
mod design;
mod dexels;
mod machining;
mod milling;
mod raw;
mod replay;
mod surface;
mod sweep;
#[cfg(test)]
mod tests;

pub use self::milling::{Milled, WantedPoint};
pub use self::raw::{Stock, StockLimits};
