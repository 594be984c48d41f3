//! Refuses touches that cannot fix a calibration, or that contradict each other.

use std::fmt;

use nalgebra::{Matrix3, Vector3};

use super::fit::{Problem, Solution};
use super::site::Site;
use super::touches::{Target, Touch};
use crate::geometry::{Vec2, Vec3};
use crate::model::Machine;

pub(super) const FEWEST_PIVOTS: usize = 4;
pub(super) const FEWEST_MARKS: usize = 5;
/// The least standard deviation, in the second of two directions, of the marks in mm, and of the
/// pen's axis at the pivot in degrees.
const LEAST_MARK_SPREAD: f64 = 5.0;
const LEAST_LEAN_SPREAD: f64 = 7.0;
/// The most that the touches may miss by, and that may be left unknown, in mm.
const MAX_MISS: f64 = 1.2;
const MAX_ERROR: f64 = 1.5;
/// Beyond these, something other than the arm's accuracy is wrong. In degrees and mm.
const MAX_ZERO: f64 = 6.0;
const MAX_TILT: f64 = 4.0;
const MAX_TIP_SHIFT: f64 = 20.0;

/// Why some touches give no calibration, and what to do about it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Refusal(pub String);

impl fmt::Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

type Verdict<T = ()> = Result<T, Refusal>;

/// The point of the upright model that a touch is at; `None` for the pivot.
pub(super) fn point_of(site: &Site, target: Target) -> Verdict<Option<Vec3>> {
    let Target::Mark([east, north]) = target else { return Ok(None) };
    let [width, height] = site.terrain.size().to_array();
    site.mark_at([east, north]).map(Some).ok_or_else(|| Refusal(format!(
        "the mark {east},{north} is not on the model, which is {width:.1} by {height:.1} mm from its south-west corner"
    )))
}

/// The box around the marks, if they are enough and do not lie in a row.
pub(super) fn require_spread(
    site: &Site,
    targets: impl Iterator<Item = Target>,
) -> Verdict<[Vec2; 2]> {
    let mut distinct: Vec<Vec3> = Vec::new();
    for target in targets {
        let Some(point) = point_of(site, target)? else { continue };
        let point = (point.truncate() - site.terrain.corner()).extend(0.0);
        distinct.extend(distinct.iter().all(|known| known.distance(point) > 1.0).then_some(point));
    }
    if distinct.len() < FEWEST_MARKS {
        let count = distinct.len();
        return Err(Refusal(format!(
            "only {count} different marks are touched; touch {FEWEST_MARKS} or more, spread over the model"
        )));
    } else if second_spread(&distinct) < LEAST_MARK_SPREAD {
        return Err(Refusal("the marks lie in a row or a huddle, which cannot tell how the model is tilted; spread them out".into()));
    }
    let bounds = crate::geometry::bounds_of(distinct);
    Ok([bounds.mins.truncate(), bounds.maxs.truncate()])
}

pub(super) fn require_directions(machine: &Machine, touches: &[Touch]) -> Verdict {
    let pivots = touches.iter().filter(|touch| touch.target == Target::Pivot);
    let axes: Vec<Vec3> =
        pivots.map(|touch| machine.tip_at(&touch.joints, 0).rotation * Vec3::Z).collect();
    if axes.len() < FEWEST_PIVOTS {
        let count = axes.len();
        Err(Refusal(format!(
            "the pivot is touched {count} times; touch it from {FEWEST_PIVOTS} directions or more"
        )))
    } else if second_spread(&axes).to_degrees() < LEAST_LEAN_SPREAD {
        Err(Refusal(
            "the pivot is touched from directions that are too much alike to tell where the tip is; lean the pen by \
             about 30 degrees to each of four sides"
                .into(),
        ))
    } else {
        Ok(())
    }
}

pub(super) fn require_agreement(touches: &[Touch], solution: &Solution) -> Verdict {
    let named = |index: usize| match touches[index].target {
        Target::Pivot => format!("touch {}, at the pivot", index + 1),
        Target::Mark([east, north]) => format!("touch {}, at the mark {east},{north}", index + 1),
    };
    if let Some((index, distance)) = solution.outlier() {
        return Err(Refusal(format!(
            "{}, is {distance:.1} mm from where the others put it; make it again, or take its line out of the table",
            named(index)
        )));
    } else if solution.miss <= MAX_MISS {
        return Ok(());
    }
    let worst =
        (0..touches.len()).max_by(|&a, &b| solution.strays[a].1.total_cmp(&solution.strays[b].1));
    Err(Refusal(format!(
        "the touches contradict each other by {:.1} mm on average ({MAX_MISS} mm is allowed), and the worst is {}; see \
         that the model and the pen are fixed, that north is where the marks take it to be, and that the model was \
         printed at the scene's size",
        solution.miss,
        named(worst.unwrap_or_default())
    )))
}

pub(super) fn require_plausible(problem: &Problem<'_>, solution: &Solution, error: f64) -> Verdict {
    let found = problem.state(&solution.unknowns);
    let zero = found.zeros.iter().map(|zero| zero.to_degrees().abs()).fold(0.0, f64::max);
    let tip = found.tip.distance(problem.machine.tools[0].tip.translation);
    let tilt =
        (found.work.rotation * Vec3::Z).angle_between(problem.work.rotation * Vec3::Z).to_degrees();
    let why = if tip > MAX_TIP_SHIFT {
        let [x, y, z] = found.tip.to_array();
        format!(
            "the tip is {tip:.0} mm from where the scene says, so the mount is not the one that was proven; plan again \
             with --pen-tip {x:.0},{y:.0},{z:.0}"
        )
    } else if zero > MAX_ZERO {
        format!(
            "a joint's zero is {zero:.1} degrees off; set the arm's zeros as its maker describes, and check the machine file"
        )
    } else if tilt > MAX_TILT {
        format!(
            "the model is tilted by {tilt:.1} degrees against the scene; lay it flat, and check the arm's base"
        )
    } else if error <= MAX_ERROR {
        return Ok(());
    } else {
        format!(
            "the tip could still be {error:.1} mm off on the roads; touch more marks, nearer to the roads and with more care"
        )
    };
    Err(Refusal(why))
}

/// The standard deviation of some points along the second longest of their principal axes.
fn second_spread(points: &[Vec3]) -> f64 {
    let mean = points.iter().sum::<Vec3>() / points.len() as f64;
    let offsets = points.iter().map(|point| Vector3::from((point - mean).to_array()));
    let spread = offsets.map(|offset| offset * offset.transpose()).sum::<Matrix3<f64>>()
        / points.len() as f64;
    let variances = spread.symmetric_eigenvalues();
    (variances.sum() - variances.max() - variances.min()).max(0.0).sqrt()
}
