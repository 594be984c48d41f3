//! The example scenes.

use proveout_core::scene;

use crate::common::{errors, locked, proveout};

#[test]
fn the_proven_scenes_are_locked() {
    for name in ["fabric", "fabric_photo"] {
        let locked = locked(&format!("scenes/{name}.ron"));
        assert!(locked.contains("\"verdict\": \"proven\""), "{locked}");
        insta::assert_snapshot!(name, locked);
    }
}

#[test]
fn the_refused_scenes_are_locked_and_refused_for_their_reason() {
    for (name, kind) in [
        ("fabric_clamp", "collision"),
        ("fabric_dragged", "blade_dragged"),
        ("fabric_narrow", "does_not_fit"),
    ] {
        let scene = format!("scenes/refused/{name}.ron");
        let report = proveout(["check", &scene, "--json"]).exits(1).json();
        assert!(errors(&report).iter().any(|error| error["kind"] == kind), "{report}");
        insta::assert_snapshot!(name, locked(&scene));
    }
}

#[test]
fn the_cut_appears_behind_a_blade_that_turns() {
    let job =
        scene::load(&proveout::files(), "builtin:scenes/fabric_photo.ron", None).unwrap().remove(0);
    let outcome = job.check().unwrap().outcome;
    let (show, motion) = (outcome.scenery(), outcome.motion());
    let cut = show.trails.iter().find(|trail| trail.label == "cut").unwrap();
    assert!(cut.pieces.len() > 100 && cut.pieces.is_sorted_by(|a, b| a.time <= b.time));
    for piece in &cut.pieces {
        let (_, axes) = motion.at(piece.time.into()).unwrap();
        let tip = outcome.cell().tip_in_work(&axes, 0).translation;
        assert!((tip.x - f64::from(piece.to[0])).hypot(tip.y - f64::from(piece.to[1])) < 0.05);
        let heading =
            f64::from(piece.to[1] - piece.from[1]).atan2((piece.to[0] - piece.from[0]).into());
        assert!((axes[3] - heading).cos() > 10_f64.to_radians().cos());
    }
}
