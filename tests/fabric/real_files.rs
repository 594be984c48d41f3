//! Real photos and pattern files, against the figures in their `SOURCES.md`.

use std::collections::BTreeMap;

use proveout_core::geometry::Vec2;
use serde_json::{Value, from_value};

use crate::common::{data, proveout, python, ran, text};

fn inspected(file: &str, flags: &[&str]) -> Value {
    proveout([&["inspect", &data(&format!("patterns/{file}")), "--json"], flags].concat())
        .exits(0)
        .json()
}

fn points(list: &Value) -> Vec<Vec2> {
    from_value::<Vec<[f64; 2]>>(list.clone()).unwrap().into_iter().map(Vec2::from).collect()
}

#[test]
#[ignore = "needs PROVEOUT_DATA"]
fn pattern_files_have_their_published_sizes() {
    const INCH: f64 = 25.4;
    let clo = [
        ("11_M", "/extents/0", 255.83),
        ("11_M", "/extents/1", 703.22),
        ("11_M", "/area_mm2", 158_187.5),
        ("36_M", "/extents/0", 408.97),
        ("36_M", "/extents/1", 172.96),
        ("36_M", "/area_mm2", 50_673.4),
    ];
    let tank = [
        ("TANK_SR_BK_36", "/extents/0", 24.81 * INCH),
        ("TANK_SR_BK_36", "/extents/1", 8.95 * INCH),
        ("TANK_SR_BK_36", "/area_mm2", 145.5 * INCH * INCH),
        ("TANK_SR_BK_36", "/unfolded_area_mm2", 291.0 * INCH * INCH),
    ];
    let leggings = [
        ("ORILEG WB WB_36", "/extents/0", 50.0),
        ("ORILEG WB WB_36", "/extents/1", 690.0),
        ("ORILEG WB LL_36", "/extents/0", 910.52),
        ("ORILEG WB LL_36", "/extents/1", 516.82),
        ("ORILEG WB LL_36", "/area_mm2", 299_133.5),
    ];
    let shirt = [
        ("Cuff", "/extents/0", 340.0),
        ("Cuff", "/extents/1", 80.0),
        ("BackPanel", "/extents/0", 413.0),
        ("BackPanel", "/extents/1", 790.0),
        ("Yoke", "/extents/0", 333.6),
        ("Yoke", "/extents/1", 136.9),
    ];
    let teagan = [
        ("teagan.front", "/seam_extents/0", 294.8),
        ("teagan.back", "/seam_extents/1", 702.7),
        ("teagan.sleeve", "/seam_extents/0", 431.0),
        ("teagan.sleeve", "/seam_extents/1", 226.4),
        ("teagan.sleeve", "/seam_perimeter_mm", 1120.7),
    ];
    let files = [
        ("clo_mm.dxf", 9, &clo[..]),
        ("clo_cm.dxf", 9, &clo),
        ("gerber_tank_inch_aama.dxf", 2, &tank),
        ("gerber_leggings_mm_astm.dxf", 2, &leggings),
        ("seamly_shirt.svg", 12, &shirt),
        ("freesewing_teagan.svg", 3, &teagan),
    ];
    for (file, count, figures) in files {
        let found = inspected(&format!("vector/{file}"), &[]);
        let pieces = found["pieces"].as_array().unwrap();
        assert_eq!(pieces.len(), count, "{file}");
        for &(name, pointer, truth) in figures {
            let piece = pieces.iter().find(|piece| piece["name"] == name).unwrap();
            let value = piece.pointer(pointer).unwrap().as_f64().unwrap();
            assert!((value / truth - 1.0).abs() < 1e-3, "{file} {name} {pointer}: {value}");
        }
        for (flags, machine) in [(&[][..], "cutter"), (&["--allowance", "15"], "cutter-hal")] {
            let (folder, file) =
                (tempfile::tempdir().unwrap(), data(&format!("patterns/vector/{file}")));
            proveout(
                [
                    &["fabric", &file, "--effort", "0", "--machine", machine, "-o", &text(&folder)],
                    flags,
                ]
                .concat(),
            )
            .exits(0);
        }
    }
}

#[test]
#[ignore = "needs PROVEOUT_DATA"]
fn real_patterns_have_their_published_pieces_counts_and_cloths() {
    // A file and its size; how many pieces of each cloth are cut, and how many of them mirrored; some areas.
    let files: [(&str, &str, &str, &[f64]); 13] = [
        ("vector/valentina_trousers.svg", "", "main 11/0", &[332_584.0]),
        ("pdf/valentina_trousers.pdf", "", "main 11/0", &[332_584.0]),
        (
            "vector/valentina_darts.svg",
            "",
            "main 8/4",
            &[284_796.0, 282_397.0, 281_313.0, 278_850.0],
        ),
        (
            "vector/valentina_darts_aama.dxf",
            "",
            "main 8/4",
            &[284_796.0, 282_397.0, 281_313.0, 278_850.0],
        ),
        (
            "vector/freesewing_aaron.svg",
            "",
            "main 5/1",
            &[138_510.0, 146_236.0, 60.0 * 655.8, 60.0 * 587.4],
        ),
        ("vector/freesewing_sven.svg", "", "main 4/1, ribbing 4/2", &[170_121.0, 173_393.0]),
        ("vector/freesewing_florent.svg", "", "lining 3/1, main 5/1, rigid interfacing 1/0", &[]),
        ("vector/gerber_tee_quantities_aama.dxf", "", "1 4/1, 2 1/0", &[40.0 * 425.0]),
        ("pdf/mask_three_sizes.pdf", "S", "lining 2/1, main 2/1", &[11_973.0]),
        ("pdf/briefs_layered_a0.pdf", "40", "main 7/3", &[46_372.0, 43_981.0, 21_856.0, 52_413.0]),
        (
            "pdf/valentina_shirt_tiled_a4.pdf",
            "",
            "main 4/0",
            &[149_918.0, 29_172.0, 24_789.0, 20_245.0],
        ),
        ("markers/marker_one_pen.plt", "", "main 513/0", &[]),
        ("markers/marker_loose_segments.plt", "", "main 344/0", &[]),
    ];
    for (file, size, wanted, areas) in files {
        let found = inspected(file, &["--size", size][..if size.is_empty() { 0 } else { 2 }]);
        let (pieces, mut counts) =
            (found["pieces"].as_array().unwrap(), BTreeMap::<&str, [u64; 2]>::new());
        for piece in pieces.iter().filter(|piece| piece["copies"] != 0) {
            let [copies, mirrored] =
                ["copies", "mirrored"].map(|name| piece[name].as_u64().unwrap());
            let count = counts.entry(piece["fabric"].as_str().unwrap()).or_default();
            *count = [count[0] + copies + mirrored, count[1] + mirrored];
            assert!(
                piece["cut_outs"] == 0 && piece["doubt"].is_null(),
                "{file}: {}",
                piece["name"]
            );
        }
        let counts: Vec<_> = counts
            .iter()
            .map(|(cloth, [all, mirrored])| format!("{cloth} {all}/{mirrored}"))
            .collect();
        assert_eq!(counts.join(", "), wanted, "{file}");
        assert_eq!(found["left_out"], Value::Array(Vec::new()), "{file}");
        for area in areas {
            assert!(
                pieces
                    .iter()
                    .any(|piece| (piece["area_mm2"].as_f64().unwrap() / area - 1.0).abs() < 1e-3),
                "{file}: {area}"
            );
        }
    }
}

/// Eleven cutting lines end open at the marker's edge. Closed lines alone give their seams, and 25.95.
#[test]
#[ignore = "needs PROVEOUT_DATA"]
fn a_piece_that_the_edge_of_its_marker_clips_keeps_its_allowance() {
    let found = inspected("markers/marker_one_pen.plt", &[]);
    let areas = found["pieces"].as_array().unwrap().iter().map(|piece| &piece["area_mm2"]);
    let total: f64 = areas.map(|area| area.as_f64().unwrap()).sum();
    assert!((total / 1e6 - 26.09).abs() < 0.01, "{total}");
}

#[test]
#[ignore = "needs PROVEOUT_DATA"]
fn the_four_markers_are_where_opencv_finds_them() {
    let found = inspected("photos/aruco_frame_pi_zero.jpg", &["--markers", "150x230"]);
    let centres = points(&found["reference_centres_px"]);
    for truth in [[2318.0, 784.0], [560.0, 787.0], [579.0, 3457.0], [2315.0, 3453.0]] {
        let off = centres
            .iter()
            .map(|centre| centre.distance(truth.into()))
            .fold(f64::INFINITY, f64::min);
        println!("{truth:?} is found within {off:.2} px");
        assert!(off < 2.0, "{centres:?}");
    }
    // The pen line runs around a board of 65 by 30 mm and a label.
    let size = points(&[found["pieces"][0]["extents"].clone()].into())[0];
    assert!((80.0..95.0).contains(&size.x) && (32.0..40.0).contains(&size.y), "{size}");
}

#[test]
#[ignore = "needs PROVEOUT_DATA"]
fn two_views_of_the_same_tools_agree() {
    let [first, second] = [1, 2].map(|view| {
        let length = |piece: &Value| {
            let outline = points(&piece["outline"]);
            outline.iter().flat_map(|a| outline.iter().map(|b| a.distance(*b))).fold(0.0, f64::max)
        };
        let found = inspected(&format!("photos/backlit_view_{view}.jpg"), &["--sheet", "a4"]);
        found["pieces"].as_array().unwrap().iter().map(length).collect::<Vec<_>>()
    });
    println!("{first:.2?} and {second:.2?}");
    assert!(first.len() == 3 && second.len() == 3);
    assert!(first.iter().zip(&second).all(|(a, b)| (a / b - 1.0).abs() < 0.02));
}

#[test]
#[ignore = "needs PROVEOUT_DATA"]
fn the_other_photos_give_an_outline_or_a_true_message() {
    let phone = inspected("photos/phone_beside_50mm_marker.jpg", &["--square", "50"]);
    // Less its rounded corners, that is the 84.7 by 168.6 mm that OpenCV finds.
    let share = phone["pieces"][0]["area_mm2"].as_f64().unwrap() / (84.7 * 168.6);
    assert!(phone["pieces"][1].is_null() && (0.93..1.0).contains(&share), "{share}");
    for (file, side, words) in [
        ("sheet_on_table", "100", "no square"),
        ("red_square_exif_rotated", "20", "runs off the frame"),
    ] {
        proveout(["inspect", &data(&format!("patterns/photos/{file}.jpg")), "--square", side])
            .exits(2)
            .says(words);
    }
}

#[test]
#[ignore = "needs PROVEOUT_DATA, and Python with OpenCV, ezdxf and shapely"]
fn real_pieces_come_back_from_a_simulated_camera() {
    // A reference, a tilt and a seed; and the bound in mm, where it is not the reported error alone.
    let cases = [
        ("markers:20:1", 0.5),
        ("sheet:20:2", 0.5),
        ("square:0:1", 1.0),
        ("square:20:2", f64::INFINITY),
    ];
    let folder = tempfile::tempdir().unwrap();
    let mut camera = python("tests/fabric/camera.py");
    camera
        .args([env!("CARGO_BIN_EXE_proveout"), &data("patterns"), &text(&folder)])
        .args(cases.map(|case| case.0));
    let results = ran(&mut camera).exits(0).stdout;
    println!("{results}");
    assert_eq!(results.lines().count(), cases.len());
    for (line, (_, bound)) in results.lines().zip(cases) {
        let result: Value = serde_json::from_str(line).unwrap();
        let [off, reported] =
            ["off", "reported"].map(|name| from_value::<Vec<f64>>(result[name].clone()).unwrap());
        assert!(
            off.iter().zip(reported).all(|(&off, reported)| off <= reported.min(bound)),
            "{line}"
        );
    }
}
