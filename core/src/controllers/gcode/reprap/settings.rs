//! The M codes that change what later lines mean: scale, frame, flow and power.

use crate::controllers::gcode::action::Rejection::Unknowable;
use crate::controllers::gcode::action::Remark;
use crate::controllers::gcode::arguments::Arguments;
use crate::controllers::gcode::interpreter::{Act, Interpreter, Obeyed};

impl Interpreter<'_> {
    /// `None` if the code is not one of these.
    pub(super) fn setting(&mut self, code: u32, with: &Arguments, act: Act) -> Option<Obeyed> {
        let state = &mut self.state;
        let share = with.get(b'S').map(|percent| percent.max(0.0) / 100.0);
        match code {
            81 => {
                self.heaters_off(act);
                self.release([true; 3], act);
            }
            92 => return Some(self.set_steps(with, act)),
            149 if with.has_any(b"FK") => {
                return Some(Err(Unknowable("temperatures are followed only in °C")));
            }
            149 => {}
            206 => {
                for axis in 0..3 {
                    if let Some(offset) = self.axis_word(axis, with) {
                        self.state.set_home_offset(axis, offset);
                    }
                }
            }
            220 if share == Some(0.0) => return Some(Err(Unknowable("at no speed nothing ends"))),
            220 => state.speed_factor = share.unwrap_or(state.speed_factor),
            221 => state.flow_factor = share.unwrap_or(state.flow_factor),
            502 => return Some(Err(Unknowable("it sets steps and offsets back to the maker's"))),
            600 => {
                state.is_unloaded = false;
                return None;
            }
            701 | 702 => state.is_unloaded = code == 702,
            851 if with.has_any(b"XYZ") => self.remark(
                Remark::Assumed(
                    "M851 sets the probe's offset, and so Z0 on a printer that homes on its probe; \
                     a wrong one drives the nozzle into the bed, so check it against the printer's own".into(),
                ),
                act,
            ),
            851 => {}
            _ => return None,
        }
        Some(Ok(()))
    }

    /// `M92`. The first steps that start code states for an axis are taken for the true ones.
    fn set_steps(&mut self, with: &Arguments, act: Act) -> Obeyed {
        for (axis, letter) in b"XYZE".iter().enumerate() {
            let Some(steps) = with.get(*letter) else { continue };
            match self.state.steps[axis] {
                Some(true_steps) if axis == 3 => self.state.step_factor = steps / true_steps,
                Some(true_steps) if true_steps == steps => {}
                None if !self.state.has_moved && steps > 0.0 => {
                    self.state.steps[axis] = Some(steps)
                }
                _ => {
                    return Err(Unknowable("M92 changes an axis's scale in the middle of the job"));
                }
            }
        }
        if with.has_any(b"XYZ") {
            let assumed = "the steps that M92 sets are taken for this machine's true ones; \
                           check them, as others would scale every move";
            self.remark(Remark::Assumed(assumed.into()), act);
        }
        Ok(())
    }
}
