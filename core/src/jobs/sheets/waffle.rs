//! Two sets of slotted ribs.
//!
//! Ribs are slid in one at a time, from above or below. Wherever the new rib passes one that is in
//! place, the line between them is split at one height: the new rib gives up all that lies ahead
//! of it, and the old one all that lies behind. So the order of assembly is there by construction.
//! Where an overhang makes that sever a rib, its pieces start again as ribs of their own.

use super::crossing::{Slab, Span, Strip, common, crossing};
use super::design::{Design, by_size, label, left_out, slivers, take_out};
use super::settings::Sheets;
use super::source::{FINENESS, Source};
use crate::geometry::polygon::{Corner, Polygon, Region};
use crate::geometry::slice::frame_along;
use crate::geometry::{Pose, Vec3};
use crate::materials::sheet::assembly::{Assembly, Joining, Plate, Prism, loose_groups};
use crate::{Finding, FindingKind, InputError, Result};

const MAX_RIBS_IN_A_SET: usize = 100;
const MAX_ROUNDS: usize = 4;
/// With less than this share of its ribs' area, a waffle is refused.
const LEAST_KEPT: f64 = 0.6;

#[derive(Clone)]
struct Rib {
    set: usize,
    plane: usize,
    pose: Pose,
    /// Without slots.
    blank: Region,
    shape: Region,
}

/// How two ribs share the line between them. Each pair is the new rib's, then the old one's.
struct Split {
    old: usize,
    strips: [Strip; 2],
    given_up: [Span; 2],
}

struct Waffle {
    thickness: f64,
    up: Vec3,
    placed: Vec<Rib>,
}

pub(super) fn design(source: &Source, settings: &Sheets) -> Result<Design> {
    let (thickness, up) = (settings.thickness, settings.up());
    let mut waffle = Waffle { thickness, up, placed: Vec::new() };
    let (mut waiting, whole_area) = ribs(source, settings)?;
    for round in 1..=MAX_ROUNDS {
        waiting.sort_by_cached_key(|rib| (rib.blank.area() * 100.0).round() as i64);
        while let Some(next) = waiting.iter().rposition(|rib| waffle.can_take(rib)) {
            waffle.insert(waiting.remove(next));
        }
        let usable =
            |rib: &Rib| rib.blank.polygons.iter().filter(|p| is_usable(p, thickness)).count();
        if round == MAX_ROUNDS || waffle.placed.iter().all(|rib| usable(rib) <= 1) {
            break;
        }
        for rib in waffle.placed.drain(..) {
            waiting.extend(pieces(rib.set, rib.plane, rib.pose, rib.blank, thickness));
        }
    }
    let plate = |(index, rib): (usize, &Rib)| {
        let beside = |other: &&Rib| (other.set, other.plane) == (rib.set, rib.plane);
        let piece = waffle.placed[..index].iter().filter(beside).count();
        let count = waffle.placed.iter().filter(beside).count();
        let mut prongs = slivers(&rib.shape, settings.least_width * 1.1);
        prongs.polygons.retain(|prong| prong.bounds().size().length() > settings.least_width);
        let shape = largest(rib.shape.difference(&prongs).simplified(FINENESS / 4.0));
        Plate::new(label(['X', 'Y'][rib.set], rib.plane, piece, count), shape, rib.pose, thickness)
    };
    let plates =
        waffle.placed.iter().enumerate().map(plate).filter(|p| !p.shape.is_empty()).collect();
    let mut assembly = Assembly { plates, joining: Joining::Friction, up };
    let mut loose: Vec<Plate> =
        waiting.into_iter().map(|rib| Plate::new("", rib.blank, rib.pose, thickness)).collect();
    let groups = loose_groups(&assembly);
    loose.extend(take_out(&mut assembly.plates, &groups));
    let why = "they cross no rib that would hold them (a smaller --spacing may help)";
    let mut findings = Vec::from_iter(left_out(&loose, why));
    let has_ribs = |set: char| assembly.plates.iter().any(|plate| plate.label.starts_with(set));
    // Slots are cut from one of two ribs, and so do not count as lost.
    let kept =
        assembly.plates.iter().map(|plate| unslotted(plate).area()).sum::<f64>() / whole_area;
    let least = if settings.drop_loose { 0.0 } else { LEAST_KEPT };
    if !assembly.plates.is_empty() && (kept < least || !has_ribs('X') || !has_ribs('Y')) {
        let message = format!(
            "only {:.0}% of the ribs can be joined to each other, which is not the model; make its \
             walls thicker, try another --spacing, or use --mode stack",
            kept * 100.0
        );
        findings.push(Finding::error(FindingKind::NotCovered, message));
    }
    Ok(Design::of(assembly.plates, findings))
}

/// A rib's plate with its slots closed.
fn unslotted(plate: &Plate) -> Region {
    let reach = 0.6 * plate.thickness;
    plate.shape.offset(reach, Corner::Sharp).offset(-reach, Corner::Sharp)
}

/// The ribs, and the area of all the sections that they are taken from.
fn ribs(source: &Source, settings: &Sheets) -> Result<(Vec<Rib>, f64)> {
    let usual = (source.bounds.extents().max_element() / 10.0).max(4.0 * settings.thickness);
    let spacing = settings.spacing.unwrap_or(usual);
    let level = frame_along(settings.up());
    let (mut ribs, mut area) = (Vec::new(), 0.0);
    for (set, normal) in
        [level.rotation * Vec3::X, level.rotation * -Vec3::Y].into_iter().enumerate()
    {
        let (low, high) = source.slicer.span(normal);
        let count = (((high - low) / spacing).round() as usize).max(1);
        if count > MAX_RIBS_IN_A_SET {
            let message =
                format!("{count} ribs in a set are more than the limit of {MAX_RIBS_IN_A_SET}");
            return Err(InputError::new(message).with_hint("give a larger --spacing"));
        }
        let first = (low + high - (count - 1) as f64 * spacing) / 2.0;
        let levels: Vec<f64> = (0..count).map(|plane| first + plane as f64 * spacing).collect();
        let frame = frame_along(normal);
        for (plane, section) in source.sections(&frame, &levels)?.into_iter().enumerate() {
            let pose = Pose::from_parts(normal * levels[plane], frame.rotation);
            area += section.area();
            ribs.extend(pieces(set, plane, pose, section.simplified(FINENESS), settings.thickness));
        }
    }
    Ok((ribs, area))
}

fn pieces(
    set: usize,
    plane: usize,
    pose: Pose,
    region: Region,
    thickness: f64,
) -> impl Iterator<Item = Rib> {
    let usable = region.polygons.into_iter().filter(move |piece| is_usable(piece, thickness));
    usable.map(move |piece| Rib {
        set,
        plane,
        pose,
        blank: piece.clone().into(),
        shape: piece.into(),
    })
}

/// Whether a piece is large enough to take a slot.
fn is_usable(piece: &Polygon, thickness: f64) -> bool {
    piece.area() > 6.0 * thickness * thickness
}

fn largest(region: Region) -> Region {
    by_size(region).into_iter().next().map(Region::from).unwrap_or_default()
}

impl Waffle {
    /// Where two ribs are both solid over a length that makes a joint.
    fn joints(&self, strips: &[Strip; 2], shapes: [&Region; 2]) -> Vec<Span> {
        let mut spans = common(&strips[0].solid(shapes[0], 0.0), &strips[1].solid(shapes[1], 0.0));
        spans.retain(|[from, to]| to - from > self.thickness);
        spans
    }

    fn strips(&self, new: &Rib, old: &Rib) -> Option<[Strip; 2]> {
        crossing([new, old].map(|rib| Slab { pose: rib.pose, thickness: self.thickness }), self.up)
    }

    fn can_take(&self, new: &Rib) -> bool {
        let joins = |old: &Rib| {
            self.strips(new, old)
                .is_some_and(|s| !self.joints(&s, [&new.shape, &old.shape]).is_empty())
        };
        self.placed.is_empty() || (self.placed.iter().any(joins) && !self.ways_in(new).is_empty())
    }

    /// The sides, 1 for above and -1 for below, from which no rib in the same plane is in the way.
    /// The usual one for the rib's set is first.
    fn ways_in(&self, new: &Rib) -> Vec<f64> {
        let prism =
            |rib: &Rib| Prism::new(&Plate::new("", rib.shape.clone(), rib.pose, self.thickness));
        let mut sides =
            if new.set == self.placed[0].set { vec![-1.0, 1.0] } else { vec![1.0, -1.0] };
        for old in self.placed.iter().filter(|old| (old.set, old.plane) == (new.set, new.plane)) {
            let (ours, theirs) = (prism(new), prism(old));
            sides.retain(|&side| ours.meets(&theirs, self.up * side, f64::INFINITY).is_none());
        }
        sides
    }

    fn insert(&mut self, mut new: Rib) {
        let sides = if self.placed.is_empty() { Vec::new() } else { self.ways_in(&new) };
        let entries = sides.into_iter().map(|side| self.entry(&new, side));
        // The usual side is kept unless the other saves a piece worth having.
        let worth = 6.0 * self.thickness * self.thickness;
        let best =
            entries.reduce(|usual, other| if other.0 < usual.0 - worth { other } else { usual });
        for Split { old, strips, given_up } in best.map(|(_, splits)| splits).unwrap_or_default() {
            for (side, rib) in [&mut new, &mut self.placed[old]].into_iter().enumerate() {
                let (strip, [from, to]) = (strips[side], given_up[side]);
                rib.shape = largest(rib.shape.difference(&strip.region([[from, to]])));
                let through =
                    strip.occupied(&rib.blank).into_iter().filter(|s| from < s[0] && s[1] < to);
                rib.blank =
                    rib.blank.difference(&strip.region(through.map(|[a, b]| [a - 0.01, b + 0.01])));
            }
        }
        self.placed.push(new);
    }

    /// The area that is lost, and the splits, if a rib comes in from one side.
    fn entry(&self, new: &Rib, side: f64) -> (f64, Vec<Split>) {
        let (mut lost, mut splits) = (0.0, Vec::new());
        let mut shape = new.shape.clone();
        for (old, rib) in self.placed.iter().enumerate() {
            let Some(strips) = self.strips(new, rib) else { continue };
            let shapes = [&shape, &rib.shape];
            let occupied = [0, 1].map(|which| strips[which].occupied(shapes[which]));
            if occupied.iter().any(Vec::is_empty) {
                continue;
            }
            let ends = occupied.iter().flatten().flatten().copied();
            let low = ends.clone().fold(f64::INFINITY, f64::min) - 1.0;
            let high = ends.clone().fold(f64::NEG_INFINITY, f64::max) + 1.0;
            let joints = self.joints(&strips, shapes);
            let middles =
                joints.iter().map(|[from, to]| ((from + to) / 2.0, (to - from) * self.thickness));
            let bare = ends.flat_map(|end| [end - 0.02, end + 0.02]).map(|height| (height, 0.0));
            let trial = |(height, gain): (f64, f64)| {
                let (below, above) = ([low, height], [height, high]);
                let given_up = if side > 0.0 { [below, above] } else { [above, below] };
                let left =
                    [0, 1].map(|n| largest(shapes[n].difference(&strips[n].region([given_up[n]]))));
                let cost = (0..2).map(|n| shapes[n].area() - left[n].area()).sum::<f64>() - gain;
                (cost, given_up, left)
            };
            let is_plain = joints.len() == 1 && occupied.iter().all(|spans| spans.len() == 1);
            let trials = middles.chain(bare.filter(|_| !is_plain)).map(trial);
            if let Some((cost, given_up, [left, _])) = trials.min_by(|a, b| a.0.total_cmp(&b.0)) {
                (lost, shape) = (lost + cost, left);
                splits.push(Split { old, strips, given_up });
            }
        }
        (lost, splits)
    }
}
