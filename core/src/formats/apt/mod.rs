//! APT and CLS tool paths.
