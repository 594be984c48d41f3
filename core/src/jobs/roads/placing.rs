//! Puts the model where the arm can draw on it, and finds the arm's postures there.

use super::route::{self, Route};
use super::settings::Roads;
use super::stroke::Stroke;
use crate::Finding;
use crate::controllers::mycobot::LEAST_SINGULARITY_DEGREES;
use crate::formats::text::quoted;
use crate::geometry::{Aabb, Pose, Surface, Vec3, bounds_of};
use crate::jobs::Place;
use crate::jobs::posture::{self, Choice, Options, Searched, Stuck, ToolPose};
use crate::machines::mycobot::Settings;
use crate::model::{Cell, Joints, Memo, ToolMove, rounded};

/// How far from the base's axis the middle of the roads is tried, best first, as a share of the
/// tip's distance from J2 with the arm stretched.
const DISTANCES: [f64; 8] = [0.6, 0.54, 0.66, 0.48, 0.72, 0.42, 0.78, 0.86];
const TURNS_TRIED: usize = 4;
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
    searches: &Memo<Searched>,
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
            searches,
        );
        Placed { work, cell, route, choice }
    };
    if let Some(given) = given {
        return attempt(given);
    }
    let floor = Floor::new(strokes, terrain, &cell_with(Pose::IDENTITY));
    let square = floor.square_places();
    let mut best = attempt(square[0]);
    for (index, work) in square.iter().copied().chain(floor.turned_places()).enumerate().skip(1) {
        // A model that stands square is the easier to place, so it is turned only when it must be.
        if best.choice.as_ref().is_ok_and(|choice| !choice.crowded || index >= square.len()) {
            break;
        }
        let placed = attempt(work);
        if placed.rank() < best.rank() {
            best = placed;
        }
    }
    best
}

/// The table in front of the arm, and what is to stand on it.
struct Floor {
    tips: Vec<Vec3>,
    model: Aabb,
    /// The tip's distance from J2 with the arm stretched, and how near to the base the model may come.
    stretch: f64,
    nearest_edge: f64,
}

impl Floor {
    fn new(strokes: &[Stroke], terrain: &Surface, cell: &Cell) -> Self {
        let (machine, stretched) = (&cell.machine, Joints::default());
        let shoulder = machine.mechanism.axis_line(&machine.mechanism.frames(&stretched), 1).0;
        let [tip, flange] =
            [machine.tip_at(&stretched, 0), machine.mechanism.flange_at(&stretched)]
                .map(|pose| pose.translation.distance(shoulder));
        let base =
            machine.links.iter().filter(|link| link.frame == 0).flat_map(|link| &link.solids);
        let front = base.map(|solid| solid.bounds().maxs.x).fold(0.0, f64::max);
        Self {
            tips: strokes.iter().flat_map(|stroke| &stroke.points).map(|point| point.tip).collect(),
            model: terrain.bounds(),
            stretch: tip.min(1.15 * flange),
            nearest_edge: front + cell.margins.links + ROOM_AT_BASE,
        }
    }

    /// The model turned by some degrees, with the middle of its roads at a share of the stretch; and
    /// whether the base pushes it further out than that.
    fn place(&self, degrees: f64, share: f64) -> (bool, Place) {
        let turned = Place { at: [0.0; 3], turn: [0.0, 0.0, degrees] };
        let pose = turned.pose();
        let (middle, model) =
            (pose * bounds_of(self.tips.iter().copied()).center(), self.model.transform_by(&pose));
        let (wanted, least) = (share * self.stretch - middle.x, self.nearest_edge - model.mins.x);
        // Whole millimetres, so that the model can be put there with a ruler.
        let at = Vec3::new(wanted.max(least).ceil(), -middle.y.round(), -model.mins.z) + 0.0;
        (wanted < least, Place { at: at.to_array().map(rounded), ..turned })
    }

    /// Never empty. Those where the base pushes the model further out than wanted come last.
    fn square_places(&self) -> Vec<Place> {
        let mut places: Vec<(bool, Place)> = Vec::new();
        for place in DISTANCES
            .into_iter()
            .flat_map(|share| [0.0, 90.0, -90.0, 180.0].map(|degrees| self.place(degrees, share)))
        {
            if places.iter().all(|(_, known)| *known != place.1) {
                places.push(place);
            }
        }
        places.sort_by_key(|(pushed_out, _)| *pushed_out);
        places.into_iter().map(|(_, place)| place).collect()
    }

    /// Of the turns in steps of 15°, the few that bring the furthest road nearest.
    fn turned_places(&self) -> impl Iterator<Item = Place> {
        let turns = (-11..12).filter(|step| step % 6 != 0).map(|step| 15.0 * f64::from(step));
        let furthest = |place: Place| {
            let pose = place.pose();
            (
                self.tips.iter().map(|&tip| (pose * tip).truncate().length()).fold(0.0, f64::max),
                place,
            )
        };
        let mut places: Vec<(f64, Place)> =
            turns.map(|degrees| furthest(self.place(degrees, DISTANCES[1]).1)).collect();
        places.sort_by(|a, b| a.0.total_cmp(&b.0));
        places.into_iter().take(TURNS_TRIED).map(|(_, place)| place)
    }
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
