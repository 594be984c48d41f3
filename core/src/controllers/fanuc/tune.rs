//! Sets the speeds and CNTs of programs that have just been written.

use super::blend::runs;
use super::corners::Corners;
use super::player::{Player, Programs};
use super::system::System;
use super::track::Span;
use crate::Severity;
use crate::formats::ls::{Instruction, Listing, Move, Path, Speed};
use crate::model::Axes;

/// A controller takes whole numbers only, so a slow feed goes in cm/min. It is rounded down.
pub fn feed_speed(feed: f64) -> Speed {
    let (per_second, per_minute) = ((feed + 1e-6).floor(), (feed * 6.0 + 1e-6).floor().max(1.0));
    match per_second >= feed * 0.99 {
        true => Speed { value: per_second.to_string(), unit: "mm/sec" },
        false => Speed { value: per_minute.to_string(), unit: "cm/min" },
    }
}

/// Lowers speeds where that saves time, and then CNT, until no corner is cut by more than
/// `tolerance` mm. Says whether the programs play within every limit.
pub fn fit_corners(system: &System, listings: &mut [Listing], tolerance: f64) -> bool {
    // The shop's own tool change moves the robot, but not through any corner of ours.
    let mut system = system.clone();
    system.controller.stationary.extend(system.controller.tool_change.clone());
    let (mut runs, is_sound) = corners_of(&system, listings, tolerance);
    let mut is_slowed = false;
    for (lines, corners) in &runs {
        for (&line, speed) in lines.iter().zip(corners.lower_speeds()) {
            if let Some((speed, movement)) = speed.zip(move_at(listings, line)) {
                (movement.speed, is_slowed) = (feed_speed(speed), true);
            }
        }
    }
    if is_slowed {
        runs = corners_of(&system, listings, tolerance).0;
    }
    for (lines, corners) in &runs {
        for (&line, blend) in lines.iter().zip(corners.blends()) {
            let percent = (blend * 100.0 + 1e-9).floor();
            move_at(listings, line).into_iter().for_each(|movement| {
                movement.blend = (percent >= 1.0).then(|| percent.to_string())
            });
        }
    }
    is_sound
}

/// A program's place in the list, and a line's in that program.
type LineIndex = (usize, usize);

fn move_at(listings: &mut [Listing], (file, step): LineIndex) -> Option<&mut Move> {
    if let Instruction::Move(movement) = &mut listings[file].lines[step].instruction {
        Some(movement)
    } else {
        None
    }
}

/// Each row of moves that blend, and whether the programs play within every limit.
fn corners_of(
    system: &System,
    listings: &[Listing],
    tolerance: f64,
) -> (Vec<(Vec<LineIndex>, Corners)>, bool) {
    let mut player = Player::new(system, Programs { listings, file_names: &[] });
    player.branches = None;
    player.play();
    let has_error =
        player.take_findings().iter().any(|finding| finding.severity == Severity::Error);
    let (robot, track) = (&system.robot, &player.track);
    let way = track.way_to(track.last);
    let is_within = |axes: &Axes| {
        robot.room_of_j3(&robot.mechanism.arm_joints(axes)) >= 0.0
            && robot
                .mechanism
                .joints
                .iter()
                .zip(axes)
                .all(|(joint, &value)| joint.room(value) >= 0.0)
    };
    let is_sound = !has_error
        && way.iter().flat_map(|span| track.pieces(span)).all(|piece| is_within(&piece.end));
    let fit = |run: &[&Span]| {
        let line = |span: &&Span| {
            (usize::from(span.label.waypoint.file), span.ending.unwrap_or_default().step)
        };
        let lines: Vec<LineIndex> = run.iter().map(line).collect();
        let is_arc = |&(file, step): &LineIndex| {
            matches!(
                &listings[file].lines[step].instruction,
                Instruction::Move(Move { path: Path::Circular(_), .. })
            )
        };
        let corners = Corners::new(track, run, lines.iter().map(is_arc).collect(), tolerance);
        (lines, corners)
    };
    (runs(&way).filter(|run| run.len() > 1).map(fit).collect(), is_sound)
}
