//! The page from which a job is run, and a machine is watched.

mod changes;
mod controls;
mod question;
mod reach;
mod status;
mod watching;
mod words;

use bevy_egui::egui::Ui;
use egui_phosphor::regular as icon;
use proveout_backends::run::{Options, is_unfinished};
use proveout_core::InputError;

use self::controls::Controls;
pub use self::question::ask;
pub use self::reach::Reach;
use self::reach::Way;
pub use self::watching::banner;
use super::map_steps::{self, MapSteps};
use super::style::palette;
use super::widgets;
use crate::language::{t, tf};
use crate::session::Session;
use crate::workshop::Standing;

#[derive(Default)]
pub struct Launcher {
    pub reach: Reach,
    controls: Controls,
    /// Counted from 1.
    batch: usize,
}

impl Launcher {
    pub fn show(&mut self, ui: &mut Ui, map_steps: &mut MapSteps, session: &mut Session) {
        if let Some(run) = session.workshop.running() {
            status::show(ui, run, &session.workshop.stations[run.station]);
            self.controls.show(ui, session);
        } else if session.workshop.calibrating.is_some() {
            return map_steps::calibration(ui, session);
        } else if session.workshop.watching.is_some() {
            return watching::show(ui, session);
        } else {
            let own = session.workshop.run.as_ref();
            own.filter(|run| run.station == session.workshop.selected)
                .inspect(|run| status::ending(ui, run));
            self.controls = Controls::default();
            self.reach.show(ui, session);
            self.starters(ui, session);
            map_steps.before_running(ui, self.reach.port(), session);
        }
        session.workshop.run.iter().for_each(|run| status::log(ui, run));
    }

    fn starters(&mut self, ui: &mut Ui, session: &mut Session) {
        let (station, way) = (session.workshop.station(), self.reach.way());
        let batch = self.choose_batch(ui, session);
        let lock = match station.standing() {
            Standing::Proven => self.reach.connection().err(),
            Standing::Proving => Some(t("The job is being proven.")),
            _ => Some(t("Only a proven job can be run. Report says what is wrong.")),
        };
        let can_resume = !matches!(way, Way::Upload | Way::Watch)
            && is_unfinished(&station.job.journal()).unwrap_or(false);
        ui.add_space(6.0);
        if can_resume {
            let words = t(
                "An earlier run was not finished. To go on with it, the work must not have moved, nor a printer's Z axis.",
            );
            widgets::callout(ui, palette(ui).warn, icon::CLOCK_COUNTER_CLOCKWISE, words);
        }
        let (icon, words) = match way {
            Way::Simulated => (icon::PLAY, t("Run on a simulated machine")),
            Way::Watch => (icon::EYE, t("Watch the robot")),
            _ => (icon::PLUGS_CONNECTED, t("Send to the machine…")),
        };
        let buttons = ui.add_enabled_ui(lock.is_none(), |ui| {
            ui.vertical_centered_justified(|ui| match can_resume {
                true => [
                    widgets::primary(ui, icon, t("Go on from the journal")).clicked(),
                    widgets::button(ui, "", t("Start afresh")).clicked(),
                ],
                false => [false, widgets::primary(ui, icon, words).clicked()],
            })
        });
        let [resume, starts] = buttons.inner.inner;
        widgets::hint(ui, lock.unwrap_or(way.promise()));
        if (resume || starts)
            && let Err(error) = self.start(Options { resume, batch, ..Options::default() }, session)
        {
            session.workshop.tell(Err(words::of_error(&error)));
        }
    }

    fn choose_batch(&mut self, ui: &mut Ui, session: &Session) -> Option<usize> {
        let loaded = session.workshop.station().shown.as_ref()?.outcome().commands().fanuc()?;
        let count =
            Some(loaded.batches.len()).filter(|&n| n > 1 && self.reach.way() == Way::Upload)?;
        self.batch = self.batch.clamp(1, count);
        let names: Vec<String> = (1..=count).map(|n| tf("Batch {n}", &[("n", &n)])).collect();
        let choices: Vec<(usize, &str)> = (1..).zip(names.iter().map(String::as_str)).collect();
        widgets::segmented(ui, &mut self.batch, &choices);
        Some(self.batch)
    }

    fn start(&mut self, options: Options, session: &mut Session) -> Result<(), InputError> {
        let connection = self.reach.connection().map_err(InputError::new)?;
        match self.reach.way() {
            Way::Watch => {
                session.workshop.start_watching(self.reach.address(), self.reach.tolerance)
            }
            _ => session.workshop.start_run(Options { connection, ..options }, &self.reach.key),
        }?;
        self.reach.remember(session);
        if !session.is_focused() {
            session.select(session.workshop.selected);
        }
        Ok(())
    }
}
