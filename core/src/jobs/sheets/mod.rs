//! Models to laser-cut sheets.
