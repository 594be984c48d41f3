//! The raw material of a milled or routed job, by its size.

use bevy_egui::egui::Ui;
use proveout_core::files::file_name;
use proveout_core::geometry::{Aabb, Vec3};
use proveout_core::jobs::milling::StockShape;
use proveout_core::model::rounded;
use proveout_core::scene::{JobSettings, TaskSettings};
use proveout_core::settings::Unit;

use super::numbers::{Numbers, POSITIONS, SIZES};
use crate::language::t;
use crate::panels::widgets;
use crate::workshop::Station;

/// Stock that is put around the cuts is at least this thick, in mm.
const THINNEST: f64 = 5.0;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Unstated,
    Block,
    Round,
    File,
}

/// The stock, if the kind of job has any.
pub fn stock_of(task: &mut TaskSettings) -> Option<&mut Option<StockShape>> {
    match task {
        TaskSettings::Milling(job) => Some(&mut job.stock),
        TaskSettings::Routing(job) => Some(&mut job.stock),
        _ => None,
    }
}

/// In whole mm around the present stock, or else around the cuts.
fn room(station: &Station) -> Aabb {
    let usual = Aabb::new(Vec3::NEG_Z * 20.0, Vec3::new(100.0, 100.0, 0.0));
    let around = station.material().unwrap_or(usual);
    let [low, high] = [(around.mins + 1e-3).floor(), (around.maxs - 1e-3).ceil()];
    Aabb::new(low.min(high - THINNEST), high)
}

pub fn block_for(station: &Station) -> StockShape {
    StockShape::Block(room(station).mins.into(), room(station).maxs.into())
}

pub fn show(ui: &mut Ui, station: &mut Station, settings: &mut JobSettings) -> bool {
    let is_routed = matches!(settings.task, TaskSettings::Routing(_));
    let Some(stock) = stock_of(&mut settings.task) else { return false };
    let before = stock.clone();
    widgets::section(ui, t("Stock"));
    let mut kind = match stock {
        None => Kind::Unstated,
        Some(StockShape::Block(..)) => Kind::Block,
        Some(StockShape::Round { .. }) => Kind::Round,
        Some(_) => Kind::File,
    };
    let unstated = if is_routed { t("From the program") } else { t("No stock") };
    let kinds = [
        (Kind::Unstated, unstated),
        (Kind::Block, t("Block")),
        (Kind::Round, t("Round bar")),
        (Kind::File, t("File")),
    ];
    let offered = &kinds[..if kind == Kind::File { 4 } else { 3 }];
    let is_other = widgets::segmented(ui, &mut kind, offered);
    if is_other {
        let Aabb { mins, maxs } = room(station);
        let diameter = 2.0 * mins.abs().max(maxs.abs()).truncate().max_element();
        *stock = match kind {
            Kind::Block => Some(block_for(station)),
            Kind::Round => Some(StockShape::Round { diameter, bottom: mins.z, top: maxs.z }),
            Kind::Unstated | Kind::File => None,
        };
    }
    let mut numbers = Numbers { owner: t("Stock").to_owned(), drafts: &mut station.drafts };
    if is_other {
        numbers.forget();
    }
    match stock {
        Some(StockShape::Block(corner, opposite)) => block(ui, &mut numbers, [corner, opposite]),
        Some(StockShape::Round { diameter, bottom, top }) => {
            let shown = ((*top - *bottom).abs(), top.max(*bottom));
            let mut typed = shown;
            numbers.size(ui, t("Diameter"), diameter);
            numbers.size(ui, t("Height"), &mut typed.0);
            numbers.one(ui, t("Z of its top"), (Unit::Mm, POSITIONS), &mut typed.1);
            if typed != shown {
                (*bottom, *top) = (rounded(typed.1 - typed.0), typed.1);
            }
        }
        Some(StockShape::Stl(file)) => widgets::hint(ui, file_name(file)),
        _ => {}
    }
    *stock != before
}

/// Its top front left corner stays, since that is where a program's zero usually is.
fn block(ui: &mut Ui, numbers: &mut Numbers<'_>, [corner, opposite]: [&mut [f64; 3]; 2]) {
    let (first, second) = (Vec3::from(*corner), Vec3::from(*opposite));
    let shown = [(first - second).abs(), first.min(second).with_z(first.z.max(second.z))]
        .map(<[f64; 3]>::from);
    let [mut size, mut top] = shown;
    numbers.each(ui, t("Size"), (Unit::Mm, SIZES), &mut size, [true; 3]);
    numbers.each(ui, t("Top front left corner"), (Unit::Mm, POSITIONS), &mut top, [true; 3]);
    widgets::hint(ui, t("The corner is measured from the program's zero."));
    if [size, top] != shown {
        *corner = [top[0], top[1], top[2] - size[2]].map(rounded);
        *opposite = [top[0] + size[0], top[1] + size[1], top[2]].map(rounded);
    }
}
