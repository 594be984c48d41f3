//! Slicing the rest of a print again, with all that was not asked for kept as it is.

use std::sync::Arc;

use super::change::Change;
use super::{slicer, splice};
use crate::controllers::gcode::Action;
use crate::controllers::gcode::print::{Feature, Print};
use crate::files::Files;
use crate::formats::gcode::rounded;
use crate::formats::text::{number, one_line};
use crate::geometry::{Aabb, Mesh, Vec2, bounds_of};
use crate::machines::printer::Printer;
use crate::materials::deposit::print::{SliceSettings, Source, usual_thickness};
use crate::model::Bytes;
use crate::{InputError, Result};

/// PrusaSlicer's settings that shape the print have one of these in their names, and none of those.
const KEPT: &str = "acceleration bridge brim cool elefant extrusion_ fan fill fuzzy gap_ ironing overhang perimeter raft \
                    retract seam skirt slowdown solid speed spiral support_material thin_walls xy_size";
const NOT_KEPT: &str = "extruder gcode machine_ post_ tower";
/// OrcaSlicer's names for some of them.
const RENAMED: [(&str, &str); 6] = [
    ("top_shell_layers", "top_solid_layers"),
    ("bottom_shell_layers", "bottom_solid_layers"),
    ("outer_wall_speed", "external_perimeter_speed"),
    ("sparse_infill_speed", "infill_speed"),
    ("internal_solid_infill_speed", "solid_infill_speed"),
    ("filament_flow_ratio", "extrusion_multiplier"),
];

/// The new text, and the model and settings that it came from.
pub(super) fn reslice(
    known: Option<&Source>,
    model: Option<&str>,
    changes: &[(String, String)],
    print: &Print,
    next: usize,
    files: &Files,
) -> Result<(String, Source)> {
    let model = match (model, known) {
        (Some(file), _) => Arc::new(slicer::read_model(files, file, 1.0, None)?),
        (_, Some(known)) => known.model.clone(),
        _ => {
            return Err(InputError::new("this print came as G-code, so its model is not known")
                .with_hint("name it with model=FILE.stl, turned as it was for slicing"));
        }
    };
    let mut source = match known.filter(|known| known.is_origin) {
        Some(known) => Source { model, ..known.clone() },
        None => stated_in(print, model),
    };
    // The material is in the machine already, so the heat stays as it is.
    let state = print.interpreter_at(print.layer_start(next.max(1)).offset).state;
    source.settings.temperature = state.nozzle_targets[state.nozzle(&print.printer)];
    source.settings.bed_temperature = state.bed_target;
    changes.iter().try_for_each(|(key, value)| set(&mut source, key, value))?;
    Ok((spliced(&source, print, next, files)?, source))
}

/// The settings that a file says it was sliced with.
fn stated_in(print: &Print, model: Arc<Mesh>) -> Source {
    let (stated, mut settings) = (&print.header.settings, SliceSettings::default());
    let thickness = stated.number(&["layer_height", "layer height", "layerheight"], 0.02..=2.0);
    settings.layer_height = thickness.unwrap_or_else(|| rounded(usual_thickness(print), 3));
    let infill =
        ["fill_density", "sparse_infill_density", "infill_sparse_density", "infillpercentage"];
    settings.infill = stated.number(&infill, 0.0..=100.0).unwrap_or(settings.infill);
    let walls = stated
        .number(&["perimeters", "wall_loops", "wall_line_count", "perimeteroutlines"], 1.0..=50.0);
    settings.walls = walls.map_or(settings.walls, |walls| walls as usize);
    settings.speed = stated
        .number(&["perimeter_speed", "inner_wall_speed", "speed_print"], 1.0..=1000.0)
        .unwrap_or(settings.speed);
    settings.supports = print.moves.iter().any(|step| step.feature == Feature::Support);
    let has = |words: &str, key: &str| words.split_whitespace().any(|word| key.contains(word));
    let is_name = |key: &str| key.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    let inherited = match stated.text(&["perimeters"]) {
        Some(_) => stated
            .0
            .iter()
            .filter(|(key, _)| is_name(key) && has(KEPT, key) && !has(NOT_KEPT, key))
            .map(|(key, value)| (key.clone(), value.clone()))
            .collect(),
        None => RENAMED
            .iter()
            .filter_map(|(own, name)| {
                Some((name.to_string(), stated.number(&[own], 0.1..=1000.0)?.to_string()))
            })
            .collect(),
    };
    Source { model, settings, inherited, is_origin: true }
}

fn set(Source { settings, inherited, .. }: &mut Source, key: &str, value: &str) -> Result<()> {
    let amount = number(value.trim_end_matches('%'));
    // What is inherited would win over the new value.
    let mut forget = |keys: &[&str]| inherited.retain(|key, _| !keys.contains(&key.as_str()));
    match key.replace('_', "-").as_str() {
        "layer-height" => {
            settings.layer_height = amount?;
            forget(&["top_solid_layers", "bottom_solid_layers"]);
        }
        "infill" => {
            settings.infill = amount?;
            forget(if settings.infill > 99.0 {
                &["fill_density", "fill_pattern"]
            } else {
                &["fill_density"]
            });
        }
        "walls" => {
            settings.walls = amount? as usize;
            forget(&["perimeters"]);
        }
        "speed" => {
            settings.speed = amount?;
            forget(&[
                "perimeter_speed",
                "external_perimeter_speed",
                "infill_speed",
                "solid_infill_speed",
            ]);
        }
        "temperature" => settings.temperature = amount?,
        other => {
            return Err(InputError::new(format!("reslice does not take {}", one_line(other)))
                .with_hint(format!("write {}", Change::USAGE[0].0)));
        }
    }
    Ok(())
}

/// The least and the most that the fan runs at while the print's own beads are laid, from a layer on.
fn fan_range(print: &Print, next: usize) -> [f64; 2] {
    let (start, end) = (print.layer_start(next).offset, print.end.offset);
    let (mut interpreter, mut range) = (print.interpreter_at(start), [f64::MAX, 0.0]);
    for line in print.text[start..end].lines() {
        interpreter.run(line, &mut |state, action| {
            if matches!(action, Action::Move(path) if path.lays_bead()) {
                range = [range[0].min(state.fan), range[1].max(state.fan)];
            }
        });
    }
    [range[0].min(range[1]), range[1]]
}

fn wall_bounds(print: &Print) -> Aabb {
    let walls =
        print.beads(0..print.layers.len()).filter(|step| step.feature == Feature::OuterWall);
    bounds_of(walls.map(|step| step.to))
}

/// The whole model is sliced, so that floors and roofs come out as they would have. Its first
/// layer is made as thick as it must be for a later one to begin exactly at the join.
fn spliced(source: &Source, print: &Print, next: usize, files: &Files) -> Result<String> {
    let Source { model, settings, .. } = source;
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
    let mut printer = Printer::clone(&print.printer);
    let retraction = print
        .header
        .settings
        .number(&["retract_length", "retraction_length", "retraction_amount"], 0.0..=15.0);
    printer.pause.retract = retraction.unwrap_or(printer.pause.retract);
    let gcode = slicer::slice(&Source { settings, ..source.clone() }, &printer, files)?;
    let sliced = Print::read(Bytes::from(gcode).text()?, print.printer.clone())?;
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
    splice::replace(print, next, None, &sliced, shift.extend(lift), Some(fan_range(print, next)))
}
