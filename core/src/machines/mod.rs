//! Arms and gantries: kinematics, limits, bodies.

pub mod fanuc;
pub mod printer;
pub mod table;
