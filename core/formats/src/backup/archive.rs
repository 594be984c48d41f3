//! The files of a backup, by their names in upper case.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};
use std::sync::Arc;

use zip::ZipArchive;

use crate::files::{Files, file_name, has_extension};
use crate::{InputError, Result};

const MAX_FILES: usize = 20_000;
/// The most that one file may hold or unpack to, in bytes.
pub const LARGEST_UNPACKED: usize = 64 << 20;
/// Every backup has one of these.
const SIGNS: [&str; 6] =
    ["SYSVARS.SV", "SYMOTN.VA", "SYSFRAME.SV", "SYSFRAME.VA", "SYSVARS.VA", "SYSMACRO.SV"];

pub struct Archive {
    files: Files,
    name: String,
    /// Each name in upper case, with the name as it is stored.
    entries: BTreeMap<String, String>,
    zip: Option<ZipArchive<Cursor<Arc<[u8]>>>>,
}

/// Whether `name` is a folder or a zip that holds a controller's system files.
pub fn recognises(files: &Files, name: &str) -> bool {
    Archive::list(files, name).is_ok_and(|(_, names)| names.iter().any(|name| is_sign(name)))
}

fn is_sign(name: &str) -> bool {
    SIGNS.iter().any(|sign| sign.eq_ignore_ascii_case(file_name(name)))
}

fn damaged(error: impl std::fmt::Display) -> InputError {
    InputError::new(format!("the zip is damaged: {error}")).with_hint("copy it again")
}

impl Archive {
    pub fn open(files: &Files, name: &str) -> Result<Self> {
        let in_file = |error: InputError| error.in_file(files.path(name).display());
        let (mut archive, names) = Self::list(files, name).map_err(in_file)?;
        let folder_of = |name: &str| name[..name.len() - file_name(name).len()].to_owned();
        let mut folders: Vec<String> =
            names.iter().filter(|name| is_sign(name)).map(|name| folder_of(name)).collect();
        folders.sort();
        folders.dedup();
        let [folder] = &folders[..] else {
            let message = format!("this holds {} controller backups, not one", folders.len());
            return Err(in_file(
                InputError::new(message).with_hint("give the folder that holds SYSVARS.SV"),
            ));
        };
        let own = names.into_iter().filter(|name| folder_of(name) == *folder);
        archive.entries = own.map(|name| (file_name(&name).to_ascii_uppercase(), name)).collect();
        Ok(archive)
    }

    fn list(files: &Files, name: &str) -> Result<(Self, Vec<String>)> {
        let mut zip = None;
        let names: Vec<String> = if let Some(names) = files.list(name) {
            names.take(MAX_FILES + 1).collect()
        } else if has_extension(name, "zip") {
            let zip = zip.insert(
                ZipArchive::new(Cursor::new(Arc::from(files.read(name)?))).map_err(damaged)?,
            );
            let name_at = |index| {
                Some(String::from_utf8_lossy(zip.by_index_raw(index).ok()?.name_raw()).into_owned())
            };
            (0..=MAX_FILES).map_while(name_at).collect()
        } else {
            return Err(InputError::new("a backup is a folder or a zip"));
        };
        if names.len() > MAX_FILES {
            return Err(InputError::new(format!("a backup has at most {MAX_FILES} files")));
        }
        Ok((
            Self { files: files.clone(), name: name.to_owned(), entries: BTreeMap::new(), zip },
            names,
        ))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.keys().map(String::as_str)
    }

    /// Reads and parses a file, and names it in any error. None if the backup lacks it.
    pub fn parse<T>(
        &self,
        name: &str,
        parse: impl FnOnce(&[u8]) -> Result<T>,
    ) -> Result<Option<T>> {
        let Some(stored) = self.entries.get(&name.to_ascii_uppercase()) else { return Ok(None) };
        let path = format!("{}/{stored}", self.name.trim_end_matches('/'));
        let bytes = match self.zip.clone() {
            Some(zip) => unzip(zip, stored),
            None => self.files.read(&path),
        };
        let parsed = bytes.and_then(|bytes| match bytes.len() > LARGEST_UNPACKED {
            true => Err(InputError::new(format!(
                "is larger than the limit of {} MiB",
                LARGEST_UNPACKED >> 20
            ))),
            false => parse(&bytes),
        });
        parsed.map(Some).map_err(|error| error.in_file(self.files.path(&path).display()))
    }
}

fn unzip(mut zip: ZipArchive<Cursor<Arc<[u8]>>>, name: &str) -> Result<Vec<u8>> {
    let (entry, mut bytes) = (zip.by_name(name).map_err(damaged)?, Vec::new());
    entry.take(LARGEST_UNPACKED as u64 + 1).read_to_end(&mut bytes).map_err(damaged)?;
    Ok(bytes)
}
