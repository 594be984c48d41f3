//! Packing shapes on cloth and sheets.
