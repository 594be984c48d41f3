//! Times slicing a model into layers of polygons along Z, for `benches/sheets.py`.

use std::error::Error;
use std::time::Instant;

use proveout_core::formats::model;
use proveout_core::geometry::slice::Slicer;
use proveout_core::geometry::{Pose, Vec3};

const LAYERS: u32 = 100;
const RUNS: u32 = 15;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("name a model")?;
    let mesh = model::read(&std::fs::read(path)?)?.mesh;
    let (low, high) = Slicer::new(&mesh).span(Vec3::Z);
    let step = (high - low) / f64::from(LAYERS);
    let levels: Vec<f64> = (0..LAYERS).map(|layer| low + (f64::from(layer) + 0.5) * step).collect();
    let (mut seconds, mut volume) = (f64::INFINITY, 0.0);
    for _ in 0..RUNS {
        let start = Instant::now();
        let sections = Slicer::new(&mesh).slice(&Pose::IDENTITY, &levels);
        seconds = seconds.min(start.elapsed().as_secs_f64());
        volume = sections.iter().map(|section| section.region.area() * step).sum();
    }
    println!("{}", serde_json::json!({"seconds": seconds, "volume": volume, "levels": levels}));
    Ok(())
}
