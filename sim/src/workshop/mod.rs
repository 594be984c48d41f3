//! What the app holds, apart from how it is drawn: the jobs, their verdicts, and the run.

mod jobs;
mod run;
mod shown;
mod station;
mod survey;
mod watch;

use std::path::{Path, PathBuf};

use proveout_backends::run::Options;
use proveout_core::files::{BUILTIN, Files};
use proveout_core::geometry::Pose;
use proveout_core::jobs::roads::Roads;
use proveout_core::scene::{self, Checked, Job, Scene, TaskSettings};
use proveout_core::{InputError, Result};

pub use self::jobs::{KINDS, Use, uses_of, with_input};
pub use self::run::Run;
pub use self::shown::{Sample, Shown};
pub use self::station::{Standing, Station};
pub use self::survey::Answer;
use self::survey::Calibrating;
use self::watch::Watch;
use crate::background::Background;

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
    /// The scene or program that is open, and the machine that was named for it.
    source: Option<(String, Option<String>)>,
    watch: Watch,
    export: Option<Background<String>>,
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
            source: Some((target.to_owned(), machine)),
            watch: Watch::start(),
            export: None,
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
        self.stations.iter().any(|station| station.unsaved)
    }

    /// Puts the jobs of a scene or program in place of the present ones.
    pub fn open(&mut self, target: &str) -> Result<()> {
        self.require_no_run()?;
        let jobs = scene::load(&self.files, target, None)?;
        self.replace(jobs, Some((target.to_owned(), None)));
        Ok(())
    }

    /// Puts a new job in place of the present ones.
    pub fn start_job(&mut self, name: &str, task: TaskSettings) -> Result<()> {
        self.require_no_run()?;
        let settings = scene::JobSettings::new(name, None, task);
        self.replace(vec![Job::new(settings, self.files.clone())], None);
        Ok(())
    }

    /// Writes the selected job back into the scene file that it came from.
    pub fn save(&mut self) -> Result<String> {
        let job = &self.station().job;
        let path =
            job.scene.clone().filter(|scene| !scene.starts_with(BUILTIN)).ok_or_else(|| {
                InputError::new("this job has no scene file of its own yet")
                    .with_hint("export it, and open the scene.ron in that folder")
            })?;
        let before = self.files.read(&path)?;
        let mut scene = Scene::read(&before).map_err(|error| error.in_file(&path))?;
        let own = scene.jobs.iter_mut().find(|own| own.name == job.settings.name);
        *own.ok_or_else(|| InputError::new("the job is no longer there").in_file(&path))? =
            job.settings.clone();
        // Writing a scene loses its comments.
        scene::write_whole(Path::new(&format!("{path}.bak")), &before)?;
        scene::write_whole(Path::new(&path), scene.write()?.as_bytes())?;
        self.station_mut().unsaved = false;
        self.follow_source();
        Ok(format!("Saved {path}. What it held before is in {path}.bak."))
    }

    /// Writes what the command line would write for the selected job.
    pub fn export(&mut self, folder: &str) -> Result<String> {
        let shown = self.station().current().cloned();
        let shown = shown.ok_or_else(|| InputError::new("the job has no verdict yet"))?;
        let (job, path) = (self.station().job.clone(), folder.to_owned());
        self.export = Some(Background::start(move || {
            scene::save(Path::new(&path), &job, &shown.checked)?;
            Ok(format!("Exported to {path}."))
        }));
        Ok(format!("Exporting to {folder}…"))
    }

    /// Runs the selected job, if it is proven as it now stands.
    pub fn start_run(&mut self, options: Options) -> Result<()> {
        self.require_no_run()?;
        let proven = self.station().proven().map_err(InputError::new)?;
        let options = Options { confirm: true, ..options };
        let run = proveout_backends::Run::of(&self.station().job, &proven, options)?;
        self.run = Some(Run::start(self.selected, run, self.station().speed));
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
        format!("It is drawn in {count} sections, each placed by itself. Export or run each.")
    }

    /// Puts a result on the status line.
    pub fn tell(&mut self, result: Result<String>) {
        self.notice = Some(result);
    }

    /// Takes in finished work and changed files, and plays `seconds` further.
    pub fn advance(&mut self, seconds: f64) {
        let changed =
            if self.require_no_run().is_ok() { self.watch.take_changed() } else { Vec::new() };
        if !changed.is_empty() {
            self.notice = Some(self.reload(&changed));
        }
        if let Some(result) = self.export.as_ref().and_then(Background::take) {
            (self.export, self.notice) = (None, Some(result));
        }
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
        if newly_judged {
            self.watch.also(self.stations.iter().flat_map(Station::inputs));
        }
        self.follow_run();
    }

    fn follow_run(&mut self) {
        let Some(run) = self.run.as_mut().filter(|run| run.is_under_way()) else { return };
        let station = &mut self.stations[run.station];
        (station.time, station.posed) = run.whereabouts();
        run.set_speed(station.speed);
        run.note_ending();
    }

    fn reload(&mut self, changed: &[PathBuf]) -> Result<String> {
        self.stations.iter_mut().for_each(Station::doubt);
        // When only an input has changed, edits to the settings are kept.
        let scenes = self.stations.iter().filter_map(|station| station.job.scene.as_ref());
        let mut scenes = scenes.chain(self.source.as_ref().map(|(target, _)| target));
        let Some((target, machine)) =
            self.source.clone().filter(|_| scenes.any(|scene| changed.contains(&scene.into())))
        else {
            return Ok("An input has changed on disk, so the job is proven again.".into());
        };
        let jobs = scene::load(&self.files, &target, machine.as_deref())?;
        let mut earlier = std::mem::take(&mut self.stations);
        for job in jobs {
            let same = earlier.iter().position(|old| old.job.settings.name == job.settings.name);
            self.stations.push(match same {
                Some(index) => earlier.remove(index).reloaded(job),
                None => Station::new(job, None),
            });
        }
        self.selected = self.selected.min(self.stations.len() - 1);
        self.follow_source();
        Ok(format!("Read {target} again, as it has changed on disk."))
    }

    fn replace(&mut self, jobs: Vec<Job>, source: Option<(String, Option<String>)>) {
        self.stations = jobs.into_iter().map(|job| Station::new(job, None)).collect();
        (self.selected, self.source, self.notice, self.run) = (0, source, None, None);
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

    pub fn require_no_run(&self) -> Result<()> {
        match self.running() {
            Some(_) => Err(InputError::new("a machine is running").with_hint("stop it first")),
            None if self.calibrating.is_some() => {
                Err(InputError::new("an arm is being calibrated"))
            }
            None => Ok(()),
        }
    }
}
