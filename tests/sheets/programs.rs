//! Each check of the G-code, with a case that it refuses and a near miss.

use serde_json::Value;

use crate::common::{proveout, text};
use crate::{Made, TABLE, kinds, made, made_of};

const SQUARE: &str = "G0 X20 Y20|G1 X80 S1000 F600|Y80|X20|Y20";
const HOLE: &str = "G0 X60 Y50|G2 X60 Y50 I-10 J0 S1000 F600";

/// A program from elsewhere, with bars for line ends.
fn bare(lines: &str) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("other.nc");
    std::fs::write(&path, format!("G21 G90|M4 S0|{lines}|M5|M2").replace('|', "\n")).unwrap();
    proveout(["check", "--json", "--machine", "laser", &text(path)]).json()["jobs"][0].take()
}

#[track_caller]
fn assert_bare(lines: &str, expected: &[&str]) {
    let job = bare(lines);
    assert_eq!(kinds(&job), expected, "{lines}: {job:#}");
    assert_eq!(job["verdict"] == "proven", expected.is_empty());
}

#[test]
fn nothing_is_burnt_on_a_piece_that_is_loose() {
    let loose = &["cut_after_loose"];
    assert_bare(&format!("{HOLE}|{SQUARE}"), &[]);
    assert_bare(&format!("{SQUARE}|{HOLE}"), loose);
    assert_bare(&format!("{SQUARE}|G0 X30 Y30|G1 X40 S100 F3000"), loose);
    // A tab of 1 mm still holds it, and one of 0.05 mm does not.
    assert_bare(&format!("{SQUARE}.95|{HOLE}"), &[]);
    assert_bare(&format!("{SQUARE}.05|{HOLE}"), loose);
    // Only the last of several passes frees it.
    assert_bare(&format!("{HOLE}|{SQUARE}|{HOLE}|{SQUARE}"), &[]);
    let sides_apart = "G0 X20 Y20|G1 X80 S1000 F600|G0 X20 Y80|G1 X80|G0 Y20|G1 Y80|G0 X20|G1 Y20";
    assert_bare(&format!("{sides_apart}|{HOLE}"), loose);
}

#[test]
fn a_picture_is_engraved_before_it_is_cut_out() {
    let pixel = |n: usize| format!("G1 X{:.1} S{}|", 30.1 + (n % 400) as f64 / 10.0, n * 37 % 1000);
    let row =
        |row: usize| format!("G0 X30 Y{}|", 30 + row) + &(0..400).map(pixel).collect::<String>();
    let picture = format!("F600|{}", (0..30).map(row).collect::<String>());
    assert_bare(&format!("{picture}{SQUARE}"), &[]);
    assert_bare(&format!("{SQUARE}|{picture}"), &["cut_after_loose"]);
}

#[test]
fn parts_may_share_an_edge_but_not_overlap() {
    assert_bare(&format!("{SQUARE}|G0 X80|G1 X120|Y80|X80"), &[]);
    assert_bare(&format!("{SQUARE}|G0 X79 Y0|G1 X200|Y300|X79|Y0"), &["cut_after_loose"]);
}

#[test]
fn faint_lines_in_that_order_may_be_engraving_and_are_only_doubted() {
    let job = bare(&format!("{SQUARE}|{HOLE}").replace("S1000 F600", "S200 F3000"));
    assert_eq!((kinds(&job), job["verdict"].as_str()), (vec!["cut_after_loose"], Some("proven")));
}

#[test]
fn the_beam_stays_on_the_bed_and_does_not_rest() {
    assert_bare("G0 X1200 Y5|G1 X1219 S500 F600", &[]);
    assert_bare("G0 X1200 Y5|G1 X1219.1 S500 F600", &["off_sheet", "travel"]);
    assert_bare("G1 X5 F600|M3 S500|G4 P0.5|X9", &[]);
    assert_bare("G1 X5 F600|M3 S500|G4 P0.6|G4 P0.6|X9", &["beam_at_rest"]);
    assert_bare("G1 X5 F600|S500|G4 P5|X9", &[]);
}

#[test]
fn no_spot_gets_much_energy_however_it_gets_there() {
    let too_hot = &["beam_at_rest"];
    assert_bare("G0 X5|G1 X6 S1000 F3", too_hot);
    assert_bare("G0 X5|G1 X6 S1000 F12", &[]);
    assert_bare("G0 X5|G1 X6 S100 F3", &[]);
    // A wait under M4 is dark, and must not hide what else falls on its spot.
    assert_bare("G0 X5|G1 X5.01 S1000 F600|G4 P0.1|X5.1 F1", too_hot);
    let waits = |gap: f64| format!("M3 S1000|G91|G1 X5 F600|G4 P0.9|X{gap}|G4 P0.9|X5");
    assert_bare(&waits(0.001), too_hot);
    assert_bare(&waits(1.0), &[]);
    assert_bare("M3 S1000|G1 X5 F600|G4 P0.9|X15|X5|G4 P0.9|X9", too_hot);
    let to_and_fro = |times: usize| format!("G1 X5 S1000 F600|{}X9", "X15|X5|".repeat(times));
    assert_bare(&to_and_fro(200), too_hot);
    assert_bare(&to_and_fro(20), &[]);
}

#[test]
fn a_program_that_cuts_nothing_is_refused() {
    assert_bare("G4 P1", &["uncut"]);
    assert_bare("G1 X50 F600", &["uncut"]);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "M8\nG4 P2\nM3\nG4 P1\nG1 X50 F600\nM5\nM2\n").unwrap();
    proveout(["check", "--machine", "cutter", &text(file.path())]).exits(1).says("cuts nothing");
}

/// A frame with a hole, and a label.
fn frame(flags: &str) -> Made {
    let bars = [
        [0.0, 0.0, 60.0, 20.0],
        [0.0, 40.0, 60.0, 60.0],
        [0.0, 0.0, 20.0, 60.0],
        [40.0, 0.0, 60.0, 60.0],
    ];
    made_of(
        &bars.map(|[a, b, c, d]| [[a, b, 0.0], [c, d, 3.0]]),
        &format!("--thickness 3 --grid --sheet 80x80 {flags}"),
        0,
    )
}

fn edited(made: &Made, name: &str, edit: impl Fn(&str) -> String) -> Value {
    let code = made.read(name);
    std::fs::write(made.path(name), edit(&code)).unwrap();
    let job = proveout(["check", "--json", &text(made.path(name))]).json()["jobs"][0].take();
    std::fs::write(made.path(name), code).unwrap();
    job
}

#[test]
fn a_saved_program_is_held_to_its_drawing() {
    let made = frame("");
    let check =
        |edit: &dyn Fn(&str) -> String| kinds(&edited(&made, "blocks-1.gcode", edit)).join(" ");
    let code = made.read("blocks-1.gcode");
    let cuts = code.split_once("(cut)\n").unwrap().1.split_once("M5").unwrap().0;
    let (hole, outline) = cuts.split_at(cuts.rfind("G0").unwrap());
    assert_eq!(check(&|code| code.replace("F600", "F700")), "");
    assert_eq!(check(&|code| code.replace("F600", "F1500")), "part_not_cut");
    assert_eq!(check(&|code| code.replace(hole, "")), "part_misshapen");
    assert_eq!(check(&|code| code.replace(cuts, &format!("{outline}{hole}"))), "cut_after_loose");
    assert_eq!(check(&|code| code.replace(outline, &outline.repeat(2))), "cut_after_loose");
    let lit_travel = outline.replacen("G0", "G1", 1).replacen(" S0", "", 1);
    assert!(check(&|code| code.replace(outline, &lit_travel)).contains("stray_burn"));
    assert!(check(&|code| code.replace("S200 F3000", "S1000 F600")).contains("stray_burn"));
    assert!(check(&|code| code.replace("X65.1", "X80.1")).contains("off_sheet"));
}

#[test]
fn the_report_gives_the_shares_that_are_missing_and_extra() {
    let made = frame("--kerf 0");
    let judged = |edit: &dyn Fn(&str) -> String| {
        let job = edited(&made, "blocks-1.gcode", edit);
        let length = made.figure("cut_length_mm") + made.figure("engraved_length_mm");
        let lengths = ["missing_share", "extra_share"]
            .map(|name| job["stats"][name].as_f64().unwrap() * length);
        (kinds(&job).join(" "), lengths.map(f64::round))
    };
    assert_eq!(judged(&str::to_owned), (String::new(), [0.0; 2]));
    let label = made.figure("engraved_length_mm").round();
    assert_eq!(judged(&|code| code.replace("S200", "S20")), ("uncut".into(), [label, 0.0]));
    assert_eq!(judged(&|code| code.replace("S1000", "S700")), ("uncut".into(), [320.0, 0.0]));
    assert_eq!(judged(&|code| code.replace("S1000", "S800")), (String::new(), [0.0; 2]));
    let scratch = |code: &str| code.replace("M5", "G0 X75 Y10\nG1 Y60\nM5");
    assert_eq!(judged(&scratch), ("stray_burn".into(), [0.0, 50.0]));
}

#[test]
fn a_faint_line_is_no_stronger_for_being_made_of_tiny_moves() {
    let made = frame("");
    let missing = |steps: u32| {
        let job = edited(&made, "blocks-1.gcode", |code| {
            let (label, cuts) = code.split_once("(cut)").unwrap();
            let (mut at, mut faint) = ([0.0; 2], String::new());
            for line in label.lines() {
                let value =
                    |letter| line.split(' ').find_map(|it| it.strip_prefix(letter)?.parse().ok());
                let from: [f64; 2] = at;
                at = [value('X').unwrap_or(at[0]), value('Y').unwrap_or(at[1])];
                if !line.starts_with("G1 ") {
                    faint += &format!("{line}\n");
                    continue;
                }
                for share in (1..=steps).map(|step| f64::from(step) / f64::from(steps)) {
                    let [x, y] = [0, 1].map(|axis| from[axis] + share * (at[axis] - from[axis]));
                    faint += &format!("G1 X{x:.3} Y{y:.3} S40 F3000\n");
                }
            }
            faint + "(cut)" + cuts
        });
        job["stats"]["missing_share"].as_f64().unwrap()
    };
    let [whole, tiny] = [1, 300].map(missing);
    assert!(whole > 0.01 && tiny > 0.95 * whole, "{whole} {tiny}");
}

#[test]
fn every_pass_must_be_made() {
    let (once, twice) = (frame(""), frame("--passes 2"));
    assert_eq!(twice.figure("cut_length_mm"), 2.0 * once.figure("cut_length_mm"));
    let job = edited(&twice, "blocks-1.gcode", |_| once.read("blocks-1.gcode"));
    assert_eq!(kinds(&job), ["part_not_cut"]);
}

#[test]
fn the_assembly_is_rebuilt_from_the_cuts_and_not_from_the_plan() {
    let table =
        |layout: &str| made(TABLE, &format!("--thickness 3 --mode interlock --grid {layout}"), 0);
    let (made, wider) = (table("--kerf 0.1"), table("--kerf 0.16 --gap 1.94 --margin 4.97"));
    // Every line is within 0.03 mm of the drawing, and the joints no longer go together.
    let job = edited(&made, "table-1.gcode", |_| wider.read("table-1.gcode"));
    assert_eq!(kinds(&job), ["parts_overlap"]);
}

#[test]
fn each_sheet_of_a_job_is_proven_alone_against_its_own_parts() {
    let made = made_of(
        &[[[0.0; 3], [60.0, 60.0, 3.0]], [[5.0, 5.0, 3.0], [55.0, 55.0, 6.0]]],
        "--thickness 3 --sheet 80x80 --grid",
        0,
    );
    assert_eq!(made.job["programs"], serde_json::json!(["blocks-1.gcode", "blocks-2.gcode"]));
    assert!(made.read("preview.svg").contains("Sheet 2"));
    assert_eq!(edited(&made, "blocks-2.gcode", str::to_owned)["verdict"], "proven");
    assert_eq!(
        edited(&made, "blocks-2.gcode", |_| made.read("blocks-1.gcode"))["verdict"],
        "refused"
    );
}
