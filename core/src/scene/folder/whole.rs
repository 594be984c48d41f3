//! Writes a file, or changes several, whole or not at all.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write as _};
use std::path::{Component, Path, PathBuf};
use std::time::Duration;

use crate::{InputError, Result};

/// Holds the files of a save until all are written. The next save clears one that was left.
const STAGING: &str = ".proveout.tmp";
/// In the staging folder: the renames that are under way, so that they can be undone.
const RENAMES: &str = "renames.json";
const LOCK_INTERVAL: Duration = Duration::from_millis(20);
const LOCK_TRIES: u32 = 3000;

/// The error for a file that could not be written.
pub fn unwritable(path: &Path, error: &io::Error) -> InputError {
    InputError::new(format!("cannot be written: {error}")).in_file(path.display())
}

/// Writes a file whole or not at all.
pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    write_parts(path, &[bytes])
}

/// As [`write_whole`], for contents that lie in several places.
pub fn write_parts(path: &Path, parts: &[&[u8]]) -> Result<()> {
    let folder = or_current(path.parent().unwrap_or(path));
    let write = || {
        fs::create_dir_all(folder)?;
        let name = format!(".{}", path.file_name().unwrap_or_default().display());
        let mut builder = tempfile::Builder::new();
        builder.prefix(&name).suffix(".tmp");
        // Alone in the folder, it can use one name each time, and so clear up after a killed run.
        let lock = File::open(folder).ok().filter(|folder| folder.try_lock().is_ok());
        if lock.is_some() {
            builder.rand_bytes(0);
            let _ = fs::remove_file(folder.join(format!("{name}.tmp")));
        }
        // Made as any file is, so that it gets the user's usual permissions.
        let mut file = builder.make_in(folder, |path| File::create_new(path))?;
        parts.iter().try_for_each(|part| file.write_all(part))?;
        file.as_file().sync_data()?;
        file.into_temp_path().persist(path).map_err(|failure| failure.error)
    };
    write().map_err(|error| unwritable(path, &error))
}

fn or_current(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

/// Whether `name` stays inside `folder`, and leads through no link on its way.
pub fn is_inside(folder: &Path, name: &str) -> bool {
    let name = Path::new(name);
    let mut parts = name.ancestors().filter(|part| !part.as_os_str().is_empty()).peekable();
    parts.peek().is_some()
        && name.components().all(|part| matches!(part, Component::Normal(_)))
        && parts.all(|part| !folder.join(part).is_symlink())
}

/// Changes to one folder, which no other save can change meanwhile. Nothing shows until the commit.
pub(super) struct Transaction {
    folder: PathBuf,
    /// From and to, inside the folder.
    renames: Vec<[String; 2]>,
    made_the_folder: bool,
    _lock: Option<File>,
}

impl Transaction {
    /// Waits for any other save, and undoes one that was killed halfway.
    pub fn begin(folder: &Path) -> Result<Self> {
        let folder = or_current(folder);
        let begin = || {
            let made_the_folder = !folder.exists();
            fs::create_dir_all(folder)?;
            let lock = lock(folder)?;
            roll_back(folder)?;
            fs::create_dir(folder.join(STAGING))?;
            Ok(Self { folder: folder.into(), renames: Vec::new(), made_the_folder, _lock: lock })
        };
        begin().map_err(|error| unwritable(folder, &error))
    }

    /// Makes a file, under a name that is free or that an earlier step frees.
    pub fn create(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        let staged = self.next_staged();
        write_new(&self.folder.join(&staged), bytes)
            .map_err(|error| unwritable(&self.folder.join(name), &error))?;
        self.rename(&staged, name);
        Ok(())
    }

    pub fn rename(&mut self, from: &str, to: &str) {
        self.renames.push([from.to_owned(), to.to_owned()]);
    }

    pub fn remove(&mut self, name: &str) {
        self.rename(name, &self.next_staged());
    }

    fn next_staged(&self) -> String {
        format!("{STAGING}/{}", self.renames.len())
    }

    pub fn commit(self) -> Result<()> {
        let list = self.folder.join(STAGING).join(RENAMES);
        let failed = |error| unwritable(&self.folder, &error);
        write_new(&list, &serde_json::to_vec(&self.renames).unwrap_or_default()).map_err(failed)?;
        for [from, to] in &self.renames {
            let path = self.folder.join(to);
            let parent = path.parent().map_or(Ok(()), fs::create_dir_all);
            parent
                .and_then(|()| fs::rename(self.folder.join(from), &path))
                .map_err(|error| unwritable(&path, &error))?;
        }
        fs::remove_file(list).map_err(failed)
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        // What cannot be undone now is left for the next save to undo.
        let _ = roll_back(&self.folder);
        if self.made_the_folder {
            // This fails, as it should, unless the folder is empty.
            let _ = fs::remove_dir(&self.folder);
        }
    }
}

/// `None` where the system cannot lock a folder.
fn lock(folder: &Path) -> io::Result<Option<File>> {
    let Ok(handle) = File::open(folder) else { return Ok(None) };
    for _ in 0..LOCK_TRIES {
        match handle.try_lock() {
            Ok(()) => return Ok(Some(handle)),
            Err(TryLockError::WouldBlock) => std::thread::sleep(LOCK_INTERVAL),
            Err(TryLockError::Error(_)) => return Ok(None),
        }
    }
    Err(io::Error::other("another program has held its lock for a minute"))
}

/// Undoes the renames of a commit that did not finish, and removes the staging folder.
fn roll_back(folder: &Path) -> io::Result<()> {
    let staging = folder.join(STAGING);
    if staging.symlink_metadata().is_err() {
        return Ok(());
    }
    let list = fs::read(staging.join(RENAMES)).unwrap_or_default();
    let renames: Vec<[String; 2]> = serde_json::from_slice(&list).unwrap_or_default();
    for names in renames.iter().rev() {
        let [from, to] = names.each_ref().map(|name| folder.join(name));
        if names.iter().all(|name| is_inside(folder, name)) && to.is_file() && !from.exists() {
            fs::rename(to, from)?;
        }
    }
    fs::remove_dir_all(staging)
}

fn write_new(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = File::create_new(path)?;
    file.write_all(bytes)?;
    file.sync_data()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn contents(folder: &Path) -> Vec<(String, String)> {
        let entries = fs::read_dir(folder).unwrap().map(io::Result::unwrap);
        let mut contents: Vec<_> = entries
            .map(|it| {
                (it.file_name().into_string().unwrap(), fs::read_to_string(it.path()).unwrap())
            })
            .collect();
        contents.sort();
        contents
    }

    fn replacing_all(folder: &Path) -> Transaction {
        let mut transaction = Transaction::begin(folder).unwrap();
        transaction.remove("a.bak");
        transaction.rename("a", "a.bak");
        transaction.create("a", b"new").unwrap();
        transaction.create("b", b"new").unwrap();
        transaction
    }

    #[test]
    fn a_commit_that_is_killed_at_any_step_is_undone_by_the_next_save() {
        for steps in 0..=4 {
            let folder = tempfile::tempdir().unwrap();
            let path = |name: &str| folder.path().join(name);
            ["a", "a.bak"].into_iter().for_each(|name| fs::write(path(name), name).unwrap());
            let before = contents(folder.path());

            let mut killed = replacing_all(folder.path());
            let list = serde_json::to_vec(&killed.renames).unwrap();
            fs::write(path(STAGING).join(RENAMES), list).unwrap();
            for [from, to] in &killed.renames[..steps] {
                fs::rename(path(from), path(to)).unwrap();
            }
            drop(killed._lock.take());
            std::mem::forget(killed);

            drop(Transaction::begin(folder.path()).unwrap());
            assert_eq!(contents(folder.path()), before, "after {steps} steps");
        }
    }

    #[test]
    fn a_commit_that_fails_changes_nothing() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["a", "a.bak", "file"] {
            fs::write(folder.path().join(name), name).unwrap();
        }
        let (before, mut transaction) = (contents(folder.path()), replacing_all(folder.path()));
        transaction.create("file/c", b"new").unwrap();
        assert!(transaction.commit().is_err());
        assert_eq!(contents(folder.path()), before);
    }
}
