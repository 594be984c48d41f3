//! Decoding a JPEG or PNG, and reading it between its pixels.
//!
//! Whole coordinates are the centres of pixels; Y runs down.

use std::io::Cursor;

use image::{DynamicImage, ImageDecoder, ImageReader};

use crate::geometry::Vec2;
use crate::{InputError, Result};

const MAX_PIXELS: u64 = 110_000_000;
const LEAST_SIDE: u32 = 32;
/// Shapes are found in a copy no larger than this, and measured in the photo itself.
pub(super) const WORKING_SIDE: usize = 2100;

const JPEG: &[u8] = &[0xff, 0xd8, 0xff];
const PNG: &[u8] = b"\x89PNG";

/// An upright picture.
#[derive(Clone)]
pub struct Photo {
    pub(super) width: usize,
    pub(super) height: usize,
    pub(super) pixels: Vec<[u8; 3]>,
    /// How many pixels of the original each of these spans.
    pub(super) reduction: usize,
}

/// Whether these bytes are a picture, even of a kind that cannot be read.
pub fn is_picture(bytes: &[u8]) -> bool {
    bytes.starts_with(JPEG) || bytes.starts_with(PNG) || unreadable_kind(bytes).is_some()
}

fn unreadable_kind(bytes: &[u8]) -> Option<&'static str> {
    match (bytes.get(..4)?, bytes.get(4..8)?, bytes.get(8..12)?) {
        (_, b"ftyp", b"avif") => Some("AVIF"),
        (_, b"ftyp", _) => Some("HEIC"),
        (b"RIFF", _, b"WEBP") => Some("WebP"),
        (b"GIF8", ..) => Some("GIF"),
        _ => None,
    }
}

/// The decoder fills the rest of a cut-off JPEG with grey, which would pass for table.
fn jpeg_is_whole(bytes: &[u8]) -> bool {
    let mut at = 2;
    while let Some(&[0xff, kind, high, low]) = bytes.get(at..at + 4) {
        match kind {
            0xda => break,
            0xff => at += 1,
            _ => at += 2 + usize::from(u16::from_be_bytes([high, low])),
        }
    }
    bytes.get(at..).is_some_and(|scan| scan.windows(2).any(|pair| pair == [0xff, 0xd9]))
}

impl Photo {
    /// Decodes a JPEG or PNG and turns it upright as its EXIF tag says.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        if let Some(kind) = unreadable_kind(bytes) {
            return Err(InputError::new(format!("{kind} pictures cannot be read"))
                .with_hint("export the photo as JPEG or PNG"));
        }
        if bytes.starts_with(JPEG) && !jpeg_is_whole(bytes) {
            return Err(InputError::new("the JPEG is cut short").with_hint("copy it again"));
        }
        let broken = |cause: &dyn std::fmt::Display| {
            InputError::new(format!("the picture cannot be read: {cause}"))
        };
        let reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format();
        let mut decoder = reader.map_err(|e| broken(&e))?.into_decoder().map_err(|e| broken(&e))?;
        let (width, height) = decoder.dimensions();
        Self::require_size(width, height)?;
        if decoder.total_bytes() > 3 * MAX_PIXELS {
            return Err(broken(&"it has too many bytes to a pixel for its size"));
        }
        // It is held as decoded, as turned upright, and in three bytes a pixel.
        let copies = 2 * decoder.total_bytes() + 3 * u64::from(width) * u64::from(height);
        crate::memory::require("this picture", copies as usize)?;
        let orientation = decoder.orientation().map_err(|e| broken(&e))?;
        let mut image = DynamicImage::from_decoder(decoder).map_err(|e| broken(&e))?;
        image.apply_orientation(orientation);
        let (width, height) = (image.width() as usize, image.height() as usize);
        let pixels = if image.color().has_alpha() {
            let on_white = |&[r, g, b, alpha]: &[u8; 4]| {
                [r, g, b].map(|c| 255 - (u16::from(255 - c) * u16::from(alpha) / 255) as u8)
            };
            image.into_rgba8().as_raw().as_chunks().0.iter().map(on_white).collect()
        } else {
            image.into_rgb8().as_raw().as_chunks().0.to_vec()
        };
        Ok(Self { width, height, pixels, reduction: 1 })
    }

    pub(crate) fn require_size(width: u32, height: u32) -> Result<()> {
        if u64::from(width) * u64::from(height) <= MAX_PIXELS && width.min(height) >= LEAST_SIDE {
            return Ok(());
        }
        Err(InputError::new(format!("the picture is {width} x {height} pixels")).with_hint(
            format!(
                "use one of at least {LEAST_SIDE} pixels a side and at most {} megapixels",
                MAX_PIXELS / 1_000_000
            ),
        ))
    }

    /// From whole rows, the top one first.
    pub(crate) fn of_pixels(width: usize, pixels: Vec<[u8; 3]>) -> Self {
        Self { width, height: pixels.len() / width, pixels, reduction: 1 }
    }

    /// Width and height in pixels.
    pub fn size(&self) -> Vec2 {
        Vec2::new(self.width as f64, self.height as f64)
    }

    /// A copy with no side longer than `side`: its size, its rows as RGB, and how many pixels of
    /// this each of its own spans.
    pub fn for_screen(&self, side: usize) -> ([usize; 2], Vec<u8>, usize) {
        let small = self.reduced(side);
        ([small.width, small.height], small.pixels.into_flattened(), small.reduction)
    }

    /// A copy averaged over whole blocks, with no side longer than `side`.
    pub(super) fn reduced(&self, side: usize) -> Self {
        let by = self.width.max(self.height).div_ceil(side).min(self.width.min(self.height));
        let (width, height) = (self.width / by, self.height / by);
        let mut pixels = Vec::with_capacity(width * height);
        let count = (by * by) as u32;
        for band in self.pixels.chunks_exact(self.width * by) {
            let mut sums = vec![[count / 2; 3]; width];
            for row in band.chunks_exact(self.width) {
                for (sum, block) in sums.iter_mut().zip(row.chunks_exact(by)) {
                    for &[r, g, b] in block {
                        *sum = [sum[0] + r as u32, sum[1] + g as u32, sum[2] + b as u32];
                    }
                }
            }
            pixels.extend(
                sums.iter()
                    .map(|&[r, g, b]| [(r / count) as u8, (g / count) as u8, (b / count) as u8]),
            );
        }
        Self { width, height, pixels, reduction: by * self.reduction }
    }

    /// Where a point of this copy lies in the original.
    pub(super) fn to_original(&self, point: Vec2) -> Vec2 {
        (point + 0.5) * self.reduction as f64 - 0.5
    }

    pub(super) fn to_reduced(&self, point: Vec2) -> Vec2 {
        (point + 0.5) / self.reduction as f64 - 0.5
    }

    /// The colour at a point, each channel through `tone`. Past the frame it is the nearest pixel's.
    pub(super) fn sample(&self, point: Vec2, tone: &[f32; 256]) -> [f32; 3] {
        let point = point.max(Vec2::ZERO).min(self.size() - 1.0001);
        let (x, y) = (point.x as usize, point.y as usize);
        let (right, down) = ((point.x - x as f64) as f32, (point.y - y as f64) as f32);
        let at = y * self.width + x;
        let around = [at, at + 1, at + self.width, at + self.width + 1];
        let [a, b, c, d] = around.map(|at| self.pixels[at]);
        let mix = |k: usize| {
            let [a, b, c, d] = [a[k], b[k], c[k], d[k]].map(|value| tone[usize::from(value)]);
            (a + (b - a) * right) * (1.0 - down) + (c + (d - c) * right) * down
        };
        [mix(0), mix(1), mix(2)]
    }
}

/// The value that half of `values` lie below.
pub(super) fn median(values: &mut [f32]) -> f32 {
    match values.len() {
        0 => 0.0,
        count => *values.select_nth_unstable_by(count / 2, f32::total_cmp).1,
    }
}
