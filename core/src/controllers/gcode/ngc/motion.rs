//! What a line's axis words are for: a move, a stored place, or an offset.

use super::block::{Block, Group};
use crate::controllers::gcode::action::Action;
use crate::controllers::gcode::action::Rejection::{self, Error, Unknowable};
use crate::controllers::gcode::arguments::{Arguments, bits};
use crate::controllers::gcode::interpreter::{Act, Interpreter};
use crate::controllers::gcode::path::{Path, Plane};
use crate::controllers::gcode::state::State;

const CLAIMED_TWICE: Rejection = Error(24, "two commands claim the axis words");

impl Interpreter<'_> {
    /// Dwells, sets an offset or moves, and gives the letters that this has used beside the axes.
    pub(super) fn use_axis_words(&mut self, block: &Block, act: Act) -> Result<u32, Rejection> {
        let (with, one_shot) = (&block.with, block.code(Group::OneShot));
        let has_axes = (0..4).any(|axis| self.axis_word(axis, with).is_some());
        let (motion, mut used) = (block.code(Group::Motion).filter(|&code| code != 800), 0);
        match block.code(Group::ToolLength) {
            Some(431) if motion.is_some() => return Err(CLAIMED_TWICE),
            Some(431) => return Ok(0),
            Some(490) if self.dialect.is_grbl && (has_axes || motion.is_some()) => {
                return Err(Error(24, "G49 cannot share a line with a move"));
            }
            _ => {}
        }
        if one_shot == Some(40) {
            act(&self.state, Action::Dwell(with.get(b'P').ok_or(Error(28, "G4 needs P"))?));
            used = bits(b"P");
        }
        let is_whole_circle = !self.dialect.is_grbl && with.has_any(b"IJK");
        match one_shot {
            Some(100 | 520 | 920) if !has_axes && !with.has(b'R') => {
                return Err(Error(26, "the offset needs an axis"));
            }
            Some(100 | 280 | 300 | 520 | 920) if motion.is_some() && has_axes => {
                return Err(CLAIMED_TWICE);
            }
            Some(100) => used |= self.set_work_offset(with)?,
            Some(code @ (280 | 300)) => self.go_to_stored(usize::from(code == 300), with, act)?,
            Some(code @ (281 | 301)) => {
                self.state.stored_places[usize::from(code == 301)] = self.state.axes();
            }
            Some(code @ (520 | 920..=923)) => self.shift(code, with),
            Some(530) => self.machine_move(with, act)?,
            _ if has_axes || (is_whole_circle && matches!(self.state.motion, 20 | 30)) => {
                self.claim_work_offset()?;
                used |= self.modal_move(with, act)?;
            }
            _ if motion.is_some_and(|code| code > 10) => {
                return Err(Error(26, "the move needs its end"));
            }
            _ if motion == Some(10) && self.state.feed == 0.0 && !self.state.inverse_time => {
                return Err(Error(22, "no feed rate is set"));
            }
            _ => {}
        }
        Ok(used)
    }

    fn modal_move(&mut self, with: &Arguments, act: Act) -> Result<u32, Rejection> {
        let State { motion, feed, plane, .. } = self.state;
        let mut path = self.path_to(with, (motion != 0).then_some(feed / 60.0));
        let [first, second, _] = plane.axes();
        let centre = if with.has(b'R') { &b"R"[..] } else { &[b"IJK"[first], b"IJK"[second]] };
        match motion {
            800 => return Err(Error(31, "no motion mode is set")),
            10.. if feed == 0.0 => return Err(Error(22, "no feed rate is set")),
            0 | 10 => {}
            730.. => return self.drill(with, act),
            _ if plane != Plane::Xy && self.letters[2].is_none() => {
                return Err(Unknowable("only arcs in the XY plane are followed"));
            }
            _ if self.dialect.is_grbl && !with.has_any(&[b"XYZ"[first], b"XYZ"[second]]) => {
                return Err(Error(32, "an arc needs an axis of its plane"));
            }
            _ if !with.has_any(centre) => return Err(Error(35, "an arc needs I, J or R")),
            _ => path = self.bend(path, motion == 20, with)?,
        }
        if self.state.inverse_time && !path.rapid {
            path.speed *= path.length();
        }
        self.go(path, act);
        let turns = if self.dialect.arcs.more_turns.is_some() { bits(b"P") } else { 0 };
        Ok(match path.arc {
            None => 0,
            // GRBL lets the offset across the plane pass.
            Some(_) if self.dialect.is_grbl && !with.has(b'R') => bits(b"IJK") | turns,
            Some(_) => bits(centre) | turns,
        })
    }

    /// `G53`: a straight move in the machine's own coordinates.
    fn machine_move(&mut self, with: &Arguments, act: Act) -> Result<(), Rejection> {
        let State { motion, feed, relative, .. } = self.state;
        let speed = match motion {
            _ if relative && !self.dialect.is_grbl => return Err(Error(30, "G53 needs G90")),
            0 => None,
            10 if feed > 0.0 => Some(feed / 60.0),
            10 => return Err(Error(22, "no feed rate is set")),
            _ => return Err(Error(30, "G53 needs G0 or G1")),
        };
        let to = self.measured_from(self.machine_zero()?, with);
        self.go_to_fixed(Path::between(self.state.axes(), to, speed), act)
    }

    /// `G28` or `G30`: by way of the axis words, to a stored place. Only named axes go there.
    fn go_to_stored(&mut self, place: usize, with: &Arguments, act: Act) -> Result<(), Rejection> {
        self.machine_zero()?;
        self.go(self.path_to(with, None), act);
        let (from, stored) = (self.state.axes(), self.state.stored_places[place]);
        let named = [0, 1, 2, 3].map(|axis| self.axis_word(axis, with).is_some());
        let goes = |axis: usize| named[axis] || named == [false; 4];
        let to = std::array::from_fn(|axis| if goes(axis) { stored[axis] } else { from[axis] });
        self.go_to_fixed(Path::between(from, to, None), act)
    }

    fn go_to_fixed(&mut self, path: Path, act: Act) -> Result<(), Rejection> {
        if self.state.compensation != 0.0 {
            return Err(Error(20, "cutter compensation is on"));
        }
        self.state.set_axes(path.end());
        act(&self.state, Action::Home { path, known: true });
        Ok(())
    }
}
