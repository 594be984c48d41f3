//! The scene that a machine program belongs to.

use std::mem::discriminant;
use std::path::{Path, PathBuf};

use super::file::Scene;
use super::folder::{REFUSED, SCENE};
use super::job::Job;
use super::task::TaskSettings;
use crate::files::{Files, has_extension};
use crate::formats::text::one_line;
use crate::{Finding, FindingKind, Result};

/// No more files than this are opened in the search for a scene that is not used.
const MAX_OPENED: usize = 200;

/// The jobs that name `program`, of the `scene.ron` beside it or in the folder above. `task` is what
/// its bytes are a program for, if they are one.
pub(super) fn jobs_naming(
    files: &Files,
    program: &str,
    task: Option<&TaskSettings>,
    load: impl Fn(&str) -> Result<Vec<Job>>,
) -> Result<Vec<Job>> {
    let Ok(real) = files.path(program).canonicalize() else { return Ok(Vec::new()) };
    let beside = folders_of(files, program).map(|folder| (folder, true));
    let above = folders_of(files, program).map(|folder| {
        let is_refused = folder.canonicalize().is_ok_and(|folder| folder.ends_with(REFUSED));
        (folder.join(".."), is_refused)
    });
    for (folder, must_open) in beside.into_iter().chain(above) {
        let scene = folder.join(SCENE);
        let jobs = match scene.is_file().then(|| load(&scene.display().to_string())) {
            Some(Ok(jobs)) => jobs,
            Some(Err(error)) if must_open => return Err(error),
            _ => continue,
        };
        let as_it_is = |mut job: Job| {
            let mut settings = job.settings.clone();
            let mut names: Vec<String> = settings.program.take().into_iter().collect();
            names.append(&mut settings.saved);
            if task.is_some_and(|task| discriminant(task) == discriminant(&settings.task)) {
                names.extend(settings.inputs().into_iter().map(|name| name.clone()));
            }
            let is_it =
                |name: &String| job.files.path(name).canonicalize().is_ok_and(|it| it == real);
            job.settings.program = Some(names.into_iter().find(is_it)?);
            job.settings.edits.clear();
            Some(job)
        };
        let jobs: Vec<Job> = jobs.into_iter().filter_map(as_it_is).collect();
        if !jobs.is_empty() {
            return Ok(jobs);
        }
    }
    Ok(Vec::new())
}

/// The folder in which a file is named, and the one in which it really is, behind any link.
fn folders_of(files: &Files, name: &str) -> [PathBuf; 2] {
    let named = files.path(name);
    let real = named.canonicalize().unwrap_or_else(|_| named.clone());
    [named, real].map(|path| path.parent().map(Path::to_owned).unwrap_or_default())
}

/// The warning for a program that is proven alone, although a scene for its kind of job is beside it.
pub(super) fn unused_scene(files: &Files, program: &str, task: &TaskSettings) -> Option<Finding> {
    let entries = folders_of(files, program).into_iter().flat_map(|folder| {
        let entries = Path::new(".").join(&folder).read_dir().into_iter().flatten().flatten();
        let mut paths: Vec<_> = entries.map(|entry| folder.join(entry.file_name())).collect();
        paths.sort_by_key(|path| (!path.ends_with(SCENE), path.clone()));
        paths
    });
    let is_of_its_kind = |path: &String| {
        let scene = std::fs::read(path).ok().and_then(|bytes| Scene::read(&bytes).ok());
        scene.is_some_and(|scene| {
            Path::new(path).ends_with(SCENE)
                || scene.jobs.iter().any(|job| discriminant(&job.task) == discriminant(task))
        })
    };
    let names = entries.map(|path| path.display().to_string());
    let scenes = names.filter(|name| has_extension(name, "ron") && Path::new(name).is_file());
    let scene = one_line(&scenes.take(MAX_OPENED).find(is_of_its_kind)?);
    let message = format!(
        "the scene {scene} lies beside this program and was not used, so its fixtures, machine and \
         design are not in this verdict; name the program in a {SCENE} beside it, or check the scene itself"
    );
    Some(Finding::warning(FindingKind::SceneNotUsed, message))
}
