//! What a road job can be told.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::formats::maps::{Class, Projection};
use crate::machines::pen::Pen;
use crate::settings::Settings;
use crate::{InputError, Result, settings};

const EDGES: &str = "WEST,SOUTH,EAST,NORTH";

settings! {
    /// Roads to draw on a terrain model.
    pub struct Roads {
        /// An STL model, or elevation to make one from: SRTM .hgt (zipped too), ESRI .asc, GeoTIFF or GSI XML.
        terrain: Option<String> => file("TERRAIN").positional().required().main(),
        /// The roads: OSM XML or PBF, Overpass JSON, GeoJSON or GPX.
        map: Option<String> => file("MAP").positional().unset("ask OpenStreetMap").main(),
        /// Two opposite corners of the ground that the model shows. It cannot cross the 180th meridian.
        bbox: Option<[f64; 4]> => degrees(..).placeholder("LAT,LON,LAT,LON").required().main(),
        /// A road, river or railway to draw whole, by name, translation or ref. Case and accents are
        /// ignored, but an exact match comes first.
        roads: Vec<String> => flag("road"),
        /// Draw as much of this class as a finger can tell apart, the most important first.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        classes: Vec<Class> => flag("class").placeholder("CLASS").unset("all, where no road is named"),
        /// A place to mark with a symbol: its name in the map, or NAME=LAT,LON.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        symbols: Vec<String> => flag("symbol").placeholder("PLACE"),
        /// What an STL's coordinates are multiplied by to give mm.
        scale: f64 = 1.0 => heading("The model").within(1e-6..=1e6),
        /// The longer side of the model, in place of a scale.
        #[serde(skip_serializing_if = "Option::is_none")]
        size: Option<f64> => mm(10.5..=1999.0).excludes(&["scale"]).unset("an STL's own, or 150"),
        /// What the elevation's heights are multiplied by.
        exaggeration: f64 = 1.0 => within(0.0..=100.0),
        /// The unit of the elevation's heights.
        #[serde(skip_serializing_if = "Option::is_none")]
        heights: Option<Heights> => placeholder("UNIT").unset("the file's own, or metres"),
        /// The thickness under the elevation's lowest ground.
        base: f64 = 3.0 => mm(0.2..=100.0),
        /// The STL's axis that points to the sky.
        #[serde(skip_serializing_if = "Option::is_none")]
        up: Option<Up> => placeholder("AXIS").unset("told from its shape"),
        /// How the terrain lays out the ground: latlon, mercator, utm, an EPSG code or a PROJ string.
        #[serde(skip_serializing_if = "Option::is_none")]
        projection: Option<Projection> => unset("told from the file"),
        /// The STL's edges in the projection's units.
        #[serde(skip_serializing_if = "Option::is_none")]
        extent: Option<[f64; 4]> => within(-1e8..=1e8).placeholder(EDGES).unset("those of the rectangle"),
        /// How a road or a class feels: solid, dashed, dotted, chain, or passes:2 to passes:4. A reader
        /// can be asked to tell about five styles apart.
        styles: BTreeMap<String, Style> => heading("The lines").within(2.0..=4.0).flag("style").placeholder("NAME=STYLE").unset("that of its class, or solid"),
        /// Merge twin carriageways, collapse roundabouts and drop hairpins.
        generalise: bool => alias("generalize").main(),
        /// Whether to draw a north mark and a scale bar.
        #[serde(skip_serializing_if = "Option::is_none")]
        bearings: Option<Bearings> => placeholder("WHICH").unset("both, where a class or a symbol is drawn"),
        /// Put two letters of braille beside each line, which the legend explains.
        #[serde(skip_serializing_if = "Option::is_none")]
        keys: Option<Keys> => placeholder("HOW").unset("none"),
        /// The sizes behind the warnings and the styles.
        tactile: Tactile,
        /// Draw only this part, measured from the model's south-west corner.
        #[serde(skip_serializing_if = "Option::is_none")]
        section: Option<[f64; 4]> => mm(-1e8..=1e8).placeholder(EDGES).unset("sections where needed"),
        /// The height of the tip over the terrain.
        gap: f64 = 1.5 => heading("The pen and the arm").mm(0.05..=100.0).main(),
        /// The furthest that the pen may lean to clear a slope.
        max_tilt: f64 = 45.0 => degrees(0.0..=75.0).shortcut("no-tilt", 0.0, "Keep the pen vertical everywhere").main(),
        /// The drawing speed.
        speed: f64 = 10.0 => mm_per_s(0.5..=50.0),
        /// The speed between strokes.
        travel_speed: f64 = 40.0 => mm_per_s(1.0..=100.0),
        /// How far the pen rises between strokes, at least.
        lift: f64 = 10.0 => mm(1.0..=150.0),
        /// The pen, its mount and its feed button.
        pen: Pen,
        /// The height of the arm's J2 axis.
        #[serde(skip_serializing_if = "Option::is_none")]
        base_height: Option<f64> => mm(..).unset("the URDF's"),
        /// A file from `proveout calibrate`, made for this arm, pen and model.
        #[serde(skip_serializing_if = "Option::is_none")]
        calibration: Option<String> => file("FILE"),
        /// Run the job this much higher, with the feed off, as `run --rehearse` does.
        #[serde(skip_serializing_if = "Option::is_none")]
        rehearse: Option<f64> => mm(1.0..=100.0).scene_only(),
    }
}

settings! {
    /// Sizes for the fingertip. The first three follow the BANA guidelines for tactile graphics.
    #[derive(Copy)]
    pub struct Tactile {
        /// Lines that are nearer than this feel like one.
        spacing: f64 = 3.0 => mm(1.0..=20.0),
        /// A shorter line is not recognised as a line.
        shortest: f64 = 12.5 => mm(0.0..=100.0),
        /// The length of a dash. The gap after it is half as long.
        dash: f64 = 8.0 => mm(2.0..=50.0),
        /// How much higher each pass is drawn than the one before.
        pass_height: f64 = 0.6 => mm(0.35..=3.0),
    }
}

/// How a road feels.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema,
)]
#[non_exhaustive]
pub enum Style {
    /// One unbroken line.
    #[default]
    Solid,
    /// Dashes with gaps between them.
    Dashed,
    /// Built up higher, by drawing it this many times.
    Passes(u8),
    /// Very short dashes.
    Dotted,
    /// Long dashes and dots in turn.
    Chain,
}

/// What tells a reader the direction and the scale.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[non_exhaustive]
pub enum Bearings {
    /// A north mark and a scale bar.
    Both,
    /// An arrow that points north.
    North,
    /// A bar of a round length.
    Scale,
    /// No such sign.
    Neither,
}

/// How the dots of the braille keys are made.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[non_exhaustive]
pub enum Keys {
    /// The pen draws them.
    Pen,
    /// They are raised on terrain.stl, and printed with it.
    Raised,
}

/// The unit of an elevation grid's heights.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[non_exhaustive]
pub enum Heights {
    /// As most grids have them.
    Metres,
    /// As some grids of the United States have them.
    Feet,
}

/// The axis of a model's file that points to the sky.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[non_exhaustive]
pub enum Up {
    /// With east along +X and south along +Z.
    Y,
    /// With east along +X and north along +Y.
    Z,
}

impl Roads {
    pub(super) fn validate(&self) -> Result<()> {
        if self.size.is_some() && self.scale != 1.0 {
            return Err(InputError::new("give either `size` or `scale`, not both"));
        }
        self.check_ranges()
    }
}
