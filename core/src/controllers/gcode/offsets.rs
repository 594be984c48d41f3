//! What a router keeps between the program's coordinates and its own: work offsets and tools.

use super::action::Action;
use super::action::Rejection::{self, Error, Unknowable};
use super::arguments::{Arguments, bits};
use super::interpreter::{Act, Interpreter, Obeyed};
use super::path::{Path, Position};
use super::state::{Code, Spindle};
use crate::machines::table::StoredTool;

impl Interpreter<'_> {
    /// Where the machine's own coordinates are zero.
    pub(super) fn machine_zero(&self) -> Result<Position, Rejection> {
        self.zero.ok_or(Unknowable("a machine that does not home has no fixed coordinates"))
    }

    /// `G54` to `G59.3`.
    pub(super) fn select_work_offset(&mut self, code: Code) {
        self.state.work = usize::from(code / 10 - 54 + code % 10).min(8);
    }

    /// The first work offset that is moved in is the job's zero. Any other must have been given.
    pub(super) fn claim_work_offset(&mut self) -> Obeyed {
        let state = &mut self.state;
        if !std::mem::replace(&mut state.has_moved, true) {
            state.known_offsets[state.work] = true;
        }
        match state.known_offsets[state.work] {
            true => Ok(()),
            false => Err(Unknowable("it moves in a second work offset, which --offset must place")),
        }
    }

    /// `G10 L2` gives a work offset in the machine's coordinates, and `L20` from where the tool is.
    pub(super) fn set_work_offset(&mut self, with: &Arguments) -> Result<u32, Rejection> {
        let index = match with.get(b'P').ok_or(Error(28, "G10 needs L and P"))? as usize {
            0 => self.state.work,
            number if number <= if self.dialect.is_grbl { 6 } else { 9 } => number - 1,
            _ if with.get(b'L') == Some(2.0) => return Err(Error(29, "there is no such offset")),
            _ => return Err(Unknowable("it changes the tool table")),
        };
        if with.get(b'R').is_some_and(|turn| turn != 0.0) {
            return Err(Unknowable("Proveout does not model a turned work offset"));
        }
        let (axes, origin) = (self.state.axes(), self.state.origin());
        let (active, mut offset) =
            (self.state.work_offsets[self.state.work], self.state.work_offsets[index]);
        for axis in 0..4 {
            let Some(word) = self.axis_word(axis, with) else { continue };
            let stick_out = if axis == 2 { self.state.stick_out } else { 0.0 };
            offset[axis] = match with.get(b'L') {
                Some(2.0) => self.machine_zero()?[axis] + word - stick_out,
                Some(20.0) => axes[axis] - word - (origin[axis] - active[axis]),
                _ if self.dialect.is_grbl => return Err(Error(20, "G10 takes L2 or L20")),
                _ => return Err(Unknowable("it changes the tool table")),
            };
        }
        (self.state.work_offsets[index], self.state.known_offsets[index]) = (offset, true);
        Ok(if self.dialect.is_grbl { bits(b"LP") } else { bits(b"LPR") })
    }

    /// `G52`, `G92`, and the codes that clear, suspend and restore their shift.
    pub(super) fn shift(&mut self, code: Code, with: &Arguments) {
        let (base, origin) = (self.state.unshifted_origin(), self.state.origin());
        let moved = |by: Position| std::array::from_fn(|axis| base[axis] + by[axis]);
        match code {
            520 => {
                let own = |a: usize| self.axis_word(a, with).unwrap_or(origin[a] - base[a]);
                self.state.set_origin(moved(std::array::from_fn(own)));
            }
            920 => self.relabel(with),
            921 => self.state.set_origin(base),
            922 => return self.state.set_origin(base),
            _ => self.state.set_origin(moved(self.state.suspended_shift)),
        }
        let origin = self.state.origin();
        self.state.suspended_shift = std::array::from_fn(|axis| origin[axis] - base[axis]);
    }

    pub(super) fn stored_tool(&self, number: u32) -> Option<&StoredTool> {
        self.stored.as_ref()?.tools.iter().find(|tool| tool.number == number)
    }

    /// Stops the spindle, lifts it to the top, and takes up the selected tool. The tool's tip is
    /// then at the program's zero, if its own offset from the table is applied.
    pub(super) fn change_tool(&mut self, act: Act) {
        let number = self.state.selected_tool;
        self.switch(|state| state.spindle = Spindle::Off, act);
        if number != self.state.mounted_tool {
            let from = self.state.axes();
            let path = Path::between(from, [from[0], from[1], self.home.z, from[3]], None);
            self.state.set_axes(path.end());
            act(&self.state, Action::Home { path, known: true });
        }
        self.mount(number);
        act(&self.state, Action::ChangeTool(number));
    }

    pub(super) fn mount(&mut self, number: u32) {
        let stick_out = self.stored_tool(number).map(|tool| tool.cutter.length - tool.offset);
        (self.state.mounted_tool, self.state.stick_out) = (number, stick_out.unwrap_or(0.0));
    }

    /// `G43`, `G43.1` and `G49`.
    pub(super) fn set_tool_length(&mut self, code: Code, with: &Arguments) -> Obeyed {
        let mounted = self.state.mounted_tool;
        let number = with.get(b'H').map_or(mounted, |number| number as u32);
        let offset = |number| self.stored_tool(number).map_or(0.0, |tool| tool.offset);
        self.state.tool_length = match code {
            431 if with.has_any(b"XYA") => return Err(Error(37, "only Z takes a tool's length")),
            431 => self.axis_word(2, with).ok_or(Error(26, "G43.1 needs Z"))?,
            490 => 0.0,
            _ if ![0, number].contains(&mounted)
                && number != 0
                && offset(number) == offset(mounted) =>
            {
                return Err(Unknowable("H names another tool than the one in the spindle"));
            }
            _ => offset(number),
        };
        Ok(())
    }

    /// `G40`, and `G41` or `G42` with a tool's number or, after `.1`, its diameter.
    pub(super) fn set_compensation(&mut self, code: Code, with: &Arguments) -> Obeyed {
        let number = with.get(b'D').map_or(self.state.mounted_tool, |number| number as u32);
        let diameter = match code {
            400 => 0.0,
            _ if self.state.compensation != 0.0 => {
                return Err(Error(20, "cutter compensation is on already"));
            }
            411 | 421 => {
                with.get(b'D').ok_or(Error(28, "G41.1 and G42.1 need D"))? * self.state.unit
            }
            _ if with.get(b'D') == Some(0.0) => 0.0,
            _ => {
                let tool = self.stored_tool(number).filter(|tool| tool.is_diameter_known);
                let unknown =
                    "the diameter is not known, which --tool-table or --cutter-diameter gives";
                tool.ok_or(Unknowable(unknown))?.cutter.diameter
            }
        };
        self.state.compensation = diameter / if code < 420 { 2.0 } else { -2.0 };
        Ok(())
    }
}
