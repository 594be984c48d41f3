//! Roads drawn on a terrain model by an arm that holds a 3D pen.

mod artwork;
pub mod calibration;
mod drape;
pub mod moves;
pub mod network;
mod order;
mod placing;
mod planner;
mod route;
mod script;
pub mod sections;
mod tactile;
mod targets;
mod terrain;
mod tilt;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use self::planner::Planner;
pub use self::tactile::{Style, Tactile};
use self::terrain::Terrain;
pub use self::terrain::Up;
use super::{Planned, Setup, Task};
use crate::error::require_within;
use crate::files::Files;
use crate::formats::maps::{self, Projection};
use crate::formats::stl;
use crate::geometry::{Vec2, Vec3};
use crate::machines::pen::Pen;
use crate::{Finding, InputError, Result};

/// What a model that is made from elevation is saved as.
pub const TERRAIN_FILE: &str = "terrain.stl";
/// How much higher a rehearsal usually runs, in mm: more than an arm is likely to be off.
pub const REHEARSAL_RAISE: f64 = 15.0;
/// The points of a [`Trace`] are at most this far apart, in mm.
const TRACE_SPACING: f64 = 1.0;

/// The settings of a road job. Lengths are in mm.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Roads {
    /// An STL model, or elevation to make one from.
    pub terrain: Option<String>,
    /// What the terrain's coordinates are multiplied by to give mm.
    pub scale: f64,
    /// The longer side of the model, in place of `scale`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size: Option<f64>,
    /// For elevation: what heights are multiplied by, and the thickness under the lowest ground.
    pub exaggeration: f64,
    pub base: f64,
    /// Where this and the next two are not given, they are told from the terrain's file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub up: Option<Up>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub projection: Option<Projection>,
    /// The west, south, east and north edges of the model, in the projection's units.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub extent: Option<[f64; 4]>,
    pub map: Option<String>,
    /// Two opposite corners of the ground that the model shows: latitude, longitude, twice.
    pub bbox: Option<[f64; 4]>,
    pub roads: Vec<String>,
    /// By road. Any other is solid.
    pub styles: BTreeMap<String, Style>,
    /// Whether to simplify the roads until a finger can follow them.
    pub generalise: bool,
    pub tactile: Tactile,
    /// Draws only between these west, south, east and north edges, measured from the model's
    /// south-western corner.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub section: Option<[f64; 4]>,
    /// The height of the tip over the terrain.
    pub gap: f64,
    /// The furthest that the pen may lean, in degrees. Zero keeps it vertical.
    pub max_tilt: f64,
    /// In mm/s, while drawing and between strokes.
    pub speed: f64,
    pub travel_speed: f64,
    /// How far the pen rises between strokes, at least.
    pub lift: f64,
    pub pen: Pen,
    /// The height of the arm's J2 axis, where it is not that of the machine file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub base_height: Option<f64>,
    /// A file from `proveout calibrate`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub calibration: Option<String>,
    /// Runs the job this much higher, with the feed off.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rehearse: Option<f64>,
}

impl Default for Roads {
    fn default() -> Self {
        Self {
            terrain: None,
            scale: 1.0,
            size: None,
            exaggeration: 1.0,
            base: 3.0,
            up: None,
            projection: None,
            extent: None,
            map: None,
            bbox: None,
            roads: Vec::new(),
            styles: BTreeMap::new(),
            generalise: false,
            tactile: Tactile::default(),
            section: None,
            gap: 1.5,
            max_tilt: 45.0,
            speed: 10.0,
            travel_speed: 40.0,
            lift: 10.0,
            pen: Pen::default(),
            base_height: None,
            calibration: None,
            rehearse: None,
        }
    }
}

impl Task for Roads {
    fn plan(&self, setup: &Setup) -> Result<Planned> {
        Planner::new(self, setup)?.plan()
    }

    fn inputs(&mut self) -> Vec<&mut String> {
        let Self { terrain, map, pen, calibration, .. } = self;
        [terrain, map, &mut pen.stl, &mut pen.mount_stl, calibration]
            .into_iter()
            .flatten()
            .collect()
    }
}

/// A piece of a road as it lies on the terrain, in the frame of the terrain's file.
#[derive(Debug, Clone, PartialEq)]
pub struct Trace {
    pub road: String,
    pub points: Vec<Vec3>,
}

impl Roads {
    /// Every road of the rectangle, whether or not it is to be drawn.
    pub fn traces(&self, files: &Files) -> Result<Vec<Trace>> {
        let terrain = self.read_terrain(files)?;
        let (Some(layout), Some(map)) = (&terrain.layout, &self.map) else {
            return Err(InputError::new("the job needs `map` and `bbox` to show its roads"));
        };
        let to_file = terrain.upright().inverse();
        let mut traces = Vec::new();
        for line in network::every_line(&files.parse(map, maps::read)?, &layout.rectangle) {
            let corners: Vec<Vec2> =
                line.points.iter().map(|&unit| layout.on_model(unit)).collect();
            let points = drape::laid_on(&terrain.surface, &corners, TRACE_SPACING);
            for run in points.split(Option::is_none).filter(|run| run.len() > 1) {
                let points = run.iter().flatten().map(|&point| to_file * point).collect();
                traces.push(Trace { road: line.road.clone(), points });
            }
        }
        Ok(traces)
    }

    /// The model that is made from the job's elevation, as an STL file, and what was assumed.
    pub fn terrain_stl(&self, files: &Files) -> Result<(Vec<u8>, Vec<Finding>)> {
        let terrain = self.read_terrain(files)?;
        if !terrain.is_made {
            return Err(InputError::new("the terrain is a model already")
                .with_hint("a model is made from an .hgt, .asc or GeoTIFF file"));
        }
        Ok((stl::write(terrain.surface.mesh()), terrain.findings))
    }

    /// Fails if the settings or the terrain cannot be used.
    pub fn check_terrain(&self, files: &Files) -> Result<()> {
        self.read_terrain(files).map(drop)
    }

    fn read_terrain(&self, files: &Files) -> Result<Terrain> {
        self.validate()?;
        let name =
            self.terrain.as_deref().ok_or_else(|| InputError::new("the job names no `terrain`"))?;
        Terrain::read(self, files, name)
    }

    fn validate(&self) -> Result<()> {
        if self.size.is_some() && self.scale != 1.0 {
            return Err(InputError::new("give either `size` or `scale`, not both"));
        }
        require_within("the scale", self.scale, 1e-6..=1e6)?;
        require_within("the model's size", self.size.unwrap_or(100.0), 10.5..=1999.0)?;
        require_within("the exaggeration", self.exaggeration, 0.0..=100.0)?;
        require_within("the base", self.base, 0.2..=100.0)?;
        require_within("the gap", self.gap, 0.05..=100.0)?;
        require_within("the greatest tilt", self.max_tilt, 0.0..=75.0)?;
        require_within("the drawing speed", self.speed, 0.5..=50.0)?;
        require_within("the travel speed", self.travel_speed, 1.0..=100.0)?;
        require_within("the lift", self.lift, 1.0..=150.0)?;
        require_within(
            "the raise of a rehearsal",
            self.rehearse.unwrap_or(REHEARSAL_RAISE),
            1.0..=100.0,
        )?;
        for &edge in self.extent.iter().chain(&self.section).flatten() {
            require_within("an edge of the extent or section", edge, -1e8..=1e8)?;
        }
        self.styles.values().try_for_each(|style| style.validate())?;
        self.tactile.validate()
    }
}

/// A line that is drawn without lifting the pen, in the upright frame of the terrain.
#[derive(Debug, Clone, PartialEq)]
struct Stroke {
    road: String,
    /// How far above the first pass it lies.
    raised: f64,
    points: Vec<Point>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Point {
    tip: Vec3,
    /// The way that the pen leans, with a length that is its angle from the vertical.
    lean: Vec2,
}

impl Point {
    fn upright(tip: Vec3) -> Self {
        Self { tip, lean: Vec2::ZERO }
    }

    /// From the tip to the pen's back.
    fn axis(&self) -> Vec3 {
        let (sine, cosine) = self.lean.length().sin_cos();
        (self.lean.normalize_or_zero() * sine).extend(cosine)
    }

    fn towards(&self, other: &Self, fraction: f64) -> Self {
        Self { tip: self.tip.lerp(other.tip, fraction), lean: self.lean.lerp(other.lean, fraction) }
    }
}
