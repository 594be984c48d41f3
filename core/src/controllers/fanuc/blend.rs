//! The path that CNT makes of the programmed one.
//!
//! FANUC does not publish its blend. The model here is a moving average of the programmed motion,
//! over the share of the acceleration time that CNT overlaps. So the cut grows with speed and with
//! CNT, the cuts of points that follow closely add up, and a reversal turns round early. The
//! average reaches past a point only as far as that point's own CNT allows, and never past a stop.

use super::signal::{Signal, distance, dot, minus};
use super::track::{Span, Track};
use crate::geometry::{Pose, Rotation, Vec3};
use crate::model::{Axes, MAX_AXES, between, largest_change};

/// A shift of the tool that is smaller than this, in mm, is rounding.
const UNMOVED: f64 = 0.001;

/// The moves from one stop to the next, on a clock that leaves out all slowing down.
pub struct Blend<'a> {
    track: &'a Track<'a>,
    pub tool: Pose,
    axes: Signal<MAX_AXES>,
    /// The tool centre point and the wrist's centre.
    places: Signal<6>,
    /// The tool's quaternion, the way that the two places have gone, and the time in joint moves.
    rest: Signal<6>,
    /// The time of each move's end, and half the width of the average there.
    corners: Vec<(f64, f64)>,
    widest: f64,
}

/// The robot at one moment of a [`Blend`].
#[derive(Clone, Copy)]
pub struct Blended {
    pub time: f64,
    pub axes: Axes,
    /// How far it is from where the program would have it, and how far from that whole path.
    pub shift: f64,
    pub cut: f64,
}

/// Half the width of the average at the end of a move, in seconds.
pub fn reach(span: &Span) -> f64 {
    span.ending.map_or(0.0, |ending| ending.blend * ending.ramp / 2.0)
}

/// The moves of `way`, from each stop to the next. A time of standing is a run by itself.
pub fn runs<'w, 's>(way: &'w [&'s Span]) -> impl Iterator<Item = &'w [&'s Span]> {
    way.chunk_by(|first, next| reach(first) > 0.0 && next.ending.is_some())
}

impl<'a> Blend<'a> {
    /// `run` has at least two moves.
    pub fn new(track: &'a Track<'a>, run: &[&Span]) -> Self {
        let (axes, places, rest) = Default::default();
        let mut blend = Self {
            track,
            tool: run[0].label.tool,
            axes,
            places,
            rest,
            corners: vec![(0.0, 0.0)],
            widest: 0.0,
        };
        let (mut time, last) = (0.0, run.len() - 1);
        blend.push(time, &track.start_of(run[0]), false);
        for (index, span) in run.iter().enumerate() {
            // A short move next to a stop never gets up to speed, so it leaves the blend its time.
            let least =
                if index == 0 || index == last { reach(run[index.min(last - 1)]) } else { 0.0 };
            let slower = (least / track.duration_of(span)).max(1.0);
            for piece in track.pieces(span) {
                time += piece.duration * slower;
                blend.push(time, &piece.end, !span.label.follows_path);
            }
            let own = if index == last { 0.0 } else { reach(span) };
            blend.corners.push((time, own));
            blend.widest = blend.widest.max(own);
        }
        blend
    }

    fn push(&mut self, time: f64, axes: &Axes, is_by_joints: bool) {
        let flange = self.track.robot.flange(axes);
        let (tool, wrist) =
            (flange * self.tool, flange * (Vec3::NEG_Z * self.track.robot.geometry.wrist));
        let places =
            [tool.translation.x, tool.translation.y, tool.translation.z, wrist.x, wrist.y, wrist.z];
        let (mut turn, mut gone, mut by_joints) = (tool.rotation, 0.0, 0.0);
        if let Some(last) = self.rest.times.len().checked_sub(1) {
            let before = self.rest.values[last];
            turn = if turn.dot(Rotation::from_slice(&before)) < 0.0 { -turn } else { turn };
            gone = before[4] + distance(&self.places.values[last], &places);
            by_joints = before[5] + if is_by_joints { time - self.rest.times[last] } else { 0.0 };
        }
        self.axes.push(time, *axes);
        self.places.push(time, places);
        self.rest.push(time, [turn.x, turn.y, turn.z, turn.w, gone, by_joints]);
    }

    /// When the run starts, and when each of its pieces ends.
    pub fn times(&self) -> &[f64] {
        &self.axes.times
    }

    /// Half the width of the average. It fades away from the corners, so that a long arc stays true.
    pub fn reach_at(&self, time: f64) -> f64 {
        let (earlier, later) =
            self.corners.split_at(self.corners.partition_point(|(at, _)| *at < time));
        let (mut wanted, mut allowed) = (0.0_f64, f64::MAX);
        let mut look_along = |corners: &mut dyn Iterator<Item = &(f64, f64)>| {
            // A high CNT has no say beyond a point with a lower one.
            let mut narrowest = f64::MAX;
            let distant = corners.map(|&(at, own)| ((at - time).abs(), own));
            for (away, own) in distant.take_while(|(away, _)| *away < 2.0 * self.widest) {
                narrowest = narrowest.min(own);
                wanted = wanted.max(narrowest.min(2.0 * own - away));
                allowed = allowed.min(own.max(away));
            }
        };
        look_along(&mut earlier.iter().rev());
        look_along(&mut later.iter());
        wanted.min(allowed)
    }

    pub fn at(&self, time: f64) -> Blended {
        let (robot, reach) = (self.track.robot, self.reach_at(time));
        let unmoved = Blended { time, axes: self.axes.at(time), shift: 0.0, cut: 0.0 };
        if reach < 1e-5 {
            return unmoved;
        }
        let (mean, here) = (self.places.mean(time, reach), self.places.at(time));
        let [early, late] = [time - reach, time + reach].map(|end| self.rest.at(end));
        let turn = Rotation::from_slice(&self.rest.mean(time, reach)).normalize();
        let shift = distance(&mean, &here);
        // A joint move is averaged in its joints, and a path move in its poses.
        let by_joints = ((late[5] - early[5]) / reach).min(1.0);
        if shift < UNMOVED && by_joints < 1e-9 {
            return unmoved;
        }
        let (of_joints, arm) = (self.axes.mean(time, reach), robot.mechanism.arm());
        if by_joints > 0.999 && largest_change(&of_joints, &unmoved.axes) < 1e-7 {
            return unmoved;
        }
        let flange = Pose::from_parts(Vec3::from_slice(&mean), turn) * self.tool.inverse();
        let of_poses = robot.nearest(&flange, robot.config(&unmoved.axes), &of_joints);
        let of_poses =
            of_poses.filter(|axes| largest_change(&axes[arm.clone()], &of_joints[arm]) < 0.5);
        let axes = between(&of_poses.unwrap_or(of_joints), &of_joints, by_joints);
        // Along a way that is nearly straight, running early or late cuts nothing.
        let chord = minus(&self.places.at(time + reach), &self.places.at(time - reach));
        let length = dot(&chord, &chord).sqrt();
        let is_straight = length > 0.95 * (late[4] - early[4]) && length > 0.0;
        let along = if is_straight { dot(&minus(&mean, &here), &chord) / length } else { 0.0 };
        Blended {
            time,
            axes,
            shift: shift.max(UNMOVED),
            cut: (shift * shift - along * along).max(0.0).sqrt(),
        }
    }
}
