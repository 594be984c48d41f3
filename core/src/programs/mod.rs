//! One module a controller: from a program's bytes to the motion that it makes.

pub mod fanuc;
pub mod grbl;
pub mod marlin;
