//! The kinds of job, and which of them a file can go into.

use proveout_core::files::has_extension;
use proveout_core::scene::TaskSettings;
use proveout_core::{InputError, Result};
use serde_json::json;

/// Each kind as a scene names it, and in words.
pub const KINDS: [(&str, &str); 6] = [
    ("Roads", "Roads on a terrain model"),
    ("Milling", "Milling with a robot"),
    ("Print", "3D print"),
    ("Fabric", "Fabric cutting"),
    ("Sheets", "Laser-cut sheets"),
    ("Routing", "CNC router"),
];

/// A setting of a kind of job that names a file.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Use {
    pub kind: &'static str,
    pub setting: &'static str,
    pub words: &'static str,
    extensions: &'static [&'static str],
}

const USES: [Use; 9] = {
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
        of("Routing", "file", "Cut it on a router", &["nc", "ngc", "tap", "cnc"]),
        of("Print", "model", "Slice and print it", &["stl"]),
        of("Print", "gcode", "Print it", &["gcode", "gco", "g"]),
        of(
            "Fabric",
            "patterns",
            "Cut it from cloth",
            &["jpg", "jpeg", "png", "svg", "dxf", "pdf", "plt", "hpgl"],
        ),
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
        let is_own = |task: &&TaskSettings| json!(task).get(self.kind).is_some();
        let new = serde_json::from_value(json!({self.kind: {}}))
            .map_err(|error| InputError::new(error.to_string()))?;
        with_input(task.filter(is_own).unwrap_or(&new), self.setting, path)
    }
}

/// The task once the setting with this label names the file at `path`. A list keeps its other files.
pub fn with_input(task: &TaskSettings, label: &str, path: &str) -> Result<TaskSettings> {
    let (settings, values) = task.settings();
    let setting = (settings.iter().find(|setting| setting.label() == label))
        .ok_or_else(|| InputError::new(format!("this job takes no {label}")))?;
    let mut names = setting.write(setting.value_in(&values));
    names.retain(|_| setting.kind.has_entries());
    task.with(setting, setting.parse(names.iter().map(String::as_str).chain([path]))?)
}
