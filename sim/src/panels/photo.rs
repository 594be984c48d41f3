//! A pattern's traced outline over its photo.

use bevy_egui::egui::{self, Color32, ColorImage, Rect, Sense, Slider, TextureHandle, Ui, pos2};
use proveout_core::InputError;
use proveout_core::files::has_extension;
use proveout_core::formats::photo::{Photo, TraceSettings, trace};
use proveout_core::scene::TaskSettings;

use super::style;
use crate::background::Cached;
use crate::session::Session;
use crate::workshop::Station;

const LARGEST_SIDE: u32 = 2048;

#[derive(Default)]
pub struct Tracer {
    traced: Cached<(String, TraceSettings), Traced>,
    which: usize,
    shows_machine: bool,
}

struct Traced {
    /// Until it is sent to the graphics card.
    pixels: Option<ColorImage>,
    texture: Option<TextureHandle>,
    photo_size: egui::Vec2,
}

fn photos_of(station: &Station) -> Option<(Vec<&String>, &TraceSettings)> {
    let TaskSettings::Fabric(fabric) = &station.job.settings.task else { return None };
    let is_photo = |name: &&String| {
        ["jpg", "jpeg", "png"].iter().any(|extension| has_extension(name, extension))
    };
    Some((fabric.patterns.iter().filter(is_photo).collect::<Vec<_>>(), &fabric.photo))
        .filter(|(photos, _)| !photos.is_empty())
}

fn retrace(station: &mut Station, change: impl FnOnce(&mut TraceSettings)) {
    let mut settings = station.job.settings.clone();
    if let TaskSettings::Fabric(fabric) = &mut settings.task {
        change(&mut fabric.photo);
        station.edit(settings);
    }
}

impl Tracer {
    pub fn controls(&mut self, ui: &mut Ui, station: &mut Station) {
        let Some((photos, settings)) = photos_of(station) else { return };
        style::heading(ui, "Tracing");
        ui.label("Click the reference in the photo to tell it from others like it.");
        ui.checkbox(&mut self.shows_machine, "Show the machine, not the photo");
        if photos.len() > 1 {
            ui.add(Slider::new(&mut self.which, 0..=photos.len() - 1).text("photo"));
        }
        let mut threshold = settings.threshold.unwrap_or(25.0);
        if ui.add(Slider::new(&mut threshold, 1.0..=95.0).text("threshold, %")).changed() {
            retrace(station, |settings| settings.threshold = Some(threshold));
        }
    }

    /// Fills the picture with the photo, and says whether there is one.
    pub fn show(&mut self, ui: &mut Ui, session: &mut Session) -> bool {
        let (room, is_free) = (session.orbit.picture, session.workshop.running().is_none());
        let station = session.workshop.station_mut();
        let Some((photos, settings)) = photos_of(station).filter(|_| !self.shows_machine) else {
            return false;
        };
        let name = photos[self.which.min(photos.len() - 1)].clone();
        self.traced.get((name.clone(), settings.clone()), || {
            let (files, settings) = (station.job.files.clone(), settings.clone());
            move || {
                let photo = files.parse(&name, Photo::decode)?;
                let overlay = image::load_from_memory(&trace(&photo, &settings).overlay(&photo)?);
                let mut overlay = overlay.map_err(|error| InputError::new(error.to_string()))?;
                if overlay.width().max(overlay.height()) > LARGEST_SIDE {
                    overlay = overlay.thumbnail(LARGEST_SIDE, LARGEST_SIDE);
                }
                let size = [overlay.width(), overlay.height()].map(|side| side as usize);
                let pixels = Some(ColorImage::from_rgb(size, overlay.into_rgb8().as_raw()));
                Ok(Traced {
                    pixels,
                    texture: None,
                    photo_size: photo.size().to_array().map(|side| side as f32).into(),
                })
            }
        });
        ui.painter().rect_filled(room, 0.0, Color32::from_gray(60));
        let Some(Ok(traced)) = self.traced.latest() else { return true };
        if let Some(pixels) = traced.pixels.take() {
            traced.texture =
                Some(ui.ctx().load_texture("photo", pixels, egui::TextureOptions::LINEAR));
        }
        let scale = (room.size() / traced.photo_size).min_elem();
        let frame = Rect::from_center_size(room.center(), traced.photo_size * scale);
        if let Some(texture) = &traced.texture {
            ui.painter().image(
                texture.id(),
                frame,
                Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)),
                Color32::WHITE,
            );
        }
        let response = ui.interact(frame, ui.id().with("photo"), Sense::click());
        if let Some(pointer) =
            response.interact_pointer_pos().filter(|_| response.clicked() && is_free)
        {
            let pixel = ((pointer - frame.min) / scale).round();
            retrace(station, |settings| {
                settings.reference.at = Some([pixel.x.into(), pixel.y.into()])
            });
        }
        true
    }
}
