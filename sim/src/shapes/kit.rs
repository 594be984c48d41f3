//! The parts that machines are modelled from: blocks, turned parts, castings, bars and motors.

use std::sync::Arc;

use proveout_core::geometry::{Aabb, Convex, Pose, Rotation, Shape, Solid, Vec2, Vec3, bounds_of};
use proveout_core::model::scenery::Shaded;
use proveout_core::model::{Colour, Frames, Role};

use super::paints::{ALUMINIUM, BLACK, Paint, Sheen};
use super::surface::{self, band, rounded_rectangle};

/// Where a part of a closed linkage is, which no one frame carries.
pub type Linkage = Arc<dyn Fn(&Frames) -> Pose + Send + Sync>;

/// What a shape belongs to.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Owner {
    pub frame: usize,
    /// The tool that must be mounted for it to be there.
    pub tool: Option<u8>,
    pub role: Role,
}

/// The triangles of one owner and one sheen.
pub struct Shell {
    pub owner: Owner,
    pub linkage: Option<Linkage>,
    pub sheen: Sheen,
    pub shaded: Shaded,
    /// One for each position.
    pub colours: Vec<Colour>,
}

impl Shell {
    pub fn bounds(&self) -> Aabb {
        bounds_of(self.shaded.positions.iter().map(|point| Vec3::from(point.map(f64::from))))
    }
}

pub struct Kit {
    pub shells: Vec<Shell>,
    /// What is added is first scaled, and then moved to this pose.
    pub scale: f64,
    pub pose: Pose,
    owner: Owner,
    linkage: Option<Linkage>,
}

impl Default for Kit {
    fn default() -> Self {
        let owner = Owner { frame: 0, tool: None, role: Role::Link };
        Self { shells: Vec::new(), scale: 1.0, pose: Pose::IDENTITY, owner, linkage: None }
    }
}

impl Kit {
    /// What follows belongs to `owner`.
    pub fn own(&mut self, owner: Owner) {
        (self.owner, self.linkage, self.pose) = (owner, None, Pose::IDENTITY);
    }

    /// What follows is a part of the machine in this frame.
    pub fn on(&mut self, frame: usize) {
        self.own(Owner { frame, tool: None, role: Role::Link });
    }

    /// What follows counts as a part of `frame`, but is placed by `linkage`.
    pub fn linked(
        &mut self,
        frame: usize,
        linkage: impl Fn(&Frames) -> Pose + Send + Sync + 'static,
    ) {
        self.on(frame);
        self.linkage = Some(Arc::new(linkage));
    }

    pub fn add(&mut self, shaded: &Shaded, Paint(colour, sheen): Paint) {
        let address = |linkage: &Option<Linkage>| linkage.as_ref().map(|it| Arc::as_ptr(it).addr());
        let known = self.shells.iter().position(|shell| {
            (shell.owner, shell.sheen, address(&shell.linkage))
                == (self.owner, sheen, address(&self.linkage))
        });
        let index = known.unwrap_or_else(|| {
            let (owner, linkage) = (self.owner, self.linkage.clone());
            self.shells.push(Shell {
                owner,
                linkage,
                sheen,
                shaded: Shaded::default(),
                colours: Vec::new(),
            });
            self.shells.len() - 1
        });
        let (shell, wide) =
            (&mut self.shells[index], |it: &[f32; 3]| Vec3::from(it.map(f64::from)));
        let positions = shaded.positions.iter().map(|point| self.pose * (wide(point) * self.scale));
        shell.shaded.positions.extend(positions.map(|point| point.as_vec3().to_array()));
        let normals = shaded.normals.iter().map(|normal| self.pose.rotation * wide(normal));
        shell.shaded.normals.extend(normals.map(|normal| normal.as_vec3().to_array()));
        shell.colours.resize(shell.shaded.positions.len(), colour);
    }

    /// Outlines in the XY plane of `frame`, each at its height.
    pub fn loft(
        &mut self,
        frame: &Pose,
        sections: impl IntoIterator<Item = (f64, Vec<Vec2>)>,
        paint: Paint,
    ) {
        let ring = |(height, outline): (f64, Vec<Vec2>)| {
            outline.into_iter().map(|corner| frame * corner.extend(height)).collect()
        };
        self.add(&surface::over(sections.into_iter().map(ring).collect()), paint);
    }

    /// A prism between two heights whose ends are chamfered. `outline` is told how far to shrink.
    fn prism(
        &mut self,
        frame: &Pose,
        [low, high]: [f64; 2],
        chamfer: f64,
        outline: impl Fn(f64) -> Vec<Vec2>,
        paint: Paint,
    ) {
        let heights =
            [(low, chamfer), (low + chamfer, 0.0), (high - chamfer, 0.0), (high, chamfer)];
        self.loft(frame, heights.map(|(height, inset)| (height, outline(inset))), paint);
    }

    /// A box between two corners, with its edges just broken.
    pub fn block(&mut self, corner: impl Into<Vec3>, opposite: impl Into<Vec3>, paint: Paint) {
        self.solid(&Solid::cuboid(corner.into(), opposite.into()), paint);
    }

    /// A box whose upright edges are rounded to `radius`, as a moulded cover's are.
    pub fn cover(
        &mut self,
        corner: impl Into<Vec3>,
        opposite: impl Into<Vec3>,
        radius: f64,
        paint: Paint,
    ) {
        let (corner, opposite) = (corner.into(), opposite.into());
        self.rounded(
            &Pose::from_translation(corner.midpoint(opposite)),
            (opposite - corner).abs() / 2.0,
            radius,
            paint,
        );
    }

    pub fn rounded(&mut self, frame: &Pose, half: Vec3, radius: f64, paint: Paint) {
        let radius = radius.min(half.truncate().min_element());
        let outline = |inset: f64| rounded_rectangle(half.truncate() - inset, radius - inset, 4);
        self.prism(frame, [-half.z, half.z], (0.5 * radius).min(0.5 * half.z), outline, paint);
    }

    /// A part that is turned about the line from `from` along `way`: distances along it, and radii.
    pub fn turned(
        &mut self,
        from: impl Into<Vec3>,
        way: Vec3,
        profile: &[(f64, f64)],
        paint: Paint,
    ) {
        let from = from.into();
        let widest = profile.iter().map(|(_, radius)| *radius).fold(0.0, f64::max) * self.scale;
        let corners = if widest < 6.0 {
            10
        } else if widest < 120.0 {
            20
        } else {
            36
        };
        let section =
            |&(along, radius): &(f64, f64)| (along, band(&[(Vec2::ZERO, radius)], corners));
        self.loft(&aimed(from, from + way), profile.iter().map(section), paint);
    }

    pub fn rod(&mut self, from: impl Into<Vec3>, to: impl Into<Vec3>, radius: f64, paint: Paint) {
        let (from, to) = (from.into(), to.into());
        let length = from.distance(to);
        let edge = (0.12 * radius).min(0.25 * length);
        let profile = [
            (0.0, radius - edge),
            (edge, radius),
            (length - edge, radius),
            (length, radius - edge),
        ];
        self.turned(from, to - from, &profile, paint);
    }

    /// A casting between two Ys, whose outline runs around circles of an X, a Z and a radius.
    pub fn casting(&mut self, circles: &[[f64; 3]], [near, far]: [f64; 2], paint: Paint) {
        let least = circles.iter().map(|circle| circle[2]).fold(f64::INFINITY, f64::min);
        let outline = |inset: f64| {
            let circles = circles.iter().map(|&[x, z, radius]| (Vec2::new(x, z), radius - inset));
            band(&circles.collect::<Vec<_>>(), 32)
        };
        let upright = Pose::from_rotation(Rotation::from_rotation_x(std::f64::consts::FRAC_PI_2));
        self.prism(&upright, [-far, -near], 0.18 * least.min(far - near), outline, paint);
    }

    /// A tube through `points`, with its bends rounded.
    pub fn hose(&mut self, points: &[[f64; 3]], radius: f64, paint: Paint) {
        let points: Vec<Vec3> = points.iter().copied().map(Vec3::from).collect();
        let bends = points.windows(3).flat_map(|three| {
            let reach = |end: Vec3| {
                three[1].move_towards(end, (0.49 * end.distance(three[1])).min(6.0 * radius))
            };
            let (from, bend, to) = (reach(three[0]), three[1], reach(three[2]));
            (0..=5)
                .map(move |step| f64::from(step) / 5.0)
                .map(move |at| from.lerp(bend, at).lerp(bend.lerp(to, at), at))
        });
        let way: Vec<Vec3> = points
            .first()
            .copied()
            .into_iter()
            .chain(bends)
            .chain(points.last().copied())
            .collect();
        let (circle, mut turn) = (band(&[(Vec2::ZERO, radius)], 10), Rotation::IDENTITY);
        let ring = |at: usize| {
            let ahead = (way[(at + 1).min(way.len() - 1)] - way[at.saturating_sub(1)])
                .normalize_or(Vec3::Z);
            turn = (Rotation::from_rotation_arc(turn * Vec3::Z, ahead) * turn).normalize();
            circle.iter().map(|corner| way[at] + turn * corner.extend(0.0)).collect()
        };
        self.add(&surface::over((0..way.len()).map(ring).collect()), paint);
    }

    /// An aluminium profile that fills a box, with a slot along each long face.
    pub fn profile(&mut self, corner: impl Into<Vec3>, opposite: impl Into<Vec3>, paint: Paint) {
        let (corner, opposite) = (corner.into(), opposite.into());
        let (middle, size) = (corner.midpoint(opposite), (opposite - corner).abs());
        let frame = aimed(middle, middle + Vec3::AXES[size.max_position()]);
        let half = frame.inverse_transform_vector(size / 2.0).abs();
        let slot = 0.28 * half.truncate().min_element();
        let side = |out: Vec2| {
            let (reach, along) = (out * half.truncate(), out.perp());
            let (end, floor) = (along * half.truncate(), reach - out * 1.4 * slot);
            [
                reach - end,
                reach - along * slot,
                floor - along * slot,
                floor + along * slot,
                reach + along * slot,
            ]
        };
        let outline = [Vec2::X, Vec2::Y, Vec2::NEG_X, Vec2::NEG_Y].map(side).concat();
        self.loft(&frame, [(-half.z, outline.clone()), (half.z, outline)], paint);
    }

    /// A square motor from its mounting face to its tail, which has a `cap`.
    pub fn motor(&mut self, face: impl Into<Vec3>, tail: impl Into<Vec3>, side: f64, cap: Paint) {
        let (face, tail) = (face.into(), tail.into());
        let (frame, length) = (aimed(face, tail), face.distance(tail));
        let mut stretch = |shares: [f64; 2], width: f64, paint| {
            let half = Vec2::splat(width * side / 2.0);
            let outline = |inset: f64| rounded_rectangle(half - inset, 0.2 * side, 1);
            self.prism(
                &frame,
                shares.map(|share| share * length),
                0.03 * side.min(length),
                outline,
                paint,
            );
        };
        stretch([0.0, 0.16], 1.0, if cap == ALUMINIUM { cap } else { BLACK });
        stretch([0.16, 0.78], 0.94, BLACK);
        stretch([0.78, 1.0], if cap == ALUMINIUM { 1.0 } else { 0.8 }, cap);
    }

    /// Lines that are ruled on a level surface at multiples of `pitch`, along Y and along X.
    pub fn ruled(
        &mut self,
        [low, high]: [Vec2; 2],
        height: f64,
        pitch: Vec2,
        width: f64,
        paint: Paint,
    ) {
        let mut positions = Vec::new();
        for axis in [0, 1] {
            let steps = (low[axis] / pitch[axis]).floor() as i32 + 1
                ..(high[axis] / pitch[axis]).ceil() as i32;
            for step in steps {
                let (mut from, mut to, at) = (low, high, f64::from(step) * pitch[axis]);
                (from[axis], to[axis]) = (at - width / 2.0, at + width / 2.0);
                let corners = [from, from.with_x(to.x), to, from, to, to.with_x(from.x)];
                positions.extend(corners.map(|corner| corner.extend(height).as_vec3().to_array()));
            }
        }
        self.add(&Shaded { normals: vec![[0.0, 0.0, 1.0]; positions.len()], positions }, paint);
    }

    /// A solid as it is, but that its edges are broken.
    pub fn solid(&mut self, solid: &Solid, paint: Paint) {
        match solid.shape {
            Shape::Convex(Convex::Cuboid { half }) => {
                let edge =
                    (0.16 * half.min_element()).min(0.02 * half.max_element() + 0.3).min(8.0);
                let outline =
                    |inset: f64| rounded_rectangle(half.truncate() - inset, edge - 0.6 * inset, 1);
                self.prism(&solid.pose, [-half.z, half.z], edge, outline, paint);
            }
            Shape::Convex(Convex::Frustum { bottom, top, half_height }) if bottom == top => {
                let [from, to] =
                    [-half_height, half_height].map(|end| solid.pose * (Vec3::Z * end));
                self.rod(from, to, top, paint);
            }
            _ => self.add(&Shaded::of(&solid.to_mesh()), paint),
        }
    }
}

/// The frame at `from` whose Z points at `to`.
pub fn aimed(from: Vec3, to: Vec3) -> Pose {
    Pose::from_parts(from, Rotation::from_rotation_arc(Vec3::Z, (to - from).normalize_or(Vec3::Z)))
}
