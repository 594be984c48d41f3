//! What is really loose, as Rapier moves it: an insert that is let go, and a piece that is cut free.
//! None of this is a verdict.

mod inserts;
mod offcut;
mod world;

pub use self::inserts::drop_inserts;
pub use self::offcut::throw_offcut;
