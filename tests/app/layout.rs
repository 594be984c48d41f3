//! The flat editor: pins, the cutting list, and outlines on a photo.

use std::fs;

use proveout_core::geometry::Vec2;
use proveout_core::jobs::fabric::Fabric;
use proveout_core::materials::Material;
use proveout_core::materials::sheet::layout::{LaidPiece, LaidSheet};
use proveout_core::scene::TaskSettings;
use proveout_sim::Standing;
use proveout_sim::egui::{Key, Modifiers, Pos2, vec2};

use crate::common::{proveout, text};
use crate::user::User;

/// A back of 400 by 300, and a pair of cuffs of 250 by 160 with their lining.
const PATTERN: &str = "<svg xmlns='http://www.w3.org/2000/svg' width='600mm' height='500mm' viewBox='0 0 600 500' font-size='3'>\
    <g fill='none' stroke='black'><path d='M10 10h300v400h-300z'/><path d='M400 10h160l-20 250h-120z'/></g>\
    <text x='40' y='100'>Back: cut 1</text><text x='440' y='40'>Cuff: cut 2 from main and lining</text></svg>";

/// The user has opened a scene of this task, beside this file, and gone to its layout.
fn at_layout(task: &str, (name, bytes): (&str, &[u8])) -> (User, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), bytes).unwrap();
    let scene = folder.path().join("scene.ron");
    fs::write(&scene, format!("Scene(format: 1, jobs: [Job(name: \"flat\", task: {task})])"))
        .unwrap();
    let mut user = User::opens(&text(scene));
    user.clicks("Layout");
    user.waits();
    (user, folder)
}

fn at_cloth(settings: &str) -> (User, tempfile::TempDir) {
    let task = format!("Fabric(patterns: [\"top.svg\"], width: 700, effort: 0, {settings})");
    at_layout(&task, ("top.svg", PATTERN.as_bytes()))
}

fn sheets(user: &mut User) -> Vec<LaidSheet> {
    user.waits();
    match user.workshop().station().current().unwrap().outcome().material() {
        Material::Cloth(cutting) => cutting.layout.clone(),
        Material::Sheet(burning) => burning.layout().to_vec(),
        _ => panic!("not flat"),
    }
}

fn piece(user: &mut User, name: &str) -> LaidPiece {
    sheets(user)
        .into_iter()
        .flat_map(|sheet| sheet.pieces)
        .find(|piece| piece.name == name)
        .unwrap()
}

fn fabric(user: &mut User) -> Fabric {
    let TaskSettings::Fabric(fabric) = &user.workshop().station().job.settings.task else {
        panic!()
    };
    Fabric::clone(fabric)
}

#[test]
fn a_dragged_piece_is_pinned_and_the_command_line_proves_the_same() {
    let (mut user, folder) = at_cloth("fabric: \"main\"");
    user.reads("400 × 300");
    let before = piece(&mut user, "Back");
    user.clicks("Back");
    let handle = user.app.find("turning handle").unwrap();
    let inside = handle + vec2(0.0, if before.turn == 0.0 { 120.0 } else { -120.0 });
    user.drags(inside, inside + vec2(150.0, -90.0));
    let after = piece(&mut user, "Back");
    let way = after.middle - before.middle;
    assert!(after.is_pinned && way.x > 50.0 && (way.y / way.x - 0.6).abs() < 0.03, "{way}");
    assert_eq!((user.standing(), fabric(&mut user).pins.len()), (Standing::Proven, 1));

    user.presses(Modifiers::NONE, Key::ArrowRight);
    assert!((piece(&mut user, "Back").middle - after.middle - Vec2::X).length() < 2e-3);
    user.presses(Modifiers::COMMAND, Key::S);
    user.waits();
    let out = folder.path().join("out");
    proveout(["plan", &text(folder.path().join("scene.ron")), "-o", &text(&out)]).exits(0);
    let shown = user.workshop().station().current().unwrap().clone();
    assert_eq!(fs::read(out.join("flat.gcode")).unwrap(), shown.outcome().program().main());

    while user.workshop().station().can_undo_and_redo()[0] {
        user.presses(Modifiers::COMMAND, Key::Z);
    }
    assert_eq!(piece(&mut user, "Back").middle, before.middle);
}

#[test]
fn a_pin_that_overlaps_or_breaks_the_grain_is_told_by_the_core() {
    let (mut user, _folder) = at_cloth("fabric: \"main\"");
    user.clicks("Pin all");
    let [back, cuff] = ["Back", "Cuff"].map(|name| piece(&mut user, name));
    assert!(back.is_pinned && cuff.is_pinned && user.standing() == Standing::Proven);
    user.clicks("Cuff");
    user.fills("piece X", &back.middle.x.to_string());
    user.fills("piece Y", &back.middle.y.to_string());
    user.waits();
    assert_eq!(user.standing(), Standing::Refused);
    user.reads("overlaps");

    user.fills("piece X", "90 cm");
    user.fills("piece Y", "350");
    user.clicks("Fit to the window");
    user.waits();
    assert_eq!(user.standing(), Standing::Proven);
    let handle = user.app.find("turning handle").unwrap();
    user.drags(handle, handle + vec2(70.0, 0.0));
    user.waits();
    user.reads("from its grain");
    user.clicks("Turn it");
    assert!((piece(&mut user, "Cuff").turn - cuff.turn).abs() < 1e-6);
    user.clicks("Unpin all");
    assert!(fabric(&mut user).pins.is_empty());
}

#[test]
fn the_cloth_and_the_lay_to_cut_are_chosen() {
    let (mut user, _folder) = at_cloth("copies: 3, length: 520");
    assert_eq!(user.standing(), Standing::Refused);
    user.clicks("main");
    let lays = sheets(&mut user).len();
    assert!(lays > 1 && user.standing() == Standing::Refused);
    user.clicks(&lays.to_string());
    user.clicks("Cut this lay");
    user.waits();
    assert_eq!((user.standing(), fabric(&mut user).lay), (Standing::Proven, Some(lays)));
    user.reads("The program cuts this lay.");
}

#[test]
fn the_cutting_list_is_overruled_piece_by_piece() {
    let (mut user, _folder) = at_cloth("fabric: \"main\"");
    user.clicks("Cutting list");
    user.waits_to_read("Cut 1 + 1 mirrored · lining");
    user.clicks("Back");
    user.reads("its label says");
    user.fills("listed count 1", "2");
    user.clicks("As it was read");
    user.clicks("Its left edge");
    user.fills("listed name", "Body");
    let bodies: Vec<_> = sheets(&mut user)[0]
        .pieces
        .iter()
        .filter(|it| it.name == "Body")
        .map(|it| it.shape.area().round())
        .collect();
    assert_eq!(bodies, [240_000.0; 2]);

    user.clicks("listed cloth 1");
    user.clicks("interfacing");
    user.waits_to_read("Cut 2 · interfacing");
    assert_eq!(sheets(&mut user)[0].pieces.len(), 2);
    user.clicks("Cut it as it was read");
    assert_eq!(piece(&mut user, "Back").shape.area().round(), 120_000.0);

    user.clicks("Cuff");
    user.fills("listed count 1", "0");
    assert_eq!(sheets(&mut user)[0].pieces.len(), 1);
    user.reads("Cut 1 + 1 mirrored · lining");
}

#[test]
fn a_part_goes_to_a_sheet_of_its_own() {
    let task = "Sheets(model: \"builtin:assets/examples/divided_box.stl\", thickness: 3, mode: Interlock, effort: 0)";
    let (mut user, _folder) = at_layout(task, ("unused", b""));
    let name = sheets(&mut user)[0].pieces[0].name.clone();
    user.clicks(&name);
    user.clicks("piece sheet");
    user.clicks("A new one");
    let counts: Vec<usize> = sheets(&mut user).iter().map(|sheet| sheet.pieces.len()).collect();
    assert!(counts.len() == 2 && counts[0] + counts[1] == 6 && user.standing() == Standing::Proven);
    assert!(sheets(&mut user)[1].pieces.iter().any(|piece| piece.name == name && piece.is_pinned));
    user.reads("Unpin");
}

#[test]
fn a_traced_outline_is_corrected_and_a_missed_one_is_drawn() {
    // A reference of 100 pixels, and a piece of 300 by 200.
    let is_paper = |x: u32, y: u32| {
        ((100..200).contains(&x) && (100..200).contains(&y))
            || ((400..700).contains(&x) && (200..400).contains(&y))
    };
    let photo =
        image::GrayImage::from_fn(800, 600, |x, y| [if is_paper(x, y) { 235 } else { 30 }].into());
    let mut png = std::io::Cursor::new(Vec::new());
    photo.write_to(&mut png, image::ImageFormat::Png).unwrap();
    let task = "Fabric(patterns: [\"one.png\"], photo: (reference: (square: 100)), effort: 0)";
    let (mut user, _folder) = at_layout(task, ("one.png", png.get_ref()));
    user.clicks("Photo");
    user.waits_to_read("Piece 1");
    let area = |user: &mut User, name| piece(user, name).shape.area();
    assert!((area(&mut user, "piece 1") - 60_000.0).abs() < 600.0);

    let corner = user.pixel([699.5, 399.5]);
    user.drags(corner, user.pixel([699.5, 499.5]));
    assert!((area(&mut user, "piece 1") - 75_000.0).abs() < 750.0);
    user.reads("corrected");
    user.drags(user.pixel([550.0, 199.5]), user.pixel([550.0, 99.5]));
    assert!((area(&mut user, "piece 1") - 90_000.0).abs() < 900.0);
    user.presses(Modifiers::NONE, Key::Delete);
    assert!((area(&mut user, "piece 1") - 75_000.0).abs() < 750.0);
    user.clicks("Back to the traced outline");
    assert!(fabric(&mut user).photo.corrections.is_empty());

    let before = user.pixel([0.0, 0.0]);
    user.clicks("Zoom in");
    assert!(user.pixel([0.0, 0.0]).x < before.x - 100.0);
    user.clicks("Fit to the window");
    user.clicks("Draw an outline");
    for pixel in [[100.0, 400.0], [300.0, 400.0], [300.0, 500.0]] {
        user.clicks_at(user.pixel(pixel));
        assert_eq!(user.standing(), Standing::Unusable);
    }
    user.clicks_at(user.pixel([100.0, 400.0]));
    assert!((area(&mut user, "piece 2") - 10_000.0).abs() < 200.0);
    assert_eq!(user.standing(), Standing::Proven);
}

impl User {
    /// Where a pixel of a photo of 800 by 600 is in the window.
    pub fn pixel(&self, [x, y]: [f32; 2]) -> Pos2 {
        let [first, last] = ["photo's first corner", "photo's last corner"]
            .map(|name| self.app.find(name).unwrap());
        first + (last - first) * vec2((x + 0.5) / 800.0, (y + 0.5) / 600.0)
    }
}
