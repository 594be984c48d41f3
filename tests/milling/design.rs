//! The work against its tool path and its design, whoever wrote the program.

use proveout_core::formats::ls::{Instruction, Location, Target};
use proveout_core::formats::stl;
use proveout_core::geometry::{Solid, Vec3};
use serde_json::Value;

use crate::Posted;
use crate::common::{errors, proveout, text};
use crate::examples::Path;

const BLOCK: [&str; 4] = ["--stock-block", "0,0,-30,140,60,0", "--stock-spacing", "2"];

const BESIDE: [f64; 3] = [0.0, 30.0, 0.0];

/// A slot that is cut there and back.
fn slot() -> String {
    let mut path = Path::new([12.0, 0.0, 60.0], 6000.0);
    path.rapid().cut(20.0, 20.0, 10.0).cut(20.0, 20.0, -10.0).cut(120.0, 20.0, -10.0);
    path.cut(20.0, 20.0, -10.0).rapid().cut(20.0, 20.0, 10.0).finish()
}

/// The report on the posted program after `edit` of its lines, which is told the one that goes to
/// the slot's far end. P[99] lies at `offset` from that end.
fn edited(
    posted: &Posted,
    offset: [f64; 3],
    edit: impl Fn(&mut Vec<proveout_core::formats::ls::Line>, usize),
) -> Value {
    let (original, mut listing) = (posted.read("PART.LS"), posted.listing("PART.LS"));
    let is_far = |at: &Location| matches!(at, Location::Cartesian([120.0, ..], _));
    let (&far, position) = listing.positions.iter().find(|(_, at)| is_far(&at.location)).unwrap();
    let mut beside = position.clone();
    if let Location::Cartesian(values, _) = &mut beside.location {
        values.iter_mut().zip(offset).for_each(|(value, by)| *value += by);
    }
    listing.positions.insert(99, beside);
    let goes_there = |line: &Instruction| matches!(line, Instruction::Move(to) if to.target.place == format!("P[{far}]"));
    let step = listing.lines.iter().position(|line| goes_there(&line.instruction)).unwrap();
    edit(&mut listing.lines, step);
    std::fs::write(posted.path("PART.LS"), proveout_core::formats::ls::write(&listing)).unwrap();
    let report = proveout(["check", "--json", &posted.path("PART.LS")]).json();
    std::fs::write(posted.path("PART.LS"), original).unwrap();
    report
}

fn kinds(report: &Value) -> Vec<&str> {
    errors(report).iter().map(|error| error["kind"].as_str().unwrap()).collect()
}

fn share(report: &Value, name: &str) -> f64 {
    report["jobs"][0]["stats"][format!("{name}_share")].as_f64().unwrap()
}

#[test]
fn a_slot_cut_short_a_stray_cut_and_an_empty_program_are_refused() {
    for flags in [&BLOCK[..], &[]] {
        let posted = Posted::text(&slot(), flags).exits(0);
        assert_eq!([posted.stat("missing_share"), posted.stat("extra_share")], [0.0; 2]);
        let short = edited(&posted, BESIDE, |lines, far| {
            let Instruction::Move(movement) = &mut lines[far].instruction else { return };
            movement.blend = Some("100".to_owned());
        });
        assert!(
            kinds(&short) == ["uncut"] && (0.08..0.1).contains(&share(&short, "missing")),
            "{short}"
        );
        let stray = edited(&posted, BESIDE, |lines, far| {
            lines.splice(far..far, [lines[far].clone(), lines[far].clone()]);
            let Instruction::Move(movement) = &mut lines[far + 1].instruction else { return };
            movement.target = Target { place: "P[99]".to_owned(), options: Vec::new() };
        });
        assert!(
            kinds(&stray) == ["stray_cut"] && (0.25..0.28).contains(&share(&stray, "extra")),
            "{stray}"
        );
        let empty = edited(&posted, BESIDE, |lines, _| {
            lines.retain(|line| !matches!(line.instruction, Instruction::Move(_)))
        });
        assert!(kinds(&empty) == ["nothing_played"] && share(&empty, "missing") > 0.9, "{empty}");
    }
}

#[test]
fn a_feed_through_the_air_is_no_stray_cut() {
    let report = edited(&Posted::text(&slot(), &BLOCK).exits(0), [3.0, 0.0, 50.0], |lines, far| {
        let mut detour = lines[far].clone();
        let Instruction::Move(movement) = &mut detour.instruction else { return };
        movement.target.place = "P[99]".to_owned();
        lines.insert(far + 3, detour);
    });
    assert!(kinds(&report).is_empty(), "{report}");
}

#[test]
fn with_no_stock_a_feed_along_the_axis_is_an_approach_and_a_slanting_one_is_a_cut() {
    let posted = Posted::text(&slot(), &[]).exits(0);
    for (aside, expected) in [(0.0, &[][..]), (3.0, &["stray_cut"])] {
        let report = edited(&posted, [aside, 0.0, 30.0], |lines, far| {
            lines.splice(far..far, [lines[far].clone(), lines[far].clone()]);
            let Instruction::Move(movement) = &mut lines[far + 1].instruction else { return };
            movement.target = Target { place: "P[99]".to_owned(), options: Vec::new() };
        });
        assert_eq!(kinds(&report), expected, "{report}");
    }
}

#[test]
fn a_design_must_lie_within_its_stock() {
    let with_design = |end: f64| {
        let design = tempfile::NamedTempFile::new().unwrap();
        let part = Solid::cuboid(Vec3::new(0.0, 26.0, -30.0), Vec3::new(end, 60.0, 0.0));
        std::fs::write(&design, stl::write(&part.to_mesh())).unwrap();
        Posted::text(&slot(), &[&BLOCK[..], &["--design", &text(design.path())]].concat())
    };
    let (whole, larger) = (with_design(140.0).exits(0), with_design(175.0));
    assert!(whole.stat("missing_share") < 1e-4 && (whole.stat("extra_share") - 0.672).abs() < 0.02);
    assert!((larger.stat("missing_share") - 0.2).abs() < 0.01);
    assert!(larger.refusal().starts_with("stock_too_small: the design stands 35.0 mm out"));
}

#[test]
fn a_higher_feed_is_never_slower() {
    let wave: String = (0..60)
        .map(f64::from)
        .map(|x| format!("GOTO/{},{:.2},0\n", 2.0 * x, 8.0 * (x / 5.0).sin()))
        .collect();
    let times = ["300", "600", "1200", "3000", "9000"].map(|feed| {
        Posted::text(&wave, &["--feed", feed]).exits(0).job()["duration_s"].as_f64().unwrap()
    });
    assert!(times.windows(2).all(|pair| pair[1] <= pair[0] * 1.02), "{times:?}");
}

#[test]
fn a_fast_arc_after_slow_close_points_keeps_its_radius() {
    let lead_in: String = (-40..=0)
        .map(|step| (f64::from(step) * 0.04).sin_cos())
        .map(|(sin, cos)| format!("GOTO/{:.4},{:.4},0\n", 50.0 * sin, -50.0 - 50.0 * cos))
        .collect();
    let path = format!("{lead_in}CIRCLE/0,0,0,0,0,1,100\nGOTO/100,0,0\nGOTO/100,80,0\n");
    for feed in ["6000", "12000", "30000"] {
        let job = Posted::text(&path, &["--feed", feed]).exits(0).job();
        assert_eq!(job["stats"]["missing_share"], 0.0, "{feed}");
    }
}

#[test]
fn the_spindle_stands_at_a_stop_and_its_speed_is_set_or_asked_for() {
    let path = "SPINDL/9000,RPM,CLW\nGOTO/0,0,0\nGOTO/50,0,0\nSPINDL/OFF\nSTOP\nSPINDL/ON\nGOTO/50,9,0\nSPINDL/3000,RPM,CLW\nGOTO/0,9,0\n";
    let logic = |flags: &[&str]| {
        let lines = Posted::text(path, &[&["--spindle-output", "5"], flags].concat())
            .exits(0)
            .listing("PART.LS")
            .lines;
        let text = |line: proveout_core::formats::ls::Line| {
            if let Instruction::Logic(text) = line.instruction { Some(text) } else { None }
        };
        lines
            .into_iter()
            .filter_map(text)
            .skip(2)
            .filter(|text| !text.starts_with("WAIT"))
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(
        logic(&[]),
        "DO[5]=ON DO[5]=OFF PAUSE DO[5]=ON DO[5]=OFF MESSAGE[SET 3000 RPM] PAUSE DO[5]=ON DO[5]=OFF"
    );
    assert_eq!(
        logic(&["--speed-output", "2"]),
        "GO[2]=9000 DO[5]=ON DO[5]=OFF PAUSE DO[5]=ON GO[2]=3000 DO[5]=OFF"
    );
}
