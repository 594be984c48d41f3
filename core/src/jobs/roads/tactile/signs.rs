//! What a map has besides its lines: symbols for places, a north mark, a scale bar and braille keys.

use std::f64::consts::TAU;

use super::braille;
use super::canvas::{Canvas, around, from_the_middle};
use super::feature::Feature;
use super::length;
use crate::geometry::{Vec2, Vec3};
use crate::jobs::roads::network::folded;
use crate::jobs::roads::terrain::Terrain;
use crate::materials::deposit::pen::Line;

/// A finger tells shapes apart from about 6 mm across.
const SYMBOL_RADIUS: f64 = 3.5;
/// How far a symbol may be moved from its place to clear the lines, in mm.
const FURTHEST_MOVE: f64 = 15.0;
/// How far from its corner room is sought for the north mark or the scale bar, in mm.
const FURTHEST_FROM_CORNER: f64 = 150.0;
/// Braille cannot be read on ground that is steeper than this, as rise over run.
const STEEPEST_BRAILLE: f64 = 0.7;

/// A symbol, a north mark or a scale bar.
pub struct Sign {
    pub name: String,
    /// What it is, as the legend says it after "is".
    pub description: String,
    /// Its middle; `None` if there was no room for it.
    pub place: Option<Vec2>,
    pub lines: Vec<Line>,
}

impl Sign {
    fn put(
        canvas: &mut Canvas,
        name: &str,
        description: String,
        shape: &[Vec<Vec2>],
        near: Vec2,
        range: f64,
    ) -> Self {
        let place = canvas.put(shape, around(near, range));
        let lines = place.iter().flat_map(|place| {
            shape
                .iter()
                .map(move |line| Line::new(name, line.iter().map(|point| place + point).collect()))
        });
        Self { name: name.to_owned(), description, place, lines: lines.collect() }
    }

    /// The symbol for the place that is `number` in the user's list.
    pub fn symbol(canvas: &mut Canvas, number: usize, name: &str, at: Vec2) -> Self {
        let outline = |sides: u32, turn: f64| {
            let corner = |index: u32| {
                Vec2::from_angle(TAU * (f64::from(index % sides) / f64::from(sides) + turn))
                    * SYMBOL_RADIUS
            };
            vec![(0..=sides).map(corner).collect()]
        };
        let (noun, shape) = match number % 4 {
            0 => ("a circle", outline(24, 0.0)),
            1 => ("a triangle", outline(3, 0.25)),
            2 => (
                "a cross",
                Vec2::AXES.map(|axis| vec![-axis * SYMBOL_RADIUS, axis * SYMBOL_RADIUS]).into(),
            ),
            _ => ("a square", outline(4, 0.125)),
        };
        let mut sign = Self::put(canvas, name, noun.to_owned(), &shape, at, FURTHEST_MOVE);
        if let Some(moved) = sign.place.map(|place| place.distance(at)).filter(|moved| *moved > 0.5)
        {
            sign.description +=
                &format!(", moved {moved:.0} millimetres from the true place to clear the lines");
        }
        sign
    }

    /// An arrow along `north`, as near to the north-eastern corner as there is room.
    pub fn north_mark(canvas: &mut Canvas, terrain: &Terrain, north: Vec2) -> Self {
        let turned = |points: &[[f64; 2]]| {
            points.iter().map(|&[x, y]| north * y - north.perp() * x).collect()
        };
        let shape =
            [turned(&[[0.0, -6.5], [0.0, 6.5]]), turned(&[[-3.5, 3.0], [0.0, 6.5], [3.5, 3.0]])];
        let corner = terrain.corner() + terrain.size();
        Self::put(
            canvas,
            "The north mark",
            "an arrow that points north".into(),
            &shape,
            corner,
            FURTHEST_FROM_CORNER,
        )
    }

    /// A bar of a round length, as near to the south-western corner as there is room.
    pub fn scale_bar(canvas: &mut Canvas, terrain: &Terrain, metres_per_mm: f64) -> Self {
        let longest = (terrain.size().x / 4.0).clamp(12.0, 50.0) * metres_per_mm;
        let decade = 10_f64.powf(longest.log10().floor());
        let metres =
            decade * [5.0, 2.0].into_iter().find(|digit| digit * decade <= longest).unwrap_or(1.0);
        let half = metres / metres_per_mm / 2.0;
        let shape =
            [[[-half, 1.5], [-half, -1.5], [half, -1.5], [half, 1.5]].map(Vec2::from).to_vec()];
        let description = format!(
            "a bar with upturned ends, {:.0} millimetres long, which stands for {metres} metres",
            2.0 * half
        );
        Self::put(
            canvas,
            "The scale bar",
            description,
            &shape,
            terrain.corner(),
            FURTHEST_FROM_CORNER,
        )
    }
}

/// Gives a key of two letters to each feature from `first` on that has room for one beside it, and
/// returns the dots.
pub fn put_keys(
    canvas: &mut Canvas,
    terrain: &Terrain,
    features: &mut [Feature],
    first: usize,
    spacing: f64,
) -> Vec<Vec2> {
    let half = braille::KEY_SIZE / 2.0;
    let corners = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0]]
        .map(|corner| half * Vec2::from(corner));
    let is_gentle = |place: &Vec2| {
        let tops: Option<Vec<_>> =
            corners.iter().map(|corner| terrain.point_at(place + corner)).collect();
        let is_gentle = |ends: &[Vec3]| {
            (ends[0].z - ends[1].z).abs()
                <= STEEPEST_BRAILLE * ends[0].truncate().distance(ends[1].truncate())
        };
        tops.is_some_and(|tops| tops.windows(2).all(is_gentle))
    };
    let mut dots = Vec::new();
    for index in first..features.len() {
        let lines = features[index].lines.iter();
        let Some(longest) = lines.max_by(|a, b| length(&a.points).total_cmp(&length(&b.points)))
        else {
            continue;
        };
        // A corner of the key is at most a millimetre further from the line than it must be.
        let beside = |point: Vec2| {
            around(point, half.length() + spacing + 1.0).filter(move |place| {
                ((place - point).abs() - half).max(Vec2::ZERO).length() <= spacing + 1.0
            })
        };
        let places = from_the_middle(&longest.points, spacing).into_iter().flat_map(beside);
        let places = places
            .filter(|place| canvas.neighbour(*place).is_none())
            .filter(is_gentle)
            .collect::<Vec<_>>();
        let is_taken =
            |key: &str| features.iter().any(|feature| feature.key.as_deref() == Some(key));
        let Some(key) = keys_for(&features[index].name).find(|key| !is_taken(key)) else {
            continue;
        };
        if let Some(place) = canvas.put(&[corners.to_vec()], places.into_iter()) {
            dots.extend(braille::dots(&key).map(|dot| place + dot));
            features[index].key = Some(key);
        }
    }
    dots
}

/// Pairs of letters, those that recall the name first: the initials of its first and last words.
fn keys_for(name: &str) -> impl Iterator<Item = String> {
    let folded = folded(name);
    let words: Vec<Vec<char>> = folded
        .split(' ')
        .map(|word| word.chars().filter(char::is_ascii_lowercase).collect::<Vec<_>>())
        .filter(|word| !word.is_empty())
        .collect();
    let first = words.first().map_or('a', |word| word[0]);
    let seconds: Vec<char> = words
        .iter()
        .skip(1)
        .rev()
        .flatten()
        .chain(words.iter().flatten().skip(1))
        .copied()
        .collect();
    let any = [first]
        .into_iter()
        .chain('a'..='z')
        .flat_map(|first| ('a'..='z').map(move |second| [first, second]));
    seconds.into_iter().map(move |second| [first, second]).chain(any).map(String::from_iter)
}
