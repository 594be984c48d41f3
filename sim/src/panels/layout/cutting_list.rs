//! The cutting list of a fabric job: a card for each piece, with its picture.

use std::collections::BTreeMap;

use bevy_egui::egui::{
    Align, Label, Layout, Rect as Area, RichText, ScrollArea, Sense, Stroke, StrokeKind, Ui,
    UiBuilder, vec2,
};
use egui_phosphor::regular as icon;
use proveout_core::Result;
use proveout_core::formats::pattern::{Pattern, Piece, ReadSettings};
use proveout_core::geometry::Vec2;
use proveout_core::geometry::polygon::Region;
use proveout_core::jobs::fabric::{Fabric, NameRoom, pieces_as_read};

use super::canvas::{Lens, grain_arrow};
use super::overruling::{self, FIELDS};
use super::pins::fabric_of;
use crate::background::Cached;
use crate::language::{t, tf};
use crate::panels::style::{self, CORNER, palette};
use crate::panels::widgets;
use crate::panels::wording::with_fields;
use crate::workshop::Station;

#[derive(Default)]
pub struct CuttingList {
    /// By the settings that the reading depends on.
    read: Cached<Fabric, Pattern>,
    /// The same once it is overruled, by the revision of the job.
    overruled: Option<(u64, Result<Pattern>)>,
    /// The cells that fill each piece's picture, and a place inside it.
    pictures: BTreeMap<usize, (Vec<[Vec2; 4]>, Vec2)>,
    /// The piece's name as it was read.
    chosen: Option<String>,
}

/// The job with only the settings that say how its files are read.
fn reading_of(fabric: &Fabric) -> Fabric {
    let (mut reading, file) = (Fabric::default(), overruling::without_overruling(&fabric.file));
    (reading.patterns, reading.photo) = (fabric.patterns.clone(), fabric.photo.clone());
    (reading.file, reading.order, reading.grain) = (file, fabric.order.clone(), fabric.grain);
    reading
}

fn name_as_read<'a>(piece: &'a Piece, settings: &'a ReadSettings) -> &'a String {
    let renamed =
        settings.rename.iter().find(|(old, new)| **new == piece.name && piece.is_named(old));
    renamed.map_or(&piece.name, |(old, _)| old)
}

/// How many are cut, and from what.
fn instruction(piece: &Piece) -> String {
    let (cloth, copies, mirrored) = (&t(piece.cloth()), &piece.copies, &piece.mirrored);
    match (*copies, *mirrored) {
        (0, 0) => t("Not cut").to_owned(),
        (_, 0) => tf("Cut {copies} · {cloth}", &[("copies", copies), ("cloth", cloth)]),
        _ => tf(
            "Cut {copies} + {mirrored} mirrored · {cloth}",
            &[("copies", copies), ("mirrored", mirrored), ("cloth", cloth)],
        ),
    }
}

impl CuttingList {
    fn update(&mut self, station: &Station) {
        let Some(fabric) = fabric_of(station) else { return };
        if self.overruled.as_ref().is_some_and(|(revision, _)| *revision == station.revision) {
            return;
        }
        let read = self.read.get(reading_of(fabric), || {
            let (reading, files) = (reading_of(fabric), station.job.files.clone());
            move || pieces_as_read(&reading, &files)
        });
        if let Some(read) = read {
            let overruled =
                read.clone().and_then(|mut list| list.overrule(&fabric.file).map(|()| list));
            self.overruled = Some((station.revision, overruled));
            self.pictures.clear();
        }
    }

    pub fn picture(&mut self, ui: &mut Ui, area: Area, station: &Station) {
        self.update(station);
        let (Some((_, Ok(list))), Some(fabric)) = (&self.overruled, fabric_of(station)) else {
            return;
        };
        let mut ui = ui.new_child(UiBuilder::new().max_rect(area.shrink(12.0)));
        let (unit, gap) = (style::unit(&ui), 10.0);
        let width = ui.available_width() - gap;
        let columns = ((width + gap) / (7.5 * unit + gap)).floor().max(1.0);
        let size = vec2((width + gap) / columns - gap, 8.0 * unit);
        let pieces: Vec<(usize, &Piece)> = list.pieces.iter().enumerate().collect();
        let rows: Vec<_> = pieces.chunks(columns as usize).collect();
        ui.spacing_mut().item_spacing = vec2(gap, gap);
        ScrollArea::vertical().id_salt("cutting list").auto_shrink(false).show_rows(
            &mut ui,
            size.y,
            rows.len(),
            |ui, seen| {
                for row in &rows[seen] {
                    ui.horizontal(|ui| {
                        for &(index, piece) in *row {
                            let name = name_as_read(piece, &fabric.file);
                            let picture = self.pictures.entry(index).or_insert_with(|| {
                                (
                                    Region::from(piece.shape.clone()).trapezoids(),
                                    NameRoom::of(&piece.shape).middle,
                                )
                            });
                            let (area, response) = ui.allocate_exact_size(size, Sense::click());
                            let is_lit = response.hovered() || response.has_focus();
                            card(
                                ui,
                                area,
                                piece,
                                picture,
                                [self.chosen.as_ref() == Some(name), is_lit],
                            );
                            if response.clicked() {
                                self.chosen = Some(name.clone());
                            }
                        }
                    });
                }
            },
        );
    }

    pub fn show(&mut self, ui: &mut Ui, station: &mut Station) {
        self.update(station);
        let Some(settings) = fabric_of(station).map(|fabric| fabric.file.clone()) else { return };
        let list = match &self.overruled {
            None => return widgets::hint(ui, t("Reading the pattern…")),
            Some((_, Ok(list))) => list,
            Some((_, Err(error))) => {
                overruling::complaint(ui, error, station);
                return overruling::forgetting(ui, station);
            }
        };
        let is_chosen =
            |piece: &&Piece| Some(name_as_read(piece, &settings)) == self.chosen.as_ref();
        let chosen: Vec<&Piece> = list.pieces.iter().filter(is_chosen).collect();
        match (self.read.latest(), &self.chosen) {
            (Some(Ok(as_read)), Some(name)) if !chosen.is_empty() => {
                overruling::show(ui, station, as_read, name, &chosen);
            }
            _ => {
                station.drafts.retain(|key, _| !key.starts_with(FIELDS));
                widgets::hint(
                    ui,
                    t("Choose a piece to see why it was read so, and to overrule that."),
                );
                overruling::forgetting(ui, station);
            }
        }
        if !list.left_out.is_empty() {
            widgets::section(ui, t("Left out"));
        }
        for piece in list.left_out.iter().take(40) {
            let words =
                format!("{}: {}", piece.name, with_fields(&piece.why, &station.job.settings.task));
            widgets::beside(ui, palette(ui).warn, icon::WARNING, words);
        }
    }
}

fn card(
    ui: &mut Ui,
    area: Area,
    piece: &Piece,
    (cells, inside): &(Vec<[Vec2; 4]>, Vec2),
    [is_chosen, is_lit]: [bool; 2],
) {
    let (colours, painter) = (palette(ui), ui.painter().clone());
    let edge = if is_chosen {
        (2.0, colours.accent)
    } else {
        (1.0, if is_lit { colours.weak } else { colours.line })
    };
    painter.rect(area, CORNER + 2, colours.card, edge, StrokeKind::Inside);
    let (above, below) = area.shrink(8.0).split_top_bottom_at_fraction(0.68);
    let lens = Lens::fitting(piece.shape.bounds(), above, false);
    let is_cut = piece.copies + piece.mirrored > 0;
    let ink = if is_cut { colours.text } else { colours.weak };
    let line = |points: &[Vec2], is_closed, width, colour| {
        painter.add(lens.line(points.iter().copied(), is_closed, Stroke::new(width, colour)));
    };
    if is_cut {
        painter.add(
            lens.fill(cells.iter().copied(), colours.card.lerp_to_gamma(colours.accent, 0.14)),
        );
    }
    piece.seam.iter().for_each(|seam| line(seam, true, 0.6, colours.weak));
    piece.darts.iter().for_each(|dart| line(dart, false, 0.6, colours.weak));
    piece.slits.iter().for_each(|slit| line(slit, false, 1.0, ink));
    piece.shape.rings().for_each(|ring| line(ring, true, 1.2, ink));
    piece.fold.iter().for_each(|ends| line(ends, false, 3.5, colours.accent));
    for notch in &piece.notches {
        painter.circle_filled(lens.to_window(notch.at.into()), 2.0, colours.bad);
    }
    let arrow =
        |grain| grain_arrow(lens.to_window(*inside), grain, 32.0, Stroke::new(1.3, colours.good));
    painter.extend(piece.grain.map(arrow));

    let mut ui =
        ui.new_child(UiBuilder::new().max_rect(below).layout(Layout::top_down(Align::Min)));
    ui.spacing_mut().item_spacing.y = 1.0;
    let sides = piece.shape.bounds().size();
    let mut facts = format!("{:.0} × {:.0} mm", sides.x, sides.y);
    piece
        .size
        .iter()
        .for_each(|size| facts = format!("{} · {facts}", tf("Size {size}", &[("size", size)])));
    piece.fold.iter().for_each(|_| facts = format!("{facts} · {}", t("Fold")));
    let count = match piece.doubt() {
        Some(_) => RichText::new(format!("{} {}", icon::WARNING, t("Needs your answer")))
            .color(colours.warn),
        None => RichText::new(instruction(piece)).color(ink),
    };
    for words in [style::strong(&piece.name), count.small(), RichText::new(facts).small().weak()] {
        ui.add(Label::new(words).truncate());
    }
}
