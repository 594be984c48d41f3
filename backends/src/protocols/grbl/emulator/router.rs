//! What only a router asks of the emulated controller: jogs, a probe, and stored offsets.

use proveout_core::controllers::gcode::{Action, Path, Position, Rejection};
use proveout_core::formats::gcode::words;

use super::{Emulator, State};

impl Emulator {
    /// A jog is a `G1` that leaves the modes as they were.
    pub(super) fn jog(&mut self, line: &str) -> Result<Vec<Action>, u8> {
        let (mut own, mut actions) = (self.interpreter.clone(), Vec::new());
        own.line(&format!("G1{line}"), &mut actions).map_err(|why| match why {
            Rejection::Error(code, _) => code,
            Rejection::Unknowable(_) => 16,
        })?;
        self.interpreter.state.set_axes(own.state.axes());
        Ok(actions)
    }

    /// `G38.2` under `G91`, along Z.
    pub(super) fn probe(&mut self, line: &str) -> Result<Vec<Action>, u8> {
        let value = |letter| words(line).flatten().find(|word| word.letter == letter)?.value;
        let (from, (reach, feed)) =
            (self.interpreter.state.axes(), value(b'Z').zip(value(b'F')).ok_or(26)?);
        let Some(plate) = self.plate.filter(|plate| (from[2] + reach..from[2]).contains(plate))
        else {
            self.alarm(5, State::Alarm);
            return Ok(Vec::new());
        };
        let to = [from[0], from[1], plate, from[3]];
        self.interpreter.state.set_axes(to);
        Ok(vec![Action::Move(Path::between(from, to, Some(feed / 60.0))), Action::Dwell(0.0)])
    }

    /// The lines of `$#`.
    pub(super) fn stored_places(&self) -> String {
        let (state, zero) = (&self.interpreter.state, self.table.machine_zero());
        let work = |work: usize| {
            let [x, y, z, angle] = state.work_offsets[work];
            (54 + work, [x, y, z + state.stick_out, angle])
        };
        let places = (0..6).map(work).chain([28, 30].into_iter().zip(state.stored_places));
        let line = |(code, place): (usize, Position)| {
            format!("[G{code}:{}]\r\n", self.listed(place, zero))
        };
        let shift = self.listed(state.origin(), state.unshifted_origin());
        format!("{}[G92:{shift}]", places.map(line).collect::<String>())
    }
}
