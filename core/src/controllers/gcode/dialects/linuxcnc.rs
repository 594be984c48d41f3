//! LinuxCNC 2.9, with its parameters, expressions and O words.

use crate::controllers::gcode::interpreter::{Dialect, Interpreter};
use crate::controllers::gcode::ngc::FAMILY;
use crate::controllers::gcode::state::Code;

pub static LINUX_CNC: Dialect = Dialect {
    name: "LinuxCNC",
    is_programmable: true,
    // The limit is on the line as written, and not with its values filled in.
    longest_line: usize::MAX,
    first_motion: 800,
    knows,
    ..FAMILY
};

fn knows(interpreter: &Interpreter, command: (u8, Code)) -> bool {
    match command {
        (b'G', 410 | 411 | 420 | 421 | 520 | 730 | 810 | 820 | 830 | 850 | 860 | 890)
        | (b'M', 60 | 610) => interpreter.stored.is_some(),
        (
            b'G',
            0 | 10 | 20 | 30 | 40 | 50..=53 | 70 | 80 | 100 | 170 | 171 | 180 | 181 | 190 | 191,
        )
        | (
            b'G',
            200 | 210 | 280 | 281 | 300 | 301 | 330 | 331 | 382..=385 | 400 | 430..=432 | 490,
        )
        | (
            b'G',
            530 | 540 | 550 | 560 | 570 | 580 | 590..=593 | 610 | 611 | 640 | 740 | 760 | 800,
        )
        | (
            b'G',
            840 | 870 | 880 | 900 | 901 | 910 | 911 | 920..=923 | 930 | 940 | 950 | 960 | 970,
        )
        | (b'G', 980 | 990) => true,
        (b'M', code) => {
            code % 10 == 0
                && matches!(code / 10, 0..=5 | 7..=9 | 19 | 30 | 48..=53 | 60 | 62..=68 | 70..=73 | 98..=199)
        }
        _ => false,
    }
}
