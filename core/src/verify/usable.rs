//! Every comparison with NaN is false, so a check would pass one in silence. None gets that far.

use rayon::prelude::*;

use crate::model::column::by_block;
use crate::model::{Cell, Motion};
use crate::{InputError, Result};

pub(super) fn require_usable_cell(cell: &Cell) -> Result<()> {
    let solids = cell.machine.bodies().flat_map(|(body, _)| &body.solids);
    let mut solids = solids.chain(cell.obstacles.iter().map(|obstacle| &obstacle.solid));
    let margins = [cell.margins.tip, cell.margins.tool, cell.margins.links, cell.margins.itself];
    if !cell.machine.mechanism.is_well_formed()
        || !solids.all(|solid| solid.pose.is_finite() && solid.ball().1.is_finite())
        || !margins.iter().all(|margin| (0.0..f64::INFINITY).contains(margin))
    {
        return Err(InputError::new(
            "the machine, an obstacle or a margin has a size or place that is not usable",
        ));
    }
    Ok(())
}

pub(super) fn require_usable_motion(cell: &Cell, motion: &Motion) -> Result<()> {
    let (joints, tools) = (cell.machine.mechanism.joints.len(), cell.machine.tools.len());
    let waypoints = motion.waypoints();
    let is_usable = |index: usize| {
        let waypoint = waypoints.at(index);
        let earliest = index.checked_sub(1).map_or(0.0, |before| motion.time(before));
        motion.axis_count() == joints
            && usize::from(waypoint.tool) < tools
            && (earliest..f64::INFINITY).contains(&waypoint.time)
            && (0.0..f32::INFINITY).contains(&waypoint.path_tolerance)
            && (0..joints).all(|axis| motion.axis(axis).get(index).is_finite())
    };
    let blocks: Vec<_> = by_block(0..waypoints.len()).collect();
    match blocks.into_par_iter().find_map_first(|mut block| block.find(|&at| !is_usable(at))) {
        Some(index) => Err(InputError::new("this move has no usable position or time")
            .at_line(waypoints.at(index).line as usize)),
        None => Ok(()),
    }
}
