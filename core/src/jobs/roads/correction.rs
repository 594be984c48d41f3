//! The calibration file, and how it corrects the arm, the terrain and the lines of a job.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::terrain::Terrain;
use crate::error::require_within;
use crate::files::Files;
use crate::formats::ron;
use crate::formats::text::quoted;
use crate::geometry::{Pose, Rotation, Surface, Vec2, Vec3};
use crate::jobs::Place;
use crate::machines::mycobot::base_height;
use crate::machines::pen::Pen;
use crate::materials::deposit::pen::Line;
use crate::model::{Joints, Machine, Margins, Singularity, Solutions, Solver};
use crate::{Finding, FindingKind, InputError, Result};

pub(super) const FORMAT: u32 = 1;
/// The terms of the residual.
pub(super) const TERMS: usize = 5;
/// A size or place that differs by more than this is not the one that was calibrated, in mm.
const SAME: f64 = 0.01;
/// A road further than this beyond the marks is worth a warning, in mm.
const BEYOND_MARKS: f64 = 25.0;

/// One real arm with its pen, and one model where it stands. Lengths are in mm, angles in degrees.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Calibration {
    pub(super) format: u32,
    /// This and the next four are what the scene said. They tell whether a job is the same one.
    pub machine: String,
    pub base_height: f64,
    pub stated_tip: [f64; 3],
    pub model_size: [f64; 3],
    pub placed: Place,
    /// What is added to each reported angle to give the true one. The model's place stands in for
    /// the zero of J1, and the tip's for that of J6.
    pub zeros: Joints,
    /// Where the tip is in the flange's frame, and the model's file in the arm's base.
    pub tip: [f64; 3],
    pub work: Place,
    /// The corners of the box around the marks, from the model's south-western corner.
    pub span: [[f64; 2]; 2],
    /// How the model is displaced, as a quadratic across `span`: the terms in x, y, xx, xy and yy.
    pub residual: [[f64; 3]; TERMS],
    pub touches: usize,
    /// How far the model's middle is from where the scene said.
    pub moved: f64,
    /// The root mean square by which the touches miss their marks, without and with the calibration.
    pub before: f64,
    pub after: f64,
    /// How far the tip may still be off along the job. It is added to the margins.
    pub error: f64,
}

impl Calibration {
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let found: Self = ron::read(bytes, FORMAT)?;
        found.work.validate()?;
        require_within("the error", found.error, 0.0..=20.0)?;
        let [low, high] = found.span.map(Vec2::from);
        require_within("the width of the span", (high - low).min_element(), 1.0..=2000.0)?;
        found
            .zeros
            .iter()
            .try_for_each(|&zero| require_within("a joint's zero", zero, -20.0..=20.0))?;
        found
            .residual
            .iter()
            .flatten()
            .try_for_each(|&term| require_within("a term of the residual", term, -20.0..=20.0))?;
        Ok(found)
    }

    pub fn write(&self) -> Result<String> {
        Ok(format!("Calibration{}", ron::write(self)?))
    }

    /// What was found, a sentence to a line.
    pub fn summary(&self) -> String {
        let zeros: Vec<String> =
            (1..5).map(|joint| format!("J{} {:.2}", joint + 1, self.zeros[joint])).collect();
        let bent = self
            .span
            .into_iter()
            .flat_map(|[x, _]| self.span.map(|[_, y]| self.bend(Vec2::new(x, y)).length()));
        let bent = match bent.fold(0.0, f64::max) {
            0.0 => "The touches show no bend in the model.".to_owned(),
            most => format!("A smooth residual of up to {most:.2} mm is corrected too."),
        };
        [
            format!("Calibrated from {} touches.", self.touches),
            format!(
                "They missed their marks by {:.2} mm on average before, and by {:.2} mm now.",
                self.before, self.after
            ),
            format!(
                "The tip is {:.2} mm from where the scene says.",
                Vec3::from(self.tip).distance(self.stated_tip.into())
            ),
            format!("The model is {:.2} mm from where the scene says.", self.moved),
            format!("The joints' zeros are off by these degrees: {}.", zeros.join(", ")),
            bent,
            format!(
                "The tip may still be {:.2} mm off, which is added to the margins.",
                self.error
            ),
        ]
        .join("\n")
    }

    /// Refuses a job whose arm, pen or model is not the one that was touched.
    pub(super) fn require_fit(
        &self,
        arm: &Machine,
        terrain: Option<&Terrain>,
        work: Option<Place>,
    ) -> Result<()> {
        let differs = |now: Vec3, then: [f64; 3]| now.distance(then.into()) > SAME;
        let is_elsewhere = |work: Place, terrain: &Terrain| {
            let [now, then] = [work, self.placed].map(|place| terrain.upright_place(place).pose());
            terrain
                .surface
                .bounds()
                .vertices()
                .iter()
                .any(|&corner| (now * corner).distance(then * corner) > SAME)
        };
        let other = if arm.name != self.machine {
            format!("the arm {}", quoted(&self.machine))
        } else if (base_height(&arm.mechanism) - self.base_height).abs() > SAME {
            format!("an arm with a base height of {} mm", self.base_height)
        } else if differs(arm.tools[0].tip.translation, self.stated_tip) {
            "a pen of another size, or mounted another way".to_owned()
        } else if terrain
            .is_none_or(|terrain| differs(terrain.surface.bounds().extents(), self.model_size))
        {
            let [x, y, z] = self.model_size;
            format!("a model of {x} by {y} by {z} mm")
        } else if work.zip(terrain).is_some_and(|(work, terrain)| is_elsewhere(work, terrain)) {
            "the model in another place".to_owned()
        } else {
            return Ok(());
        };
        Err(InputError::new(format!("this calibration was made for {other}"))
            .with_hint("run `proveout calibrate` again, or take `calibration` out of the scene"))
    }

    /// The real arm and pen, in terms of the angles that the arm reports.
    pub(super) fn machine(&self, stated: &Machine, pen: &Pen, files: &Files) -> Result<Machine> {
        let (mut machine, zeros) = (stated.clone(), self.zeros.map(f64::to_radians));
        for (joint, zero) in machine.mechanism.joints.iter_mut().zip(zeros) {
            joint.origin *= Rotation::from_axis_angle(joint.axis, zero);
        }
        machine.solver =
            machine.solver.map(|stated| Arc::new(Rezeroed { stated, zeros }) as Arc<dyn Solver>);
        // The pen may be longer than stated or sit lower in its mount, so its back end stays too.
        let longer = (Vec3::from(self.stated_tip) - Vec3::from(self.tip))
            .dot(Vec3::from(pen.axis).normalize());
        let pen = Pen {
            tip: Some(self.tip),
            length: (pen.length + longer.max(0.0)).min(400.0),
            ..pen.clone()
        };
        machine.tools = vec![pen.mounted(files, &machine.mechanism)?];
        Ok(machine)
    }

    pub(super) fn widened(&self, margins: Margins) -> Margins {
        let Margins { tip, tool, links, itself } = margins;
        Margins {
            tip: tip + self.error,
            tool: tool + self.error,
            links: links + self.error,
            itself,
        }
    }

    /// The terrain with the residual in it.
    pub(super) fn surface(&self, terrain: &Terrain) -> Arc<Surface> {
        if self.residual == [[0.0; 3]; TERMS] {
            return terrain.surface.clone();
        }
        let floor = terrain.surface.bounds().mins.z;
        let bent = terrain.surface.mesh().clone().mapped(|vertex| {
            let moved = vertex + self.bend(vertex.truncate() - terrain.corner());
            moved.with_z(if vertex.z > floor { moved.z.max(floor + 1e-3) } else { floor })
        });
        Arc::new(Surface::new(bent))
    }

    /// Moves lines as [`Self::surface`] moves the terrain, and warns of any far from the marks.
    pub(super) fn correct(&self, terrain: &Terrain, lines: &mut [Line]) -> Option<Finding> {
        let [low, high] = self.span.map(|corner| Vec2::from(corner) + terrain.corner());
        let mut furthest = (BEYOND_MARKS, None);
        for point in lines.iter_mut().flat_map(|line| &mut line.points) {
            let beyond = point.distance(point.clamp(low, high));
            if beyond > furthest.0 {
                furthest = (beyond, Some(*point));
            }
            *point += self.bend(*point - terrain.corner()).truncate();
        }
        let (beyond, place) = (furthest.0, furthest.1?);
        let message = format!(
            "the road {} is {beyond:.0} mm beyond the marks that were touched, where the calibration is less sure; \
             calibrate again for these roads",
            terrain.in_words(place)
        );
        Some(
            Finding::warning(FindingKind::BeyondCalibration, message)
                .near(terrain.point_at(place).unwrap_or(place.extend(0.0))),
        )
    }

    fn bend(&self, from_corner: Vec2) -> Vec3 {
        bend(&self.residual.map(Vec3::from), self.span.map(Vec2::from), from_corner)
    }
}

/// The residual at a place. Beyond the span it stays as it is at the edge.
pub(super) fn bend(terms: &[Vec3; TERMS], [low, high]: [Vec2; 2], place: Vec2) -> Vec3 {
    let [x, y] = ((place.clamp(low, high) - low) / (high - low) * 2.0 - 1.0).to_array();
    let shapes = [x, y, x * x - 0.5, x * y, y * y - 0.5];
    terms.iter().zip(shapes).map(|(term, shape)| term * shape).sum()
}

/// The solver of an arm whose joints count from other zeros.
struct Rezeroed {
    stated: Arc<dyn Solver>,
    zeros: Joints,
}

impl Rezeroed {
    fn shifted(&self, joints: &Joints, sign: f64) -> Joints {
        std::array::from_fn(|joint| joints[joint] + sign * self.zeros[joint])
    }
}

impl Solver for Rezeroed {
    fn solve(&self, flange: &Pose, near: &Joints) -> Solutions {
        let solutions = self.stated.solve(flange, &self.shifted(near, 1.0));
        solutions.map(|solution| solution.map(|joints| self.shifted(&joints, -1.0)))
    }

    fn singularities(&self, joints: &Joints) -> [Singularity; 3] {
        self.stated.singularities(&self.shifted(joints, 1.0))
    }
}
