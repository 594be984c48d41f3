//! G-code words and lines.
