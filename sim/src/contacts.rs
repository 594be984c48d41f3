//! Rapier's view of a cell: what is picked, what touches while it is moved, and where it lands.
//! None of this is a verdict.

use bevy::math::{Quat, Vec3};
use bevy_rapier3d::parry::math::Pose as Placed;
use bevy_rapier3d::parry::query::{self, ShapeCastOptions};
use bevy_rapier3d::prelude::Collider;
use proveout_core::geometry::{self, Convex, Pose, Shape, Solid};
use proveout_core::model::{Cell, Obstacle};
use proveout_core::verify::{Other, pairs_of};

use crate::space::{double, single, transform};

/// Further than anything falls, or is seen from, in mm.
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

    /// Where it meets the level plane at `height`.
    pub fn at_height(&self, height: f64) -> Option<geometry::Vec3> {
        let distance = (height - self.from.z) / self.direction.z;
        (0.0..f64::from(FAR)).contains(&distance).then(|| self.at(distance))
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
                    (&self.obstacles[index], (moment.shift)(obstacle))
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

    /// How far along `ray` the first thing is, and which obstacle it is, if it is one.
    pub fn pick(&self, moment: &Moment<'_>, ray: &Ray) -> Option<(f64, Option<usize>)> {
        let hits = self.everything(moment).flat_map(|(obstacle, pieces, frame)| {
            pieces
                .iter()
                .filter_map(move |piece| Some((piece.distance_along(&frame, ray)?, obstacle)))
        });
        hits.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// How far an obstacle falls before it lands on another, or on the machine's fixed parts.
    /// It starts from `above` mm higher, so that one that is sunk into something rises out of it.
    pub fn fall(&self, moment: &Moment<'_>, obstacle: usize, above: f64) -> Option<f64> {
        let raised = (moment.shift)(&moment.cell.obstacles[obstacle])
            .append_translation(geometry::Vec3::Z * above);
        let falling = self.obstacles[obstacle].first()?;
        let bodies =
            moment.cell.machine.bodies().zip(&self.bodies).filter(|((body, _), _)| body.frame == 0);
        let others = self
            .everything(moment)
            .filter(|(index, ..)| index.is_some_and(|index| index != obstacle));
        let still = bodies
            .map(|(_, pieces)| (pieces, Pose::IDENTITY))
            .chain(others.map(|(_, pieces, frame)| (pieces, frame)));
        let landings = still
            .flat_map(|(pieces, frame)| pieces.iter().map(move |piece| (piece, frame)))
            .filter_map(|(piece, frame)| {
                let (from, onto) = (falling.placed(&raised), piece.placed(&frame));
                let options = ShapeCastOptions::with_max_time_of_impact(FAR);
                query::cast_shapes(
                    &from,
                    Vec3::NEG_Z,
                    &*falling.collider.raw,
                    &onto,
                    Vec3::ZERO,
                    &*piece.collider.raw,
                    options,
                )
                .ok()?
            });
        landings.map(|hit| f64::from(hit.time_of_impact) - above).min_by(f64::total_cmp)
    }

    fn everything<'a>(
        &'a self,
        moment: &'a Moment<'_>,
    ) -> impl Iterator<Item = (Option<usize>, &'a Vec<Piece>, Pose)> {
        let frames = moment.cell.machine.mechanism.frames(moment.axes);
        let bodies = moment.cell.machine.bodies().zip(&self.bodies);
        let mounted = bodies.filter(|((_, tool), _)| tool.is_none_or(|tool| tool == moment.tool));
        let obstacles = moment.cell.obstacles.iter().zip(&self.obstacles).enumerate();
        (mounted.map(move |((body, _), pieces)| (None, pieces, frames[body.frame]))).chain(
            obstacles
                .map(|(index, (obstacle, pieces))| (Some(index), pieces, (moment.shift)(obstacle))),
        )
    }
}
