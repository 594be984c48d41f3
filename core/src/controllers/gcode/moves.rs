//! What axis words mean in every dialect: lines, arcs, `G92` and homing.

use std::f64::consts::TAU;

use super::action::Action;
use super::action::Rejection::{self, Error};
use super::arguments::Arguments;
use super::interpreter::{Act, Interpreter};
use super::path::{Arc, Path, Position, angle_between};
use crate::geometry::{Vec2, Vec3};
use crate::machines::printer::{Kinematics, Printer};

const HOMING_SPEED: f64 = 50.0;
const MAX_TURNS: f64 = 100.0;

impl Interpreter<'_> {
    /// The word for one of a [`Position`]'s axes, in mm or degrees.
    #[inline]
    pub(super) fn axis_word(&self, axis: usize, with: &Arguments) -> Option<f64> {
        let letter = self.letters[axis]?;
        Some(with.get(letter)? * if letter == b'A' { 1.0 } else { self.state.unit })
    }

    /// The present position, with each axis that has a word put that far from `base`.
    #[inline]
    pub(super) fn measured_from(&self, base: Position, with: &Arguments) -> Position {
        let mut to = self.state.axes();
        for axis in 0..4 {
            if let Some(word) = self.axis_word(axis, with) {
                to[axis] = base[axis] + word;
            }
        }
        to
    }

    /// The straight way to where the axis words point. With no speed it is a rapid.
    #[inline]
    pub(super) fn path_to(&self, with: &Arguments, speed: Option<f64>) -> Path {
        let from = self.state.axes();
        let base = if self.state.relative { from } else { self.state.origin() };
        Path::between(from, self.measured_from(base, with), speed)
    }

    /// Bends a path about the centre that R, or I, J and K, give. P adds turns.
    pub(super) fn bend(
        &self,
        path: Path,
        clockwise: bool,
        with: &Arguments,
    ) -> Result<Path, Rejection> {
        let (plane, rules) = (self.state.plane, &self.dialect.arcs);
        let (start, end) = (plane.project(path.from), plane.project(path.to));
        let length = |letter| with.get(letter).unwrap_or(0.0) * self.state.unit;
        let centre = match length(b'R') {
            0.0 if self.state.absolute_centres => {
                let origin = Vec3::from_slice(&self.state.origin());
                plane.project(origin + Vec3::new(length(b'I'), length(b'J'), length(b'K')))
            }
            0.0 => start + plane.project(Vec3::new(length(b'I'), length(b'J'), length(b'K'))),
            _ if start == end => {
                return Err(Error(33, "an arc by radius cannot end where it starts"));
            }
            radius if start.distance(end) / 2.0 - radius.abs() > rules.short_radius => {
                return Err(Error(34, "the radius is too small to reach the end"));
            }
            radius => centre_from_radius(start, end, radius, clockwise),
        };
        let radius = centre.distance(start);
        let mismatch = (radius - centre.distance(end)).abs();
        // Klipper follows the circle and then goes straight to the end, and priming macros rely on it.
        if radius == 0.0
            || !(self.state.in_macro || (rules.fits)(radius, mismatch, self.state.unit))
        {
            return Err(Error(33, "the end of the arc is not on its circle"));
        }
        let turned = match angle_between(start - centre, end - centre, clockwise) {
            _ if start.distance_squared(end) < 1e-12 => TAU,
            angle if angle < rules.least_sweep => angle + TAU,
            angle => angle,
        };
        let more =
            rules.more_turns.zip(with.get(b'P')).map(|(more, p)| more(p.floor(), start == end));
        let more_turns = more.unwrap_or(0.0).clamp(0.0, MAX_TURNS);
        let sweep = if clockwise { -1.0 } else { 1.0 } * (turned + more_turns * TAU);
        Ok(Path { arc: Some(Arc { plane, centre, sweep }), ..path })
    }

    /// Makes a move, unless it goes nowhere.
    #[inline]
    pub(super) fn go(&mut self, path: Path, act: Act) {
        (self.state.position, self.state.angle) = (path.to, path.angles[1]);
        if path.start() != path.end() || path.filament != 0.0 || path.is_arc() {
            act(&self.state, Action::Move(path));
        }
    }

    /// `G92`: the axes that have words are taken to be there.
    pub(super) fn relabel(&mut self, with: &Arguments) {
        let (axes, origin) = (self.state.axes(), self.state.origin());
        let shifted = |a: usize| self.axis_word(a, with).map_or(origin[a], |word| axes[a] - word);
        self.state.set_origin(std::array::from_fn(shifted));
    }

    /// Sends the named axes to their end stops, or all of them if none is named.
    pub(super) fn home(&mut self, with: &Arguments, act: Act) {
        let state = &mut self.state;
        act(state, Action::Dwell(0.0));
        // A printer that homes upwards does that first, and a delta cannot home one axis alone.
        let order =
            if self.printer.is_some_and(Printer::homes_upwards) { [2, 0, 1] } else { [0, 1, 2] };
        let is_delta =
            self.printer.is_some_and(|own| matches!(own.kinematics, Kinematics::Delta(_)));
        let is_all = is_delta || !with.has_any(b"XYZ");
        for axis in order.into_iter().filter(|&axis| is_all || with.has(b"XYZ"[axis])) {
            let (from, known) = (state.position, state.homed[axis]);
            state.position[axis] = self.home[axis];
            (state.offset[axis], state.homed[axis]) = (state.home_offset[axis], true);
            let path = Path::straight(from, state.position, 0.0, HOMING_SPEED);
            act(state, Action::Home { path: Path { rapid: true, ..path }, known });
        }
    }

    /// Switches off the motors of some of X, Y and Z, which are then no longer homed.
    pub(super) fn release(&mut self, axes: [bool; 3], act: Act) {
        self.state.homed = std::array::from_fn(|axis| self.state.homed[axis] && !axes[axis]);
        act(&self.state, Action::Dwell(0.0));
    }

    pub(super) fn pause(&self, change_filament: bool, act: Act) {
        act(&self.state, Action::Pause { change_filament });
    }
}

/// The centre of an arc given by its radius. A negative radius takes the long way round.
fn centre_from_radius(from: Vec2, to: Vec2, radius: f64, clockwise: bool) -> Vec2 {
    let half = (to - from) / 2.0;
    let side = if clockwise == (radius < 0.0) { 1.0 } else { -1.0 };
    let rise = (radius * radius - half.length_squared()).max(0.0).sqrt();
    from + half + half.perp().normalize_or_zero() * side * rise
}
