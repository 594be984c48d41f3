use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use proveout_backends::overpass::{self, Overpass};
use proveout_core::InputError;
use proveout_core::formats::maps::{self, Projection, RoadMap};
use proveout_core::formats::text;
use proveout_core::jobs::roads::network::{self, Rectangle};
use proveout_core::jobs::roads::{Style, TERRAIN_FILE, Up, sections};
use proveout_core::jobs::{Place, roads};
use proveout_core::machines::mycobot::DEFAULT_MACHINE;
use proveout_core::machines::pen::Pen;
use proveout_core::scene::{self, Job, JobSettings};

use super::checked;
use super::plan::{say_verdict, write_checked};
use crate::console::{say, tell};
use crate::status::{Result, Status};

const MODEL: &str = "The model";
const LINES: &str = "The lines";
const ARM: &str = "The pen and the arm";

/// Draw roads on a terrain model with a MyCobot and a 3D pen
#[derive(Args)]
pub struct Roads {
    /// An STL model, or elevation to make one from: SRTM .hgt (zipped too), ESRI .asc or GeoTIFF
    terrain: String,
    /// The roads: OSM XML or PBF, Overpass JSON, GeoJSON or GPX [default: ask OpenStreetMap]
    map: Option<String>,
    /// Two opposite corners of the ground that the model shows
    #[arg(long, value_name = "LAT,LON,LAT,LON", allow_hyphen_values = true, value_parser = numbers::<4>)]
    bbox: [f64; 4],
    /// List the roads in the rectangle, and plan nothing
    #[arg(long, conflicts_with = "roads")]
    list: bool,
    /// A road to draw, by name or ref; repeat it for each road
    #[arg(long = "road", value_name = "NAME", required_unless_present_any = ["list", "terrain_only"])]
    roads: Vec<String>,
    /// The folder to write into
    #[arg(short, long, value_name = "DIR", required_unless_present = "list")]
    output: Option<PathBuf>,
    /// The Overpass server to ask [default: $PROVEOUT_OVERPASS, or overpass-api.de]
    #[arg(long, value_name = "URL", conflicts_with = "map")]
    overpass: Option<String>,
    /// Ask the server again, though the folder holds its reply
    #[arg(long, conflicts_with = "map")]
    refresh: bool,

    /// Only write the model that is made from the elevation
    #[arg(long, conflicts_with_all = ["list", "roads", "map"], help_heading = MODEL)]
    terrain_only: bool,
    /// The longer side of the model [default: an STL's own, or 150]
    #[arg(long, value_name = "MM", conflicts_with = "scale", help_heading = MODEL)]
    size: Option<f64>,
    /// What an STL's coordinates are multiplied by to give mm
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, help_heading = MODEL)]
    scale: f64,
    /// What the elevation's heights are multiplied by
    #[arg(long, value_name = "FACTOR", default_value_t = roads::Roads::default().exaggeration, help_heading = MODEL)]
    exaggeration: f64,
    /// The thickness under the elevation's lowest ground
    #[arg(long, value_name = "MM", default_value_t = roads::Roads::default().base, help_heading = MODEL)]
    base: f64,
    /// The STL's axis that points to the sky [default: told from its shape]
    #[arg(long, value_name = "AXIS", ignore_case = true, value_parser = axes(), help_heading = MODEL)]
    up: Option<Up>,
    /// How the terrain lays out the ground: latlon, mercator, utm, or the EPSG code of one of them
    #[arg(long, value_name = "NAME", help_heading = MODEL)]
    projection: Option<Projection>,
    /// The STL's edges in the projection's units [default: those of the rectangle]
    #[arg(long, value_name = "WEST,SOUTH,EAST,NORTH", allow_hyphen_values = true, value_parser = numbers::<4>, help_heading = MODEL)]
    extent: Option<[f64; 4]>,

    /// Merge twin carriageways, collapse roundabouts and drop hairpins
    #[arg(long, alias = "generalize", help_heading = LINES)]
    generalise: bool,
    /// How a road feels: solid, dashed, or passes:2 to passes:4; repeat it for each road
    #[arg(long = "style", value_name = "NAME=STYLE", value_parser = styled, help_heading = LINES)]
    styles: Vec<(String, Style)>,
    /// Draw only this part, in mm from the model's south-west corner [default: sections where needed]
    #[arg(long, value_name = "WEST,SOUTH,EAST,NORTH", value_parser = numbers::<4>, help_heading = LINES)]
    section: Option<[f64; 4]>,

    /// The height of the tip over the terrain
    #[arg(long, value_name = "MM", default_value_t = roads::Roads::default().gap, help_heading = ARM)]
    gap: f64,
    /// The width of the pen's barrel
    #[arg(long, value_name = "MM", default_value_t = Pen::default().diameter, help_heading = ARM)]
    pen_diameter: f64,
    /// The length of the pen's cone
    #[arg(long, value_name = "MM", default_value_t = Pen::default().cone, help_heading = ARM)]
    pen_cone: f64,
    /// The pen's whole length
    #[arg(long, value_name = "MM", default_value_t = Pen::default().length, help_heading = ARM)]
    pen_length: f64,
    /// The pen's own shape, in mm
    #[arg(long, value_name = "STL", conflicts_with_all = ["pen_diameter", "pen_cone", "pen_length"], help_heading = ARM)]
    pen_stl: Option<String>,
    /// Where the pen's tip is in the flange's frame, in mm
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = numbers::<3>, help_heading = ARM)]
    pen_tip: Option<[f64; 3]>,
    /// Keep the pen vertical everywhere
    #[arg(long, conflicts_with = "max_tilt", help_heading = ARM)]
    no_tilt: bool,
    /// The furthest that the pen may lean
    #[arg(long, value_name = "DEGREES", default_value_t = roads::Roads::default().max_tilt, help_heading = ARM)]
    max_tilt: f64,
    /// The drawing speed
    #[arg(long, value_name = "MM/S", default_value_t = roads::Roads::default().speed, help_heading = ARM)]
    speed: f64,
    /// Where the model's origin is from the arm's base, and its turn about Z [default: where the arm can reach]
    #[arg(long, value_name = "X,Y,Z,DEGREES", allow_hyphen_values = true, value_parser = numbers::<4>, help_heading = ARM)]
    place: Option<[f64; 4]>,
    /// The arm: a machine file or a URDF
    #[arg(long, value_name = "M", default_value = DEFAULT_MACHINE, help_heading = ARM)]
    machine: String,
    /// A file from `proveout calibrate`, made for this arm, pen and model
    #[arg(long, value_name = "FILE", help_heading = ARM)]
    calibration: Option<String>,
}

impl Roads {
    pub fn run(self) -> Result {
        let (files, rectangle) = (proveout::files(), Rectangle::from_corners(self.bbox)?);
        let Some(folder) = self.output.as_deref().filter(|_| !self.list) else {
            let map = match self.map_file(&rectangle)? {
                Some(name) => files.parse(&name, maps::read)?,
                None => maps::read(&self.server().roads(&rectangle, &mut wait)?)?,
            };
            return list(&map, &rectangle);
        };
        let mut task = self.task();
        if self.terrain_only {
            return write_terrain(&task, folder);
        } else if self.map.is_none() {
            // A mistake in the terrain is found before a server is troubled.
            task.check_terrain(&files)?;
        }
        task.map = self.map_file(&rectangle)?;
        let work =
            self.place.map(|[x, y, z, turn]| Place { at: [x, y, z], turn: [0.0, 0.0, turn] });
        let job_of = |name: &str, task: roads::Roads| {
            let settings = JobSettings::new(name, Some(self.machine.clone()), task.into());
            Job::new(JobSettings { work, ..settings }, files.clone())
        };
        let job = job_of("roads", task.clone());
        let whole = checked(&job)?;
        let may_move = work.is_none() && task.calibration.is_none();
        if may_move && sections::are_needed(whole.outcome.report()) {
            let parts = sections::split(&task, &job.setup()?)?;
            if parts.len() > 1 {
                let jobs = (1..)
                    .zip(parts)
                    .map(|(number, part)| job_of(&format!("section_{number}"), part));
                return write_sections(jobs, folder);
            }
        }
        write_checked(&job, &whole, folder)
    }

    fn task(&self) -> roads::Roads {
        let pen = Pen {
            diameter: self.pen_diameter,
            cone: self.pen_cone,
            length: self.pen_length,
            stl: self.pen_stl.clone(),
            tip: self.pen_tip,
            ..Pen::default()
        };
        roads::Roads {
            terrain: Some(self.terrain.clone()),
            scale: self.scale,
            size: self.size,
            exaggeration: self.exaggeration,
            base: self.base,
            up: self.up,
            projection: self.projection,
            extent: self.extent,
            bbox: Some(self.bbox),
            roads: self.roads.clone(),
            styles: self.styles.iter().cloned().collect(),
            generalise: self.generalise,
            section: self.section,
            gap: self.gap,
            max_tilt: if self.no_tilt { 0.0 } else { self.max_tilt },
            speed: self.speed,
            pen,
            calibration: self.calibration.clone(),
            ..roads::Roads::default()
        }
    }

    /// The file that was named, or else the server's reply in the folder, if there is a folder.
    fn map_file(&self, rectangle: &Rectangle) -> Result<Option<String>> {
        let (None, Some(folder)) = (&self.map, &self.output) else { return Ok(self.map.clone()) };
        let path = self.server().roads_into(folder, rectangle, self.refresh, &mut wait)?;
        Ok(Some(path.display().to_string()))
    }

    fn server(&self) -> Overpass {
        Overpass::new(&self.overpass.clone().unwrap_or_else(overpass::endpoint))
    }
}

fn wait(message: &str, seconds: u64) {
    tell(message);
    std::thread::sleep(Duration::from_secs(seconds));
}

fn write_terrain(task: &roads::Roads, folder: &Path) -> Result {
    let ((model, findings), path) =
        (task.terrain_stl(&proveout::files())?, folder.join(TERRAIN_FILE));
    scene::write_whole(&path, &model)?;
    findings.iter().for_each(|finding| say(&format!("note: {}", finding.message)));
    say(&format!("Wrote {0}. To print it: proveout print {0} -o DIR", path.display()));
    Ok(Status::Done)
}

fn write_sections(jobs: impl Iterator<Item = Job>, folder: &Path) -> Result {
    let jobs = jobs.map(|job| Ok((job.clone(), checked(&job)?))).collect::<Result<Vec<_>>>()?;
    let folders = scene::save_several(folder, &jobs)?;
    say(&format!(
        "The arm cannot reach all the roads from one place, so they are drawn in {} sections.",
        jobs.len()
    ));
    for ((job, checked), folder) in jobs.iter().zip(folders) {
        say_verdict(job, checked);
        say(&format!("Its scene is {}.", folder.join("scene.ron").display()));
    }
    Ok(Status::of(jobs.iter().all(|(_, checked)| checked.outcome.proven().is_some())))
}

fn list(map: &RoadMap, rectangle: &Rectangle) -> Result {
    let roads = network::list(map, Some(rectangle));
    if roads.is_empty() {
        let error = InputError::new("the map has no named road in the rectangle");
        return Err(error.with_hint("--bbox is latitude, then longitude, for each corner").into());
    }
    for road in &roads {
        let refs: Vec<&str> = road
            .refs
            .iter()
            .map(String::as_str)
            .filter(|&reference| reference != road.name)
            .collect();
        let refs = if refs.is_empty() { String::new() } else { format!(" ({})", refs.join(", ")) };
        let pieces =
            if road.pieces > 1 { format!(", in {} pieces", road.pieces) } else { String::new() };
        let tunnel = if road.tunnel_m > 0.0 {
            format!(", {:.0} m of it in tunnels", road.tunnel_m)
        } else {
            String::new()
        };
        say(&format!("{}{refs}: {:.0} m{pieces}{tunnel}", road.name, road.length_m));
    }
    map.notes.iter().for_each(|note| tell(&format!("note: {note}")));
    if map.is_openstreetmap() {
        tell(maps::CREDIT);
    }
    Ok(Status::Done)
}

fn axes() -> impl TypedValueParser<Value = Up> {
    PossibleValuesParser::new(["y", "z"])
        .map(|axis| if axis.eq_ignore_ascii_case("y") { Up::Y } else { Up::Z })
}

fn styled(pair: &str) -> std::result::Result<(String, Style), InputError> {
    let (road, style) = pair
        .rsplit_once('=')
        .ok_or_else(|| InputError::new("write a road, then =, then its style"))?;
    Ok((road.trim().to_owned(), style.parse()?))
}

/// `N` numbers with commas between them.
pub fn numbers<const N: usize>(list: &str) -> std::result::Result<[f64; N], InputError> {
    let numbers: Vec<f64> =
        list.split(',').map(text::number).collect::<std::result::Result<_, _>>()?;
    numbers.try_into().map_err(|_| {
        InputError::new(format!(
            "give {N} numbers, with commas between them and decimal points in them"
        ))
    })
}
