//! GRBL 1.1, and grblHAL and FluidNC, which grew from it.

use crate::controllers::gcode::interpreter::{ArcRules, Dialect};
use crate::controllers::gcode::ngc::FAMILY;

const ARCS: ArcRules = ArcRules {
    fits: |radius, mismatch| mismatch <= 0.005 || mismatch <= (0.001 * radius).min(0.5),
    short_radius: 1e-9,
    least_sweep: 5e-7,
};

pub static GRBL: Dialect = Dialect { name: "GRBL", longest_line: 79, arcs: ARCS, ..FAMILY };

pub static GRBL_HAL: Dialect = Dialect { name: "grblHAL", arcs: ARCS, ..FAMILY };
