//! Against the maker's own meshes, URDF and library.

use proveout_core::geometry::{Pose, Shape, Vec3};
use proveout_core::machines::urdf::Arm;

use crate::VALLEY;
use crate::common::{command, data, python, ran};

/// The two chains differ by up to 2.5 mm, so each link is compared in its own frame.
#[test]
#[ignore = "needs the real files"]
fn our_links_enclose_the_vendors_meshes() {
    let files = proveout::files();
    let ours = Arm::load(&files, "builtin:assets/machines/mycobot280.urdf", None).unwrap();
    let theirs = Arm::load(&files, &data("maps/robot/mycobot_280_m5.urdf"), None).unwrap();
    assert_eq!(theirs.links.len(), 7);
    for link in &theirs.links {
        let own = ours.links.iter().find(|own| own.frame == link.frame).unwrap();
        assert!(matches!(link.solids[0].shape, Shape::Mesh(_)));
        let mesh = link.solids[0].to_mesh();
        // The meshes are convex hulls, whose faces span the link's hollows. Their corners are on it.
        let outside = |vertex: &&Vec3| {
            let point = proveout_core::geometry::Solid::capsule(**vertex, **vertex, 0.0);
            own.solids.iter().all(|solid| solid.gap(&point, &Pose::IDENTITY, 1.0).distance > 1e-3)
        };
        assert_eq!(mesh.vertices.iter().find(outside), None, "{}", own.name);
    }
}

#[test]
#[ignore = "needs the real files"]
fn a_job_is_proven_for_the_vendors_urdf_and_its_meshes() {
    let folder = tempfile::tempdir().unwrap();
    let arm = ["--machine", &data("maps/robot/mycobot_280_m5.urdf")];
    let mut roads = command();
    roads.args(VALLEY).args(arm).args(["--road", "V3", "-o"]).arg(folder.path());
    ran(&mut roads).exits(0).says("roads on mycobot_280_m5: proven");
}

#[cfg(unix)]
#[test]
#[ignore = "needs pymycobot"]
fn pymycobot_drives_the_emulator() {
    let (_emulator, port) = crate::common::emulate("mycobot280");
    let found = ran(python("tests/roads/drive_with_pymycobot.py").arg(port)).exits(0).json();
    let near = |name: &str, expected: &[f64], within: f64| {
        let close = |(index, expected): (usize, &f64)| {
            (found[name][index].as_f64().unwrap() - expected).abs() <= within
        };
        assert!(expected.iter().enumerate().all(close), "{name} in {found}");
    };
    // Within an encoder step of a reading published from a real arm.
    near("angles", &[-13.44, -57.3, 0.7, -22.76, -4.74, -6.76], 0.06);
    near("coords", &[232.5, -124.6, 212.8, -169.94, -5.88, -97.63], 0.6);
    near("moved", &[180.0, -60.0, 200.0], 0.6);
    assert_eq!([&found["power"], &found["fresh"], &found["error"]], [1, 1, 0]);
}
