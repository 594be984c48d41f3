//! A mesh made ready for queries: heights, distances, and what lies inside it.

use std::cell::Cell;
use std::f64::consts::PI;
use std::sync::OnceLock;

use parry3d_f64::shape::Triangle;

use super::convex::Probe;
use super::gap::{Gap, convex_gap};
use super::swept::nearest_on_triangle;
use super::tree::Tree;
use super::{Aabb, Convex, Fingerprint, Mat3, Mesh, Pose, Vec2, Vec3};

/// A mesh with its bounding-volume tree.
pub struct Surface {
    mesh: Mesh,
    tree: Tree,
    bounds: Aabb,
    fingerprint: OnceLock<Fingerprint>,
}

/// Where a vertical line from above first meets a surface.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Top {
    pub height: f64,
    /// Whether the triangle there is wound to face upwards.
    pub faces_up: bool,
}

impl std::fmt::Debug for Surface {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "Surface({} triangles)", self.mesh.triangles.len())
    }
}

impl Surface {
    pub fn new(mesh: Mesh) -> Self {
        let bounds = mesh.bounds();
        Self { tree: Tree::new(&mesh, &bounds), mesh, bounds, fingerprint: OnceLock::new() }
    }

    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    pub fn fingerprint(&self) -> Fingerprint {
        let Mesh { vertices, triangles } = &self.mesh;
        *self.fingerprint.get_or_init(|| Fingerprint::of(&vertices[..]).and(&triangles[..]))
    }

    pub fn bounds(&self) -> Aabb {
        self.bounds
    }

    /// The highest triangle over or under `place`.
    pub fn top_at(&self, place: Vec2) -> Option<Top> {
        let mut top: Option<Top> = None;
        self.each_at(place, |found| {
            if top.is_none_or(|top| found.height > top.height) {
                top = Some(found);
            }
        });
        top
    }

    /// Whether the nearest face over `point` looks up, as it does inside a clean, closed mesh.
    /// It is quick, but only for pictures: verdicts ask [`Self::contains`].
    pub fn seems_to_contain(&self, point: Vec3) -> bool {
        let mut roof: Option<Top> = None;
        self.each_at(point.truncate(), |found| {
            if found.height > point.z && roof.is_none_or(|roof| found.height < roof.height) {
                roof = Some(found);
            }
        });
        roof.is_some_and(|roof| roof.faces_up)
    }

    /// Visits each triangle over or under `place`.
    fn each_at(&self, place: Vec2, mut visit: impl FnMut(Top)) {
        // A point on a shared edge must not slip between its two triangles.
        const OVERLAP: f64 = 1e-9;
        let covers = |node: &Aabb| {
            (node.mins.truncate() - OVERLAP).cmple(place).all()
                && (node.maxs.truncate() + OVERLAP).cmpge(place).all()
        };
        self.tree.each_within(covers, |triangle| {
            let [a, b, c] = self.mesh.corners(triangle as usize);
            let (to_b, to_c, to_place) =
                ((b - a).truncate(), (c - a).truncate(), place - a.truncate());
            let area = to_b.perp_dot(to_c);
            let (u, v) = (to_place.perp_dot(to_c) / area, to_b.perp_dot(to_place) / area);
            let inside =
                area.abs() > 1e-14 && u >= -OVERLAP && v >= -OVERLAP && u + v <= 1.0 + OVERLAP;
            let height = a.z + u * (b.z - a.z) + v * (c.z - a.z);
            if inside {
                visit(Top { height, faces_up: area > 0.0 });
            }
        });
    }

    /// Whether `point` is inside. Flipped faces mislead a winding number, and overlapping shells
    /// or holes mislead a count of crossings, so either one is believed when it says yes.
    pub fn contains(&self, point: Vec3) -> bool {
        if !self.bounds.contains_local_point(point) {
            return false;
        }
        // Skew, so that no ray runs along the edges of a gridded mesh.
        const RAYS: [Vec3; 3] = [
            Vec3::new(0.113, 0.271, 0.956),
            Vec3::new(0.907, -0.317, 0.277),
            Vec3::new(-0.419, 0.859, 0.293),
        ];
        let mut solid_angle = 0.0;
        // Each ray is cast both ways, or everything under an open roof would be inside it.
        let mut odd = [[false; 2]; 3];
        for corners in self.mesh.all_corners() {
            let [a, b, c] = corners.map(|corner| corner - point);
            let volume = a.dot(b.cross(c));
            let [la, lb, lc] = [a, b, c].map(Vec3::length);
            solid_angle +=
                2.0 * volume.atan2(la * lb * lc + a.dot(b) * lc + b.dot(c) * la + c.dot(a) * lb);
            let sides = [a.cross(b), b.cross(c), c.cross(a)];
            for (ray, odd) in RAYS.iter().zip(&mut odd) {
                odd[0] ^= sides.iter().all(|side| side.dot(*ray) * volume > 0.0);
                odd[1] ^= sides.iter().all(|side| side.dot(*ray) * volume < 0.0);
            }
        }
        solid_angle.abs() > 2.0 * PI || odd.iter().filter(|&&odd| odd == [true; 2]).count() >= 2
    }

    /// How far `point` is from the surface, if that is more than `least`. No is the quicker answer.
    pub fn distance_beyond(&self, point: Vec3, least: f64) -> Option<f64> {
        let to_node = |node: &Aabb, _| point.distance_squared(point.clamp(node.mins, node.maxs));
        let to_triangle = |index: u32, _| {
            let nearest = nearest_on_triangle(self.mesh.corners(index as usize), point);
            let squared = nearest.distance_squared(point);
            Some(if squared > least * least { squared } else { 0.0 })
        };
        let (_, squared) = self.tree.least(f64::INFINITY, to_node, to_triangle);
        (squared > 0.0).then(|| squared.sqrt())
    }

    pub(super) fn triangle(&self, index: u32) -> Triangle {
        let [a, b, c] = self.mesh.corners(index as usize);
        Triangle::new(a, b, c)
    }

    /// The gap to a convex shape at `pose`, or `limit` if it is wider than that.
    pub(super) fn gap_to_probe(&self, probe: &impl Probe, pose: &Pose, limit: f64) -> Gap {
        self.search_near(probe, pose, limit, |distance| distance)
    }

    /// Whether the gap to a convex shape at `pose` is at least `needed`.
    pub(super) fn keeps_from(&self, probe: &impl Probe, pose: &Pose, needed: f64) -> bool {
        // One triangle that is too near settles it, as if it touched.
        let counted = |distance: f64| if distance < needed { 0.0 } else { distance };
        self.search_near(probe, pose, needed, counted).distance >= needed
    }

    fn search_near(
        &self,
        probe: &impl Probe,
        pose: &Pose,
        limit: f64,
        counted: impl Fn(f64) -> f64,
    ) -> Gap {
        let turn = Mat3::from_quat(pose.rotation);
        let turn_back = turn.transpose();
        let to_probe = |point: Vec3| turn_back * (point - pose.translation);
        let reach = |sign: f64| {
            Vec3::from_array([0, 1, 2].map(|i| probe.support_point(pose, Vec3::AXES[i] * sign)[i]))
        };
        let (lowest, highest) = (reach(-1.0), reach(1.0));
        // The box around a leaning cone covers thousands of triangles that the cone is far from.
        // The plane that touches the probe nearest to a node is the bound that prunes them.
        let node_bound = |node: &Aabb, best: f64| {
            let apart = (node.mins - highest).max(lowest - node.maxs).max(Vec3::ZERO).length();
            if apart >= best {
                return apart;
            }
            let (distance, normal) = probe.distance_and_normal(to_probe(node.center()));
            let half = (node.maxs - node.mins) * 0.5;
            let by_plane = distance - (turn * normal).abs().dot(half);
            // Below zero the value only orders the search: nearer centres go first.
            let bound = by_plane.max(apart);
            if bound > 0.0 { bound } else { -1.0 / (1.0 + distance.max(0.0)) }
        };
        let triangle_gap = |index: u32, best: f64| {
            let [a, b, c] = self.mesh.corners(index as usize).map(to_probe);
            let centre = (a + b + c) / 3.0;
            let (distance, normal) = probe.distance_and_normal(centre);
            let nearest_corner = normal.dot(a).min(normal.dot(b)).min(normal.dot(c));
            (distance + nearest_corner - normal.dot(centre) < best).then(|| {
                counted(
                    convex_gap(probe, &Triangle::new(a, b, c), &Pose::IDENTITY, normal, best)
                        .distance,
                )
            })
        };
        self.nearest(limit, node_bound, triangle_gap)
    }

    /// The gap to another surface at `pose`, or `limit` if it is wider than that.
    pub(super) fn gap_to_surface(&self, other: &Self, pose: &Pose, limit: f64) -> Gap {
        let nearest_own = Cell::new(None);
        let node_bound = |node: &Aabb, best: f64| {
            let cuboid = Convex::Cuboid { half: (node.maxs - node.mins) * 0.5 };
            self.gap_to_probe(&cuboid, &pose.prepend_translation(node.center()), best).distance
        };
        let triangle_gap = |index: u32, best: f64| {
            let gap = self.gap_to_probe(&other.triangle(index), pose, best);
            nearest_own.set(gap.triangle.or(nearest_own.get()));
            Some(gap.distance)
        };
        let distance = other.nearest(limit, node_bound, triangle_gap).distance;
        Gap { distance, normal: None, triangle: nearest_own.get() }
    }

    fn nearest(
        &self,
        limit: f64,
        node_bound: impl Fn(&Aabb, f64) -> f64,
        triangle_gap: impl Fn(u32, f64) -> Option<f64>,
    ) -> Gap {
        let (triangle, distance) = self.tree.least(limit, node_bound, triangle_gap);
        Gap { distance, normal: None, triangle }
    }

    /// How far the surface reaches into a convex shape at `pose`, judged at points on its triangles.
    pub(super) fn depth_in(&self, convex: &Convex, pose: &Pose) -> f64 {
        let near = |node: &Aabb| {
            let centre = pose.inverse_transform_point(node.center());
            convex.distance_and_normal(centre).0 <= (node.maxs - node.mins).length() * 0.5
        };
        let mut deepest = 0.0_f64;
        self.tree.each_within(near, |triangle| {
            let [a, b, c] = self.mesh.corners(triangle as usize);
            for point in [a, b, c, (a + b + c) / 3.0] {
                let depth = -convex.distance_and_normal(pose.inverse_transform_point(point)).0;
                deepest = deepest.max(depth);
            }
        });
        deepest
    }
}
