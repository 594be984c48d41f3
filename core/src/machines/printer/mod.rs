//! FDM printers.
