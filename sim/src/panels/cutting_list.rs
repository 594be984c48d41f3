//! The cutting list of a fabric job: each piece with its picture, and why it was read so.

use bevy_egui::egui::{CollapsingHeader, Sense, Shape, Stroke, Ui, vec2};
use proveout_core::Result;
use proveout_core::files::Files;
use proveout_core::formats::pattern::{Pattern, Piece, ReadSettings};
use proveout_core::formats::photo::TraceSettings;
use proveout_core::geometry::Vec2;
use proveout_core::jobs::fabric::read_source;
use proveout_core::scene::TaskSettings;

use super::style;
use crate::background::Cached;
use crate::workshop::Station;

/// The side of a piece's picture, in points.
const PICTURE: f32 = 64.0;
/// A marker has hundreds of pieces, which the saved list shows.
const MAX_SHOWN: usize = 60;

type Reading = (Vec<String>, TraceSettings, ReadSettings);

#[derive(Default)]
pub struct CuttingList {
    read: Cached<Reading, Pattern>,
}

fn read((names, photo, settings): &Reading, files: &Files) -> Result<Pattern> {
    let mut all = Pattern::default();
    for name in names {
        let source = files.parse(name, |bytes| read_source(bytes, photo, settings, None))?;
        all.add(source.pattern, Some(name.as_str()).filter(|_| names.len() > 1));
    }
    all.overrule(settings).map(|()| all)
}

impl CuttingList {
    pub fn show(&mut self, ui: &mut Ui, station: &Station) {
        let TaskSettings::Fabric(task) = &station.job.settings.task else { return };
        CollapsingHeader::new("Cutting list").show(ui, |ui| {
            let mut settings = task.file.clone();
            settings.size = settings.size.or(task.order.keys().next().cloned());
            let reading = (task.patterns.clone(), task.photo.clone(), settings);
            self.read.get(reading.clone(), || {
                let files = station.job.files.clone();
                move || read(&reading, &files)
            });
            match self.read.latest().map(|pattern| &*pattern) {
                None => drop(ui.label("Reading the pattern…")),
                Some(Err(error)) => drop(ui.colored_label(style::RED, error.to_string())),
                Some(Ok(pattern)) => list(ui, pattern),
            }
        });
    }
}

fn list(ui: &mut Ui, pattern: &Pattern) {
    for piece in pattern.pieces.iter().take(MAX_SHOWN) {
        ui.horizontal(|ui| {
            picture(ui, piece);
            ui.vertical(|ui| {
                ui.strong(&piece.name);
                ui.label(piece.instruction());
                ui.colored_label(style::GREY, piece.why.join("; "));
                if let Some(doubt) = piece.doubt() {
                    ui.colored_label(style::RED, doubt.to_string());
                }
            });
        });
    }
    if pattern.pieces.len() > MAX_SHOWN {
        ui.label(format!("And {} more.", pattern.pieces.len() - MAX_SHOWN));
    }
    for piece in &pattern.left_out {
        ui.colored_label(style::AMBER, format!("{} is left out: {}.", piece.name, piece.why));
    }
    ui.colored_label(
        style::GREY,
        "To overrule it, set file cut, file fold or file rename under More settings.",
    );
}

fn picture(ui: &mut Ui, piece: &Piece) {
    let (space, _) = ui.allocate_exact_size(vec2(PICTURE, PICTURE), Sense::hover());
    let bounds = piece.shape.bounds();
    let place = |point: &Vec2| {
        let share = (*point - bounds.centre()) / bounds.size().max_element();
        space.center() + vec2(share.x as f32, -share.y as f32) * PICTURE
    };
    for ring in piece.shape.rings() {
        let points = ring.iter().map(place).collect();
        ui.painter().add(Shape::closed_line(points, Stroke::new(1.0_f32, style::INK)));
    }
    if let Some(ends) = &piece.fold {
        ui.painter().line_segment(ends.each_ref().map(place), Stroke::new(3.0_f32, style::BLUE));
    }
}
