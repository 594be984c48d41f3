//! Leaving a printer safe after a stop or a fault.

use proveout_core::machines::printer::Firmware;

use super::connection::STOPPING_TIME;
use super::host::{Host, lines_of};
use crate::Fault;
use crate::protocols::{Mark, Supervisor};

/// How long a stop waits for the queued moves to end, in seconds.
const DRAINING_TIME: f64 = 60.0;

impl Host<'_> {
    pub fn switching_off(&self) -> Vec<String> {
        let nozzles = self.nozzles;
        let others =
            (0..nozzles).filter(|_| nozzles > 1).map(|nozzle| format!("M104 S0 T{nozzle}"));
        ["M104 S0", "M140 S0", "M107"].map(String::from).into_iter().chain(others).collect()
    }

    pub fn is_heating(&self) -> bool {
        self.heating && !self.connection.is_settled()
    }

    /// Switches the heat off first, and only then proves and makes a lift off the print. Whether
    /// the printer has taken all that.
    pub fn stop(&mut self, run: &mut dyn Supervisor) -> Result<bool, Fault> {
        let deadline = self.connection.now() + STOPPING_TIME;
        if self.is_heating() && self.firmware != Firmware::Klipper {
            self.connection.interrupt("M108")?;
        }
        if !self.send_by(deadline, self.switching_off(), run)? {
            return Ok(false);
        }
        let lift = self.can_leave().then(|| self.detour(|detours| detours.lift_off()).ok());
        let release = self.stay.map(|_| self.holding_motors(false));
        let lines = lift
            .flatten()
            .iter()
            .flat_map(lines_of)
            .chain(release)
            .chain(["M105".into()])
            .collect();
        if !(self.send_by(deadline + STOPPING_TIME, lines, run)? && self.connection.confirms_cold())
        {
            return Ok(false);
        }
        // A move is acknowledged when it is queued, so the head is still on its way.
        if !self.send_by(self.connection.now() + DRAINING_TIME, vec!["M400".into()], run)? {
            run.tell(
                "The heaters are off, but the head may still be making the moves that were queued.",
            );
        }
        Ok(true)
    }

    fn send_by(
        &mut self,
        deadline: f64,
        lines: Vec<String>,
        run: &mut dyn Supervisor,
    ) -> Result<bool, Fault> {
        for line in lines {
            if !self.connection.settles_by(deadline)? {
                return Ok(false);
            }
            self.dispatch(&line, run)?;
        }
        self.connection.settles_by(deadline)
    }

    /// Switches the heat off after a fault. Whether the printer has confirmed that.
    pub fn abandon(&mut self) -> bool {
        let release = self.is_heating().then(|| "M108".to_owned());
        let lines = self.switching_off();
        self.connection.abandon(release.into_iter().chain(lines))
    }

    /// A printer that has dropped its queue has stopped somewhere along it. Going back to the start
    /// of that lays a few millimetres twice, which is better than a gap.
    pub fn leave_mark(&self, run: &mut dyn Supervisor) {
        let Some(&(line, oldest)) = self.recent.front() else { return };
        if self.stream.layers == 0 {
            run.discard_journal();
        } else if self.connection.lost_moves {
            let rises =
                self.recent.iter().map(|(_, it)| (it.position[2] - oldest.position[2]).abs());
            run.printed(line, Mark { doubt: rises.fold(0.0, f64::max), ..oldest });
        }
    }
}
