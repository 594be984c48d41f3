//! From what the user names, a scene, a program or a controller's backup, to its jobs.

use super::{Job, JobSettings, Scene, TaskSettings, beside};
use crate::files::{BUILTIN, Files, file_name, file_stem};
use crate::formats::backup::{self, Backup};
use crate::formats::{ls, packed};
use crate::geometry::Pose;
use crate::jobs::milling::Milling;
use crate::machines::source::Source;
use crate::machines::table::Table;
use crate::{InputError, Result};

const DEEPEST_INCLUDE: usize = 4;
const MAX_JOBS: usize = 200;

/// The jobs of `target`. A `machine` takes the place of the one that each job names.
pub fn load(files: &Files, target: &str, machine: Option<&str>) -> Result<Vec<Job>> {
    let is_backup = backup::recognises(files, target);
    let bytes = if is_backup { Vec::new() } else { files.read(target)? };
    let mut jobs = Vec::new();
    if is_backup {
        jobs = of_backup(files, target, machine)?;
    } else if Scene::recognises(target, &bytes) {
        gather(files, target, Pose::IDENTITY, 0, &mut jobs)?;
    } else {
        let alone = bare(files, target, &bytes, machine);
        let task = alone.as_ref().ok().map(|job| &job.settings.task);
        jobs = beside::jobs_naming(files, target, task, |scene| {
            let mut jobs = Vec::new();
            gather(files, scene, Pose::IDENTITY, 0, &mut jobs).map(|()| jobs)
        })?;
        if jobs.is_empty() {
            let mut job = alone?;
            job.warnings.extend(beside::unused_scene(files, target, &job.settings.task));
            jobs.extend(each_plate(job, &packed::plates(&bytes)));
        }
    }
    if let Some(machine) = machine {
        let machine = machine_from_anywhere(files, machine)?;
        jobs.iter_mut().for_each(|job| job.settings.machine = Some(machine.clone()));
    }
    Ok(jobs)
}

/// A job for each plate of a print that has several.
fn each_plate(job: Job, plates: &[usize]) -> Vec<Job> {
    let of_plate = |&plate: &usize| {
        let mut job = job.clone();
        job.settings.name += &format!(" plate {plate}");
        if let TaskSettings::Print(print) = &mut job.settings.task {
            print.plate = Some(plate);
        }
        job
    };
    if plates.len() > 1 { plates.iter().take(MAX_JOBS).map(of_plate).collect() } else { vec![job] }
}

/// A machine's name as it is, or its file by a path that holds in any folder.
fn machine_from_anywhere(files: &Files, machine: &str) -> Result<String> {
    Ok(if files.machine_file(machine)?.starts_with(BUILTIN) {
        machine.to_owned()
    } else {
        files.absolute(machine)
    })
}

fn gather(
    files: &Files,
    name: &str,
    stands: Pose,
    depth: usize,
    jobs: &mut Vec<Job>,
) -> Result<()> {
    let path = files.path(name).display().to_string();
    let (scene, beside) = (files.parse(name, Scene::read)?, files.beside(name));
    if scene.jobs.is_empty() && scene.include.is_empty() {
        return Err(InputError::new("the scene has no jobs").in_file(path));
    } else if depth > DEEPEST_INCLUDE || jobs.len() + scene.jobs.len() > MAX_JOBS {
        let message = format!(
            "scenes may include each other {DEEPEST_INCLUDE} deep, and hold {MAX_JOBS} jobs in all"
        );
        return Err(InputError::new(message)
            .in_file(path)
            .with_hint("does a scene include itself?"));
    }
    for settings in scene.jobs {
        jobs.push(Job {
            stands: stands * settings.stands.pose(),
            scene: Some(path.clone()),
            ..Job::new(settings, beside.clone())
        });
    }
    scene.include.iter().try_for_each(|other| {
        gather(&beside, &other.scene, stands * other.stands.pose(), depth + 1, jobs)
    })
}

/// Each of its programs that has a move.
fn of_backup(files: &Files, target: &str, machine: Option<&str>) -> Result<Vec<Job>> {
    if machine.is_some() {
        return Err(InputError::new("a backup is its own machine")
            .with_hint("leave --machine out, or name one of its programs"));
    }
    let (backup, folder) =
        (Backup::open(files, target)?, files.absolute(target.trim_end_matches('/')));
    let mut jobs = Vec::new();
    for name in backup.listing_names() {
        if backup.program(name)?.is_some_and(|(_, listing)| listing.moves() > 0) {
            jobs.push(in_cell(files, &format!("{folder}/{name}.LS"), &folder));
        }
    }
    if jobs.is_empty() {
        let error = InputError::new("the backup has no program with a move as text")
            .in_file(files.path(target).display());
        return Err(error.with_hint(
            "programs in .TP files cannot be read: take an ASCII backup of the programs too",
        ));
    }
    Ok(jobs)
}

fn in_cell(files: &Files, program: &str, backup: &str) -> Job {
    let settings =
        JobSettings::new(file_stem(program), Some(backup.to_owned()), Milling::default().into());
    Job::new(JobSettings { program: Some(program.to_owned()), ..settings }, files.clone())
}

fn bare(files: &Files, program: &str, bytes: &[u8], machine: Option<&str>) -> Result<Job> {
    let whole = files.absolute(program);
    let folder = whole[..whole.len() - file_name(&whole).len()].trim_end_matches('/');
    match machine {
        Some(machine) if backup::recognises(files, machine) => {
            return Ok(in_cell(files, program, machine));
        }
        None if ls::recognises(bytes) && backup::recognises(files, folder) => {
            return Ok(in_cell(files, &whole, folder));
        }
        _ => {}
    }
    let source = machine.map(|machine| Source::find(files, machine)).transpose()?;
    let machine_file = source.as_ref().map(|(name, _)| files.read(name)).transpose()?;
    let kind = machine_file.as_deref().and_then(|file| match Table::read(file) {
        Ok(table) if table.laser().is_some() => Some("Laser".to_owned()),
        Ok(table) if table.pen().is_some() => Some("Pen".to_owned()),
        Ok(table) if table.spindle().is_some() => Some("Spindle".to_owned()),
        _ => source.as_ref()?.1.kind().map(str::to_owned),
    });
    let task = TaskSettings::for_program(bytes, kind.as_deref()).ok_or_else(|| {
        // Any program is taken for a machine of a known kind, so the fault is in the machine's file.
        if let Some(machine) = machine {
            return InputError::new("this is not a machine file for that program")
                .in_file(machine)
                .with_hint("it must begin with MyCobot, Fanuc, Printer or Table, in that letter case");
        }
        InputError::new("this is neither a scene nor a machine program")
            .in_file(files.path(program).display())
            .with_hint("`proveout inspect` says what a file holds, and `proveout --help` which command plans a job from it")
    })?;
    let settings = JobSettings {
        program: Some(program.to_owned()),
        ..JobSettings::new(file_stem(program), None, task)
    };
    Ok(Job::new(settings, files.clone()))
}
