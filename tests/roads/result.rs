//! The drawing that results is the one that was wanted, on an arm and on a gantry.

use std::fs;

use serde_json::Value;

use crate::VALLEY;
use crate::common::{command, errors, proveout, ran, text};

/// A job of one road, whose saved program can be changed and checked again.
struct Saved {
    folder: tempfile::TempDir,
    name: &'static str,
    program: String,
}

impl Saved {
    fn on(machine: &str, name: &'static str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        ran(command()
            .args(VALLEY)
            .args(["--road", "V3", "--machine", machine, "-o"])
            .arg(folder.path()))
        .exits(0);
        Self { program: fs::read_to_string(folder.path().join(name)).unwrap(), folder, name }
    }

    /// The kinds of the errors, and the shares that are missing and extra.
    fn verdict(&self, program: &str) -> (Vec<String>, [f64; 2]) {
        let path = self.folder.path().join(self.name);
        fs::write(&path, program).unwrap();
        let report: Value = proveout(["check", "--json", &text(path)]).json();
        let mut kinds: Vec<String> =
            errors(&report).iter().map(|error| error["kind"].as_str().unwrap().into()).collect();
        kinds.dedup();
        (
            kinds,
            ["missing_share", "extra_share"]
                .map(|name| report["jobs"][0]["stats"][name].as_f64().unwrap()),
        )
    }
}

#[test]
fn a_pen_may_wait_but_not_feed_for_long_in_one_place() {
    let arm = Saved::on("mycobot280", "roads.mycobot");
    let feeding = |waits: &str| {
        arm.verdict(&arm.program.replace("FEED ON\n", &format!("FEED ON\n{waits}"))).0
    };
    assert_eq!(feeding("WAIT 1700\n"), [""; 0]);
    assert_eq!(feeding("WAIT 2300\n"), ["blob"]);
    assert_eq!(feeding(&"WAIT 1000\nFEED OFF\nWAIT 1000\nFEED ON\n".repeat(4)), ["blob"]);
    assert_eq!(
        arm.verdict(&arm.program.replace("FEED ON", "WAIT 60000\nFEED ON")),
        (vec![], [0.0; 2])
    );

    let gantry = Saved::on("plotter", "roads.gcode");
    assert_eq!(gantry.verdict(&gantry.program.replace("G4 P0.3", "G4 P3")).0, ["blob"]);
    let jiggle = format!("G4 P0.3\nG91\n{}G90", "G1 X0.1 F600\nG1 X-0.1\n".repeat(300));
    assert!(gantry.verdict(&gantry.program.replace("G4 P0.3", &jiggle)).0.contains(&"blob".into()));
}

#[test]
fn an_empty_program_is_refused() {
    let arm = Saved::on("mycobot280", "roads.mycobot");
    let head: Vec<&str> = arm.program.lines().take(2).collect();
    assert_eq!(
        arm.verdict(&format!("{}\nEND\n", head.join("\n"))),
        (vec!["undrawn".into()], [1.0, 0.0])
    );
    let alone = tempfile::tempdir().unwrap();
    let path = alone.path().join(arm.name);
    fs::copy(arm.folder.path().join(arm.name), &path).unwrap();
    proveout(["check", &text(path)]).exits(1).says("makes no move");
}

#[test]
fn the_report_gives_the_shares_that_are_missing_and_extra() {
    let gantry = Saved::on("plotter", "roads.gcode");
    let (before, rest) = gantry.program.split_once("G4 P0.3\n").unwrap();
    let (stroke, after) = rest.split_once("M5\n").unwrap();
    let moves: Vec<&str> = stroke.lines().collect();
    let with = |stroke: String| gantry.verdict(&format!("{before}G4 P0.3\n{stroke}\nM5\n{after}"));

    let (early, late) = moves.split_at(moves.len() / 2);
    let (kinds, [missing, extra]) =
        with(format!("{}\nM5\nG4 P0.2\n{}", early.join("\n"), late.join("\n")));
    assert!(
        kinds == ["undrawn"] && (0.35..0.65).contains(&missing) && extra == 0.0,
        "{kinds:?} {missing}"
    );

    // The road is 38 mm long.
    let (kinds, [missing, extra]) = with(format!("{stroke}G91\nG1 X5 Z8\nG1 X-5 Z-8\nG90"));
    assert!(
        kinds.contains(&"deviation".into()) && missing == 0.0 && (0.2..0.3).contains(&extra),
        "{extra}"
    );

    // Written with every axis, the moves can be run backwards.
    let rows = crate::common::motion_rows(gantry.folder.path());
    let back = rows
        .iter()
        .rev()
        .filter(|row| row[2] == 1.0)
        .map(|row| format!("G1 X{} Y{} Z{}", row[9], row[10], row[11]));
    let back: Vec<String> = back.collect();
    for (moves, share) in [(back.len(), 0.8..1.01), (back.len() / 3, 0.15..0.5)] {
        let (kinds, [missing, extra]) = with(format!("{stroke}{}", back[..moves].join("\n")));
        assert!(
            kinds == ["deviation"] && missing == 0.0 && share.contains(&extra),
            "{kinds:?} {extra}"
        );
    }
}
