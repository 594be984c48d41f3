//! Firmware cuts moves and temperatures short without a word, so the host asks what it has done.

use proveout_core::geometry::{Aabb, Vec3};

use super::host::{Check, Host};
use super::reply::{position, temperatures};
use crate::Fault;

/// The reported position may be this far from the proven one, in mm, and a target this much lower, in °C.
const ASTRAY: f64 = 0.1;
const COOLER: f64 = 1.0;
/// The position is asked for again when the head goes this much further out than ever before, in mm.
const FURTHER: f64 = 0.5;

impl Host<'_> {
    pub fn check_position(&mut self) {
        if self.stream.knows_position() && self.wire.is_homed() && self.wire.unit == 1.0 {
            self.check(Check::Position, false);
        }
    }

    /// On a printer that has not told its limits, each move that ends further out is checked.
    pub fn check_new_ground(&mut self) {
        let (Some(known), at) = (&mut self.explored, self.wire.position) else { return };
        if self.stream.place().1 == 0.0
            && (known.mins - at).max(at - known.maxs).max_element() > FURTHER
        {
            *known = Aabb::new(known.mins.min(at), known.maxs.max(at));
            self.check_position();
        }
    }

    pub fn judge(&mut self, check: Check, is_repeat: bool) -> Result<(), Fault> {
        let answer = self.connection.answer();
        let complaint = match check {
            Check::Position => {
                let wanted = self.wire.position + self.wire.offset;
                let found =
                    answer.iter().rev().find_map(|line| position(line)).map(Vec3::from_array);
                found.filter(|found| (*found - wanted).abs().max_element() > ASTRAY).map(|found| {
                    let [found, wanted] = [found, wanted].map(|at| format!("X{:.2} Y{:.2} Z{:.2}", at.x, at.y, at.z));
                    Fault::new(format!("the printer is at {found}, where the proven motion has {wanted}"))
                        .with_hint("its travel may be shorter than the profile's, or it may have dropped a move")
                })
            }
            Check::Targets => {
                let wanted = [
                    self.wire.nozzle_targets[self.wire.nozzle(&self.printer)],
                    self.wire.bed_target,
                ];
                let found = answer
                    .iter()
                    .rev()
                    .find(|line| line.starts_with("ok"))
                    .map(|line| temperatures(line));
                let targets =
                    found.unwrap_or_default().map(|heater| heater.and_then(|heater| heater.target));
                let mut heaters = ["nozzle", "bed"].into_iter().zip(targets).zip(wanted);
                heaters.find_map(|((name, found), wanted)| {
                    let found = found.filter(|&found| found > 0.0 && found < wanted - COOLER)?;
                    let fault = Fault::new(format!(
                        "the firmware has lowered the {name}'s {wanted:.0} °C to {found:.0} °C"
                    ));
                    Some(fault.with_hint("that is its limit: slice the print cooler"))
                })
            }
        };
        match complaint {
            Some(fault) if is_repeat => return Err(fault),
            // One answer may itself be garbled.
            Some(_) => self.check(check, true),
            None => {}
        }
        Ok(())
    }
}
