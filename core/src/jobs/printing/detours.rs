//! The moves of a pause: away from the print, about the park, and back. Each comes out proven.

use std::sync::Arc;

use super::pauses::{INSET, parks};
use super::script::Script;
use crate::controllers::Controller;
use crate::controllers::gcode::State;
use crate::controllers::gcode::print::Print;
use crate::formats::gcode::{Number, Word, code_of, words};
use crate::geometry::{Vec2, Vec3};
use crate::machines::printer::{Firmware, Printer};
use crate::materials::Material;
use crate::materials::deposit::print::{Detour, Examined};
use crate::model::Program;
use crate::verify::{Outcome, Plan, Proven, verify};
use crate::{InputError, Result};

const LOADING_SPEED: f64 = 25.0;
/// The last of a new filament goes in slowly, as it meets the melt.
const SLOW_LOADING: f64 = 20.0;
/// The lift that leaves room for a hand and a pen.
const PRESENTING_LIFT: f64 = 60.0;

/// A printer in the middle of a job.
pub struct Detours<'a> {
    job: &'a Proven,
    examined: &'a Arc<Examined>,
    printed_moves: usize,
    state: State,
}

impl<'a> Detours<'a> {
    /// For a printer in `state` that has made the first `printed_moves` of `job`.
    pub fn new(job: &'a Proven, printed_moves: usize, state: State) -> Result<Self> {
        Ok(Self { job, examined: job.printing()?.1, printed_moves, state })
    }

    fn print(&self) -> &'a Print {
        &self.examined.print
    }

    fn printer(&self) -> &'a Printer {
        &self.print().printer
    }

    /// Someone else's lines, such as the owner's own pause, whatever the verdict.
    pub(super) fn verify_lines(&self, lines: &[String]) -> Result<Outcome> {
        self.verify(|script| lines.iter().for_each(|line| script.line(line)))
    }

    fn verify(&self, write: impl FnOnce(&mut Script)) -> Result<Outcome> {
        let mut script = Script::new(self.printer(), self.state);
        write(&mut script);
        let (examined, printed_moves) = (self.examined.clone(), self.printed_moves);
        let (printer, start) = (self.print().printer.clone(), Some(Box::new(self.state)));
        verify(Plan::new(
            "detour",
            self.job.cell().clone(),
            Controller::Printer { printer, start },
            Material::PausedPrint(Detour { examined, printed_moves }),
            Program::single("detour.gcode", script.text.as_str()),
        ))
    }

    fn prove(&self, write: impl FnOnce(&mut Script)) -> Result<Proven> {
        let outcome = self.verify(write)?;
        let reason = || outcome.first_error().map_or("refused", |error| &error.message).to_owned();
        outcome.proven().ok_or_else(|| InputError::new(reason()))
    }

    /// A height that clears everything on the bed.
    fn above(&self, lift: f64) -> f64 {
        let top = self.examined.top_before(self.printed_moves);
        ((top + lift) * 1000.0).round().min(self.printer().height * 1000.0) / 1000.0
    }

    /// Retracts, lifts and parks. If every park is in the way of something, it only lifts.
    pub fn park(&self) -> Result<Proven> {
        self.park_at(self.printer().pause.lift)
    }

    /// Parks high enough for a hand to reach the top of the print.
    pub fn present(&self) -> Result<Proven> {
        self.park_at(PRESENTING_LIFT)
    }

    fn park_at(&self, lift: f64) -> Result<Proven> {
        let (here, over) = (self.state.position, self.above(lift).max(self.state.position.z));
        let to = |park: Vec2| {
            self.prove(|script| {
                script.retract();
                script.travel(park.extend(over), over);
                script.line("M400");
            })
        };
        parks(self.print())
            .into_iter()
            .find_map(|park| to(park).ok())
            .map_or_else(|| to(here.truncate()), Ok)
    }

    /// Retracts and lifts the nozzle off the print.
    pub fn lift_off(&self) -> Result<Proven> {
        let here = self.state.position;
        self.prove(|script| {
            script.retract();
            if self.state.is_homed() {
                script.travel(here.with_z(self.above(self.printer().pause.lift).max(here.z)), 0.0);
            }
        })
    }

    /// Lowers every hot nozzle to standby, and stops the fan.
    pub fn stand_by(&self) -> Result<Proven> {
        let standby = self.printer().pause.standby_temperature;
        self.prove(|script| {
            for (nozzle, &target) in self.state.nozzle_targets.iter().enumerate() {
                if target > standby {
                    script.heat_nozzle("M104", nozzle, standby);
                }
            }
            script.set_fan(0.0);
        })
    }

    pub fn jog(&self, by: Vec3) -> Result<Proven> {
        let speed = self.printer().pause.travel_speed.min(50.0);
        self.prove(|script| script.go(self.state.position + by, 0.0, speed))
    }

    /// Pulls the filament out of the extruder, at the heat of `printing`.
    pub fn unload(&self, printing: &State) -> Result<Proven> {
        self.prove(|script| {
            script.restore_heat(printing);
            script.set_retraction(script.state().retracted, false);
            let left = self.printer().pause.unload - script.state().retracted;
            script.feed(-left.max(0.0), LOADING_SPEED);
            script.line("M400");
        })
    }

    /// Reheats, loads if need be, purges and wipes; then comes down on `target` from above, and
    /// leaves the printer in exactly that state.
    pub fn resume(&self, target: &State, new_filament: bool) -> Result<Proven> {
        let over = self.above(self.printer().pause.lift);
        let back = |park: Option<Vec2>| {
            self.prove(|script| {
                self.reheat(script, target);
                if let Some(park) = park.filter(|_| script.is_hot()) {
                    script.travel(park.extend(over.max(self.state.position.z)), over);
                    self.purge(script, new_filament);
                }
                script.travel(target.position, over);
                script.restore_modes(target);
            })
        };
        let purged = parks(self.print()).into_iter().find_map(|park| back(Some(park)).ok());
        purged.map_or_else(|| back(None), Ok)
    }

    /// The firmware may have switched the heaters off by itself, so both are set and waited for.
    fn reheat(&self, script: &mut Script, target: &State) {
        if target.bed_target > 0.0 {
            script.line(format_args!("M190 S{}", Number(target.bed_target, 1)));
        }
        script.restore_heat(target);
        let nozzle = target.nozzle(self.printer());
        if script.is_hot() && self.state.nozzle_targets[nozzle] >= target.nozzle_targets[nozzle] {
            script.heat_nozzle("M109", nozzle, target.nozzle_targets[nozzle]);
        }
    }

    fn purge(&self, script: &mut Script, new_filament: bool) {
        let (printer, pause) = (self.printer(), &self.printer().pause);
        let slowly = (printer.hot_end.max_flow / printer.filament_area() / 2.0).min(3.0);
        if new_filament {
            script.feed((script.state().retracted - SLOW_LOADING).max(0.0), LOADING_SPEED);
            script.feed(script.state().retracted + pause.purge_after_change, slowly);
        } else if pause.purge > 0.0 {
            script.set_retraction(0.0, false);
            script.feed(pause.purge, slowly);
        }
        script.retract();
        script.use_plain_modes();
        let park = script.state().position;
        match &pause.wipe {
            Some(lines) => lines.iter().for_each(|line| script.line(line)),
            None => {
                let inwards = (printer.reach().centre().x - park.x).signum();
                for stroke in [INSET, 0.0, INSET, 0.0] {
                    script.go(park + Vec3::X * inwards * stroke, 0.0, pause.travel_speed);
                }
            }
        }
    }

    /// For a printer that may have been reset with its nozzle at the height of this state: melts
    /// the nozzle free, lifts it, homes X and Y, and repeats the settings made before `offset`.
    pub fn recover(&self, target: &State, offset: usize, firmware: Firmware) -> Result<Proven> {
        const SETTINGS: [f64; 8] = [201.0, 203.0, 204.0, 205.0, 207.0, 420.0, 572.0, 900.0];
        let mut settings: Vec<(f64, Vec<u8>, &str)> = Vec::new();
        for line in self.print().text[..offset].lines() {
            if let Some(Ok(Word { letter: b'M', value: Some(code) })) = words(line).next()
                && SETTINGS.contains(&code)
            {
                let letters: Vec<u8> = words(line).flatten().map(|word| word.letter).collect();
                settings.retain(|earlier| (earlier.0, &earlier.1) != (code, &letters));
                settings.push((code, letters, line));
            }
        }
        let here = self.state.position;
        self.prove(|script| {
            self.reheat(script, target);
            script.use_plain_modes();
            // Klipper outlives its host, and knows where it is or refuses to move.
            if firmware != Firmware::Klipper {
                script.line(format_args!("G92 Z{}", Number(here.z + self.state.offset.z, 5)));
            }
            script.retract();
            script.travel(here.with_z(self.above(self.printer().pause.lift).max(here.z)), 0.0);
            script.line("G28 X Y");
            settings.iter().for_each(|(.., line)| script.line(code_of(line)));
        })
    }
}
