//! Moving the work, a model or a fixture by hand, as a change of the job's settings.

use proveout_core::geometry::{Aabb, Pose, Rotation, Solid, Vec3, degrees_of};
use proveout_core::jobs::Place;
use proveout_core::model::{ObstacleKind, rounded};
use proveout_core::scene::{FixtureShape, JobSettings, TaskSettings};

use super::station::Station;
use crate::session::Object;
use crate::shapes::around;

/// Along which axes something may slide, and about which it may turn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Freedom {
    pub slides: [bool; 3],
    pub turns: [bool; 3],
}

impl Freedom {
    pub const ALL: Self = Self { slides: [true; 3], turns: [true; 3] };
    const FLAT: Self = Self { slides: [true, true, false], turns: [false, false, true] };

    /// What a kind of job allows its work.
    pub fn of(task: &TaskSettings) -> Self {
        match task {
            TaskSettings::Fabric(_) | TaskSettings::Sheets(_) => Self::FLAT,
            TaskSettings::Print(_) => Self { turns: [true; 3], ..Self::FLAT },
            TaskSettings::Routing(_) => Self { turns: [false; 3], ..Self::ALL },
            _ => Self::ALL,
        }
    }
}

/// Something that can be moved, as it was when it was seized.
#[derive(Clone)]
pub struct Movable {
    pub object: Object,
    /// Where its handles are and how they point, in the base.
    pub grip: Pose,
    pub freedom: Freedom,
    /// The box around it, and the frame of that box in the base.
    pub outline: (Aabb, Pose),
    place: Place,
    /// The frame that its place is given in.
    frame: Pose,
}

impl Movable {
    pub fn of(station: &Station, object: Object) -> Option<Self> {
        let (settings, work) = (&station.job.settings, station.work_pose());
        let top = |(bounds, frame): &(Aabb, Pose)| frame * bounds.center().with_z(bounds.maxs.z);
        let (outline, place, frame, freedom, axes) = match object {
            Object::Work => {
                let (material, carrier) = (station.material()?, station.carrier());
                let place = match &settings.task {
                    TaskSettings::Print(job) => {
                        station.model_on_bed()?;
                        Place { at: material.center().into(), turn: job.turn.unwrap_or_default() }
                    }
                    _ => station.work_place()?,
                };
                let frame = if matches!(settings.task, TaskSettings::Routing(_)) {
                    Pose::IDENTITY
                } else {
                    carrier
                };
                ((material, work), place, frame, Freedom::of(&settings.task), frame.rotation)
            }
            Object::Fixture(index) => {
                let fixture = settings.fixtures.get(index)?;
                let (frame, solids) = (station.frame_of(fixture), station.solids_of(fixture));
                solids.first()?;
                let outline =
                    (around(solids.iter().map(Solid::bounds)), frame * fixture.place.pose());
                let axes = if fixture.on_work { work.rotation } else { Rotation::IDENTITY };
                (outline, fixture.place, frame, Freedom::ALL, axes)
            }
            _ => return None,
        };
        let is_model = object == Object::Work && matches!(settings.task, TaskSettings::Print(_));
        let at = match object {
            Object::Fixture(index) if holds_work(&settings.fixtures[index].shape) => {
                outline.1.translation
            }
            _ if is_model => outline.1 * outline.0.center(),
            _ => top(&outline),
        };
        Some(Self { object, grip: Pose::from_parts(at, axes), freedom, outline, place, frame })
    }

    /// `settings` with it moved so that its grip is at `grip`.
    pub fn moved(&self, settings: &JobSettings, grip: &Pose) -> JobSettings {
        let change = self.frame.inv_mul(&(grip * self.grip.inverse() * self.frame));
        let mut place = place_at(&(change * self.place.pose()));
        if grip.rotation.abs_diff_eq(self.grip.rotation, 1e-9) {
            place.turn = self.place.turn;
        }
        let mut settings = settings.clone();
        match (self.object, &mut settings.task) {
            (Object::Fixture(index), _) => {
                settings.fixtures.iter_mut().skip(index).take(1).for_each(|it| it.place = place)
            }
            (_, TaskSettings::Print(job)) => {
                job.slicing.centre = Some([place.at[0], place.at[1]]);
                job.turn = Some(place.turn).filter(|turn| *turn != [0.0; 3]);
            }
            _ => settings.work = Some(place),
        }
        settings
    }
}

/// Whether a shape has its origin where it meets the work.
pub fn holds_work(shape: &FixtureShape) -> bool {
    matches!(shape, FixtureShape::Clamp(_) | FixtureShape::Vice(_) | FixtureShape::Screw(_))
}

/// A pose in the round figures that a scene has.
pub fn place_at(pose: &Pose) -> Place {
    Place {
        at: pose.translation.to_array().map(rounded),
        turn: degrees_of(pose.rotation).map(rounded),
    }
}

/// `settings` with one of its fixtures lowered on to what is under it, if anything is.
pub fn set_down(station: &Station, mut settings: JobSettings, index: usize) -> JobSettings {
    /// It has landed when it is this near, and is over nothing when it has fallen this far, in mm.
    const TOUCHING: f64 = 0.01;
    const DEEPEST: f64 = 5000.0;
    let (Some(shown), Some(fixture)) = (&station.shown, settings.fixtures.get(index)) else {
        return settings;
    };
    let (cell, frame) = (shown.outcome().cell(), station.frame_of(fixture));
    let frames = cell.machine.mechanism.frames(&station.pose().0);
    let placed = |fixture| {
        let pose = station.frame_of(fixture) * fixture.place.pose();
        station.solids_of(fixture).into_iter().map(move |solid| solid.placed(&pose))
    };
    let obstacles = cell
        .obstacles
        .iter()
        .enumerate()
        .filter(|(index, _)| shown.fixtures.owner_of(*index).is_none());
    let beds =
        cell.machine.links.iter().filter(|link| ["bed", "turntable"].contains(&&link.name[..]));
    let is_flat =
        shown.print().is_none() && cell.obstacles.iter().all(|it| it.kind != ObstacleKind::Work);
    let sheet = station
        .material()
        .filter(|_| is_flat)
        .map(|it| Solid::cuboid(it.mins, it.maxs).placed(&station.work_pose()));
    let others = settings.fixtures.iter().enumerate().filter(|(other, _)| *other != index);
    let under: Vec<Solid> =
        (obstacles
            .map(|(_, it)| it.solid.clone().placed(&(frames[it.frame] * station.shift_of(it)))))
        .chain(beds.flat_map(|bed| {
            bed.solids.iter().map(|solid| solid.clone().placed(&frames[bed.frame]))
        }))
        .chain(sheet)
        .chain(others.flat_map(|(_, other)| placed(other)))
        .collect();
    let falling: Vec<Solid> = placed(fixture).collect();
    // Each step is as long as the gap, so it passes through nothing.
    let mut fallen = 0.0;
    for _ in 0..200 {
        let lowered = Pose::translation(0.0, 0.0, -fallen);
        let pairs = under.iter().flat_map(|under| falling.iter().map(move |own| (under, own)));
        let gap = pairs.fold(DEEPEST, |least, (under, own)| {
            least.min(under.gap(own, &lowered, least).distance)
        });
        fallen += gap.max(0.0);
        if gap < TOUCHING || fallen >= DEEPEST {
            break;
        }
    }
    if fallen < DEEPEST {
        let at =
            Vec3::from(fixture.place.at) + frame.inverse_transform_vector(Vec3::NEG_Z * fallen);
        settings.fixtures[index].place.at = at.to_array().map(rounded);
    }
    settings
}
