//! Readies a GRBL controller for a proven job: its settings, homing and coordinates.

use proveout_core::controllers::gcode::Interpreter;
use proveout_core::controllers::gcode::table::Reading;
use proveout_core::formats::answers::grbl_settings;
use proveout_core::machines::table::Table;
use proveout_core::verify::Proven;

use super::answers::Answers;
use super::conversation::{HOMING_TIME, PATIENCE};
use super::emulator::Emulator;
use super::router::Router;
use super::session::{Dialect, Session};
use super::wire::Wire;
use crate::Fault;
use crate::protocols::{Driver, Flow, Hosting, Identity, Interruption, Protocol, Supervisor};
use crate::transport::{Device, Link};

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
        hosting: &Hosting,
    ) -> Result<Box<dyn Driver + 'a>, Fault> {
        if self.0.spindle().is_some() {
            let session = Session::new(Answers::default(), job, link)?;
            return Ok(Box::new(Router::new(session, job, hosting.is_rehearsal)));
        }
        Session::boxed(Answers::default(), job, link)
    }
}

impl Dialect for Answers {
    fn identify(
        &mut self,
        wire: &mut Wire<'_>,
        banner: &str,
        reading: &Reading,
        run: &mut dyn Supervisor,
    ) -> Flow<Identity> {
        let refused = |why: &str| Err(Interruption::Refused(why.into()));
        if !banner.starts_with("Grbl") || banner.starts_with("Grbl 0.") {
            return refused(&format!(
                "the controller is {banner:?}, but the job is for GRBL 1.1 or later"
            ));
        }
        // grblHAL can be built to greet as GRBL does.
        let build = wire.command("$I", PATIENCE, run)?.concat();
        self.is_hal =
            [banner, &build].iter().any(|text| text.contains("HAL") || text.contains("FluidNC"));
        self.settings = grbl_settings(&wire.command("$$", PATIENCE, run)?.join("\n"));
        wire.in_inches = self.settings.get(&13) == Some(&1.0);
        wire.ask_offsets(run)?;
        let status = wire.located()?;
        self.axes = status.position.len();
        let mut identity = self.compare(reading).map_err(Interruption::Refused)?;
        if !reading.table.homing && status.state.starts_with("Alarm") {
            return refused(
                "the controller is locked by an alarm; move the head to its home, and unlock it with $X",
            );
        } else if wire.hides_offset() && reading.lines.iter().any(|line| line.text.contains("G92"))
        {
            return refused(
                "the controller reports only work positions, which this program shifts; set $10=511",
            );
        } else if !reading.table.homing && status.position.iter().any(|at| at.abs() > 1.0) {
            identity.differences.push("The head has moved since the controller started, and is not homed. It must stand at `home` now, with any blade along +X.".into());
        }
        Ok(identity)
    }

    fn home(&self, wire: &mut Wire<'_>, table: &Table, run: &mut dyn Supervisor) -> Flow {
        // A router has been homed, and keeps the operator's zero. Its legs set their own modes.
        if table.spindle().is_some() {
            return wire.command("M5M9", PATIENCE, run).map(drop);
        }
        if table.homing {
            wire.command("$H", HOMING_TIME + self.homing_time(), run)?;
        }
        // Whatever start-up lines and stored offsets say, the program finds what the verifier assumed.
        let origin =
            format!("G92{}", Interpreter::of_table(table).words(table.programmed(table.start())));
        for line in ["G21G90G17G94G54G0M5M9S0", "G49", &origin] {
            wire.command(line, PATIENCE, run)?;
        }
        wire.ask_offsets(run)
    }

    /// `G4P0` is answered only once all motion has ended.
    fn closing(&self) -> &'static [&'static str] {
        &["M5", "M9", "G4P0"]
    }
}
