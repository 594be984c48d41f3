//! Where each place of the rectangle lies on the model.

use crate::formats::maps::Projection;
use crate::geometry::{Aabb, Vec2};
use crate::jobs::roads::network::Rectangle;
use crate::{Finding, FindingKind};

/// A road that leaves the rectangle stops this far inside the model's edge, in mm.
const EDGE: f64 = 0.05;

pub struct Layout {
    pub rectangle: Rectangle,
    projection: Projection,
    /// The south-western and north-eastern corners of the model: projected, and in mm.
    ground: [Vec2; 2],
    model: [Vec2; 2],
}

impl Layout {
    /// With no `extent`, the model is taken to be the box around the projected rectangle.
    pub fn new(
        rectangle: Rectangle,
        projection: Projection,
        extent: Option<[Vec2; 2]>,
        model: &Aabb,
    ) -> Self {
        let projection = projection.around(rectangle.centre());
        let ground = extent.unwrap_or_else(|| envelope(&rectangle, &projection));
        Self {
            rectangle,
            projection,
            ground,
            model: [model.mins.truncate(), model.maxs.truncate()],
        }
    }

    /// From the unit square of the rectangle to mm.
    pub fn on_model(&self, unit: Vec2) -> Vec2 {
        let ([low, high], [corner, far]) = (self.ground, self.model);
        let share = match self.ground == self.rectangle.corners() {
            true => unit,
            false => (self.projection.project(self.rectangle.at(unit)) - low) / (high - low),
        };
        let place = share * (far - corner);
        let inside = place.clamp(Vec2::splat(EDGE), far - corner - EDGE);
        corner + if inside.distance(place) <= 2.0 * EDGE { inside } else { place }
    }

    /// Metres of ground to one mm of the model, eastwards and northwards.
    pub fn metres_per_mm(&self) -> Vec2 {
        let across = |along: Vec2| {
            let [from, to] = [-0.5, 0.5].map(|side| self.rectangle.at(along * side + 0.5));
            self.projection.project(from).distance(self.projection.project(to))
        };
        let metres_per_unit = self.rectangle.size_m() / Vec2::new(across(Vec2::X), across(Vec2::Y));
        metres_per_unit * (self.ground[1] - self.ground[0]) / (self.model[1] - self.model[0])
    }

    /// A warning when the ground and the model differ in shape.
    pub fn misfit(&self) -> Option<Finding> {
        let size = self.model[1] - self.model[0];
        let [ground, model] = [size * self.metres_per_mm(), size].map(|size| size.x / size.y);
        ((model / ground).ln().abs() > 0.05).then(|| {
            let message = format!(
                "the ground is {ground:.2} times as wide as it is tall, but the model is {model:.2} times, so the roads \
                 are stretched to fit; check --bbox, and see whether the model needs --up, --projection or --extent"
            );
            Finding::warning(FindingKind::Misfit, message)
        })
    }
}

/// The south-western and north-eastern corners of the box around a projected rectangle.
pub(super) fn envelope(rectangle: &Rectangle, projection: &Projection) -> [Vec2; 2] {
    if *projection == Projection::LatLon {
        return rectangle.corners();
    }
    let shares = || (0..=8).map(|step| f64::from(step) / 8.0);
    let places = shares().flat_map(|x| shares().map(move |y| rectangle.at(Vec2::new(x, y))));
    places
        .map(|place| projection.project(place))
        .fold([Vec2::INFINITY, Vec2::NEG_INFINITY], |[low, high], at| [low.min(at), high.max(at)])
}
