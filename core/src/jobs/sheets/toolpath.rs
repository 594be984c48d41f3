//! The beam's way over one sheet: the engraving, and then the cuts.

use super::settings::{Beam, Sheets};
use crate::formats::gcode::Number;
use crate::geometry::Vec2;
use crate::materials::sheet::laser::Sheet;
use crate::model::{ToolAction, Toolpath};

/// One toolpath for each sheet of `size`. A job with no sheets still gets one, which burns nothing.
pub(super) fn plan(settings: &Sheets, sheets: &[Sheet], size: Vec2, title: &str) -> Vec<Toolpath> {
    let blank = [Sheet { thickness: settings.thickness, ..Sheet::default() }];
    let sheets = if sheets.is_empty() { &blank } else { sheets };
    let [length, width] = size.to_array().map(|mm| Number(mm, 3));
    let of_sheet = |(sheet, number): (&Sheet, usize)| {
        let (mut path, count) = (Toolpath::default(), sheets.len());
        let by = (sheet.thickness > 0.0).then(|| format!(" by {}", Number(sheet.thickness, 3)));
        let stock =
            format!("sheet {number} of {count}: {length} by {width}{} mm", by.unwrap_or_default());
        path.push(ToolAction::Comment(title.to_owned()));
        path.push(ToolAction::Comment(stock));
        path.push(ToolAction::Coolant(true));
        path.push(ToolAction::Power(0.0));
        path.push(ToolAction::Comment("engrave".to_owned()));
        sheet.engraving.iter().for_each(|line| burn(&mut path, line, &settings.engrave));
        path.push(ToolAction::Comment("cut".to_owned()));
        for line in &sheet.cuts {
            // A closed line is gone round again without a stop.
            let (strokes, laps) = if line.first() == line.last() {
                (1, settings.passes)
            } else {
                (settings.passes, 1)
            };
            let again = (1..laps).flat_map(|_| line.iter().skip(1));
            (0..strokes)
                .for_each(|_| burn(&mut path, line.iter().chain(again.clone()), &settings.cut));
        }
        path
    };
    sheets.iter().zip(1..).map(of_sheet).collect()
}

fn burn<'a>(path: &mut Toolpath, line: impl IntoIterator<Item = &'a Vec2>, beam: &Beam) {
    let points = line.into_iter().map(|point| point.extend(0.0));
    path.stroke(points, beam.power / 100.0, beam.speed);
}
