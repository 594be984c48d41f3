//! Roads drawn on a terrain model by an arm that holds a 3D pen.

mod drape;
pub mod moves;
pub mod network;
mod order;
mod placing;
mod route;
mod script;
mod tilt;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use self::network::Rectangle;
use super::{Planned, Setup, Task};
use crate::error::require_within;
use crate::formats::{maps, stl};
use crate::geometry::{Pose, Solid, Surface, Vec2, Vec3};
use crate::machines::mycobot;
use crate::machines::pen::Pen;
use crate::programs::Program;
use crate::verify::drawing::{Drawing, Wanted};
use crate::verify::{Cell, Margins, Obstacle, ObstacleKind, Plan};
use crate::{Finding, InputError, Result};

/// A tip 1.5 mm above a slope of 70° is 0.5 mm from it, so the pen's margin has to be less.
const MARGINS: Margins = Margins { tip: 0.3, tool: 2.0, links: 3.0, itself: 1.0 };
const TERRAIN: &str = "terrain";

/// The settings of a road job. Lengths are in mm.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Roads {
    /// An STL model with Z up and north along +Y.
    pub terrain: Option<String>,
    /// What the terrain's coordinates are multiplied by to give mm.
    pub scale: f64,
    pub map: Option<String>,
    /// Two opposite corners of the ground that the model shows: latitude, longitude, twice.
    pub bbox: Option<[f64; 4]>,
    pub roads: Vec<String>,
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
}

impl Default for Roads {
    fn default() -> Self {
        Self {
            terrain: None,
            scale: 1.0,
            map: None,
            bbox: None,
            roads: Vec::new(),
            gap: 1.5,
            max_tilt: 45.0,
            speed: 10.0,
            travel_speed: 40.0,
            lift: 10.0,
            pen: Pen::default(),
            base_height: None,
        }
    }
}

impl Task for Roads {
    fn plan(&self, setup: &Setup) -> Result<Planned> {
        self.validate()?;
        let mount = |chain: &_| self.pen.mounted(&setup.files, chain);
        let (machine, settings) =
            mycobot::load(&setup.files, setup.machine.as_deref(), self.base_height, mount)?;
        let (terrain, selection) =
            rayon::join(|| self.read_terrain(setup), || self.read_roads(setup));
        let (terrain, selection) = (terrain?, selection?);

        let mut findings = Vec::new();
        let (mut strokes, mut wanted) = (Vec::new(), None);
        if let (Some(terrain), Some((rectangle, selection))) = (&terrain, selection) {
            findings.extend(selection.notes.into_iter().map(|note| Finding::note("map", note)));
            findings.extend(drape::misfit(terrain, &rectangle));
            let draped =
                drape::drape(terrain, &selection.lines, self.gap, self.speed * settings.period());
            findings.extend(draped.findings);
            wanted = Some(Arc::new(Wanted {
                lines: draped.wanted,
                terrain: terrain.clone(),
                gap: self.gap,
            }));
            strokes = order::shortest_travel(draped.strokes);
        }
        let drawing = Drawing { settings, feed: self.pen.feed, wanted };
        let bare = Cell::new(machine, setup.margins.or(MARGINS)?, drawing.clone());
        let cell_with = |work: Pose| furnished(&bare, terrain.as_ref(), setup, work);

        if let Some(program) = setup.given_program()? {
            if terrain.is_some() && setup.work.is_none() {
                return Err(InputError::new(
                    "a scene that names a `program` must say where the terrain is",
                )
                .with_hint("add work: (at: (X, Y, Z)) to the job"));
            }
            let cell = cell_with(setup.work.unwrap_or_default().pose());
            let plan = Plan { findings, ..Plan::new(&setup.name, cell, program) };
            return Ok(Planned { plan, drawings: Vec::new(), work: None });
        }
        let Some(terrain) = terrain.as_ref().filter(|_| drawing.wanted.is_some()) else {
            return Err(InputError::new(
                "a road job needs `terrain`, `map`, `bbox` and `roads`, or else a `program`",
            ));
        };
        if strokes.is_empty() {
            return Err(InputError::new(
                "no part of these roads is both on the model and long enough to draw",
            )
            .with_hint("check that the rectangle is the ground that the model shows"));
        }
        if self.max_tilt > 0.0 {
            tilt::lean(&mut strokes, terrain, &bare, self.max_tilt.to_radians());
        }
        let placed =
            placing::place(self, &strokes, terrain, setup.work, &drawing.settings, cell_with);
        let text = script::write(self, &placed, &strokes, &drawing.settings);
        findings.extend(placed.findings(&strokes));
        let program = Program::single(format!("{}.mycobot", setup.file_stem()), text);
        let plan = Plan { findings, ..Plan::new(&setup.name, placed.cell, program) };
        Ok(Planned { plan, drawings: Vec::new(), work: Some(placed.work) })
    }

    fn inputs(&mut self) -> Vec<&mut String> {
        [&mut self.terrain, &mut self.map, &mut self.pen.stl, &mut self.pen.mount_stl]
            .into_iter()
            .flatten()
            .collect()
    }
}

impl Roads {
    fn validate(&self) -> Result<()> {
        require_within("the scale", self.scale, 1e-6..=1e6)?;
        require_within("the gap", self.gap, 0.05..=100.0)?;
        require_within("the greatest tilt", self.max_tilt, 0.0..=75.0)?;
        require_within("the drawing speed", self.speed, 0.5..=50.0)?;
        require_within("the travel speed", self.travel_speed, 1.0..=100.0)?;
        require_within("the lift", self.lift, 1.0..=150.0)
    }

    fn read_terrain(&self, setup: &Setup) -> Result<Option<Arc<Surface>>> {
        let read = |bytes: &[u8]| {
            let mesh = stl::read(bytes)?.mapped(|vertex| vertex * self.scale);
            let size = mesh.bounds().extents();
            if !(10.0..=2000.0).contains(&size.x.max(size.y)) || size.x.min(size.y) < 1.0 {
                let [x, y, z] = size.to_array();
                return Err(InputError::new(format!(
                    "the model measures {x:.3} by {y:.3} by {z:.3}, which cannot be mm"
                ))
                .with_hint(
                    "give --scale: 25.4 for inches, 1000 for metres, or whatever it was printed at",
                ));
            }
            Ok(Arc::new(Surface::new(mesh)))
        };
        self.terrain.as_deref().map(|name| setup.files.parse(name, read)).transpose()
    }

    fn read_roads(&self, setup: &Setup) -> Result<Option<(Rectangle, network::Selection)>> {
        let (Some(map), Some(corners), false) = (&self.map, self.bbox, self.roads.is_empty())
        else {
            return Ok(None);
        };
        let rectangle = Rectangle::from_corners(corners)?;
        let map = setup.files.parse(map, maps::read)?;
        let mut selection = network::select(&map, &rectangle, &self.roads)?;
        selection.notes.extend(map.notes);
        Ok(Some((rectangle, selection)))
    }
}

/// A line that is drawn without lifting the pen, in the frame of the terrain.
#[derive(Debug, Clone, PartialEq)]
struct Stroke {
    road: String,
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

/// The arm on its table, with the terrain at `work` and the scene's fixtures.
fn furnished(bare: &Cell, terrain: Option<&Arc<Surface>>, setup: &Setup, work: Pose) -> Cell {
    // The table reaches further than any arm of this kind.
    let reach = 600.0_f64.max(2.0 * bare.machine.tip_at(&[0.0; 6], 0).translation.length()).round();
    let top = Solid::cuboid(Vec3::new(-reach, -reach, -30.0), Vec3::new(reach, reach, 0.0));
    let model = terrain.map(|terrain| {
        Obstacle::new(TERRAIN, ObstacleKind::Work, Solid::surface(terrain.clone()).placed(&work))
    });
    let table = Obstacle::new("table", ObstacleKind::Ground, top);
    let obstacles = model.into_iter().chain([table]).chain(setup.fixtures(&work)).collect();
    Cell { obstacles, work, ..bare.clone() }
}
