//! Keeping the work: saving a job to its scene, and writing its folder.

use std::path::Path;

use proveout_core::files::BUILTIN;
use proveout_core::scene::{self, Scene};
use proveout_core::{InputError, Result};

use super::{Standing, Workshop};
use crate::background::Background;

const SCENE: &str = "scene.ron";

/// A job's folder that is to be written, as soon as the job has its verdict.
pub(super) struct Export {
    station: usize,
    folder: String,
    /// Whether the folder's scene then takes the job's place in the window.
    is_new_home: bool,
    /// The writing, and the revision of the job that it is about.
    work: Option<(u64, Background<()>)>,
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
        let path = path.ok_or_else(|| InputError::new("this job has no scene file yet"))?;
        let before = self.files.read(&path)?;
        let mut scene = Scene::read(&before).map_err(|error| error.in_file(&path))?;
        let settings = own.job.settings.clone();
        let has_outputs = !settings.saved.is_empty() && scene.jobs.len() == 1;
        let stored = scene.jobs.iter_mut().find(|stored| stored.name == settings.name);
        *stored.ok_or_else(|| InputError::new("the job is no longer there").in_file(&path))? =
            settings;
        // Writing a scene loses its comments.
        scene::write_whole(Path::new(&format!("{path}.bak")), &before)?;
        scene::write_whole(Path::new(&path), scene.write()?.as_bytes())?;
        (self.stations[station].unsaved, self.is_outdated) = (false, false);
        self.follow_source();
        if let Some(folder) = path.strip_suffix(SCENE).filter(|_| has_outputs) {
            let folder = if folder.is_empty() { "." } else { folder }.to_owned();
            self.exports.push(Export { station, folder, is_new_home: true, work: None });
        }
        Ok(format!("Saved {path}. What it held before is in {path}.bak."))
    }

    /// Writes what the command line would write for the selected job. A job that has no scene
    /// file yet then belongs to that folder.
    pub fn export(&mut self, folder: &str) -> Result<String> {
        self.write_folder(folder, self.station().job.scene.is_none())
    }

    /// Writes the selected job's folder, and goes on with the job that is in it.
    pub fn save_as(&mut self, folder: &str) -> Result<String> {
        self.write_folder(folder, true)
    }

    fn write_folder(&mut self, folder: &str, is_new_home: bool) -> Result<String> {
        self.station().require_no_draft()?;
        let (station, work) = (self.selected, None);
        self.exports.push(Export { station, folder: folder.to_owned(), is_new_home, work });
        Ok(format!("Writing {folder}…"))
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
                let folder = export.folder.clone();
                let write = move || {
                    let shown = shown.ok_or_else(|| {
                        InputError::new(
                            "the job cannot be planned, so its programs are not written",
                        )
                    })?;
                    scene::save(Path::new(&folder), &job, &shown.checked).map(drop)
                };
                export.work = Some((station.revision, Background::start(write)));
            }
            return;
        };
        let Some(written) = work.take() else { return };
        let is_unchanged = *revision == station.revision;
        let Export { station, folder, is_new_home, .. } = self.exports.remove(0);
        let moved = written.and_then(|()| match is_new_home && is_unchanged {
            true => self.move_into(station, &folder),
            false => Ok(()),
        });
        self.tell(moved.map(|()| format!("Exported to {folder}.")));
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
