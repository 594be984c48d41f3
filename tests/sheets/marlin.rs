//! A laser module on a Marlin printer, which is a machine file and no code.

use crate::common::{proveout, text};
use crate::{Made, kinds, made_of};

fn tile() -> Made {
    made_of(&[[[0.0; 3], [30.0, 20.0, 3.0]]], "--thickness 3 --grid --machine fdm-laser", 0)
}

#[test]
fn the_saved_program_is_marlins_own_and_is_held_to_its_drawing() {
    let made = tile();
    let (path, code) = (made.path("blocks-1.gcode"), made.read("blocks-1.gcode"));
    assert!(code.contains("G28 X Y\nM8\nM3 I S0\n") && code.contains(" S255 F600\n"), "{code}");
    assert!(!code.contains('(') && !code.contains("M2\n"), "{code}");
    let check = |code: String| {
        std::fs::write(&path, code).unwrap();
        proveout(["check", "--json", &text(&path)]).json()["jobs"][0].take()
    };
    assert_eq!(check(code.clone())["verdict"], "proven");
    // Outside inline mode, Marlin takes no power from a move.
    assert!(kinds(&check(code.replace("M3 I S0", "M3 S0"))).contains(&"part_not_cut"));
    assert!(kinds(&check(code.replace("M5 I", "G4 P2000\nM5 I"))).contains(&"beam_at_rest"));

    let alone = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&alone, code).unwrap();
    proveout(["check", "--machine", "fdm-laser", &text(alone.path())]).exits(0);
}

#[test]
fn it_runs_on_the_marlin_emulator() {
    let made = tile();
    let wire = made.path("wire.txt");
    proveout(["run", &text(made.path("scene.ron")), "--transcript", &text(&wire)]).exits(0);
    let wire = made.read("wire.txt");
    let places = ["M3 I S0", "S255 F600", "M5 I"].map(|line| wire.rfind(line));
    assert!(places[0].is_some() && places.is_sorted(), "{wire}");
}
