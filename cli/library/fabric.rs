//! Orders that take several cloths, or more than one table's length.

use std::path::Path;

use proveout_core::Result;
use proveout_core::jobs::fabric::{cutting_list, read_source};
use proveout_core::scene::{self, write_whole};

use super::builtin::files;
use super::inspect::Options;
use super::job::Job;
use super::outcome::Outcome;
use super::settings::{Fabric, Task};

fn part(whole: &Outcome, suffix: &str, task: Fabric) -> Job {
    let mut inner = whole.job.inner.clone();
    inner.settings.name = format!("{}_{suffix}", inner.settings.name);
    inner.settings.task = task.into();
    Job { inner }
}

/// For a fabric job that is refused because its pieces are of several cloths: a job for each cloth.
/// There are none for any other job.
pub fn by_cloth(whole: &Outcome) -> Vec<Job> {
    let Task::Fabric(task) = whole.job().task() else { return Vec::new() };
    let cloths = whole.report().stats.get("fabrics").and_then(|cloths| cloths.as_array());
    let cloths = cloths.filter(|cloths| cloths.len() > 1 && task.fabric.is_none());
    let mut suffixes: Vec<String> = Vec::new();
    let job = |cloth: &str| {
        let letters = cloth.chars().take(24).map(|c| if c.is_alphanumeric() { c } else { '_' });
        let mut suffix = letters.collect::<String>().to_lowercase();
        if suffixes.contains(&suffix) {
            suffix += &format!("-{}", suffixes.len() + 1);
        }
        suffixes.push(suffix.clone());
        let mut task = Fabric::clone(task);
        task.fabric = Some(cloth.to_owned());
        part(whole, &suffix, task)
    };
    cloths.into_iter().flatten().filter_map(|cloth| cloth.as_str()).map(job).collect()
}

/// For a fabric job that is refused because it is longer than the table: a job for each table's
/// length. There are none for any other job.
pub fn by_length(whole: &Outcome) -> Vec<Job> {
    let Task::Fabric(task) = whole.job().task() else { return Vec::new() };
    let lays = whole.report().stats.get("lays").and_then(|lays| lays.as_u64());
    let job = |number: usize| {
        let mut task = Fabric::clone(task);
        task.lay = Some(number);
        part(whole, &format!("lay{number}"), task)
    };
    (1..=lays.filter(|lays| *lays > 1 && task.lay.is_none()).unwrap_or(0) as usize)
        .map(job)
        .collect()
}

/// Saves each job in a folder of its name, and in `folder` a scene that includes them all.
pub fn save_lays(lays: &[Outcome], folder: impl AsRef<Path>) -> Result<()> {
    let jobs = lays.iter().map(|lay| (lay.job.inner.clone(), lay.checked.clone()));
    scene::save_several(folder.as_ref(), &jobs.collect::<Vec<_>>()).map(drop)
}

/// Writes the cutting list of a pattern or a photo as SVG, with a picture of each piece. It replaces
/// no file but an earlier cutting list.
pub fn save_cutting_list(pattern: &str, options: &Options, file: impl AsRef<Path>) -> Result<()> {
    let (file, mut settings) = (file.as_ref(), options.pattern.clone());
    let units = options.units.as_deref().map(proveout_core::settings::choice).transpose()?;
    settings.units = units.or(settings.units);
    let mut source =
        files().parse(pattern, |bytes| read_source(bytes, &options.photo, &settings, None))?;
    source.pattern.overrule(&settings)?;
    if std::fs::read(file)
        .is_ok_and(|there| !String::from_utf8_lossy(&there).contains(">Cutting list</text>"))
    {
        let error = proveout_core::InputError::new("this file is already there");
        return Err(error.in_file(file.display()).with_hint("give the cutting list another name"));
    }
    write_whole(file, cutting_list(&source.pattern).as_bytes())
}
