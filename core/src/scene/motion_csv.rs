//! `motion.csv`: a row for each waypoint of the motion.

use std::fmt::Write as _;
use std::ops::Range;

use rayon::prelude::*;

use crate::formats::gcode::Number;
use crate::geometry::Vec3;
use crate::model::column::by_block;
use crate::verify::Outcome;

pub(super) fn motion_csv(outcome: &Outcome) -> String {
    let count = outcome.cell().machine.mechanism.joints.len();
    let axes: String = (1..=count).map(|axis| format!(",q{axis}")).collect();
    let blocks: Vec<_> = by_block(0..outcome.motion().waypoints().len()).collect();
    let mut parts = vec![format!("time_s,line,working,x,y,z,i,j,k{axes}\n")];
    parts.par_extend(blocks.into_par_iter().map(|block| rows(outcome, block)));
    parts.concat()
}

fn rows(outcome: &Outcome, waypoints: Range<usize>) -> String {
    let (cell, motion, mut csv) = (outcome.cell(), outcome.motion(), String::new());
    for index in waypoints {
        let waypoint = motion.waypoints().at(index);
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
    csv.shrink_to_fit();
    csv
}
