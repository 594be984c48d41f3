//! A job's input files as they are, for as long as there is no plan to show.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use bevy::mesh::Mesh as Drawn;
use proveout_core::Result;
use proveout_core::files::Files;
use proveout_core::formats::maps::elevation;
use proveout_core::formats::{apt, model, pattern, stl};
use proveout_core::geometry::polygon::Rect;
use proveout_core::geometry::{Aabb, Mesh, Pose, Vec2, Vec3, bounds_of, tessellate};
use proveout_core::jobs::milling::StockShape;
use proveout_core::jobs::roads::Roads;
use proveout_core::jobs::sheets::{Sheets, Sizing};
use proveout_core::model::Colour;
use proveout_core::scene::TaskSettings;

use super::station::Station;
use crate::background::Cached;
use crate::shapes::around;
use crate::stage::{self, MODEL, PLANNED};

const TERRAIN: Colour = [200, 190, 165];
const STOCK: Colour = [150, 200, 225];
/// A grid of heights is shown with no more cells along a side than this.
const MAX_CELLS: usize = 200;

static NEXT_ID: AtomicU64 = AtomicU64::new(0);

pub struct Sketch {
    /// No other has the same.
    pub id: u64,
    /// Each with its colour, and whether it is made of lines.
    pub meshes: Vec<(Drawn, Colour, bool)>,
    pub bounds: Aabb,
    /// Whether it is in the frame of the work. If not, the planner will arrange it.
    is_in_place: bool,
    inputs: Vec<String>,
}

/// Keeps the sketch of one station.
#[derive(Default)]
pub struct Sketcher {
    pub sketch: Option<Arc<Sketch>>,
    drawing: Cached<serde_json::Value, Option<Arc<Sketch>>>,
}

fn inputs_of(task: &TaskSettings) -> Vec<String> {
    task.clone().as_task_mut().inputs().into_iter().map(|name| name.clone()).collect()
}

impl Sketcher {
    /// Says whether a new sketch has come.
    pub fn follow(&mut self, station: &Station) -> bool {
        let task = &station.job.settings.task;
        let inputs = if station.current().is_some() { None } else { Some(inputs_of(task)) };
        let is_shown = |inputs: &Vec<String>| {
            station.shown.as_ref().is_some_and(|it| inputs_of(&it.settings.task) == *inputs)
        };
        let Some(inputs) = inputs.filter(|inputs| !is_shown(inputs)) else {
            *self = Self::default();
            return false;
        };
        self.drawing.get(serde_json::json!(task), || {
            let (task, files) = (task.clone(), station.job.files.clone());
            move || Ok(Sketch::of(&task, &files).map(Arc::new))
        });
        let latest = self.drawing.latest().and_then(|latest| latest.as_ref().ok()?.clone());
        let before = self.sketch.take().map(|sketch| sketch.bounds);
        self.sketch = latest.filter(|sketch| sketch.inputs == inputs);
        self.sketch.as_ref().is_some_and(|sketch| Some(sketch.bounds) != before)
    }
}

impl Sketch {
    /// A file that cannot be read is left out. The planner says what is wrong with it.
    fn of(task: &TaskSettings, files: &Files) -> Option<Self> {
        let (mut solids, mut lines) = (Vec::new(), Vec::new());
        let stock = |stock: &Option<StockShape>, design: &Option<String>| {
            let design = || files.parse(design.as_ref()?, stl::read).ok();
            stock
                .as_ref()
                .and_then(|shape| shape.mesh(files).ok())
                .or_else(design)
                .map(|mesh| (mesh, STOCK))
        };
        match task {
            TaskSettings::Roads(job) => {
                solids.extend(terrain(job, files).map(|mesh| (mesh, TERRAIN)))
            }
            TaskSettings::Print(job) => {
                solids.extend(
                    job.model
                        .iter()
                        .filter_map(|name| Some((job.read_model(files, name).ok()?, MODEL))),
                );
            }
            TaskSettings::Sheets(job) => {
                match files.parse(&job.model, |bytes| pattern::read_lines(bytes, None)) {
                    Ok(drawing) if !drawing.lines.is_empty() => {
                        lines.extend(drawing.lines.iter().flat_map(|line| flat(&line.points)))
                    }
                    _ => solids.extend(solid_model(job, files).ok().map(|mesh| (mesh, MODEL))),
                }
            }
            TaskSettings::Fabric(job) => {
                let read =
                    |name: &String| files.parse(name, |bytes| pattern::read(bytes, &job.file)).ok();
                let pieces =
                    job.patterns.iter().filter_map(read).flat_map(|pattern| pattern.pieces);
                lines = in_rows(pieces.map(|piece| piece.shape.outline).collect());
            }
            TaskSettings::Milling(job) => {
                solids.extend(stock(&job.stock, &job.design));
                let path = job.toolpath.as_ref().and_then(|name| {
                    files.parse(name, |bytes| apt::read(bytes, &job.reading)).ok()
                });
                let moves: Vec<&apt::Move> = path.iter().flat_map(|path| path.moves()).collect();
                lines.extend(
                    moves
                        .windows(2)
                        .filter(|two| two[1].feed.is_some())
                        .map(|two| [two[0].tip, two[1].tip]),
                );
            }
            TaskSettings::Routing(job) => solids.extend(stock(&job.stock, &job.design)),
            _ => {}
        }
        let drawn = (!lines.is_empty()).then(|| bounds_of(lines.as_flattened().iter().copied()));
        let bounds = around(solids.iter().map(|(mesh, _)| mesh.bounds()).chain(drawn));
        let meshes = solids.iter().map(|(mesh, colour)| (stage::shaded(mesh), *colour, false));
        (drawn.is_some() || !solids.is_empty()).then(|| Self {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            meshes: meshes.chain([(stage::lines(lines), PLANNED, true)]).collect(),
            bounds,
            is_in_place: matches!(task, TaskSettings::Milling(_) | TaskSettings::Routing(_)),
            inputs: inputs_of(task),
        })
    }

    /// Where it is shown, in the base: in place of the last work, or else by itself on the floor.
    pub fn pose_at(&self, station: &Station) -> Pose {
        let foot = |bounds: &Aabb| bounds.center().with_z(bounds.mins.z);
        match &station.shown {
            Some(_) if self.is_in_place => station.work_pose(),
            Some(shown) => station
                .work_pose()
                .prepend_translation(foot(&shown.extents.material) - foot(&self.bounds)),
            None => Pose::IDENTITY,
        }
    }
}

fn flat(points: &[Vec2]) -> impl Iterator<Item = [Vec3; 2]> {
    points.windows(2).map(|ends| [ends[0].extend(0.0), ends[1].extend(0.0)])
}

/// Outlines side by side, in rows that make about a square.
fn in_rows(outlines: Vec<Vec<Vec2>>) -> Vec<[Vec3; 2]> {
    const GAP: f64 = 20.0;
    let around = |outline: &Vec<Vec2>| Rect::around(outline.iter().copied());
    let width =
        outlines.iter().map(|it| (around(it).size() + GAP).element_product()).sum::<f64>().sqrt();
    let (mut lines, mut corner, mut top) = (Vec::new(), Vec2::ZERO, 0.0_f64);
    for outline in &outlines {
        if corner.x > width {
            corner = Vec2::new(0.0, top);
        }
        let rect = around(outline);
        let ring: Vec<Vec2> =
            outline.iter().chain(outline.first()).map(|point| point - rect.min + corner).collect();
        lines.extend(flat(&ring));
        top = top.max(corner.y + rect.size().y + GAP);
        corner.x += rect.size().x + GAP;
    }
    lines
}

fn solid_model(job: &Sheets, files: &Files) -> Result<Mesh> {
    let model = files.parse(&job.model, model::read)?;
    let factor =
        Sizing { units: job.units, scale: Some(job.scale), size: job.size }.factor(&model)?;
    Ok(model.mesh.mapped(|vertex| vertex * factor))
}

/// The model, or else all of the file as it is, while no rectangle or usable scale is given.
fn terrain(job: &Roads, files: &Files) -> Option<Mesh> {
    let name = job.terrain.as_ref()?;
    let as_it_is = |bytes: &[u8]| match elevation::recognises(name, bytes) {
        true => Ok(elevation::read(name, bytes)?.first().map(relief)),
        false => stl::read(bytes).map(Some),
    };
    job.terrain_mesh(files).ok().or_else(|| files.parse(name, as_it_is).ok()?)
}

/// A grid as a block of the usual size of a model, with its heights spread over a tenth of that.
fn relief(grid: &elevation::Grid) -> Mesh {
    const SIDE: f64 = 150.0;
    let counts = Vec2::new(grid.columns as f64, grid.rows as f64);
    let size = counts / counts.max_element() * SIDE;
    let [columns, rows] = [grid.columns, grid.rows].map(|count| count.clamp(1, MAX_CELLS));
    let height = |place: Vec2| {
        let cell = (Vec2::new(place.x, size.y - place.y) / size * (counts - 1.0)).round();
        grid.height(cell.x as usize, cell.y as usize)
    };
    let places = (0..=rows).flat_map(|row| {
        (0..=columns)
            .map(move |column| Vec2::new(column as f64 / columns as f64, row as f64 / rows as f64))
    });
    let (low, high) = places
        .filter_map(|share| height(share * size))
        .fold((f64::MAX, f64::MIN), |(low, high), it| (low.min(it), high.max(it)));
    tessellate::height_field(columns, rows, size, |place| {
        3.0 + height(place).map_or(0.0, |it| (it - low) / (high - low).max(1.0) * SIDE / 10.0)
    })
}
