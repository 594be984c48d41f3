//! A pattern's photo, with the reference and the outlines that were found in it.

use std::sync::Arc;

use bevy_egui::egui::{
    Align2, Color32, ColorImage, ComboBox, CursorIcon, FontId, Rect as Area, Slider, Stroke,
    TextureHandle, TextureOptions, Ui, pos2,
};
use egui_phosphor::regular as icon;
use proveout_core::files::{file_name, has_extension};
use proveout_core::formats::photo::{Photo, Role, TraceSettings, Tracing, trace};
use proveout_core::geometry::Vec2;
use proveout_core::geometry::polygon::Rect;
use proveout_core::jobs::fabric::Fabric;

use super::canvas::{Canvas, Lens, Surface};
use super::outlines::Outlines;
use super::overruling::complaint;
use super::pins::{change_fabric, fabric_of};
use crate::background::Cached;
use crate::language::{t, tf};
use crate::panels::style::palette;
use crate::panels::widgets;
use crate::workshop::Station;

const LARGEST_SIDE: usize = 4096;

#[derive(Default)]
pub struct Tracer {
    which: usize,
    pictures: Cached<String, Picture>,
    /// With no corrections, so that a corner can be dragged without tracing again.
    tracings: Cached<(String, TraceSettings), Tracing>,
    /// Whether the last tracing is that of the job as it stands.
    is_current: bool,
    canvas: Canvas,
    outlines: Outlines,
    /// The next click is on the reference.
    is_pointing: bool,
}

struct Picture {
    photo: Arc<Photo>,
    /// The photo's pixels that the texture covers.
    extent: Rect,
    /// Until it is sent to the graphics card.
    pixels: Option<ColorImage>,
    texture: Option<TextureHandle>,
}

pub fn photos_of(fabric: &Fabric) -> Vec<&String> {
    let is_photo =
        |name: &&String| ["jpg", "jpeg", "png"].iter().any(|kind| has_extension(name, kind));
    fabric.patterns.iter().filter(is_photo).collect()
}

impl Tracer {
    /// Has the chosen photo decoded and traced.
    fn update(&mut self, ui: &Ui, station: &Station) -> Option<()> {
        let fabric = fabric_of(station)?;
        let photos = photos_of(fabric);
        let name = (*photos.get(self.which).or(photos.last())?).clone();
        let side = ui.input(|input| input.max_texture_side).min(LARGEST_SIDE);
        self.is_current = false;
        let picture = self.pictures.get(name.clone(), || {
            let (files, name) = (station.job.files.clone(), name.clone());
            move || {
                let photo = Arc::new(files.parse(&name, Photo::decode)?);
                let (size, rgb, reduction) = photo.for_screen(side);
                let far = Vec2::from(size.map(|side| (side * reduction) as f64));
                let extent = Rect { min: Vec2::splat(-0.5), max: far - 0.5 };
                Ok(Picture {
                    photo,
                    extent,
                    pixels: Some(ColorImage::from_rgb(size, &rgb)),
                    texture: None,
                })
            }
        });
        let photo = Arc::clone(&picture?.as_ref().ok()?.photo);
        // No photo has an empty name, so this leaves out all corrections.
        let settings = fabric.photo.of("");
        let tracing = self
            .tracings
            .get((name.clone(), settings.clone()), || move || Ok(trace(&photo, &settings)));
        self.outlines.follow(station, file_name(&name), tracing?.as_ref().ok()?);
        self.is_current = true;
        Some(())
    }

    fn has_failed(&mut self) -> bool {
        self.tracings
            .latest()
            .is_some_and(|tracing| tracing.as_ref().is_ok_and(|it| it.result.is_err()))
    }

    pub fn picture(&mut self, ui: &mut Ui, area: Area, station: &mut Station, may_edit: bool) {
        self.update(ui, station);
        ui.painter().rect_filled(area, 0.0, palette(ui).canvas);
        let is_pointing = self.is_pointing || self.has_failed();
        let Some(Ok(picture)) = self.pictures.latest() else { return };
        if let Some(pixels) = picture.pixels.take() {
            picture.texture = Some(ui.ctx().load_texture("photo", pixels, TextureOptions::LINEAR));
        }
        let surface =
            self.canvas.begin(ui, t("The photo"), Lens::fitting(picture.extent, area, true));
        let frame = surface.lens.area_of(picture.extent);
        surface.note_name(frame.min, "photo's first corner");
        surface.note_name(frame.max, "photo's last corner");
        if let Some(texture) = &picture.texture {
            let whole = Area::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0));
            surface.painter.image(texture.id(), frame, whole, Color32::WHITE);
        }
        let pointed = surface.pointer().filter(|pixel| picture.extent.contains(*pixel));
        if let Some(Ok(tracing)) = self.tracings.latest() {
            marks(ui, &surface, tracing);
        }
        if may_edit && is_pointing {
            surface.response.clone().on_hover_cursor(CursorIcon::Crosshair);
            if let Some(pixel) = pointed.filter(|_| surface.response.clicked()) {
                change_fabric(station, |fabric| {
                    fabric.photo.reference.at = Some(pixel.round().max(Vec2::ZERO).into())
                });
                self.is_pointing = false;
            }
        } else if may_edit && self.is_current {
            self.outlines.obey(ui, &surface, station);
        }
        self.outlines.draw(ui, &surface);
        self.canvas.end(ui, &surface, self.outlines.is_held());
    }

    pub fn show(&mut self, ui: &mut Ui, station: &mut Station) {
        self.update(ui, station);
        let Some(fabric) = fabric_of(station) else { return };
        let (photos, threshold) = (photos_of(fabric), fabric.photo.threshold);
        if photos.len() > 1 {
            let (mut which, name) =
                (self.which.min(photos.len() - 1), |at: usize| file_name(photos[at]));
            let list = ComboBox::from_id_salt("photo").truncate();
            widgets::row(ui, t("Photo"), |ui| list.show_index(ui, &mut which, photos.len(), name));
            if which != self.which {
                *self = Self { which, ..Self::default() };
            }
        }
        match (self.pictures.latest(), self.tracings.latest().filter(|_| self.is_current)) {
            (Some(Err(error)), _)
            | (_, Some(Err(error) | Ok(Tracing { result: Err(error), .. }))) => {
                complaint(ui, error, station);
            }
            (_, Some(Ok(Tracing { result: Ok(traced), .. }))) => {
                let scale = format!("{:.3}", traced.mm_per_pixel);
                widgets::hint(ui, tf("One pixel is about {scale} mm.", &[("scale", &scale)]));
            }
            (_, None) => widgets::hint(ui, t("Tracing the photo…")),
        }
        if self.is_pointing || self.has_failed() {
            widgets::hint(
                ui,
                t("Click the reference in the photo to tell it from others like it."),
            );
        } else if widgets::button(ui, icon::CROSSHAIR, t("Point at the reference")).clicked() {
            self.is_pointing = true;
        }
        let (mut is_automatic, mut percent) = (threshold.is_none(), threshold.unwrap_or(25.0));
        widgets::row(ui, t("Least contrast"), |ui| ui.checkbox(&mut is_automatic, t("Automatic")));
        if !is_automatic {
            ui.add(Slider::new(&mut percent, 1.0..=95.0).suffix("%").max_decimals(0));
        }
        let wanted = Some(percent).filter(|_| !is_automatic);
        if wanted != threshold {
            change_fabric(station, |fabric| fabric.photo.threshold = wanted);
        }
        if self.is_current && !self.has_failed() {
            self.outlines.show(ui, station);
        }
    }
}

/// The reference, what might be it, and what runs off the frame.
fn marks(ui: &Ui, surface: &Surface, tracing: &Tracing) {
    let colours = palette(ui);
    for mark in &tracing.marks {
        let (colour, words) = match mark.role {
            Role::Reference => (colours.accent, t("Reference")),
            Role::Candidate => (colours.warn, t("The reference?")),
            Role::CutOff => (colours.bad, t("Runs off the frame")),
            Role::Piece(_) => continue,
        };
        for stroke in [Stroke::new(4.0, colours.card), Stroke::new(2.0, colour)] {
            surface.painter.add(surface.lens.line(mark.ring.iter().copied(), true, stroke));
        }
        let around = surface.lens.area_of(Rect::around(mark.ring.iter().copied()));
        let galley =
            surface.painter.layout_no_wrap(words.to_owned(), FontId::proportional(12.0), colour);
        let tag = Align2::CENTER_TOP
            .anchor_size(around.center_bottom() + [0.0, 8.0].into(), galley.size());
        surface.painter.rect_filled(tag.expand(3.0), 4.0, colours.card);
        surface.painter.galley(tag.min, galley, colour);
    }
}
