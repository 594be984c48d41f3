//! The beam's way over one sheet: the engraving, and then the cuts.

use super::settings::{Beam, Sheets};
use crate::formats::gcode::Number;
use crate::geometry::Vec2;
use crate::materials::sheet::laser::Sheet;
use crate::model::{ToolAction, Toolpath};

/// One toolpath for each sheet of `size`. A job with no sheets still gets one, which burns nothing.
pub(super) fn plan(settings: &Sheets, sheets: &[Sheet], size: Vec2, title: &str) -> Vec<Toolpath> {
    let blank = [Sheet::default()];
    let sheets = if sheets.is_empty() { &blank } else { sheets };
    let [length, width, thickness] = [size.x, size.y, settings.thickness].map(|mm| Number(mm, 3));
    let of_sheet = |(sheet, number): (&Sheet, usize)| {
        let (mut path, count) = (Toolpath::default(), sheets.len());
        let stock = format!("sheet {number} of {count}: {length} by {width} by {thickness} mm");
        path.push(ToolAction::Comment(title.to_owned()));
        path.push(ToolAction::Comment(stock));
        path.push(ToolAction::Coolant(true));
        path.push(ToolAction::Power(0.0));
        path.push(ToolAction::Comment("engrave".to_owned()));
        sheet.engraving.iter().for_each(|line| burn(&mut path, line, &settings.engrave));
        path.push(ToolAction::Comment("cut".to_owned()));
        for ring in &sheet.cuts {
            let points = ring.len() * settings.passes as usize + 1;
            burn(&mut path, ring.iter().cycle().take(points), &settings.cut);
        }
        path
    };
    sheets.iter().zip(1..).map(of_sheet).collect()
}

fn burn<'a>(path: &mut Toolpath, line: impl IntoIterator<Item = &'a Vec2>, beam: &Beam) {
    let points = line.into_iter().map(|point| point.extend(0.0));
    path.stroke(points, beam.power / 100.0, beam.speed);
}
