//! Changes of the frame that points are given in.

use super::{Reader, Record};
use crate::geometry::{Mat3, Pose, Rotation, Vec3};
use crate::{InputError, Result};

impl Reader<'_> {
    /// NX gives each operation's points in its own frame. They are brought into the first one.
    pub(super) fn set_frame(&mut self, record: &Record) -> Result<()> {
        let numbers = record.numbers()?;
        let vectors: Vec<Vec3> = numbers.chunks_exact(3).map(Vec3::from_slice).collect();
        let frame = match vectors[..] {
            [origin, x, y] if (x.cross(y).length() - 1.0).abs() < 1e-3 && x.dot(y).abs() < 1e-3 => {
                let (x, z) = (x.normalize(), x.cross(y).normalize());
                let rotation = Rotation::from_mat3(&Mat3::from_cols(x, z.cross(x), z));
                Pose::from_parts(origin * self.scale, rotation.normalize())
            }
            _ => return Err(record.refused("is not an origin and two square unit axes")),
        };
        let first = *self.first_frame.get_or_insert(frame);
        let change = (frame != first).then(|| first.inverse() * frame);
        if change != self.frame {
            self.frame = change;
            self.axis = self.turned(Vec3::Z);
            self.plain_axis = self.axis;
            self.assume("operations with another MSYS are brought into the first one".to_owned());
        }
        Ok(())
    }

    /// Creo gives points in the machine's frame unless it is set up otherwise, which a file hides.
    pub(super) fn watch_sequence(&mut self, record: &Record) {
        let Ok(matrix) = record.numbers() else { return };
        if self.matrix.1.replace(matrix.clone()).is_some_and(|earlier| earlier != matrix) {
            self.assume(
                "the sequences have different CSYS, and all points are in the machine's frame"
                    .to_owned(),
            );
        }
    }

    /// CATIA names its frame only in comments, so a change of frame could pass unseen.
    pub(super) fn watch_matrix(&mut self, record: &Record) -> Result<()> {
        let (reading, in_force) = &mut self.matrix;
        if record.rest.starts_with("*CATIA0") {
            *reading = Some(Vec::new());
        }
        let row: Option<Vec<f64>> =
            record.rest.split_whitespace().map(|n| n.parse().ok()).collect();
        if let (Some(rows), Some(row)) = (reading.as_mut(), row.filter(|row| row.len() == 4)) {
            rows.extend(row);
        }
        if let Some(matrix) = reading.take_if(|rows| rows.len() == 12) {
            if self.here.is_some() && in_force.as_ref().is_some_and(|old| *old != matrix) {
                return Err(InputError::new("$$*CATIA0 changes the machining axis system")
                    .with_hint("export each setup to a file of its own"));
            }
            *in_force = Some(matrix);
        }
        Ok(())
    }
}
