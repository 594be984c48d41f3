//! Tool paths to LS programs.
