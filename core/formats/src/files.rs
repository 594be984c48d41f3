//! Where input files come from: memory, a folder on disk, or the assets built into the program.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex};

use proveout_geometry::Fingerprint;

use crate::{InputError, Result};

/// Begins the name of a built-in file, as in `builtin:scenes/workshop.ron`.
pub const BUILTIN: &str = "builtin:";
/// The largest file that is read, in bytes.
pub const LARGEST_FILE: u64 = 1 << 30;

type Builtins = Arc<dyn Fn(&str) -> Option<Vec<u8>> + Send + Sync>;

/// Reads files by names that are relative to one folder.
#[derive(Clone)]
pub struct Files {
    folder: PathBuf,
    builtins: Builtins,
    /// By absolute name. They hide the files of the same names on disk.
    in_memory: BTreeMap<String, Arc<[u8]>>,
    /// The file that `folder` is the folder of.
    neighbour: Option<String>,
    reads: Option<Reads>,
    /// The slicer that the user has named. It is kept here because a scene must not name a program.
    pub slicer: Option<PathBuf>,
}

/// Which files have been read because another named them, as a machine file names its URDF.
#[derive(Clone, Default)]
pub struct Reads {
    pairs: Arc<Mutex<BTreeSet<(String, String)>>>,
    /// What each file and folder held, if that is wanted.
    contents: Option<Arc<Mutex<BTreeSet<Seen>>>>,
}

/// An absolute name, and what it held if it could be read.
type Seen = (String, Option<Fingerprint>);

impl Reads {
    /// One that can tell later whether the files have changed.
    pub fn with_contents() -> Self {
        Self { contents: Some(Arc::default()), ..Self::default() }
    }

    /// Whether all that was read is still the same in `files`, but for the file `except`.
    pub fn are_unchanged(&self, files: &Files, except: Option<&str>) -> bool {
        let seen = self.contents.as_ref().and_then(|seen| Some(seen.lock().ok()?.clone()));
        let is_same =
            |(name, then): &Seen| Some(&name[..]) == except || files.contents(name) == *then;
        seen.is_some_and(|seen| seen.iter().all(is_same))
    }

    /// The absolute names of a file, and then of all on disk that it has led to.
    pub fn group_of(&self, files: &Files, name: &str) -> Vec<String> {
        let pairs = self.pairs.lock().map(|pairs| pairs.clone()).unwrap_or_default();
        let mut group = vec![files.absolute(name)];
        while let Some((_, named)) =
            pairs.iter().find(|(naming, named)| group.contains(naming) && !group.contains(named))
        {
            group.push(named.clone());
        }
        group
    }
}

impl Files {
    /// Files relative to the current folder. `builtins` looks up a path such as `assets/x.ron`.
    pub fn new(builtins: impl Fn(&str) -> Option<Vec<u8>> + Send + Sync + 'static) -> Self {
        let (folder, in_memory) = (PathBuf::new(), BTreeMap::new());
        Self {
            folder,
            builtins: Arc::new(builtins),
            in_memory,
            neighbour: None,
            reads: None,
            slicer: None,
        }
    }

    /// Files whose built-in assets are read from a source tree.
    pub fn with_builtin_folder(root: impl Into<PathBuf>) -> Self {
        let root = root.into();
        Self::new(move |name| std::fs::read(root.join(name)).ok())
    }

    /// Files relative to the folder that holds `name`.
    #[must_use]
    pub fn beside(&self, name: &str) -> Self {
        let folder = self.path(name).parent().map(Path::to_owned).unwrap_or_default();
        Self { folder, neighbour: Some(self.absolute(name)), ..self.clone() }
    }

    /// The same files, which note in `reads` what is read.
    #[must_use]
    pub fn watched_by(&self, reads: &Reads) -> Self {
        Self { reads: Some(reads.clone()), ..self.clone() }
    }

    /// The same files, but that `name` holds `bytes`.
    #[must_use]
    pub fn with_file(mut self, name: &str, bytes: Vec<u8>) -> Self {
        self.in_memory.insert(self.absolute(name), bytes.into());
        self
    }

    /// The path that `name` stands for.
    pub fn path(&self, name: &str) -> PathBuf {
        if name.starts_with(BUILTIN) { name.into() } else { self.folder.join(name) }
    }

    /// A name for the same file that holds in any folder.
    pub fn absolute(&self, name: &str) -> String {
        let path = self.path(name);
        match path.to_str().and_then(|path| path.strip_prefix(BUILTIN)) {
            Some(builtin) => format!("{BUILTIN}{}", without_dots(builtin)),
            None => std::path::absolute(&path).unwrap_or(path).display().to_string(),
        }
    }

    /// The name of the machine file that `machine` stands for: a built-in one, or itself.
    pub fn machine_file(&self, machine: &str) -> Result<String> {
        let builtin = format!("assets/machines/{}.ron", machine.to_lowercase());
        if machine.contains(['/', '\\', '.']) {
            Ok(machine.to_owned())
        } else if (self.builtins)(&builtin).is_some() {
            Ok(format!("{BUILTIN}{builtin}"))
        } else if !machine.is_empty() && self.path(machine).exists() {
            Ok(machine.to_owned())
        } else {
            Err(InputError::new(format!("there is no built-in machine {machine:?}"))
                .with_hint("name mycobot280, r2000ic, fdm, cutter or laser, or a machine file with its extension"))
        }
    }

    pub fn read(&self, name: &str) -> Result<Vec<u8>> {
        let bytes = self.fetch(name);
        self.note(name, || bytes.as_deref().ok().map(Fingerprint::of_bytes));
        let bytes = bytes?;
        if let (Some(Reads { pairs, .. }), Some(neighbour)) = (&self.reads, &self.neighbour)
            && Path::new(name).is_relative()
            && !name.starts_with(BUILTIN)
            && let Ok(mut pairs) = pairs.lock()
        {
            pairs.insert((neighbour.clone(), self.absolute(name)));
        }
        Ok(bytes)
    }

    /// The names in a folder on disk, in no order; `None` if it is no folder.
    pub fn list(&self, folder: &str) -> Option<impl Iterator<Item = String> + use<>> {
        if !self.path(folder).is_file() {
            self.note(folder, || self.contents(folder));
        }
        names_in(&self.path(folder))
    }

    fn note(&self, name: &str, contents: impl FnOnce() -> Option<Fingerprint>) {
        let seen = self.reads.as_ref().and_then(|reads| reads.contents.as_ref());
        if let Some(Ok(mut seen)) = seen.map(|seen| seen.lock()) {
            seen.insert((self.absolute(name), contents()));
        }
    }

    fn contents(&self, name: &str) -> Option<Fingerprint> {
        let path = self.path(name);
        if let Some(names) = names_in(&path) {
            let names: BTreeSet<String> = names.collect();
            return Some(Fingerprint::of_bytes(Vec::from_iter(names).join("/").as_bytes()));
        }
        // A pipe cannot be read a second time.
        let can_be_read = path.is_file() || !path.exists();
        can_be_read.then(|| self.fetch(name).ok()).flatten().as_deref().map(Fingerprint::of_bytes)
    }

    fn fetch(&self, name: &str) -> Result<Vec<u8>> {
        if let Some(bytes) = self.in_memory.get(&self.absolute(name)) {
            return Ok(bytes.to_vec());
        }
        let path = self.path(name);
        match path.to_str().and_then(|path| path.strip_prefix(BUILTIN)) {
            Some(builtin) => (self.builtins)(&without_dots(builtin))
                .ok_or_else(|| InputError::new("there is no such built-in file")),
            None => read_from_disk(&path),
        }
        .map_err(|error| error.in_file(path.display()))
    }

    /// Reads and parses a file, and names it in any error.
    pub fn parse<T>(&self, name: &str, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
        parse(&self.read(name)?).map_err(|error| error.in_file(self.path(name).display()))
    }
}

/// The last part of a path.
pub fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// The last part of a path, without its extension.
pub fn file_stem(path: &str) -> &str {
    let name = file_name(path);
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}

/// Whether a path ends in a dot and `extension`, in either case.
pub fn has_extension(path: &str, extension: &str) -> bool {
    Path::new(path).extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

fn names_in(folder: &Path) -> Option<impl Iterator<Item = String> + use<>> {
    let entries = std::fs::read_dir(folder).ok()?.flatten();
    Some(entries.filter_map(|entry| entry.file_name().into_string().ok()))
}

/// Each of some absolute names, from the deepest folder that holds them all.
pub fn below_common_folder(names: &[String]) -> Vec<String> {
    let without_dots = |name: &String| {
        let mut path = PathBuf::new();
        for part in Path::new(name).components() {
            match part {
                Component::ParentDir => drop(path.pop()),
                _ => path.push(part),
            }
        }
        path
    };
    let paths: Vec<PathBuf> = names.iter().map(without_dots).collect();
    let mut folders = paths.iter().take(1).flat_map(|first| first.ancestors().skip(1));
    let common = folders.find(|folder| paths.iter().all(|path| path.starts_with(folder)));
    let depth = common.map_or(0, |folder| folder.components().count());
    let below = |path: &PathBuf| {
        let parts = path.iter().skip(depth).map(|part| part.to_string_lossy());
        parts.collect::<Vec<_>>().join("/")
    };
    paths.iter().map(below).collect()
}

fn without_dots(path: &str) -> String {
    let mut parts = Vec::new();
    for part in path.split(['/', '\\']) {
        match part {
            "." | "" => {}
            ".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}

fn read_from_disk(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |error: std::io::Error| match error.kind() {
        std::io::ErrorKind::NotFound => InputError::new("there is no such file"),
        std::io::ErrorKind::IsADirectory => InputError::new("this is a folder, not a file"),
        _ => InputError::new(format!("cannot be read: {error}")),
    };
    let too_large =
        || InputError::new(format!("is larger than the limit of {} MiB", LARGEST_FILE >> 20));
    let file = std::fs::File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    if size > LARGEST_FILE {
        return Err(too_large());
    }
    crate::memory::require("reading this file", size as usize)?;
    // A pipe has no size, so the limit is applied while reading too.
    let mut bytes = Vec::with_capacity(size as usize);
    file.take(LARGEST_FILE + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > LARGEST_FILE { Err(too_large()) } else { Ok(bytes) }
}
