use std::path::PathBuf;

use clap::Args;
use proveout_core::InputError;
use proveout_core::formats::{maps, text};
use proveout_core::jobs::roads::network::{self, Rectangle};
use proveout_core::jobs::{Place, roads};
use proveout_core::machines::mycobot::DEFAULT_MACHINE;
use proveout_core::machines::pen::Pen;
use proveout_core::scene::{Job, JobSettings};

use super::plan::write_job;
use crate::console::{say, tell};
use crate::status::{Result, Status};

/// Draw roads on a terrain model with a MyCobot and a 3D pen
#[derive(Args)]
pub struct Roads {
    /// The terrain model: STL, with Z up and north along +Y
    terrain: String,
    /// The roads: OSM XML or PBF, Overpass JSON, GeoJSON or GPX
    map: Option<String>,
    /// Two opposite corners of the ground that the model shows
    #[arg(long, value_name = "LAT,LON,LAT,LON", allow_hyphen_values = true, value_parser = numbers::<4>)]
    bbox: [f64; 4],
    /// List the roads in the rectangle, and plan nothing
    #[arg(long, conflicts_with = "roads")]
    list: bool,
    /// A road to draw, by name or ref; repeat it for each road
    #[arg(long = "road", value_name = "NAME", required_unless_present = "list")]
    roads: Vec<String>,
    /// The folder to write into
    #[arg(short, long, value_name = "DIR", required_unless_present = "list")]
    output: Option<PathBuf>,
    /// The height of the tip over the terrain
    #[arg(long, value_name = "MM", default_value_t = roads::Roads::default().gap)]
    gap: f64,
    /// The width of the pen's barrel
    #[arg(long, value_name = "MM", default_value_t = Pen::default().diameter)]
    pen_diameter: f64,
    /// The length of the pen's cone
    #[arg(long, value_name = "MM", default_value_t = Pen::default().cone)]
    pen_cone: f64,
    /// The pen's whole length
    #[arg(long, value_name = "MM", default_value_t = Pen::default().length)]
    pen_length: f64,
    /// The pen's own shape, in mm
    #[arg(long, value_name = "STL", conflicts_with_all = ["pen_diameter", "pen_cone", "pen_length"])]
    pen_stl: Option<String>,
    /// Where the pen's tip is in the flange's frame, in mm
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = numbers::<3>)]
    pen_tip: Option<[f64; 3]>,
    /// Keep the pen vertical everywhere
    #[arg(long, conflicts_with = "max_tilt")]
    no_tilt: bool,
    /// The furthest that the pen may lean
    #[arg(long, value_name = "DEGREES", default_value_t = roads::Roads::default().max_tilt)]
    max_tilt: f64,
    /// The drawing speed
    #[arg(long, value_name = "MM/S", default_value_t = roads::Roads::default().speed)]
    speed: f64,
    /// What the model's coordinates are multiplied by to give mm
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0)]
    scale: f64,
    /// Where the model's origin is from the arm's base, and its turn about Z [default: where the arm can reach]
    #[arg(long, value_name = "X,Y,Z,DEGREES", allow_hyphen_values = true, value_parser = numbers::<4>)]
    place: Option<[f64; 4]>,
    /// The arm: a machine file or a URDF
    #[arg(long, value_name = "M", default_value = DEFAULT_MACHINE)]
    machine: String,
}

impl Roads {
    pub fn run(self) -> Result {
        let map = self.map.ok_or_else(|| {
            InputError::new("no road file is named").with_hint(
                "export the rectangle from openstreetmap.org, and name it after the terrain",
            )
        })?;
        let Some(folder) = self.output.filter(|_| !self.list) else {
            return list(&map, &Rectangle::from_corners(self.bbox)?);
        };
        let pen = Pen {
            diameter: self.pen_diameter,
            cone: self.pen_cone,
            length: self.pen_length,
            stl: self.pen_stl,
            tip: self.pen_tip,
            ..Pen::default()
        };
        let task = roads::Roads {
            terrain: Some(self.terrain),
            scale: self.scale,
            map: Some(map),
            bbox: Some(self.bbox),
            roads: self.roads,
            gap: self.gap,
            max_tilt: if self.no_tilt { 0.0 } else { self.max_tilt },
            speed: self.speed,
            pen,
            ..roads::Roads::default()
        };
        let work =
            self.place.map(|[x, y, z, turn]| Place { at: [x, y, z], turn: [0.0, 0.0, turn] });
        let settings =
            JobSettings { work, ..JobSettings::new("roads", Some(self.machine), task.into()) };
        write_job(&Job::new(settings, proveout::files()), &folder)
    }
}

fn list(map: &str, rectangle: &Rectangle) -> Result {
    let map = proveout::files().parse(map, maps::read)?;
    let roads = network::list(&map, Some(rectangle));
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
    Ok(Status::Done)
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
