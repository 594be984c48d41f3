//! The canned cycles for drilling and boring, as the straight moves that LinuxCNC makes of them.

use crate::controllers::gcode::action::Action;
use crate::controllers::gcode::action::Rejection::{self, Error, Unknowable};
use crate::controllers::gcode::arguments::{Arguments, bits};
use crate::controllers::gcode::interpreter::{Act, Interpreter};
use crate::controllers::gcode::path::Path;
use crate::controllers::gcode::state::{Cycle, Spindle, State};

/// How far over the bottom of the last peck a rapid stops, in mm.
const PECK_GAP: f64 = 0.254;
/// Of all the holes of one line together.
const MAX_PECKS: f64 = 100_000.0;

impl Interpreter<'_> {
    /// Makes the holes of one line, and gives the letters that this has used beside the axes.
    pub(super) fn drill(&mut self, with: &Arguments, act: Act) -> Result<u32, Rejection> {
        let State { motion, relative, plane, inverse_time, compensation, .. } = self.state;
        if inverse_time || compensation != 0.0 || with.has(b'A') {
            return Err(Error(20, "a cycle takes no G93, cutter compensation or rotary axis"));
        }
        let up = plane.axes()[2];
        let cycle = self.cycle(up, with)?;
        self.state.cycle = Some(cycle);
        let plane = cycle.plane + if relative { cycle.level } else { self.state.origin()[up] };
        let bottom = cycle.bottom + if relative { plane } else { self.state.origin()[up] };
        let repeats = with.get(b'L').unwrap_or(1.0);
        if plane < bottom {
            return Err(Error(33, "R is below the bottom of the hole"));
        } else if repeats < 1.0 {
            return Err(Error(4, "L is less than 1"));
        } else if repeats * (1.0 + (plane - bottom) / cycle.peck) > MAX_PECKS {
            return Err(Unknowable("it makes more than 100,000 pecks"));
        }
        if cycle.level < plane {
            self.move_along(up, plane, false, act);
        }
        let clear = if self.state.returns_to_level { cycle.level.max(plane) } else { plane };
        for repeat in 0..repeats as u32 {
            let mut over = self.path_to(with, None);
            over.to[up] = if repeat == 0 && over.from[up] > plane { over.from[up] } else { clear };
            self.go(over, act);
            self.move_along(up, plane, false, act);
            self.make_hole(&cycle, up, [clear, plane, bottom], act);
        }
        Ok(match motion {
            730 | 830 => bits(b"LRQ"),
            820 | 860 | 890 => bits(b"LRP"),
            _ => bits(b"LR"),
        })
    }

    /// The cycle's figures. A line of the same cycle as the one before may leave them out.
    fn cycle(&self, up: usize, with: &Arguments) -> Result<Cycle, Rejection> {
        let State { motion, unit, cycle, position, .. } = self.state;
        let same = cycle.filter(|cycle| cycle.code == motion);
        let word = |letter: u8, scale: f64, last: fn(Cycle) -> f64| {
            let given = with.get(letter).map(|value| value * scale);
            given.or(same.map(last)).ok_or(Error(28, "the cycle lacks its depth, R, P or Q"))
        };
        let pecks = matches!(motion, 730 | 830);
        let peck = if pecks { word(b'Q', unit, |last| last.peck)? } else { f64::INFINITY };
        if peck <= 0.0 {
            return Err(Error(4, "Q is not positive"));
        }
        let dwells = matches!(motion, 820 | 860 | 890);
        Ok(Cycle {
            code: motion,
            level: cycle.map_or(position[up], |cycle| cycle.level),
            plane: word(b'R', unit, |last| last.plane)?,
            bottom: word(b"XYZ"[up], unit, |last| last.bottom)?,
            peck,
            dwell: if dwells { word(b'P', 1.0, |last| last.dwell)? } else { 0.0 },
        })
    }

    fn make_hole(&mut self, cycle: &Cycle, up: usize, [clear, plane, bottom]: [f64; 3], act: Act) {
        let mut depth = plane - cycle.peck;
        while depth > bottom + 1e-9 {
            self.move_along(up, depth, true, act);
            if cycle.code == 830 {
                self.move_along(up, plane, false, act);
            }
            self.move_along(up, depth + PECK_GAP, false, act);
            depth -= cycle.peck;
        }
        self.move_along(up, bottom, true, act);
        act(&self.state, Action::Dwell(cycle.dwell));
        let spindle = self.state.spindle;
        match cycle.code {
            850 => self.move_along(up, plane, true, act),
            860 => self.switch(|state| state.spindle = Spindle::Off, act),
            _ => {}
        }
        self.move_along(up, clear, cycle.code == 890, act);
        self.switch(|state| state.spindle = spindle, act);
    }

    fn move_along(&mut self, axis: usize, place: f64, feeds: bool, act: Act) {
        let (from, mut to) = (self.state.axes(), self.state.axes());
        to[axis] = place;
        self.go(Path::between(from, to, feeds.then_some(self.state.feed / 60.0)), act);
    }
}
