//! The checks of a print: heat and flow, what could not be followed, the head against all that has
//! been printed or put in so far, and whether the plastic makes the part.

mod beads;
mod bed;
mod detour;
mod firmware;
mod grid;
mod head;
mod heat;
mod insert;
mod laid;
mod likeness;
mod original;
mod plastic;
mod printing;
mod remarks;
mod scenery;
mod slicing;
mod support;
mod width;

pub use self::beads::usual_thickness;
pub use self::detour::Detour;
pub use self::heat::hurried_speed;
pub use self::insert::Insert;
pub(crate) use self::laid::hull;
pub use self::printing::{Examined, Printing, stats_of};
pub(crate) use self::scenery::of as scenery;
pub use self::slicing::{SliceSettings, Slicer, Source};

#[cfg(test)]
mod tests;
