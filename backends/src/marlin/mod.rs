//! The Marlin protocol.
