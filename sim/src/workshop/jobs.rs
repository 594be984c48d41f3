//! The kinds of job, and which of their settings a file can go into.

use egui_phosphor::regular as icon;
use proveout_core::files::has_extension;
use proveout_core::scene::TaskSettings;
use proveout_core::settings::Setting;
use proveout_core::{InputError, Result};
use serde_json::json;

use crate::language::later;

#[derive(Debug, PartialEq)]
pub struct JobKind {
    /// As a scene names it.
    pub name: &'static str,
    pub title: &'static str,
    pub icon: &'static str,
    /// How the names of its built-in scenes begin.
    pub examples: &'static str,
    /// The words that the files of its machines begin with.
    pub machines: &'static [&'static str],
    pub inputs: &'static [Input],
}

/// A setting that names a file.
#[derive(Debug, PartialEq)]
pub struct Input {
    pub label: &'static str,
    /// What a new job does with such a file.
    pub words: &'static str,
    extensions: &'static [&'static str],
}

const fn input(
    label: &'static str,
    words: &'static str,
    extensions: &'static [&'static str],
) -> Input {
    Input { label, words, extensions }
}

pub static KINDS: [JobKind; 6] = [
    JobKind {
        name: "Print",
        title: later("3D print"),
        icon: icon::CUBE_TRANSPARENT,
        examples: "printing",
        machines: &["Printer"],
        inputs: &[
            input("model", later("Slice and print it"), &["stl", "obj", "3mf"]),
            input("gcode", later("Print it"), &["gcode", "gco", "g", "bgcode"]),
        ],
    },
    JobKind {
        name: "Sheets",
        title: later("Laser cutting"),
        icon: icon::STACK,
        examples: "sheets",
        machines: &["Table"],
        inputs: &[input(
            "model",
            later("Cut it from sheets"),
            &["stl", "obj", "3mf", "svg", "dxf"],
        )],
    },
    JobKind {
        name: "Routing",
        title: later("CNC router"),
        icon: icon::GEAR_SIX,
        examples: "router",
        machines: &["Table"],
        inputs: &[
            input(
                "file",
                later("Cut it on a router"),
                &["nc", "ngc", "tap", "cnc", "gcode", "gc", "cls", "apt", "cl", "ncl", "aptsource"],
            ),
            input("stock", later("Rout it as stock"), &["stl"]),
            input("design", "", &["stl"]),
            input("tool table", "", &["tbl"]),
        ],
    },
    JobKind {
        name: "Fabric",
        title: later("Fabric cutting"),
        icon: icon::SCISSORS,
        examples: "fabric",
        machines: &["Table"],
        inputs: &[input(
            "patterns",
            later("Cut it from cloth"),
            &["jpg", "jpeg", "png", "svg", "dxf", "pdf", "plt", "hpgl"],
        )],
    },
    JobKind {
        name: "Milling",
        title: later("Robot milling"),
        icon: icon::ROBOT,
        examples: "milling",
        machines: &["Fanuc"],
        inputs: &[
            input(
                "toolpath",
                later("Mill along it"),
                &["cls", "apt", "cl", "ncl", "aptsource", "txt", "nc", "ngc", "tap"],
            ),
            input("stock", later("Mill it as stock"), &["stl"]),
            input("design", "", &["stl"]),
        ],
    },
    JobKind {
        name: "Roads",
        title: later("Roads on terrain"),
        icon: icon::MOUNTAINS,
        examples: "roads",
        machines: &["MyCobot", "Table"],
        inputs: &[
            input(
                "terrain",
                later("Draw roads on it"),
                &["stl", "asc", "hgt", "zip", "tif", "tiff"],
            ),
            input(
                "map",
                later("Draw its roads"),
                &["osm", "pbf", "gz", "json", "geojson", "gpx", "xml"],
            ),
        ],
    },
];

impl JobKind {
    pub fn of(task: &TaskSettings) -> Option<&'static Self> {
        let is_own = |kind: &&Self| {
            kind.blank()
                .is_ok_and(|blank| std::mem::discriminant(&blank) == std::mem::discriminant(task))
        };
        KINDS.iter().find(is_own)
    }

    /// A task with nothing set.
    pub fn blank(&self) -> Result<TaskSettings> {
        serde_json::from_value(json!({self.name: {}}))
            .map_err(|error| InputError::new(error.to_string()))
    }
}

impl Input {
    pub fn takes(&self, path: &str) -> bool {
        self.extensions.iter().any(|extension| has_extension(path, extension))
    }
}

/// The files that the setting with this label usually names.
pub fn extensions_of(task: &TaskSettings, label: &str) -> &'static [&'static str] {
    let mut inputs = JobKind::of(task).into_iter().flat_map(|kind| kind.inputs);
    inputs.find(|input| input.label == label).map_or(&[], |input| input.extensions)
}

pub fn setting_of(task: &TaskSettings, label: &str) -> Result<&'static Setting> {
    (task.settings().0.iter().find(|setting| setting.label() == label))
        .ok_or_else(|| InputError::new(format!("this job takes no {label}")))
}

/// The task once the setting with this label names the file at `path`. A list keeps its other files.
pub fn with_input(task: &TaskSettings, label: &str, path: &str) -> Result<TaskSettings> {
    let setting = setting_of(task, label)?;
    let mut names = setting.write(setting.value_in(&task.settings().1));
    names.retain(|name| setting.kind.has_entries() && name != path);
    task.with(setting, setting.parse(names.iter().map(String::as_str).chain([path]))?)
}
