//! New fixtures, sized for the work and put where they hold it.

use proveout_core::geometry::{Aabb, Pose, Vec2, Vec3};
use proveout_core::model::rounded;
use proveout_core::scene::{Clamp, Fixture, FixtureShape, JobSettings, Screw, TaskSettings, Vice};

use super::moving::{place_at, set_down};
use super::station::Station;

/// The ways out of the work's sides, in the order in which clamps take them.
const SIDES: [Vec2; 4] = [Vec2::NEG_X, Vec2::X, Vec2::NEG_Y, Vec2::Y];
/// The side of a new block, in mm.
const BLOCK: f64 = 30.0;

#[derive(Debug, Clone, PartialEq)]
pub enum Kind {
    Clamp,
    Vice,
    Screw,
    Block,
    Post,
    Mesh(String),
}

/// The job's settings with a new fixture, whose name is `word` and a number.
pub fn with_new(station: &Station, kind: Kind, word: &str) -> Option<JobSettings> {
    let (material, mut settings) = (station.material()?, station.job.settings.clone());
    let (size, middle) = (material.extents(), material.center());
    let count = |is_alike: fn(&FixtureShape) -> bool| {
        settings.fixtures.iter().filter(|it| is_alike(&it.shape)).count()
    };
    let is_loose = matches!(kind, Kind::Block | Kind::Post);
    let (shape, at) = match kind {
        Kind::Clamp => {
            let earlier = count(|shape| matches!(shape, FixtureShape::Clamp(_)));
            let (mut clamp, out) = (Clamp::default(), SIDES[earlier % 4]);
            let scale = (size.z / 40.0).round().clamp(1.0, 3.0);
            for length in [
                &mut clamp.length,
                &mut clamp.width,
                &mut clamp.thickness,
                &mut clamp.grip,
                &mut clamp.stud,
            ] {
                *length *= scale;
            }
            let along = out.perp() * [0.0, 0.3, -0.3][earlier / 4 % 3];
            (
                FixtureShape::Clamp(clamp),
                middle + ((out / 2.0 + along) * size.truncate()).extend(0.0),
            )
        }
        Kind::Vice => {
            let mut vice = Vice::default();
            vice.width = (0.6 * size.x).clamp(20.0, 300.0).round();
            vice.jaw_height = (0.35 * size.z).clamp(1.0, 40.0).round();
            (FixtureShape::Vice(vice), middle)
        }
        Kind::Screw => {
            let (mut screw, earlier) =
                (Screw::default(), count(|shape| matches!(shape, FixtureShape::Screw(_))));
            screw.length = (size.z + 8.0).min(60.0).round();
            let corner =
                Vec2::from([[-1.0, -1.0], [1.0, 1.0], [1.0, -1.0], [-1.0, 1.0]][earlier % 4]);
            let reach = (size.truncate() / 2.0 - 6.0).max(Vec2::ZERO)
                * Vec2::new(1.0 / (1 + earlier / 4) as f64, 1.0);
            (FixtureShape::Screw(screw), middle + (corner * reach).extend(0.0))
        }
        Kind::Block => {
            let half = BLOCK / 2.0;
            (FixtureShape::Box { from: [-half, -half, 0.0], to: [half, half, BLOCK] }, middle)
        }
        Kind::Post => (
            FixtureShape::Cylinder { from: [0.0; 3], to: [0.0, 0.0, BLOCK], diameter: BLOCK / 2.0 },
            middle,
        ),
        Kind::Mesh(file) => (FixtureShape::Mesh { file }, Vec3::ZERO),
    };
    let mut fixture = Fixture::new(free_name(&settings, word), shape);
    // A model of a fixture is usually drawn with its part, so it keeps the work's origin.
    fixture.on_work = true;
    if !matches!(fixture.shape, FixtureShape::Mesh { .. }) {
        put(station, &mut fixture, &Pose::from_translation(at.with_z(material.maxs.z)));
        fit(station, &mut fixture);
    }
    if let (FixtureShape::Vice(vice), TaskSettings::Routing(_)) = (&fixture.shape, &settings.task) {
        // The vice stands on the bed, and the work in the vice.
        let mut place = station.work_place()?;
        place.at[2] = rounded(place.at[2].max(vice.base - material.mins.z));
        settings.work = Some(place);
    }
    settings.fixtures.push(fixture);
    let index = settings.fixtures.len() - 1;
    Some(if is_loose { set_down(station, settings, index) } else { settings })
}

/// `word` with the first number after it that no fixture has.
pub fn free_name(settings: &JobSettings, word: &str) -> String {
    let word = word.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == ' ');
    let is_free = |name: &String| settings.fixtures.iter().all(|fixture| fixture.name != *name);
    (1_u32..).map(|number| format!("{word} {number}")).find(is_free).unwrap_or_default()
}

/// Puts a fixture at a pose in the frame of the work.
fn put(station: &Station, fixture: &mut Fixture, pose: &Pose) {
    fixture.place = place_at(&station.frame_of(fixture).inv_mul(&(station.work_pose() * *pose)));
}

fn in_work(station: &Station, fixture: &Fixture) -> Vec3 {
    station.work_pose().inverse() * (station.frame_of(fixture) * Vec3::from(fixture.place.at))
}

/// The pose on the top edge that is nearest to `point`, with its X out of the work.
fn on_edge(material: &Aabb, point: Vec3) -> Pose {
    let (middle, half) = (material.center().truncate(), material.half_extents().truncate());
    let within = (point.truncate() - middle).max(-half).min(half);
    let on_side = |out: Vec2| (middle + within * out.perp().abs() + out * half, out);
    let nearest = SIDES
        .map(on_side)
        .into_iter()
        .min_by(|a, b| a.0.distance(point.truncate()).total_cmp(&b.0.distance(point.truncate())));
    let (at, out) = nearest.unwrap_or((middle, Vec2::X));
    Pose::new(at.extend(material.maxs.z), Vec3::Z * out.to_angle())
}

/// Makes a clamp, vice or screw hold the work as that now is, as near to its place as can be.
pub fn fit(station: &Station, fixture: &mut Fixture) {
    let Some(material) = station.material() else { return };
    let (at, size) = (in_work(station, fixture), material.extents());
    let pose = match &mut fixture.shape {
        FixtureShape::Clamp(clamp) => {
            clamp.drop = rounded(size.z.max(0.1));
            on_edge(&material, at)
        }
        FixtureShape::Vice(vice) => {
            vice.opening = rounded(size.y.max(0.1));
            Pose::translation(
                at.x.max(material.mins.x).min(material.maxs.x),
                material.center().y,
                material.mins.z,
            )
        }
        FixtureShape::Screw(_) => {
            Pose::from_translation(at.max(material.mins).min(material.maxs).with_z(material.maxs.z))
        }
        _ => return,
    };
    put(station, fixture, &pose);
}

/// A clamp that is carried near to an edge of the work takes hold of it.
pub fn snap_to_edge(station: &Station, fixture: &mut Fixture) {
    if let (FixtureShape::Clamp(clamp), Some(material)) = (&fixture.shape, station.material()) {
        let at = in_work(station, fixture);
        if on_edge(&material, at).translation.distance(at) < 0.25 * clamp.length {
            fit(station, fixture);
        }
    }
}
