//! Which solids are kept apart from which.

use crate::geometry::{Pose, Solid, Vec3};
use crate::machines::{Body, Chain, Frames, JointKind, Role};
use crate::programs::Knot;
use crate::verify::{Cell, Obstacle, ObstacleKind};

/// What a moving body must keep clear of.
#[derive(Clone, Copy)]
pub enum Other<'a> {
    Obstacle(&'a Obstacle),
    /// A body nearer to the base.
    Body(&'a Body),
}

impl<'a> Other<'a> {
    pub fn name(self) -> &'a str {
        match self {
            Self::Obstacle(obstacle) => &obstacle.name,
            Self::Body(body) => &body.name,
        }
    }
}

/// One solid of a body, and one solid that it must keep clear of.
pub struct Pair<'a> {
    pub body: &'a Body,
    pub other: Other<'a>,
    /// The same for all pairs of solids of these two bodies.
    pub group: usize,
    /// The tool that must be mounted for the pair to exist.
    pub tool: Option<u8>,
    pub margin: f64,
    pub moving: &'a Solid,
    pub still: &'a Solid,
    still_frame: usize,
    /// A ball around the moving solid, in its frame.
    centre: Vec3,
    radius: f64,
    /// The furthest that a point of the moving solid can be from a revolute joint between the two.
    lever: f64,
}

impl Pair<'_> {
    pub fn exists_with(&self, tool: u8) -> bool {
        self.tool.is_none_or(|own| own == tool)
    }

    /// How much of the pair's gap a move may lose. A machine that strays takes its own parts along.
    pub fn slack(&self, knot: &Knot) -> f64 {
        match self.other {
            Other::Obstacle(_) if self.body.frame > 0 => f64::from(knot.slack),
            _ => 0.0,
        }
    }

    /// The frame of the moving solid, seen from that of the still one.
    #[inline]
    pub fn relative(&self, frames: &Frames) -> Pose {
        match self.still_frame {
            0 => frames[self.body.frame],
            still => frames[still].inv_mul(&frames[self.body.frame]),
        }
    }

    /// The furthest that any point of the moving solid at `from` is from itself at `to`.
    #[inline]
    pub fn shift(&self, from: &Pose, to: &Pose) -> f64 {
        // The vector part of a quaternion is the sine of half its angle, and so half the chord.
        let half_chord = (to.rotation * from.rotation.conjugate()).xyz().length();
        (from * self.centre).distance(to * self.centre) + 2.0 * half_chord * self.radius
    }

    /// The furthest that any point of the moving solid strays from the straight line between its
    /// two ends, while the axes change steadily from `from` to `to`.
    ///
    /// With a total turn A and a total slide S, a point's second derivative along the move is at
    /// most A² × lever + 2 A S, and a curve strays from its chord by an eighth of that at most.
    #[inline]
    pub fn bulge(&self, chain: &Chain, from: &[f64], to: &[f64]) -> f64 {
        let (mut turn, mut slide) = (0.0, 0.0);
        for axis in self.still_frame..self.body.frame {
            let change = (to[axis] - from[axis]).abs();
            match chain.joints[axis].kind {
                JointKind::Revolute => turn += change,
                // A slide before every turn is not turned by them.
                JointKind::Prismatic if turn > 0.0 => slide += change,
                JointKind::Prismatic => {}
            }
        }
        turn * (turn * self.lever + 2.0 * slide) / 8.0
    }
}

/// Every pair that the cell must keep apart, in a fixed order.
pub fn pairs_of(cell: &Cell) -> Vec<Pair<'_>> {
    let bodies = || cell.machine.bodies().filter(|(body, _)| body.role != Role::Trim);
    let mut pairs = Vec::new();
    let mut group = 0;
    for (body, tool) in bodies() {
        let obstacles = cell
            .obstacles
            .iter()
            .filter(|obstacle| body.frame > 0 || obstacle.kind != ObstacleKind::Ground);
        // Neighbouring links always touch at their joint, and its limits keep them apart. A tool
        // is no part of that design, so it is checked against every link that it can move against.
        let apart = if tool.is_some() { 1 } else { 2 };
        let links = bodies().filter(|(link, owner)| {
            (owner.is_none() || *owner == tool) && link.frame + apart <= body.frame
        });
        for other in obstacles.map(Other::Obstacle).chain(links.map(|(link, _)| Other::Body(link)))
        {
            let named = |[a, b]: &[String; 2]| {
                (a == &body.name && b == other.name()) || (b == &body.name && a == other.name())
            };
            if cell.may_touch.iter().any(named) {
                continue;
            }
            let (stills, still_frame, margin) = match other {
                Other::Obstacle(obstacle) => {
                    (std::slice::from_ref(&obstacle.solid), 0, cell.margins.of(body.role))
                }
                Other::Body(link) => (&link.solids[..], link.frame, cell.margins.itself),
            };
            for moving in &body.solids {
                let (centre, radius) = moving.ball();
                let lever =
                    span(&cell.machine.chain, still_frame, body.frame) + centre.length() + radius;
                pairs.extend(stills.iter().map(|still| Pair {
                    body,
                    other,
                    group,
                    tool,
                    margin,
                    moving,
                    still,
                    still_frame,
                    centre,
                    radius,
                    lever,
                }));
            }
            group += 1;
        }
    }
    pairs
}

/// The longest that the chain can be, from its first revolute joint after frame `from` to frame `to`.
fn span(chain: &Chain, from: usize, to: usize) -> f64 {
    let turned = chain.joints[from..to]
        .iter()
        .skip_while(|joint| joint.kind == JointKind::Prismatic)
        .skip(1);
    turned
        .map(|joint| match joint.kind {
            JointKind::Revolute => joint.origin.translation.length(),
            JointKind::Prismatic => {
                joint.origin.translation.length() + joint.lowest.abs().max(joint.highest.abs())
            }
        })
        .sum()
}
