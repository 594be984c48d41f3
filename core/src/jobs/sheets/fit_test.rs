//! A comb of slots, each cut as if the kerf were different, and a key to try in them.

use super::design::Blank;
use super::lettering;
use super::settings::Sheets;
use crate::geometry::polygon::{Rect, Region};
use crate::geometry::{Pose, Vec2};
use crate::materials::sheet::assembly::Plate;

const SLOTS: u32 = 7;
/// From one slot's kerf to the next, in mm.
const STEP: f64 = 0.05;

/// The number beside the slot that grips the key best is the kerf to use.
pub(super) fn blanks(settings: &Sheets) -> [Blank; 2] {
    let thickness = settings.thickness;
    let (pitch, depth) = (thickness + 9.0, (3.0 * thickness).max(8.0));
    let rect = |min: Vec2, size: Vec2| Region::from(Rect { min, max: min + size });
    let mut comb = rect(Vec2::ZERO, Vec2::new(pitch * f64::from(SLOTS), depth + 8.0));
    let least = (settings.kerf() - STEP * f64::from(SLOTS / 2)).max(0.0);
    let mut numbers = Vec::new();
    for slot in 0..SLOTS {
        let (kerf, middle) = (least + STEP * f64::from(slot), pitch * (f64::from(slot) + 0.5));
        // The layout will narrow every slot by the job's own kerf.
        let width = thickness - kerf + settings.kerf();
        comb = comb
            .difference(&rect(Vec2::new(middle - width / 2.0, 8.0), Vec2::new(width, depth + 1.0)));
        numbers.extend(lettering::strokes(
            &format!("{kerf:.2}"),
            2.5,
            Vec2::new(middle, 4.0),
            Vec2::X,
        ));
    }
    let key = rect(Vec2::ZERO, Vec2::new(24.0, 12.0));
    let word = lettering::strokes("KEY", 4.0, Vec2::new(12.0, 6.0), Vec2::X);
    let blank = |label, shape, scores| Blank {
        scores,
        ..Plate::new(label, shape, Pose::IDENTITY, thickness).into()
    };
    [blank("COMB", comb, numbers), blank("KEY", key, word)]
}
