//! Follows a robot through its controller's web pages. It only ever reads two of them.

use std::time::Duration;

use proveout_core::InputError;
use proveout_core::formats::backup::status::{self, Task};
use proveout_core::formats::text;
use proveout_core::geometry::Vec3;
use proveout_core::machines::fanuc::Robot;
use proveout_core::model::{Axes, JointKind, Motion};
use proveout_core::verify::Proven;

use crate::Fault;

const LONGEST_CALL: Duration = Duration::from_secs(5);
const LARGEST_PAGE: u64 = 8 << 20;
/// About how far a turn of one radian moves the arm, in mm, and the tool about the wrist.
const ARM_LEVER: f64 = 2000.0;
const WRIST_LEVER: f64 = 400.0;

/// Where the robot is, and how that compares with what was proven.
#[derive(Debug, Clone)]
pub struct Sighting {
    pub axes: Axes,
    /// The job's own task if it has one, or else any that has not ended.
    pub task: Option<Task>,
    /// How far any part of the arm or the tool is from the nearest proven posture, in mm.
    pub distance: f64,
}

pub struct Watcher {
    job: Proven,
    robot: Robot,
    host: String,
    agent: ureq::Agent,
}

impl Watcher {
    /// `address` is `[http://]HOST[:PORT]`.
    pub fn new(job: &Proven, address: &str) -> Result<Self, InputError> {
        let proveout_core::controllers::Controller::Fanuc(system) = job.controller() else {
            return Err(InputError::new("only a FANUC can be watched"));
        };
        let host = address.strip_prefix("http://").unwrap_or(address).trim_end_matches('/');
        if host.is_empty()
            || !host.chars().all(|c| c.is_ascii_alphanumeric() || ".-_:[]".contains(c))
        {
            return Err(InputError::new("the controller's address cannot be read")
                .with_hint("give --port as HOST or HOST:PORT"));
        }
        let config =
            ureq::Agent::config_builder().proxy(None).max_redirects(0).http_status_as_error(false);
        let agent = config.timeout_global(Some(LONGEST_CALL)).build().into();
        Ok(Self { job: job.clone(), robot: system.robot.clone(), host: host.to_owned(), agent })
    }

    fn fault(&self, what: impl std::fmt::Display) -> Fault {
        Fault::new(format!("the controller at {} {}", self.host, text::one_line(&what.to_string())))
    }

    fn page(&self, name: &str) -> Result<Vec<u8>, Fault> {
        let broke =
            |error: ureq::Error| self.fault(format!("cannot be reached, or broke off: {error}"));
        let mut reply =
            self.agent.get(format!("http://{}/MD/{name}", self.host)).call().map_err(broke)?;
        match reply.status().as_u16() {
            200 => reply.body_mut().with_config().limit(LARGEST_PAGE).read_to_vec().map_err(broke),
            401 | 403 => Err(self
                .fault(format!("has locked {name}"))
                .with_hint("unlock its pages under SETUP > Host Comm > HTTP")),
            code => Err(self.fault(format!("answers {code} for {name}"))),
        }
    }

    pub fn look(&self) -> Result<Sighting, Fault> {
        let unusable =
            |error: InputError| self.fault(format!("sent an unusable page: {}", error.message()));
        let groups = status::joints(&self.page("CURPOS.DG")?).map_err(unusable)?;
        let axes = self
            .robot
            .axes_of_groups(&groups)
            .ok_or_else(|| self.fault("has other axes than the job's machine"))?;
        let mut tasks = status::tasks(&self.page("PRGSTATE.DG")?).map_err(unusable)?;
        let loaded = self.job.commands().fanuc();
        tasks.sort_by_key(|task| {
            loaded.is_none_or(|loaded| {
                loaded.listings.iter().all(|listing| listing.name != task.program)
            })
        });
        let others =
            loaded.into_iter().flat_map(|loaded| loaded.others.iter().chain([&loaded.programmed]));
        let distances =
            others.chain([self.job.motion()]).map(|motion| self.distance(motion, &axes));
        Ok(Sighting {
            axes,
            task: tasks.into_iter().next(),
            distance: distances.fold(f64::MAX, f64::min),
        })
    }

    fn distance(&self, motion: &Motion, axes: &Axes) -> f64 {
        let machine = &self.job.cell().machine;
        let wrist = machine.mechanism.arm().start + 3..machine.mechanism.flange_frame;
        let lever = |(index, joint): (usize, &proveout_core::model::Joint)| match joint.kind {
            JointKind::Prismatic => 1.0,
            JointKind::Revolute if wrist.contains(&index) => WRIST_LEVER,
            JointKind::Revolute => ARM_LEVER,
        };
        let levers: Vec<f64> = machine.mechanism.joints.iter().enumerate().map(lever).collect();
        let nearest_on = |waypoint: usize| {
            let (from, to) = (motion.axes(waypoint.saturating_sub(1)), motion.axes(waypoint));
            let dot = |a: &[f64], b: &[f64]| {
                (0..levers.len())
                    .map(|i| (a[i] - from[i]) * (b[i] - from[i]) * levers[i].powi(2))
                    .sum::<f64>()
            };
            let (along, length) = (dot(axes, &to), dot(&to, &to));
            let share = (along / length.max(1e-18)).clamp(0.0, 1.0);
            (dot(axes, axes) - 2.0 * share * along + share * share * length, waypoint, share)
        };
        let nearest =
            (0..motion.waypoints().len()).map(nearest_on).min_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, waypoint, share)) = nearest else { return f64::MAX };
        let (proven, tool) =
            (motion.axes_within(waypoint, share), motion.waypoints().at(waypoint).tool);
        let [here, there] = [axes, &proven].map(|axes| machine.mechanism.frames(axes));
        // A point on each frame's own axis would not show that it has turned.
        let marks = [Vec3::ZERO, Vec3::X, Vec3::Y].map(|mark| mark * WRIST_LEVER / 2.0);
        let of_frames = here
            .iter()
            .zip(&there)
            .flat_map(|(a, b)| marks.map(|mark| (a * mark).distance(b * mark)));
        of_frames.fold(
            machine
                .tip_at(axes, tool)
                .translation
                .distance(machine.tip_at(&proven, tool).translation),
            f64::max,
        )
    }
}
