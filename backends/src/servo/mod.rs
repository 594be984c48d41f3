//! The home-built DC-motor controller.
