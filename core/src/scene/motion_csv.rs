//! `motion.csv`: a row for each waypoint of the motion.

use std::fmt::Write as _;

use crate::formats::gcode::Number;
use crate::geometry::Vec3;
use crate::verify::Outcome;

pub(super) fn motion_csv(outcome: &Outcome) -> String {
    let (cell, motion) = (outcome.cell(), outcome.motion());
    let axes: String =
        (1..=cell.machine.mechanism.joints.len()).map(|axis| format!(",q{axis}")).collect();
    let mut csv = format!("time_s,line,working,x,y,z,i,j,k{axes}\n");
    for (index, waypoint) in motion.waypoints().iter().enumerate() {
        let tip = cell.tip_in_work(&motion.axes(index), waypoint.tool);
        let place = tip.translation.to_array().map(|value| Number(value, 4));
        let axis = (tip.rotation * Vec3::Z).to_array().map(|value| Number(value, 7));
        let joints =
            cell.machine.listed_axes(&motion.axes(index)).into_iter().map(|value| Number(value, 6));
        // Writing to a string cannot fail.
        let _ = write!(
            csv,
            "{},{},{}",
            Number(waypoint.time, 6),
            waypoint.line,
            u8::from(waypoint.working)
        );
        for number in place.into_iter().chain(axis).chain(joints) {
            let _ = write!(csv, ",{number}");
        }
        csv.push('\n');
    }
    csv
}
