//! `ROTABL`: the points that follow are given to a machine whose table has turned the part.

use super::{Reader, Record, System};
use crate::geometry::{Rotation, Vec3};
use crate::{InputError, Result};

#[derive(Default)]
pub struct Table {
    /// Of the A, B and C axes, in radians.
    angles: [f64; 3],
    /// From the machine's frame to the part's, while they differ.
    to_part: Option<Rotation>,
}

impl Table {
    pub fn in_part(&self, vector: Vec3) -> Vec3 {
        self.to_part.map_or(vector, |turn| turn * vector)
    }
}

impl Reader<'_> {
    pub(super) fn turn_table(&mut self, record: &Record) -> Result<()> {
        let [value] = record.numbers_among_words()?[..] else {
            return Err(record.refused("needs one angle"));
        };
        let named = ["AAXIS", "BAXIS", "CAXIS"].iter().position(|axis| record.has(axis));
        let (axis, step) = (named.unwrap_or(2), if record.has("CLW") { -value } else { value });
        let before = self.table.angles;
        let is_solidworks = self.path.system == System::SolidWorks;
        self.table.angles[axis] = match () {
            // It gives steps in radians, by which the tool turns as seen from the part.
            () if is_solidworks => before[axis] - step,
            () if record.has("INCR") => before[axis] + step.to_radians(),
            () => value.to_radians(),
        };
        if self.table.angles == before {
            return Ok(());
        }
        self.path.table_line.get_or_insert(record.line);
        let turned = self.table.angles.iter().filter(|angle| angle.abs() > 1e-9).count();
        let [old, new] = [before, self.table.angles].map(|[a, b, c]| {
            Rotation::from_rotation_x(-a)
                * Rotation::from_rotation_y(-b)
                * Rotation::from_rotation_z(-c)
        });
        // With ROTREF, the points stay in the part's frame and are left for the post to turn.
        self.table.to_part = (turned > 0 && !record.has("ROTREF")).then_some(new);
        if is_solidworks {
            return Ok(());
        }
        if turned > 1 || self.frame.is_some() {
            return Err(record
                .refused(
                    "turns a second axis or frame, and the file does not say which carries which",
                )
                .with_hint("export the path with tool axes (i, j, k) in the part's frame"));
        }
        let change = new * old.inverse();
        (self.axis, self.plain_axis) = (change * self.axis, change * self.plain_axis);
        self.assume(format!(
            "{} turns the part right-handed about {} through the file's origin",
            record.word,
            ["X", "Y", "Z"][axis]
        ));
        Ok(())
    }

    /// SolidWorks CAM also gives the tool's axis in the part's frame, which tests this reading.
    pub(super) fn check_table(&self) -> Result<()> {
        let differs = |turn: Rotation| (turn * Vec3::Z).distance(self.plain_axis) > 1e-3;
        if self.path.system == System::SolidWorks && self.table.to_part.is_some_and(differs) {
            return Err(InputError::new("ROTABL does not bring the operation's TLAXIS upright")
                .with_hint("export the path with tool axes (i, j, k) in the part's frame"));
        }
        Ok(())
    }
}
