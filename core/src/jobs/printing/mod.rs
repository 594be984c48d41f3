//! Models and G-code to prints.
