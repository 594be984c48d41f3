//! What is loose, as Rapier moves it.

use proveout_core::geometry::Vec3;
use proveout_sim::egui::{Key, Modifiers};

use crate::picture::{scene, write};
use crate::user::User;

#[test]
fn an_insert_stays_where_it_is_carried_and_topples_off_an_edge() {
    let folder = tempfile::tempdir().unwrap();
    let user = &mut User::opens("builtin:scenes/printing_insert.ron");
    assert_eq!(user.workshop().station().shown.as_ref().unwrap().toppled, [0; 0]);
    let leg = user
        .workshop()
        .station()
        .shown
        .as_ref()
        .unwrap()
        .print()
        .unwrap()
        .beads(10..11)
        .map(|step| step.from.x)
        .fold(f64::MIN, f64::max);
    for (offset, topples) in [(-4.0, false), (5.0, true)] {
        let change = format!("(20, \"insert 14x10x3 at={},110\")", leg + offset);
        let mut user = User::opens(&scene(
            &folder,
            &format!(
                r#"task: Print(gcode: "builtin:assets/examples/table.gcode", changes: [{change}])"#
            ),
        ));
        user.presses(Modifiers::NONE, Key::End);
        assert_eq!(user.app.text().contains("This insert topples"), topples, "{offset}");
    }
}

#[test]
fn a_piece_that_is_cut_free_is_knocked_about_in_its_pocket() {
    let folder = tempfile::tempdir().unwrap();
    let window = "G0 X20 Y30\nG1 Z-6.2 F200\nG1 Y12 F600\nG1 X70\nG1 Y48\nG1 X20\nG1 Y30";
    write(
        &folder,
        "window.nc",
        &format!("G21 G90\nM3 S10000\nG0 Z5\n{window}\nG0 Z5\nG4 P1\nM5\nM2\n"),
    );
    for (held, parts) in [(true, 0), (false, 1)] {
        let task = format!(
            r#"Routing(file: "window.nc", held: {held}, stock: Block((0, 0, -6), (90, 60, 0)), cutter: (diameter: 6))"#
        );
        let mut user = User::opens(&scene(&folder, &format!("task: {task}")));
        let shown = user.workshop().station().shown.clone().unwrap();
        assert_eq!(shown.scenery.parts.len(), parts);
        for piece in &shown.scenery.parts {
            let (bounds, end) = (piece.mesh.bounds(), piece.pose_at(shown.end).unwrap());
            assert!(bounds.extents().distance(Vec3::new(44.0, 30.0, 6.0)) < 0.5, "{bounds:?}");
            let moved =
                bounds.vertices().map(|at| (end * at).distance(at)).into_iter().fold(0.0, f64::max);
            assert!((0.2..15.0).contains(&moved), "{moved}");
            let rest = (shown.scenery.changing[0].mesh_at)(shown.end);
            assert!(!rest.vertices.iter().any(|at| bounds.contains_local_point(*at)));
        }
    }
}
