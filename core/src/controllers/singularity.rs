//! An arm that follows a path keeps to one branch, away from its singularities.

use crate::model::{Fault, Locator, stretches};
use crate::{Finding, FindingKind};

/// Checks the moves for which `follows_path` holds of the waypoint that ends them. A joint move may
/// pass through a singularity freely, so the caller leaves those out.
pub fn check(
    locator: &Locator<'_>,
    least_degrees: f64,
    follows_path: impl Fn(usize) -> bool,
) -> Vec<Finding> {
    let Some(solver) = &locator.cell.machine.solver else { return Vec::new() };
    let mechanism = &locator.cell.machine.mechanism;
    let at = |waypoint| solver.singularities(&mechanism.arm_joints(&locator.motion.axes(waypoint)));
    let least_sine = least_degrees.to_radians().sin();
    let mut faults = [const { Vec::new() }; 3];
    for waypoint in (1..locator.motion.waypoints().len()).filter(|&waypoint| follows_path(waypoint))
    {
        let (before, after) = (at(waypoint - 1), at(waypoint));
        for ((before, after), faults) in before.iter().zip(after).zip(&mut faults) {
            let sine = if before.sine * after.sine < 0.0 {
                0.0
            } else {
                before.sine.abs().min(after.sine.abs())
            };
            if sine < least_sine {
                faults.push(Fault { waypoint, fraction: 1.0, amount: -sine, detail: after.name });
            }
        }
    }
    let finding = |stretch: crate::model::Stretch<&str>| {
        let (name, degrees) = (stretch.worst.detail, (-stretch.worst.amount).asin().to_degrees());
        let (kind, what) = if degrees == 0.0 {
            (
                FindingKind::BranchFlip,
                format!("the {name} passes through its singularity on to another branch"),
            )
        } else {
            (
                FindingKind::Singularity,
                format!(
                    "the {name} comes within {degrees:.1}° of its singularity ({least_degrees}° is needed)"
                ),
            )
        };
        locator.error(kind, &stretch, &what, "move or turn the work")
    };
    faults.into_iter().flat_map(stretches).map(finding).collect()
}
