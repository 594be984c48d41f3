//! G-code for GRBL in laser mode, one file a sheet.

use std::fmt::Write as _;

use super::{Beam, Sheets};
use crate::formats::gcode::{Number, comment_text};
use crate::geometry::{Pose, Vec2};
use crate::materials::sheet::laser::{Burning, Sheet};
use crate::model::{OutputFile, Program};

/// A job that has no sheets still gets one file, which burns nothing.
pub(super) fn write(
    settings: &Sheets,
    burning: &Burning,
    sheets: &[Sheet],
    work: &Pose,
    stem: &str,
) -> Program {
    let blank = [Sheet::default()];
    let sheets = if sheets.is_empty() { &blank } else { sheets };
    let file = |(sheet, number): (&Sheet, usize)| {
        let [length, width, thickness] =
            [burning.sheet.x, burning.sheet.y, burning.thickness].map(|size| Number(size, 3));
        let mut code = format!(
            "({})\n(sheet {number} of {}: {length} by {width} by {thickness} mm)\n\
             G21 G90 G17 G94\nM8\nM4 S0\n(engrave)\n",
            comment_text(stem),
            sheets.len()
        );
        let burn = |line: &mut dyn Iterator<Item = &Vec2>, beam: &Beam, code: &mut String| {
            let on_bed = line.map(|at| work.transform_point(at.extend(0.0)).truncate());
            write_line(code, on_bed, beam.power / 100.0 * burning.laser.max_power, beam.speed);
        };
        for line in &sheet.engraving {
            burn(&mut line.iter(), &settings.engrave, &mut code);
        }
        code += "(cut)\n";
        for ring in &sheet.cuts {
            let points = ring.len() * settings.passes as usize + 1;
            burn(&mut ring.iter().cycle().take(points), &settings.cut, &mut code);
        }
        let [x, y] = burning.table.home.map(|value| Number(value, 6));
        code += &format!("M5\nM9\nG0 X{x} Y{y}\nM2\n");
        OutputFile::new(format!("{stem}-{number}.gcode"), code)
    };
    Program { files: sheets.iter().zip(1..).map(file).collect() }
}

/// Travel has S0 as well as G0, so the beam is off there even outside laser mode.
fn write_line(code: &mut String, points: impl Iterator<Item = Vec2>, power: f64, speed: f64) {
    for (index, point) in points.enumerate() {
        let (x, y) = (Number(point.x, 3), Number(point.y, 3));
        // Writing to a string cannot fail.
        let _ = match index {
            0 => writeln!(code, "G0 X{x} Y{y} S0"),
            1 => writeln!(code, "G1 X{x} Y{y} S{} F{}", Number(power, 3), Number(speed * 60.0, 1)),
            _ => writeln!(code, "G1 X{x} Y{y}"),
        };
    }
}
