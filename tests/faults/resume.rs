//! The rest of a job, from each of its lines.

use proveout_core::jobs::resume::rest_of;
use proveout_core::verify::Outcome;

use crate::common::text;
use crate::{JOBS, job_for, proven};

/// Each working move of the programs from `first_file` on, as its program, line and end.
fn work_of(job: &Outcome, first_file: usize) -> Vec<(usize, u32, Vec<i64>)> {
    let waypoints =
        job.motion().waypoints().iter().enumerate().filter(|(_, waypoint)| waypoint.working);
    let end = |waypoint| {
        job.motion().axes(waypoint).iter().map(|at| (at * 100.0).round() as i64).collect()
    };
    waypoints
        .map(|(index, waypoint)| {
            (first_file + usize::from(waypoint.file), waypoint.line, end(index))
        })
        .collect()
}

#[track_caller]
fn assert_resumes_anywhere(job: &proveout_core::verify::Proven, step: usize) {
    let whole = work_of(job, 0);
    let mut shortest = usize::MAX;
    for (file, line, _) in whole.iter().step_by(step) {
        let rest = rest_of(job, job.program(), *file, *line).unwrap();
        assert_eq!(rest.first_error(), None, "from line {line}");
        let left = work_of(&rest, *file);
        let owed = whole.iter().filter(|done| (done.0, done.1) >= (*file, *line)).count();
        assert!(whole.ends_with(&left) && left.len() >= owed, "from line {line}");
        shortest = shortest.min(left.len());
    }
    assert!(shortest < whole.len() * 2 / 3, "nothing was skipped");
}

#[test]
fn a_table_takes_up_its_own_jobs_anywhere() {
    for (machine, _) in &JOBS[1..6] {
        let job = job_for(machine);
        assert_eq!(job.program().files.len() > 1, machine.ends_with("laser"));
        assert_resumes_anywhere(&job, 3);
    }
}

#[test]
fn the_way_back_goes_round_the_clamps() {
    assert_resumes_anywhere(&proven("builtin:scenes/fabric.ron", None), 40);
}

#[test]
fn inches_relative_moves_offsets_and_lasting_words_are_restored() {
    let folder = tempfile::tempdir().unwrap();
    let square = "G0 X2\nG1 X1\nY1\nX-1\nY-1\n".repeat(6);
    let program =
        format!("G20\nG0 X1 Y1\nG92 X0 Y0\nG91 F20\nM4 S900\n{square}M5\nG90 G0 X0 Y0\nM2\n");
    std::fs::write(folder.path().join("squares.nc"), program).unwrap();
    assert_resumes_anywhere(&proven(&text(folder.path().join("squares.nc")), Some("laser")), 1);
}
