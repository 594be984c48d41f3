//! What a fabric job can be told.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::error::require_within;
use crate::formats::hpgl;
use crate::formats::pattern::ReadSettings;
use crate::formats::photo::TraceSettings;
use crate::jobs::nesting::Pinned;
use crate::settings::Settings;
use crate::{Result, settings};

settings! {
    /// Sewing patterns to lay out on cloth and cut.
    pub struct Fabric {
        /// Photos (JPEG, PNG) or pattern files (SVG, DXF, PDF, HPGL).
        patterns: Vec<String> => file("PHOTO_OR_PATTERN").positional().main(),
        /// How photos are traced.
        photo: TraceSettings => prefix("").main(),
        /// How pattern files are read.
        file: ReadSettings => prefix(""),
        /// Cut only this piece, even if its quantity is 0.
        pieces: Vec<String> => heading("What to cut").flag("piece").unset("all"),
        /// How many garments of each size to cut, as in `S=2,M=3`.
        order: BTreeMap<String, u32> => within(0.0..=1000.0).placeholder("SIZE=N").excludes(&["size"]).unset("one").main(),
        /// Cut only the pieces of this cloth, as the cutting list names it.
        fabric: Option<String> => alias("cloth").unset("a job for each").main(),
        /// The seam allowance, in place of any that the pattern has. It is measured from the sewing
        /// line if one is drawn, and else from the outline.
        allowance: Option<f64> => mm(0.0..=200.0).unset("as drawn").main(),
        /// How many times to cut the pattern as it is.
        copies: usize = 1 => within(0.0..=1000.0).main(),
        /// How many times to cut it mirrored as well.
        mirrored: usize => within(0.0..=1000.0).main(),
        /// The grain of pieces with no grain line, anticlockwise from the right of the page or photo.
        grain: Option<f64> => heading("The cloth").degrees(-360.0..=360.0).unset("up the page"),
        /// How a piece may be turned from its grain.
        turns: Turns,
        /// The cloth's width, across the table.
        width: Option<f64> => mm(10.0..=100_000.0).unset("1400").main(),
        /// The width of one of several cloths, where it differs.
        widths: BTreeMap<String, f64> => mm(10.0..=100_000.0).flag("fabric-width").placeholder("FABRIC=MM"),
        /// The cloth's length.
        length: Option<f64> => mm(10.0..=100_000.0).unset("as much as it takes"),
        /// The cloth's thickness. The blade is in the cloth below this height.
        thickness: f64 = 1.0 => mm(0.05..),
        /// The cloth is folded along its length, with the fold at the far side of the table. One cut
        /// then gives a pair, and half pieces lie on the fold.
        doubled: bool,
        /// The repeat of stripes or checks along the cloth. Every piece is put at the same place in it.
        repeat_along: Option<f64> => mm(1.0..=2000.0),
        /// The repeat across the cloth.
        repeat_across: Option<f64> => mm(1.0..=2000.0),
        /// A place where a repeat begins, along and across from the cloth's corner.
        repeat_start: [f64; 2] => mm(0.0..=100_000.0).placeholder("X,Y"),
        /// A flaw to keep clear of: its middle, along and across from the cloth's corner, and its width.
        flaws: Vec<[f64; 3]> => mm(0.0..=1e6).flag("flaw").placeholder("X,Y,WIDTH"),
        /// Nest the pieces of an HPGL marker again, and do not cut them as they lie.
        nest: bool => heading("Layout and cutting"),
        /// Which table's length to cut, counted from 1, when the pieces take several.
        lay: Option<usize>,
        /// Pieces that stay where they are put, as `(piece: "Back", at: (400, 300), turn: 0)`.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pins: Vec<Pinned> => within(-1e5..=1e5).scene_only().unset("none"),
        /// The least distance between pieces.
        gap: f64 = 3.0 => mm(0.2..=200.0),
        /// The least distance from the edge of the cloth.
        margin: f64 = 10.0 => mm(0.0..=500.0),
        /// The same seed and effort give the same layout.
        seed: u64 = 1,
        /// How hard to try to save cloth. 0 takes the first fit, and 10 takes ten times as long as 1.
        effort: f64 = 1.0 => within(0.0..=10_000.0),
        /// The cutting speed. It drops where the blade would turn too fast.
        speed: f64 = 100.0 => mm_per_s(0.5..=5_000.0),
        /// How far a cut runs past its corner, where that is waste.
        overcut: f64 = 1.0 => mm(0.0..=20.0),
        /// The depth of notches, where the pattern gives none. 0 cuts no notches.
        notch_depth: f64 = 4.0 => mm(0.0..=30.0),
        /// The plotter units in a millimetre of HPGL. Some cutters need 40.2.
        hpgl_units_per_mm: f64 = hpgl::UNITS_PER_MM => within(1.0..=1000.0).placeholder("N"),
    }
}

/// How a piece may be turned from its grain.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema,
)]
#[non_exhaustive]
pub enum Turns {
    /// Not at all, for cloth with a nap or a one-way print.
    OneWay,
    /// End for end.
    #[default]
    TwoWay,
    /// Across the grain too, for felt.
    FourWay,
}

impl Fabric {
    /// The thickness of all that is cut at once.
    pub(super) fn depth(&self) -> f64 {
        if self.doubled { 2.0 * self.thickness } else { self.thickness }
    }

    pub(super) fn validate(&self, lift_height: f64) -> Result<()> {
        self.check_ranges()?;
        require_within("the number of copies", (self.copies + self.mirrored) as f64, 1.0..=1000.0)?;
        require_within("the thickness of all layers", self.depth(), 0.05..=lift_height - 1.0)
    }
}
