//! Chooses the points to touch, and shows them.

use std::f64::consts::TAU;

use super::judge;
use super::site::Site;
use super::touches::Target;
use crate::geometry::{Lines, Pose, Rotation, Vec2, Vec3};
use crate::materials::deposit::pen::Line;
use crate::model::{Joints, nearest_turn};
use crate::{InputError, Result};

const MARKS: usize = 15;
const LEANS: [&str; 5] = [
    "upright",
    "leaning about 30 degrees away from the arm's base",
    "leaning about 30 degrees to the left",
    "leaning about 30 degrees towards the arm's base",
    "leaning about 30 degrees to the right",
];
const SIDES: [&str; 8] =
    ["east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east"];
/// A pen within this many mm of the flange's axis has no side.
const ON_AXIS: f64 = 10.0;
/// Places are looked at on a grid of this many steps across the model. A summit is the highest
/// point within a few of them.
const GRID: u32 = 100;
const SUMMIT_STEPS: u32 = 3;
/// A mark this far from the roads, in mm, counts half as much as one on them.
const FAR_FROM_ROADS: f64 = 30.0;
/// A point that has to be measured counts this much beside one that can be felt.
const MEASURED: f64 = 0.4;

/// One touch to ask for.
#[derive(Debug, Clone, PartialEq)]
pub struct Station {
    pub target: Target,
    /// The way from the upright pen to the flange, eastwards and northwards on the model.
    pub side: Option<Vec2>,
    /// What to tell the person at the arm.
    pub prompt: String,
}

/// A point that could be a mark, from the south-western corner, and what it is.
type Landmark = (Vec2, &'static str);
const PLAIN: &str = "the point";

pub(super) fn stations(site: &Site, given: &[[f64; 2]]) -> Result<Vec<Station>> {
    let marks = match given {
        [] => chosen(site),
        given => given.iter().map(|&mark| (mark.into(), PLAIN)).collect(),
    };
    let targets = marks.iter().map(|(place, _)| Target::Mark(place.to_array()));
    judge::require_spread(site, targets).map_err(|refusal| {
        InputError::new(refusal.0).with_hint("name the marks with --mark EAST,NORTH")
    })?;
    let pivots = LEANS.map(|lean| Station {
        target: Target::Pivot,
        side: None,
        prompt: format!("the pivot, with the pen {lean}"),
    });
    let marks = (1..).zip(marks).map(|(number, (place, what))| {
        let ([east, north], side) = (place.to_array(), flange_side(site, place, number));
        let posture = side.map(|side| format!(", with the flange {} of the pen", SIDES[side])).unwrap_or_default();
        Station {
            target: Target::Mark([east, north]),
            side: side.map(|side| Vec2::from_angle(TAU * side as f64 / 8.0)),
            prompt: format!("mark {number}, {what} {east} mm from the west edge and {north} mm from the south edge{posture}"),
        }
    });
    Ok(pivots.into_iter().chain(marks).collect())
}

/// A fit is good only near the postures that it was made in. So the flange is asked for on the side
/// that the job has it on, and in turn an eighth of a turn to either side of that.
fn flange_side(site: &Site, mark: Vec2, number: usize) -> Option<usize> {
    let (cell, place) = (&site.cell, mark + site.terrain.corner());
    let distance =
        |joints: &&Joints| cell.tip_in_work(&joints[..], 0).translation.truncate().distance(place);
    let joints = site.postures.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    let tip = cell.tip_in_work(joints, 0);
    let to_flange = cell.work.inverse() * cell.machine.mechanism.flange_at(joints).translation
        - tip.translation;
    let aside = to_flange.reject_from_normalized(tip.rotation * Vec3::Z).truncate();
    let eighths = (aside.to_angle() / TAU * 8.0).round().rem_euclid(8.0) as usize;
    (aside.length() > ON_AXIS).then_some((eighths + 7 + number % 3) % 8)
}

/// Marks that are spread out, near the roads, and where possible easy to find. Each is the nearest
/// to the one before.
fn chosen(site: &Site) -> Vec<Landmark> {
    let roads = Lines::new(site.lines.iter().flat_map(Line::segments).collect());
    let worth = |&(place, what): &Landmark| {
        let from_roads = roads.distance(place + site.terrain.corner());
        (if what == PLAIN { MEASURED } else { 1.0 }) / (1.0 + (from_roads / FAR_FROM_ROADS).powi(2))
    };
    let mut open: Vec<(Landmark, f64)> = landmarks(site)
        .into_iter()
        .filter(|(place, _)| is_reached(site, *place))
        .map(|mark| (mark, worth(&mark)))
        .collect();
    let mut marks: Vec<Landmark> = Vec::new();
    while marks.len() < MARKS {
        let score = |((place, _), worth): &(Landmark, f64)| {
            worth * marks.iter().map(|(other, _)| other.distance(*place)).fold(1e3, f64::min)
        };
        let Some(best) =
            (0..open.len()).max_by(|&a, &b| score(&open[a]).total_cmp(&score(&open[b])))
        else {
            break;
        };
        marks.push(open.swap_remove(best).0);
    }
    let mut here = Vec2::ZERO;
    for next in 0..marks.len() {
        marks[next..].sort_by(|a, b| a.0.distance(here).total_cmp(&b.0.distance(here)));
        here = marks[next].0;
    }
    marks
}

fn landmarks(site: &Site) -> Vec<Landmark> {
    let size = site.terrain.size();
    let place = |x: u32, y: u32| Vec2::new(x.into(), y.into()) / f64::from(GRID) * size;
    let height = |place: Vec2| site.mark_at(place.to_array()).map_or(f64::MIN, |point| point.z);
    let heights: Vec<Vec<f64>> =
        (0..=GRID).map(|x| (0..=GRID).map(|y| height(place(x, y))).collect()).collect();
    let around = |at: u32| at - SUMMIT_STEPS..=at + SUMMIT_STEPS;
    let mut found = Vec::new();
    for (x, y) in (0..=GRID).flat_map(|x| (0..=GRID).map(move |y| (x, y))) {
        let is_lower = |(i, j): (u32, u32)| {
            (i, j) == (x, y) || heights[i as usize][j as usize] < heights[x as usize][y as usize]
        };
        let is_inland = x.min(y) >= SUMMIT_STEPS && x.max(y) <= GRID - SUMMIT_STEPS;
        if x % GRID == 0 && y % GRID == 0 {
            found.push((place(x, y), "the top of the corner"));
        } else if is_inland && around(x).all(|i| around(y).all(|j| is_lower((i, j)))) {
            let near =
                (-10..=10).flat_map(|i| (-10..=10).map(move |j| Vec2::new(i.into(), j.into())));
            let near = near.map(|offset| place(x, y) + offset * size / f64::from(10 * GRID));
            found.extend(
                near.max_by(|a, b| height(*a).total_cmp(&height(*b)))
                    .map(|top| (top, "the summit")),
            );
        } else if is_inland && x % 5 == 0 && y % 5 == 0 {
            found.push((place(x, y).round(), PLAIN));
        }
    }
    found.into_iter().map(|(place, what)| ((place * 10.0).round() / 10.0, what)).collect()
}

/// Whether the upright pen can be put on a mark, with room to spare at every joint.
fn is_reached(site: &Site, mark: Vec2) -> bool {
    const SPINS: u32 = 12;
    const ROOM: f64 = 0.1;
    let machine = &site.cell.machine;
    let (Some(point), Some(solver)) = (site.mark_at(mark.to_array()), &machine.solver) else {
        return false;
    };
    let has_room = |joints: &Joints| {
        machine
            .mechanism
            .joints
            .iter()
            .zip(nearest_turn(joints, &Joints::default()))
            .all(|(joint, angle)| joint.room(angle) > ROOM)
    };
    (0..SPINS).any(|spin| {
        let turn = Rotation::from_rotation_z(TAU * f64::from(spin) / f64::from(SPINS));
        let flange =
            Pose::from_parts(site.cell.work * point, turn) * machine.tools[0].tip.inverse();
        solver.solve(&flange, &site.postures[0]).iter().flatten().any(has_room)
    })
}

/// At full size, so that a print of it can be laid over the model.
pub(super) fn sheet(site: &Site, stations: &[Station]) -> String {
    const BORDER: f64 = 12.0;
    const SHADED_CELLS: u32 = 120;
    let size = site.terrain.size();
    let on_page = |place: Vec2| Vec2::new(place.x, size.y - place.y);
    let cell = size / f64::from(SHADED_CELLS);
    let mut body = "<g shape-rendering=\"crispEdges\">\n".to_owned();
    for (x, y) in (0..SHADED_CELLS).flat_map(|x| (0..SHADED_CELLS).map(move |y| (x, y))) {
        let corner = Vec2::new(x.into(), y.into()) * cell;
        let corners = [Vec2::ZERO, Vec2::X, Vec2::Y]
            .map(|step| site.mark_at((corner + step * cell).to_array()));
        if let [Some(a), Some(b), Some(c)] = corners {
            let light =
                (b - a).cross(c - a).normalize_or_zero().dot(Vec3::new(-1.0, 1.0, 1.4).normalize());
            let (grey, [x, y]) = (
                (130.0 + 125.0 * light.max(0.0)) as u8,
                on_page(corner + Vec2::Y * cell).to_array(),
            );
            let [width, height] = (cell + 0.05).to_array();
            body += &format!(
                "<path d=\"M{x:.2} {y:.2}h{width:.2}v{height:.2}H{x:.2}\" fill=\"#{grey:02x}{grey:02x}{grey:02x}\"/>\n"
            );
        }
    }
    body += "</g>\n";
    for line in &site.lines {
        let points = line.points.iter().map(|&point| on_page(point - site.terrain.corner()));
        let points: String = points.map(|at| format!("{:.1},{:.1} ", at.x, at.y)).collect();
        body += &format!(
            "<polyline points=\"{points}\" fill=\"none\" stroke=\"#0b4fd0\" stroke-width=\"0.3\"/>\n"
        );
    }
    let marks = stations.iter().filter_map(|station| match station.target {
        Target::Mark(mark) => Some(on_page(mark.into()).to_array()),
        Target::Pivot => None,
    });
    for (number, [x, y]) in (1..).zip(marks) {
        body += &format!(
            "<path d=\"M{x:.1} {y:.1}m-2 0h4m-2-2v4\" stroke=\"#c00000\" stroke-width=\"0.35\"/>\n\
             <text x=\"{x:.1}\" y=\"{y:.1}\" dx=\"1.5\" dy=\"-1.5\" fill=\"#c00000\">{number}</text>\n"
        );
    }
    let [width, height] = (size + 2.0 * BORDER).to_array();
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.1}mm\" height=\"{height:.1}mm\" \
         viewBox=\"-{BORDER} -{BORDER} {width:.1} {height:.1}\" font-family=\"sans-serif\" font-size=\"4\">\n\
         <rect x=\"-{BORDER}\" y=\"-{BORDER}\" width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n\
         <text y=\"-7\">Marks to touch, at full size. North is at the top.</text>\n{body}</svg>\n"
    )
}
