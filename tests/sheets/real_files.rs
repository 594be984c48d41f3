//! Real meshes, and judges that we did not write.

use proveout_core::formats::model;
use proveout_core::geometry::Vec3;
use proveout_core::geometry::slice::{Slicer, frame_along};
use serde_json::json;

use crate::common::{data, python, ran, text};
use crate::{kinds, made, made_of, sheets};

const WATERTIGHT: [&str; 10] = [
    "box_assembly_inch.STL",
    "bunny.stl",
    "counter_large.STL",
    "drawer_case.stl",
    "moon_utf8_name_ascii.stl",
    "multi_solid_ascii.stl",
    "openscad_bracket_ascii.stl",
    "plate_solid_header.STL",
    "tray_plate_ascii.STL",
    "two_plate_corner.stl",
];

fn mesh(name: &str) -> String {
    data(&format!("meshes/{name}"))
}

#[test]
#[ignore = "needs the real meshes and trimesh"]
fn every_layer_of_a_watertight_mesh_has_trimeshs_area() {
    const LAYERS: u32 = 23;
    let cases = WATERTIGHT.map(|name| {
        let slicer = Slicer::new(&model::read(&std::fs::read(mesh(name)).unwrap()).unwrap().mesh);
        let stacks = [Vec3::Z, Vec3::new(0.3, -0.5, 0.8).normalize()].map(|direction| {
            let (low, high) = slicer.span(direction);
            let level = |layer| low + (high - low) * (f64::from(layer) + 0.43) / f64::from(LAYERS);
            let levels: Vec<f64> = (0..LAYERS).map(level).collect();
            let sections = slicer.slice(&frame_along(direction), &levels);
            assert!(sections.iter().all(|section| section.gap.is_none()), "{name}");
            let areas: Vec<f64> = sections.iter().map(|section| section.region.area()).collect();
            json!({"direction": direction.to_array(), "levels": levels, "areas": areas})
        });
        json!({"file": mesh(name), "stacks": stacks})
    });
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), json!(cases).to_string()).unwrap();
    let judged = ran(python("tests/sheets/judge_layers.py").arg(file.path())).exits(0);
    println!("{}", judged.says("460 layers").stdout);
}

#[test]
#[ignore = "needs the real meshes"]
fn a_damaged_mesh_is_located_and_can_be_closed() {
    let flags = "--thickness 6 --size 120 --grid --drop-loose";
    sheets(&mesh("teapot_open.stl"), flags).0.exits(0).says("6 flat hole(s)");
    sheets(&mesh("sphere_with_hole_ascii.stl"), flags)
        .0
        .exits(2)
        .says("a gap of")
        .says(" mm from (");
    for name in ["teapot_open.stl", "sphere_with_hole_ascii.stl"] {
        assert!(
            kinds(&made(&mesh(name), &format!("{flags} --close-gaps 120"), 0).job)
                .contains(&"mesh_gap")
        );
    }
    for name in ["spider_nonmanifold_ascii.stl", "shelf_open.stl"] {
        assert!(kinds(&made(&mesh(name), flags, 0).job).contains(&"mesh_gap"));
    }
}

#[test]
#[ignore = "needs the real meshes"]
fn real_models_give_their_plates() {
    let interlock =
        |name, flags: &str| made(&mesh(name), &format!("--mode interlock --effort 0 {flags}"), 0);
    let corner = interlock("two_plate_corner.stl", "--thickness 6");
    corner.assert_has_parts_in_order(2);
    assert!((corner.figure("part_area_mm2") * 6.0 / 46_272.2 - 1.0).abs() < 0.01);
    // Its edges slope, and a beam cuts square.
    let to_sand = interlock("two_plate_corner.stl", "--thickness 6 --cover-bevels");
    to_sand.assert_has_parts_in_order(2);
    assert!(to_sand.figure("model_covered_percent") >= 99.0);
    let case = interlock("box_assembly_inch.STL", "--thickness 3 --units inch");
    case.assert_has_parts_in_order(10);
    assert!(case.figure("model_covered_percent") >= 99.0);
    interlock("drawer_case.stl", "--thickness 16 --units m").assert_has_parts_in_order(5);
    let shelf = interlock("shelf_open.stl", "--thickness 20 --units m");
    assert_eq!(kinds(&shelf.job), ["mesh_gap"]);
    interlock("tray_plate_ascii.STL", "--thickness 3.175").assert_has_parts_in_order(1);
}

#[test]
#[ignore = "needs the real meshes, ezdxf and ezdwg"]
fn the_bunny_is_proven_and_its_drawings_hold_what_was_proven() {
    for mode in ["stack", "guided", "waffle"] {
        let made = made(
            &mesh("bunny.stl"),
            &format!("--thickness 3 --size 150 --mode {mode} --effort 5"),
            0,
        );
        assert!(made.figure("model_covered_percent") > if mode == "waffle" { 30.0 } else { 98.0 });
        ran(python("tests/sheets/judge_drawings.py").arg(made.path("bunny-1"))).exits(0);
    }
}

#[test]
#[ignore = "needs ezdxf and ezdwg"]
fn a_square_of_100_mm_is_100_mm_in_every_format() {
    for release in ["", "--dxf-r12"] {
        let made = made_of(
            &[[[0.0; 3], [100.0, 100.0, 3.0]]],
            &format!("--thickness 3 --kerf 0 {release}"),
            0,
        );
        let judged = ran(python("tests/sheets/judge_drawings.py").arg(text(made.path("blocks-1"))))
            .exits(0)
            .json();
        for format in ["svg", "dxf", "dwg", "gcode"] {
            assert_eq!(judged[format], json!([100.0, 100.0]), "{format}");
        }
    }
}

#[test]
#[ignore = "needs the real meshes and manifold3d"]
fn real_trays_and_racks_are_made_whole() {
    let models = [
        ("tray_double_wall", 2),
        ("tray_many_dividers", 2),
        ("tray_four_bins", 2),
        ("rack_two_thicknesses", 5),
    ];
    for (name, thickness) in models {
        let model = mesh(&format!("{name}.stl"));
        let made = made(&model, &format!("--thickness {thickness} --mode interlock --grid"), 0);
        let judged =
            ran(python("tests/sheets/judge_assembly.py").arg(made.folder.path()).arg(model));
        let shares = judged.exits(0).json();
        let share = |name: &str| shares[name].as_f64().unwrap();
        assert!(
            share("covered") > 0.99 && share("outside").max(share("overlap")) < 1e-3,
            "{name}: {shares}"
        );
    }
}

#[test]
#[ignore = "needs manifold3d"]
fn boxes_shelves_and_frames_are_made_whole() {
    ran(python("tests/sheets/family.py").args([env!("CARGO_BIN_EXE_proveout"), "20"]))
        .exits(0)
        .says("20 of 20");
}

#[test]
#[ignore = "needs the real drawings"]
fn real_drawings_give_their_contours_and_lengths() {
    let drawings = [
        ("boxes_py_box.svg", 34.0, 6.0, 3194.0),
        ("computer_case.svg", 508.0, 9.0, 28_953.0),
        ("tray_inch.dxf", 24.0, 1.0, 1666.0),
        ("four_parts_inch.dxf", 9.0, 4.0, 3277.0),
    ];
    for (name, contours, parts, length) in drawings {
        for flags in ["", "--nest --effort 0 --sheet 600x400"] {
            let made = made(&data(&format!("drawings/{name}")), flags, 0);
            assert_eq!(
                [made.figure("closed_contours"), made.figure("parts")],
                [contours, parts],
                "{name}"
            );
            assert!(
                (made.figure("cut_length_mm") / length - 1.0).abs() < 2e-3,
                "{name}: {:#}",
                made.job
            );
        }
    }
}

/// Its red lines measure 433.3 mm, of which 16 are drawn twice: shapely's union of them is 417.34.
#[test]
#[ignore = "needs the real drawings"]
fn scored_lines_that_lie_on_each_other_are_burnt_once() {
    let made = made(&data("drawings/computer_case.svg"), "", 0);
    assert!((made.figure("engraved_length_mm") - 417.34).abs() < 0.05, "{:#}", made.job);
}
