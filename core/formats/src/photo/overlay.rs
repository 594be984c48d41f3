//! The photo with what was found drawn on it.

use image::ImageEncoder;
use image::codecs::png::PngEncoder;

use super::raster::Photo;
use crate::geometry::Vec2;
use crate::{InputError, Result};

const LONGEST_SIDE: usize = 1500;
const DOT: i32 = 6;

#[derive(Debug, Clone, Copy)]
pub enum Role {
    Reference,
    Candidate,
    CutOff,
    /// With its number, or 0 for a cut-out.
    Piece(usize),
}

/// Something that was found, in pixels.
pub struct Mark {
    pub ring: Vec<Vec2>,
    pub role: Role,
}

/// Three dots by five, an octal digit a row.
fn glyph(character: char) -> u16 {
    const DIGITS: [u16; 10] =
        [0o75557, 0o26227, 0o71747, 0o71717, 0o55711, 0o74717, 0o74757, 0o71122, 0o75757, 0o75717];
    match character {
        'R' => 0o65655,
        'X' => 0o55255,
        other => other.to_digit(10).map_or(0o71202, |digit| DIGITS[digit as usize]),
    }
}

fn fill(canvas: &mut Photo, [left, top]: [i32; 2], [width, height]: [i32; 2], colour: [u8; 3]) {
    for y in top.max(0)..top.saturating_add(height).min(canvas.height as i32) {
        for x in left.max(0)..left.saturating_add(width).min(canvas.width as i32) {
            canvas.pixels[y as usize * canvas.width + x as usize] = colour;
        }
    }
}

pub(super) fn draw(photo: &Photo, marks: &[Mark]) -> Result<Vec<u8>> {
    let mut canvas = photo.reduced(LONGEST_SIDE);
    for Mark { ring, role } in marks.iter().filter(|mark| !mark.ring.is_empty()) {
        let (colour, label) = match role {
            Role::Reference => ([0, 140, 255], "R".to_owned()),
            Role::Candidate => ([255, 150, 0], "?".to_owned()),
            Role::CutOff => ([255, 30, 30], "X".to_owned()),
            Role::Piece(0) => ([255, 0, 220], String::new()),
            Role::Piece(number) => ([0, 220, 60], number.to_string()),
        };
        let ring: Vec<Vec2> =
            ring.iter().map(|&p| canvas.to_reduced(p).clamp(Vec2::ZERO, canvas.size())).collect();
        for (from, to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            let steps = from.distance(*to).ceil() as usize + 1;
            for at in (0..steps).map(|step| from.lerp(*to, step as f64 / steps as f64)) {
                fill(&mut canvas, [at.x as i32, at.y as i32], [2, 2], colour);
            }
        }
        let middle = ring.iter().sum::<Vec2>() / ring.len() as f64;
        for (place, character) in (0..).zip(label.chars()) {
            let (left, top) = (middle.x as i32 + (4 * place - 2) * DOT, middle.y as i32 - 3 * DOT);
            fill(&mut canvas, [left - DOT, top - DOT], [5 * DOT, 7 * DOT], colour);
            for dot in (0..15).filter(|dot| glyph(character) >> (14 - dot) & 1 == 1) {
                fill(&mut canvas, [left + dot % 3 * DOT, top + dot / 3 * DOT], [DOT, DOT], [0; 3]);
            }
        }
    }
    let mut png = Vec::new();
    let (width, height) = (canvas.width as u32, canvas.height as u32);
    PngEncoder::new(&mut png)
        .write_image(canvas.pixels.as_flattened(), width, height, image::ExtendedColorType::Rgb8)
        .map_err(|cause| {
            InputError::new(format!("the marked-up picture cannot be made: {cause}"))
        })?;
    Ok(png)
}
