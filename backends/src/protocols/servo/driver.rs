//! Readies the servo controller for a proven job. It is streamed to as GRBL is.

use proveout_core::controllers::gcode::grbl::Reading;
use proveout_core::machines::table::{Controller, Table};
use proveout_core::verify::Proven;

use super::Emulator;
use super::firmware::BANNER;
use crate::protocols::grbl::session::{self, Break, Dialect, HOMING_TIME, Session};
use crate::transport::{Device, Link, SerialLink};
use crate::{Driver, Ending, Fault, Operator};
use proveout_core::controllers::Commands;

const DIALECT: Dialect = Dialect { prepare, closing: &["E"] };
/// How far from `home` the head may stand after homing, in mm or degrees.
const HOME_FIT: f64 = 0.5;

pub struct Servo {
    table: Table,
}

impl Servo {
    pub fn for_job(job: &Proven) -> Option<Self> {
        let Commands::Table(Reading { table, .. }) = job.commands() else { return None };
        (table.controller == Controller::Servo).then(|| Self { table: table.clone() })
    }
}

impl Driver for Servo {
    fn open(&self, port: &str, baud: Option<u32>) -> Result<SerialLink, Fault> {
        SerialLink::open(port, baud.unwrap_or(self.table.baud))
    }

    fn emulator(&self) -> Box<dyn Device> {
        Box::new(Emulator::new(&self.table))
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
    if banner != BANNER {
        return Err(Break::Refused(format!(
            "the controller is {banner:?}, but the job is for {BANNER:?}"
        )));
    }
    session.command("H", HOMING_TIME)?;
    let (found, home) = (session.status()?.position, [table.home[0], table.home[1], 0.0]);
    if found.len() != home.len()
        || found.iter().zip(home).any(|(found, home)| (found - home).abs() > HOME_FIT)
    {
        let fault = Fault::new(format!(
            "after homing the head stands at {found:?}, but the job was proven from {home:?}"
        ));
        return Err(fault.with_hint("correct `home` in the machine file").into());
    }
    Ok(())
}
