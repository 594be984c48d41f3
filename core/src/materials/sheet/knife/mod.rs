//! Cutting cloth with a tangential knife: how the blade moves in the cloth, and what it cuts.

mod blade;
mod cuts;
mod cutting;

pub use cutting::{Cutting, Laid};

use crate::controllers::gcode::table::Steps;
use crate::geometry::{Pose, Solid, Vec2, Vec3};
use crate::model::scenery::{Part, Piece, Scenery, Trail};
use crate::model::{Cell, Checks, Locator, Motion, rounded};

impl Cutting {
    pub(crate) fn examine(&self, &locator: &Locator<'_>, steps: &Steps, checks: &mut Checks) {
        let Checks { findings, unchecked, stats, .. } = checks;
        let cuts = self.cuts(locator.cell, steps);
        findings.extend(blade::check(self, &cuts, steps, locator));
        findings.extend(cuts::check(self, &cuts, locator, stats));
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
        let length = cuts.iter().fold(0.0, |sum, cut| sum + cut.trace.length());
        let plunges = cuts.iter().filter(|cut| cut.step.from[2] >= self.thickness).count();
        stats.extend([
            ("cut_length_mm".to_owned(), rounded(length).into()),
            ("plunges".to_owned(), plunges.into()),
        ]);
    }

    pub(crate) fn scenery(&self, cell: &Cell, motion: &Motion, steps: &Steps) -> Scenery {
        let mesh = Solid::cuboid(Vec3::ZERO, self.cloth.extend(self.thickness)).to_mesh();
        let cloth = Part { mesh, colour: [214, 200, 172], poses: vec![(0.0, Pose::IDENTITY)] };
        let lines: Vec<Vec<Vec2>> = self.pieces.iter().flat_map(Laid::lines).collect();
        let raised = |point: Vec2| point.extend(self.thickness + 0.1);
        let edges = lines.iter().flat_map(|line| line.windows(2));
        let chalk = edges.map(|ends| Piece::new(raised(ends[0]), raised(ends[1]), 0.0)).collect();
        let cuts = self.cuts(cell, steps).into_iter();
        let made = cuts.flat_map(|cut| cut.trace.pieces(self.thickness + 0.4, motion)).collect();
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
