//! From a model to parts, on models of our own.

use proveout_core::formats::stl;
use proveout_core::geometry::pose_from_degrees;

use crate::common::{proveout, read_json, root, text};
use crate::{PEAR, TABLE, blocks, kinds, made, made_of, sheets};

const INTERLOCK: &str = "--thickness 3 --mode interlock --grid";

#[test]
fn fused_solids_give_one_part_a_plate_however_they_are_turned() {
    let folder = tempfile::tempdir().unwrap();
    for (name, plates) in [("hollow_box", 6), ("divided_box", 6), ("table", 4)] {
        let mesh =
            stl::read(&std::fs::read(root().join(format!("assets/examples/{name}.stl"))).unwrap())
                .unwrap();
        for turn in [[0.0; 3], [20.0, -35.0, 70.0]] {
            let path = folder.path().join("turned.stl");
            std::fs::write(
                &path,
                stl::write(&mesh.clone().placed(&pose_from_degrees([5.0; 3], turn))),
            )
            .unwrap();
            let made = made(&text(&path), INTERLOCK, 0);
            made.assert_has_parts_in_order(plates);
            assert!(kinds(&made.job).is_empty(), "{name}: {:#}", made.job);
            assert!(made.figure("model_covered_percent") > 99.9, "{name}");
            assert!(
                (made.figure("part_area_mm2") * 3.0 / mesh.volume() - 1.0).abs() < 1e-3,
                "{name}"
            );
        }
    }
}

#[test]
fn joints_that_are_already_drawn_are_kept_and_trimmed_to_fit() {
    let made = made("assets/examples/sign.stl", INTERLOCK, 0);
    made.assert_has_parts_in_order(2);
    assert_eq!(made.job["findings"][0]["kind"], "joints_kept");
    assert!(made.job["findings"][0]["message"].as_str().unwrap().contains("trimmed"));
}

#[test]
fn boards_that_are_drawn_slightly_apart_still_get_joints() {
    let corner = [[[0.0; 3], [60.0, 60.0, 3.0]], [[0.0, 0.0, 3.2], [3.0, 60.0, 40.0]]];
    let made = made_of(&corner, INTERLOCK, 0);
    made.assert_has_parts_in_order(2);
    assert!(kinds(&made.job).is_empty(), "{:#}", made.job);
}

#[test]
fn what_no_plate_covers_is_located_and_too_much_of_it_refuses() {
    let with_knob = |side: f64| {
        [[[0.0; 3], [80.0, 80.0, 3.0]], [[10.0, 10.0, 1.0], [10.0 + side, 10.0 + side, 3.0 + side]]]
    };
    let slight = made_of(&with_knob(10.0), INTERLOCK, 0);
    assert_eq!(kinds(&slight.job), ["not_covered"]);
    assert!(slight.job["findings"][0]["message"].as_str().unwrap().contains("(20, 20, 13)"));
    assert_eq!(kinds(&made_of(&with_knob(40.0), INTERLOCK, 1).job), ["not_covered"]);
    sheets(TABLE, "--thickness 6 --mode interlock").0.exits(1).says("commonest wall is 3.00 mm");
}

#[test]
fn a_piece_in_mid_air_is_named_or_left_out() {
    let hovering = [[[0.0; 3], [40.0, 40.0, 12.0]], [[50.0, 0.0, 6.0], [70.0, 20.0, 12.0]]];
    for mode in ["stack", "guided"] {
        let flags = format!("--thickness 3 --grid --mode {mode}");
        let refused = made_of(&hovering, &flags, 1);
        assert_eq!(kinds(&refused.job), ["part_not_held"]);
        assert!(refused.job["findings"][0]["message"].as_str().unwrap().contains("parts L3"));
        assert!(
            refused.path("refused/blocks-1.dxf").exists() && !refused.path("blocks-1.dxf").exists()
        );
        assert_eq!(
            kinds(&made_of(&hovering, &format!("{flags} --drop-loose"), 0).job),
            ["left_out"]
        );
    }
}

#[test]
fn the_kerf_moves_an_outline_out_by_half() {
    let square = [[[0.0; 3], [100.0, 100.0, 3.0]]];
    for (kerf, far) in [("0", "105"), ("0.2", "105.2")] {
        let made = made_of(&square, &format!("--thickness 3 --grid --kerf {kerf}"), 0);
        assert_eq!(made.figure("part_area_mm2"), 10_000.0);
        let code = made.read("blocks-1.gcode");
        assert!(
            code.contains("G0 X5 Y5 S0") && code.contains(&format!("G1 X{far} Y{far}\n")),
            "{code}"
        );
    }
}

#[test]
fn a_small_part_is_nested_in_a_hole_and_cut_before_it() {
    let ring = [
        [0.0, 0.0, 80.0, 10.0],
        [0.0, 70.0, 80.0, 80.0],
        [0.0, 0.0, 10.0, 80.0],
        [70.0, 0.0, 80.0, 80.0],
    ];
    let mut parts = ring.map(|[a, b, c, d]| [[a, b, 0.0], [c, d, 3.0]]).to_vec();
    parts.push([[1.0, 1.0, 3.0], [41.0, 41.0, 6.0]]);
    let sheets_used = |flags: &str| {
        made_of(&parts, &format!("--thickness 3 --sheet 95x95 {flags}"), 0).figure("sheets")
    };
    assert_eq!((sheets_used("--effort 1"), sheets_used("--grid")), (1.0, 2.0));
}

#[test]
fn a_part_that_fits_no_sheet_is_named() {
    let whole = format!("{INTERLOCK} --no-split");
    sheets(TABLE, &format!("{whole} --sheet 125x100")).0.exits(1).says("no room for part P1,");
    sheets(TABLE, &format!("{whole} --sheet 131x100")).0.exits(0);
}

#[test]
fn a_plate_that_fits_no_sheet_is_split_and_still_goes_together() {
    let made = made(TABLE, &format!("{INTERLOCK} --sheet 125x100"), 0);
    made.assert_has_parts_in_order(5);
    assert_eq!(kinds(&made.job), ["part_split"]);
    assert!(made.figure("model_covered_percent") > 99.9);
}

#[test]
fn the_seams_of_long_layers_are_staggered() {
    let made =
        made_of(&[[[0.0; 3], [300.0, 40.0, 9.0]]], "--thickness 3 --grid --sheet 200x200", 0);
    made.assert_has_parts_in_order(6);
    let parts = read_json(made.path("assembly.json"))["parts"].take();
    let middle = |part: usize| {
        let (row, at) = (&parts[part]["to_model"][0], &parts[part]["at"]);
        let number = |value: &serde_json::Value| value.as_f64().unwrap();
        number(&row[0]) * number(&at[0]) + number(&row[1]) * number(&at[1]) + number(&row[3])
    };
    assert!((middle(0) - middle(2)).abs() > 10.0 && (middle(0) - middle(4)).abs() < 1.0, "{parts}");
    // A single layer has only its fingers to hold it.
    let plank =
        made_of(&[[[0.0; 3], [500.0, 40.0, 3.0]]], "--thickness 3 --grid --sheet 200x200", 0);
    assert_eq!((plank.figure("parts"), kinds(&plank.job)), (3.0, vec!["part_split"]));
}

#[test]
fn a_stack_can_be_hollow_and_have_dowels() {
    let cube = |flags: &str| {
        made_of(
            &[[[0.0; 3], [60.0, 60.0, 30.0]]],
            &format!("--thickness 3 --grid --no-labels {flags}"),
            0,
        )
    };
    // Two layers close each end, and the corners of the cavity are rounded by one thickness.
    let cavity = 48.0 * 48.0 - (4.0 - std::f64::consts::PI) * 9.0;
    assert!((cube("--hollow 6").figure("part_area_mm2") - (36_000.0 - 6.0 * cavity)).abs() < 10.0);
    let pinned = cube("--dowels 6");
    let holes = 20.0 * std::f64::consts::PI * 9.0;
    assert!((pinned.figure("part_area_mm2") - (36_000.0 - holes)).abs() < 3.0, "{:#}", pinned.job);
    let note = pinned.job["findings"][0]["message"].as_str().unwrap();
    assert_eq!(note.matches("30 mm for layers 1 to 10").count(), 2, "{note}");
    assert_eq!(kinds(&cube("--hollow 6 --dowels 6").job), ["dowels"]);
}

#[test]
fn a_waffle_that_loses_most_of_its_ribs_is_refused() {
    let tube = |wall: f64| {
        let (near, far) = ([0.0, wall], [90.0 - wall, 90.0]);
        let along_x = |[a, b]: [f64; 2]| [[0.0, a, 0.0], [90.0, b, 60.0]];
        let along_y = |[a, b]: [f64; 2]| [[a, 0.0, 0.0], [b, 90.0, 60.0]];
        [along_x(near), along_x(far), along_y(near), along_y(far), [[0.0; 3], [90.0, 90.0, wall]]]
    };
    let flags = "--thickness 3 --mode waffle --grid --spacing 25 --no-labels";
    assert!(kinds(&made_of(&tube(1.5), flags, 1).job).contains(&"not_covered"));
    made_of(&tube(15.0), flags, 0);
}

#[test]
fn the_guide_has_a_pictured_step_for_each_part_in_the_proven_order() {
    let made = made(TABLE, INTERLOCK, 0);
    let guide = made.read("assembly.html");
    let steps: Vec<&str> =
        guide.split("<b>").skip(1).map(|rest| rest.split('<').next().unwrap()).collect();
    assert_eq!(made.job["stats"]["assembly_order"], serde_json::json!(steps));
    assert_eq!(guide.matches("data:image/png").count(), 4);
}

#[test]
fn units_are_hinted_at_and_can_be_set() {
    let folder = tempfile::tempdir().unwrap();
    let model = blocks(&folder, &[[[0.0; 3], [0.05, 0.04, 0.006]]]);
    sheets(&model, "--thickness 3").0.exits(2).says("--units m");
    for flags in ["--units m", "--scale 1000", "--size 50"] {
        assert_eq!(
            made(&model, &format!("--thickness 3 --grid {flags}"), 0).figure("part_area_mm2"),
            4000.0
        );
        let found = proveout(["inspect", &model, "--json"].into_iter().chain(flags.split(' ')))
            .exits(0)
            .json();
        assert_eq!(found["extents"], serde_json::json!([50.0, 40.0, 6.0]));
    }
}

#[test]
fn a_model_of_an_m4_nut_is_not_taken_for_g_code() {
    let folder = tempfile::tempdir().unwrap();
    let model = blocks(&folder, &[[[0.0; 3], [7.0; 3]]]);
    std::fs::write(&model, format!("g M4\n{}", std::fs::read_to_string(&model).unwrap())).unwrap();
    assert_eq!(proveout(["inspect", "--json", &model]).exits(0).json()["triangles"], 12);
    assert_eq!(
        proveout(["inspect", "--json", "assets/examples/hole_last.gcode"]).exits(0).json()["kind"],
        "laser"
    );
}

#[test]
fn a_small_gap_or_a_flat_hole_is_closed_with_a_warning_and_any_other_is_located() {
    let folder = tempfile::tempdir().unwrap();
    let model = blocks(&folder, &[[[0.0; 3], [300.0, 2.0, 6.0]]]);
    let whole = std::fs::read_to_string(&model).unwrap();
    std::fs::write(&model, whole.replace("f -7 -5 -1 -3\n", "")).unwrap();
    sheets(&model, "--thickness 3 --grid").0.exits(0).says("a gap of 2 mm from (300, ");
    let open = whole.replace("f -8 -7 -3 -4\n", "");
    std::fs::write(&model, &open).unwrap();
    let closed = made(&model, "--thickness 3 --grid", 0);
    assert!(kinds(&closed.job).contains(&"mesh_gap") && closed.figure("part_area_mm2") == 1200.0);
    std::fs::write(&model, open.replace("f -4 -3 -1 -2\n", "")).unwrap();
    sheets(&model, "--thickness 3 --grid")
        .0
        .exits(2)
        .says("a gap of 300 mm")
        .says("--close-gaps 300");
}

#[test]
fn bad_settings_are_named_and_nothing_is_written() {
    let cases = [
        ("--thickness 0", "thickness"),
        ("--thickness nan", "thickness"),
        ("--thickness 3 --kerf 5", "kerf"),
        ("--thickness 3 --direction 0,0,0", "direction"),
        ("--thickness 3 --sheet 600", "600x400"),
        ("--thickness 3 --size 1e9", "size"),
        ("--thickness 1 --size 5000", "limit"),
        ("--thickness 3 --engrave-power 100 --engrave-speed 10", "cut through"),
        ("--thickness 3 --machine cutter", "has no laser"),
    ];
    for (flags, words) in cases {
        let (ran, folder) = sheets(PEAR, flags);
        ran.exits(2).says(words);
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0, "{flags}");
    }
}
