//! A copy of the edits that are not saved, from which they come back after a crash.
//!
//! Each window has its own file, and holds a lock beside it. The system frees the lock however the
//! window ends, so a file whose lock is free has been left behind.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use proveout_core::scene::{Job, SCENE, Scene};
use proveout_core::{InputError, Result};
use serde::{Deserialize, Serialize};

use super::{Station, Workshop};
use crate::background::Background;
use crate::preferences::{read_stored, store};

const FOLDER: &str = "recovery";

#[derive(Serialize, Deserialize)]
struct Kept {
    /// The scene or program that was open, and the machine that was named for it.
    source: Option<(String, Option<String>)>,
    selected: usize,
    jobs: Vec<KeptJob>,
}

#[derive(Serialize, Deserialize)]
struct KeptJob {
    /// A scene of this one job, so that it is read as any scene of its release would be.
    settings: String,
    /// A file in the folder that its names are relative to.
    beside: String,
    scene: Option<String>,
    stored_name: String,
    stands_at: [f64; 3],
    unsaved: bool,
}

/// Keeps this window's copy up to date.
pub struct Recovery {
    path: PathBuf,
    lock: Option<File>,
    /// The edits that the copy is of: each station's name, and the count of its edits.
    copied: Vec<(String, u64)>,
    writing: Option<Background<()>>,
}

impl Recovery {
    pub fn new(config: &Path) -> Self {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
        let path = config.join(FOLDER).join(format!("{now}-{}.json", std::process::id()));
        Self { path, lock: None, copied: Vec::new(), writing: None }
    }

    /// Writes the copy when an edit has come to rest, and removes it when nothing is unsaved.
    pub fn follow(&mut self, workshop: &Workshop) -> Result<()> {
        if let Some(writing) = &self.writing {
            let Some(written) = writing.take() else { return Ok(()) };
            self.writing = None;
            written?;
        }
        let unsaved = workshop.stations.iter().filter(|station| station.unsaved);
        let edits: Vec<_> = unsaved.map(|own| (own.stored_name.clone(), own.revision)).collect();
        if edits == self.copied || workshop.stations.iter().any(Station::is_being_edited) {
            return Ok(());
        } else if edits.is_empty() {
            self.forget();
            return Ok(());
        }
        self.copied = edits;
        if self.lock.is_none() {
            self.lock = Some(lock_of(&self.path)?);
        }
        let (path, kept) = (self.path.clone(), Kept::of(workshop)?);
        self.writing = Some(Background::start(move || store(&path, &kept)));
        Ok(())
    }

    /// Removes the copy, as the edits are saved or given up.
    pub fn forget(&mut self) {
        self.writing.take().iter_mut().for_each(Background::wait);
        self.copied.clear();
        if let Some(lock) = self.lock.take() {
            remove(&self.path, lock);
        }
    }
}

fn lock_of(path: &Path) -> Result<File> {
    let locked = || {
        path.parent().map(fs::create_dir_all).transpose()?;
        let lock = File::create(path.with_extension("lock"))?;
        lock.try_lock().map(|()| lock).map_err(std::io::Error::from)
    };
    locked().map_err(|error| {
        InputError::new(format!("no copy of the edits can be kept: {error}"))
            .in_file(path.display())
    })
}

/// What cannot be removed is only offered once more.
fn remove(path: &Path, lock: File) {
    let _ = fs::remove_file(path);
    drop(lock);
    let _ = fs::remove_file(path.with_extension("lock"));
}

impl Kept {
    fn of(workshop: &Workshop) -> Result<Self> {
        let absolute = |name: &String| workshop.files.absolute(name);
        let kept = |station: &Station| {
            Ok(KeptJob {
                settings: Scene::new(vec![station.job.settings.clone()]).write()?,
                beside: station.job.files.absolute(SCENE),
                scene: station.job.scene.as_ref().map(absolute),
                stored_name: station.stored_name.clone(),
                stands_at: station.job.stands.translation.to_array(),
                unsaved: station.unsaved,
            })
        };
        Ok(Self {
            source: workshop
                .source
                .as_ref()
                .map(|(name, machine)| (absolute(name), machine.clone())),
            selected: workshop.selected,
            jobs: workshop.stations.iter().map(kept).collect::<Result<_>>()?,
        })
    }
}

/// The copy that a window has left behind. No other window offers it while this one holds it.
pub struct Orphan {
    path: PathBuf,
    lock: File,
    kept: Kept,
}

impl Orphan {
    /// The latest that can be read.
    pub fn find(config: &Path) -> Option<Self> {
        let entries = config.join(FOLDER).read_dir().ok()?.flatten();
        let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "json"));
        paths.sort();
        paths.into_iter().rev().find_map(|path| {
            Some(Self { lock: lock_of(&path).ok()?, kept: read_stored(&path).ok()?, path })
        })
    }

    /// The names of the jobs that had edits.
    pub fn names(&self) -> String {
        let edited = self.kept.jobs.iter().filter(|job| job.unsaved);
        edited.map(|job| job.stored_name.as_str()).collect::<Vec<_>>().join(", ")
    }

    pub fn discard(self) {
        remove(&self.path, self.lock);
    }

    /// Puts its jobs in place of the workshop's. They are still unsaved, and are proven afresh.
    pub fn restore(self, workshop: &mut Workshop, recovery: &mut Recovery) -> Result<()> {
        workshop.require_idle()?;
        let broken = || InputError::new("this holds no job").in_file(self.path.display());
        let job_of = |kept: &KeptJob| {
            let settings = Scene::read(kept.settings.as_bytes())?.jobs.pop().ok_or_else(broken)?;
            let mut job = Job::new(settings, workshop.files.beside(&kept.beside));
            (job.scene, job.stands.translation) = (kept.scene.clone(), kept.stands_at.into());
            Ok(job)
        };
        let jobs: Vec<Job> = self.kept.jobs.iter().map(job_of).collect::<Result<_>>()?;
        let last = jobs.len().checked_sub(1).ok_or_else(broken)?;
        workshop.replace(jobs, self.kept.source);
        workshop.selected = self.kept.selected.min(last);
        for (station, kept) in workshop.stations.iter_mut().zip(self.kept.jobs) {
            (station.unsaved, station.stored_name) = (kept.unsaved, kept.stored_name);
        }
        // The file becomes this window's own copy, so that there is one at every moment.
        recovery.forget();
        (recovery.path, recovery.lock) = (self.path, Some(self.lock));
        Ok(())
    }
}
