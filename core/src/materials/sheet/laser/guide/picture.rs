//! Pictures of the growing assembly. Plates run through each other, so they need a depth buffer.

use base64::Engine as _;
use image::ImageEncoder as _;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};

use crate::geometry::slice::frame_along;
use crate::geometry::{Pose, Vec2, Vec3, bounds_of};
use crate::materials::sheet::assembly::{Assembly, Plate, Step};

/// In pixels.
const SIDE: usize = 420;
const BORDER: f64 = 36.0;
const ARROW: f64 = 70.0;
const OLD: [f64; 3] = [228.0, 208.0, 172.0];
const NEW: [f64; 3] = [255.0, 140.0, 40.0];
/// Towards the eye, which is in front, to the right and above.
const EYE: Vec3 = Vec3::new(0.45, -0.72, 0.53);

#[derive(Clone, Copy)]
struct Pixel {
    depth: f32,
    /// The part's number from 1, or 0 for none.
    part: u16,
    light: u8,
}

const EMPTY: Pixel = Pixel { depth: f32::NEG_INFINITY, part: 0, light: 0 };

/// The parts so far, seen from one place.
pub(super) struct Easel {
    view: Pose,
    centre: Vec3,
    scale: f64,
    pixels: Vec<Pixel>,
}

pub(super) struct Picture {
    rgb: Vec<u8>,
    /// Its tail and its head.
    arrow: Option<[Vec2; 2]>,
}

impl Easel {
    pub fn around(assembly: &Assembly) -> Self {
        let view = (frame_along(assembly.up) * frame_along(EYE)).inverse();
        let corners = assembly.plates.iter().flat_map(Plate::corners);
        let bounds = bounds_of(corners.map(|corner| view.transform_point(corner)));
        let scale = (SIDE as f64 - 2.0 * BORDER) / bounds.extents().truncate().max_element();
        Self { view, centre: bounds.center(), scale, pixels: vec![EMPTY; SIDE * SIDE] }
    }

    /// Adds some parts, and shows them picked out, faintly where they are hidden.
    pub fn add(&mut self, assembly: &Assembly, steps: &[Step]) -> Picture {
        let mut new = vec![EMPTY; SIDE * SIDE];
        for step in steps {
            self.draw(&mut new, &assembly.plates[step.part], step.part);
        }
        for (pixel, new) in
            self.pixels.iter_mut().zip(&new).filter(|(old, new)| new.depth > old.depth)
        {
            *pixel = *new;
        }
        let arrow = steps.last().filter(|step| !step.onto.is_empty()).map(|step| {
            let centre = assembly.plates[step.part].centre();
            let [head, behind] =
                [centre, centre + step.from].map(|at| self.on_paper(at).truncate());
            [head + (behind - head).normalize_or(Vec2::NEG_Y) * ARROW, head]
        });
        Picture { rgb: self.colours(&new), arrow }
    }

    pub fn finished(mut self, assembly: &Assembly) -> Picture {
        let mut pixels = self.pixels.clone();
        for (part, plate) in assembly.plates.iter().enumerate() {
            self.draw(&mut pixels, plate, part);
        }
        let nothing = std::mem::replace(&mut self.pixels, pixels);
        Picture { rgb: self.colours(&nothing), arrow: None }
    }

    fn on_paper(&self, point: Vec3) -> Vec3 {
        let seen = (self.view.transform_point(point) - self.centre) * self.scale;
        Vec3::new(SIDE as f64 / 2.0 + seen.x, SIDE as f64 / 2.0 - seen.y, seen.z)
    }

    fn draw(&self, pixels: &mut [Pixel], plate: &Plate, part: usize) {
        let mesh = plate
            .shape
            .simplified(0.2 / self.scale)
            .extruded(-plate.thickness / 2.0, plate.thickness / 2.0);
        for [a, b, c] in
            mesh.mapped(|at| self.on_paper(plate.pose.transform_point(at))).all_corners()
        {
            // Y runs down the paper, which turns the faces that are seen inside out.
            let normal = (c - a).cross(b - a);
            if normal.z < 1e-9 {
                continue;
            }
            let light =
                (175.0 + 85.0 * normal.normalize().dot(Vec3::new(-0.35, -0.75, 0.56))) as u8;
            let (low, high) = (a.min(b).min(c), a.max(b).max(c));
            for row in low.y.round() as usize..(high.y.round() as usize).min(SIDE) {
                let y = row as f64 + 0.5;
                let (mut left, mut right) = (f64::INFINITY, f64::NEG_INFINITY);
                for (from, to) in [(a, b), (b, c), (c, a)]
                    .into_iter()
                    .filter(|(from, to)| (from.y > y) != (to.y > y))
                {
                    let x = from.x + (to.x - from.x) * (y - from.y) / (to.y - from.y);
                    (left, right) = (left.min(x), right.max(x));
                }
                for column in left.round() as usize..(right.round() as usize).min(SIDE) {
                    let depth = (a.z
                        - (normal.x * (column as f64 + 0.5 - a.x) + normal.y * (y - a.y))
                            / normal.z) as f32;
                    let pixel = &mut pixels[row * SIDE + column];
                    if depth > pixel.depth {
                        *pixel = Pixel { depth, part: part as u16 + 1, light };
                    }
                }
            }
        }
    }

    fn colours(&self, new: &[Pixel]) -> Vec<u8> {
        let mut rgb = vec![255; SIDE * SIDE * 3];
        for (index, pixel) in self.pixels.iter().enumerate().take(SIDE * (SIDE - 1)) {
            let is_edge = self.pixels[index + 1].part != pixel.part
                || self.pixels[index + SIDE].part != pixel.part;
            if pixel.part == 0 && !is_edge {
                continue;
            }
            let newness = match new[index].part {
                0 => 0.0,
                part if part == pixel.part => 1.0,
                _ => 0.35,
            };
            let light = if is_edge { 0.4 } else { f64::from(pixel.light) / 255.0 };
            for channel in 0..3 {
                rgb[index * 3 + channel] =
                    ((OLD[channel] + (NEW[channel] - OLD[channel]) * newness) * light) as u8;
            }
        }
        rgb
    }
}

impl Picture {
    pub fn svg(&self) -> String {
        let mut png = Vec::new();
        // Flat colours pack best with no filter.
        let encoder =
            PngEncoder::new_with_quality(&mut png, CompressionType::Level(2), FilterType::NoFilter);
        // Writing to memory cannot fail.
        let _ = encoder.write_image(
            &self.rgb,
            SIDE as u32,
            SIDE as u32,
            image::ExtendedColorType::Rgb8,
        );
        let data = base64::engine::general_purpose::STANDARD.encode(png);
        let arrow = self.arrow.map_or_else(String::new, |[tail, head]| {
            let barb = |turn: f64| head + Vec2::from_angle(turn).rotate(tail - head) * 0.25;
            let [tail, head, left, right] = [tail, head, barb(0.45), barb(-0.45)].map(|at| format!("{:.0} {:.0}", at.x, at.y));
            format!("<path fill=\"none\" stroke=\"#0b3fa8\" stroke-width=\"4\" d=\"M{tail}L{head}M{left}L{head}L{right}\"/>")
        });
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {SIDE} {SIDE}\">\
             <image width=\"{SIDE}\" height=\"{SIDE}\" href=\"data:image/png;base64,{data}\"/>{arrow}</svg>"
        )
    }
}
