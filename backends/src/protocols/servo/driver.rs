//! Readies the servo controller for a proven job. It is streamed to as GRBL is.

use proveout_core::controllers::gcode::table::Reading;
use proveout_core::machines::table::Table;
use proveout_core::verify::Proven;

use super::emulator::Emulator;
use super::firmware::BANNER;
use crate::Fault;
use crate::protocols::grbl::conversation::HOMING_TIME;
use crate::protocols::grbl::session::{Dialect, Session, Wire};
use crate::protocols::{Driver, Flow, Hosting, Identity, Interruption, Protocol, Supervisor};
use crate::transport::{Device, Link};

/// How far from `home` the head may stand after homing, in mm or degrees.
const HOME_FIT: f64 = 0.5;

#[derive(Clone)]
pub struct Servo(pub Table);

impl Protocol for Servo {
    fn baud(&self) -> u32 {
        self.0.baud
    }

    fn emulator(&self, _: bool) -> Box<dyn Device> {
        Box::new(Emulator::new(&self.0))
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

impl Dialect for Servo {
    fn identify(
        &mut self,
        _: &mut Wire<'_>,
        banner: &str,
        _: &Reading,
        _: &mut dyn Supervisor,
    ) -> Flow<Identity> {
        let other = || format!("the controller is {banner:?}, but the job is for {BANNER:?}");
        (banner == BANNER).then(Identity::default).ok_or_else(|| Interruption::Refused(other()))
    }

    fn home(&self, wire: &mut Wire<'_>, table: &Table, run: &mut dyn Supervisor) -> Flow {
        wire.command("H", HOMING_TIME, run)?;
        let (found, home) = (wire.located()?.position, [table.home[0], table.home[1], 0.0]);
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

    fn closing(&self) -> &'static [&'static str] {
        &["E"]
    }
}
