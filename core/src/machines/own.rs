//! The user's own machines, which are kept in their configuration folder.

use std::env::{home_dir, var_os};
use std::path::{Path, PathBuf};

use crate::files::{Files, file_name, file_stem, has_extension};
use crate::formats::backup;

/// Where the user's preferences and machines are kept. It may not be there yet.
pub fn config_folder() -> Option<PathBuf> {
    let named = |variable| var_os(variable).filter(|path| !path.is_empty()).map(PathBuf::from);
    let usual = || match std::env::consts::OS {
        "windows" => named("APPDATA"),
        "macos" => Some(home_dir()?.join("Library/Application Support")),
        _ => named("XDG_CONFIG_HOME").or_else(|| Some(home_dir()?.join(".config"))),
    };
    named("PROVEOUT_CONFIG").or_else(|| Some(usual()?.join("proveout")))
}

/// The folder of the machines, in the configuration folder.
pub fn folder_in(config: &Path) -> PathBuf {
    config.join("machines")
}

/// The name and the absolute path of each machine file and controller's backup, in order of name.
pub fn list(files: &Files, config: &Path) -> Vec<(String, String)> {
    let entries = folder_in(config).read_dir().into_iter().flatten().flatten();
    let paths = entries.filter_map(|entry| Some(files.absolute(entry.path().to_str()?)));
    let named = |path: String| {
        let name = if Path::new(&path).is_dir() { file_name(&path) } else { file_stem(&path) };
        (name.to_owned(), path.clone())
    };
    let is_machine = |path: &String| has_extension(path, "ron") || backup::recognises(files, path);
    let mut machines: Vec<_> = paths.filter(is_machine).map(named).collect();
    machines.sort_by_key(|(name, _)| name.to_lowercase());
    machines
}

/// `machine` itself if it is built in or names a file. Otherwise the user's machine of that name.
pub fn resolve(files: &Files, machine: &str) -> String {
    let is_known = files.machine_file(machine).is_ok_and(|file| file != machine)
        || files.path(machine).exists();
    let config = config_folder().filter(|_| !is_known);
    let mut own = config.into_iter().flat_map(|config| list(files, &config));
    own.find(|(name, _)| name.to_lowercase() == machine.to_lowercase())
        .map_or_else(|| machine.to_owned(), |(_, path)| path)
}
