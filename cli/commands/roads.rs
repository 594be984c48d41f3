use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use proveout_backends::overpass::{self, Overpass};
use proveout_core::InputError;
use proveout_core::formats::maps::{self, RoadMap};
use proveout_core::jobs::roads::network::{self, Rectangle};
use proveout_core::jobs::roads::{TERRAIN_FILE, sections};
use proveout_core::jobs::{Place, roads};
use proveout_core::machines::mycobot::DEFAULT_MACHINE;
use proveout_core::scene::{self, Job, JobSettings};
use proveout_core::settings::Unit;

use super::checked;
use super::plan::{say_verdict, write_checked};
use crate::console::{say, tell};
use crate::flags::Flags;
use crate::status::{Result, Status};

/// Draw roads on a terrain model with a MyCobot and a 3D pen
#[derive(Args)]
#[command(mut_arg("road", |road| road.required_unless_present_any(["list", "terrain_only"])))]
pub struct Roads {
    /// The folder to write into
    #[arg(short, long, value_name = "DIR", required_unless_present = "list")]
    output: Option<PathBuf>,
    /// The arm: a machine file or a URDF
    #[arg(long, value_name = "M", default_value = DEFAULT_MACHINE)]
    machine: String,
    /// Where the model's origin is from the arm's base, and its turn about Z [default: where the arm can reach]
    #[arg(long, value_name = "X,Y,Z,DEGREES", allow_hyphen_values = true)]
    #[arg(value_parser = |words: &str| Unit::None.numbers::<4>(words))]
    place: Option<[f64; 4]>,
    /// List the roads in the rectangle, and plan nothing
    #[arg(long, conflicts_with = "road")]
    list: bool,
    /// Only write the model that is made from the elevation
    #[arg(long, conflicts_with_all = ["list", "road", "map"])]
    terrain_only: bool,
    /// The Overpass server to ask [default: $PROVEOUT_OVERPASS, or overpass-api.de]
    #[arg(long, value_name = "URL", conflicts_with = "map")]
    overpass: Option<String>,
    /// Ask the server again, though the folder holds its reply
    #[arg(long, conflicts_with = "map")]
    refresh: bool,
    #[command(flatten)]
    flags: Flags<roads::Roads>,
}

impl Roads {
    pub fn run(self) -> Result {
        let (files, mut task) = (proveout::files(), self.flags.settings.clone());
        let rectangle = Rectangle::from_corners(task.bbox.unwrap_or_default())?;
        let Some(folder) = self.output.as_deref().filter(|_| !self.list) else {
            let map = match self.map_file(&rectangle)? {
                Some(name) => files.parse(&name, maps::read)?,
                None => maps::read(&self.server().roads(&rectangle, &mut wait)?)?,
            };
            return list(&map, &rectangle);
        };
        if self.terrain_only {
            return write_terrain(&task, folder);
        } else if task.map.is_none() {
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

    /// The file that was named, or else the server's reply in the folder, if there is a folder.
    fn map_file(&self, rectangle: &Rectangle) -> Result<Option<String>> {
        let map = &self.flags.settings.map;
        let (None, Some(folder)) = (map, &self.output) else { return Ok(map.clone()) };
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
