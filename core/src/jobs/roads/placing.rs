//! Puts the model where the arm can draw on it, and finds the arm's postures there.

use super::route::{self, Route};
use super::settings::Roads;
use super::stroke::Stroke;
use crate::Finding;
use crate::controllers::mycobot::LEAST_SINGULARITY_DEGREES;
use crate::formats::text::quoted;
use crate::geometry::{Pose, Surface, Vec3, bounds_of};
use crate::jobs::Place;
use crate::jobs::posture::{self, Choice, Options, Stuck, ToolPose};
use crate::machines::mycobot::Settings;
use crate::model::{Cell, Joints, ToolMove};

/// How far from the base's axis the middle of the roads is tried, best first, as a share of the
/// tip's distance from J2 with the arm stretched.
const DISTANCES: [f64; 8] = [0.6, 0.54, 0.66, 0.48, 0.72, 0.42, 0.78, 0.86];
/// The model keeps this far from the base, beyond its margin, in mm.
const ROOM_AT_BASE: f64 = 10.0;

pub(super) struct Placed {
    pub work: Place,
    pub cell: Cell,
    pub route: Route,
    /// The joints at each move of the route.
    pub choice: Result<Choice, Vec<Stuck>>,
}

/// Tries `given`, or else places in front of the arm until one suits.
pub(super) fn place(
    job: &Roads,
    strokes: &[Stroke],
    terrain: &Surface,
    given: Option<Place>,
    settings: &Settings,
    cell_with: impl Fn(Pose) -> Cell,
) -> Placed {
    let options = Options {
        tool: 0,
        near: settings.rest(),
        spins: 24,
        key_spacing: 8.0,
        lever: 100.0,
        limit_room: 1.0,
        singularity_room: 2.5 * LEAST_SINGULARITY_DEGREES,
    };
    let attempt = |work: Place| {
        let cell = cell_with(work.pose());
        let route = route::through(job, strokes, &cell, job.travel_speed * settings.period());
        let in_base = |to: &ToolMove| ToolPose {
            tip: cell.work * to.tip,
            axis: cell.work.rotation * to.axis,
        };
        let choice = posture::choose(
            &cell,
            &route.toolpath.moves().map(in_base).collect::<Vec<_>>(),
            &options,
        );
        Placed { work, cell, route, choice }
    };
    let places = given.map_or_else(
        || candidates(strokes, terrain, &cell_with(Pose::IDENTITY)),
        |given| vec![given],
    );
    let mut best = attempt(places[0]);
    for &work in &places[1..] {
        if best.choice.as_ref().is_ok_and(|choice| !choice.crowded) {
            break;
        }
        let placed = attempt(work);
        if placed.rank() < best.rank() {
            best = placed;
        }
    }
    best
}

/// Never empty.
fn candidates(strokes: &[Stroke], terrain: &Surface, cell: &Cell) -> Vec<Place> {
    let (machine, stretched) = (&cell.machine, Joints::default());
    let shoulder = machine.mechanism.axis_line(&machine.mechanism.frames(&stretched), 1).0;
    let stretch = machine
        .tip_at(&stretched, 0)
        .translation
        .distance(shoulder)
        .min(1.15 * machine.mechanism.flange_at(&stretched).translation.distance(shoulder));
    let base = machine.links.iter().filter(|link| link.frame == 0).flat_map(|link| &link.solids);
    let nearest_edge = base.map(|solid| solid.bounds().maxs.x).fold(0.0, f64::max)
        + cell.margins.links
        + ROOM_AT_BASE;
    let middle =
        bounds_of(strokes.iter().flat_map(|stroke| &stroke.points).map(|point| point.tip)).center();
    let mut places: Vec<(bool, Place)> = Vec::new();
    for share in DISTANCES {
        for quarter_turns in [0.0, 90.0, -90.0, 180.0] {
            let turned = Place { at: [0.0; 3], turn: [0.0, 0.0, quarter_turns] };
            let (middle, model) =
                (turned.pose() * middle, terrain.bounds().transform_by(&turned.pose()));
            let (wanted, least) = (share * stretch - middle.x, nearest_edge - model.mins.x);
            // Whole millimetres, so that the model can be put there with a ruler.
            let at = Vec3::new(wanted.max(least).ceil(), -middle.y.round(), -model.mins.z) + 0.0;
            let place = Place { at: at.to_array().map(crate::model::rounded), ..turned };
            if places.iter().all(|(_, known)| *known != place) {
                places.push((wanted < least, place));
            }
        }
    }
    // Places where the base pushes the model further out than wanted come last.
    places.sort_by_key(|(pushed_out, _)| *pushed_out);
    places.into_iter().map(|(_, place)| place).collect()
}

impl Placed {
    /// Lower is better: the moves that cannot be made, then the cost of the postures.
    fn rank(&self) -> (usize, f64) {
        match &self.choice {
            Ok(choice) => (0, choice.cost),
            Err(stuck) => (stuck.iter().map(|stuck| stuck.waypoints.len()).sum(), f64::INFINITY),
        }
    }

    /// Why the arm cannot draw here, if it cannot.
    pub fn findings(&self, strokes: &[Stroke]) -> Vec<Finding> {
        let moves: Vec<_> = self.route.toolpath.moves().collect();
        let finding = |stuck: &Stuck| {
            let points = &moves[stuck.waypoints.clone()];
            let stroke =
                self.route.strokes.partition_point(|stroke| stroke.end <= stuck.waypoints.start);
            let road = quoted(&strokes[stroke.min(strokes.len() - 1)].road);
            let tip = points[points.len() / 2].tip;
            let length: f64 = points.windows(2).map(|ends| ends[0].tip.distance(ends[1].tip)).sum();
            let (kind, what) = stuck.cause.describe();
            let message = format!(
                "{:.0} mm of the way along or to {road}, around ({:.1}, {:.1}, {:.1}) and {:.0} mm from the base's axis, {what}; \
                 move or turn the model, or draw fewer roads at a time",
                length.max(1.0),
                tip.x,
                tip.y,
                tip.z,
                (self.cell.work * tip).truncate().length()
            );
            Finding::error(kind, message).near(tip)
        };
        self.choice.as_ref().err().into_iter().flatten().map(finding).collect()
    }
}
