//! Labels as single strokes, and where they fit on a part.

use crate::geometry::Vec2;
use crate::geometry::polygon::{Rect, Region, ring};

/// The heights that are tried, in mm.
const HEIGHTS: [f64; 4] = [5.0, 3.5, 2.5, 1.6];
/// Between a label and an edge, in mm.
const CLEARANCE: f64 = 0.4;
/// A glyph is 4 units wide and 6 high, and the next starts this far on.
const ADVANCE: f64 = 5.5;

/// Strokes, parted by spaces. Each point is a digit for X and a digit for Y.
fn glyph(character: char) -> &'static str {
    match character {
        '0' => "103041453616050110 1135",
        '1' => "152620 1030",
        '2' => "05163645440040",
        '3' => "05163645443323 334241301001",
        '4' => "30360242",
        '5' => "460604344341301001",
        '6' => "36160501103041423303",
        '7' => "064610",
        '8' => "13040516364544331302011030414233",
        '9' => "10304145361605041343",
        'A' => "002640 1232",
        'B' => "00063645443303 3342413000",
        'C' => "4536160501103041",
        'D' => "00062644422000",
        'E' => "46060040 0333",
        'F' => "460600 0333",
        'G' => "45361605011030414323",
        'H' => "0006 4046 0343",
        'I' => "1636 2620 1030",
        'J' => "4641301001",
        'K' => "0006 460340",
        'L' => "060040",
        'M' => "0006234640",
        'N' => "00064046",
        'O' => "103041453616050110",
        'P' => "00063645443303",
        'Q' => "103041453616050110 2240",
        'R' => "00063645443303 2340",
        'S' => "453616050413334241301001",
        'T' => "0646 2620",
        'U' => "060110304146",
        'V' => "062046",
        'W' => "0610233046",
        'X' => "0046 0640",
        'Y' => "062346 2320",
        'Z' => "06460040",
        '.' => "2021",
        '-' => "1333",
        _ => "",
    }
}

fn width(text: &str, height: f64) -> f64 {
    (text.len() as f64 * ADVANCE - (ADVANCE - 4.0)) * height / 6.0
}

/// The strokes of a text around `centre`, reading along the unit vector `along`.
pub(super) fn strokes(text: &str, height: f64, centre: Vec2, along: Vec2) -> Vec<Vec<Vec2>> {
    let corner = -Vec2::new(width(text, height), height) / 2.0;
    let strokes = text.chars().enumerate().flat_map(|(index, character)| {
        let point = move |&[x, y]: &[u8; 2]| {
            let units =
                Vec2::new(f64::from(x - b'0') + index as f64 * ADVANCE, f64::from(y - b'0'));
            centre + along.rotate(corner + units * height / 6.0)
        };
        let stroke =
            move |digits: &str| digits.as_bytes().as_chunks().0.iter().map(point).collect();
        glyph(character).split_whitespace().map(stroke)
    });
    strokes.collect()
}

/// The text as large as it fits inside `area`, well away from its edges.
pub(super) fn fitted(text: &str, area: &Region) -> Option<Vec<Vec<Vec2>>> {
    let places = roomy_places(area);
    for height in HEIGHTS {
        let half = Vec2::new(width(text, height), height) / 2.0 + CLEARANCE;
        for &(centre, edge) in &places {
            for along in [Vec2::X, Vec2::Y, if edge.x < 0.0 { -edge } else { edge }] {
                let local =
                    |at: Vec2| Vec2::new(along.dot(at - centre), along.perp_dot(at - centre));
                let mut edges = area.rings().flat_map(|ring| ring::edges(ring));
                if !edges.any(|(from, to)| enters_box(local(from), local(to), half)) {
                    return Some(strokes(text, height, centre, along));
                }
            }
        }
    }
    None
}

/// Points inside, those farthest from an edge first, each with the direction of that edge.
fn roomy_places(area: &Region) -> Vec<(Vec2, Vec2)> {
    const LINES: u32 = 12;
    const MOST: usize = 24;
    let Rect { min, max } = area.bounds();
    let mut places = Vec::new();
    for line in (1..LINES).filter(|_| !area.is_empty()) {
        let through = min.lerp(max, f64::from(line) / f64::from(LINES));
        for direction in [Vec2::X, Vec2::Y] {
            let mut stretches = area.stretches(through, direction);
            stretches.sort_by(|a, b| (b[1] - b[0]).total_cmp(&(a[1] - a[0])));
            for [from, to] in stretches.into_iter().take(3) {
                let place = through + direction * (from + to) / 2.0;
                let away = |(a, b): (Vec2, Vec2)| {
                    (ring::nearest_on_segment(a, b, place).distance(place), b - a)
                };
                let edges = area.rings().flat_map(|ring| ring::edges(ring)).map(away);
                if let Some((room, edge)) = edges.min_by(|a, b| a.0.total_cmp(&b.0)) {
                    places.push(((room * 100.0).round() as i64, place, edge.normalize_or(Vec2::X)));
                }
            }
        }
    }
    places.sort_by_key(|place| -place.0);
    places.into_iter().take(MOST).map(|(_, place, edge)| (place, edge)).collect()
}

/// Whether a segment meets the box of half size `half` around the origin.
fn enters_box(from: Vec2, to: Vec2, half: Vec2) -> bool {
    let across = (to - from).perp();
    Rect::around([from, to]).meets(&Rect { min: -half, max: half })
        && across.dot(from).abs() <= across.abs().dot(half)
}
