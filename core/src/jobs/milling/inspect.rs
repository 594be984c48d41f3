//! What `inspect` says of a tool path, an LS program and a controller's backup.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::controllers::fanuc::{called_by, needed_by};
use crate::files::Files;
use crate::formats::apt::{self, Cutcom, Reading};
use crate::formats::ls::{self, Location};
use crate::geometry::{Vec3, bounds_of};
use crate::machines::fanuc::{Robot, pose_of, values_of};
use crate::model::rounded;
use crate::{InputError, Result};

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
            "taper_deg": tool.taper, "length_mm": tool.length, "flute_length_mm": tool.flute_length,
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

pub fn backup(files: &Files, name: &str) -> Result<Value> {
    let robot = Robot::load(files, Some(&files.absolute(name)))?;
    let backup = robot.backup.as_deref().ok_or_else(|| InputError::new("this is no backup"))?;
    let programs = backup.listing_names().filter_map(|name| backup.program(name).transpose());
    let listings = programs.map(|program| Ok(program?.1)).collect::<Result<Vec<_>>>()?;
    let is_missing = |name: &&str| listings.iter().all(|listing| listing.name != *name);
    let missing: BTreeSet<&str> =
        listings.iter().flat_map(|listing| needed_by(backup, listing)).filter(is_missing).collect();
    let with_moves: Vec<&str> = listings
        .iter()
        .filter(|listing| listing.moves() > 0)
        .map(|listing| listing.name.as_str())
        .collect();
    let joints: Option<Vec<f64>> =
        backup.axes.iter().filter(|axis| axis.group == 1).map(|axis| axis.saved).collect();
    let [user_frame, tool_frame] = backup.active_frames;
    let pose = joints.as_deref().and_then(|joints| {
        let axes = robot.with_others(
            robot.axes_at(*joints.first_chunk()?),
            joints[6..].iter().copied().map(Some),
        );
        let tool =
            if tool_frame? == 0 { [0.0; 6] } else { *backup.tool_frames.get(&tool_frame?)? };
        Some(
            values_of(&(robot.world().inverse() * robot.flange(&axes) * pose_of(tool)))
                .map(rounded),
        )
    });
    let axis = |joint: &crate::model::Joint| {
        let [lowest, highest, speed] =
            [joint.lowest, joint.highest, joint.max_speed].map(|value| rounded(joint.shown(value)));
        json!({"name": joint.name, "unit": joint.unit().trim(), "travel": [lowest, highest], "speed": speed})
    };
    let set =
        |frames: &std::collections::BTreeMap<u32, ls::Xyzwpr>| -> serde_json::Map<String, Value> {
            let rounded =
                frames.iter().map(|(number, frame)| (number.to_string(), frame.map(rounded)));
            rounded
                .filter(|(_, frame)| *frame != [0.0; 6])
                .map(|(number, frame)| (number, json!(frame)))
                .collect()
        };
    let zones = backup.dcs.iter().flat_map(|dcs| {
        dcs.cartesian.iter().map(|zone| &zone.name).chain(dcs.joints.iter().map(|zone| &zone.name))
    });
    let assumed = [
        robot.has_assumed_bodies.then(|| "the arm's bodies are another model's".to_owned()),
        Some(backup.binary_programs())
            .filter(|&count| count > 0)
            .map(|count| format!("{count} programs are only there as .TP, which is not read")),
    ];
    let arm = robot.geometry;
    Ok(json!({
        "kind": "fanuc_backup", "model": robot.model, "programs": listings.len(),
        "joints": joints.map(|joints| joints.into_iter().map(rounded).collect::<Vec<_>>()), "pose": pose,
        "user_frame": user_frame, "tool_frame": tool_frame,
        "lengths_mm": {
            "shoulder_offset": arm.shoulder_offset, "upper_arm": arm.upper_arm, "elbow_offset": arm.elbow_offset,
            "forearm": arm.forearm, "wrist": arm.wrist,
        },
        "axes": robot.mechanism.joints.iter().map(axis).collect::<Vec<_>>(),
        "user_frames": set(&backup.user_frames), "tool_frames": set(&backup.tool_frames),
        "position_registers": backup.position_registers.len(), "macros": backup.macros.len(),
        "dcs_zones": zones.collect::<Vec<_>>(), "programs_with_moves": with_moves, "missing_programs": missing,
        "assumed": assumed.into_iter().flatten().collect::<Vec<_>>(),
    }))
}
