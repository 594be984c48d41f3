//! The machines, examples and scenes that are compiled in.

use std::path::Path;

use include_dir::{Dir, include_dir};
use proveout_core::files::Files;
use proveout_core::{InputError, Result, scene};

static ASSETS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/assets");
static SCENES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/scenes");

const GUIDE: &str = "\
// A Proveout scene. Lengths are in mm, angles in degrees, and Z is up.
// File names are relative to this file; one that begins with builtin: is an example's.
// Put your own files in their place, then run `proveout check` or `proveout view` on it.
//
// Beside its `task`, a job may have:
//   machine: \"my_machine.ron\",
//   work: (at: (150, 0, 0), turn: (0, 0, 90)),   // where the work is, from the machine's base
//   margins: (tip: 0.3, tool: 2, links: 3, itself: 1),   // the least clearances
//   fixtures: [(name: \"clamp\", shape: Box(from: (0, 0, 0), to: (20, 40, 30)), on_work: true)],
//   program: \"from_another_tool.gcode\",   // to prove it as it is, and plan nothing
";

/// Writes a commented scene to start from, as `proveout new` does. The file must not be there yet.
///
/// `job` is `roads`, `milling`, `printing`, `fabric` or `sheets`.
pub fn write_example(job: &str, file: impl AsRef<Path>) -> Result<()> {
    let file = file.as_ref();
    if file.symlink_metadata().is_ok() {
        let error = InputError::new("is there already").in_file(file.display());
        return Err(error.with_hint("name another file with -o"));
    }
    let example = files().read(&format!("builtin:scenes/{}.ron", job.to_lowercase()))?;
    let example = String::from_utf8_lossy(&example).replace("\"../assets/", "\"builtin:assets/");
    scene::write_whole(file, format!("{GUIDE}{example}").as_bytes())
}

/// The names of the built-in scenes that must be refused.
pub fn refused_examples() -> Vec<String> {
    SCENES.get_dir("refused").map(|folder| scenes_in(folder, "scenes/refused")).unwrap_or_default()
}

/// The names of all the built-in scenes.
pub fn examples() -> Vec<String> {
    [scenes_in(&SCENES, "scenes"), refused_examples()].concat()
}

fn scenes_in(folder: &Dir<'_>, path: &str) -> Vec<String> {
    let names = folder.files().filter_map(|file| file.path().file_name()?.to_str());
    names
        .filter(|name| name.ends_with(".ron"))
        .map(|name| format!("builtin:{path}/{name}"))
        .collect()
}

/// The current folder, and the built-in assets and scenes.
pub fn files() -> Files {
    Files::new(|path| {
        let file = match path.split_once('/')? {
            ("assets", name) => ASSETS.get_file(name),
            ("scenes", name) => SCENES.get_file(name),
            _ => None,
        };
        file.map(|file| file.contents().to_vec())
    })
}
