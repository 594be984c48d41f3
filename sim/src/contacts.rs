//! Rapier's view of a cell: what is picked, and what touches while it is moved.
//! None of this is a verdict.

use bevy::math::{Quat, Vec3};
use bevy_rapier3d::parry::math::Pose as Placed;
use bevy_rapier3d::parry::query;
use bevy_rapier3d::prelude::Collider;
use proveout_core::geometry::{self, Convex, Pose, Shape, Solid};
use proveout_core::model::{Cell, Obstacle};
use proveout_core::verify::{Other, pairs_of};

use crate::space::{double, single, transform};

/// Further than anything is seen from, in mm.
const FAR: f32 = 1e5;

/// Two things that are within their margin of each other.
#[derive(Debug, Clone, PartialEq)]
pub struct Contact {
    pub ids: [proveout_core::model::BodyId; 2],
    pub names: [String; 2],
    /// Zero or less where they overlap.
    pub distance: f64,
    pub margin: f64,
    /// The nearest point of each, in the machine's base.
    pub points: [geometry::Vec3; 2],
}

/// A solid as Rapier has it.
struct Piece {
    collider: Collider,
    pose: Pose,
}

impl Piece {
    fn of(solid: &Solid) -> Option<Self> {
        let own_mesh = || Solid { pose: Pose::IDENTITY, ..solid.clone() }.to_mesh();
        let corners = |mesh: &geometry::Mesh| -> Vec<Vec3> {
            mesh.vertices.iter().copied().map(single).collect()
        };
        let collider = match solid.shape {
            Shape::Convex(Convex::Cuboid { half }) => {
                Collider::cuboid(half.x as f32, half.y as f32, half.z as f32)
            }
            Shape::Convex(Convex::Capsule { radius, half_height }) => {
                Collider::capsule_z(half_height as f32, radius as f32)
            }
            Shape::Convex(Convex::Frustum { bottom, top, half_height }) if bottom == top => {
                let stood_up = geometry::Rotation::from_rotation_x(std::f64::consts::FRAC_PI_2);
                let collider = Collider::cylinder(half_height as f32, top as f32);
                return Some(Self { collider, pose: solid.pose * stood_up });
            }
            Shape::Convex(_) => Collider::convex_hull(&corners(&own_mesh()))?,
            Shape::Mesh(ref surface) => {
                Collider::trimesh(corners(surface.mesh()), surface.mesh().triangles.clone()).ok()?
            }
        };
        Some(Self { collider, pose: solid.pose })
    }

    fn at(&self, frame: &Pose) -> (Vec3, Quat) {
        let placed = transform(&(frame * self.pose));
        (placed.translation, placed.rotation)
    }

    fn placed(&self, frame: &Pose) -> Placed {
        let (translation, rotation) = self.at(frame);
        Placed::from_parts(translation, rotation)
    }

    fn distance_along(&self, frame: &Pose, ray: &Ray) -> Option<f64> {
        let (translation, rotation) = self.at(frame);
        self.collider
            .cast_ray(translation, rotation, single(ray.from), single(ray.direction), FAR, true)
            .map(f64::from)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Ray {
    pub from: geometry::Vec3,
    pub direction: geometry::Vec3,
}

impl Ray {
    pub fn at(&self, distance: f64) -> geometry::Vec3 {
        self.from + self.direction * distance
    }

    /// The same ray, seen from a frame at `pose`.
    pub fn seen_from(&self, pose: &Pose) -> Self {
        Self {
            from: pose.inverse_transform_point(self.from),
            direction: pose.inverse_transform_vector(self.direction),
        }
    }

    /// How far along it is a solid that stands in a frame at `pose`.
    pub fn distance_to(&self, solid: &Solid, pose: &Pose) -> Option<f64> {
        Piece::of(solid)?.distance_along(pose, self)
    }

    /// Where it meets the plane through `point` that faces along `normal`.
    pub fn on_plane(
        &self,
        point: geometry::Vec3,
        normal: geometry::Vec3,
    ) -> Option<geometry::Vec3> {
        let distance = (point - self.from).dot(normal) / self.direction.dot(normal);
        (0.0..f64::from(FAR)).contains(&distance).then(|| self.at(distance))
    }

    /// Where it meets the level plane at `height`.
    pub fn at_height(&self, height: f64) -> Option<geometry::Vec3> {
        self.on_plane(geometry::Vec3::Z * height, geometry::Vec3::Z)
    }
}

/// Where everything is at one moment.
pub struct Moment<'a> {
    pub cell: &'a Cell,
    pub axes: &'a [f64],
    pub tool: u8,
    /// How far an obstacle has been moved from where the cell has it.
    pub shift: &'a dyn Fn(&Obstacle) -> Pose,
}

/// The colliders of one cell.
pub struct Colliders {
    bodies: Vec<Vec<Piece>>,
    obstacles: Vec<Vec<Piece>>,
}

impl Colliders {
    pub fn of(cell: &Cell) -> Self {
        let pieces = |solids: &[Solid]| solids.iter().filter_map(Piece::of).collect();
        Self {
            bodies: cell.machine.bodies().map(|(body, _)| pieces(&body.solids)).collect(),
            obstacles: cell
                .obstacles
                .iter()
                .map(|obstacle| pieces(std::slice::from_ref(&obstacle.solid)))
                .collect(),
        }
    }

    /// Of the pairs that the verifier keeps apart, those within their margin and `beyond` mm more.
    pub fn contacts(&self, moment: &Moment<'_>, beyond: f64) -> Vec<Contact> {
        let (cell, frames) = (moment.cell, moment.cell.machine.mechanism.frames(moment.axes));
        let of_body =
            |wanted| cell.machine.bodies().position(|(body, _)| std::ptr::eq(body, wanted));
        let mut pairs = pairs_of(cell);
        pairs.retain(|pair| pair.exists_with(moment.tool));
        pairs.dedup_by_key(|pair| pair.group);
        let contact = |pair: &proveout_core::verify::Pair<'_>| {
            let (others, other_frame) = match pair.other {
                Other::Body(body) => (&self.bodies[of_body(body)?], frames[body.frame]),
                Other::Obstacle(obstacle) => {
                    let index =
                        cell.obstacles.iter().position(|own| std::ptr::eq(own, obstacle))?;
                    (&self.obstacles[index], frames[obstacle.frame] * (moment.shift)(obstacle))
                }
            };
            let (own, frame) = (&self.bodies[of_body(pair.body)?], frames[pair.body.frame]);
            let within = (pair.margin + beyond) as f32;
            let found = own
                .iter()
                .flat_map(|own| others.iter().map(move |other| (own, other)))
                .filter_map(|(own, other)| {
                    query::contact(
                        &own.placed(&frame),
                        &*own.collider.raw,
                        &other.placed(&other_frame),
                        &*other.collider.raw,
                        within,
                    )
                    .ok()?
                });
            let nearest = found.min_by(|a, b| a.dist.total_cmp(&b.dist))?;
            Some(Contact {
                ids: pair.ids,
                names: [pair.body.name.clone(), pair.other.name().to_owned()],
                distance: nearest.dist.into(),
                margin: pair.margin,
                points: [nearest.point1, nearest.point2].map(double),
            })
        };
        pairs.iter().filter_map(contact).collect()
    }

    /// How far along `ray` each obstacle is that it meets, with its index.
    pub fn obstacles_along(&self, moment: &Moment<'_>, ray: &Ray) -> Vec<(f64, usize)> {
        let frames = moment.cell.machine.mechanism.frames(moment.axes);
        let hit = |(index, (obstacle, pieces)): (usize, (&Obstacle, &Vec<Piece>))| {
            let frame = frames[obstacle.frame] * (moment.shift)(obstacle);
            Some((pieces.first()?.distance_along(&frame, ray)?, index))
        };
        moment.cell.obstacles.iter().zip(&self.obstacles).enumerate().filter_map(hit).collect()
    }
}
