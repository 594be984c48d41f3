//! Nests a strip-packing instance in sparrow's JSON for so many seconds, and prints the placements.
//! `benches/fabric.py` runs it.

use std::error::Error;
use std::time::Duration;

use proveout_core::geometry::Vec2;
use proveout_core::jobs::nesting::{Effort, Part, Settings, Stock, nest};
use serde_json::{Value, from_value, json};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [file, seconds, seed] = &arguments[..] else {
        return Err("usage: nest INSTANCE.json SECONDS SEED".into());
    };
    let instance: Value = serde_json::from_slice(&std::fs::read(file)?)?;
    let mut parts = Vec::new();
    for item in instance["items"].as_array().ok_or("the instance has no items")? {
        let mut outline: Vec<[f64; 2]> = from_value(item["shape"]["data"].clone())?;
        if outline.first() == outline.last() {
            outline.pop();
        }
        let turns: Vec<f64> = from_value(item["allowed_orientations"].clone())?;
        parts.push(Part {
            outline: outline.into_iter().map(Vec2::from).collect(),
            holes: Vec::new(),
            turns: turns.into_iter().map(f64::to_radians).collect(),
            copies: from_value(item["demand"].clone())?,
        });
    }
    let stock = Stock::Strip { width: from_value(instance["strip_height"].clone())? };
    let effort = Effort::Time(Duration::try_from_secs_f64(seconds.parse()?)?);
    let settings =
        Settings { gap: 0.0, margin: 0.0, seed: seed.parse()?, effort, fill_holes: false };
    let placements = nest(&parts, stock, &settings)?.placements.into_iter();
    let placed =
        placements.map(|at| json!([at.part, at.turn.to_degrees(), at.shift.x, at.shift.y]));
    println!("{}", placed.collect::<Value>());
    Ok(())
}
