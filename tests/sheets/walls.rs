//! Interlocking parts from walls of any thickness, from bars, and from joints that would lock.

use crate::{Made, kinds, made_of};

const INTERLOCK: &str = "--thickness 3 --mode interlock --grid --no-labels";

type Block = [[f64; 3]; 2];

/// An open box of 90 by 70 by 40 mm.
fn tray(wall: f64, floor: f64) -> Vec<Block> {
    vec![
        [[0.0; 3], [90.0, 70.0, floor]],
        [[0.0; 3], [wall, 70.0, 40.0]],
        [[0.0; 3], [90.0, wall, 40.0]],
        [[90.0 - wall, 0.0, 0.0], [90.0, 70.0, 40.0]],
        [[0.0, 70.0 - wall, 0.0], [90.0, 70.0, 40.0]],
    ]
}

#[track_caller]
fn whole(blocks: &[Block], flags: &str, parts: usize, warnings: &[&str]) -> Made {
    let made = made_of(blocks, &format!("{INTERLOCK} {flags}"), 0);
    made.assert_has_parts_in_order(parts);
    assert_eq!(kinds(&made.job), warnings, "{:#}", made.job);
    assert!(made.figure("model_covered_percent") > 99.5, "{:#}", made.job);
    assert!(made.figure("outside_model_percent") < 0.1, "{:#}", made.job);
    made
}

#[test]
fn thick_walls_are_laminated() {
    let made = whole(&tray(6.0, 9.0), "", 11, &[]);
    assert!(made.read("assembly.html").contains("Glue the layers of each thick wall"));
    // One layer of each wall goes on upwards as a lip.
    let lips = tray(3.0, 3.0).into_iter().skip(1).map(|[low, [x, y, _]]| [low, [x, y, 50.0]]);
    whole(&tray(6.0, 3.0).into_iter().chain(lips).collect::<Vec<_>>(), "", 9, &[]);
}

#[test]
fn each_thickness_gets_sheets_of_its_own() {
    let made = whole(&tray(3.0, 5.0), "", 5, &["other_thickness"]);
    assert_eq!(made.job["stats"]["sheet_thicknesses_mm"], serde_json::json!([3.0, 5.0]));
    assert!(made.read("blocks-2.gcode").contains("914 by 5 mm"));
    let measured =
        whole(&tray(3.0, 5.0), "--other-thicknesses 4.8", 5, &["other_thickness", "walls_rebuilt"]);
    assert_eq!(measured.job["stats"]["sheet_thicknesses_mm"], serde_json::json!([3.0, 4.8]));
}

#[test]
fn walls_are_rebuilt_keeping_the_outside_or_the_inside() {
    let volume = |flags: &str| {
        whole(&tray(4.0, 4.0), flags, 5, &["walls_rebuilt"]).figure("part_area_mm2") * 3.0
    };
    let shell = |[x, y, z]: [f64; 3]| x * y * z - (x - 6.0) * (y - 6.0) * (z - 3.0);
    assert!((volume("") / shell([90.0, 70.0, 40.0]) - 1.0).abs() < 1e-3);
    assert!((volume("--keep inside") / shell([88.0, 68.0, 39.0]) - 1.0).abs() < 1e-3);
    whole(&tray(3.0, 5.0), "--keep outside", 6, &["walls_rebuilt"]);
}

#[test]
fn short_edges_and_square_bars_get_fingers() {
    let corner = [[[0.0; 3], [40.0, 40.0, 3.0]], [[35.0, 0.0, 0.0], [75.0, 3.0, 40.0]]];
    whole(&corner, "", 2, &[]);
    let bar = |axis: usize, corner: usize| {
        let mut block = [[0.0; 3], [50.0; 3]];
        for (other, is_far) in [((axis + 1) % 3, corner & 1), ((axis + 2) % 3, corner >> 1)] {
            block[0][other] = 44.0 * is_far as f64;
            block[1][other] = block[0][other] + 6.0;
        }
        block
    };
    whole(&Vec::from_iter((0..12).map(|edge| bar(edge / 4, edge % 4))), "", 12, &[]);
}

#[test]
fn dividers_that_would_lock_each_other_in_get_other_joints() {
    let pinwheel = [
        [[0.0, 20.0, 0.0], [63.0, 23.0, 40.0]],
        [[60.0, 0.0, 0.0], [63.0, 50.0, 40.0]],
        [[27.0, 47.0, 0.0], [90.0, 50.0, 40.0]],
        [[27.0, 20.0, 0.0], [30.0, 70.0, 40.0]],
    ];
    whole(&[tray(3.0, 3.0), pinwheel.to_vec()].concat(), "", 9, &[]);
}

#[test]
fn a_wall_that_no_plate_can_make_refuses_the_job() {
    // Too thin to be a sheet, and under a fiftieth of the volume.
    let foil = [[44.0, 0.0, 0.0], [44.2, 70.0, 40.0]];
    let made = made_of(&[tray(3.0, 3.0), vec![foil]].concat(), INTERLOCK, 1);
    assert_eq!(kinds(&made.job), ["not_covered"]);
}
