//! What a file says about its tools.

use std::f64::consts::FRAC_PI_4;

use super::record::Record;
use crate::Result;

/// A tool, in millimetres. What the file does not say is left open.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Tool {
    pub number: Option<u32>,
    pub diameter: Option<f64>,
    pub corner_radius: f64,
    /// The height of a drill's point.
    pub point_length: f64,
    /// How far each side leans outwards, in degrees.
    pub taper: f64,
    /// From the tip to the holder.
    pub length: Option<f64>,
    pub flute_length: Option<f64>,
}

impl Tool {
    /// Takes in a record that describes the tool. Returns what of its shape was left out.
    pub(super) fn describe(&mut self, record: &Record, scale: f64) -> Result<Option<String>> {
        let numbers = record.numbers_among_words()?;
        let Some(&first) = numbers.first() else { return Ok(None) };
        let at = |index: usize| numbers.get(index).copied().unwrap_or(0.0);
        let positive = |length: f64| (length > 0.0).then_some(length * scale);
        let (kind, mut flutes) = (record.arguments().next(), 0.0);
        let (corner, length, point_angle, taper) = match record.word.as_str() {
            "LOAD" | "LOADTL" => {
                self.number = Some(first as u32);
                return Ok(None);
            }
            "CSI_SET_FLUTE_LENGTH" => {
                self.flute_length = positive(first);
                return Ok(None);
            }
            "CSI_SET_EXTENSION_LENGTH" => {
                self.length = positive(first);
                return Ok(None);
            }
            // A drill gives the whole angle of its point, and then its flutes.
            "TLDATA" if kind == Some("DRILL") && numbers.len() >= 5 => {
                flutes = at(4);
                (at(1), at(2), if at(3) > 2.0 { 90.0 - at(3) / 2.0 } else { 0.0 }, 0.0)
            }
            "TLDATA" if kind == Some("MILL") => (at(1), at(2), at(4), at(3)),
            "TLDATA" => (0.0, 0.0, 0.0, -1.0),
            _ => (at(1), at(6), at(4), at(5)),
        };
        if first < 0.0 || corner < 0.0 || !(0.0..89.0).contains(&point_angle) || taper >= 89.0 {
            return Err(record.refused("describes no possible tool"));
        }
        let (sharp, corner, lean) =
            (first * scale / 2.0, corner * scale, taper.max(0.0).to_radians());
        let point_length = sharp * point_angle.to_radians().tan();
        // A file measures to where the side would meet the end if the corner were not rounded. NX
        // gives a ball's own diameter.
        let is_ball = record.word == "TLDATA" && corner >= sharp;
        let flat = sharp - point_length * lean.tan() - corner * (FRAC_PI_4 - lean / 2.0).tan();
        let radius = if lean == 0.0 || is_ball { sharp } else { flat.max(0.0) + corner };
        *self =
            Self {
                number: self.number,
                diameter: (radius > 0.0 || lean > 0.0)
                    .then_some((2.0 * radius).max(if lean > 0.0 { 0.1 } else { 0.0 })),
                corner_radius: corner.min(radius),
                point_length: radius * point_angle.to_radians().tan(),
                taper: taper.max(0.0),
                length: positive(length),
                flute_length: positive(flutes),
            };
        let is_undercut = taper < 0.0 || corner > radius + 1e-3;
        Ok(is_undercut.then(|| {
            format!("the tool of line {} narrows towards its shank, and is taken to be as wide all the way up", record.line)
        }))
    }
}
