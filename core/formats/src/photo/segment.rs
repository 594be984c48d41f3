//! Telling pieces from the table, from the reference, and from what is printed on them.

use super::chain::{Mask, groups, neighbours};
use super::quads::Quad;
use super::raster::{Photo, median};
use super::reference::Found;
use super::{TraceSettings, background};
use crate::geometry::Vec2;
use crate::geometry::polygon::ring::{contains, signed_area};

/// Pencil lines and print up to this wide do not part a piece, in mm.
const WIDEST_LINE: f64 = 1.6;
/// A thin dent or spike up to this long is a notch or a sharp corner, not a line.
const LONGEST_TIP: f64 = 8.0;
/// A cut-out is at least this wide.
const NARROWEST_HOLE: f64 = 3.5;

/// A piece's borders, in pixels of the photo.
pub(super) struct Region {
    pub outline: Vec<Vec2>,
    pub holes: Vec<Vec<Vec2>>,
    area: f64,
    /// Its typical contrast with the table: positive if lighter.
    shade: f32,
}

#[derive(Default)]
pub(super) struct Regions {
    /// From the largest down.
    pub whole: Vec<Region>,
    pub cut_off: Vec<Vec<Vec2>>,
    notes: Vec<String>,
}

impl Regions {
    fn area(&self) -> f64 {
        self.whole.iter().map(|region| region.area).sum()
    }
}

/// The pieces lie on the table, or on a rectangle that the reference lies on too: a mat, a light
/// box, the reference sheet itself. Each such stage is searched, and the fullest is taken.
pub(super) fn pieces(
    small: &Photo,
    found: &Found,
    settings: &TraceSettings,
    notes: &mut Vec<String>,
) -> Regions {
    let everything =
        Mask { width: small.width, height: small.height, bits: vec![true; small.pixels.len()] };
    let middle = small.to_original(small.size() / 2.0);
    let scale = found.plane.scale_at(found.quads.first().map_or(middle, Quad::centre))
        * small.reduction as f64;
    let scene = Scene { small, found, settings, scale };
    let (mut best, mut stage) = scene.search(&everything);
    for _ in 0..3 {
        let Some(quad) = stage.take() else { break };
        let inset = 4.0 + 0.006 * quad.side();
        let inner = quad.corners.map(|c| c + (quad.centre() - c).normalize_or_zero() * inset * 1.5);
        let (mut on_stage, next) = scene.search(&Mask::inside(&inner, small.width, small.height));
        if on_stage.area() > best.area() {
            std::mem::swap(&mut best, &mut on_stage);
        }
        if best.whole.is_empty() {
            best.cut_off.append(&mut on_stage.cut_off);
        }
        stage = next;
    }
    best.whole.sort_by(|a, b| b.area.total_cmp(&a.area));
    notes.append(&mut best.notes);
    best
}

struct Scene<'a> {
    small: &'a Photo,
    found: &'a Found,
    settings: &'a TraceSettings,
    /// Millimetres a reduced pixel.
    scale: f64,
}

impl Scene<'_> {
    /// The pieces within `area`, and the rectangle under the reference, if there is one to search.
    fn search(&self, area: &Mask) -> (Regions, Option<Quad>) {
        let contrast = background::contrast(self.small, area);
        let threshold = match self.settings.threshold {
            Some(percent) => -(1.0 - percent as f32 / 100.0).ln(),
            None => background::threshold(&contrast, area),
        };
        let mask = match self.settings.drawn {
            true => self.enclosed(&contrast, threshold),
            false => self.binarise(&contrast, threshold),
        };
        let rings = mask.borders(8).into_iter().map(|chain| chain.points());
        let (mut outlines, holes): (Vec<_>, Vec<_>) =
            rings.partition(|ring| signed_area(ring) > 0.0);
        let size = |ring: &[Vec2]| {
            let scale = self.found.plane.scale_at(self.small.to_original(ring[0]));
            signed_area(ring).abs() * (scale * self.small.reduction as f64).powi(2)
        };
        let count = outlines.len();
        outlines.retain(|ring| size(ring) >= self.settings.least_area);
        let specks = count - outlines.len();
        outlines.sort_by(|a, b| size(b).total_cmp(&size(a)));
        let holes: Vec<_> =
            holes.into_iter().filter(|ring| size(ring) > NARROWEST_HOLE.powi(2)).collect();
        let centres: Vec<Vec2> =
            self.found.quads.iter().map(|q| self.small.to_reduced(q.centre())).collect();
        let original =
            |ring: &[Vec2]| ring.iter().map(|&p| self.small.to_original(p)).collect::<Vec<_>>();
        let (mut regions, mut stage, mut cut_off) = (Regions::default(), None, Vec::new());
        // Whatever lies within these, and not in one of their cut-outs, is print or another stage.
        let mut covered: Vec<(&Vec<Vec2>, Vec<&Vec<Vec2>>)> = Vec::new();
        for outline in &outlines {
            let first = outline[0];
            if covered.iter().any(|(outer, cut)| {
                contains(outer, first) && !cut.iter().any(|h| contains(h, first))
            }) {
                continue;
            }
            let carried = self
                .found
                .quads
                .iter()
                .zip(&centres)
                .filter(|(_, centre)| contains(outline, **centre));
            let areas: Vec<f64> = carried
                .map(|(quad, _)| (quad.side() / self.small.reduction as f64).powi(2))
                .collect();
            // How many times larger it is than the references that it holds.
            let excess = signed_area(outline) / areas.iter().sum::<f64>().max(1.0);
            let touches = |p: &Vec2| {
                [(1, 0), (-1, 0), (0, 1), (0, -1)]
                    .iter()
                    .any(|(x, y)| !area.at(p.x as i32 + x, p.y as i32 + y))
            };
            let quad = Quad::of_border(outline);
            let is_reference = excess < 1.2;
            let is_margin = !self.found.is_sheet && excess < 3.0;
            // A tool on the middle of a sheet holds the sheet's centre, but not the sheet.
            let carried = if excess > 0.7 { areas.len() } else { 0 };
            if carried > 0 && (quad.is_some() || is_reference || is_margin || carried == 4) {
                let roomy = self.found.is_sheet || !(is_reference || is_margin);
                stage = stage.or(quad.filter(|_| roomy));
                if quad.is_some() || !outline.iter().any(touches) {
                    covered.push((outline, Vec::new()));
                }
                if roomy && !is_reference {
                    regions.notes.push(
                        "the rectangle that the reference lies on is not taken as a piece"
                            .to_owned(),
                    );
                }
                continue;
            }
            let shade = shade(outline, &contrast, self.small.width);
            if outline.iter().any(touches) {
                cut_off.push(Region {
                    outline: original(outline),
                    holes: Vec::new(),
                    area: size(outline),
                    shade,
                });
            } else if !self.is_frame_pattern(outline) {
                let is_cut_out = |hole: &&Vec<Vec2>| {
                    contains(outline, hole[0])
                        && !holes.iter().any(|outer| {
                            size(outer) > size(hole)
                                && contains(outer, hole[0])
                                && contains(outline, outer[0])
                        })
                        && !centres.iter().any(|&centre| contains(hole, centre))
                        && self.is_cut_out(hole, outline, &contrast, threshold)
                };
                let own: Vec<&Vec<Vec2>> = holes.iter().filter(is_cut_out).collect();
                let holes = own.iter().map(|hole| original(hole)).collect();
                regions.whole.push(Region {
                    outline: original(outline),
                    holes,
                    area: size(outline),
                    shade,
                });
                covered.push((outline, own));
            }
        }
        // The floor, a sleeve or a shadow at the edge of the frame is of another shade than paper.
        for region in cut_off {
            let alike = |piece: &Region| (0.6..1.6).contains(&(region.shade / piece.shade));
            if regions.whole.iter().any(alike) || (regions.whole.is_empty() && stage.is_none()) {
                regions.cut_off.push(region.outline);
            } else {
                regions.notes.push("something of another shade than the pieces runs off the frame, and was left out".to_owned());
            }
        }
        regions.notes.dedup();
        if specks > 0 {
            regions.notes.push(format!(
                "marks under {} mm² were left out (--least-area)",
                self.settings.least_area
            ));
        }
        (regions, stage)
    }

    fn line_radius(&self) -> usize {
        ((WIDEST_LINE / self.scale - 1.0) / 2.0).round().clamp(1.0, 8.0) as usize
    }

    /// What the dark lines enclose, without the lines that stick out of it.
    fn enclosed(&self, contrast: &[f32], threshold: f32) -> Mask {
        let (width, height, radius) = (self.small.width, self.small.height, self.line_radius());
        let ink = Mask {
            width,
            height,
            bits: contrast.iter().map(|&value| value < -threshold).collect(),
        };
        let mut mask = ink.spread(true, radius).spread(false, radius);
        let is_at_frame = |&at: &usize| neighbours(at, [width, height]).count() < 4;
        for group in groups([width, height], |at| !mask.bits[at], |_, _| true) {
            if !group.iter().any(is_at_frame) {
                group.into_iter().for_each(|at| mask.bits[at] = true);
            }
        }
        mask.spread(false, radius).spread(true, radius)
    }

    fn binarise(&self, contrast: &[f32], threshold: f32) -> Mask {
        let (width, height) = (self.small.width, self.small.height);
        let lighter = contrast.iter().filter(|&&value| value > threshold).count();
        let darker = contrast.iter().filter(|&&value| value < -threshold).count();
        // Beside light paper, what is a little darker than the table is its shadow.
        let dark = if lighter > darker { (2.0 * threshold).max(0.6) } else { threshold };
        let bits = contrast.iter().map(|&value| value > threshold || value < -dark).collect();
        let raw = Mask { width, height, bits };
        let radius = self.line_radius();
        let tip = ((2 * radius + 1) as f64 * LONGEST_TIP / self.scale * 0.7) as usize;
        // Thin lines on the table go first, or closing would join them to the pieces.
        let mut opened = raw.spread(false, radius).spread(true, radius);
        let near_paper = opened.spread(true, 2 * radius + 1);
        // A faint line, as on a cutting mat, falls into dashes that would each pass for a tip.
        let mut lines = Mask { width, height, bits: vec![false; raw.bits.len()] };
        let is_faint = |at: usize| {
            (contrast[at] > 0.5 * threshold || contrast[at] < -0.5 * dark) && !near_paper.bits[at]
        };
        let long = groups([width, height], is_faint, |_, _| true)
            .into_iter()
            .filter(|group| group.len() > tip);
        long.flatten().for_each(|at| lines.bits[at] = true);
        let lines = lines.spread(true, 2 * radius + 2);
        for group in groups([width, height], |at| raw.bits[at] && !opened.bits[at], |_, _| true) {
            let is_near = |mask: &Mask| group.iter().any(|&at| mask.bits[at]);
            if group.len() <= tip && is_near(&near_paper) && !is_near(&lines) {
                group.into_iter().for_each(|at| opened.bits[at] = true);
            }
        }
        let mut closed = opened.spread(true, radius).spread(false, radius);
        let table = closed.spread(false, 1);
        for group in groups([width, height], |at| closed.bits[at] && !opened.bits[at], |_, _| true)
        {
            // The very tip of a notch is too blurred to show bare table.
            let is_bare = group.len() <= (2 * radius + 1).pow(2)
                || group.iter().any(|&at| contrast[at].abs() < 0.4 * threshold);
            let mouths = group.iter().filter(|&&at| !table.bits[at]);
            let place = |at: &usize| Vec2::new((at % width) as f64, (at / width) as f64);
            let (low, high) = mouths
                .map(place)
                .fold((Vec2::INFINITY, Vec2::NEG_INFINITY), |(l, h), p| (l.min(p), h.max(p)));
            // A notch has one mouth; a line across a corner has two.
            if group.len() <= tip && is_bare && low.distance(high) <= (3 * radius + 2) as f64 {
                group.into_iter().for_each(|at| closed.bits[at] = false);
            }
        }
        closed
    }

    /// Print is narrow or of another shade than the table; a drawn outline has walls of no width.
    fn is_cut_out(
        &self,
        hole: &[Vec2],
        outline: &[Vec2],
        contrast: &[f32],
        threshold: f32,
    ) -> bool {
        let corner = hole.iter().fold(Vec2::INFINITY, |low, &p| low.min(p));
        let local: Vec<Vec2> = hole.iter().map(|&p| p - corner + 1.0).collect();
        let far = local.iter().fold(Vec2::ZERO, |high, &p| high.max(p)) + 2.0;
        let radius = (NARROWEST_HOLE / self.scale / 2.0 * 0.8).ceil() as usize;
        let inside = Mask::inside(&local, far.x as usize, far.y as usize);
        let core = inside.spread(false, radius);
        let pixel = |at: usize| {
            (corner.y as usize + at / core.width - 1) * self.small.width
                + corner.x as usize
                + at % core.width
                - 1
        };
        let mut shades: Vec<f32> = (0..core.bits.len())
            .filter(|&at| core.bits[at])
            .map(|at| contrast[pixel(at)])
            .collect();
        let count = |mask: &Mask| mask.bits.iter().filter(|&&set| set).count();
        let is_stout = count(&core.spread(true, radius)) * 10 > count(&inside) * 6;
        let wall = WIDEST_LINE / self.scale + 2.0;
        let probes = hole.iter().step_by(hole.len() / 40 + 1);
        let thin = probes
            .clone()
            .filter(|p| outline.iter().any(|q| p.distance_squared(*q) < wall * wall))
            .count();
        is_stout && median(&mut shades).abs() < 0.5 * threshold && thin * 4 < probes.count()
    }

    /// Whether a shape lies wholly in the band between two markers of a frame, as its pattern does.
    fn is_frame_pattern(&self, outline: &[Vec2]) -> bool {
        let quads = &self.found.quads;
        let in_band = |a: &Quad, b: &Quad| {
            let [from, to] = [a, b].map(|quad| self.small.to_reduced(quad.centre()));
            let (along, half) =
                ((to - from).normalize_or_zero(), 0.6 * a.side() / self.small.reduction as f64);
            let aligned = along.dot((a.corners[1] - a.corners[0]).normalize_or_zero()).abs();
            !(0.05..0.998).contains(&aligned)
                && outline.iter().all(|&p| along.perp_dot(p - from).abs() < half)
        };
        quads.len() == 4
            && quads[0].side() / self.small.reduction as f64 * self.scale < 30.0
            && (0..4).any(|a| (0..a).any(|b| in_band(&quads[a], &quads[b])))
    }
}

/// The contrast a little inside an outline.
fn shade(outline: &[Vec2], contrast: &[f32], width: usize) -> f32 {
    let inward = |pair: &[Vec2]| {
        let at = pair[3] + 3.0 * (pair[6] - pair[0]).normalize_or_zero().perp();
        contrast.get(at.y as usize * width + at.x as usize).copied()
    };
    median(&mut outline.windows(7).filter_map(inward).collect::<Vec<_>>())
}
