//! The picture that fills a scanned page.

use hayro_syntax::object::stream::ImageDecodeParams;
use hayro_syntax::object::{Array, Name, Stream};

use crate::geometry::Vec2;
use crate::photo::{Photo, Scan};
use crate::{InputError, Result};

/// `sides` are the picture's lower and left edges on the page, in mm.
pub(super) fn decode(image: &Stream, [across, up]: [Vec2; 2]) -> Result<Scan> {
    let unreadable = || {
        InputError::new("the picture in the PDF cannot be read")
            .with_hint("save the page as PNG or JPEG, and give its test square with --square")
    };
    let number = |key: &str| image.dict().get::<u32>(key);
    let (width, height) = number("Width").zip(number("Height")).ok_or_else(unreadable)?;
    Photo::require_size(width, height)?;
    let space =
        image.dict().get::<Array>("ColorSpace").and_then(|space| space.iter::<Name>().next());
    let parameters = ImageDecodeParams { width, height, ..ImageDecodeParams::default() };
    let decoded = image.decoded_image(&parameters).map_err(|_| unreadable())?;
    let bits = decoded
        .image_data
        .map(|data| data.bits_per_component.into())
        .or(number("BitsPerComponent"));
    let (width, height) = (width as usize, height as usize);
    let stride = decoded.data.len() / height;
    let is_indexed = space.is_some_and(|space| &*space == b"Indexed");
    let is_bits = bits.unwrap_or(1) == 1 && (width.div_ceil(8)..width).contains(&stride);
    let channels = stride / width;
    if !is_bits && (is_indexed || ![1, 3].contains(&channels)) {
        return Err(unreadable());
    }
    let pixel = |row: &[u8], x: usize| match channels {
        _ if is_bits => [(row[x / 8] >> (7 - x % 8) & 1) * 255; 3],
        1 => [row[x]; 3],
        _ => [row[3 * x], row[3 * x + 1], row[3 * x + 2]],
    };
    let mut rows: Vec<&[u8]> = decoded.data.chunks_exact(stride).take(height).collect();
    // A picture that is placed as its mirror image would give pieces for the other hand.
    if across.perp_dot(up) < 0.0 {
        rows.reverse();
    }
    let mut pixels: Vec<[u8; 3]> =
        rows.iter().flat_map(|row| (0..width).map(|x| pixel(row, x))).collect();
    // Black and white may be either way round, and there is more paper than ink.
    if is_bits && pixels.iter().filter(|pixel| pixel[0] == 0).count() > pixels.len() / 2 {
        pixels.iter_mut().for_each(|pixel| *pixel = pixel.map(|value| !value));
    }
    Ok(Scan {
        photo: Photo::of_pixels(width, pixels),
        size: Vec2::new(across.length(), up.length()),
    })
}
