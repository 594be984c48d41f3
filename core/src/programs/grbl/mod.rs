//! GRBL and grblHAL.
