//! A part made ready for the search: grown by half the gap, in each of its turns.

use jagua_rs::geometry::Transformation;
use jagua_rs::geometry::fail_fast::{SPSurrogate, SPSurrogateConfig};
use jagua_rs::geometry::geo_traits::Transformable;
use jagua_rs::geometry::primitives::{Point, SPolygon};

use super::problem::NestError;
use crate::geometry::Vec2;
use crate::geometry::polygon::{Corner, Fill, Rect, Region, ring};

/// Outlines with more corners than this are searched in a simpler form that encloses them.
const MANY_CORNERS: usize = 48;
const LANES: usize = 8;

/// Inscribed circles, laid out for vector instructions.
#[derive(Clone, Copy, Default)]
struct Circles {
    x: [f32; LANES],
    y: [f32; LANES],
    radius: [f32; LANES],
}

/// A part in one turn, with the corner of its own box at the origin.
pub(super) struct Form {
    pub turn: f64,
    /// Where that corner was after the turn.
    pub corner: Vec2,
    pub length: f32,
    pub width: f32,
    pub shape: SPolygon,
    circles: Vec<Circles>,
    circle_count: usize,
    /// Makes an overlap of large parts count for more: the fourth root of the convex hull's area.
    size_factor: f32,
}

/// A part in all the turns that it may take. Its copies share this.
pub(super) struct Kind {
    pub forms: Vec<Form>,
    pub area: f32,
    /// Bulky parts are placed first.
    pub bulk: f32,
}

impl Kind {
    /// The part in each of its `turns` that fits the `room` inside the stock's margins.
    pub fn new(
        index: usize,
        outline: &[Vec2],
        turns: &[f64],
        gap: f64,
        room: [f32; 2],
    ) -> Result<Self, NestError> {
        let degenerate = NestError::Degenerate { part: index };
        if outline.len() < 3 || !outline.iter().all(|point| point.is_finite()) {
            return Err(degenerate);
        }
        let (origin, far) = box_of(outline.iter().copied());
        let outline: Vec<Vec2> = outline.iter().map(|&point| point - origin).collect();
        let shape = enclosing_shape(&outline, gap / 2.0, far.distance(origin)).ok_or(degenerate)?;
        let config = SPSurrogateConfig {
            n_pole_limits: [(24, 0.0), (16, 0.75), (8, 0.88)],
            ff_pole_area_ratio: 0.0,
        };
        let surrogate = SPSurrogate::new(&shape, config).map_err(|_| degenerate)?;
        let turns = if turns.is_empty() { &[0.0] } else { turns };
        let mut forms = Vec::new();
        for &turn in turns.iter().filter(|turn| turn.is_finite()) {
            let rotor = Vec2::from_angle(turn);
            let (low, high) = box_of(outline.iter().map(|&point| rotor.rotate(point)));
            if (high - low - 1e-9).as_vec2().cmpgt(room.into()).any() {
                continue;
            }
            let motion = Transformation::from_rotation(turn as f32)
                .translate((-low.x as f32, -low.y as f32));
            let mut circles = vec![Circles::default(); surrogate.poles.len().div_ceil(LANES)];
            for (at, pole) in surrogate.poles.iter().enumerate() {
                let Point(x, y) = pole.center.transform_clone(&motion);
                let (group, lane) = (&mut circles[at / LANES], at % LANES);
                (group.x[lane], group.y[lane], group.radius[lane]) = (x, y, pole.radius);
            }
            forms.push(Form {
                turn,
                corner: low + rotor.rotate(origin),
                length: (high.x - low.x - 1e-9) as f32,
                width: (high.y - low.y - 1e-9) as f32,
                shape: shape.transform_clone(&motion),
                circles,
                circle_count: surrogate.poles.len(),
                size_factor: surrogate.convex_hull_area.abs().sqrt().sqrt(),
            });
        }
        let bulk = surrogate.convex_hull_area.abs() * shape.diameter();
        Ok(Self { forms, area: shape.area(), bulk })
    }
}

impl Form {
    /// How badly two forms that collide overlap, when `other` is `dx`, `dy` from this one. It
    /// falls smoothly as they part, and is never zero. Past `enough` the rest is not added up.
    pub fn overlap(&self, other: &Form, dx: f32, dy: f32, enough: f32) -> f32 {
        let soft = 0.01 * self.shape.diameter().max(other.shape.diameter());
        let size_factor = self.size_factor * other.size_factor;
        let most = (enough / size_factor) * (enough / size_factor);
        let mut total = soft * soft;
        for at in 0..self.circle_count {
            let (own, lane) = (&self.circles[at / LANES], at % LANES);
            let (x, y, radius) = (own.x[lane] - dx, own.y[lane] - dy, own.radius[lane]);
            let mut sums = [0.0_f32; LANES];
            for group in &other.circles {
                for (lane, sum) in sums.iter_mut().enumerate() {
                    let (across, along) = (group.x[lane] - x, group.y[lane] - y);
                    let theirs = group.radius[lane];
                    let depth = radius + theirs - (across * across + along * along).sqrt();
                    let faded = soft * soft / (2.0 * soft - depth);
                    let smaller = if theirs < radius { theirs } else { radius };
                    *sum += if depth >= soft { depth } else { faded } * smaller;
                }
            }
            let [a, b, c, d, e, f, g, h] = sums;
            total += std::f32::consts::PI * (((a + e) + (c + g)) + ((b + f) + (d + h)));
            if total > most {
                return f32::INFINITY;
            }
        }
        total.sqrt() * size_factor
    }
}

pub(super) fn box_of(points: impl Iterator<Item = Vec2>) -> (Vec2, Vec2) {
    let Rect { min, max } = Rect::around(points);
    (min, max)
}

pub(super) fn engine_polygon(ring: &[Vec2]) -> Option<SPolygon> {
    SPolygon::new(ring.iter().map(|point| Point(point.x as f32, point.y as f32)).collect()).ok()
}

/// A simple polygon that holds everything within `clearance` of the outline.
fn enclosing_shape(outline: &[Vec2], clearance: f64, size: f64) -> Option<SPolygon> {
    let tolerance = if outline.len() > MANY_CORNERS { 6e-4 * size } else { 0.0 };
    // The engine works in single precision, far from the origin.
    let grow = 1.005 * clearance + tolerance;
    let grown = |ring: &[Vec2]| match &offset(ring, tolerance, grow.max(1e-4 * size))[..] {
        [whole] => engine_polygon(whole),
        _ => None,
    };
    let exact = if grow > 0.0 { None } else { engine_polygon(outline) };
    // An outline that touches itself is taken by its hull.
    exact.or_else(|| grown(outline)).or_else(|| grown(&ring::convex_hull(outline.iter().copied())))
}

/// The outlines of a ring simplified within `tolerance`, then moved out by `distance` or more.
pub(super) fn offset(ring: &[Vec2], tolerance: f64, distance: f64) -> Vec<Vec<Vec2>> {
    let region = Region::from_rings([&ring::simplified(ring, tolerance)], Fill::NonZero);
    let moved = region.offset(distance, Corner::Sharp);
    moved.polygons.into_iter().map(|polygon| polygon.outline).collect()
}
