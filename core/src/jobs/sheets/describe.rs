//! What `inspect` says of a model, and of a laser's program.

use serde_json::{Value, json};

use super::foreign;
use super::settings::DEFAULT_MACHINE;
use super::sizing::Sizing;
use crate::Result;
use crate::controllers::gcode;
use crate::files::Files;
use crate::formats::model;
use crate::geometry::slice::Slicer;
use crate::machines::table::Table;
use crate::model::rounded;

pub fn describe_model(bytes: &[u8], sizing: &Sizing) -> Result<Value> {
    let model = model::read(bytes)?;
    let factor = sizing.factor(&model)?;
    let is_unitless = model.unit.is_none() && *sizing == Sizing::default();
    let unitless =
        "the file has no units: they are taken as mm. --units, --scale or --size changes that.";
    let assumed: Vec<String> =
        is_unitless.then(|| unitless.to_owned()).into_iter().chain(sizing.hint(&model)).collect();
    let mesh = model.mesh.mapped(|vertex| vertex * factor);
    let bounds = mesh.bounds();
    let fine = |value: f64| (value * 1e6).round() / 1e6 + 0.0;
    let [extents, min, max] =
        [bounds.extents(), bounds.mins, bounds.maxs].map(|point| point.to_array().map(fine));
    Ok(json!({
        "kind": "mesh", "triangles": mesh.triangles.len(), "vertices": mesh.vertices.len(),
        "extents": extents, "min": min, "max": max,
        "open_edges": Slicer::new(&mesh).open_edges(), "assumed": assumed,
    }))
}

pub fn describe_program(files: &Files, bytes: &[u8]) -> Result<Value> {
    let mut table = Table::load(files, DEFAULT_MACHINE)?;
    let suited = foreign::suit(&mut table, bytes, false).into_iter().map(|finding| finding.message);
    let assumed: Vec<String> =
        ["it is for the built-in laser".to_owned()].into_iter().chain(suited).collect();
    let read = gcode::table::read(bytes, &table, 0.0)?;
    let moves = read.reading.steps.iter().filter(|step| step.from != step.to);
    let burnt = moves
        .clone()
        .filter(|step| step.power > 0.0)
        .map(|step| step.length())
        .fold(0.0, |sum, length| sum + length);
    Ok(json!({
        "kind": "laser", "moves": moves.count(), "burn_length_mm": rounded(burnt),
        "duration_s": rounded(read.motion().duration()), "assumed": assumed,
    }))
}
