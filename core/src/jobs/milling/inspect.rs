//! What `inspect` says of a tool path and of an LS program.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::Result;
use crate::controllers::fanuc::called_by;
use crate::formats::apt::{self, Cutcom, Reading};
use crate::formats::ls::{self, Location};
use crate::geometry::{Vec3, bounds_of};
use crate::model::rounded;

pub fn tool_path(bytes: &[u8], reading: &Reading) -> Result<Value> {
    // The records can be counted whatever CUTCOM means, so that alone stops nothing here.
    let path = apt::read(bytes, reading).or_else(|error| {
        let Some(line) = error.line().filter(|_| reading.cutcom.is_none()) else {
            return Err(error);
        };
        let mut as_wear = reading.clone();
        as_wear.cutcom = Some(Cutcom::Wear);
        let mut path = apt::read(bytes, &as_wear)?;
        path.assumed
            .push(format!("to post it, --cutcom must say what the CUTCOM on line {line} means"));
        Ok(path)
    })?;
    let bounds = bounds_of(path.moves().map(|to| to.tip));
    let [min, max] = [bounds.mins, bounds.maxs].map(|corner| corner.to_array().map(rounded));
    let tilt = path.moves().map(|to| to.axis.angle_between(Vec3::Z)).fold(0.0, f64::max);
    let tool = |tool: &apt::Tool| {
        json!({
            "number": tool.number, "diameter_mm": tool.diameter, "corner_radius_mm": tool.corner_radius,
            "length_mm": tool.length, "flute_length_mm": tool.flute_length,
        })
    };
    Ok(json!({
        "kind": "toolpath", "system": path.system.name(), "gotos": path.gotos, "circles": path.circles,
        "min": min, "max": max, "max_tilt_deg": rounded(tilt.to_degrees()),
        "cutters": path.tools.iter().map(tool).collect::<Vec<_>>(), "assumed": path.assumed,
    }))
}

pub fn program(bytes: &[u8]) -> Result<Value> {
    let listing = ls::read(bytes)?;
    let positions = || listing.positions.values();
    let count =
        |is: fn(&Location) -> bool| positions().filter(|position| is(&position.location)).count();
    let user_frames: BTreeSet<u32> =
        positions().filter_map(|position| position.user_frame).collect();
    let tool_frames: BTreeSet<u32> =
        positions().filter_map(|position| position.tool_frame).collect();
    Ok(json!({
        "kind": "ls", "name": listing.name, "lines": listing.lines.len(), "moves": listing.moves(),
        "positions": listing.positions.len(),
        "joint_positions": count(|location| matches!(location, Location::Joints(_))),
        "untaught_positions": count(|location| matches!(location, Location::Untaught)),
        "motion_groups": listing.groups, "user_frames": user_frames, "tool_frames": tool_frames,
        "calls": called_by(&listing).collect::<BTreeSet<_>>(),
        "memory_kb": listing.memory().div_ceil(1000), "assumed": [],
    }))
}
