//! Compares what the arm reports with the proven targets that it was sent.

use std::collections::VecDeque;

use proveout_core::controllers::mycobot::Angles;
use proveout_core::geometry::{Pose, Solid};
use proveout_core::machines::mycobot::Settings;
use proveout_core::model::{Cell, Joints, Mechanism, between, largest_change};

use crate::Fault;

/// With no believable reading for this many seconds, the arm is stopped.
const LONGEST_SILENCE: f64 = 1.0;
/// A host that has stalled has asked nothing, so silence counts only after this many questions.
const FEWEST_UNANSWERED: u32 = 6;
/// After this many seconds and two questions with no answer, no further cue is sent.
pub(super) const HESITATION: f64 = 0.15;
/// The protocol has no checksum, so one or two wild readings may be noise.
const STRAYS_IN_A_ROW: u32 = 3;
/// A joint can read this far beyond its limit: other firmware allows more. In degrees.
const BEYOND_LIMIT: f64 = 12.0;

/// The tip's height may be off by a further half of its clearance beyond the first of these, in mm.
/// Beyond the second, only the joints are watched.
const NEAR_WORK: f64 = 3.0;
const FAR_FROM_WORK: f64 = 30.0;

/// A reading, unless no arm could be there. Real ones have reported ±180.08 for every joint.
pub(super) fn believable(mechanism: &Mechanism, reading: Angles) -> Option<Angles> {
    let possible = |(joint, angle): (&proveout_core::model::Joint, f64)| {
        joint.room(angle).to_degrees() > -BEYOND_LIMIT
    };
    mechanism.joints.iter().zip(reading.radians()).all(possible).then_some(reading)
}

pub(super) struct Watch {
    tolerance: f64,
    height_tolerance: f64,
    lag: f64,
    /// The targets that the arm may still be on its way through, each with when it was due.
    recent: VecDeque<(f64, Joints)>,
    last_believed: f64,
    nonsense_since: bool,
    unanswered: u32,
    strays: u32,
    /// The last believable reading.
    pub reading: Joints,
}

impl Watch {
    pub fn new(settings: &Settings, start: Angles, now: f64) -> Self {
        Self {
            tolerance: settings.following_tolerance.to_radians(),
            height_tolerance: settings.height_tolerance,
            lag: settings.following_lag,
            recent: [(now, start.radians())].into(),
            last_believed: now,
            nonsense_since: false,
            unanswered: 0,
            strays: 0,
            reading: start.radians(),
        }
    }

    /// Notes a target that the arm should reach at `due`.
    pub fn sent(&mut self, target: Angles, due: f64) {
        self.recent.push_back((due, target.radians()));
    }

    /// Notes a question for the angles.
    pub fn asked(&mut self) {
        self.unanswered += 1;
    }

    /// Whether the last reading is at the last target.
    pub fn has_arrived(&self) -> bool {
        self.recent.back().is_some_and(|(due, target)| {
            self.last_believed >= *due && largest_change(target, &self.reading) <= self.tolerance
        })
    }

    /// Takes a reading that came at `now`; `None` is one that made no sense.
    pub fn read(&mut self, reading: Option<Angles>, now: f64, cell: &Cell) -> Result<(), Fault> {
        let Some(reading) = reading else {
            self.nonsense_since = true;
            return Ok(());
        };
        (self.reading, self.last_believed, self.nonsense_since) = (reading.radians(), now, false);
        self.unanswered = 0;
        while self.recent.get(1).is_some_and(|(due, _)| *due < now - self.lag) {
            self.recent.pop_front();
        }
        let expected = self.nearest_expected();
        let off = |joint: usize| (self.reading[joint] - expected[joint]).abs();
        let joint = (0..6).max_by(|&a, &b| off(a).total_cmp(&off(b))).unwrap_or(0);
        let height_error = self.height_error(cell);
        self.strays =
            if off(joint) > self.tolerance || height_error.is_some() { self.strays + 1 } else { 0 };
        if self.strays < STRAYS_IN_A_ROW {
            return Ok(());
        } else if let Some((error, allowed)) = height_error.filter(|_| off(joint) <= self.tolerance)
        {
            let side = if error < 0.0 { "below" } else { "above" };
            let message = format!(
                "the arm is not following: its angles put the tip {:.1} mm {side} the proven motion ({allowed:.1} mm is allowed)",
                error.abs()
            );
            return Err(Fault::new(message).with_hint("see whether a joint sags or is held; the machine file's height_tolerance sets the limit"));
        }
        let [found, wanted, allowed] =
            [self.reading[joint], expected[joint], self.tolerance].map(f64::to_degrees);
        let message = format!(
            "the arm is not following: J{} reads {found:.2}° where the proven motion has {wanted:.2}° ({allowed:.1}° is allowed)",
            joint + 1
        );
        Err(Fault::new(message)
            .with_hint("see whether something holds the arm, or a servo has lost power"))
    }

    /// Whether the link may be holding frames back, as a network does.
    pub fn is_out_of_touch(&self, now: f64) -> bool {
        self.unanswered >= 2 && now - self.last_believed > HESITATION
    }

    /// Fails when the arm has gone too long without a believable reading.
    pub fn require_news(&self, now: f64) -> Result<(), Fault> {
        let silence = now - self.last_believed;
        match (
            silence > LONGEST_SILENCE && self.unanswered >= FEWEST_UNANSWERED,
            self.nonsense_since,
        ) {
            (false, _) => Ok(()),
            (true, true) => Err(Fault::new(format!(
                "the arm has reported only impossible angles for {silence:.1} s"
            ))
            .with_hint("switch it off and on again, with a hand under the pen")),
            (true, false) => {
                Err(Fault::new(format!("the arm has not answered for {silence:.1} s"))
                    .with_hint("check its power and cable, and see that the pen's feed is off"))
            }
        }
    }

    /// How far the tip is above the nearest point of its recent way, and how far it may be; `None` if
    /// that is near enough. A degree at the shoulder is several times the pen's gap.
    fn height_error(&self, cell: &Cell) -> Option<(f64, f64)> {
        let tip_at = |joints: &Joints| cell.machine.tip_at(joints, 0).translation;
        let tip = tip_at(&self.reading);
        // The joints are not kept in step, so each may be anywhere between two targets.
        let targets = || self.recent.iter().map(|(_, target)| target);
        let nearest_between = |(from, to): (&Joints, &Joints)| {
            tip_at(&std::array::from_fn(|j| {
                self.reading[j].clamp(from[j].min(to[j]), from[j].max(to[j]))
            }))
        };
        let points =
            targets().zip(targets().skip(1).chain(targets().next_back())).map(nearest_between);
        let expected = points.min_by(|a, b| a.distance(tip).total_cmp(&b.distance(tip)))?;
        let error = Some(tip.z - expected.z).filter(|error| error.abs() > self.height_tolerance)?;
        let point = Solid::capsule(expected, expected, 0.0);
        let gaps = cell
            .obstacles
            .iter()
            .map(|obstacle| obstacle.solid.gap(&point, &Pose::IDENTITY, FAR_FROM_WORK).distance);
        let clearance = gaps.fold(FAR_FROM_WORK, f64::min);
        let allowed = self.height_tolerance + (clearance - NEAR_WORK).max(0.0) / 2.0;
        (clearance < FAR_FROM_WORK && error.abs() > allowed).then_some((error, allowed))
    }

    /// The place on the recent way that is nearest to the reading.
    fn nearest_expected(&self) -> Joints {
        let targets = || self.recent.iter().map(|(_, target)| target);
        let on_the_way = targets()
            .zip(targets().skip(1))
            .flat_map(|(from, to)| [0.25, 0.5, 0.75].map(|part| between(from, to, part)));
        let miss = |joints: &Joints| largest_change(joints, &self.reading);
        targets()
            .copied()
            .chain(on_the_way)
            .min_by(|a, b| miss(a).total_cmp(&miss(b)))
            .unwrap_or(self.reading)
    }
}
