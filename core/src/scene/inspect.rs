//! What was read from a file, and what was assumed. A new format is registered here.

use serde_json::{Value, json};

use super::Scene;
use crate::controllers::gcode;
use crate::controllers::mycobot::{self, Statement};
use crate::files::{Files, has_extension};
use crate::formats::pattern::ReadSettings;
use crate::formats::photo::TraceSettings;
use crate::formats::{apt, ls, maps};
use crate::jobs::roads::network;
use crate::jobs::sheets::{self, Sizing};
use crate::jobs::{fabric, milling};
use crate::{InputError, Result};

/// The reading flags of the job commands.
#[derive(Debug, Clone, Default)]
pub struct Options {
    pub sizing: Sizing,
    pub photo: TraceSettings,
    pub pattern: ReadSettings,
    pub tool_path: apt::Reading,
}

/// One JSON object. `kind` says what the file is, and `assumed` lists what was assumed.
pub fn inspect(files: &Files, name: &str, options: &Options) -> Result<Value> {
    if crate::formats::backup::recognises(files, name) {
        return milling::inspect::backup(files, name);
    }
    files.parse(name, |bytes| {
        if Scene::recognises(name, bytes) {
            scene(bytes)
        } else if mycobot::recognises(bytes) {
            mycobot_program(bytes)
        } else if crate::controllers::gcode::print::recognises(bytes) {
            crate::jobs::printing::inspect(bytes)
        } else if fabric::is_source(bytes) {
            fabric::read_source(bytes, &options.photo, &options.pattern, None)?
                .describe(&options.pattern)
        } else if maps::recognises(bytes) {
            map(bytes)
        } else if let Some(found) = maps::elevation::inspect(name, bytes) {
            found
        } else if !apt::recognises(bytes) && crate::controllers::gcode::router::recognises(bytes) {
            crate::jobs::routing::inspect(bytes)
        } else if let Some(machine) =
            gcode::table::knife_machine(bytes).filter(|_| !sheets::is_laser_program(bytes))
        {
            fabric::describe_program(files, machine, bytes)
        } else if ls::recognises(bytes) || has_extension(name, "ls") {
            milling::inspect::program(bytes)
        } else if apt::recognises(bytes)
            || ["apt", "aptsource", "cls", "clsf", "ncl"].iter().any(|end| has_extension(name, end))
        {
            milling::inspect::tool_path(bytes, &options.tool_path)
        } else if sheets::is_laser_program(bytes) {
            sheets::describe_program(files, bytes)
        } else {
            let is_model = ["stl", "obj", "3mf"].iter().any(|kind| has_extension(name, kind));
            sheets::describe_model(bytes, &options.sizing).map_err(|error| match is_model {
                true => error,
                false => InputError::new("this is not a kind of file that Proveout reads"),
            })
        }
    })
}

fn scene(bytes: &[u8]) -> Result<Value> {
    let scene = Scene::read(bytes)?;
    let jobs: Vec<_> = scene.jobs.iter().map(|job| &job.name).collect();
    let includes: Vec<_> = scene.include.iter().map(|include| &include.scene).collect();
    Ok(
        json!({"kind": "scene", "about": scene.about, "jobs": jobs, "includes": includes, "assumed": []}),
    )
}

fn mycobot_program(bytes: &[u8]) -> Result<Value> {
    let statements = mycobot::read(bytes)?;
    let count = |is: fn(&Statement) -> bool| {
        statements.iter().filter(|(_, statement)| is(statement)).count()
    };
    let moves = count(|statement| matches!(statement, Statement::Move { .. }));
    let strokes = count(|statement| matches!(statement, Statement::Feed { on: true }));
    Ok(json!({"kind": "mycobot", "moves": moves, "strokes": strokes, "assumed": []}))
}

fn map(bytes: &[u8]) -> Result<Value> {
    let map = maps::read(bytes)?;
    let roads = network::list(&map, None);
    Ok(
        json!({"kind": "map", "encoding": map.format, "ways": map.ways.len(), "roads": roads, "assumed": map.notes}),
    )
}
