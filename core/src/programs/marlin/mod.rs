//! Printer firmware.
