//! GRBL 1.1, and grblHAL and FluidNC, which grew from it.

use crate::controllers::gcode::interpreter::{ArcRules, Dialect, Interpreter};
use crate::controllers::gcode::ngc::FAMILY;
use crate::controllers::gcode::state::Code;

const ARCS: ArcRules = ArcRules {
    fits: |radius, mismatch, _| mismatch <= 0.005 || mismatch <= (0.001 * radius).min(0.5),
    short_radius: 1e-9,
    least_sweep: 5e-7,
    more_turns: None,
};

pub static GRBL: Dialect = Dialect {
    name: "GRBL",
    is_grbl: true,
    longest_line: 79,
    last_tool: 255,
    arcs: ARCS,
    knows,
    ..FAMILY
};

pub static GRBL_HAL: Dialect = Dialect {
    name: "grblHAL",
    is_grbl: true,
    arcs: ArcRules { more_turns: FAMILY.arcs.more_turns, ..ARCS },
    knows: hal_knows,
    ..FAMILY
};

fn knows(interpreter: &Interpreter, command: (u8, Code)) -> bool {
    match command {
        (
            b'G',
            0 | 10 | 20 | 30 | 40 | 100 | 170 | 180 | 190 | 200 | 210 | 280 | 281 | 300 | 301,
        )
        | (b'G', 382..=385 | 400 | 431 | 490 | 530 | 540 | 550 | 560 | 570 | 580 | 590 | 610)
        | (b'G', 800 | 900 | 910 | 911 | 920 | 921 | 930 | 940)
        | (b'M', 0 | 10 | 20 | 30 | 40 | 50 | 80 | 90 | 300) => true,
        // It is a choice in the build, which makers of lasers take.
        (b'M', 70) => interpreter.is_laser,
        // A router's tool change is the host's to make.
        (b'M', 60) => interpreter.stored.is_some(),
        _ => false,
    }
}

fn hal_knows(interpreter: &Interpreter, command: (u8, Code)) -> bool {
    match command {
        (b'G', 80 | 430 | 591..=593 | 922 | 923 | 970 | 980 | 990) | (b'M', 70 | 480 | 490) => true,
        (b'G', 730 | 810 | 820 | 830 | 850 | 860 | 890) | (b'M', 610) => {
            interpreter.stored.is_some()
        }
        _ => knows(interpreter, command),
    }
}
