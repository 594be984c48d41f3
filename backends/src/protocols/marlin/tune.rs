//! A change of temperature, fan, flow or speed. The print goes on while the change is proven.

use proveout_core::controllers::gcode::State;
use proveout_core::jobs::printing::Tuning;
use proveout_core::verify::Proven;

use super::host::{Host, Task, Tuned, print_of};
use crate::protocols::{Flow, Proof, Supervisor, sentence};

impl Host<'_> {
    pub fn begin_tuning(&mut self, tuning: Tuning, run: &mut dyn Supervisor) -> Flow {
        if self.tuned.is_some() {
            run.tell("Not done: the last change is still being proven.");
        } else if !(1..=print_of(&self.job)?.layers.len()).contains(&self.stream.layers) {
            run.tell("Not done: that can be changed from the first layer to the last.");
        } else {
            let (job, offset) = (self.job.clone(), self.stream.place().0);
            let (before, prepare) = (self.stream.target(), run.preparation());
            self.tuned = Some(Tuned {
                tuning,
                before,
                proof: Proof::start(move || tuning.prove(&job, offset).inspect(prepare)),
            });
        }
        Ok(())
    }

    /// Makes the change if its proof is done. Whether it was.
    pub fn finish_tuning(&mut self, run: &mut dyn Supervisor) -> Flow<bool> {
        let Some(Tuned { tuning, before, proof }) = &self.tuned else { return Ok(false) };
        let result = if self.can_idle() {
            Some(proof.wait(self.connection.now(), run)?)
        } else {
            proof.take()
        };
        let (Some(result), tuning, before) = (result, *tuning, *before) else { return Ok(false) };
        self.tuned = None;
        match result {
            Ok(job) => self.apply(tuning, &before, job, run)?,
            Err(error) => {
                run.tell(&format!("Refused, and the print is as it was: {}.", sentence(&error)))
            }
        }
        Ok(true)
    }

    fn apply(
        &mut self,
        tuning: Tuning,
        before: &State,
        job: Proven,
        run: &mut dyn Supervisor,
    ) -> Flow {
        if !tuning.is_same_in(before, &self.stream.target()) {
            run.tell(
                "Not done: the file has just set that itself. Type it again if you still want it.",
            );
            return Ok(());
        }
        let command = tuning.command();
        self.stream.note_inserted(print_of(&job)?, &command);
        run.revised(&job);
        self.job = job;
        self.note_standstill(run);
        // The way back from a park sets the heat and the fan as the stream needs them.
        let is_parked = self.stay.is_some_and(|stay| stay.parked);
        if !is_parked || matches!(tuning, Tuning::Flow(_) | Tuning::Speed(_)) {
            self.enqueue([command.clone()]);
        }
        self.tasks.push_back(Task::Tell(format!("Proven. The print goes on with {command}.")));
        Ok(())
    }
}
