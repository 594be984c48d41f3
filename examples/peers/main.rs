//! Our side of the comparisons with other programs. Each command prints JSON for a script in
//! `benches` to judge.

mod cases;
mod describe;
mod edits;

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use proveout_core::formats::stl;
use proveout_core::geometry::{Surface, Vec2, Vec3, bounds_of};
use proveout_core::model::Joints;
use proveout_core::scene::{self, Checked, Job};
use proveout_core::verify::{Outcome, clearance};
use serde_json::{Value, json};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let found = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["cases", first, count] => return cases::print(first.parse()?, count.parse()?),
        ["collisions", scene] => collisions(scene)?,
        ["edits", scene] => edits(scene)?,
        ["ik", count] => inverse_kinematics(count.parse()?)?,
        ["mesh", path] => mesh(path)?,
        _ => {
            return Err(
                "usage: peers cases FIRST COUNT | collisions SCENE | edits SCENE | ik COUNT | mesh STL".into()
            );
        }
    };
    println!("{found}");
    Ok(())
}

fn job_of(scene: &str) -> Result<Job> {
    Ok(scene::load(&proveout::files(), scene, None)?
        .into_iter()
        .next()
        .ok_or("the scene has no job")?)
}

fn outcome_of(scene: &str) -> Result<Outcome> {
    Ok(job_of(scene)?.check()?.outcome)
}

/// The median seconds of a proof after a clamp is moved, and after a line is changed.
fn edits(scene: &str) -> Result<Value> {
    let job = job_of(scene)?;
    let first = job.check_after(None)?;
    let median = |edited: &dyn Fn(f64) -> Job| {
        let (mut last, mut seconds): (Checked, Vec<f64>) =
            (job.check_after(Some(&first))?, Vec::new());
        for share in [0.5, 0.1, 0.3, 0.7, 0.9, 0.6] {
            let (job, start) = (edited(share), Instant::now());
            last = job.check_after(Some(&last))?;
            seconds.push(start.elapsed().as_secs_f64());
        }
        seconds[1..].sort_by(f64::total_cmp);
        Result::Ok(seconds[3])
    };
    let cuts = bounds_of((0..100).map(|part| edits::tip_at(&first, f64::from(part) / 100.0)));
    let beside = |share: f64| cuts.mins + cuts.extents() * Vec3::X * share - Vec3::Y * 100.0;
    let clamp = median(&|share| edits::with_clamp(&job, beside(share)))?;
    let line =
        median(&|share| edits::with_line(&job, &first, share, |line| edits::nudged(line, 0.1)))?;
    Ok(json!({"clamp": clamp, "line": line}))
}

/// The seconds of the quickest of three runs, and the answer.
fn timed<T>(work: impl Fn() -> T) -> (f64, T) {
    let once = || {
        let start = Instant::now();
        let answer = black_box(work());
        (start.elapsed().as_secs_f64(), answer)
    };
    let (last, answer) = once();
    (last.min(once().0).min(once().0), answer)
}

fn collisions(scene: &str) -> Result<Value> {
    let outcome = outcome_of(scene)?;
    let (seconds, _) = timed(|| clearance(outcome.cell(), outcome.motion()));
    let mut case = describe::case(outcome.cell(), outcome.motion());
    case["seconds"] = seconds.into();
    Ok(case)
}

fn inverse_kinematics(count: u64) -> Result<Value> {
    let outcome = outcome_of("builtin:scenes/roads.ron")?;
    let machine = &outcome.cell().machine;
    let solver = machine.solver.as_deref().ok_or("the machine is not an arm")?;
    let mut dice = cases::Dice::new(1);
    let postures: Vec<Joints> =
        (0..count).map(|_| std::array::from_fn(|_| dice.within(-3.0, 3.0))).collect();
    let poses: Vec<_> = postures.iter().map(|joints| machine.mechanism.flange_at(joints)).collect();
    let solve = |pose| solver.solve(pose, &[0.0; 6]).iter().flatten().count();
    let (seconds, solutions) = timed(|| poses.iter().map(solve).collect::<Vec<_>>());
    Ok(json!({"seconds": seconds, "postures": postures, "solutions": solutions}))
}

fn mesh(path: &str) -> Result<Value> {
    let (seconds, surface) = timed(|| proveout::files().parse(path, stl::read).map(Surface::new));
    let surface = surface?;
    let height = surface
        .top_at(surface.bounds().center().truncate() + Vec2::new(0.013, 0.029))
        .map(|top| top.height);
    Ok(json!({"seconds": seconds, "triangles": surface.mesh().triangles.len(), "height": height}))
}
