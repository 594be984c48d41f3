//! The machines' files, and the mechanism and bodies that each describes.

pub mod fanuc;
pub mod mycobot;
mod offset_wrist;
pub mod own;
pub mod pen;
pub mod printer;
pub mod source;
pub mod table;
pub mod urdf;
