//! Readies a GRBL controller for a proven job: its settings, homing and coordinates.

use std::collections::BTreeMap;

use proveout_core::controllers::gcode::grbl::Interpreter;
use proveout_core::machines::table::Table;
use proveout_core::verify::Proven;

use super::conversation::{HOMING_TIME, PATIENCE};
use super::emulator::Emulator;
use super::session::{Dialect, Session};
use super::wire::Wire;
use crate::Fault;
use crate::protocols::{Driver, Flow, Hosting, Identity, Interruption, Protocol, Supervisor};
use crate::transport::{Device, Link};

#[derive(Clone)]
pub struct Grbl(pub Table);

impl Protocol for Grbl {
    fn baud(&self) -> u32 {
        self.0.baud
    }

    fn emulator(&self, is_attended: bool) -> Box<dyn Device> {
        let mut emulator = Emulator::new(&self.0);
        emulator.is_attended = is_attended;
        Box::new(emulator)
    }

    fn driver<'a>(
        &self,
        job: &Proven,
        link: &'a mut dyn Link,
        _: &Hosting,
    ) -> Result<Box<dyn Driver + 'a>, Fault> {
        Session::boxed(self.clone(), job, link)
    }
}

impl Dialect for Grbl {
    fn identify(
        &mut self,
        wire: &mut Wire<'_>,
        banner: &str,
        run: &mut dyn Supervisor,
    ) -> Flow<Identity> {
        let (table, refused) = (&self.0, |why| Err(Interruption::Refused(why)));
        if !banner.starts_with("Grbl") || banner.starts_with("Grbl 0.") {
            return refused(format!(
                "the controller is {banner:?}, but the job is for GRBL 1.1 or later"
            ));
        }
        let setting = |line: &String| {
            let (number, value) = line.strip_prefix('$')?.split_once('=')?;
            Some((number.parse().ok()?, value.split_whitespace().next()?.parse().ok()?))
        };
        let settings: BTreeMap<u16, f64> =
            wire.command("$$", PATIENCE, run)?.iter().filter_map(setting).collect();
        wire.in_inches = settings.get(&13) == Some(&1.0);
        let status = wire.located()?;
        if let Some(why) = mismatch(table, &settings, status.position.len()) {
            return refused(why);
        } else if !table.homing && status.state.starts_with("Alarm") {
            return refused("the controller is locked by an alarm; move the head to its home, and unlock it with $X".into());
        }
        let mut rates = [110, 111].iter().filter_map(|number| settings.get(number));
        let slower = rates.any(|&rate| rate < 60.0 * table.speed - 1.0).then(|| {
            "The controller's top rate ($110, $111) is below the machine file's, so the job may take longer.".into()
        });
        Ok(Identity { differences: Vec::from_iter(slower), answer: None })
    }

    fn home(&self, wire: &mut Wire<'_>, table: &Table, run: &mut dyn Supervisor) -> Flow {
        if table.homing {
            wire.command("$H", HOMING_TIME, run)?;
        }
        // Whatever start-up lines and stored offsets say, the program finds what the verifier assumed.
        let origin = format!("G92{}", Interpreter::of_table(table).words(table.start()));
        ["G21G90G17G94G54G0M5M9S0", "G49", &origin]
            .into_iter()
            .try_for_each(|line| wire.command(line, PATIENCE, run).map(drop))
    }

    /// `G4P0` is answered only once all motion has ended.
    fn closing(&self) -> &'static [&'static str] {
        &["M5", "M9", "G4P0"]
    }
}

/// How the controller differs from the machine that the job was proven for.
fn mismatch(table: &Table, settings: &BTreeMap<u16, f64>, axes: usize) -> Option<String> {
    let setting = |number: u16| settings.get(&number).copied();
    let is_short = |&(number, travel): &(u16, f64)| {
        table.homing && setting(number).is_some_and(|own| own < travel - 0.5)
    };
    if let Some(laser) = table.laser() {
        if setting(32) != Some(1.0) {
            return Some("the controller is not in laser mode, so the beam would stay on in rapids and pauses; set $32=1".into());
        } else if let Some(full) = setting(30).filter(|&full| full != laser.max_power) {
            return Some(format!(
                "full power is S{full} on the controller ($30), but S{} in the machine file",
                laser.max_power
            ));
        }
    } else if setting(32) == Some(1.0) {
        return Some(
            "the controller is in laser mode, which switches the tool off whenever it rests; set $32=0".into(),
        );
    } else if table.letters().contains(&Some(b'A')) != (axes > 3) {
        return Some(format!(
            "the controller has {axes} axes, so the blade's angle is not where {} has it",
            table.name
        ));
    }
    if table.homing && setting(22) == Some(0.0) {
        return Some("homing is off ($22=0); switch it on, or put `homing: false` in the machine file and set the head at `home` by hand".into());
    }
    let (number, travel) = [130, 131].into_iter().zip(table.travel).find(is_short)?;
    Some(format!(
        "the controller's travel is {} mm (${number}), but the job was proven for {travel} mm",
        setting(number)?
    ))
}
