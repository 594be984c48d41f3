//! Readies a GRBL controller for a proven job: its settings, homing and coordinates.

use std::collections::BTreeMap;

use proveout_core::controllers::gcode::grbl::{Interpreter, Reading};
use proveout_core::machines::table::{Controller, Table};
use proveout_core::verify::Proven;

use super::Emulator;
use super::session::{self, Break, Dialect, HOMING_TIME, PATIENCE, Session};
use crate::transport::{Device, Link, SerialLink};
use crate::{Driver, Ending, Fault, Operator};
use proveout_core::controllers::Commands;

/// `G4P0` is answered only once all motion has ended.
const DIALECT: Dialect = Dialect { prepare, closing: &["M5", "M9", "G4P0"] };

pub struct Grbl {
    table: Table,
}

impl Grbl {
    pub fn for_job(job: &Proven) -> Option<Self> {
        let Commands::Table(Reading { table, .. }) = job.commands() else { return None };
        (table.controller != Controller::Servo).then(|| Self { table: table.clone() })
    }
}

impl Driver for Grbl {
    fn open(&self, port: &str, baud: Option<u32>) -> Result<SerialLink, Fault> {
        SerialLink::open(port, baud.unwrap_or(self.table.baud))
    }

    fn emulator(&self) -> Box<dyn Device> {
        let mut emulator = Emulator::new(&self.table);
        emulator.is_attended = true;
        Box::new(emulator)
    }

    fn run(
        &self,
        job: &Proven,
        link: &mut dyn Link,
        operator: &mut dyn Operator,
    ) -> Result<Ending, Fault> {
        session::run(&DIALECT, job, link, operator)
    }
}

fn prepare(session: &mut Session<'_>, table: &Table, banner: &str) -> Result<(), Break> {
    if !banner.starts_with("Grbl") || banner.starts_with("Grbl 0.") {
        return Err(Break::Refused(format!(
            "the controller is {banner:?}, but the job is for GRBL 1.1 or later"
        )));
    }
    let setting = |line: &String| {
        let (number, value) = line.strip_prefix('$')?.split_once('=')?;
        Some((number.parse().ok()?, value.split_whitespace().next()?.parse().ok()?))
    };
    let settings: BTreeMap<u16, f64> =
        session.command("$$", PATIENCE)?.iter().filter_map(setting).collect();
    session.expect_inches(settings.get(&13) == Some(&1.0));
    let status = session.status()?;
    if let Some(why) = mismatch(table, &settings, status.position.len()) {
        return Err(Break::Refused(why));
    }
    if [110, 111]
        .iter()
        .filter_map(|number| settings.get(number))
        .any(|&rate| rate < 60.0 * table.speed - 1.0)
    {
        session.operator.notice("The controller's top rate ($110, $111) is below the machine file's, so the job may take longer.");
    }
    if table.homing {
        session.command("$H", HOMING_TIME)?;
    } else if status.state.starts_with("Alarm") {
        return Err(Break::Refused("the controller is locked by an alarm; move the head to its home, and unlock it with $X".into()));
    }
    // Whatever start-up lines and stored offsets say, the program finds what the verifier assumed.
    session.command("G21G90G17G94G54G0M5M9S0", PATIENCE)?;
    session.command("G49", PATIENCE)?;
    let words = Interpreter::of_table(table).words(table.start());
    session.command(&format!("G92{words}"), PATIENCE).map(drop)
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
            "the controller is in laser mode, which would not keep a blade down; set $32=0".into(),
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
