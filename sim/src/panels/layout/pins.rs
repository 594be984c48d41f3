//! The editor's changes to a job: its pins, and the settings that choose a layout.

use proveout_core::jobs::fabric::Fabric;
use proveout_core::jobs::nesting::Pinned;
use proveout_core::scene::{JobSettings, TaskSettings};

use super::board::{Board, Figure, Spot};
use crate::workshop::Station;

pub fn fabric_of(station: &Station) -> Option<&Fabric> {
    let TaskSettings::Fabric(fabric) = &station.job.settings.task else { return None };
    Some(fabric)
}

pub fn change_fabric(station: &mut Station, change: impl FnOnce(&mut Fabric)) {
    change_task(station, |task| {
        if let TaskSettings::Fabric(fabric) = task {
            change(fabric);
        }
    });
}

pub fn change_task(station: &mut Station, change: impl FnOnce(&mut TaskSettings)) {
    let mut task = station.job.settings.task.clone();
    change(&mut task);
    station.edit(JobSettings { task, ..station.job.settings.clone() });
}

fn change_pins(station: &mut Station, change: impl FnOnce(&mut Vec<Pinned>)) {
    change_task(station, |task| match task {
        TaskSettings::Fabric(fabric) => change(&mut fabric.pins),
        TaskSettings::Sheets(sheets) => change(&mut sheets.pins),
        _ => {}
    });
}

fn is_for(pin: &Pinned, figure: &Figure, board: &Board) -> bool {
    pin.copy == figure.key.1 && pin.piece == figure.key.0 && board.is_own(pin)
}

fn pin_of(figure: &Figure, spot: Spot, board: &Board) -> Pinned {
    let rounded = |value: f64, steps: f64| (value * steps).round() / steps + 0.0;
    let cloths = board.shown.outcome().report().stats.get("fabrics").and_then(|all| all.as_array());
    let mut pin = Pinned::default();
    (pin.piece, pin.copy) = figure.key.clone();
    pin.fabric = board.sheets()[figure.sheet].fabric.clone();
    pin.fabric.take_if(|_| cloths.is_none_or(|all| all.len() < 2));
    pin.sheet = spot.number;
    pin.at = spot.middle.to_array().map(|mm| rounded(mm, 1e3));
    pin.turn = rounded(spot.turn.to_degrees().rem_euclid(360.0), 1e4) % 360.0;
    pin
}

/// Pins a piece to a spot.
pub fn put(station: &mut Station, board: &Board, figure: &Figure, spot: Spot) {
    change_pins(station, |pins| {
        pins.retain(|pin| !is_for(pin, figure, board));
        // Empty sheets are not counted, so the other pins must go by the numbers that are shown.
        for pin in pins.iter_mut() {
            let held = board.figures.iter().find(|other| is_for(pin, other, board));
            pin.sheet = held.map_or(pin.sheet, |held| held.spot.number);
        }
        pins.push(pin_of(figure, spot, board));
    });
}

pub fn free(station: &mut Station, board: &Board, figure: &Figure) {
    change_pins(station, |pins| pins.retain(|pin| !is_for(pin, figure, board)));
}

/// Pins every piece where it lies, or none.
pub fn hold_all(station: &mut Station, board: &Board, is_held: bool) {
    change_pins(station, |pins| {
        pins.retain(|pin| !board.is_own(pin));
        let held = board.figures.iter().filter(|_| is_held);
        pins.extend(held.map(|figure| pin_of(figure, figure.spot, board)));
    });
}
