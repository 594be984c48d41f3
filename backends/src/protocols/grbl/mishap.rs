//! What can be made to go wrong on an emulated table.

/// An emulator is given one of these with the seconds of cutting after which it happens.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mishap {
    /// A limit switch closes.
    LimitSwitch,
    /// The gantry jams. Stock GRBL cannot tell, and carries on.
    Stall,
    /// The controller starts afresh, as after a dip in its supply.
    Reset,
    /// The next line is garbled into one that the controller refuses.
    Error,
    /// The next move is garbled into another that the controller obeys.
    WrongMove,
    /// The controller sends nothing more.
    Silence,
}
