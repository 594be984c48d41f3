//! A real FANUC that the twin follows through its controller's web pages. Nothing is sent to it.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use proveout_backends::Fault;
use proveout_backends::protocols::fanuc::watch::{Sighting, Watcher};
use proveout_core::{InputError, Result};

use super::{Shown, Workshop};
use crate::background::{locked, wake};
use crate::language::t;

const PERIOD: Duration = Duration::from_millis(250);

#[derive(Default)]
struct Seen {
    latest: Option<std::result::Result<Sighting, Fault>>,
    /// The furthest that the robot has been from the proven motion, in mm.
    furthest: f64,
}

/// Dropping it ends the watch.
pub struct Watching {
    pub address: String,
    /// How far the robot may be from the proven motion, in mm.
    pub tolerance: f64,
    station: usize,
    /// The job that the robot is held against.
    shown: Arc<Shown>,
    seen: Arc<Mutex<Seen>>,
    /// The program's line at which the twin was last put.
    followed: Option<(String, usize)>,
    _lifeline: Sender<()>,
}

impl Watching {
    /// The last answer of the controller, or why it gave none.
    pub fn latest(&self) -> Option<std::result::Result<Sighting, Fault>> {
        locked(&self.seen).latest.clone()
    }

    /// The furthest that the robot has strayed so far, in mm, if that is too far.
    pub fn strayed(&self) -> Option<f64> {
        Some(locked(&self.seen).furthest).filter(|furthest| *furthest > self.tolerance)
    }

    /// When the job comes to a line as the pendant numbers it.
    fn time_of(&self, program: &str, line: usize) -> Option<f64> {
        let listings = &self.shown.outcome().commands().fanuc()?.listings;
        let file = listings.iter().position(|listing| listing.name == program)?;
        self.shown.time_of(file, listings[file].lines.get(line.checked_sub(1)?)?.file_line as u32)
    }
}

impl Workshop {
    /// Follows the robot at `address`, and holds it against the selected job.
    pub fn start_watching(&mut self, address: &str, tolerance: f64) -> Result<()> {
        self.require_no_run()?;
        let proven = self.station().proven().map_err(InputError::new)?;
        let Some(shown) = self.station().current().cloned() else { return Ok(()) };
        let watcher = Watcher::new(&proven, address)?;
        let ((_lifeline, heard), seen) = (channel(), Arc::<Mutex<Seen>>::default());
        let shared = seen.clone();
        // It is not waited for: a controller that is silent would hold the window up.
        std::thread::spawn(move || {
            let mut is_wanted = true;
            while is_wanted {
                note(&shared, watcher.look());
                is_wanted = heard.recv_timeout(PERIOD) == Err(RecvTimeoutError::Timeout);
            }
        });
        let (address, station, followed) = (address.to_owned(), self.selected, None);
        self.watching =
            Some(Watching { address, tolerance, station, shown, seen, followed, _lifeline });
        Ok(())
    }

    pub(super) fn follow_robot(&mut self) {
        let Some(watching) = &mut self.watching else { return };
        let is_watched = |shown: &Arc<Shown>| shown.id == watching.shown.id;
        let station = self.stations.get_mut(watching.station);
        let Some(station) = station.filter(|station| station.current().is_some_and(is_watched))
        else {
            self.watching = None;
            return self
                .tell(Ok(t("The job has changed, so the robot is no longer watched.").into()));
        };
        self.playing = false;
        let Some(Ok(sighting)) = watching.latest() else { return };
        let line = sighting.task.map(|task| (task.program, task.line));
        if line != watching.followed {
            let time = line.as_ref().and_then(|(program, line)| watching.time_of(program, *line));
            (station.time, watching.followed) = (time.unwrap_or(station.time), line);
        }
        station.posed = Some(sighting.axes);
    }
}

/// The window sleeps while the robot stands still.
fn note(seen: &Mutex<Seen>, look: std::result::Result<Sighting, Fault>) {
    let mut seen = locked(seen);
    let is_same = match (&seen.latest, &look) {
        (Some(Ok(before)), Ok(now)) => (before.axes, &before.task) == (now.axes, &now.task),
        (Some(Err(before)), Err(now)) => before == now,
        _ => false,
    };
    seen.furthest = seen.furthest.max(look.as_ref().map_or(0.0, |sighting| sighting.distance));
    seen.latest = Some(look);
    if !is_same {
        wake();
    }
}
