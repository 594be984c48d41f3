use super::*;
use crate::geometry::polygon::{Rect, ring};

/// A photo at half a millimetre a pixel of rings in these greys, each over those before it.
fn photo(table: f64, layers: &[(Vec<Vec2>, f64)]) -> Photo {
    let (width, height) = (800, 600);
    let boxes: Vec<Rect> =
        layers.iter().map(|(ring, _)| Rect::around(ring.iter().copied()).grown(2.0)).collect();
    let pixel = |at: usize| {
        let point = Vec2::new((at % width) as f64, (at / width) as f64) / 2.0;
        let near = layers.iter().zip(&boxes).filter(|(_, bounds)| bounds.contains(point));
        let grey = near.fold(table, |under, ((ring, grey), _)| {
            let depth =
                ring::distance(ring, point) * if ring::contains(ring, point) { 1.0 } else { -1.0 };
            under + (grey - under) * (0.5 + depth).clamp(0.0, 1.0)
        });
        [(grey * (1.0 - point.x / 2000.0)) as u8; 3]
    };
    Photo { width, height, pixels: (0..width * height).map(pixel).collect(), reduction: 1 }
}

fn square(left: f64, top: f64, side: f64) -> Vec<Vec2> {
    let corner = Vec2::new(left, top);
    Rect { min: Vec2::ZERO, max: Vec2::splat(side) }
        .ring()
        .iter()
        .map(|&p| corner + Vec2::from_angle(0.1).rotate(p))
        .collect()
}

/// Its area is 12 000 mm².
fn triangle(left: f64) -> Vec<Vec2> {
    [[0.0, 40.0], [120.0, 40.0], [30.0, 240.0]].map(|[x, y]| Vec2::new(left + x, y)).to_vec()
}

fn beside_a_square(at: Option<[f64; 2]>) -> TraceSettings {
    TraceSettings {
        reference: Reference { square: Some(80.0), at, ..Reference::default() },
        ..TraceSettings::default()
    }
}

#[track_caller]
fn assert_area(ring: &[Vec2], area: f64) {
    assert!(
        (ring::signed_area(ring).abs() / area - 1.0).abs() < 0.01,
        "{}",
        ring::signed_area(ring)
    );
}

#[test]
fn light_on_dark_and_dark_on_light_give_the_same_piece() {
    for (table, paper) in [(50.0, 220.0), (220.0, 70.0)] {
        let layers = [
            (square(40.0, 30.0, 80.0), paper),
            (triangle(220.0), paper),
            (square(250.0, 70.0, 25.0), table),
        ];
        let traced =
            trace(&photo(table, &layers), &beside_a_square(Some([160.0, 140.0]))).result.unwrap();
        let [piece] = &traced.pieces[..] else { panic!("{traced:?}") };
        assert_area(&piece.outline, 12_000.0);
        assert_area(&piece.holes[0], 625.0);
        assert!(piece.outline.len() < 8, "{:?}", piece.outline);
    }
}

#[test]
fn the_scale_is_never_guessed() {
    let failure = |layers: &[Vec<Vec2>]| {
        let layers: Vec<_> = layers.iter().map(|ring| (ring.clone(), 220.0)).collect();
        trace(&photo(50.0, &layers), &beside_a_square(None)).result.unwrap_err().to_string()
    };
    let reference = square(40.0, 30.0, 80.0);
    assert!(failure(&[triangle(220.0)]).contains("no square"));
    assert!(
        failure(&[reference.clone(), square(40.0, 170.0, 60.0), triangle(220.0)])
            .contains("2 shapes")
    );
    assert!(
        failure(&[reference.clone(), triangle(150.0), triangle(300.0)])
            .contains("runs off the frame")
    );
    assert!(failure(&[reference]).contains("no piece"));
}

#[test]
fn a_drawn_outline_is_followed_along_the_middle_of_its_line() {
    let centre = Vec2::new(270.0, 150.0);
    let layers = [
        (square(40.0, 30.0, 80.0), 40.0),
        (ring::circle(centre, 60.6, 60), 40.0),
        (ring::circle(centre, 59.4, 60), 230.0),
    ];
    let settings = TraceSettings { drawn: true, ..beside_a_square(None) };
    let traced = trace(&photo(230.0, &layers), &settings).result.unwrap();
    assert_area(&traced.pieces[0].outline, ring::signed_area(&ring::circle(centre, 60.0, 60)));
    assert!(traced.pieces.len() == 1 && traced.pieces[0].holes.is_empty());
}

#[test]
fn a_mats_grid_gives_the_scale_and_an_arrow_the_grain() {
    let turned = |point: Vec2| Vec2::from_angle(0.2).rotate(point);
    let bar = |from: Vec2, to: Vec2, width: f64| {
        let side = (to - from).normalize().perp() * width / 2.0;
        vec![from - side, to - side, to + side, from + side]
    };
    let (tail, tip) = (Vec2::new(255.0, 150.0), Vec2::new(275.0, 70.0));
    let mut layers = vec![(triangle(220.0), 220.0)];
    layers.extend(
        [tail, tip + Vec2::new(2.0, 12.0), tip + Vec2::new(-7.5, 9.5)]
            .map(|end| (bar(end, tip, 1.0), 90.0)),
    );
    let mut picture = photo(50.0, &layers);
    for (at, pixel) in picture.pixels.iter_mut().enumerate() {
        let point = Vec2::new((at % 800) as f64, (at / 800) as f64) / 2.0;
        let from_line = ((turned(point) / 10.0).fract_gl() - 0.5).abs().min_element() * 10.0;
        if !ring::contains(&layers[0].0, point) {
            *pixel = pixel.map(|grey| grey.max((190.0 * (1.0 - from_line).clamp(0.0, 1.0)) as u8));
        }
    }
    let reference = Reference { grid: Some(10.0), ..Reference::default() };
    let settings = TraceSettings { reference, ..TraceSettings::default() };
    let [piece] = &trace(&picture, &settings).result.unwrap().pieces[..] else { panic!() };
    assert_area(&piece.outline, 12_000.0);
    assert!(piece.grain.unwrap().angle_to(Vec2::new(20.0, 80.0)).abs() < 0.02);
    assert!(
        trace(&photo(50.0, &layers), &settings).result.unwrap_err().message().contains("no grid")
    );
}
