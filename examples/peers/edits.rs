//! The two commonest edits of a job: a clamp is moved, or a line of its program is changed.

use proveout_core::geometry::Vec3;
use proveout_core::scene::{Checked, Fixture, FixtureShape, Job};

const CLAMP: &str = "moved clamp";

/// Where the tip is in the frame of the work, some `share` of the way through the moves that work.
pub fn tip_at(checked: &Checked, share: f64) -> Vec3 {
    let (cell, motion) = (checked.outcome.cell(), checked.outcome.motion());
    let waypoints = motion.waypoints();
    let working: Vec<usize> = (0..waypoints.len()).filter(|&at| waypoints.at(at).working).collect();
    let at = working.get((share * working.len() as f64) as usize).copied().unwrap_or(0);
    cell.tip_in_work(&motion.axes(at), waypoints.at(at).tool).translation
}

/// The job with one more clamp, or with that one moved, so that its lowest corner is at `corner`.
pub fn with_clamp(job: &Job, corner: Vec3) -> Job {
    let shape = FixtureShape::Box { from: corner.to_array(), to: (corner + 20.0).to_array() };
    let (mut job, mut clamp) = (job.clone(), Fixture::new(CLAMP, shape));
    clamp.on_work = true;
    job.settings.fixtures.retain(|fixture| fixture.name != CLAMP);
    job.settings.fixtures.push(clamp);
    job
}

/// The job with the program of `checked` given to it. Some `share` of the way through the lines
/// that name a place, `edit` gives what stands for one.
pub fn with_line(job: &Job, checked: &Checked, share: f64, edit: impl Fn(&str) -> String) -> Job {
    let (mut job, files) = (job.clone(), &checked.outcome.program().files);
    let edited = files.iter().max_by_key(|file| file.bytes.len()).map(|file| &file.name);
    for file in files {
        let text = String::from_utf8_lossy(&file.bytes);
        let mut lines: Vec<String> = text.split_inclusive('\n').map(String::from).collect();
        let places: Vec<usize> =
            (0..lines.len()).filter(|&at| first_axis(&lines[at]).is_some()).collect();
        let chosen = places.get((share * places.len() as f64) as usize);
        if let Some(&at) = chosen.filter(|_| Some(&file.name) == edited) {
            lines[at] = edit(&lines[at]);
        }
        job.files = job.files.with_file(&file.name, lines.concat().into_bytes());
    }
    job.settings.program = files.first().map(|file| file.name.clone());
    job.settings.work = checked.work;
    job
}

/// The line with its first axis further by `change`.
pub fn nudged(line: &str, change: f64) -> String {
    first_axis(line).map_or(line.to_owned(), |(value, [before, after])| {
        format!("{before}{:.2}{after}", value + change)
    })
}

/// Its value, and the rest of the line.
fn first_axis(line: &str) -> Option<(f64, [&str; 2])> {
    let after_mark = |mark: &&str| line.split_once(mark).map(|(_, rest)| rest.trim_start());
    let rest =
        [" X", "X =", "MOVE "].iter().filter_map(after_mark).find(|rest| !rest.starts_with('='))?;
    let end = rest.find(|c: char| !c.is_ascii_digit() && !".-".contains(c)).unwrap_or(rest.len());
    Some((rest[..end].parse().ok()?, [&line[..line.len() - rest.len()], &rest[end..]]))
}
