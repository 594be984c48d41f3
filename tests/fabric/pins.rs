//! Pieces that the user has pinned, and traced outlines that they have corrected.

use proveout::settings::{Correction, Fabric, Pinned};
use proveout_core::geometry::Vec2;
use proveout_core::geometry::polygon::{Corner, Region};
use proveout_core::jobs::fabric::read_source;
use proveout_core::materials::Material;
use proveout_core::materials::sheet::knife::Cutting;
use proveout_core::scene::{Job, JobSettings, Scene};
use proveout_core::verify::Outcome;
use proveout_core::{Result, Severity};

use crate::MITTEN;

/// A back of 400 by 200 on the fold, and four tapered cuffs of 150 along the grain by 100.
const PATTERN: &str = "<svg xmlns='http://www.w3.org/2000/svg' width='500mm' height='500mm' viewBox='0 0 500 500' font-size='3'>\
    <g fill='none' stroke='black'><path d='M10 10h100v400h-100z'/><path d='M200 10h100l-20 150h-60z'/></g>\
    <text x='40' y='100'>Back: cut 1</text><text transform='translate(14 60) rotate(90)'>Place on fold</text>\
    <text x='225' y='40'>Cuff: cut 4 alike</text></svg>";

fn pin(piece: &str, copy: usize, at: [f64; 2], turn: f64) -> Pinned {
    let mut pin = Pinned::default();
    (pin.piece, pin.copy, pin.at, pin.turn) = (piece.to_owned(), copy, at, turn);
    pin
}

/// It goes through a scene's text, as it would from the app to the command line.
fn planned(task: Fabric) -> Result<Outcome> {
    let scene = Scene::new(vec![JobSettings::new("pins", None, task.into())]).write()?;
    let settings = Scene::read(scene.as_bytes())?.jobs.remove(0);
    Ok(Job::new(settings, proveout::files().with_file("top.svg", PATTERN.into())).check()?.outcome)
}

fn pinned(pins: &[Pinned], change: impl FnOnce(&mut Fabric)) -> Outcome {
    let mut task = Fabric::default();
    (task.patterns, task.pins) = (vec!["top.svg".into()], pins.to_vec());
    (task.width, task.effort) = (Some(500.0), 0.05);
    change(&mut task);
    planned(task).unwrap()
}

fn cutting(outcome: &Outcome) -> &Cutting {
    let Material::Cloth(cutting) = outcome.material() else { panic!() };
    cutting
}

fn remarks(outcome: &Outcome) -> Vec<(Severity, &str)> {
    let findings = outcome.report().findings.iter().filter(|finding| finding.kind == "pin");
    findings.map(|finding| (finding.severity, finding.message.as_str())).collect()
}

#[test]
fn a_pinned_piece_is_cut_where_it_is_put_and_the_rest_keep_clear() {
    let ways: [fn(&mut Fabric); 4] = [
        |_| {},
        |task| task.effort = 0.0,
        |task| task.flaws = vec![[60.0, 60.0, 20.0]],
        |task| (task.repeat_along, task.repeat_start) = (Some(50.0), [25.0, 0.0]),
    ];
    for (way, change) in ways.into_iter().enumerate() {
        let outcome = pinned(&[pin("Cuff", 3, [200.0, 250.0], 180.0)], change);
        assert_eq!((outcome.first_error(), remarks(&outcome)), (None, vec![]), "{way}");
        let pieces = &cutting(&outcome).pieces;
        let is_it = |at: &usize| {
            pieces[*at].shape.bounds().centre().distance(Vec2::new(200.0, 250.0)) < 1e-6
        };
        let own = (0..pieces.len()).find(is_it).unwrap();
        let around = Region::from(pieces[own].shape.clone()).offset(2.95, Corner::Round);
        let meets = |at: &usize| !around.intersection(&pieces[*at].shape.clone().into()).is_empty();
        assert_eq!(
            (pieces.len(), (0..5).filter(meets).collect::<Vec<_>>()),
            (5, vec![own]),
            "{way}"
        );
    }
}

#[test]
fn pinning_every_piece_where_it_lies_changes_nothing() {
    let free = pinned(&[], |_| {});
    let pieces = cutting(&free).layout[0].pieces.iter();
    let pins: Vec<_> =
        pieces.map(|it| pin(&it.name, it.copy, it.middle.into(), it.turn.to_degrees())).collect();
    let held = pinned(&pins, |task| task.seed = 9);
    assert_eq!(remarks(&held), []);
    assert_eq!(held.program().main(), free.program().main());
}

#[test]
fn a_pin_that_spoils_a_piece_is_refused_and_a_doubtful_one_is_warned_of() {
    use Severity::{Error, Warning};
    let first = pin("Cuff", 1, [300.0, 250.0], 0.0);
    let cases = [
        (pin("Cuff", 2, [449.0, 250.0], 0.0), Some((Error, "overlaps \"Cuff\""))),
        (pin("Cuff", 2, [300.0, 250.0], 0.0), Some((Error, "overlaps"))),
        (pin("Cuff", 2, [451.0, 250.0], 0.0), Some((Warning, "is 1.0 mm from \"Cuff\""))),
        (pin("Cuff", 2, [453.0, 250.0], 0.0), None),
        (pin("Cuff", 2, [600.0, 451.0], 0.0), Some((Error, "1.0 mm off the cloth"))),
        (pin("Cuff", 2, [74.0, 100.0], 0.0), Some((Error, "1.0 mm off the cloth"))),
        (pin("Cuff", 2, [9e4, -9e4], 0.0), Some((Error, "off the cloth"))),
        (pin("Cuff", 2, [600.0, 445.0], 0.0), Some((Warning, "5.0 mm from the edge"))),
        (pin("Cuff", 2, [600.0, 440.0], 180.0), None),
        (pin("Cuff", 2, [600.0, 250.0], 170.0), Some((Warning, "10.0° from its grain"))),
        (pin("Cuff", 5, [600.0, 250.0], 0.0), Some((Warning, "is not in this job"))),
        (pin("Cuff", 1, [600.0, 250.0], 0.0), Some((Warning, "pinned twice"))),
    ];
    for (second, wanted) in cases {
        let outcome = pinned(&[first.clone(), second.clone()], |task| task.effort = 0.0);
        let found = remarks(&outcome);
        let is_wanted = |(severity, words)| found[0].0 == severity && found[0].1.contains(words);
        assert!(
            found.len() == wanted.iter().len() && wanted.is_none_or(is_wanted),
            "{second:?}: {found:?}"
        );
        assert_eq!(outcome.proven().is_none(), matches!(wanted, Some((Error, _))), "{second:?}");
    }
    let pins = [first];
    let on_flaw = pinned(&pins, |task| task.flaws = vec![[380.0, 250.0, 12.0]]);
    assert!(on_flaw.first_error().unwrap().message.contains("on a flaw"));
    let off_stripe = pinned(&pins, |task| task.repeat_along = Some(40.0));
    assert!(remarks(&off_stripe)[0].1.contains("15.0 mm off the repeat"));
}

#[test]
fn a_pin_holds_on_its_own_lay_and_cloth_and_a_half_stays_on_the_fold() {
    let mut later = pin("Cuff", 1, [200.0, 250.0], 0.0);
    later.sheet = 2;
    let outcome = pinned(&[later.clone()], |task| task.lay = Some(2));
    assert!(outcome.proven().is_some());
    assert_eq!(
        cutting(&outcome).layout.iter().map(|lay| lay.pieces.len()).collect::<Vec<_>>(),
        [4, 1]
    );
    later.fabric = Some("lining".into());
    assert_eq!(cutting(&pinned(&[later], |_| {})).layout.len(), 1);

    let outcome = pinned(&[pin("Back", 1, [700.0, 20.0], 45.0)], |task| task.doubled = true);
    assert_eq!((outcome.first_error(), remarks(&outcome)), (None, vec![]));
    let corner = cutting(&outcome).pieces[0].shape.bounds().max;
    assert!(corner.distance(Vec2::new(900.0, 250.0)) < 0.01, "{corner}");
}

#[test]
fn a_corrected_outline_is_cut_in_place_of_the_traced_one() {
    let mut task = Fabric::default();
    task.patterns = vec![format!("builtin:{MITTEN}")];
    (task.photo.reference.square, task.effort) = (Some(100.0), 0.0);
    let photo = proveout::files().read(&task.patterns[0]).unwrap();
    let traced = read_source(&photo, &task.photo, &task.file, None).unwrap().traced.unwrap();
    let (pixels, area) = (&traced.pieces[1].pixels[0], |ring: &Vec<Vec2>| {
        proveout_core::geometry::polygon::ring::signed_area(ring).abs()
    });
    let middle = pixels.iter().sum::<Vec2>() / pixels.len() as f64;
    let mut correction = Correction::default();
    correction.photo = "mitten.jpg".into();
    correction.outline = pixels.iter().map(|&pixel| middle.lerp(pixel, 0.9).into()).collect();
    task.photo.corrections = vec![correction];
    let outcome = planned(task.clone()).unwrap();
    let pieces = &cutting(&outcome).pieces;
    let shares =
        [0, 1].map(|at| area(&pieces[at].shape.outline) / area(&traced.pieces[at].outline));
    assert!(outcome.proven().is_some() && pieces.len() == 2);
    assert!((shares[0] - 1.0).abs() < 0.002 && (shares[1] - 0.81).abs() < 0.01, "{shares:?}");

    task.photo.corrections[0].outline = vec![[0.0, 0.0], [90.0, 60.0], [90.0, 0.0], [0.0, 30.0]];
    assert!(planned(task).err().unwrap().message().contains("crosses itself"));
}
