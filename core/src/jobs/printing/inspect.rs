//! What `inspect` says of a printer's G-code.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::{Value, json};

use super::fit;
use super::overhangs::overhangs;
use crate::Result;
use crate::controllers::gcode::Remark;
use crate::controllers::gcode::print::{Event, Print};
use crate::formats::{memory, packed};
use crate::machines::printer::Printer;
use crate::materials::deposit::print::stats_of;
use crate::model::{Bytes, rounded};

/// The G-code in a file, which may be packed.
pub(super) fn text_of(bytes: &[u8], plate: Option<usize>) -> Result<Arc<String>> {
    memory::require("reading the G-code", bytes.len())?;
    packed::unpack(bytes, plate)?.map_or_else(|| bytes.into(), Bytes::from).text()
}

/// Reads G-code for a generic printer that fits it.
pub fn inspect(bytes: &[u8]) -> Result<Value> {
    let plates = packed::plates(bytes);
    let text = text_of(bytes, plates.first().copied())?;
    let (printer, fitted) = fit::fit(Printer::default(), &text);
    let print = Print::read(text, Arc::new(printer))?;
    print.require_moves()?;

    let mut features: BTreeMap<_, f64> = BTreeMap::new();
    for step in print.beads(0..print.layers.len()) {
        *features.entry(step.feature).or_default() += f64::from(step.filament);
    }
    let features = features.into_iter().map(
        |(feature, filament)| json!({"name": feature.name(), "filament_mm": rounded(filament)}),
    );
    let undeclared = print.notes.iter().filter_map(|note| match &note.event {
        Event::Remark(Remark::MayMove(name), _) => Some(name),
        _ => None,
    });
    let overhangs = overhangs(&print).into_iter().map(|overhang| {
        let [min, max] = [overhang.area.min, overhang.area.max].map(|corner| corner.map(rounded));
        json!({"layer": overhang.layer, "z": rounded(overhang.z), "min": min, "max": max})
    });
    let mut assumed = vec![fitted];
    if let [first, _, ..] = plates[..] {
        assumed.push(format!("these figures are of plate {first}, the first of {}", plates.len()));
    }
    if !print.marked {
        assumed.push(
            "no comment marks the layers, so they are found from the heights of the beads".into(),
        );
    }
    if print.closing.e_per_mm != 1.0 {
        assumed.push(
            "E is in mm³, so filament_mm3 is the sum of E, and filament_mm its length".into(),
        );
    }
    let mut found = json!({
        "kind": "print", "slicer": print.header.slicer, "duration_s": rounded(print.duration()),
        "features": features.collect::<Vec<_>>(), "undeclared": undeclared.collect::<Vec<_>>(),
        "overhangs": overhangs.collect::<Vec<_>>(), "assumed": assumed,
    });
    for (name, figure) in stats_of(&print) {
        found[name] = figure;
    }
    Ok(found)
}
