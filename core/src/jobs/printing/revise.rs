//! Makes a change to a print, and takes the result through the gate again.

use std::sync::Arc;

use super::change::{Change, Object};
use super::overhangs::overhangs;
use super::splice::{self, layer_above};
use super::{hair, slicer};
use crate::controllers::gcode::marlin::{Feature, Print};
use crate::files::{Files, file_stem};
use crate::formats::gcode::rounded;
use crate::formats::stl;
use crate::formats::text::{number, one_line};
use crate::geometry::{Aabb, Vec2, Vec3, bounds_of};
use crate::machines::printer::Area;
use crate::materials::Material;
use crate::materials::deposit::print::{Insert, Printing, Source, hull};
use crate::model::Program;
use crate::verify::{Plan, Proven, verify};
use crate::{InputError, Result};

/// `job`, with `change` made from the layer `next` on, counted from 0. A refusal is an error.
pub fn revise(job: &Proven, next: usize, change: &Change, files: &Files) -> Result<Proven> {
    let (printing, examined) = job.printing()?;
    let mut printing = printing.clone();
    let text = apply(change, &mut printing, &examined.print, next, files)?;
    prove(job, printing, text.as_deref().unwrap_or(&examined.print.text))
}

/// `job`'s printer and fixtures, with the text and plans that an earlier run had come to.
pub fn adopt(job: &Proven, text: &str, inserts: Vec<Insert>, pauses: Vec<usize>) -> Result<Proven> {
    prove(job, Printing { inserts, pauses, ..job.printing()?.0.clone() }, text)
}

fn prove(job: &Proven, printing: Printing, text: &str) -> Result<Proven> {
    let name = job.report().programs.first().map_or("print.gcode", String::as_str);
    let plan =
        Plan { material: Material::Print(printing), ..job.plan_for(Program::single(name, text)) };
    let outcome = verify(plan)?;
    outcome.proven().ok_or_else(|| match outcome.first_error() {
        Some(error) => InputError::new(format!("{}: {}", error.kind, error.message)),
        None => InputError::new("the changed print is refused"),
    })
}

/// Updates the plans in `printing`, and gives the new text if there is one.
pub(super) fn apply(
    change: &Change,
    printing: &mut Printing,
    print: &Print,
    next: usize,
    files: &Files,
) -> Result<Option<String>> {
    let ahead = |layer: usize| {
        let (first, last) = (next + 1, print.layers.len());
        let error = || {
            InputError::new(format!("layer {layer} is not among those to come, {first} to {last}"))
        };
        (first..=last).contains(&layer).then_some(layer).ok_or_else(error)
    };
    let text = match change {
        Change::PauseAtLayer(layer) => {
            return ahead(*layer).map(|layer| plan_pause(printing, layer));
        }
        Change::PauseAtHeight(height) => {
            return ahead(layer_above(print, *height)?).map(|layer| plan_pause(printing, layer));
        }
        Change::Insert { object, at, before } => {
            let layer = ahead(before.unwrap_or(next + 1))?;
            printing.inserts.push(place(object, *at, layer, print, files)?);
            return Ok(None);
        }
        Change::Hair { hair, layers } => return hair::add(print, next, *layers, *hair).map(Some),
        Change::Skip(count) => {
            let text = splice::skip(print, next, *count)?;
            let left = print.layers.len().saturating_sub(*count);
            renumber(printing, next, |layer| {
                Some(layer.saturating_sub(*count).max(next + 1)).filter(|&layer| layer <= left)
            });
            return Ok(Some(text));
        }
        Change::Rough { every, layers } => splice::roughen(print, next, *layers, *every)?,
        Change::Replace { file, layers } => {
            let other = files
                .parse(file, |bytes| Print::read(Print::decode(bytes)?, print.printer.clone()))?;
            splice::replace(print, next, *layers, &other, Vec3::ZERO)?
        }
        Change::Reslice { model, settings } => {
            let mut source = source_of(printing, model.as_deref(), print, next, files)?;
            settings.iter().try_for_each(|(key, value)| set(&mut source, key, value))?;
            let text = reslice(&source, print, next)?;
            printing.source = Some(source);
            text
        }
    };
    // What is planned for later stays at its height.
    let changed = Print::read(text.as_str().into(), print.printer.clone())?;
    renumber(printing, next, |layer| {
        layer_above(&changed, splice::height_before(print, layer - 1)).ok()
    });
    Ok(Some(text))
}

fn plan_pause(printing: &mut Printing, layer: usize) -> Option<String> {
    printing.pauses.push(layer);
    None
}

/// Gives the plans after the layer `next` their new layers, and drops those that have none.
fn renumber(printing: &mut Printing, next: usize, new_number: impl Fn(usize) -> Option<usize>) {
    let keep =
        |layer: &mut usize| *layer <= next || new_number(*layer).map(|new| *layer = new).is_some();
    printing.pauses.retain_mut(|layer| keep(layer));
    printing.inserts.retain_mut(|insert| keep(&mut insert.before_layer));
}

fn place(
    object: &Object,
    at: Option<Vec2>,
    layer: usize,
    print: &Print,
    files: &Files,
) -> Result<Insert> {
    let under_overhang = || {
        let overhang = overhangs(print).into_iter().find(|overhang| overhang.layer == layer);
        overhang.map(|overhang| overhang.area.centre())
    };
    let at = at.or_else(under_overhang).ok_or_else(|| {
        InputError::new(format!("no overhang begins at layer {layer}, so the object needs a place"))
            .with_hint("give its middle with at=X,Y")
    })?;
    if print.printer.bed.excess(at) > 0.0 {
        return Err(InputError::new(format!("X{} Y{} is not on the bed", at.x, at.y)));
    }
    let (name, outline, height) = match object {
        Object::Block(size) => {
            let half = size.truncate() / 2.0;
            (
                "inserted object".into(),
                Area { min: (-half).into(), max: half.into() }.corners().to_vec(),
                size.z,
            )
        }
        Object::Model(file) => {
            let mesh = files.parse(file, stl::read)?;
            let bounds = mesh.bounds();
            let flat: Vec<Vec2> =
                mesh.vertices.iter().map(|&at| (at - bounds.center()).truncate()).collect();
            (format!("inserted {}", one_line(file_stem(file))), hull(&flat), bounds.extents().z)
        }
    };
    let outline = outline.into_iter().map(|corner| (corner + at).into()).collect();
    Ok(Insert { name, outline, height, before_layer: layer })
}

fn source_of(
    printing: &Printing,
    model: Option<&str>,
    print: &Print,
    next: usize,
    files: &Files,
) -> Result<Source> {
    let known = printing.source.as_ref();
    let model = match (model, known) {
        (Some(file), _) => Arc::new(files.parse(file, stl::read)?),
        (_, Some(known)) => known.model.clone(),
        _ => {
            return Err(InputError::new("this print came as G-code, so its model is not known")
                .with_hint("name it with model=FILE.stl, turned as it was for slicing"));
        }
    };
    let mut settings = known.map(|known| known.settings.clone()).unwrap_or_default();
    // The material is in the machine already, so the heat stays as it is.
    let state = print.interpreter_at(print.layer_start(next.max(1)).offset).state;
    settings.temperature = state.nozzle_targets[state.nozzle(&print.printer)];
    settings.bed_temperature = state.bed_target;
    Ok(Source { model, settings })
}

fn set(Source { settings, .. }: &mut Source, key: &str, value: &str) -> Result<()> {
    let amount = || number(value.trim_end_matches('%'));
    match key.replace('_', "-").as_str() {
        "layer-height" => settings.layer_height = amount()?,
        "infill" => settings.infill = amount()?,
        "walls" => settings.walls = amount()? as usize,
        "speed" => settings.speed = amount()?,
        "temperature" => settings.temperature = amount()?,
        other => {
            return Err(InputError::new(format!("reslice does not take {}", one_line(other)))
                .with_hint(format!("write {}", Change::USAGE[0].0)));
        }
    }
    Ok(())
}

fn wall_bounds(print: &Print) -> Aabb {
    let walls =
        print.beads(0..print.layers.len()).filter(|(_, step)| step.feature == Feature::OuterWall);
    bounds_of(walls.map(|(_, step)| step.to))
}

/// The whole model is sliced, so that floors and roofs come out as they would have. Its first
/// layer is made as thick as it must be for a later one to begin exactly at the join.
fn reslice(Source { model, settings }: &Source, print: &Print, next: usize) -> Result<String> {
    let (walls, size) = (wall_bounds(print), model.bounds().extents());
    if !walls.extents().is_finite() || walls.mins.x > walls.maxs.x {
        return Err(InputError::new(
            "this file does not mark its outer walls, so the model cannot be lined up with it",
        ));
    }
    // A raft, or layers that were skipped, put the model higher or lower than it is drawn.
    let thickest = print.layers.iter().skip(1).map(|layer| layer.thickness).fold(0.0, f64::max);
    let lift =
        Some(walls.maxs.z - size.z).filter(|lift| lift.abs() > 0.75 * thickest).unwrap_or(0.0);
    let join = splice::height_before(print, next) - lift;
    let mut settings = settings.clone();
    if next > 0 && join > 0.0 && settings.layer_height > 0.0 {
        let least = settings.layer_height.min(0.05);
        let below = ((join - least) / settings.layer_height + 1e-6).floor().max(0.0);
        let first = rounded(join - below * settings.layer_height, 3);
        settings.first_layer_height = Some(first.min(print.printer.hot_end.nozzle_diameter));
    }
    let gcode = slicer::slice(model, &print.printer, &settings)?;
    let sliced = Print::read(Print::decode(&gcode)?, print.printer.clone())?;
    let new_walls = wall_bounds(&sliced);
    let (old, new) = (walls.extents().truncate(), new_walls.extents().truncate());
    if (old - new).abs().max_element() > 1.0 {
        return Err(InputError::new(format!(
            "the model is {:.1} × {:.1} mm, but the print is {:.1} × {:.1} mm",
            new.x, new.y, old.x, old.y
        ))
        .with_hint("give one model, scaled and turned as it was for slicing"));
    }
    let shift = (walls.center() - new_walls.center()).truncate();
    // A model that was sliced here is in the same place again.
    let shift = if shift.length() < 0.2 { Vec2::ZERO } else { shift };
    splice::replace(print, next, None, &sliced, shift.extend(lift))
}
