//! From what is known of a tool to a whole cutter.

use crate::controllers::gcode::router::ToolNote;
use crate::machines::table::StoredTool;
use crate::materials::stock::Guessed;
use crate::model::Cutter;
use crate::{InputError, Result};

/// An eighth of an inch, and for a V bit a half.
const USUAL_DIAMETER: f64 = 3.175;
const USUAL_V_DIAMETER: f64 = 12.7;
/// The shank that shows between the flutes and the collet, in mm.
const BARE_SHANK: f64 = 12.0;

/// The tool, and which of its sizes are guessed. Its flutes are taken to suit the `depth` of its
/// cuts, as far as a cutter's can.
pub(super) fn completed(note: &ToolNote, depth: f64) -> Result<(StoredTool, Guessed)> {
    let number = note.number.unwrap_or(0);
    let is_v = note.point.is_some_and(|point| point != ToolNote::DRILL_POINT);
    let diameter = note.diameter.unwrap_or(if is_v { USUAL_V_DIAMETER } else { USUAL_DIAMETER });
    let point_length = note.point_length(diameter);
    let longest = (8.0 * diameter).clamp(25.0, 100.0);
    let suitable =
        (depth + 1.0).clamp((3.0 * diameter).min(25.0), longest).max(point_length).ceil();
    let flute_length = note.flute_length.unwrap_or(suitable.min(note.length.unwrap_or(suitable)));
    let length = note.length.unwrap_or(flute_length.max(suitable) + BARE_SHANK);
    let cutter = Cutter {
        diameter,
        corner_radius: note
            .corner_radius
            .filter(|_| note.point.is_none())
            .unwrap_or(0.0)
            .min(diameter / 2.0),
        point_length,
        taper: note.taper.unwrap_or(0.0),
        shank_diameter: note.shank_diameter,
        flute_length,
        length,
    };
    cutter
        .validate()
        .map_err(|error| InputError::new(format!("T{number}: {}", error.message())))?;
    let guessed = Guessed {
        diameter: note.diameter.is_none(),
        flute_length: note.flute_length.is_none(),
        length: note.length.is_none(),
    };
    let offset = note.offset.unwrap_or(0.0);
    Ok((StoredTool { number, cutter, offset, is_diameter_known: !guessed.diameter }, guessed))
}

/// The tool in words, for a report or a setup sheet.
pub(super) fn described(tool: &StoredTool, guessed: Guessed) -> String {
    let Cutter { diameter, corner_radius, point_length, taper, flute_length, length, .. } =
        tool.cutter;
    let short = crate::model::rounded;
    let shape = match () {
        () if taper > 0.0 => format!("cutter with a {}° taper", short(taper)),
        () if point_length > 0.0 => {
            format!(
                "bit with a {:.0}° point",
                2.0 * (diameter / 2.0).atan2(point_length).to_degrees()
            )
        }
        () if corner_radius == 0.0 => "flat end mill".to_owned(),
        () if corner_radius == diameter / 2.0 => "ball end mill".to_owned(),
        () => format!("bull nose with {} mm corners", short(corner_radius)),
    };
    let name = if tool.number == 0 { "the tool".to_owned() } else { format!("T{}", tool.number) };
    let [diameter, flutes, length] = [diameter, flute_length, length].map(short);
    let sizes = format!(
        "{name} is a {diameter} mm {shape}, {length} mm out of the collet with {flutes} mm of flute"
    );
    match guessed.flags().as_slice() {
        [] => sizes,
        flags => format!("{sizes} (assumed: {})", flags.join(", ")),
    }
}
