//! Cutting cloth with a tangential knife: how the blade moves in the cloth, and what it cuts.

mod blade;
mod cuts;

use crate::controllers::Controller;
use crate::controllers::gcode::grbl::{self, Step};
use crate::geometry::polygon::Polygon;
use crate::geometry::{Pose, Solid, Vec2, Vec3};
use crate::machines::table::{Knife, Table};
use crate::model::scenery::{Part, Piece, Scenery, Trail};
use crate::model::{Cell, Checks, Locator, Margins, Motion, rounded};

pub const MARGINS: Margins = Margins { tip: 1.0, tool: 2.0, links: 3.0, itself: 1.0 };

/// A piece where it lies on the cloth.
#[derive(Debug, Clone, PartialEq)]
pub struct Laid {
    pub name: String,
    pub shape: Polygon,
    /// Notches and other open cuts into it.
    pub slits: Vec<Vec<Vec2>>,
}

impl Laid {
    /// Every line to cut, the outline last. A closed one repeats its first point.
    pub fn lines(&self) -> Vec<Vec<Vec2>> {
        let closed = |ring: &Vec<Vec2>| ring.iter().chain(ring.first()).copied().collect();
        let rings = self.shape.holes.iter().chain([&self.shape.outline]).map(closed);
        self.slits.iter().cloned().chain(rings).collect()
    }
}

/// The cloth has its corner at the origin of the work's frame.
pub struct Cutting {
    pub table: Table,
    pub knife: Knife,
    pub cloth: Vec2,
    pub thickness: f64,
    /// Empty for a program from elsewhere.
    pub pieces: Vec<Laid>,
}

/// A step with the blade in the cloth.
struct Cut<'a> {
    waypoint: usize,
    step: &'a Step,
    /// The tip's path, in the work's frame.
    tips: [Vec2; 2],
}

impl Cutting {
    /// The table with nothing on it.
    pub fn cell(&self, margins: Margins) -> Cell {
        let mut cell = Cell::new(self.table.machine(), margins);
        cell.allow_parts_to_touch(["blade holder", "head"]);
        cell
    }

    pub fn controller(&self) -> Controller {
        Controller::Table { table: Box::new(self.table.clone()), cloth: self.thickness }
    }

    fn cuts<'a>(&self, cell: &Cell, steps: &'a [Step]) -> Vec<Cut<'a>> {
        let tip = |[x, y, z, angle]: grbl::Position| {
            cell.tip_in_work(&[x, y, z, angle.to_radians()], 0).translation.truncate()
        };
        let in_cloth =
            steps.iter().zip(1..).filter(|(step, _)| step.from[2].min(step.to[2]) < self.thickness);
        in_cloth
            .map(|(step, waypoint)| Cut { waypoint, step, tips: [tip(step.from), tip(step.to)] })
            .collect()
    }

    pub(crate) fn examine(&self, &locator: &Locator<'_>, steps: &[Step], checks: &mut Checks) {
        let Checks { findings, unchecked, stats, .. } = checks;
        let cuts = self.cuts(locator.cell, steps);
        findings.extend(blade::check(self, &cuts, steps, locator));
        findings.extend(cuts::check(self, &cuts, locator));
        unchecked.push(
            "That the cloth lies where the scene says, flat, and does not stretch or creep."
                .to_owned(),
        );
        unchecked.push(
            "The width of the blade: its edge may cut a little ahead of its tip in thick cloth."
                .to_owned(),
        );
        if self.pieces.is_empty() {
            unchecked.push("Whether a cut runs into a piece: no scene gives a pattern.".to_owned());
        }
        let length = cuts.iter().fold(0.0, |sum, cut| sum + cut.tips[0].distance(cut.tips[1]));
        let plunges = cuts.iter().filter(|cut| cut.step.from[2] >= self.thickness).count();
        stats.extend([
            ("cut_length_mm".to_owned(), rounded(length).into()),
            ("plunges".to_owned(), plunges.into()),
        ]);
    }

    pub(crate) fn scenery(&self, cell: &Cell, motion: &Motion, steps: &[Step]) -> Scenery {
        /// A cut grows in steps of this length, in mm.
        const GROWTH: f64 = 4.0;
        let mesh = Solid::cuboid(Vec3::ZERO, self.cloth.extend(self.thickness)).to_mesh();
        let cloth = Part { mesh, colour: [214, 200, 172], poses: vec![(0.0, Pose::IDENTITY)] };
        let piece = |from: Vec2, to: Vec2, rise: f64, time| {
            Piece::new(from.extend(self.thickness + rise), to.extend(self.thickness + rise), time)
        };
        let lines: Vec<Vec<Vec2>> = self.pieces.iter().flat_map(Laid::lines).collect();
        let chalk = lines
            .iter()
            .flat_map(|line| line.windows(2))
            .map(|pair| piece(pair[0], pair[1], 0.1, 0.0))
            .collect();
        let mut made = Vec::new();
        for Cut { waypoint, tips: [from, to], .. } in self.cuts(cell, steps) {
            let count = (from.distance(to) / GROWTH).ceil().min(2_000.0);
            for [start, end] in
                (0..count as usize).map(|index| [index, index + 1].map(|at| at as f64 / count))
            {
                made.push(piece(
                    from.lerp(to, start),
                    from.lerp(to, end),
                    0.4,
                    motion.time_within(waypoint, end),
                ));
            }
        }
        let trails = vec![
            Trail {
                label: "to cut".to_owned(),
                colour: [140, 150, 175],
                width: 1.5,
                pieces: chalk,
            },
            Trail { label: "cut".to_owned(), colour: [170, 25, 35], width: 3.0, pieces: made },
        ];
        Scenery { trails, parts: vec![cloth], ..Scenery::default() }
    }
}

#[cfg(test)]
mod tests;
