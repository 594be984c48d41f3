//! Each change that can be made in a pause, from the typed line to the plastic on the bed.

use std::fmt::Write;

use crate::common::text;
use crate::rig::{Hosted, Person, host, pausing_before, proven};
use crate::samples::{self, MIDDLE, Shape};

fn changed(gcode: &str, layer: usize, lines: &[&str]) -> Hosted {
    let lines: Vec<_> = lines.iter().chain(&["resume"]).map(|&line| (1.0, line)).collect();
    host(&pausing_before(layer, gcode), Person::default().answers(&lines)).done()
}

/// What was said, and what was laid at each height.
fn story(run: &Hosted) -> String {
    let mut story = run.notices.join("\n");
    for (z, filament) in run.levels() {
        let level = run.beads().filter(|bead| (bead.to.z - z).abs() < 1e-4);
        let width = level.map(|bead| 2.0 * (bead.to.x - MIDDLE).abs()).fold(0.0, f64::max);
        write!(story, "\nZ{z:.2}: {filament:.2} mm of filament, {width:.1} mm wide").unwrap();
    }
    story
}

fn heights(run: &Hosted) -> Vec<f64> {
    run.levels().iter().map(|(z, _)| (z * 1000.0).round() / 1000.0).collect()
}

fn filament(run: &Hosted) -> f64 {
    run.levels().iter().map(|(_, filament)| filament).sum()
}

/// Each layer is 1 mm wider than the last, so that they can be told apart.
fn funnel() -> String {
    samples::sliced(8, 0.2, |layer| Shape::square(10.0 + layer as f64))
}

/// The commands from the park to the way back.
fn in_the_pause(run: &Hosted) -> String {
    let commands = run.commands();
    let [first, last] = ["M84 S0", "M84 S120"]
        .map(|wanted| commands.iter().position(|&command| command == wanted).unwrap());
    format!("{}\n{}", run.notices.join("\n"), commands[first..last].join("\n"))
}

#[test]
fn skip_layers() {
    let run = changed(&funnel(), 3, &["skip 3"]);
    assert_eq!(heights(&run), [0.2, 0.4, 0.6, 0.8, 1.0]);
    insta::assert_snapshot!(story(&run));
    assert_eq!(heights(&changed(&funnel(), 3, &["skip 99"])), [0.2, 0.4]);
}

#[test]
fn replace_layers() {
    let folder = tempfile::tempdir().unwrap();
    let other = folder.path().join("other file.gcode");
    std::fs::write(&other, samples::sliced(12, 0.1, |_| Shape::square(9.0))).unwrap();
    let run = changed(&funnel(), 3, &[&format!("replace \"{}\" layers=2", text(&other))]);
    assert_eq!(heights(&run), [0.2, 0.4, 0.5, 0.6, 0.7, 0.8, 1.0, 1.2, 1.4, 1.6]);
    insta::assert_snapshot!(story(&run));
}

#[test]
fn rough_texture() {
    let tower = samples::tower(10);
    let run = changed(&tower, 3, &["rough every=3 layers=6"]);
    assert_eq!(heights(&run), [0.2, 0.4, 1.0, 1.6, 1.8, 2.0]);
    assert!((filament(&run) - filament(&changed(&tower, 3, &[]))).abs() < 0.01);
    insta::assert_snapshot!(story(&run));
}

#[test]
fn hair() {
    let run = changed(&samples::tower(10), 3, &["hair length=4 spacing=1 layers=6"]);
    let beside = |at: f64| (at - MIDDLE).abs() > 5.001;
    let strands: Vec<_> =
        run.beads().filter(|bead| beside(bead.to.x) || beside(bead.to.y)).collect();
    for strand in &strands {
        let outwards = (strand.to - strand.from).normalize();
        let normal = if beside(strand.to.x) {
            outwards.x * (strand.to.x - MIDDLE).signum()
        } else {
            outwards.y * (strand.to.y - MIDDLE).signum()
        };
        assert!(normal > 0.999, "{strand:?}");
    }
    let length: f64 = strands.iter().map(|strand| strand.from.distance(strand.to)).sum();
    assert!((length - 2.0 * 40.0 * 4.0).abs() < 0.1, "{length} mm of hair");
    insta::assert_snapshot!(story(&run));
}

#[test]
fn change_filament() {
    let run = changed(&funnel(), 3, &["filament"]);
    let net = |run: &Hosted| run.record.strokes.iter().map(|stroke| stroke.filament).sum::<f64>();
    assert!((net(&run) - net(&host(&proven(&funnel()), Person::default())) - 50.0).abs() < 0.01);
    insta::assert_snapshot!(in_the_pause(&run));
}

#[test]
fn m600_changes_filament_once_even_if_its_layer_is_rewritten() {
    let job = proven(&funnel().replace(";LAYER:2\n", ";LAYER:2\nM600\n"));
    let run = host(&job, Person::default().answers(&[(1.0, "hair"), (1.0, "resume")])).done();
    let run = run.told("Pull the filament out").told("From layer 3 on");
    assert!(!run.commands().contains(&"M600"));
}

#[test]
fn colour_the_cross_section() {
    let run = changed(&funnel(), 3, &["colour"]);
    assert!(run.record.strokes.iter().any(|stroke| stroke.to.z > 60.0 && stroke.to.y > 200.0));
    insta::assert_snapshot!(in_the_pause(&run));
}

#[test]
fn insert_an_object_under_an_overhang() {
    let first = [
        "overhangs",
        "insert 14x60x13 at=133,110 before=41",
        "insert 14x60x12 at=133,110 before=41",
        "resume",
    ];
    let person =
        Person::default().answers(&first.map(|line| (1.0, line))).answers(&[(1.0, "resume")]);
    let run = host(&pausing_before(5, &samples::table()), person).done();
    let run = run
        .told("layer 41, underside at Z12.00")
        .told("too low to clear the inserted object")
        .told("Put in");
    assert_eq!(run.levels().len(), 45);
    insta::assert_snapshot!(run.notices.join("\n"));
}

#[test]
fn a_change_in_mid_layer_begins_with_the_next() {
    let job = proven(&funnel());
    let asked =
        host(&job, Person::default()).beads().find(|bead| bead.to.z == 0.4).unwrap().start + 1.0;
    let run = host(
        &job,
        Person::default().at(asked, "pause now").answers(&[(1.0, "skip 3"), (1.0, "resume")]),
    );
    let (run, planned) = (run.done().told("Paused in layer 2"), changed(&funnel(), 3, &["skip 3"]));
    assert_eq!(heights(&run), heights(&planned));
    assert!((filament(&run) - filament(&planned)).abs() < 0.01);
}

#[test]
fn a_bad_command_changes_nothing() {
    let lines = [
        "skip",
        "skip -1",
        "hair length=nan",
        "rough every=9",
        "replace nowhere.gcode",
        "reslice",
        "insert 1x1x1",
        "pause-at layer=1",
        "dance",
    ];
    let run = changed(&funnel(), 2, &lines);
    assert_eq!(run.commands(), changed(&funnel(), 2, &[]).commands());
    insta::assert_snapshot!(run.notices.join("\n"));
}

#[test]
fn relative_e_after_g90_is_still_relative_when_most_of_the_file_is_rewritten() {
    let layer = |layer: usize| {
        let z = 0.2 * (layer + 1) as f64;
        format!(
            ";LAYER:{layer}\nG1 Z{z:.1}\nG1 X120 E0.7\nG1 Y110 E0.35\nG1 X100 E0.7\nG1 Y100 E0.35\n"
        )
    };
    let layers: String = (0..12).map(layer).collect();
    let gcode = format!("{}M83\nG90\nG1 X100 Y100 F1500\n{layers}{}", samples::START, samples::END);
    for from in 2..12 {
        assert!(
            (filament(&changed(&gcode, from, &["skip 1"])) - 11.0 * 2.1).abs() < 0.01,
            "{from}"
        );
    }
}
