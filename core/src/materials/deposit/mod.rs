//! Plastic that is laid down, by a printer's nozzle or a 3D pen.

pub mod pen;
pub mod print;
