//! Moves that a drawing arm makes with its feed off: to the start of a job, and up for a pause.

use crate::controllers::Controller;
use crate::controllers::mycobot::{self, Angles, Writer};
use crate::geometry::Vec3;
use crate::jobs::transit;
use crate::materials::Material;
use crate::materials::deposit::pen::Drawing;
use crate::model::{Cell, Joints, Program};
use crate::verify::{Outcome, Plan, Proven, verify};
use crate::{InputError, Result};

/// One degree for each target: 25°/s at the usual rate.
const FREE_STEP: f64 = std::f64::consts::PI / 180.0;
/// Lifts that are tried on the way between two postures, and for a pause, in mm.
const TRANSIT_LIFTS: [f64; 3] = [15.0, 40.0, 80.0];
const PAUSE_LIFTS: [f64; 3] = [20.0, 10.0, 4.0];

/// Plans and verifies a move between two postures in the cell of `job`.
pub fn approach(job: &Outcome, from: Angles, to: Angles) -> Result<Outcome> {
    verified(job, "approach", &way_between(job.cell(), &from.radians(), &to.radians()))
}

/// A proven lift of the pen from `from`, and the proven way back down; `None` where there is no room.
pub fn lift(job: &Outcome, from: Angles) -> Option<[Proven; 2]> {
    let along_pen = job.cell().machine.tip_at(&from.radians(), 0).rotation * Vec3::Z;
    let mut offsets =
        PAUSE_LIFTS.into_iter().flat_map(|height| [Vec3::Z * height, along_pen * height]);
    offsets.find_map(|offset| {
        let mut way = transit::straight(job.cell(), &from.radians(), offset)?;
        let up = verified(job, "lift", &transit::in_steps(&way, FREE_STEP)).ok()?.proven()?;
        way.reverse();
        Some([up, verified(job, "lower", &transit::in_steps(&way, FREE_STEP)).ok()?.proven()?])
    })
}

pub(super) fn way_between(cell: &Cell, from: &Joints, to: &Joints) -> Vec<Joints> {
    transit::in_steps(&transit::route(cell, 0, from, to, &TRANSIT_LIFTS), FREE_STEP)
}

fn verified(job: &Outcome, name: &str, way: &[Joints]) -> Result<Outcome> {
    let (arm, drawing) = arm_of(job)?;
    let text =
        Writer { cell: job.cell(), settings: &arm.settings, feed: None, terrain: None }.idle(way);
    let material = Material::Drawing(drawing.with_nothing_wanted());
    verify(Plan { name: name.into(), material, ..job.plan_for(Program::single(name, text)) })
}

pub(crate) fn arm_of(job: &Outcome) -> Result<(&mycobot::Arm, &Drawing)> {
    match (job.controller(), job.material()) {
        (Controller::MyCobot(arm), Material::Drawing(drawing)) => Ok((arm, drawing)),
        _ => Err(InputError::new("this job is not for a drawing arm")),
    }
}
