//! Refuses touches that cannot fix a calibration, or that contradict each other.

use nalgebra::{Matrix3, Vector3};

use super::fit::{Problem, Solution};
use super::{Refusal, Survey, Target, Touch};
use crate::geometry::{Vec2, Vec3};
use crate::model::Machine;

pub(super) const FEWEST_PIVOTS: usize = 4;
pub(super) const FEWEST_MARKS: usize = 5;
/// The least standard deviation, in the second of two directions, of the marks in mm, and of the
/// pen's axis at the pivot in degrees.
const LEAST_MARK_SPREAD: f64 = 5.0;
const LEAST_LEAN_SPREAD: f64 = 7.0;
/// A touch is wrong if it is this many mm from where the others put it, and this many times their scatter.
const STRAY_MM: f64 = 1.0;
const STRAY_SCATTERS: f64 = 6.0;
/// The most that the touches may miss by, and that may be left unknown, in mm.
const MAX_MISS: f64 = 1.2;
const MAX_ERROR: f64 = 1.5;
/// Beyond these, something other than the arm's accuracy is wrong. In degrees and mm.
const MAX_ZERO: f64 = 6.0;
const MAX_TILT: f64 = 4.0;
const MAX_TIP_SHIFT: f64 = 20.0;

type Verdict<T = ()> = Result<T, Refusal>;

/// The box around the marks, if they are enough and do not lie in a row.
pub(super) fn span_of_marks(survey: &Survey, touches: &[Touch]) -> Verdict<[Vec2; 2]> {
    let marks = touches.iter().filter_map(|touch| match touch.target {
        Target::Mark(mark) => Some(mark),
        Target::Pivot => None,
    });
    require_spread(survey, &marks.collect::<Vec<_>>())
}

pub(super) fn require_spread(survey: &Survey, marks: &[[f64; 2]]) -> Verdict<[Vec2; 2]> {
    let mut distinct: Vec<Vec3> = Vec::new();
    for &mark in marks {
        let point =
            survey.mark_at(mark).ok_or_else(|| Refusal(super::marks::off_model(survey, mark)))?;
        let point = (point.truncate() - survey.terrain.corner()).extend(0.0);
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

/// The touch that the others contradict, and how far from it they put its point.
pub(super) fn outlier(solution: &Solution) -> Option<(usize, f64)> {
    let strays = solution.strays.iter().enumerate();
    let wrong = strays
        .filter(|(_, (distance, scatters))| *distance > STRAY_MM && *scatters > STRAY_SCATTERS);
    wrong.max_by(|a, b| a.1.1.total_cmp(&b.1.1)).map(|(index, (distance, _))| (index, *distance))
}

pub(super) fn require_agreement(touches: &[Touch], solution: &Solution) -> Verdict {
    let named = |index: usize| match touches[index].target {
        Target::Pivot => format!("touch {}, at the pivot", index + 1),
        Target::Mark([east, north]) => format!("touch {}, at the mark {east},{north}", index + 1),
    };
    if let Some((index, distance)) = outlier(solution) {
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
