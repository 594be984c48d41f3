//! Leaving a printer safe after a stop or a fault.

use proveout_core::machines::printer::Firmware;

use super::run::{LONG_SILENCE, Run, lines_of};
use crate::Fault;

/// A printer that has not taken a stop after this many seconds is halted.
const STOPPING_TIME: f64 = 15.0;

impl Run<'_> {
    pub fn switching_off(&self) -> Vec<String> {
        let nozzles = self.nozzles;
        let others =
            (0..nozzles).filter(|_| nozzles > 1).map(|nozzle| format!("M104 S0 T{nozzle}"));
        ["M104 S0", "M140 S0", "M107"].map(String::from).into_iter().chain(others).collect()
    }

    /// Switches the heat off first, and only then proves and makes a lift off the print.
    pub fn stop(&mut self) -> Result<(), Fault> {
        let deadline = self.connection.now() + STOPPING_TIME;
        if self.heating && self.firmware != Firmware::Klipper {
            self.connection.interrupt("M108")?;
        }
        let mut obeyed = self.send_by(deadline, self.switching_off())?;
        if obeyed
            && self.can_leave()
            && let Ok(lift) = self.detour(|detours| detours.lift_off())
        {
            obeyed = self.send_by(deadline + STOPPING_TIME, lines_of(&lift))?;
        }
        let release = self.is_paused.then(|| self.holding_motors(false));
        if !(obeyed
            && self
                .send_by(deadline + STOPPING_TIME, release.into_iter().chain(["M105".into()]))?)
        {
            self.connection.interrupt("M112")?;
            self.connection.lost_moves = true;
            self.tell("The printer was too busy to stop, so it has been halted with M112. Reset it before the next print.");
        }
        Ok(())
    }

    /// Whether the printer took all the lines by the deadline.
    fn send_by(
        &mut self,
        deadline: f64,
        lines: impl IntoIterator<Item = String>,
    ) -> Result<bool, Fault> {
        let mut lines = lines.into_iter();
        while self.connection.now() < deadline {
            if !self.connection.is_settled() {
                self.connection.exchange(LONG_SILENCE)?;
            } else if let Some(line) = lines.next() {
                self.dispatch(&line)?;
            } else {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// After a fault the line numbers cannot be trusted, and the link may be gone.
    pub fn abandon(&mut self) {
        let lines =
            ["M108".to_owned()].into_iter().filter(|_| self.heating).chain(self.switching_off());
        let _ = lines.into_iter().try_for_each(|line| self.connection.interrupt(&line));
        let _ = self.connection.exchange(LONG_SILENCE);
    }
}
