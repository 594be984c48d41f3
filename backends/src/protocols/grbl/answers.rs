//! What a GRBL controller says of itself, compared with the machine that a job was proven for.

use std::collections::BTreeMap;

use proveout_core::controllers::gcode::table::Reading;
use proveout_core::formats::gcode::Number;
use proveout_core::machines::table::{Controller, Table};

use crate::protocols::{Answer, Identity};

/// A travel or a home within this many mm of the file's is the same.
const SAME: f64 = 0.01;
/// The controller computes in 32 bits, so the very end of its travel may round to beyond it.
const ROUNDING: f64 = 0.05;

#[derive(Default)]
pub struct Answers {
    pub is_hal: bool,
    pub settings: BTreeMap<u32, f64>,
    /// How many axes its status reports.
    pub axes: usize,
}

impl Answers {
    fn get(&self, number: u32) -> Option<f64> {
        self.settings.get(&number).copied()
    }

    fn has_bit(&self, number: u32, bit: u32) -> bool {
        self.get(number).is_some_and(|value| value as u32 >> bit & 1 == 1)
    }

    fn pull_off(&self) -> f64 {
        self.get(27).unwrap_or(0.0)
    }

    /// How far an axis can go from where homing leaves it. grblHAL takes zero for no limit.
    fn usable_travel(&self, axis: u32) -> Option<f64> {
        self.get(130 + axis).filter(|&travel| travel > 0.0).map(|travel| travel - self.pull_off())
    }

    /// Whether an axis homes to its high end, if that is told.
    fn homes_high(&self, axis: u32) -> Option<bool> {
        self.get(23).map(|_| !self.has_bit(23, axis))
    }

    /// The seconds that homing may take: each axis in turn seeks its switch from the far end.
    pub fn homing_time(&self) -> f64 {
        let travel: f64 = (130..136).filter_map(|number| self.get(number)).sum();
        let rate = |number| self.get(number).filter(|&rate| rate > 0.0).map(|rate| rate / 60.0);
        let locating = rate(24).map_or(0.0, |rate| 30.0 * self.pull_off() / rate);
        rate(25).map_or(0.0, |rate| 1.5 * travel / rate) + locating
    }

    /// The differences from the job's table, or why the job cannot run on this controller.
    pub fn compare(&self, reading: &Reading) -> Result<Identity, String> {
        let (file, mut differences) = (&reading.table, Vec::new());
        self.require_tool(file)?;
        let mut table = file.clone();
        if file.homing {
            self.require_homing(reading)?;
            (0..2).for_each(|axis| self.fit_axis(axis, &mut table, &mut differences));
        }
        // A knife's angle has another letter in each dialect, which the count of axes has settled.
        let found = if self.is_hal { Controller::GrblHal } else { Controller::Grbl };
        table.controller = found;
        if table.letters() != file.letters() {
            table.controller = file.controller;
        } else if found != file.controller {
            differences.push(format!(
                "The controller is {found:?}, not the file's {:?}.",
                file.controller
            ));
        }
        let rate = [110, 111]
            .into_iter()
            .filter_map(|number| self.get(number))
            .fold(f64::INFINITY, f64::min);
        if rate < 60.0 * file.speed - 1.0 {
            differences.push(format!(
                "The controller's top rate is {rate} mm/min ($110, $111), which is below the machine file's, so the job may take longer."
            ));
            // A pen feeds by the second, so a slower one lays more plastic.
            if file.pen().is_some() {
                table.speed = (rate / 60.0).max(1.0);
            }
        }
        Ok(Identity {
            differences,
            answer: (table != *file).then(|| Answer::Table(Box::new(table))),
        })
    }

    fn require_tool(&self, table: &Table) -> Result<(), String> {
        let is_laser_mode = self.get(32) == Some(1.0);
        let full = self.get(30).zip(table.laser()).filter(|(full, laser)| *full != laser.max_power);
        Err(match table.laser() {
            Some(_) if !is_laser_mode => {
                "the controller is not in laser mode, so the beam would stay on in rapids and pauses; set $32=1".into()
            }
            Some(_) if self.get(63).is_some() && !self.has_bit(63, 0) => {
                "the controller would leave the beam on in a pause; set $63=3".into()
            }
            _ if let Some((full, laser)) = full => {
                format!("full power is S{full} on the controller ($30), but S{} in the machine file", laser.max_power)
            }
            None if is_laser_mode => {
                "the controller is in laser mode, which switches the tool off whenever it rests; set $32=0".into()
            }
            None if (table.letters().contains(&Some(b'A')) || table.knife().is_some())
                && table.letters().contains(&Some(b'A')) != (self.axes > 3) =>
            {
                format!("the controller has {} axes, so the angle is not where {} has it", self.axes, table.name)
            }
            _ => return Ok(()),
        })
    }

    /// Each axis that the job moves must be homed, and must have room for its moves from there.
    fn require_homing(&self, reading: &Reading) -> Result<(), String> {
        const BY_HAND: &str =
            "or put `homing: false` in the machine file and set the head at `home` by hand";
        if self.get(22).is_some() && !self.has_bit(22, 0) {
            return Err(format!("homing is off ($22=0); switch it on, {BY_HAND}"));
        }
        if reading.table.spindle().is_some() && self.homes_high(2) == Some(false) {
            return Err(
                "Z homes downwards ($23), which would drive the cutter into the work".into()
            );
        }
        let start = reading.table.start();
        for (place, letter) in reading.table.letters().into_iter().enumerate() {
            let Some(axis) =
                (0..).zip(b"XYZA").find_map(|(axis, own)| (Some(*own) == letter).then_some(axis))
            else {
                continue;
            };
            let reached = reading.steps.iter().map(|step| step.to[place] - start[place]);
            let (low, high) =
                reached.fold((0.0_f64, 0.0_f64), |(low, high), at| (low.min(at), high.max(at)));
            let name = ["X", "Y", "Z", "A"][axis as usize];
            // The blade's angle matters even if it never turns.
            if low == high && place == 2 {
                continue;
            } else if self.get(44).is_some() && !(44..50).any(|pass| self.has_bit(pass, axis)) {
                return Err(format!(
                    "homing leaves {name} where the last job left it ($44 to $47); add {} to one of them, {BY_HAND}",
                    1 << axis
                ));
            } else if place >= 2 && reading.table.spindle().is_none() {
                self.require_room(axis, name, place == 3, [low, high])?;
            }
        }
        Ok(())
    }

    /// For the lift or the angle, which goes this far each way from where homing leaves it.
    fn require_room(
        &self,
        axis: u32,
        name: &str,
        is_angle: bool,
        [low, high]: [f64; 2],
    ) -> Result<(), String> {
        let (towards, away) =
            if self.homes_high(axis) == Some(false) { (-low, high) } else { (high, -low) };
        let passes_switch = towards > 0.0 && towards >= self.pull_off();
        let is_too_far = self.usable_travel(axis).is_some_and(|travel| away > travel);
        let has_hard_limit = self.has_bit(21, 0) && !(self.is_hal && self.has_bit(21, 2));
        let has_soft_limit = self.has_bit(20, 0) && self.usable_travel(axis).is_some();
        let range = format!("{name} goes from {low:.0} to {high:.0}, counted from where it homes");
        if !is_angle && (passes_switch || is_too_far) {
            Err(format!(
                "{range}, which the controller has no room for; check $23 and ${}",
                130 + axis
            ))
        } else if is_angle
            && has_hard_limit
            && (passes_switch || away >= 360.0 - 2.0 * self.pull_off())
        {
            Err(format!("{range}, and would trip its own homing switch; set $21=0"))
        } else if is_angle && has_soft_limit && (passes_switch || is_too_far) {
            Err(format!("{range}, which is past the soft limits; set $20=0"))
        } else {
            Ok(())
        }
    }

    /// Keeps the travel within both the file's and the controller's, and puts home at the right end.
    fn fit_axis(&self, axis: u32, table: &mut Table, differences: &mut Vec<String>) {
        let (index, name) = (axis as usize, ["X", "Y"][axis as usize]);
        let (travel, home) = (table.travel[index], table.home[index]);
        let was_high = home > travel / 2.0;
        let is_high = self.homes_high(axis).unwrap_or(was_high);
        let usable = self.usable_travel(axis).unwrap_or(f64::INFINITY);
        let new_home = match (is_high, was_high) {
            (true, true) if home <= usable + SAME => home,
            (true, _) => travel.min(usable - ROUNDING),
            (false, true) => 0.0,
            (false, false) => home,
        };
        let new_travel = if is_high {
            travel.min(new_home + travel - if was_high { home } else { travel })
        } else {
            travel.min(new_home + usable)
        };
        if is_high != was_high {
            let end = if is_high { "high" } else { "low" };
            differences.push(format!(
                "The controller homes {name} at its {end} end ($23), unlike the machine file. The job starts there, at {name}{}.",
                Number(new_home, 2)
            ));
        }
        if new_travel < travel - SAME {
            differences.push(format!(
                "{name} has {} mm of travel (${}, less the pull-off $27), not the file's {travel}.",
                Number(new_travel, 1),
                130 + axis
            ));
            table.travel[index] = new_travel.max(1.0);
        }
        table.home[index] = new_home.clamp(0.0, table.travel[index]);
    }
}
