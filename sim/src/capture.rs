//! Screenshots, and animations of a playback.

use std::io::Cursor;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use bevy::prelude::*;
use bevy::render::view::screenshot::{Screenshot, ScreenshotCaptured};
use image::codecs::gif::{GifEncoder, Repeat};
use image::{Delay, Frame, ImageFormat, RgbaImage, imageops};
use proveout_core::InputError;
use proveout_core::scene::write_whole;

use crate::background::{Background, locked};
use crate::session::Session;

const ANIMATION_FRAMES: usize = 60;
const FRAME_MS: u32 = 100;
const WIDEST_ANIMATION: u32 = 960;
/// Meshes, shadows and panels have all caught up after this many frames with nothing to wait for.
const CALM_FRAMES: u8 = 2;

/// Why a capture that the command line asked for has failed.
#[derive(Resource, Clone, Default)]
pub struct Failure(pub Arc<Mutex<Option<InputError>>>);

/// A capture that is under way.
pub struct Wanted {
    path: PathBuf,
    frame_count: usize,
    pub then_close: bool,
    frames: Vec<RgbaImage>,
    calm: u8,
    is_asked_for: bool,
    saving: Option<Background<String>>,
}

impl Wanted {
    pub fn picture(path: PathBuf) -> Self {
        Self {
            path,
            frame_count: 1,
            then_close: false,
            frames: Vec::new(),
            calm: 0,
            is_asked_for: false,
            saving: None,
        }
    }

    pub fn animation(path: PathBuf) -> Self {
        Self { frame_count: ANIMATION_FRAMES, ..Self::picture(path) }
    }

    /// Whether no frame that is drawn now will be kept, nor the next.
    pub fn is_waiting(&self) -> bool {
        self.then_close && self.frame_count == 1 && self.calm == 0 && !self.is_asked_for
    }

    pub fn then_close(self) -> Self {
        Self { then_close: true, ..self }
    }
}

pub struct CapturePlugin;

impl Plugin for CapturePlugin {
    fn build(&self, app: &mut App) {
        app.add_systems(Update, capture);
    }
}

fn capture(
    mut commands: Commands,
    mut session: ResMut<Session>,
    failure: Res<Failure>,
    mut images: MessageReader<AssetEvent<Image>>,
) {
    // The panels are not drawn while a new atlas of their fonts is on its way to the screen.
    let new_images =
        images.read().filter(|event| matches!(event, AssetEvent::Added { .. })).count();
    let Some(mut wanted) = session.capture.take() else { return };
    session.workshop.playing = false;
    if let Some(result) = wanted.saving.as_ref().and_then(Background::take) {
        session.closing |= wanted.then_close;
        *locked(&failure.0) = result.clone().err().filter(|_| wanted.then_close);
        return session.workshop.tell(result);
    }
    if wanted.frames.len() == wanted.frame_count {
        let (frames, path) = (std::mem::take(&mut wanted.frames), wanted.path.clone());
        wanted.saving = Some(Background::start(move || {
            let bytes = encoded(frames)
                .map_err(|error| InputError::new(error.to_string()).in_file(path.display()))?;
            write_whole(&path, &bytes).map(|()| format!("Saved {}.", path.display()))
        }));
    } else if !wanted.is_asked_for && wanted.saving.is_none() {
        if wanted.frame_count > 1 {
            let part = wanted.frames.len() as f64 / (wanted.frame_count - 1) as f64;
            for station in &mut session.workshop.stations {
                station.seek(part * station.shown.as_ref().map_or(0.0, |shown| shown.end));
            }
        }
        wanted.calm = if session.is_settled() && new_images == 0 { wanted.calm + 1 } else { 0 };
        if wanted.calm > CALM_FRAMES {
            (wanted.calm, wanted.is_asked_for) = (0, true);
            commands.spawn(Screenshot::primary_window()).observe(keep_frame);
        }
    }
    session.capture = Some(wanted);
}

fn keep_frame(captured: On<ScreenshotCaptured>, mut session: ResMut<Session>) {
    let (window, picture) = (session.orbit.window, session.orbit.picture);
    let Some(wanted) = &mut session.capture else { return };
    let mut frame = captured
        .image
        .clone()
        .try_into_dynamic()
        .map(|image| image.into_rgba8())
        .unwrap_or_default();
    frame.pixels_mut().for_each(|pixel| pixel[3] = u8::MAX);
    // A slide wants the machines without the panels.
    if wanted.frame_count > 1 {
        let pixels = |points: f32| (points * frame.width() as f32 / window.width()) as u32;
        let [x, y, width, height] =
            [picture.left(), picture.top(), picture.width(), picture.height()].map(pixels);
        frame = imageops::crop_imm(&frame, x, y, width, height).to_image();
    }
    wanted.frames.push(frame);
    wanted.is_asked_for = false;
}

fn encoded(frames: Vec<RgbaImage>) -> image::ImageResult<Vec<u8>> {
    let mut bytes = Vec::new();
    if let [picture] = &frames[..] {
        picture.write_to(&mut Cursor::new(&mut bytes), ImageFormat::Png)?;
        return Ok(bytes);
    }
    let mut encoder = GifEncoder::new_with_speed(&mut bytes, 20);
    encoder.set_repeat(Repeat::Infinite)?;
    for mut frame in frames {
        if frame.width() > WIDEST_ANIMATION {
            frame = imageops::thumbnail(
                &frame,
                WIDEST_ANIMATION,
                frame.height() * WIDEST_ANIMATION / frame.width(),
            );
        }
        encoder.encode_frame(Frame::from_parts(
            frame,
            0,
            0,
            Delay::from_numer_denom_ms(FRAME_MS, 1),
        ))?;
    }
    drop(encoder);
    Ok(bytes)
}
