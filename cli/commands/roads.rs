use std::path::{Path, PathBuf};

use clap::Args;
use proveout::flags::{self, Flags};
use proveout::roads::{self, MapServer, RoadList};
use proveout::settings::{self, Place};
use proveout::{Finding, InputError, Job, Severity};

use super::plan::{planned_for, planned_in, save, say_verdicts};
use crate::console::{say, tell};
use crate::progress_bar::busy;
use crate::status::{Result, Status};

/// Draw roads on a terrain model with a 3D pen, or raise them on it for a printer
#[derive(Args)]
pub struct Roads {
    /// The folder to write into
    #[arg(short, long, value_name = "DIR", required_unless_present = "list")]
    output: Option<PathBuf>,
    /// What holds the pen: mycobot280, plotter, a machine file or a URDF
    #[arg(long, value_name = "M", default_value = "mycobot280")]
    machine: String,
    /// Where the model's origin is from the arm's base, and its turn about Z [default: where the arm can reach]
    #[arg(long, value_name = "X,Y,Z,DEGREES", allow_hyphen_values = true)]
    #[arg(value_parser = flags::numbers::<4>)]
    place: Option<[f64; 4]>,
    /// List the roads in the rectangle, and plan nothing
    #[arg(long, conflicts_with = "road")]
    list: bool,
    /// Only write the model that is made from the elevation
    #[arg(long, conflicts_with_all = ["list", "road", "map"])]
    terrain_only: bool,
    /// Raise the lines on terrain.stl, so that a printer makes the whole map
    #[arg(long, conflicts_with_all = ["list", "terrain_only", "place", "calibration"])]
    raised: bool,
    /// The Overpass server to ask [default: $PROVEOUT_OVERPASS, or overpass-api.de]
    #[arg(long, value_name = "URL", conflicts_with = "map")]
    overpass: Option<String>,
    /// Ask the server again, though the folder holds its reply
    #[arg(long, conflicts_with = "map")]
    refresh: bool,
    #[command(flatten)]
    flags: Flags<settings::Roads>,
}

impl Roads {
    pub fn run(self) -> Result {
        let (mut task, mut server) = (self.flags.settings, MapServer::default());
        (server.url, server.refresh) = (self.overpass, self.refresh);
        let Some(folder) = self.output.as_deref().filter(|_| !self.list) else {
            if let Some(folder) = &self.output {
                server.fetch(&mut task, folder, tell)?;
            }
            return list(server.list(&task, tell)?);
        };
        if self.terrain_only {
            return say_model(busy("Making the terrain", || roads::save_terrain(&task, folder))?);
        } else if task.map.is_none() {
            // A mistake in the terrain is found before a server is troubled.
            roads::check_terrain(&task)?;
            server.fetch(&mut task, folder, tell)?;
        }
        if self.raised {
            return say_model(busy("Making the terrain", || roads::save_raised(&task, folder))?);
        }
        let work =
            self.place.map(|[x, y, z, turn]| Place { at: [x, y, z], turn: [0.0, 0.0, turn] });
        let job = Job::new("roads", task).with_machine(self.machine);
        let whole = planned_for(work.into_iter().fold(job, Job::with_work), folder)?;
        match busy("Looking for sections", || roads::sections(&whole))? {
            sections if sections.is_empty() => save(&whole, folder),
            sections => write_sections(sections, folder),
        }
    }
}

fn say_model((path, findings): (PathBuf, Vec<Finding>)) -> Result {
    for finding in findings {
        let severity = if finding.severity == Severity::Note { "note" } else { "warning" };
        say(&format!("{severity}: {}", finding.message));
    }
    say(&format!("Wrote {0}. To print it: proveout print {0} -o DIR", path.display()));
    Ok(Status::Done)
}

fn write_sections(jobs: Vec<Job>, folder: &Path) -> Result {
    let sections = planned_in(jobs, folder)?;
    busy("Saving", || roads::save_sections(&sections, folder))?;
    say(&format!(
        "The arm cannot reach all the roads from one place, so they are drawn in {} sections.",
        sections.len()
    ));
    Ok(say_verdicts(&sections, folder))
}

fn list(RoadList { roads, notes, credit, .. }: RoadList) -> Result {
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
    notes.iter().for_each(|note| tell(&format!("note: {note}")));
    credit.into_iter().for_each(tell);
    Ok(Status::Done)
}
