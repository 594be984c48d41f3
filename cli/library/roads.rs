//! What a road job needs before it is planned: its map, its terrain, and its sections.

use std::path::{Path, PathBuf};
use std::time::Duration;

use proveout_backends::overpass::{self, Overpass};
use proveout_core::formats::maps;
use proveout_core::jobs::roads::network::{self, Rectangle};
use proveout_core::jobs::roads::{TERRAIN_FILE, sections};
use proveout_core::materials::Material;
use proveout_core::model::OutputFile;
use proveout_core::{Finding, InputError, scene};

use super::builtin::files;
use super::job::Job;
use super::outcome::Outcome;
use super::run::Error;
use super::settings::{Roads, Task};

/// The Overpass server that is asked for the roads of a job that names no map.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct MapServer {
    /// With none, it is that in `PROVEOUT_OVERPASS`, or else the main public one.
    pub url: Option<String>,
    /// Asks again, although the job's folder holds a reply.
    pub refresh: bool,
}

/// The roads in a job's rectangle.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RoadList {
    /// Each that has a name, then the named railways, rivers and coasts.
    pub roads: Vec<Road>,
    /// What was assumed of the map, as sentences.
    pub notes: Vec<String>,
    /// The credit that the map's licence asks for.
    pub credit: Option<&'static str>,
}

/// A road of a map.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Road {
    /// What a job calls it.
    pub name: String,
    /// Its route numbers.
    pub refs: Vec<String>,
    /// Its length inside the rectangle.
    pub length_m: f64,
    /// How much of that is in tunnels.
    pub tunnel_m: f64,
    /// How many pieces of it do not meet.
    pub pieces: usize,
}

impl MapServer {
    /// Gives the job the server's reply as its map, unless it has one. The reply is kept in
    /// `folder`. `notice` is told of each wait for a busy server.
    pub fn fetch(
        &self,
        task: &mut Roads,
        folder: impl AsRef<Path>,
        notice: impl FnMut(&str),
    ) -> Result<(), Error> {
        if task.map.is_none() {
            let (folder, rectangle) = (folder.as_ref(), rectangle(task)?);
            let path =
                self.server().roads_into(folder, &rectangle, self.refresh, &mut wait(notice))?;
            task.map = Some(path.display().to_string());
        }
        Ok(())
    }

    /// The roads that the job could draw. The server is asked only if the job has no map.
    pub fn list(&self, task: &Roads, notice: impl FnMut(&str)) -> Result<RoadList, Error> {
        let rectangle = rectangle(task)?;
        let map = match &task.map {
            Some(name) => files().parse(name, maps::read)?,
            None => maps::read(&self.server().roads(&rectangle, &mut wait(notice))?)?,
        };
        let roads = [network::list(&map, Some(&rectangle)), network::list_others(&map, &rectangle)];
        let roads = roads.into_iter().flatten().map(|road| Road {
            name: road.name,
            refs: road.refs.into_iter().collect(),
            length_m: road.length_m,
            tunnel_m: road.tunnel_m,
            pieces: road.pieces,
        });
        let credit = map.is_openstreetmap().then_some(maps::CREDIT);
        Ok(RoadList { roads: roads.collect(), notes: map.notes, credit })
    }

    fn server(&self) -> Overpass {
        Overpass::new(&self.url.clone().unwrap_or_else(overpass::endpoint))
    }
}

fn rectangle(task: &Roads) -> Result<Rectangle, InputError> {
    Rectangle::from_corners(task.bbox.ok_or_else(|| InputError::new("the job has no `bbox`"))?)
}

fn wait(mut notice: impl FnMut(&str)) -> impl FnMut(&str, u64) {
    move |message, seconds| {
        notice(message);
        std::thread::sleep(Duration::from_secs(seconds));
    }
}

/// Fails if the settings or the terrain cannot be used. It needs no map.
pub fn check_terrain(task: &Roads) -> Result<(), InputError> {
    task.check_terrain(&files())
}

/// Makes the model from the job's elevation, and writes it into `folder`. Gives its path, and what
/// was assumed.
pub fn save_terrain(
    task: &Roads,
    folder: impl AsRef<Path>,
) -> Result<(PathBuf, Vec<Finding>), InputError> {
    let ((model, findings), path) =
        (task.terrain_stl(&files())?, folder.as_ref().join(TERRAIN_FILE));
    scene::add_files(folder.as_ref(), &[OutputFile::new(TERRAIN_FILE, model)])?;
    Ok((path, findings))
}

/// Raises the map's lines on the model, for a printer alone, and writes that and the legends into
/// `folder`. Gives the model's path, and what was found.
pub fn save_raised(
    task: &Roads,
    folder: impl AsRef<Path>,
) -> Result<(PathBuf, Vec<Finding>), InputError> {
    let (folder, model) = (folder.as_ref(), folder.as_ref().join(TERRAIN_FILE));
    let source = task.terrain.as_ref().and_then(|name| Path::new(name).canonicalize().ok());
    if source.is_some() && source == model.canonicalize().ok() {
        return Err(InputError::new("the raised map would replace the model that it is made from")
            .with_hint("write it into another folder"));
    }
    let (written, findings) = task.raised_map(&files())?;
    scene::add_files(folder, &written)?;
    Ok((model, findings))
}

/// Where the operator is to put the model of a road job, as a sentence that gives two of its corners.
pub fn placing(outcome: &Outcome) -> Option<String> {
    let outcome = &outcome.checked.outcome;
    let Material::Drawing(drawing) = outcome.material() else { return None };
    drawing.placing(outcome.cell())
}

/// For a road job that is refused because its model is too large for the arm: jobs that draw it in
/// sections, each placed on its own. There are none where that would not help.
pub fn sections(whole: &Outcome) -> Result<Vec<Job>, InputError> {
    let job = &whole.job.inner;
    let Task::Roads(task) = &job.settings.task else { return Ok(Vec::new()) };
    let may_move = job.settings.work.is_none() && task.calibration.is_none();
    if !may_move || !sections::are_needed(whole.report()) {
        return Ok(Vec::new());
    }
    let parts = sections::split(task, &job.setup()?)?;
    let section = |(number, part): (u32, Roads)| {
        let mut inner = job.clone();
        (inner.settings.name, inner.settings.task) = (format!("section_{number}"), part.into());
        Job { inner }
    };
    Ok(if parts.len() > 1 { (1..).zip(parts).map(section).collect() } else { Vec::new() })
}

/// Saves each section in a folder of its name, and in `folder` a scene that includes them all.
pub fn save_sections(sections: &[Outcome], folder: impl AsRef<Path>) -> Result<(), InputError> {
    let jobs = sections.iter().map(|section| (section.job.inner.clone(), section.checked.clone()));
    scene::save_several(folder.as_ref(), &jobs.collect::<Vec<_>>()).map(drop)
}
