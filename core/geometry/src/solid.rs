//! A rigid piece of collision geometry, and the distance between two of them.

use std::sync::Arc;

use parry3d_f64::shape::SupportMap;

use super::convex::Probe;
use super::gap::{Gap, convex_gap};
use super::hull::Hull;
use super::{Aabb, Convex, Mesh, Pose, Rotation, Surface, Vec3, bounds_of, tessellate};

#[derive(Debug, Clone)]
pub enum Shape {
    Convex(Convex),
    Mesh(Arc<Surface>),
}

/// A shape at a pose in the frame that carries it.
#[derive(Debug, Clone)]
pub struct Solid {
    pub shape: Shape,
    pub pose: Pose,
}

impl Solid {
    /// The box between two opposite corners.
    pub fn cuboid(corner: Vec3, opposite: Vec3) -> Self {
        let shape = Shape::Convex(Convex::Cuboid { half: (opposite - corner).abs() * 0.5 });
        Self { shape, pose: Pose::from_translation(corner.midpoint(opposite)) }
    }

    /// A cylinder or cone between two points, with a radius at each.
    pub fn frustum(from: Vec3, bottom: f64, to: Vec3, top: f64) -> Self {
        let half_height = (from.distance(to) * 0.5).max(1e-9);
        Self::along(from, to, Convex::Frustum { bottom, top, half_height })
    }

    pub fn cylinder(from: Vec3, to: Vec3, radius: f64) -> Self {
        Self::frustum(from, radius, to, radius)
    }

    /// Everything within `radius` of the line between two points.
    pub fn capsule(from: Vec3, to: Vec3, radius: f64) -> Self {
        Self::along(from, to, Convex::Capsule { radius, half_height: from.distance(to) * 0.5 })
    }

    pub fn surface(surface: Arc<Surface>) -> Self {
        Self { shape: Shape::Mesh(surface), pose: Pose::IDENTITY }
    }

    pub fn mesh(mesh: Mesh) -> Self {
        Self::surface(Arc::new(Surface::new(mesh)))
    }

    fn along(from: Vec3, to: Vec3, convex: Convex) -> Self {
        let rotation = Rotation::from_rotation_arc(Vec3::Z, (to - from).normalize_or(Vec3::Z));
        Self { shape: Shape::Convex(convex), pose: Pose::from_parts(from.midpoint(to), rotation) }
    }

    /// The same solid, after its frame is put at `pose` in another.
    #[must_use]
    pub fn placed(mut self, pose: &Pose) -> Self {
        self.pose = pose * self.pose;
        self
    }

    /// The centre and radius of a ball around it.
    #[inline]
    pub fn ball(&self) -> (Vec3, f64) {
        match &self.shape {
            Shape::Convex(convex) => (self.pose.translation, convex.radius()),
            Shape::Mesh(surface) => {
                let bounds = surface.bounds();
                (self.pose * bounds.center(), bounds.half_extents().length())
            }
        }
    }

    /// A box around it.
    pub fn bounds(&self) -> Aabb {
        match &self.shape {
            Shape::Convex(convex) => bounds_of(
                Vec3::AXES
                    .into_iter()
                    .flat_map(|axis| [axis, -axis])
                    .map(|way| convex.support_point(&self.pose, way)),
            ),
            Shape::Mesh(surface) => surface.bounds().transform_by(&self.pose),
        }
    }

    /// Triangles to draw it with.
    pub fn to_mesh(&self) -> Mesh {
        match &self.shape {
            Shape::Convex(convex) => tessellate::convex(convex),
            Shape::Mesh(surface) => surface.mesh().clone(),
        }
        .placed(&self.pose)
    }

    /// The gap to `other`, whose frame is at `frame` in this solid's frame.
    ///
    /// A gap wider than `limit` may be reported as any width from `limit` up to the true one.
    /// A mesh counts as its surface alone here: see [`Self::encloses_or_is_enclosed`].
    pub fn gap(&self, other: &Self, frame: &Pose, limit: f64) -> Gap {
        let ((centre, radius), (other_centre, other_radius)) = (self.ball(), other.ball());
        let between_balls = centre.distance(frame * other_centre) - radius - other_radius;
        if between_balls >= limit {
            return Gap::at_least(between_balls);
        }
        let pose = self.pose.inv_mul(&(frame * other.pose));
        match (&self.shape, &other.shape) {
            (Shape::Convex(first), Shape::Convex(second)) => {
                let guess = first.distance_and_normal(pose.translation).1;
                let gap = convex_gap(first, second, &pose, guess, limit);
                Gap { normal: gap.normal.map(|normal| self.pose.rotation * normal), ..gap }
            }
            (Shape::Mesh(surface), Shape::Convex(convex)) => {
                surface.gap_to_probe(convex, &pose, limit)
            }
            (Shape::Convex(convex), Shape::Mesh(surface)) => {
                Gap::at_least(surface.gap_to_probe(convex, &pose.inverse(), limit).distance)
            }
            (Shape::Mesh(first), Shape::Mesh(second)) => first.gap_to_surface(second, &pose, limit),
        }
    }

    /// Whether `other` keeps a gap of `needed` while each of its points goes straight from where it
    /// is with its frame at `from` to where it is at `to`. `None` unless this is a mesh and `other`
    /// is convex. It may say no where `other` turns, and just keeps the gap.
    pub fn is_passed_by(&self, other: &Self, [from, to]: [&Pose; 2], needed: f64) -> Option<bool> {
        let (Shape::Mesh(surface), Shape::Convex(convex)) = (&self.shape, &other.shape) else {
            return None;
        };
        let (first, second) = (from * other.pose, to * other.pose);
        let hull = Hull::new(convex, &first.inv_mul(&second));
        Some(surface.keeps_from(&hull, &self.pose.inv_mul(&first), needed))
    }

    /// The gap from one triangle of `surface` to this solid, whose frame is at `frame` there.
    pub fn gap_to_triangle(
        &self,
        frame: &Pose,
        surface: &Surface,
        triangle: u32,
        limit: f64,
    ) -> f64 {
        let pose = (frame * self.pose).inverse();
        let triangle = surface.triangle(triangle);
        match &self.shape {
            Shape::Convex(convex) => {
                let guess = convex.distance_and_normal(pose * triangle.center()).1;
                convex_gap(convex, &triangle, &pose, guess, limit).distance
            }
            Shape::Mesh(own) => own.gap_to_probe(&triangle, &pose, limit).distance,
        }
    }

    /// The width of the empty slab between two convex solids, measured along `normal`.
    /// It is a lower bound on their gap for any `normal` and any `frame`.
    #[inline]
    pub fn slab_width(&self, other: &Self, frame: &Pose, normal: Vec3) -> f64 {
        let (Shape::Convex(first), Shape::Convex(second)) = (&self.shape, &other.shape) else {
            return 0.0;
        };
        let far_side = second.support_point(&other.pose, frame.inverse_transform_vector(-normal));
        normal.dot(frame * far_side - first.support_point(&self.pose, normal))
    }

    /// Whether a part of either solid lies inside the other's mesh, where no surfaces need touch.
    pub fn encloses_or_is_enclosed(&self, other: &Self, frame: &Pose) -> bool {
        let pose = self.pose.inv_mul(&(frame * other.pose));
        self.shape.holds(&other.shape, &pose) || other.shape.holds(&self.shape, &pose.inverse())
    }

    /// Roughly how deep two touching solids overlap, for a message. Zero when it cannot be told.
    pub fn depth(&self, other: &Self, frame: &Pose) -> f64 {
        let pose = self.pose.inv_mul(&(frame * other.pose));
        match (&self.shape, &other.shape) {
            (Shape::Mesh(surface), Shape::Convex(convex)) => surface.depth_in(convex, &pose),
            (Shape::Convex(convex), Shape::Mesh(surface)) => {
                surface.depth_in(convex, &pose.inverse())
            }
            (Shape::Convex(first), Shape::Convex(second)) => {
                parry3d_f64::query::details::contact_support_map_support_map(
                    &pose, first, second, 0.0,
                )
                .map_or(0.0, |contact| (-contact.dist).max(0.0))
            }
            (Shape::Mesh(_), Shape::Mesh(_)) => 0.0,
        }
    }

    /// Whether `point` is in the solid.
    pub fn contains(&self, point: Vec3) -> bool {
        let local = self.pose.inverse_transform_point(point);
        match &self.shape {
            Shape::Convex(convex) => convex.distance_and_normal(local).0 <= 0.0,
            Shape::Mesh(surface) => surface.contains(local),
        }
    }
}

impl Shape {
    fn holds(&self, inner: &Self, pose: &Pose) -> bool {
        let Self::Mesh(outer) = self else { return false };
        match inner {
            Self::Convex(_) => outer.contains(pose.translation),
            Self::Mesh(surface) => {
                let apart = !parry3d_f64::bounding_volume::BoundingVolume::intersects(
                    &outer.bounds(),
                    &surface.bounds().transform_by(pose),
                );
                !apart
                    && surface
                        .mesh()
                        .one_vertex_per_shell()
                        .iter()
                        .any(|&vertex| outer.contains(pose * vertex))
            }
        }
    }
}

#[cfg(test)]
mod tests;
