//! Decides which files of a folder may be replaced or removed: only those that Proveout wrote.

use std::fs;
use std::path::{Path, PathBuf};

use super::record::{RECORD, REFUSED, Record, SCENE, digest};
use super::whole::{Transaction, is_inside};
use crate::model::OutputFile;
use crate::{InputError, Result};

/// What a save has done.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Saved {
    /// The programs, and then the drawings.
    pub files: Vec<PathBuf>,
    /// Where earlier files are now that had been edited, and so were not replaced.
    pub backups: Vec<PathBuf>,
}

/// Adds files to a job's folder that are no part of the job, such as a picture for the user.
pub fn add_files(folder: &Path, files: &[OutputFile]) -> Result<Saved> {
    let mut replacement = Replacement::begin(folder, Vec::new())?;
    files.iter().try_for_each(|file| replacement.put(file))?;
    replacement.commit(files.iter().map(|file| &file.name))
}

/// One save into a folder.
pub(super) struct Replacement {
    pub folder: PathBuf,
    pub record: Record,
    /// The files that the job reads, which are never touched.
    inputs: Vec<PathBuf>,
    backups: Vec<PathBuf>,
    transaction: Transaction,
}

impl Replacement {
    pub fn begin(folder: &Path, inputs: Vec<PathBuf>) -> Result<Self> {
        let transaction = Transaction::begin(folder)?;
        let record = Record::of(folder)?;
        Ok(Self { folder: folder.into(), record, inputs, backups: Vec::new(), transaction })
    }

    pub fn put(&mut self, OutputFile { name, bytes }: &OutputFile) -> Result<()> {
        let (path, there, bytes) = (self.folder.join(name), self.read(name), &bytes[..]);
        let refusal = |why: &str| {
            let hint = "move it away, or choose another folder with -o";
            Err(InputError::new(why).in_file(path.display()).with_hint(hint))
        };
        match &there {
            // It stays whose it was: the user's own file is not claimed by writing it again.
            Some(there) if there == bytes && !self.record.files.contains_key(name) => return Ok(()),
            Some(there) if there == bytes => {}
            _ if !is_inside(&self.folder, name) => {
                return refusal("this would be written through a link, or outside the folder");
            }
            _ if self.is_input(name) => {
                return refusal("writing the job would overwrite this input");
            }
            Some(there) if name == SCENE || self.record.files.contains_key(name) => {
                self.retire(name, there);
            }
            _ if path.exists() => {
                return refusal("this is there already, and Proveout did not write it");
            }
            _ => {}
        }
        let is_new = there.as_deref() != Some(bytes);
        let create = || if is_new { self.transaction.create(name, bytes) } else { Ok(()) };
        let (created, digest) = rayon::join(create, || digest(bytes));
        created?;
        self.record.files.insert(name.clone(), digest);
        Ok(())
    }

    /// Takes away the earlier job's programs and drawings, so that none can pass for this job's.
    pub fn retire_all_but(&mut self, saved: &[String]) {
        let earlier = std::mem::replace(&mut self.record.saved, saved.to_vec());
        for name in earlier.iter().filter(|name| !saved.contains(name)) {
            let is_ours = self.record.files.contains_key(name) && is_inside(&self.folder, name);
            if let Some(there) = self.read(name).filter(|_| is_ours && !self.is_input(name)) {
                self.retire(name, &there);
            }
            self.record.files.remove(name);
        }
    }

    /// Frees a name. The file is kept as a backup if it has been edited, or is the scene.
    fn retire(&mut self, name: &str, bytes: &[u8]) {
        let is_untouched = self.record.wrote(name, bytes);
        if is_untouched && name != SCENE {
            return self.transaction.remove(name);
        }
        let mut backup = format!("{name}.bak");
        for number in 2_u32.. {
            let is_spare = |there: Vec<u8>| there == bytes || self.record.wrote(&backup, &there);
            if self.folder.join(&backup).symlink_metadata().is_err() {
                break;
            } else if is_inside(&self.folder, &backup) && self.read(&backup).is_some_and(is_spare) {
                self.transaction.remove(&backup);
                break;
            }
            backup = format!("{name}.{number}.bak");
        }
        self.transaction.rename(name, &backup);
        if is_untouched {
            self.record.files.insert(backup, digest(bytes));
        } else {
            self.record.files.remove(&backup);
            self.backups.push(self.folder.join(backup));
        }
    }

    pub fn commit<'a>(mut self, saved: impl IntoIterator<Item = &'a String>) -> Result<Saved> {
        if self.folder.join(RECORD).is_file() {
            self.transaction.remove(RECORD);
        }
        self.transaction.create(RECORD, self.record.to_json().as_bytes())?;
        self.transaction.commit()?;
        // This fails, as it should, unless the folder is there and empty.
        let _ = fs::remove_dir(self.folder.join(REFUSED));
        let files = saved.into_iter().map(|name| self.folder.join(name)).collect();
        Ok(Saved { files, backups: self.backups })
    }

    /// Only a plain file is opened: a pipe would never end.
    pub fn read(&self, name: &str) -> Option<Vec<u8>> {
        let path = self.folder.join(name);
        path.is_file().then(|| fs::read(path).ok()).flatten()
    }

    fn is_input(&self, name: &str) -> bool {
        self.folder.join(name).canonicalize().is_ok_and(|path| self.inputs.contains(&path))
    }
}
