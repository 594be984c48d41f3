//! Real files, and programs that we did not write: LinuxCNC's interpreter and manifold3d.

use std::path::{Path, PathBuf};
use std::process::Command;

use proveout_core::controllers::gcode::program::{self, Event};
use proveout_core::controllers::gcode::{Action, Interpreter};
use proveout_core::geometry::Vec3;
use proveout_core::machines::table::{Controller, Stored, StoredTool, Table};
use proveout_core::model::Cutter;

use crate::common::{data, proveout, python, ran};
use crate::{Bench, found};

/// Some of its own examples. Others use what we refuse, such as polar coordinates, splines, probes
/// and compensation outside the XY plane.
const EXAMPLES: &str = "3D_Chips 3dtest arcspiral cds comp-g1 comp311 comp311_2 daisy flowsnake \
    g881min skeleton tort";

/// A move's end and, for an arc, its centre and turns, all as the program has them.
type Move = (bool, Vec<f64>);

fn real_files() -> Vec<PathBuf> {
    let files = std::fs::read_dir(data("router")).unwrap().map(|entry| entry.unwrap().path());
    files.filter(|file| file.extension().unwrap() != "md").collect()
}

/// `None` if it does not read the whole program.
fn by_rs274(text: &str) -> Option<Vec<Move>> {
    let bench = Bench::with("");
    bench.write("part.nc", text);
    bench.write(
        "tools.tbl",
        (1..=12).map(|tool| format!("T{tool} P{tool} D0.125\n")).collect::<String>(),
    );
    let mut rs274 = Command::new("rs274");
    let ran = ran(rs274
        .args(["-g", "-t", "tools.tbl", "part.nc"])
        .current_dir(&bench.0)
        .env("HOME", bench.0.path()));
    let mut axes = [0, 1, 2];
    let moves = ran.stdout.lines().filter_map(|line| {
        let (name, figures) = line.trim_end_matches(')').rsplit_once('(')?;
        let figures: Vec<f64> = match figures {
            "CANON_PLANE_XY" => return (axes = [0, 1, 2], None).1,
            "CANON_PLANE_XZ" => return (axes = [2, 0, 1], None).1,
            "CANON_PLANE_YZ" => return (axes = [1, 2, 0], None).1,
            _ => figures.split(", ").map(|figure| figure.parse().ok()).collect::<Option<_>>()?,
        };
        match name.rsplit(' ').next()? {
            "ARC_FEED" => {
                let mut end = [0.0; 3];
                [end[axes[0]], end[axes[1]], end[axes[2]]] = [figures[0], figures[1], figures[5]];
                Some((true, [&end, &figures[2..5]].concat()))
            }
            name @ ("STRAIGHT_FEED" | "STRAIGHT_TRAVERSE") => {
                Some((name == "STRAIGHT_FEED", figures[..3].to_vec()))
            }
            _ => None,
        }
    });
    let moves = moves.collect();
    (ran.code == 0).then_some(moves)
}

/// On a machine whose zero is the program's, as it is for `rs274`.
fn by_proveout(text: &str) -> Vec<Move> {
    let cutter = Cutter { diameter: 3.175, length: 0.0, ..Cutter::default() };
    let tools =
        (0..=12).map(|number| StoredTool { number, cutter, offset: 0.0, is_diameter_known: true });
    let mut table = Table::boundless(
        Controller::LinuxCnc,
        Stored { tools: tools.collect(), ..Stored::default() },
    );
    table.stored.work_zero = Vec3::from_slice(&table.machine_zero());
    table.stored.other_zeros = (0..9).map(|index| (index, Vec3::ZERO)).collect();
    let mut moves = Vec::new();
    program::run(text, &mut Interpreter::of_table(&table), &mut |line, event| {
        match event {
            Event::Rejected(why) => panic!("line {line}: {why}"),
            Event::Action(Action::Move(path) | Action::Home { path, .. }, state) => {
                let programmed =
                    |point: Vec3| (point - Vec3::from_slice(&state.origin())) / state.unit;
                let mut figures = programmed(path.to).to_array().to_vec();
                if let Some(arc) = path.arc {
                    let centre =
                        arc.plane.project(programmed(arc.plane.place(path.to, arc.centre)));
                    let turns = (arc.sweep.abs() / std::f64::consts::TAU - 1e-9).ceil();
                    figures.extend([centre.x, centre.y, turns.copysign(arc.sweep)]);
                }
                moves.push((!path.rapid, figures));
            }
            _ => {}
        }
        Ok(())
    })
    .unwrap();
    moves
}

/// `rs274` prints four decimals of the program's unit, and also prints moves that go nowhere.
fn without_still(moves: Vec<Move>) -> Vec<Move> {
    let mut at = vec![0.0; 3];
    let moves_on = |(_, figures): &Move| {
        let before = std::mem::replace(&mut at, figures[..3].to_vec());
        figures.len() > 3 || !is_near(&before, figures, 3e-4)
    };
    moves.into_iter().filter(moves_on).collect()
}

fn is_near(own: &[f64], other: &[f64], within: f64) -> bool {
    own.len() == other.len()
        && own.iter().zip(other).all(|(own, other)| (own - other).abs() <= within)
}

/// Whether `rs274` reads it. If so, every move must agree to the last digit that it prints.
fn agrees(file: &Path) -> bool {
    let text = String::from_utf8_lossy(&std::fs::read(file).unwrap()).to_uppercase();
    // We lift the spindle for a change of tool, where `rs274` leaves that to the machine.
    let text = text
        .replace("M06", "")
        .replace("M6\r", "\r")
        .replace("M6\n", "\n")
        .replace("M6 ", " ")
        .replace("M6T", "T")
        // With no change made, compensation has to name its tool.
        .replace("G41", "G41 D1")
        + "\nM2\n";
    let Some(theirs) = by_rs274(&text) else { return false };
    let mut ours = by_proveout(&text).into_iter();
    let count = theirs.len();
    for (feeds, figures) in without_still(theirs) {
        let mut passed = ours.by_ref().enumerate().take(20);
        let same = passed.find(|(_, own)| own.0 == feeds && is_near(&own.1, &figures, 6e-5));
        assert!(same.is_some(), "{}: no move to {figures:?}", file.display());
    }
    let own = without_still(by_proveout(&text)).len();
    assert!(own <= count, "{}: {own} moves for {count}", file.display());
    true
}

#[test]
#[ignore = "needs PROVEOUT_DATA and rs274, from linuxcnc-uspace"]
fn moves_agree_with_rs274() {
    let read: Vec<_> = real_files().into_iter().filter(|file| agrees(file)).collect();
    assert_eq!(read.len(), 9, "{read:?}");
    for name in EXAMPLES.split_whitespace() {
        assert!(agrees(Path::new(&format!("/usr/share/linuxcnc/ncfiles/{name}.ngc"))), "{name}");
    }
}

#[test]
#[ignore = "needs PROVEOUT_DATA"]
fn real_files_are_proven_or_refused_for_a_true_cause() {
    for file in real_files() {
        let job = proveout(["check", "--json", file.to_str().unwrap()]).json()["jobs"][0].take();
        let first = found(&job, "error").into_iter().min_by_key(|(_, line)| *line);
        let cause = match file.file_stem().unwrap().to_str().unwrap() {
            // Its first G1 has no feed.
            "fusion_grbl_pocket" => Some(("unsupported".to_owned(), 14)),
            // It is in inches, and does not say so.
            "vcarve_inch_tool_changes" => Some(("units".to_owned(), 6)),
            _ => None,
        };
        assert_eq!(first, cause, "{}: {:#}", file.display(), job["findings"]);
    }
}

#[test]
#[ignore = "needs PROVEOUT_PYTHON, with manifold3d"]
fn the_removed_volume_is_manifold3ds() {
    let pocket: String =
        (0..6).map(|pass| format!("|G1 X{} Y{}", 10 + 30 * (pass % 2), 10 + 5 * pass)).collect();
    let letter = "|G1 X10 Y10|G1 X24 Y41 Z-3|G1 X38 Y10 Z-1|G1 X31 Y23|G1 X17 Y23 Z-2";
    for (shape, words, moves) in
        [("flat", "6", &pocket[..]), ("ball", "6 ball", &pocket), ("v", "12, 90 deg", letter)]
    {
        let bench = Bench::with(&format!(
            "G21|S9000 M3|G0 X10 Y10 Z5|G1 X10 Y10 Z-2.5 F300{moves}|G0 Z5|M2"
        ));
        let ran_here = bench.run(&[
            "check",
            "part.nc",
            "--json",
            "--stock-block=0,0,-6,50,50,0",
            &format!("--tool=0={words}"),
        ]);
        let own = ran_here.exits(0).json()["jobs"][0]["stats"]["removed_mm3"].as_f64().unwrap();
        let judged =
            ran(python("tests/router/removed.py").args(["part.nc", shape]).current_dir(&bench.0));
        let theirs: f64 = judged.exits(0).stdout.trim().parse().unwrap();
        println!("{shape}: {own} mm³ against {theirs}");
        assert!((own / theirs - 1.0).abs() < 0.005, "{shape}: {own} against {theirs}");
    }
}
