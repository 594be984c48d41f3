//! A field for one number, with its unit after it.

use std::ops::RangeInclusive;

use bevy_egui::egui::Ui;
use proveout_core::error::require_within;
use proveout_core::formats::gcode;
use proveout_core::settings::Unit;

use super::field::Field;
use crate::workshop::Drafts;

pub struct Number<'a> {
    /// As in [`Field::label`].
    pub key: &'a str,
    pub value: f64,
    pub unit: Unit,
    pub range: RangeInclusive<f64>,
}

/// Gives a new value as soon as one is typed.
pub fn show(ui: &mut Ui, drafts: &mut Drafts, number: Number<'_>) -> Option<f64> {
    let field = Field {
        label: number.key,
        written: gcode::Number(number.value, 2).to_string(),
        hint: "",
        has_lines: false,
        width: ui.available_width(),
    };
    field.show_in(number.unit.symbol(), ui, drafts, |words| {
        let value = number.unit.number(words)?;
        require_within("the number", value, number.range).map(|()| value)
    })
}
