//! Finds the places that the user wants marked.

use super::network::{Rectangle, folded};
use crate::formats::maps::{Position, RoadMap};
use crate::formats::text::{self, one_line, quoted};
use crate::geometry::Vec2;
use crate::{InputError, Result};

const BY_POSITION: &str = "give its position too, as --symbol \"NAME=LAT,LON\"";

/// The name of the place that `NAME` or `NAME=LAT,LON` stands for, and where it is in the unit
/// square of the rectangle.
pub(super) fn find(wanted: &str, map: &RoadMap, rectangle: &Rectangle) -> Result<(String, Vec2)> {
    let [low, high] = rectangle.corners();
    let inside = |position: Position| {
        let [lat, lon] = position.degrees();
        Some((Vec2::new(lon, lat) - low) / (high - low))
            .filter(|unit| unit.clamp(Vec2::ZERO, Vec2::ONE) == *unit)
    };
    if let Some((name, position)) = wanted.rsplit_once('=') {
        let (lat, lon) = position.split_once(',').ok_or_else(|| {
            InputError::new(format!("{} is not a latitude and a longitude", quoted(position)))
                .with_hint(BY_POSITION)
        })?;
        let unit =
            inside(Position::from_degrees(text::number(lat.trim())?, text::number(lon.trim())?)?)
                .ok_or_else(|| {
                InputError::new(format!("{} lies outside the rectangle", quoted(name)))
                    .with_hint("the latitude comes first")
            })?;
        return Ok((one_line(name.trim()), unit));
    }
    let query = folded(wanted);
    let called = |is_meant: &dyn Fn(&str) -> bool| -> Vec<(String, Vec2)> {
        let within = map
            .landmarks
            .iter()
            .filter_map(|landmark| Some((landmark, inside(landmark.position)?)));
        let found = within
            .filter(|(landmark, _)| landmark.names.iter().any(|name| is_meant(&folded(name))));
        found.map(|(landmark, unit)| (landmark.names[0].clone(), unit)).collect()
    };
    let mut found = called(&|name| name == query);
    if found.is_empty() {
        found = called(&|name| format!(" {name} ").contains(&format!(" {query} ")));
    }
    // A school is often mapped twice, as its grounds and as its building.
    let is_one_place =
        |first: &(String, Vec2)| found.iter().all(|other| other.1.distance(first.1) < 0.03);
    match found.first() {
        Some(first) if is_one_place(first) => Ok(first.clone()),
        Some(_) => {
            let choice = |(name, unit): &(String, Vec2)| {
                format!("\"{name}={:.5},{:.5}\"", rectangle.at(*unit).y, rectangle.at(*unit).x)
            };
            let choices: Vec<String> = found.iter().take(6).map(choice).collect();
            Err(InputError::new(format!(
                "{} could be any of {} places",
                quoted(wanted),
                found.len()
            ))
            .with_hint(format!("give one of {}", choices.join(", "))))
        }
        None => {
            Err(InputError::new(format!("no place in the rectangle is called {}", quoted(wanted)))
                .with_hint(BY_POSITION))
        }
    }
}
