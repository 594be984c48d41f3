//! The machines, examples and scenes that are compiled in.

use include_dir::{Dir, include_dir};
use proveout_core::files::Files;

static ASSETS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/assets");
static SCENES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/scenes");

/// The names of the built-in scenes that must be refused.
pub fn refused_examples() -> Vec<String> {
    let files = SCENES.get_dir("refused").into_iter().flat_map(Dir::files);
    let names = files
        .filter_map(|file| file.path().file_name()?.to_str())
        .filter(|name| name.ends_with(".ron"));
    names.map(|name| format!("builtin:scenes/refused/{name}")).collect()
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
