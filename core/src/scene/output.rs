//! Saves a checked job into a folder.

use std::io::Write as _;
use std::path::{Component, Path, PathBuf};

use super::load::machine_from_anywhere;
use super::motion_csv::motion_csv;
use super::{Checked, Job, JobSettings, Scene, preview};
use crate::files::{BUILTIN, Files, file_name};
use crate::model::{OutputFile, Report, Verdict};
use crate::{InputError, Result};

pub(super) const SCENE: &str = "scene.ron";
pub(super) const REFUSED: &str = "refused";
pub(super) const PREVIEW: &str = "preview.svg";
const INPUTS: &str = "inputs";
/// A larger input is not copied; the scene names it where it is.
const LARGEST_COPY: u64 = 64 << 20;

/// Writes the scene, programs, drawings, report, motion and preview of a job into `folder`, with
/// copies of its inputs so that the folder can be moved. Gives the programs' and drawings' paths.
pub fn save(folder: &Path, job: &Job, checked: &Checked) -> Result<Vec<PathBuf>> {
    let outcome = &checked.outcome;
    let mut settings = JobSettings { work: checked.work, ..job.settings.clone() };
    let mut files = copy_inputs(folder, &job.files, &mut settings)?;

    let prefix = if outcome.report().verdict == Verdict::Proven {
        String::new()
    } else {
        format!("{REFUSED}/")
    };
    let exports = outcome.exports();
    let (previews, drawings): (Vec<_>, Vec<_>) =
        checked.drawings.iter().chain(&exports).partition(|file| file.name == PREVIEW);
    let made = outcome.program().files.iter().chain(drawings);
    let made: Vec<OutputFile> = made
        .map(|file| OutputFile::new(format!("{prefix}{}", file.name), file.bytes.clone()))
        .collect();
    let saved: Vec<String> = made.iter().map(|file| file.name.clone()).collect();
    settings.program = settings.program.and(saved.first().cloned());
    settings.machine =
        settings.machine.map(|machine| machine_from_anywhere(&job.files, &machine)).transpose()?;
    settings.saved.clone_from(&saved);
    files.extend(made);
    files.push(
        previews
            .first()
            .map_or_else(|| OutputFile::new(PREVIEW, preview::svg(outcome)), |&file| file.clone()),
    );
    files.push(OutputFile::new("motion.csv", motion_csv(outcome)));
    files.push(OutputFile::new("report.json", Report::new([outcome.report().clone()]).to_json()));
    finish(folder, files, &Scene::new(vec![settings]), &saved, &originals(job))?;
    Ok(saved.iter().map(|name| folder.join(name)).collect())
}

/// The files on disk that a job reads.
pub(super) fn originals(job: &Job) -> Vec<PathBuf> {
    let mut settings = job.settings.clone();
    let inputs = settings.inputs().into_iter().map(|name| &*name).chain(&job.settings.program);
    inputs.filter_map(|name| job.files.path(name).canonicalize().ok()).collect()
}

/// Writes `files` and their scene, and removes what the earlier scene saved unless it is in `saved`.
pub(super) fn finish(
    folder: &Path,
    mut files: Vec<OutputFile>,
    scene: &Scene,
    saved: &[String],
    originals: &[PathBuf],
) -> Result<()> {
    let scene = scene.write()?;
    // The earlier scene may have been edited, so it is kept. Its programs would pass for this job's.
    let earlier =
        std::fs::read(folder.join(SCENE)).ok().filter(|earlier| earlier != scene.as_bytes());
    let earlier_jobs = earlier
        .as_deref()
        .and_then(|bytes| Scene::read(bytes).ok())
        .map_or(Vec::new(), |scene| scene.jobs);
    let outdated: Vec<String> = earlier_jobs
        .into_iter()
        .flat_map(|job| job.saved)
        .filter(|name| !saved.contains(name))
        .collect();
    files.extend(earlier.map(|bytes| OutputFile::new(format!("{SCENE}.bak"), bytes)));
    files.push(OutputFile::new(SCENE, scene));
    replace(folder, &files, &outdated, originals)
}

/// Writes a file whole or not at all.
pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    commit(stage(path, bytes)?, path)
}

/// Changes nothing until every file has been written aside, and never touches one of `inputs`.
fn replace(
    folder: &Path,
    files: &[OutputFile],
    outdated: &[String],
    inputs: &[PathBuf],
) -> Result<()> {
    let is_input = |path: &Path| path.canonicalize().is_ok_and(|path| inputs.contains(&path));
    let mut staged = Vec::new();
    for file in files {
        let path = folder.join(&file.name);
        if !stays_inside(&file.name) {
            return Err(InputError::new(format!(
                "{:?} is not a name that stays inside the folder",
                file.name
            )));
        } else if !is_input(&path) {
            staged.push((stage(&path, &file.bytes)?, path));
        } else if std::fs::read(&path).is_ok_and(|bytes| bytes != file.bytes) {
            let error = InputError::new("writing the job would overwrite this input")
                .in_file(path.display());
            return Err(error.with_hint("choose another folder with -o"));
        }
    }
    let outdated = outdated.iter().filter(|name| stays_inside(name)).map(|name| folder.join(name));
    for path in outdated.filter(|path| path.is_file() && !is_input(path)) {
        std::fs::remove_file(&path).map_err(|error| unwritable(&path, &error))?;
    }
    staged.into_iter().try_for_each(|(temporary, path)| commit(temporary, &path))?;
    // This fails, as it should, unless the folder is there and empty.
    let _ = std::fs::remove_dir(folder.join(REFUSED));
    Ok(())
}

fn stage(path: &Path, bytes: &[u8]) -> Result<tempfile::TempPath> {
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let write = || {
        std::fs::create_dir_all(folder)?;
        // Made as any file is, so that it gets the user's usual permissions.
        let mut file =
            tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
        file.write_all(bytes)?;
        file.as_file().sync_data()?;
        Ok(file.into_temp_path())
    };
    write().map_err(|error| unwritable(path, &error))
}

fn commit(temporary: tempfile::TempPath, path: &Path) -> Result<()> {
    temporary.persist(path).map_err(|failure| unwritable(path, &failure.error))
}

/// The error for a file that could not be written.
pub fn unwritable(path: &Path, error: &std::io::Error) -> InputError {
    InputError::new(format!("cannot be written: {error}")).in_file(path.display())
}

fn stays_inside(name: &str) -> bool {
    !name.is_empty()
        && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}

/// Points the settings at copies in the folder, and gives the copies that are still to be made.
fn copy_inputs(
    folder: &Path,
    files: &Files,
    settings: &mut JobSettings,
) -> Result<Vec<OutputFile>> {
    let mut copies: Vec<OutputFile> = Vec::new();
    for name in settings.inputs() {
        let anywhere = files.absolute(name);
        if anywhere.starts_with(BUILTIN)
            || files
                .path(name)
                .metadata()
                .is_ok_and(|about| about.len() > LARGEST_COPY || !about.is_file())
        {
            *name = anywhere;
            continue;
        }
        let bytes = files.read(name)?;
        // A copy that is already there may be the only one left, so it is never overwritten.
        for attempt in 1_u32.. {
            let subfolder = if attempt == 1 { String::new() } else { format!("{attempt}/") };
            let copy = format!("{INPUTS}/{subfolder}{}", file_name(&anywhere));
            let pending =
                copies.iter().find(|file| file.name == copy).map(|file| file.bytes.clone());
            match pending.or_else(|| std::fs::read(folder.join(&copy)).ok()) {
                Some(there) if there != bytes => continue,
                Some(_) => {}
                None => copies.push(OutputFile::new(&copy, bytes)),
            }
            *name = copy;
            break;
        }
    }
    Ok(copies)
}
