//! Rows of figures that belong to one object.

use std::ops::RangeInclusive;

use bevy_egui::egui::{RichText, Ui};
use proveout_core::error::require_within;
use proveout_core::jobs::Place;
use proveout_core::model::rounded;
use proveout_core::settings::Unit;

use crate::language::t;
use crate::panels::field::Field;
use crate::panels::style::palette;
use crate::panels::widgets;
use crate::workshop::{Drafts, Freedom};

/// What a size and a position may be, in mm.
pub const SIZES: RangeInclusive<f64> = 0.1..=10_000.0;
pub const POSITIONS: RangeInclusive<f64> = -1e6..=1e6;

pub struct Numbers<'a> {
    /// Begins the name of each field, as in `Work: Position X`.
    pub owner: String,
    pub drafts: &'a mut Drafts,
}

impl Numbers<'_> {
    pub fn label(&self, row: &str) -> String {
        format!("{}: {row}", self.owner)
    }

    /// Drops the unfinished words of fields that are no longer there.
    pub fn forget(&mut self) {
        self.drafts.retain(|label, _| !label.starts_with(&self.owner));
    }

    fn field(
        &mut self,
        ui: &mut Ui,
        name: &str,
        (unit, range): (Unit, RangeInclusive<f64>),
        value: &mut f64,
        width: f32,
    ) {
        let field = Field {
            label: &self.label(name),
            written: rounded(*value).to_string(),
            hint: "",
            has_lines: false,
            width,
        };
        let parse = |words: &str| {
            unit.number(words).and_then(|it| require_within(name, it, range).map(|()| it))
        };
        *value = field.show(ui, self.drafts, parse).unwrap_or(*value);
    }

    /// One figure beside its label.
    pub fn one(
        &mut self,
        ui: &mut Ui,
        label: &str,
        (unit, range): (Unit, RangeInclusive<f64>),
        value: &mut f64,
    ) {
        widgets::row(ui, label, |ui| {
            self.field(ui, label, (unit, range), value, ui.available_width() * 0.55);
            ui.label(RichText::new(unit.symbol()).color(palette(ui).weak));
        });
    }

    pub fn size(&mut self, ui: &mut Ui, label: &str, value: &mut f64) {
        self.one(ui, label, (Unit::Mm, SIZES), value);
    }

    /// A figure for each of the `axes`, under one label.
    pub fn each(
        &mut self,
        ui: &mut Ui,
        label: &str,
        (unit, range): (Unit, RangeInclusive<f64>),
        values: &mut [f64; 3],
        axes: [bool; 3],
    ) {
        if axes == [false; 3] {
            return;
        }
        ui.horizontal(|ui| {
            ui.label(label);
            ui.label(RichText::new(unit.symbol()).color(palette(ui).weak));
        });
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            let width = ui.available_width() / 3.0 - ui.spacing().interact_size.y * 1.2;
            for (axis, letter) in
                ["X", "Y", "Z"].into_iter().enumerate().filter(|(axis, _)| axes[*axis])
            {
                ui.label(RichText::new(letter).color(palette(ui).axes[axis]));
                self.field(
                    ui,
                    &format!("{label} {letter}"),
                    (unit, range.clone()),
                    &mut values[axis],
                    width,
                );
            }
        });
    }

    /// Gives the place once it has been changed.
    pub fn place(&mut self, ui: &mut Ui, before: Place, freedom: Freedom) -> Option<Place> {
        let mut place = before;
        self.each(ui, t("Position"), (Unit::Mm, POSITIONS), &mut place.at, freedom.slides);
        self.each(ui, t("Turn"), (Unit::Degrees, -360.0..=360.0), &mut place.turn, freedom.turns);
        (place != before).then_some(place)
    }
}
