//! The kinds of job, and which of them a file can go into.

use proveout_core::files::has_extension;
use proveout_core::scene::TaskSettings;
use proveout_core::{InputError, Result};
use serde_json::{Value, json};

/// Each kind as a scene names it, in words, and the settings that most jobs need.
pub const KINDS: [(&str, &str, &[&str]); 5] = [
    (
        "Roads",
        "Roads on a terrain model",
        &["terrain", "map", "bbox", "generalise", "gap", "max_tilt"],
    ),
    ("Milling", "Milling with a robot", &["toolpath", "stock", "design", "spin"]),
    ("Print", "3D print", &["gcode", "model", "scale"]),
    (
        "Fabric",
        "Fabric cutting",
        &["patterns", "allowance", "copies", "mirrored", "width", "photo"],
    ),
    ("Sheets", "Laser-cut sheets", &["model", "thickness", "mode", "size", "kerf"]),
];

/// A setting of a kind of job that names a file.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Use {
    pub kind: &'static str,
    pub setting: &'static str,
    pub words: &'static str,
    extensions: &'static [&'static str],
}

const USES: [Use; 8] = {
    const fn of(
        kind: &'static str,
        setting: &'static str,
        words: &'static str,
        extensions: &'static [&'static str],
    ) -> Use {
        Use { kind, setting, words, extensions }
    }
    [
        of("Roads", "terrain", "Draw roads on it", &["stl", "asc", "hgt", "zip", "tif", "tiff"]),
        of(
            "Roads",
            "map",
            "Draw its roads",
            &["osm", "pbf", "gz", "json", "geojson", "gpx", "xml"],
        ),
        of(
            "Milling",
            "toolpath",
            "Mill along it",
            &["cls", "apt", "cl", "ncl", "aptsource", "txt"],
        ),
        of("Milling", "stock", "Mill it as stock", &["stl"]),
        of("Print", "model", "Slice and print it", &["stl"]),
        of("Print", "gcode", "Print it", &["gcode", "gco", "g"]),
        of("Fabric", "patterns", "Cut it from cloth", &["jpg", "jpeg", "png", "svg", "dxf"]),
        of("Sheets", "model", "Cut it from sheets", &["stl", "obj", "3mf"]),
    ]
};

/// What a file can be used for, by its extension; everything, if that says nothing.
pub fn uses_of(path: &str) -> Vec<Use> {
    let fits = |used: &Use| used.extensions.iter().any(|extension| has_extension(path, extension));
    if USES.iter().any(fits) { USES.into_iter().filter(fits).collect() } else { USES.into() }
}

impl Use {
    /// `task` with the file in this setting, if it is of this kind, or else a new task with it.
    pub fn applied_to(self, task: Option<&TaskSettings>, path: &str) -> Result<TaskSettings> {
        let own = task
            .and_then(|task| serde_json::to_value(task).ok())
            .filter(|task| task.get(self.kind).is_some());
        let mut task = own.unwrap_or_else(|| json!({self.kind: {}}));
        task[self.kind][self.setting] =
            with_input(self.setting, &task[self.kind][self.setting], path);
        serde_json::from_value(task).map_err(|error| InputError::new(error.to_string()))
    }
}

/// The value of a setting once it names the file at `path`.
pub fn with_input(setting: &str, present: &Value, path: &str) -> Value {
    match setting {
        "stock" => json!({"Stl": path}),
        "patterns" | "programs" => {
            present.as_array().into_iter().flatten().cloned().chain([path.into()]).collect()
        }
        _ => path.into(),
    }
}
