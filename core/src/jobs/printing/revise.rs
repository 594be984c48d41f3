//! Makes a change to a print, and takes the result through the gate again.

use std::sync::Arc;

use super::change::{Change, Object};
use super::inspect::text_of;
use super::overhangs::overhangs;
use super::splice::{self, layer_above};
use super::{hair, reslice};
use crate::controllers::gcode::print::Print;
use crate::files::{Files, file_stem};
use crate::formats::text::one_line;
use crate::formats::{memory, stl};
use crate::geometry::{Vec2, Vec3};
use crate::machines::printer::Area;
use crate::materials::Material;
use crate::materials::deposit::print::{Insert, Printing, hull};
use crate::model::Program;
use crate::verify::{Plan, Proven, verify};
use crate::{InputError, Result};

/// `job`, with `change` made from the layer `next` on, counted from 0. A refusal is an error.
pub fn revise(job: &Proven, next: usize, change: &Change, files: &Files) -> Result<Proven> {
    let (printing, examined) = job.printing()?;
    let mut printing = printing.clone();
    let text = apply(change, &mut printing, &examined.print, next, files)?;
    match change {
        Change::PauseAtLayer(_) | Change::PauseAtHeight(_) => job.with_pauses(printing.pauses),
        _ => prove(job, printing, text.unwrap_or_else(|| examined.print.text.clone())),
    }
}

/// `job`'s printer and fixtures, with the text and plans that an earlier run had come to.
pub fn adopt(
    job: &Proven,
    text: Arc<String>,
    inserts: Vec<Insert>,
    pauses: Vec<usize>,
) -> Result<Proven> {
    prove(
        job,
        Printing { inserts, pauses, is_altered: true, original: None, ..job.printing()?.0.clone() },
        text,
    )
}

fn prove(job: &Proven, printing: Printing, text: Arc<String>) -> Result<Proven> {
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
) -> Result<Option<Arc<String>>> {
    let ahead = |layer: usize| {
        let (first, last) = (next + 1, print.layers.len());
        let error = || {
            InputError::new(format!("layer {layer} is not among those to come, {first} to {last}"))
        };
        (first..=last).contains(&layer).then_some(layer).ok_or_else(error)
    };
    if change.rewrites() {
        // The new text is written into a list that doubles.
        memory::require("changing the print", 3 * print.text.len())?;
        (printing.is_altered, printing.original) = (true, None);
    }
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
        Change::Hair { hair, layers } => {
            return hair::add(print, next, *layers, *hair).map(|text| Some(text.into()));
        }
        Change::Skip(count) => {
            let text = splice::skip(print, next, *count)?;
            let left = print.layers.len().saturating_sub(*count);
            renumber(printing, next, |layer| {
                Some(layer.saturating_sub(*count).max(next + 1)).filter(|&layer| layer <= left)
            });
            return Ok(Some(text.into()));
        }
        Change::Rough { every, layers } => splice::roughen(print, next, *layers, *every)?,
        Change::Replace { file, layers } => {
            let other = files
                .parse(file, |bytes| Print::read(text_of(bytes, None)?, print.printer.clone()))?;
            splice::replace(print, next, *layers, &other, Vec3::ZERO, None)?
        }
        Change::Reslice { model, settings } => {
            let known = printing.source.as_ref();
            let (text, source) =
                reslice::reslice(known, model.as_deref(), settings, print, next, files)?;
            printing.source = Some(source);
            text
        }
    };
    // What is planned for later stays at its height.
    let changed = Print::read(text.into(), print.printer.clone())?;
    renumber(printing, next, |layer| {
        layer_above(&changed, splice::height_before(print, layer - 1)).ok()
    });
    Ok(Some(changed.text))
}

fn plan_pause(printing: &mut Printing, layer: usize) -> Option<Arc<String>> {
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
