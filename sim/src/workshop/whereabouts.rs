//! Where the work, its model and the fixtures are as the settings now stand, in the machine's base.

use proveout_core::geometry::{Aabb, Pose, Solid, Vec2, Vec3, bounds_of};
use proveout_core::jobs::Place;
use proveout_core::scene::{Fixture, JobSettings, TaskSettings};

use super::extents::model_to_print;
use super::fixtures::plain_solids;
use super::station::Station;

/// A model is measured at no more corners than this while it is turned.
const MEASURED_CORNERS: usize = 2000;

/// A model to print, in the frame of the bed.
pub struct OnBed {
    /// Moves the mesh that was sliced last.
    pub pose: Pose,
    pub bounds: Aabb,
    /// Whether it has been moved or turned since it was sliced.
    pub has_moved: bool,
}

impl Station {
    fn frame(&self, index: usize) -> Pose {
        let shown = self.shown.as_ref().filter(|_| index > 0);
        shown.map_or(Pose::IDENTITY, |it| {
            it.outcome().cell().machine.mechanism.frames(&self.pose().0)[index]
        })
    }

    /// What carries the work: the base, a turntable or a moving bed.
    pub fn carrier(&self) -> Pose {
        self.frame(
            self.shown.as_ref().map_or(0, |it| it.outcome().cell().machine.mechanism.work_frame),
        )
    }

    pub fn work_pose(&self) -> Pose {
        let work = self.shown.as_ref().map_or(Pose::IDENTITY, |shown| shown.outcome().cell().work);
        self.carrier() * self.work_shift() * work
    }

    /// Around the material, in the frame of the work.
    pub fn material(&self) -> Option<Aabb> {
        self.model_on_bed()
            .map(|model| model.bounds)
            .or(self.shown.as_ref().map(|it| it.extents.material))
    }

    /// The frame that a fixture's place is given in.
    pub fn frame_of(&self, fixture: &Fixture) -> Pose {
        let Some(shown) = &self.shown else { return Pose::IDENTITY };
        let alike = || shown.fixtures.0.iter().filter(|it| it.fixture.on_work == fixture.on_work);
        let proven = alike()
            .find(|it| it.fixture == *fixture)
            .or(alike().find(|it| it.fixture.name == fixture.name));
        match proven.or(alike().next().filter(|_| fixture.on_work)) {
            Some(proven) if fixture.on_work => {
                self.frame(proven.carrier) * self.work_shift() * proven.frame
            }
            Some(proven) => self.frame(proven.carrier) * proven.frame,
            // The frame of a terrain's file may have Y up, though that of the work has Z.
            None if fixture.on_work && matches!(shown.settings.task, TaskSettings::Roads(_)) => {
                self.work_place().map_or(self.work_pose(), |place| place.pose())
            }
            None if fixture.on_work => self.work_pose(),
            None => Pose::IDENTITY,
        }
    }

    /// In the fixture's own frame. A mesh has none until a proof has read it.
    pub fn solids_of(&self, fixture: &Fixture) -> Vec<Solid> {
        let proven = || {
            let shown = self.shown.as_ref()?;
            let same = shown.fixtures.0.iter().find(|it| it.fixture.shape == fixture.shape)?;
            let solid = &shown.outcome().cell().obstacles[same.obstacles.start].solid;
            Some(vec![Solid { pose: Pose::IDENTITY, ..solid.clone() }])
        };
        plain_solids(fixture).or_else(proven).unwrap_or_default()
    }

    pub fn model_on_bed(&self) -> Option<OnBed> {
        let shown = self.shown.as_ref()?;
        let (model, bed) =
            (model_to_print(shown.outcome(), &shown.settings)?, shown.print()?.printer.bed);
        let place = |settings: &JobSettings| match &settings.task {
            TaskSettings::Print(job) => Some(Place {
                at: job.slicing.centre.map_or(bed.centre(), Vec2::from).extend(0.0).into(),
                turn: job.turn.unwrap_or_default(),
            }),
            _ => None,
        };
        let (sliced, now) = (place(&shown.settings)?, place(&self.job.settings)?);
        let turn = now.pose().rotation * sliced.pose().rotation.inverse();
        let bounds = match now.turn == sliced.turn {
            true => shown.extents.model?,
            false => bounds_of(
                model
                    .vertices
                    .iter()
                    .step_by(model.vertices.len() / MEASURED_CORNERS + 1)
                    .map(|at| turn * *at),
            ),
        };
        let shift = Vec3::from(now.at) - bounds.center().with_z(bounds.mins.z);
        let bounds = Aabb::new(bounds.mins + shift, bounds.maxs + shift);
        Some(OnBed { pose: Pose::from_parts(shift, turn), bounds, has_moved: now != sliced })
    }
}
