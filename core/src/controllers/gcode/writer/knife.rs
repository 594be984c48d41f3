//! A knife's commands as text: G-code, or the servo controller's own lines.

use std::fmt::Write;

use super::blocks::FULLY_ON;
use super::steering::{Command, HEADROOM};
use crate::controllers::gcode;
use crate::controllers::gcode::Position;
use crate::controllers::gcode::dialects::servo;
use crate::formats::gcode::{Number, comment_text};
use crate::machines::table::{Knife, Lift, Table};

pub(super) fn gcode_text(commands: &[Command], table: &Table, knife: &Knife, name: &str) -> String {
    let letter = char::from(table.letters()[3].unwrap_or(b'A'));
    // Controllers disagree on whether degrees count in a feed, but not on how long a move takes.
    let by_time = letter == 'A';
    let mut text = format!(
        "(Proveout: {})\n(Blade angle on {letter}, in degrees from +X. M8 is the vacuum.)\nG21 G90 G17 G{}\n",
        comment_text(name),
        if by_time { 93 } else { 94 }
    );
    let words = |to: &Position| {
        format!("X{} Y{} {letter}{}", Number(to[0], 3), Number(to[1], 3), Number(to[3], 3))
    };
    let up_to = |seconds: f64| Number((seconds * 1000.0).ceil() / 1000.0, 3);
    let mut from = table.start();
    for command in [Command::Blade { down: false }].iter().chain(commands) {
        let _ = match (command, knife.lift) {
            (Command::Travel(to), _) => writeln!(text, "G0 {}", words(to)),
            (Command::Cut(to, time), _) => {
                let feed = 60.0 / time * if by_time { 1.0 } else { gcode::distance(from, *to) };
                writeln!(
                    text,
                    "G1 {} F{}",
                    words(to),
                    Number(feed, if feed < 1000.0 { 4 } else { 0 })
                )
            }
            (Command::Blade { down: true }, Lift::Solenoid { time }) => {
                writeln!(text, "M3 S{FULLY_ON}\nG4 P{}", up_to(time))
            }
            (Command::Blade { down: false }, Lift::Solenoid { time }) => {
                writeln!(text, "M5\nG4 P{}", up_to(time))
            }
            (Command::Blade { down: true }, Lift::Axis { speed }) => {
                writeln!(text, "G1 Z0 F{}", Number(60.0 * HEADROOM * speed / knife.lift_height, 2))
            }
            (Command::Blade { down: false }, Lift::Axis { .. }) => {
                writeln!(text, "G0 Z{}", Number((knife.lift_height * 1000.0).floor() / 1000.0, 3))
            }
            (Command::Vacuum { on }, _) => writeln!(text, "M{}", if *on { 8 } else { 9 }),
            (Command::Wait(seconds), _) => writeln!(text, "G4 P{}", up_to(*seconds)),
        };
        if let Command::Travel(to) | Command::Cut(to, _) = command {
            from = *to;
        }
    }
    text + "M9\nM2\n"
}

pub(super) fn servo_text(commands: &[Command], knife: &Knife) -> String {
    let whole = |value: f64| (value * servo::PER_UNIT).round() as i64;
    let wait = |seconds: f64| (seconds * servo::PER_UNIT).ceil() as i64;
    let settle = if let Lift::Solenoid { time } = knife.lift { wait(time) } else { 0 };
    let (mut text, mut from) = (format!("{}\n", servo::HEADER), Position::default());
    for command in commands {
        let mut go = |to: &Position, time: Option<f64>| {
            let length = gcode::distance(std::mem::replace(&mut from, *to), *to);
            format!(
                "M {} {} {} {}",
                whole(to[0]),
                whole(to[1]),
                whole(to[3]),
                time.map_or(0, |time| whole(length / time).max(1))
            )
        };
        let line = match command {
            Command::Travel(to) => go(to, None),
            Command::Cut(to, time) => go(to, Some(*time)),
            Command::Blade { down } => format!("K {}\nW {settle}", u8::from(*down)),
            Command::Vacuum { on } => format!("V {}", u8::from(*on)),
            Command::Wait(seconds) => format!("W {}", wait(*seconds)),
        };
        text += &(line + "\n");
    }
    text + "E\n"
}
