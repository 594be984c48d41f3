//! Where two walls run through each other, and how they share that line.
//!
//! What matters at each place is on how many sides of the line each wall goes on. One side each is
//! a corner, and gets fingers. Two and one is a T, and gets tabs. Two each is a cross, and gets
//! slots. Where only one wall goes on, it keeps the line. Where neither does, a third wall
//! crosses too, and both give it up for now.

use super::super::crossing::{Span, Strip, common, crossing, merged};
use super::super::settings::Sheets;
use super::walls::Wall;
use crate::geometry::Vec3;

/// The core is looked for this many half widths from the line, clear of a thick model's skin.
const PROBE: f64 = 1.15;
/// It is looked for this many thicknesses farther out too, beyond a fillet in the corner.
pub(super) const WIDEST_FILLET: f64 = 0.75;

/// A stretch over which nothing changes.
#[derive(Clone, Copy)]
struct Stretch {
    span: Span,
    /// On how many sides each wall goes on.
    sides: [usize; 2],
}

impl Stretch {
    fn is_joint(&self) -> bool {
        self.sides[0] > 0 && self.sides[1] > 0
    }

    fn length(&self) -> f64 {
        self.span[1] - self.span[0]
    }
}

/// How two walls share a joint. Each number is 0 for the first of them, or 1 for the second.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Style {
    /// An odd number of equal fingers, of which one wall has the two outer ones.
    Fingers { outer: usize },
    /// One wall has the lower half of the line and the other the upper, so they slide along it.
    Halves { lower: usize },
    /// One wall has all of it.
    Butt { owner: usize },
}

#[derive(Clone)]
pub(super) struct Joint {
    pub walls: [usize; 2],
    pub strips: [Strip; 2],
    pub span: Span,
    /// On how many sides each wall goes on.
    pub sides: [usize; 2],
    /// Its two ends in the model, the lower first.
    pub ends: [Vec3; 2],
    /// The thickness of the thicker wall.
    pub thickness: f64,
    pub style: Style,
}

/// A stretch of a wall that another wall's plane runs through, without a joint.
pub(super) struct Passage {
    pub wall: usize,
    pub strip: Strip,
    pub span: Span,
    /// Whether the wall has some of its own body beside it.
    pub goes_on: bool,
}

#[derive(Default)]
pub(super) struct Meetings {
    pub joints: Vec<Joint>,
    pub passages: Vec<Passage>,
}

impl Joint {
    pub fn length(&self) -> f64 {
        self.span[1] - self.span[0]
    }

    /// Whether it is shorter than fingers of the usual proportions need.
    pub fn is_short(&self) -> bool {
        self.length() < 2.0 * self.thickness
    }

    /// Whether its pieces would be wide enough to survive in some style.
    pub fn has_room_for(&self, style: Style, settings: &Sheets) -> bool {
        let narrowest = settings.least_width.max(0.3 * settings.thickness) - 1e-3;
        match style {
            // Fingers through a cross could never be put together.
            Style::Fingers { .. } => self.sides != [2, 2] && self.length() >= 3.0 * narrowest,
            Style::Halves { .. } => self.length() >= 2.0 * narrowest,
            Style::Butt { .. } => true,
        }
    }

    /// Gives a short corner or T three narrow fingers in place of none, if there is room.
    pub fn tighten(&mut self, settings: &Sheets) {
        if let Style::Butt { owner } = self.style
            && self.has_room_for(Style::Fingers { outer: 1 - owner }, settings)
        {
            self.style = Style::Fingers { outer: 1 - owner };
        }
    }

    /// The pieces of the line, each with which of the two walls gives it up.
    pub fn given_up(&self, finger: Option<f64>) -> impl Iterator<Item = (usize, Span)> {
        let (first_owner, count) = match self.style {
            Style::Fingers { outer } => {
                let wanted = self.length() / finger.unwrap_or(4.0 * self.thickness);
                let wanted = if self.is_short() { 0.0 } else { wanted };
                (outer, (2 * ((wanted / 2.0 + 1e-3) as usize) + 1).max(3))
            }
            Style::Halves { lower } => (lower, 2),
            Style::Butt { owner } => (owner, 1),
        };
        let (from, step) = (self.span[0], self.length() / count as f64);
        (0..count).map(move |index| {
            let span = [from + step * index as f64, from + step * (index + 1) as f64];
            (1 - (first_owner + index) % 2, span)
        })
    }
}

impl Meetings {
    /// Every meeting of two walls, each joint in the style that is usual for it.
    pub fn of(walls: &[Wall], up: Vec3) -> Self {
        let mut meetings = Self::default();
        for second in 0..walls.len() {
            for first in 0..second {
                if let Some(strips) = crossing([walls[first].slab, walls[second].slab], up) {
                    meetings.add([first, second], [&walls[first], &walls[second]], strips);
                }
            }
        }
        meetings
    }

    fn add(&mut self, walls: [usize; 2], pair: [&Wall; 2], strips: [Strip; 2]) {
        let [ours, theirs] = pair.map(|wall| wall.slab.thickness);
        let (thinner, thickness) = (ours.min(theirs), ours.max(theirs));
        let occupied = [0, 1].map(|side| strips[side].occupied(&pair[side].section));
        let beside = [0, 1].map(|side| beside(pair[side], &strips[side], thinner));
        let shared = common(&occupied[0], &occupied[1]).into_iter();
        for stretch in shared.flat_map(|shared| stretches(shared, &beside, thinner)) {
            let Stretch { span: span @ [from, to], sides } = stretch;
            if !stretch.is_joint() {
                self.passages.extend([0, 1].map(|side| Passage {
                    wall: walls[side],
                    strip: strips[side],
                    span,
                    goes_on: sides[side] > 0,
                }));
                continue;
            }
            // Whether each wall has more of itself on the line, before and after the joint.
            let beyond = beside.each_ref().map(|spans| {
                [
                    spans.iter().any(|s| s[0] < from - thinner / 2.0),
                    spans.iter().any(|s| s[1] > to + thinner / 2.0),
                ]
            });
            // The wall that goes on farther has the outer fingers, which grip the other's.
            let reach =
                |side: usize| (sides[side], beyond[side].iter().filter(|&&more| more).count());
            let outer = usize::from(reach(1) > reach(0));
            let style = match sides {
                [2, 2] => cross_slot(pair, beyond),
                _ if stretch.length() < 2.0 * thickness => Style::Butt { owner: 1 - outer },
                _ => Style::Fingers { outer },
            };
            let ends =
                span.map(|end| pair[0].slab.pose.transform_point(strips[0].at(end).extend(0.0)));
            self.joints.push(Joint { walls, strips, span, sides, ends, thickness, style });
        }
    }
}

/// Where a wall goes on, on one side of a strip and then on the other.
fn beside(wall: &Wall, strip: &Strip, thickness: f64) -> Vec<Span> {
    let on_side = |side: f64| {
        let near = side * strip.half_width * PROBE;
        let beyond_fillet = strip.solid(&wall.core, near + side * WIDEST_FILLET * thickness);
        let filleted = common(&beyond_fillet, &strip.solid(&wall.section, near));
        merged([strip.solid(&wall.core, near), filleted].concat())
    };
    [-1.0, 1.0].map(on_side).concat()
}

/// Splits a shared span wherever a wall begins or ends beside it, and merges each joint into one.
fn stretches([from, to]: Span, beside: &[Vec<Span>; 2], thickness: f64) -> Vec<Stretch> {
    let mut stops: Vec<f64> = beside.iter().flatten().flatten().copied().collect();
    stops.retain(|stop| (from + 0.01..to - 0.01).contains(stop));
    stops.extend([from, to]);
    stops.sort_by(f64::total_cmp);
    let stretch = |ends: &[f64]| {
        let holds = |span: &&Span| (span[0]..span[1]).contains(&((ends[0] + ends[1]) / 2.0));
        let sides = beside.each_ref().map(|spans| spans.iter().filter(holds).count());
        Stretch { span: [ends[0], ends[1]], sides }
    };
    let mut stretches: Vec<Stretch> = stops.windows(2).map(stretch).collect();
    stretches.dedup_by(|later, earlier| {
        let is_short = |stretch: &Stretch| stretch.length() < thickness / 2.0;
        let joins = (later.is_joint() && earlier.is_joint())
            || later.sides == earlier.sides
            || is_short(later)
            || is_short(earlier);
        if joins {
            earlier.sides = match (is_short(earlier), is_short(later)) {
                (true, _) => later.sides,
                (false, true) => earlier.sides,
                (false, false) => [0, 1].map(|wall| earlier.sides[wall].max(later.sides[wall])),
            };
            earlier.span[1] = later.span[1];
        }
        joins
    });
    stretches
}

/// A slot must open towards an end where its wall stops.
fn cross_slot(pair: [&Wall; 2], beyond: [[bool; 2]; 2]) -> Style {
    let is_open = |low: usize| !beyond[low][1] && !beyond[1 - low][0];
    // Parallel walls all get their slots on the same side, so that a grid slides together.
    let bearing = |side: usize| {
        let normal = pair[side].slab.pose.rotation * Vec3::Z;
        normal.dot([0.91, 0.37, 0.18].into()).abs()
    };
    let usual = usize::from(bearing(1) > bearing(0));
    let surrounds = (0..2).find(|&side| beyond[side] == [true; 2]);
    match ([usual, 1 - usual].into_iter().find(|&low| is_open(low)), surrounds) {
        (Some(lower), _) => Style::Halves { lower },
        (None, Some(outer)) => Style::Butt { owner: 1 - outer },
        (None, None) => Style::Halves { lower: usual },
    }
}
