//! What a pattern's file may leave open, and what the user may overrule in it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::settings;
use crate::settings::Notation;

settings! {
    /// How a pattern's file is read.
    pub struct ReadSettings {
        /// Which size of a file that has several.
        size: Option<String> => heading("Pattern files").placeholder("SIZE").unset("its sample size").main(),
        /// What one unit of the file is, where it does not say.
        units: Option<Units> => placeholder("UNIT"),
        /// What to do with closed lines inside a piece, where the file does not say.
        inner: Inner,
        /// Read only these pages of a PDF, and all of them as pattern. Either end may be left out.
        pages: Option<[usize; 2]> => notation(Notation::Span).placeholder("FIRST-LAST").unset("all but instructions"),
        /// What the pattern's size is multiplied by. It settles a test square of the wrong size.
        scale: Option<f64> => within(0.01..=100.0).flag("pattern-scale"),
        /// How to cut a piece, in place of what the file says, in the words of a label: `2 mirrored`,
        /// `1 from lining`, `2 alike, 1 from interfacing`, or `0` to leave it out.
        cut: BTreeMap<String, String> => heading("Overruling the cutting list").placeholder("PIECE=WORDS"),
        /// The edge of a half piece that lies on the fold, as the cutting list shows the piece: left,
        /// right, top or bottom, or none for a whole piece.
        fold: BTreeMap<String, Side> => placeholder("PIECE=SIDE"),
        /// The grain of a piece, anticlockwise from the right.
        piece_grain: BTreeMap<String, f64> => degrees(-360.0..=360.0).placeholder("PIECE=DEGREES"),
        /// The point of a piece that lies on the cloth's repeat, from the lower left corner of the box
        /// around it.
        match_at: BTreeMap<String, [f64; 2]> => mm(..).placeholder("PIECE=X,Y").unset("its stripe line, or the middle of its hem"),
        /// Another name for a piece.
        rename: BTreeMap<String, String> => placeholder("PIECE=NAME"),
    }
}

/// What one unit of a file's coordinates is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[non_exhaustive]
pub enum Units {
    /// Millimetres.
    Mm,
    /// Centimetres.
    Cm,
    /// Inches.
    Inch,
    /// 1/72 inch.
    Pt,
    /// 1/96 inch.
    Px,
}

impl Units {
    pub(super) fn mm(self) -> f64 {
        match self {
            Self::Mm => 1.0,
            Self::Cm => 10.0,
            Self::Inch => 25.4,
            Self::Pt => 25.4 / 72.0,
            Self::Px => 25.4 / 96.0,
        }
    }
}

/// What to make of closed lines inside a piece, in a drawing that does not say.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema,
)]
#[non_exhaustive]
pub enum Inner {
    /// In a drawing, cut those drawn like the outline, unless they are darts or the piece has a seam line.
    #[default]
    Auto,
    /// Cut them all out.
    Cut,
    /// Cut none.
    Ignore,
}

/// The side of a half piece that lies on the fold.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[non_exhaustive]
pub enum Side {
    /// The longest straight edge that faces left.
    Left,
    /// The same to the right.
    Right,
    /// The same upwards.
    Top,
    /// The same downwards.
    Bottom,
    /// The piece is whole as it is drawn.
    None,
}
