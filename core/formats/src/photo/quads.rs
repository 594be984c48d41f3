//! Every four-sided shape in a photo, light or dark: the candidates for a reference.

use rayon::prelude::*;

use super::chain::Mask;
use super::edge::{EdgeFinder, Line};
use super::raster::Photo;
use crate::geometry::polygon::ring::{contains, signed_area};
use crate::geometry::{Mat3, Vec2, Vec3};

/// In pixels of the reduced copy.
const SHORTEST_SIDE: f64 = 14.0;
const MAX_CANDIDATES: usize = 2000;

/// Corners in pixels, clockwise as seen in the photo.
#[derive(Debug, Clone, Copy)]
pub(super) struct Quad {
    pub corners: [Vec2; 4],
    /// Its sides are thin lines, not the edges of a patch.
    pub drawn: bool,
}

impl Quad {
    /// From the unit square, whose corners go (0, 0), (1, 0), (1, 1), (0, 1).
    pub fn mapping(&self) -> Mat3 {
        let [a, b, c, d] = self.corners;
        let (skew, across) = (a - b + c - d, (b - c).perp_dot(d - c));
        let (g, h) = (skew.perp_dot(d - c) / across, (b - c).perp_dot(skew) / across);
        Mat3::from_cols((b - a + g * b).extend(g), (d - a + h * d).extend(h), a.extend(1.0))
    }

    pub fn at(&self, unit: Vec2) -> Vec2 {
        project(&self.mapping(), unit)
    }

    pub fn centre(&self) -> Vec2 {
        self.at(Vec2::splat(0.5))
    }

    pub fn side(&self) -> f64 {
        signed_area(&self.corners).abs().sqrt()
    }

    pub fn holds(&self, point: Vec2) -> bool {
        contains(&self.corners, point)
    }

    pub fn turned(mut self) -> Self {
        self.corners.rotate_left(1);
        self
    }

    /// How far this is from any camera's view of a rectangle whose first side is `aspect` times its
    /// second: the error of the ratio and of the right angle together.
    pub fn misfit(&self, aspect: f64, frame: Vec2) -> f64 {
        let mapping = self.mapping();
        let with_lens = |focal: f64| {
            let ray = |v: Vec3| {
                ((v.truncate() - frame / 2.0 * v.z) / (focal * frame.max_element())).extend(v.z)
            };
            let (first, second) = (ray(mapping.x_axis), ray(mapping.y_axis));
            let ratio = (first.length() / second.length() / aspect).ln();
            ratio.hypot(first.normalize().dot(second.normalize()))
        };
        [0.45, 0.6, 0.7, 0.8, 0.95, 1.15, 1.5, 2.2, 4.0]
            .map(with_lens)
            .into_iter()
            .fold(9.0, f64::min)
    }

    /// Points of the edge that runs from `from` to `to` in the unit square.
    pub fn edge_points(
        &self,
        photo: &Photo,
        finder: &EdgeFinder,
        ends: [Vec2; 2],
        search: f64,
    ) -> (Vec<Vec2>, usize) {
        let [from, to] = ends.map(|unit| self.at(unit));
        let normal = (to - from).normalize_or_zero().perp();
        let count = (from.distance(to) as usize).clamp(3, 160);
        let points = (0..count).filter_map(|step| {
            let near = from.lerp(to, (step as f64 + 0.5) / count as f64);
            match self.drawn {
                true => finder.find_line(photo, near, normal, 0.03 * self.side() + 4.0),
                false => Some(finder.find(photo, near, normal, search)?.at),
            }
        });
        (points.collect(), count)
    }

    /// The same quad with its sides fitted to the photo, if they are all there and straight.
    fn refined(&self, photo: &Photo, finder: &EdgeFinder, search: f64) -> Option<Self> {
        let mut lines = Vec::new();
        for side in 0..4 {
            let (mut points, tried) =
                self.edge_points(photo, finder, along_side(side, 0.08, 0.92), search);
            let line = Line::fit_dropping_strays(&mut points)?;
            if points.len() * 10 < tried * 7 || line.scatter > 0.5 + 0.003 * self.side() {
                return None;
            }
            lines.push(line);
        }
        let corner = |at: usize| lines[(at + 3) % 4].meet(&lines[at]);
        Some(Self { corners: [corner(0)?, corner(1)?, corner(2)?, corner(3)?], ..*self })
    }

    fn is_near(&self, other: &Self, within: f64) -> bool {
        self.corners.iter().all(|a| other.corners.iter().any(|b| a.distance(*b) < within))
    }

    /// The quad that a border follows, if it follows one.
    pub fn of_border(points: &[Vec2]) -> Option<Self> {
        let best = |score: &dyn Fn(Vec2) -> f64| {
            points.iter().copied().max_by(|&a, &b| score(a).total_cmp(&score(b)))
        };
        let middle = points.iter().sum::<Vec2>() / points.len() as f64;
        let a = best(&|p| p.distance_squared(middle))?;
        let c = best(&|p| p.distance_squared(a))?;
        let (b, d) = (best(&|p| (p - a).perp_dot(c - a))?, best(&|p| (c - a).perp_dot(p - a))?);
        let sides = [(a, b), (b, c), (c, d), (d, a)];
        let shortest = sides.iter().map(|(p, q)| p.distance(*q)).fold(f64::INFINITY, f64::min);
        let quad = Self { corners: [a, b, c, d], drawn: false };
        if shortest < SHORTEST_SIDE || quad.side() < shortest / 2.0 {
            return None;
        }
        let lines = sides.map(|(p, q)| (p, (q - p).normalize()));
        let allowed = 1.5 + 0.035 * shortest;
        let follows =
            |&p: &Vec2| lines.iter().any(|&(from, along)| along.perp_dot(p - from).abs() < allowed);
        let convex = (0..4).all(|at| lines[at].1.perp_dot(lines[(at + 1) % 4].1) > 0.3);
        (convex && points.iter().all(follows)).then_some(quad)
    }
}

pub(super) fn project(mapping: &Mat3, point: Vec2) -> Vec2 {
    let image = *mapping * point.extend(1.0);
    image.truncate() / image.z
}

/// A stretch of one side of the unit square, running clockwise.
pub(super) fn along_side(side: usize, from: f64, to: f64) -> [Vec2; 2] {
    let corners = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];
    [from, to].map(|share| corners[side].lerp(corners[(side + 1) % 4], share))
}

/// No one threshold suits every light, so this tries many. The largest quads come first.
pub(super) fn find(photo: &Photo, small: &Photo) -> Vec<Quad> {
    // In its darkest channel a coloured square stands out from white.
    let grey: Vec<u8> = small.pixels.iter().map(|&[r, g, b]| r.min(g).min(b)).collect();
    let in_frame = |p: &Vec2| p.min_element() > 0.0 && (small.size() - *p).min_element() > 1.0;
    let at_level = |&level: &u8| {
        let bits = grey.iter().map(|&value| value > level).collect();
        let mask = Mask { width: small.width, height: small.height, bits };
        let borders =
            mask.borders(3 * SHORTEST_SIDE as usize).into_iter().map(|chain| chain.points());
        let quads = borders
            .filter(|points| points.iter().all(in_frame))
            .filter_map(|p| Quad::of_border(&p));
        quads
            .map(|quad| Quad { corners: quad.corners.map(|c| small.to_original(c)), ..quad })
            .collect::<Vec<_>>()
    };
    let levels = [128, 106, 150, 86, 172, 68, 194, 52, 214, 38, 232, 24];
    let mut rough: Vec<Quad> = levels.par_iter().flat_map_iter(at_level).collect();
    rough.sort_by(|a, b| b.side().total_cmp(&a.side()));
    rough.truncate(MAX_CANDIDATES);
    let mut quads: Vec<Quad> = Vec::new();
    for quad in rough {
        let same = 3.0 * small.reduction as f64 + 0.03 * quad.side();
        if quads.iter().any(|known| known.is_near(&quad, same)) {
            continue;
        }
        let finder = EdgeFinder::new(1.0, (quad.side() / 16.0).clamp(2.0, 5.0));
        let search = 2.0 * small.reduction as f64 + (0.02 * quad.side()).min(8.0);
        let fitted = [true, false].into_iter().find_map(|drawn| {
            Quad { drawn, ..quad }.refined(photo, &finder, search)?.refined(photo, &finder, 2.5)
        });
        quads.extend(fitted.filter(|new| !quads.iter().any(|known| known.is_near(new, same))));
    }
    quads
}
