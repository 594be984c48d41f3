//! Saves a checked job into a folder.

use std::path::{Path, PathBuf};

use super::copies::Copies;
use super::edits::Earlier;
use super::record::{MOTION, PREVIEW, REFUSED, REPORT, SCENE};
use super::replace::{Replacement, Saved};
use crate::Result;
use crate::files::file_name;
use crate::formats::memory;
use crate::model::{OutputFile, Report};
use crate::scene::file::{JobSettings, Scene};
use crate::scene::job::{Checked, Job};
use crate::scene::motion_csv::motion_csv;
use crate::scene::preview;
use crate::scene::task::TaskSettings;

/// What `calibrate` calls its result, in the job's folder.
pub const CALIBRATION: &str = "calibration.ron";
/// The memory for a number of the motion, whose text is held twice while its parts are joined.
const NUMBER_BYTES: usize = 20;

/// Writes the scene, programs, drawings, report, motion and preview of a job into `folder`, with
/// copies of its inputs so that the folder can be moved.
///
/// It fails, and changes nothing, if it would lose a file or an edit of the user's.
pub fn save(folder: &Path, job: &Job, checked: &Checked) -> Result<Saved> {
    let outcome = &checked.outcome;
    let prefix = if outcome.proven().is_some() { String::new() } else { format!("{REFUSED}/") };
    let numbers = outcome.motion().waypoints().len() * (9 + outcome.motion().axis_count());
    memory::require("writing motion.csv", NUMBER_BYTES * numbers)?;
    let exports = outcome.exports();
    let (previews, drawings): (Vec<_>, Vec<_>) =
        checked.drawings.iter().chain(&exports).partition(|file| file.name == PREVIEW);
    let made = outcome.program().files.iter().chain(drawings);
    let mut files: Vec<OutputFile> = made
        .map(|file| OutputFile::new(format!("{prefix}{}", file.name), file.bytes.clone()))
        .collect();
    let saved: Vec<String> = files.iter().map(|file| file.name.clone()).collect();
    let usual_preview = || OutputFile::new(PREVIEW, preview::svg(outcome));
    files.extend([
        previews.first().map_or_else(usual_preview, |&file| file.clone()),
        OutputFile::new(MOTION, motion_csv(outcome)),
        OutputFile::new(REPORT, Report::new([outcome.report().clone()]).to_json()),
    ]);

    let mut replacement = Replacement::begin(folder, originals(job))?;
    let earlier = Earlier::of(job, folder, &replacement.record)?;
    if let Some(earlier) = earlier.filter(|_| job.unedited.is_none()) {
        earlier.require_kept_by(&job.settings)?;
    }
    let copies = Copies::of(job, checked, &replacement)?;
    let in_folder = |settings: &JobSettings| {
        let work = settings.work.or(checked.work.filter(|_| job.settings.work.is_none()));
        let mut settings = JobSettings { work, ..settings.clone() };
        // A program that the scene names is saved with its edits made.
        settings.edits.retain(|_| job.settings.program.is_none());
        for name in settings.named_files(&job.files) {
            *name = copies.names.get(name).cloned().unwrap_or_else(|| job.files.absolute(name));
        }
        settings
    };
    if !job.is_from(folder) {
        let unedited = in_folder(job.unedited.as_ref().unwrap_or(&job.settings));
        replacement.record.unedited = Some(before_calibration(unedited, job, folder));
    }
    let program = job.settings.program.as_ref().and(saved.first().cloned());
    let mut scene =
        Scene::new(vec![JobSettings { program, saved: saved.clone(), ..in_folder(&job.settings) }]);
    if let TaskSettings::Milling(milling) = &mut scene.jobs[0].task {
        for called in &mut milling.programs {
            let name = format!("{prefix}{}", file_name(called));
            if job.settings.edits.iter().any(|edit| edit.file == file_name(called)) {
                *called = name;
            }
        }
    }
    let earlier = replacement.read(SCENE).and_then(|bytes| Scene::read(&bytes).ok());
    scene.about = earlier.map(|scene| scene.about).unwrap_or_default();
    files.extend(copies.files);
    finish(replacement, &files, &scene, &saved)
}

/// A calibration that was made in the folder counts as an edit, so that the next job keeps it.
fn before_calibration(mut settings: JobSettings, job: &Job, folder: &Path) -> JobSettings {
    let is_made_here = folder.join(CALIBRATION).canonicalize();
    if let TaskSettings::Roads(roads) = &mut settings.task
        && is_made_here.is_ok_and(|path| originals(job).contains(&path))
    {
        (roads.calibration, roads.base_height, settings.work) = (None, None, None);
    }
    settings
}

/// The files on disk that a job reads. An edited program is not among them: it may take the place
/// of an earlier save's copy, and the user's own file is never replaced in any case.
pub(super) fn originals(job: &Job) -> Vec<PathBuf> {
    let mut settings = job.settings.clone();
    let inputs = settings
        .named_files(&job.files)
        .into_iter()
        .map(|name| &*name)
        .chain(job.settings.program.iter().filter(|_| job.settings.edits.is_empty()));
    inputs.filter_map(|name| job.files.path(name).canonicalize().ok()).collect()
}

/// Writes `files` and their scene, in place of the job that was there.
pub(super) fn finish(
    mut replacement: Replacement,
    files: &[OutputFile],
    scene: &Scene,
    saved: &[String],
) -> Result<Saved> {
    replacement.retire_all_but(saved);
    // The scene comes first, so that no program is ever there without one.
    replacement.put(&OutputFile::new(SCENE, scene.write()?))?;
    files.iter().try_for_each(|file| replacement.put(file))?;
    replacement.commit(saved)
}
