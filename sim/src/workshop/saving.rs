//! Keeping the work: saving a job to its scene, and writing its folder.

use std::path::{Path, PathBuf};

use proveout_core::files::BUILTIN;
use proveout_core::scene::{self, Job, SCENE, Scene};
use proveout_core::{InputError, Result};

use super::{Standing, Workshop};
use crate::background::Background;
use crate::language::{later, t, tf};
use crate::machines;

/// What the scene of a job with no programs says about itself.
const UNFINISHED: &str = later("This job was saved before it could be planned.");

/// A job's folder that is to be written, as soon as the job has its verdict.
pub(super) struct Export {
    station: usize,
    folder: String,
    reason: Reason,
    /// The writing, and the revision of the job that it is about.
    work: Option<(u64, Background<Written>)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Reason {
    /// The window goes on with the job as it is.
    Copy,
    /// The folder's scene then takes the job's place in the window.
    NewHome,
    /// The folder's scene has been saved, and its programs must follow.
    Refresh,
}

enum Written {
    /// With the names of the programs, if they are proven.
    Everything(Vec<String>),
    /// The job has no verdict, and so no programs.
    SceneAlone,
}

impl Workshop {
    /// The scene file that a station's job can be saved to.
    pub fn own_scene(&self, station: usize) -> Option<&str> {
        self.stations[station].job.scene.as_deref().filter(|scene| !scene.starts_with(BUILTIN))
    }

    /// Writes a job back into its scene. Programs and drawings that were saved with it follow.
    pub fn save(&mut self, station: usize) -> Result<String> {
        let own = &self.stations[station];
        own.require_no_draft()?;
        let path = self.own_scene(station).map(str::to_owned);
        let path = path.ok_or_else(|| InputError::new(t("this job has no scene file yet")))?;
        let mut scene = self.files.parse(&path, Scene::read)?;
        let mut settings = own.job.settings.clone();
        if scene.jobs.iter().all(|stored| stored.machine != settings.machine) {
            settings.machine = machines::carried_along(&own.job)?;
        }
        let machine = settings.machine.clone();
        // The folder of a job that was saved before it could be planned gets its programs now.
        let has_folder = !settings.saved.is_empty() || scene.about == UNFINISHED;
        let has_outputs = has_folder && scene.jobs.len() == 1;
        if scene.about == UNFINISHED && own.standing() != Standing::Unusable {
            scene.about.clear();
        }
        let stored = scene.jobs.iter_mut().find(|stored| stored.name == own.stored_name);
        *stored.ok_or_else(|| InputError::new(t("the job is no longer there")).in_file(&path))? =
            settings;
        write_scene(Path::new(&path), &scene)?;
        let own = &mut self.stations[station];
        own.job.settings.machine = machine;
        own.stored_name.clone_from(&own.job.settings.name);
        (own.unsaved, self.is_outdated) = (false, false);
        self.follow_source();
        if has_outputs && Path::new(&path).ends_with(SCENE) {
            let folder = self.files.beside(&path).absolute(".");
            self.exports.push(Export { station, folder, reason: Reason::Refresh, work: None });
        }
        Ok(tf("Saved {path}. What it held before is in {path}.bak.", &[("path", &path)]))
    }

    /// Writes what the command line would write for the selected job. A job that has no scene
    /// file yet then belongs to that folder.
    pub fn export(&mut self, folder: &str) -> Result<String> {
        let has_scene = self.station().job.scene.is_some();
        self.write_folder(folder, if has_scene { Reason::Copy } else { Reason::NewHome })
    }

    /// Writes the selected job's folder, and goes on with the job that is in it.
    pub fn save_as(&mut self, folder: &str) -> Result<String> {
        self.write_folder(folder, Reason::NewHome)
    }

    fn write_folder(&mut self, folder: &str, reason: Reason) -> Result<String> {
        self.station().require_no_draft()?;
        let (station, work) = (self.selected, None);
        self.exports.push(Export { station, folder: folder.to_owned(), reason, work });
        Ok(tf("Writing {folder}…", &[("folder", &folder)]))
    }

    pub fn is_saving(&self) -> bool {
        !self.exports.is_empty()
    }

    /// Starts the first export once it can be, and takes in its end.
    pub(super) fn keep_exporting(&mut self) {
        let Some(export) = self.exports.first_mut() else { return };
        let station = &self.stations[export.station];
        let Some((revision, work)) = &export.work else {
            if station.standing() != Standing::Proving {
                let (job, shown) = (station.job.clone(), station.current().cloned());
                let (folder, reason) = (PathBuf::from(&export.folder), export.reason);
                let unplanned = t("the job cannot be planned, so its programs are not written");
                let write = move || match shown {
                    Some(shown) => {
                        let programs =
                            shown.outcome().proven().map(|it| it.report().programs.clone());
                        scene::save(&folder, &job, &shown.checked)
                            .map(|_| Written::Everything(programs.unwrap_or_default()))
                    }
                    None if reason == Reason::Refresh => Ok(Written::SceneAlone),
                    None if reason == Reason::NewHome => {
                        save_unplanned(&folder, job).map(|()| Written::SceneAlone)
                    }
                    None => Err(InputError::new(unplanned)),
                };
                export.work = Some((station.revision, Background::start(write)));
            }
            return;
        };
        let Some(written) = work.take() else { return };
        let is_unchanged = *revision == station.revision;
        let Export { station, folder, reason, .. } = self.exports.remove(0);
        let moved = written.and_then(|written| match reason != Reason::Copy && is_unchanged {
            true => self.move_into(station, &folder).map(|()| written),
            false => Ok(written),
        });
        self.tell(moved.map(|written| match written {
            Written::Everything(programs) => {
                let done = match reason {
                    Reason::Copy => tf("Exported to {folder}.", &[("folder", &folder)]),
                    _ => tf("Saved in {folder}.", &[("folder", &folder)]),
                };
                let names = match &programs[..] {
                    [] => return done,
                    [first, _, _, .., last] => format!("{first} … {last}"),
                    few => few.join(", "),
                };
                format!("{done} {}", tf("The machine is to get {names}.", &[("names", &names)]))
            }
            Written::SceneAlone => tf(
                "Saved the settings in {folder}. No program is written until the job can be planned.",
                &[("folder", &folder)],
            ),
        }));
    }

    fn move_into(&mut self, station: usize, folder: &str) -> Result<()> {
        let path = Path::new(folder).join(SCENE).display().to_string();
        let Some(mut job) = scene::load(&self.files, &path, None)?.pop() else { return Ok(()) };
        job.stands = self.stations[station].job.stands;
        self.stations[station].take_saved(job);
        if self.stations.len() == 1 {
            self.source = Some((path, None));
        }
        self.follow_source();
        Ok(())
    }
}

/// Keeps what was there as `.bak`, since writing a scene loses its comments.
fn write_scene(path: &Path, scene: &Scene) -> Result<()> {
    let text = scene.write()?;
    if let Ok(before) = std::fs::read(path) {
        scene::write_whole(&path.with_added_extension("bak"), &before)?;
    }
    scene::write_whole(path, text.as_bytes())
}

/// Writes the scene of a job that is not finished. Its files stay where they are.
fn save_unplanned(folder: &Path, job: Job) -> Result<()> {
    let Job { mut settings, files, .. } = job;
    settings.saved.clear();
    settings.program = settings.program.map(|name| files.absolute(&name));
    for name in settings.named_files(&files) {
        *name = files.absolute(name);
    }
    let mut scene = Scene::new(vec![settings]);
    scene.about = UNFINISHED.into();
    write_scene(&folder.join(SCENE), &scene)
}
