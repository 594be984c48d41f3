//! FANUC LS programs.
