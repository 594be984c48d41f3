//! Roads drawn on a terrain model.

pub mod network;
