//! Which solids are kept apart from which.

use crate::geometry::{Fingerprint, Fingerprinted, Pose, Solid, Vec3};
use crate::model::{
    Axes, Body, BodyId, Cell, Crossing, Frames, Joint, JointKind, MAX_AXES, Mechanism, Obstacle,
    Role, Waypoint,
};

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
    /// Of the body and the other.
    pub ids: [BodyId; 2],
    /// The same for all pairs of solids of these two bodies.
    pub group: usize,
    /// The tool that must be mounted for the pair to exist.
    pub tool: Option<u8>,
    pub margin: f64,
    pub moving: &'a Solid,
    pub still: &'a Solid,
    pub still_frame: usize,
    /// The joints between the two, from the still solid's frame on.
    way: Vec<Crossing>,
    /// Whether the two come nearer when the machine strays from its path.
    is_affected_by_straying: bool,
    /// A ball around the moving solid, in its frame.
    centre: Vec3,
    radius: f64,
    /// The furthest that a point of the moving solid can be from a revolute joint between the two.
    lever: f64,
    /// For each axis, the furthest that such a point moves for a unit of its change.
    levers: Axes,
}

impl Fingerprinted for Pair<'_> {
    /// The rest follows from these and the mechanism.
    fn added_to(&self, earlier: Fingerprint) -> Fingerprint {
        let solids = earlier.and(self.moving).and(self.still);
        let placed = solids.and(&[self.body.frame, self.still_frame]).and(&self.tool);
        placed.and(&self.margin).and(&self.is_affected_by_straying)
    }
}

impl Pair<'_> {
    pub fn exists_with(&self, tool: u8) -> bool {
        self.tool.is_none_or(|own| own == tool)
    }

    /// How much of the pair's gap a move may lose. A machine that strays takes its own parts along.
    pub fn path_tolerance(&self, waypoint: &Waypoint) -> f64 {
        self.share_of(waypoint.path_tolerance)
    }

    #[inline]
    pub(super) fn share_of(&self, path_tolerance: f32) -> f64 {
        if self.is_affected_by_straying { f64::from(path_tolerance) } else { 0.0 }
    }

    /// The furthest that any point of the moving solid goes while each axis changes by so much.
    #[inline]
    pub(super) fn displacement(&self, changes: &Axes) -> f64 {
        self.way.iter().map(|crossing| changes[crossing.joint] * self.levers[crossing.joint]).sum()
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
    pub fn bulge(&self, mechanism: &Mechanism, from: &[f64], to: &[f64]) -> f64 {
        let (mut turn, mut slide) = (0.0, 0.0);
        for &Crossing { joint: axis, .. } in &self.way {
            let change = (to[axis] - from[axis]).abs();
            match mechanism.joints[axis].kind {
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
    let mechanism = &cell.machine.mechanism;
    let bodies = || cell.machine.bodies_by_id().filter(|(_, body)| body.role != Role::Trim);
    let mut pairs = Vec::new();
    let mut group = 0;
    for (id, body) in bodies() {
        let tool = id.tool();
        // A frame is meant to touch what it carries, and the base stands on the ground.
        let obstacles = cell.obstacles_by_id().filter(|(_, obstacle)| {
            body.frame != obstacle.frame || (body.frame == 0 && !obstacle.kind.is_ground())
        });
        // Neighbouring links always touch at their joint, and its limits keep them apart. A tool
        // is no part of that design, so it is checked against every link that it can move against.
        let links = bodies().filter(|(other, link)| match (tool, other.tool()) {
            (None, None) => {
                link.frame < body.frame && mechanism.way(link.frame, body.frame).len() > 1
            }
            (None, Some(_)) => false,
            (Some(_), None) => link.frame != body.frame,
            (Some(own), Some(other)) => own == other && link.frame < body.frame,
        });
        let obstacles = obstacles.map(|(id, obstacle)| (id, Other::Obstacle(obstacle)));
        for (other_id, other) in obstacles.chain(links.map(|(id, link)| (id, Other::Body(link)))) {
            let ids = [id, other_id];
            if cell.may_touch.iter().any(|&pair| pair == ids || pair == [other_id, id]) {
                continue;
            }
            let (stills, still_frame, margin) = match other {
                Other::Obstacle(obstacle) => (
                    std::slice::from_ref(&obstacle.solid),
                    obstacle.frame,
                    cell.margins.of(body.role),
                ),
                Other::Body(link) => (&link.solids[..], link.frame, cell.margins.itself),
            };
            let way = mechanism.way(still_frame, body.frame);
            let is_affected_by_straying = match other {
                Other::Obstacle(_) => !way.is_empty(),
                Other::Body(_) => way.iter().any(|crossing| crossing.is_backwards),
            };
            for moving in &body.solids {
                let (centre, radius) = moving.ball();
                let lever = span(mechanism, &way) + centre.length() + radius;
                let mut levers = [1.0; MAX_AXES];
                for (index, crossing) in way.iter().enumerate() {
                    if mechanism.joints[crossing.joint].kind == JointKind::Revolute {
                        levers[crossing.joint] =
                            span(mechanism, &way[index..]) + centre.length() + radius;
                    }
                }
                pairs.extend(stills.iter().map(|still| Pair {
                    body,
                    other,
                    ids,
                    group,
                    tool,
                    margin,
                    moving,
                    still,
                    still_frame,
                    way: way.clone(),
                    is_affected_by_straying,
                    centre,
                    radius,
                    lever,
                    levers,
                }));
            }
            group += 1;
        }
    }
    pairs
}

/// The longest that the mechanism can be, from the first revolute joint of `way` to its end.
fn span(mechanism: &Mechanism, way: &[Crossing]) -> f64 {
    let joint = |crossing: &Crossing| &mechanism.joints[crossing.joint];
    let mut turned = way.iter().skip_while(|crossing| joint(crossing).kind == JointKind::Prismatic);
    // Crossed backwards, a joint's own offset lies beyond its axis.
    let first = turned.next().filter(|crossing| crossing.is_backwards);
    let length = |joint: &Joint| match joint.kind {
        JointKind::Revolute => joint.origin.translation.length(),
        JointKind::Prismatic => {
            joint.origin.translation.length() + joint.lowest.abs().max(joint.highest.abs())
        }
    };
    first.into_iter().chain(turned).map(joint).map(length).sum()
}
