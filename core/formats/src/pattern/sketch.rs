//! What every format is read into: lines and words on a page, before any of them is a piece.

use super::piece::Notch;
use crate::InputError;
use crate::geometry::Vec2;

pub(super) const MAX_POINTS: usize = 2_000_000;

pub(super) fn too_many_points() -> InputError {
    InputError::new(format!("the pattern has more than {MAX_POINTS} points"))
}

/// What the file says that a line is for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// It does not say.
    #[default]
    Line,
    /// The outer edge of a seam allowance, which may be drawn for some edges only.
    Allowance,
    Seam,
    CutOut,
    Dart,
    /// Drawn inside a piece, and not cut.
    Internal,
    Notch,
    Grain,
    Fold,
    /// The line on which stripes or checks are matched.
    Stripe,
    Annotation,
}

impl Role {
    /// The role that a layer's, class's or element's name suggests.
    pub fn named(name: &str) -> Self {
        let name = name.to_lowercase();
        let has = |wanted: &&str| match wanted.is_ascii() {
            true => name.split(|c: char| !c.is_ascii_alphabetic()).any(|word| word == *wanted),
            false => name.contains(wanted),
        };
        let roles = [
            (&["notch", "notches", "bnotch", "ノッチ", "合印"][..], Self::Notch),
            (&["cutonfoldfrom", "foldline"], Self::Fold),
            (&["grain", "grainline", "grainlinefrom", "地の目", "布目"], Self::Grain),
            (&["hole", "holes", "cutout", "cutouts"], Self::CutOut),
            (&["dart", "darts", "ダーツ"], Self::Dart),
            (
                &[
                    "scalebox",
                    "logo",
                    "calibration",
                    "testsquare",
                    "ruler",
                    "defpoints",
                    "annotation",
                ],
                Self::Annotation,
            ),
        ];
        let found = roles.into_iter().find(|(words, _)| words.iter().any(has));
        found.map_or(Self::Line, |(_, role)| role)
    }

    /// Whether such lines are joined end to end, and may then enclose something.
    pub fn encloses(self) -> bool {
        matches!(self, Self::Line | Self::Seam | Self::CutOut | Self::Dart)
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Stroke {
    /// In mm, and two at least. A closed line repeats its first point.
    pub points: Vec<Vec2>,
    pub role: Role,
    /// Of the nearest named group or block.
    pub name: String,
    /// The layer, which may be that of one size.
    pub layer: String,
    /// The subpaths of one path share this.
    pub path: usize,
    /// Red, green and blue of the line, if it has one, and of the fill.
    pub colour: Option<[u8; 3]>,
    pub fill: Option<[u8; 3]>,
    /// The dashes, in any form that is the same for lines that look the same. Empty if solid.
    pub dash: String,
}

impl Stroke {
    /// A solid black line.
    pub fn through(points: Vec<Vec2>) -> Self {
        Self { points, colour: Some([0; 3]), ..Self::default() }
    }

    pub fn ends(&self) -> [Vec2; 2] {
        [self.points[0], self.points[self.points.len() - 1]]
    }

    pub fn length(&self) -> f64 {
        self.points.windows(2).map(|ends| ends[0].distance(ends[1])).sum()
    }
}

/// One line of text.
#[derive(Debug, Clone, Default)]
pub(super) struct Label {
    pub text: String,
    /// The two ends of its baseline.
    pub from: Vec2,
    pub to: Vec2,
    pub height: f64,
    /// As for a [`Stroke`].
    pub name: String,
    pub layer: String,
    pub colour: Option<[u8; 3]>,
}

impl Label {
    /// Text whose length is not known, and is judged from its letters. `up` is as long as it is high.
    pub fn new(text: &str, from: Vec2, up: Vec2) -> Self {
        let widths = text.chars().map(|letter| if letter.len_utf8() > 2 { 1.0 } else { 0.5 });
        let to = from - up.perp() * widths.sum::<f64>();
        Self { text: text.trim().to_owned(), from, to, height: up.length(), ..Self::default() }
    }

    pub fn middle(&self) -> Vec2 {
        self.from.midpoint(self.to)
    }

    pub fn along(&self) -> Vec2 {
        (self.to - self.from).normalize_or(Vec2::X)
    }
}

/// What kind of drawing a sketch is, which settles what its lines alone cannot.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Purpose {
    /// Made for a cutter or an editor: a closed line inside a piece may well be a cut-out.
    #[default]
    Drawing,
    /// Made for people: it has frames, logos and tables, and lines inside a piece are marks.
    Print,
    /// One part of a pattern, to which all its words and marks belong wherever they lie.
    Part,
    /// Pieces that are laid out already, each to be cut once.
    Marker,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Sketch {
    pub purpose: Purpose,
    pub strokes: Vec<Stroke>,
    pub labels: Vec<Label>,
    /// The layers that the file does not show. Only a size may be read from one.
    pub hidden: Vec<String>,
    /// Its program writes "mirrored" wherever it means that, so "cut 2" alone is two alike.
    pub spells_out_pairs: bool,
    pub stated: Stated,
}

/// What attributes say of a [`Purpose::Part`]. It counts for more than words on the piece.
#[derive(Debug, Clone, Default)]
pub(super) struct Stated {
    /// As drawn, and mirrored.
    pub quantity: Option<[usize; 2]>,
    pub fabric: Option<String>,
    pub size: Option<String>,
    /// The name that all its sizes share.
    pub alias: Option<String>,
    pub notches: Vec<Notch>,
}

impl Sketch {
    pub fn scale(&mut self, factor: f64) {
        let points = self.strokes.iter_mut().flat_map(|stroke| &mut stroke.points);
        points.for_each(|point| *point *= factor);
        for Label { from, to, height, .. } in &mut self.labels {
            (*from, *to, *height) = (*from * factor, *to * factor, *height * factor);
        }
        for notch in &mut self.stated.notches {
            notch.at = notch.at.map(|coordinate| coordinate * factor);
        }
    }
}
