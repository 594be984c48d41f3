//! What the app holds, apart from how it is drawn: the jobs, their verdicts, and the run.

mod dropped;
pub mod extents;
mod fixtures;
pub mod holding;
mod jobs;
mod leading;
mod listing;
pub mod moving;
mod recovery;
mod run;
mod saving;
mod shown;
mod sketch;
mod station;
mod survey;
mod watch;
mod watching;
mod whereabouts;

use std::path::PathBuf;

use proveout_backends::run::Options;
use proveout_core::files::Files;
use proveout_core::geometry::Pose;
use proveout_core::jobs::roads::Roads;
use proveout_core::scene::{self, Checked, Job, Scene, TaskSettings};
use proveout_core::{InputError, Result};

pub use self::dropped::{Dropped, Offer};
pub use self::jobs::{JobKind, KINDS, extensions_of, with_input};
pub use self::leading::{Leading, Servos};
pub use self::listing::Listing;
pub use self::moving::{Freedom, Movable};
pub use self::recovery::{Orphan, Recovery};
pub use self::run::Run;
use self::saving::Export;
pub use self::shown::{Sample, Shown, tilt_of};
pub use self::sketch::{Sketch, Sketcher};
pub use self::station::{Draft, Drafts, Standing, Station};
pub use self::survey::Answer;
use self::survey::Calibrating;
use self::watch::Watch;
pub use self::watching::Watching;
use crate::language::{t, tf};

pub struct Workshop {
    pub files: Files,
    pub stations: Vec<Station>,
    pub selected: usize,
    /// What the open scene says about itself.
    pub about: String,
    pub playing: bool,
    /// The last thing that was done or that went wrong, for the status line.
    pub notice: Option<Result<String>>,
    /// The last run, which may be under way.
    pub run: Option<Run>,
    /// A calibration that is under way, and its station.
    pub calibrating: Option<(usize, Calibrating)>,
    /// A real arm that the twin follows: a MyCobot that is led by hand, or a FANUC at work.
    pub leading: Option<Leading>,
    pub watching: Option<Watching>,
    /// The scene or program that is open, and the machine that was named for it.
    source: Option<(String, Option<String>)>,
    watch: Watch,
    exports: Vec<Export>,
    /// The scene has changed on disk while there are edits, and the user has yet to choose.
    pub is_outdated: bool,
}

impl Workshop {
    /// Holds the jobs of `target`, which have been checked already.
    pub fn new(
        files: Files,
        target: &str,
        machine: Option<String>,
        jobs: Vec<(Job, Checked)>,
    ) -> Self {
        let stations =
            jobs.into_iter().map(|(job, checked)| Station::new(job, Some(checked))).collect();
        let mut workshop = Self {
            files,
            stations,
            selected: 0,
            about: String::new(),
            playing: true,
            notice: None,
            run: None,
            calibrating: None,
            leading: None,
            watching: None,
            source: Some((target.to_owned(), machine)),
            watch: Watch::start(),
            exports: Vec::new(),
            is_outdated: false,
        };
        workshop.follow_source();
        workshop
    }

    pub fn station(&self) -> &Station {
        &self.stations[self.selected]
    }

    pub fn station_mut(&mut self) -> &mut Station {
        &mut self.stations[self.selected]
    }

    /// The run, while it is under way.
    pub fn running(&self) -> Option<&Run> {
        self.run.as_ref().filter(|run| run.is_under_way())
    }

    pub fn has_unsaved_edits(&self) -> bool {
        self.stations.iter().any(Station::is_edited)
    }

    /// Puts the jobs of a scene or program in place of the present ones.
    pub fn open(&mut self, target: &str, machine: Option<String>) -> Result<()> {
        self.require_idle()?;
        let jobs = scene::load(&self.files, target, machine.as_deref())?;
        self.replace(jobs, Some((target.to_owned(), machine)));
        Ok(())
    }

    /// Puts a new job in place of the present ones.
    pub fn start_job(&mut self, settings: scene::JobSettings) -> Result<()> {
        self.require_idle()?;
        self.replace(vec![Job::new(settings, self.files.clone())], None);
        Ok(())
    }

    /// The scene or program that is open.
    pub fn source(&self) -> Option<&str> {
        self.source.as_ref().map(|(target, _)| target.as_str())
    }

    /// Changes the selected job, unless a machine runs or the change fails.
    pub fn change(&mut self, change: impl FnOnce(&mut scene::JobSettings) -> Result<()>) {
        let mut settings = self.station().job.settings.clone();
        match self.require_no_run().and_then(|()| change(&mut settings)) {
            Ok(()) => self.station_mut().edit(settings),
            Err(error) => self.tell(Err(error)),
        }
    }

    /// Runs the selected job, if it is proven as it now stands. `key` is for a print server.
    pub fn start_run(&mut self, options: Options, key: &str) -> Result<()> {
        self.require_free_machine()?;
        let proven = self.station().proven().map_err(InputError::new)?;
        let options = Options { confirm: true, ..options };
        let run = proveout_backends::Run::of(&self.station().job, &proven, options.clone())?;
        self.run = Some(Run::start(
            self.selected,
            proven,
            &options,
            run.with_key(key.into()),
            self.station().speed,
        ));
        self.playing = false;
        Ok(())
    }

    pub(crate) fn start_calibrating(
        &mut self,
        task: Roads,
        port: &str,
        baud: Option<u32>,
        folder: PathBuf,
    ) {
        let calibrating =
            Calibrating::start(self.station().job.clone(), task, port.to_owned(), baud, folder);
        self.calibrating = Some((self.selected, calibrating));
    }

    /// Puts a job for each of `tasks` in place of the selected one.
    pub(crate) fn split_into(&mut self, tasks: Vec<TaskSettings>) -> String {
        let (whole, count) = (self.station().job.clone(), tasks.len());
        let sections = (1_u32..).zip(tasks).map(|(number, task)| {
            let name = format!("section_{number}");
            let settings = scene::JobSettings {
                name,
                task,
                work: None,
                saved: Vec::new(),
                ..whole.settings.clone()
            };
            let stands = whole.stands * Pose::translation(0.0, 1500.0 * f64::from(number - 1), 0.0);
            Station::new(Job { settings, stands, scene: None, ..whole.clone() }, None)
        });
        if count > 0 {
            self.stations.splice(self.selected..=self.selected, sections);
        }
        tf(
            "It is drawn in {n} sections, each placed by itself. Export or run each.",
            &[("n", &count)],
        )
    }

    /// Pauses the playback, or plays on. A job that has ended is played from its start.
    pub fn play_or_pause(&mut self) {
        self.playing = !self.playing;
        if self.playing && self.station().is_at_end() {
            let ended = self.stations.iter_mut().filter(|station| station.is_at_end());
            ended.for_each(|station| station.seek(0.0));
        }
    }

    /// Puts a result on the status line.
    pub fn tell(&mut self, result: Result<String>) {
        self.notice = Some(result);
    }

    /// Takes in finished work and changed files, and plays `seconds` further.
    pub fn advance(&mut self, seconds: f64) {
        // What the app writes itself is no news.
        let is_free = self.require_no_run().is_ok() && !self.is_saving();
        let changed = if is_free { self.watch.take_changed() } else { Vec::new() };
        if !changed.is_empty() {
            self.notice = Some(self.take_changes(&changed));
        }
        self.keep_exporting();
        if let Some((station, result)) =
            self.calibrating.as_ref().and_then(|(station, own)| Some((*station, own.work.take()?)))
        {
            self.calibrating = None;
            self.notice = Some(result.map(|(settings, summary)| {
                self.stations[station].edit(settings);
                summary
            }));
        }
        let mut newly_judged = false;
        for station in &mut self.stations {
            newly_judged |= station.keep_proving();
            if self.playing {
                station.play(seconds);
            }
        }
        self.playing &= !self.stations.iter().all(Station::is_at_end);
        if newly_judged {
            self.watch.also(self.stations.iter().flat_map(Station::inputs));
        }
        self.follow_run();
        self.follow_robot();
        self.follow_led_arm();
    }

    fn follow_run(&mut self) {
        let Some(run) = self.run.as_mut().filter(|run| run.is_under_way()) else { return };
        let station = &mut self.stations[run.station];
        (station.time, station.posed) = run.whereabouts();
        run.set_speed(station.speed);
        run.take_news().into_iter().for_each(|revised| station.show_instead(revised));
        run.note_ending();
        if !run.is_under_way() {
            station.show_own_job();
        }
    }

    fn take_changes(&mut self, changed: &[PathBuf]) -> Result<String> {
        self.stations.iter_mut().for_each(Station::doubt);
        // When only an input has changed, edits to the settings are kept.
        let scenes = self.stations.iter().filter_map(|station| station.job.scene.as_ref());
        let mut scenes = scenes.chain(self.source.as_ref().map(|(target, _)| target));
        if !scenes.any(|scene| changed.contains(&scene.into())) {
            return Ok(t("An input has changed on disk, so the job is proven again.").into());
        }
        self.is_outdated = self.has_unsaved_edits();
        if self.is_outdated {
            Ok(t("The scene has changed on disk.").into())
        } else {
            self.reload()
        }
    }

    /// Reads the open scene again, in place of any edits.
    pub fn reload(&mut self) -> Result<String> {
        self.is_outdated = false;
        let Some((target, machine)) = self.source.clone() else {
            return Err(InputError::new(t("no scene is open")));
        };
        let jobs = scene::load(&self.files, &target, machine.as_deref())?;
        let mut earlier = std::mem::take(&mut self.stations);
        for job in jobs {
            let same = earlier.iter().position(|old| old.stored_name == job.settings.name);
            self.stations.push(match same {
                Some(index) => earlier.remove(index).reloaded(job),
                None => Station::new(job, None),
            });
        }
        self.selected = self.selected.min(self.stations.len() - 1);
        self.follow_source();
        Ok(tf("Read {path} again, as it has changed on disk.", &[("path", &target)]))
    }

    fn replace(&mut self, jobs: Vec<Job>, source: Option<(String, Option<String>)>) {
        self.stations = jobs.into_iter().map(|job| Station::new(job, None)).collect();
        (self.selected, self.source, self.notice, self.run) = (0, source, None, None);
        (self.is_outdated, self.watching) = (false, None);
        self.follow_source();
    }

    fn follow_source(&mut self) {
        let target = self.source.as_ref().map(|(target, _)| target);
        let about = |name: Option<&String>| {
            let name = name.filter(|name| proveout_core::files::has_extension(name, "ron"))?;
            Some(self.files.parse(name, Scene::read).ok()?.about)
        };
        self.about = about(target).unwrap_or_default();
        for station in &mut self.stations {
            station.about = about(station.job.scene.as_ref()).unwrap_or_default();
        }
        self.watch.only(
            target
                .map(Into::into)
                .into_iter()
                .chain(self.stations.iter().flat_map(Station::inputs)),
        );
    }

    fn require_idle(&self) -> Result<()> {
        match self.is_saving() {
            true => Err(InputError::new(t("a job is still being saved"))),
            false => self.require_free_machine(),
        }
    }

    fn require_free_machine(&self) -> Result<()> {
        match self.leading {
            Some(_) => Err(InputError::new(t("an arm is being led by hand"))
                .with_hint(t("disconnect it on the Teach page first"))),
            None => self.require_no_run(),
        }
    }

    pub fn require_no_run(&self) -> Result<()> {
        match self.running() {
            Some(_) => {
                Err(InputError::new(t("a machine is running")).with_hint(t("stop it first")))
            }
            None if self.calibrating.is_some() => {
                Err(InputError::new(t("an arm is being calibrated")))
            }
            None => Ok(()),
        }
    }
}
