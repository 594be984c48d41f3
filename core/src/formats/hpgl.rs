//! HPGL plots.
