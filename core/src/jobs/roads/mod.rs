//! Roads drawn on a terrain model by a 3D pen, which an arm or a gantry holds.

mod artwork;
pub mod calibration;
mod correction;
mod drape;
pub mod moves;
pub mod network;
mod order;
mod places;
mod placing;
mod planner;
pub(crate) mod plotter;
mod route;
pub mod sections;
mod settings;
mod stroke;
mod tactile;
mod terrain;
mod tilt;
mod window;

use self::planner::Planner;
pub use self::settings::{Bearings, Heights, Keys, Roads, Style, Tactile, Up};
pub use self::terrain::TERRAIN_FILE;
use self::terrain::Terrain;
use super::{Planned, Setup, Task};
use crate::files::Files;
use crate::formats::maps;
use crate::geometry::{Mesh, Vec2, Vec3};
use crate::model::OutputFile;
use crate::{Finding, InputError, Result};

/// How much higher a rehearsal usually runs, in mm: more than an arm is likely to be off.
pub const REHEARSAL_RAISE: f64 = 15.0;
/// The points of a [`Trace`] are at most this far apart, in mm.
const TRACE_SPACING: f64 = 1.0;

impl Task for Roads {
    fn plan(&self, setup: &Setup) -> Result<Planned> {
        let job = self.clone();
        Planned::with_memos(setup, planner::Memos::new(setup.is_kept), move |setup, memos| {
            Planner::with_memos(&job, setup, memos.clone())?.plan()
        })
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

#[doc(hidden)]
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
                .with_hint("a model is made from an .hgt, .asc, GeoTIFF or GSI XML file"));
        }
        Ok((terrain.file().bytes.to_vec(), terrain.findings))
    }

    /// The model with the map's lines raised on it, for a printer alone, then its legends; and what
    /// was found on the way.
    pub fn raised_map(&self, files: &Files) -> Result<(Vec<OutputFile>, Vec<Finding>)> {
        let mut terrain = self.read_terrain(files)?;
        let (Some(layout), Some(map)) = (&terrain.layout, &self.map) else {
            return Err(InputError::new("the job needs `map` and `bbox` to raise its roads"));
        };
        // A pen's dot is a short stroke, but a printer can make it round.
        let job = Self { keys: self.keys.map(|_| Keys::Raised), ..self.clone() };
        let artwork = artwork::compose(&job, &files.parse(map, maps::read)?, &terrain, layout)?;
        terrain.emboss(artwork.ridges(true));
        let written = [terrain.file()].into_iter().chain(artwork.legend_files()).collect();
        Ok((written, [terrain.findings, artwork.findings].concat()))
    }

    /// The terrain at its real size, upright.
    pub fn terrain_mesh(&self, files: &Files) -> Result<Mesh> {
        Ok(self.read_terrain(files)?.surface.mesh().clone())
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
}
