//! The MyCobot's serial protocol.
