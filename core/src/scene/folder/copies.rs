//! Copies of a job's inputs and machine file, so that its folder can be moved.

use std::collections::BTreeMap;
use std::path::Path;

use super::record::INPUTS;
use super::replace::Replacement;
use crate::Result;
use crate::files::{BUILTIN, Files, below_common_folder};
use crate::machines::source::Source;
use crate::model::OutputFile;
use crate::scene::job::{Checked, Job};

/// A larger input is not copied; the scene names it where it is.
const LARGEST_COPY: u64 = 64 << 20;

#[derive(Default)]
pub(super) struct Copies {
    /// What the saved scene calls each file that the job names.
    pub names: BTreeMap<String, String>,
    /// Those that are not in the folder yet.
    pub files: Vec<OutputFile>,
}

impl Copies {
    pub fn of(job: &Job, checked: &Checked, folder: &Replacement) -> Result<Self> {
        let mut copies = Self::default();
        for name in job.settings.clone().named_files(&job.files) {
            // A machine may be named by the folder of its configuration.
            let is_folder = job.files.path(name).is_dir();
            let found = is_folder.then(|| Source::find(&job.files, name).ok()).flatten();
            let file = found.map_or(name.clone(), |(file, _)| file);
            let copy =
                copies.add(&job.files, &checked.reads.group_of(&job.files, &file), folder)?;
            copies.names.insert(name.clone(), copy);
        }
        Ok(copies)
    }

    /// Copies a file and those that it names, as they lie to each other. Gives the first one's name.
    fn add(&mut self, files: &Files, group: &[String], folder: &Replacement) -> Result<String> {
        let stays = |name: &String| {
            let about = Path::new(name).metadata();
            name.starts_with(BUILTIN)
                || about.is_ok_and(|about| about.len() > LARGEST_COPY || !about.is_file())
        };
        if group.iter().any(stays) {
            return Ok(group[0].clone());
        }
        let contents: Vec<_> = group.iter().map(|name| files.read(name)).collect::<Result<_>>()?;
        let below = below_common_folder(group);
        // A copy that is already there may be the only one left, so it is never overwritten.
        let mut attempt = 1_u32;
        loop {
            let subfolder = if attempt == 1 { String::new() } else { format!("{attempt}/") };
            let names: Vec<_> =
                below.iter().map(|name| format!("{INPUTS}/{subfolder}{name}")).collect();
            let there = |name: &String| {
                let pending = self.files.iter().find(|file| file.name == *name);
                pending.map(|file| file.bytes.to_vec()).or_else(|| folder.read(name))
            };
            let found: Vec<_> = names.iter().map(there).collect();
            if found.iter().zip(&contents).all(|(there, bytes)| there.iter().all(|it| it == bytes))
            {
                for ((name, bytes), there) in names.iter().zip(contents).zip(found) {
                    if there.is_none() && self.files.iter().all(|file| file.name != *name) {
                        self.files.push(OutputFile::new(name, bytes));
                    }
                }
                return Ok(names[0].clone());
            }
            attempt += 1;
        }
    }
}
