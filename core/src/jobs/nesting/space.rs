//! Where parts may lie. Sheets are laid in a row along X, so one search serves strips and sheets.

use super::form::Form;
use super::problem::Stock;
use crate::geometry::Vec2;
use crate::jobs::random::Random;

/// One form of a part, with the corner of its box at `x`, `y`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Spot {
    pub form: usize,
    pub x: f32,
    pub y: f32,
}

/// The stock inside its margins.
#[derive(Debug, Clone, Copy)]
pub(super) struct Space {
    pub width: f32,
    /// Infinite for a strip.
    pub sheet_length: f32,
    /// From one sheet to the next; zero for a strip.
    pub pitch: f32,
    /// Nothing may reach past this X.
    pub end: f32,
}

impl Space {
    pub fn new(stock: Stock, margin: f64, gap: f64) -> Self {
        let inner = |size: f64| (size - 2.0 * margin) as f32;
        let (width, sheet_length, pitch) = match stock {
            Stock::Strip { width } => (inner(width), f32::INFINITY, 0.0),
            Stock::Sheets { length, width } => {
                (inner(width), inner(length), (1.02 * length + 0.02 * width + 4.0 * gap).ceil())
            }
        };
        Self { width, sheet_length, pitch: pitch as f32, end: 0.0 }
    }

    pub fn sheet_of(&self, x: f32) -> usize {
        if self.pitch > 0.0 { (x / self.pitch) as usize } else { 0 }
    }

    pub fn start_of(&self, sheet: usize) -> f32 {
        sheet as f32 * self.pitch
    }

    pub fn on_sheet(&self, x: f32, y: f32) -> Vec2 {
        Vec2::new(f64::from(x - self.start_of(self.sheet_of(x))), f64::from(y))
    }

    /// The nearest spot on `sheet` that keeps the form inside it, if it has room.
    pub fn clamp(&self, form: &Form, sheet: usize, spot: Spot) -> Option<Spot> {
        let start = self.start_of(sheet);
        let last = (start + self.sheet_length).min(self.end) - form.length;
        (last >= start).then(|| Spot {
            form: spot.form,
            x: spot.x.clamp(start, last),
            y: spot.y.min(self.width - form.width).max(0.0),
        })
    }

    /// Any spot on `sheet`. A few more than their share lie against the edges.
    pub fn anywhere(&self, forms: &[Form], sheet: usize, random: &mut Random) -> Option<Spot> {
        let index = random.below(forms.len());
        let (form, start) = (&forms[index], self.start_of(sheet));
        let room = self.sheet_length.min(self.end - start) - form.length;
        let x = start + room * (1.04 * random.unit() - 0.02);
        let y = (self.width - form.width) * (1.1 * random.unit() - 0.05);
        self.clamp(form, sheet, Spot { form: index, x, y })
    }
}
