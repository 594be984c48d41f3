//! Our programs and drawings, read by software that we did not write.

use std::process::Command;

use proveout_core::geometry::{Lines, Vec2};
use serde_json::Value;
use tempfile::TempDir;

use crate::TUNIC;
use crate::common::{motion_rows, proveout, python, ran, read_json, text};

fn planned(machine: &str, flags: &[&str]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    proveout(
        [
            &[
                "fabric",
                TUNIC,
                "--allowance",
                "10",
                "--effort",
                "0",
                "--machine",
                machine,
                "-o",
                &text(&folder),
            ],
            flags,
        ]
        .concat(),
    )
    .exits(0);
    folder
}

fn numbers<'a>(words: impl Iterator<Item = &'a str>) -> Vec<f64> {
    words.map(|word| word.trim().parse().unwrap()).collect()
}

#[test]
#[ignore = "needs rs274, from linuxcnc-uspace"]
fn linuxcnc_makes_the_same_moves() {
    // The columns of motion.csv that each of LinuxCNC's axes stands for.
    for (machine, columns) in [("cutter", &[9, 10, 12][..]), ("cutter-hal", &[9, 10, 11, 12])] {
        let folder = planned(machine, &[]);
        let mut rs274 = Command::new("rs274");
        let canon =
            ran(rs274.args(["-g", "fabric.gcode"]).current_dir(&folder).env("HOME", folder.path()))
                .exits(0)
                .stdout;
        let moves = canon.lines().filter_map(|line| {
            let (_, arguments) =
                line.split_once("STRAIGHT_TRAVERSE(").or(line.split_once("STRAIGHT_FEED("))?;
            Some(numbers(arguments.trim_end_matches(')').split(','))[..columns.len()].to_vec())
        });
        let mut ours: Vec<Vec<f64>> = motion_rows(&folder)
            .iter()
            .map(|row| columns.iter().map(|&at| row[at]).collect())
            .collect();
        let mut theirs: Vec<Vec<f64>> = ours[..1].iter().cloned().chain(moves).collect();
        ours.dedup();
        theirs.dedup();
        assert!(
            ours.len() > 500 && ours.len() == theirs.len(),
            "{} moves against {}",
            ours.len(),
            theirs.len()
        );
        for (ours, theirs) in ours.iter().zip(&theirs) {
            assert!(
                ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() < 2e-4),
                "{ours:?} is not {theirs:?}"
            );
        }
    }
}

#[test]
#[ignore = "needs hp2xx"]
fn hp2xx_reads_the_outline_that_the_blade_cuts() {
    let folder = planned("cutter", &["--overcut", "0"]);
    let plot = ran(Command::new("hp2xx")
        .args(["-q", "-t", "-x0", "-y0", "-m", "gpt", "-f", "-", "fabric.hpgl"])
        .current_dir(&folder))
    .exits(0)
    .stdout;
    let point = |line: &str| {
        line.starts_with(|c: char| c.is_ascii_digit())
            .then(|| Vec2::from_slice(&numbers(line.split_whitespace())))
    };
    let points: Vec<Option<Vec2>> =
        plot.lines().filter(|line| !line.starts_with('#')).map(|line| point(line.trim())).collect();
    let plotted: Vec<[Vec2; 2]> =
        points.windows(2).filter_map(|pair| Some([pair[0]?, pair[1]?])).collect();
    let rows = motion_rows(&folder);
    let cut: Vec<[Vec2; 2]> = rows
        .windows(2)
        .filter(|pair| pair[1][2] == 1.0)
        .map(|pair| [0, 1].map(|end| Vec2::from_slice(&pair[end][3..])))
        .collect();
    assert!(plotted.len() > 500);
    for (from, onto) in [(&plotted, &cut), (&cut, &plotted)] {
        let onto = Lines::new(onto.clone());
        let worst = from
            .iter()
            .flat_map(|&[a, b]| [a, a.midpoint(b), b])
            .map(|point| onto.distance(point))
            .fold(0.0, f64::max);
        // One plotter unit.
        assert!(worst < 0.025, "{worst}");
    }
}

#[test]
#[ignore = "needs Python with ezdxf and shapely"]
fn the_layout_has_true_scale_and_keeps_its_gaps() {
    let folder = planned("cutter", &["--gap", "4", "--width", "900"]);
    let found = ran(python("tests/fabric/layout.py").arg(folder.path().join("fabric-layout.dxf")))
        .exits(0)
        .json();
    let stats = &read_json(folder.path().join("report.json"))["jobs"][0]["stats"];
    let number = |value: &Value| value.as_f64().unwrap();
    let area = |piece: &Value| {
        number(&piece["area_mm2"]) * (number(&piece["copies"]) + number(&piece["mirrored"]))
    };
    let planned: f64 = stats["pieces"].as_array().unwrap().iter().map(area).sum();
    assert!((number(&found["area"]) / planned - 1.0).abs() < 1e-5, "{found} against {planned}");
    assert!(number(&found["gap"]) >= 4.0 && found["parts"] == stats["parts"], "{found}");
    assert!(number(&found["bounds"][1]) > 9.99 && number(&found["bounds"][3]) < 890.01, "{found}");
}
