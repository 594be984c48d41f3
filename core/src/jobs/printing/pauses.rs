//! Pauses that are written into the G-code, so that they work from a card or another host.

use std::sync::Arc;

use super::script::Script;
use crate::Result;
use crate::controllers::gcode::print::{Event, Print};
use crate::formats::memory;
use crate::geometry::Vec2;
use crate::machines::printer::{Firmware, Kinematics, Maker};
use crate::materials::deposit::print::Printing;
use crate::model::Bytes;

/// The park's distance from the edge of the reach, in mm.
pub(super) const INSET: f64 = 10.0;

/// Where to park, best first: a purge should not land on the print.
pub(super) fn parks(print: &Print) -> Vec<Vec2> {
    let (printer, bounds) = (&print.printer, print.bounds());
    let reach = printer.reach();
    let (low, high) = (reach.low() + INSET, reach.high() - INSET);
    let mut parks = [Vec2::new(low.x, high.y), high, Vec2::new(reach.centre().x, high.y)];
    if bounds.mins.x - low.x < high.x - bounds.maxs.x {
        parks.swap(0, 1);
    }
    if let Kinematics::Delta(delta) = printer.kinematics {
        // Only the bed is sure to be in reach, and a wipe goes inwards from there.
        let radius = delta.radius.min(printer.bed.max[1]) - INSET;
        parks = parks.map(|park| park.clamp_length_max(radius.max(0.0)).trunc());
    }
    printer.pause.park.map(Vec2::from_array).into_iter().chain(parks).collect()
}

/// A pause for each planned layer that has none yet, with its offset in the text of `print`.
pub(super) fn missing(print: &Print, printing: &Printing) -> Vec<(usize, String)> {
    let (mut pauses, mut skimmed) = (Vec::new(), 0);
    let mut interpreter = print.interpreter_at(0);
    for layer in (0..print.layers.len())
        .filter(|&layer| printing.pauses_before(layer + 1) && !has_pause(print, layer))
    {
        let start = print.layer_start(layer);
        // The pause belongs to the layer that it comes before, so it follows that layer's mark.
        let mark = print.text[start.offset..].split_inclusive('\n').next().filter(|_| print.marked);
        let at = start.offset + mark.map_or(0, str::len);
        let before = &print.text[std::mem::replace(&mut skimmed, at)..at];
        before.lines().for_each(|line| interpreter.skim(line));
        let mut script = Script::new(&print.printer, interpreter.state);
        write_pause(&mut script, print, layer);
        let opening = if before.is_empty() || before.ends_with('\n') { "" } else { "\n" };
        pauses.push((at, [opening, &script.text].concat()));
    }
    pauses
}

/// `text` with lines put in at some offsets, in order. Text that is not shared is not copied.
pub(super) fn written_into(text: Arc<String>, pauses: &[(usize, String)]) -> Result<Bytes> {
    let mut added: usize = pauses.iter().map(|(_, lines)| lines.len()).sum();
    memory::require("writing the pauses into the G-code", text.len() + added)?;
    let mut bytes = Arc::unwrap_or_clone(text).into_bytes();
    let mut end = bytes.len();
    bytes.reserve_exact(added);
    bytes.resize(end + added, 0);
    for (at, lines) in pauses.iter().rev() {
        bytes.copy_within(*at..end, at + added);
        (end, added) = (*at, added - lines.len());
        bytes[at + added..][..lines.len()].copy_from_slice(lines.as_bytes());
    }
    Ok(bytes.into())
}

/// Whether the file pauses between the beads of a layer and those before it.
pub fn has_pause(print: &Print, layer: usize) -> bool {
    let start = print.layer_start(layer).moves;
    let is_bead = |index: &usize| print.moves.at(*index).is_bead();
    let after = (0..start).rfind(is_bead).map_or(0, |last| last + 1);
    let until = (start..print.moves.len()).find(is_bead).unwrap_or(print.moves.len());
    print
        .notes
        .iter()
        .any(|note| note.event == Event::Pause && (after..=until).contains(&note.moves))
}

fn write_pause(script: &mut Script, print: &Print, layer: usize) {
    let printer = &print.printer;
    // A profile that names M25 does so because the printer's display does not answer M0.
    let stated = print.header.settings.text(&["pause_print_gcode", "machine_pause_gcode"]);
    let own = match (printer.firmware, printer.stock_codes) {
        (Firmware::Klipper, _) => "PAUSE",
        (_, Some(Maker::Bambu)) => "M400 U1",
        (Firmware::Prusa, _) | (_, Some(Maker::Prusa)) => "M601",
        _ if stated.is_some_and(|code| code.starts_with("M25")) => "M25",
        _ => return park_and_wait(script, print, layer),
    };
    script.line(own);
}

/// Marlin's `M0` only waits, with the nozzle where it is and the motors free to time out.
fn park_and_wait(script: &mut Script, print: &Print, layer: usize) {
    let (printer, target) = (&print.printer, *script.state());
    let heights = print.layers[..layer]
        .iter()
        .map(|below| below.z)
        .chain(printer.clips.iter().map(|clip| clip.height));
    let over = (heights.fold(target.position.z, f64::max) + printer.pause.lift).min(printer.height);
    if target.is_homed() {
        script.travel(parks(print)[0].extend(over), over);
    }
    ["M400", "M84 S0", "M0"].into_iter().for_each(|line| script.line(line));
    script.line(format_args!("M84 S{}", printer.firmware.idle_time_out()));
    script.travel(target.position, over);
    script.restore_modes(&target);
}
