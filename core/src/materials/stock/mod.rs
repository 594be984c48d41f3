//! The stock as it is milled: what is removed, and what touches the material that is still there.

mod check;
mod cutting;
mod design;
mod dexels;
mod machining;
mod milling;
mod path;
mod raw;
mod replay;
mod router;
mod slide;
mod spans;
mod steps;
mod surface;
mod sweep;
#[cfg(test)]
mod tests;
mod tile;
mod wanted;

pub use self::check::Machined;
pub use self::cutting::{Memos, Remains};
pub use self::milling::Milled;
pub use self::raw::{Stock, StockLimits};
pub use self::router::{Guessed, OnBed};
pub use self::wanted::WantedPoint;
