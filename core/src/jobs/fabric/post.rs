//! From the tip's path to the machine's axes, and to the text that its controller reads.

use std::fmt::Write;

use super::path::{Run, turn_at};
use super::travel::Clamps;
use crate::controllers::gcode::grbl::{self, Position, servo};
use crate::formats::gcode::{Number, comment_text, rounded};
use crate::geometry::{Pose, Vec2};
use crate::machines::table::{Controller, Knife, Lift, Table};
use crate::materials::sheet::knife::Cutting;
use crate::model::Program;

/// Beside a long straight edge, the blade does its turning within this distance of the bend, in mm.
const BLEND: f64 = 2.0;
/// Speeds stay this far inside their limits, for the rounding.
const HEADROOM: f64 = 0.99;

enum Command {
    Travel(Position),
    /// With the seconds that it takes.
    Cut(Position, f64),
    Blade {
        down: bool,
    },
    Vacuum,
}

pub(super) fn write(
    runs: &[Run],
    cutting: &Cutting,
    work: &Pose,
    clamps: &Clamps,
    speed: f64,
    stem: &str,
) -> Program {
    let (table, knife) = (&cutting.table, &cutting.knife);
    let (mut commands, mut here) = (vec![Command::Vacuum], table.start());
    let travel = |from: Position, to: Position| {
        let corners = clamps.detour(Vec2::from_slice(&from), Vec2::from_slice(&to)).into_iter();
        corners
            .map(move |corner| [corner.x, corner.y, to[2], to[3]])
            .chain([to])
            .map(Command::Travel)
    };
    for run in runs {
        let on_table: Run = run.iter().map(|point| (work * point.extend(0.0)).truncate()).collect();
        let steered = steer(&on_table);
        let mut rest = &steered[..];
        while rest.len() > 1 {
            let (count, winding) = within_wind_up(rest, here[3], knife.wind_up);
            let axes = |&(tip, heading): &(Vec2, f64)| {
                let axis = tip + knife.offset * Vec2::from_angle(heading.to_radians());
                [axis.x, axis.y, 0.0, heading + winding].map(|value| rounded(value, 3))
            };
            let positions: Vec<Position> = rest[..count].iter().map(axes).collect();
            commands.extend(travel(here, positions[0]).chain([Command::Blade { down: true }]));
            for pair in positions.windows(2) {
                let change = |axis: usize| (pair[1][axis] - pair[0][axis]).abs();
                let along = change(0).hypot(change(1)) / speed.min(HEADROOM * table.speed);
                commands.push(Command::Cut(
                    pair[1],
                    along.max(change(3) / (HEADROOM * knife.cutting_turn_speed)),
                ));
            }
            commands.push(Command::Blade { down: false });
            (here, rest) = (positions[count - 1], &rest[count - 1..]);
        }
    }
    commands.extend(travel(here, table.start()));
    match table.controller {
        Controller::Servo => Program::single(format!("{stem}.servo"), servo_text(&commands, knife)),
        _ => Program::single(format!("{stem}.gcode"), gcode_text(&commands, table, knife, stem)),
    }
}

/// Each point with the blade's heading there in degrees, which at a bend is half way round.
fn steer(run: &[Vec2]) -> Vec<(Vec2, f64)> {
    let mut heading = (run[1] - run[0]).to_angle().to_degrees();
    let mut steered = vec![(run[0], heading)];
    let mut entering = 0.0_f64;
    for (index, pair) in run.windows(2).enumerate() {
        let leaving =
            run.get(index + 2).map_or(0.0, |&next| turn_at([pair[0], pair[1], next]).to_degrees());
        if pair[0].distance(pair[1]) > 3.0 * BLEND {
            steered.extend(
                (entering.abs() > 5.0).then(|| (pair[0].move_towards(pair[1], BLEND), heading)),
            );
            steered.extend(
                (leaving.abs() > 5.0).then(|| (pair[1].move_towards(pair[0], BLEND), heading)),
            );
        }
        steered.push((pair[1], heading + leaving / 2.0));
        (heading, entering) = (heading + leaving, leaving);
    }
    steered
}

/// How many points can be cut before the cable is wound up, and the whole turns to add to their
/// headings. Of the windings that go furthest, the nearest to `angle` is taken.
fn within_wind_up(steered: &[(Vec2, f64)], angle: f64, wind_up: f64) -> (usize, f64) {
    let nearest = ((angle - steered[0].1) / 360.0).round();
    let option = |turns: f64| {
        let winding = 360.0 * (nearest + turns);
        (
            steered
                .iter()
                .take_while(|(_, heading)| (heading + winding).abs() <= wind_up - 0.01)
                .count(),
            winding,
        )
    };
    let (count, winding) = [2.0, -2.0, 1.0, -1.0, 0.0]
        .map(option)
        .into_iter()
        .max_by_key(|option| option.0)
        .unwrap_or((2, 0.0));
    (count.max(2), winding)
}

fn gcode_text(commands: &[Command], table: &Table, knife: &Knife, name: &str) -> String {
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
                let feed = 60.0 / time * if by_time { 1.0 } else { grbl::distance(from, *to) };
                writeln!(
                    text,
                    "G1 {} F{}",
                    words(to),
                    Number(feed, if feed < 1000.0 { 4 } else { 0 })
                )
            }
            (Command::Blade { down: true }, Lift::Solenoid { time }) => {
                writeln!(text, "M3 S1000\nG4 P{}", up_to(time))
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
            (Command::Vacuum, _) => writeln!(text, "M8\nG4 P{}", up_to(knife.vacuum_time)),
        };
        if let Command::Travel(to) | Command::Cut(to, _) = command {
            from = *to;
        }
    }
    text + "M9\nM2\n"
}

fn servo_text(commands: &[Command], knife: &Knife) -> String {
    let whole = |value: f64| (value * servo::PER_UNIT).round() as i64;
    let wait = |seconds: f64| (seconds * servo::PER_UNIT).ceil() as i64;
    let settle = if let Lift::Solenoid { time } = knife.lift { wait(time) } else { 0 };
    let (mut text, mut from) = (format!("{}\n", servo::HEADER), Position::default());
    for command in commands {
        let mut go = |to: &Position, time: Option<f64>| {
            let length = grbl::distance(std::mem::replace(&mut from, *to), *to);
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
            Command::Vacuum => format!("V 1\nW {}", wait(knife.vacuum_time)),
        };
        text += &(line + "\n");
    }
    text + "E\n"
}
