//! Builds the cell of a milling job: arm, tools, stock and surroundings.

use std::sync::Arc;

use super::legs::is_round;
use super::placement;
use super::points::PathPoint;
use super::settings::{Milling, StockShape};
use crate::controllers::fanuc::{ControllerSettings, System};
use crate::files::Files;
use crate::formats::ls::Xyzwpr;
use crate::formats::stl;
use crate::geometry::{Aabb, Mesh, Pose, Solid, Vec2, Vec3};
use crate::jobs::Setup;
use crate::machines::fanuc::{Robot, ToolMeshes, as_entered, bare_tool, pose_of, values_of};
use crate::materials::Material;
use crate::materials::stock::{Milled, Stock, WantedPoint};
use crate::model::{
    Basis, BodyId, Cell, Cutter, Fact, MAX_AXES, Machine, Margins, Obstacle, ObstacleKind, Program,
};
use crate::verify::Plan;
use crate::{InputError, Result};

const MARGINS: Margins = Margins { tip: 1.0, tool: 5.0, links: 20.0, itself: 5.0 };
const MAX_TOOLS: usize = 250;

/// All of a cell but the place of its work.
pub struct Workcell<'a> {
    pub job: &'a Milling,
    pub setup: &'a Setup,
    pub system: System,
    pub milled: Milled,
    machine: Machine,
    margins: Margins,
}

impl<'a> Workcell<'a> {
    pub fn new(
        job: &'a Milling,
        setup: &'a Setup,
        robot: Robot,
        cutters: &[Cutter],
        mut controller: ControllerSettings,
    ) -> Result<Self> {
        if cutters.len() > MAX_TOOLS {
            return Err(InputError::new(format!("the job has more than {MAX_TOOLS} tools")));
        }
        if let Some(backup) = &robot.backup {
            // A frame of zeros has never been set, so it is free for a cutter or the work.
            let is_set = |frame: &Xyzwpr| frame.iter().any(|value| value.abs() > 1e-3);
            let for_cutters = job.tool_frame..job.tool_frame + cutters.len() as u32;
            for (&number, frame) in backup
                .tool_frames
                .iter()
                .filter(|(number, frame)| is_set(frame) || !for_cutters.contains(*number))
            {
                controller.tool_frames.entry(number).or_insert(*frame);
            }
            for (&number, frame) in backup.user_frames.iter().filter(|(number, frame)| {
                is_set(frame) || job.toolpath.is_none() || **number != job.user_frame
            }) {
                controller.user_frames.entry(number).or_insert(*frame);
            }
        }
        let mesh = |name: &Option<String>| {
            name.as_deref().map(|name| setup.files.parse(name, stl::read)).transpose()
        };
        let meshes = ToolMeshes {
            spindle: mesh(&job.spindle_mesh)?.map(Solid::mesh),
            holder: mesh(&job.holder_mesh)?,
        };
        let mut tool_frames: Vec<u32> = (job.tool_frame..).take(cutters.len()).collect();
        let mut tools = Vec::new();
        let measured = controller.tool_frames.get(&job.tool_frame).map(|frame| pose_of(*frame));
        for (cutter, &number) in cutters.iter().zip(&tool_frames) {
            // All cutters sit in one spindle, so a frame that is given for the first places the rest.
            let longer = Pose::from_translation(Vec3::Z * (cutter.length - cutters[0].length));
            let frame = measured.map_or_else(
                || job.spindle.tool_frame(cutter),
                |first| as_entered(values_of(&(first * longer))),
            );
            let frame = controller.tool_frames.entry(number).or_insert(frame);
            tools.push(job.spindle.tool(cutter, *frame, &robot.mechanism, &meshes)?);
        }
        if cutters.is_empty() {
            let frames = controller.tool_frames.iter().take(MAX_TOOLS);
            (tool_frames, tools) =
                frames.map(|(&number, &frame)| (number, bare_tool(frame))).unzip();
        }
        let stock = job.load_stock(&setup.files)?;
        let machine = robot.carrying(tools);
        let system = System { robot, controller, tool_frames, has_cutter: !cutters.is_empty() };
        let cutters = (0..machine.tools.len()).map(|tool| cutters.get(tool).copied()).collect();
        let milled = Milled { corner: job.corner, ..Milled::new(cutters, stock) };
        Ok(Self { job, setup, system, milled, machine, margins: setup.margins.or(MARGINS)? })
    }

    pub fn stock_bounds(&self) -> Option<Aabb> {
        self.milled.stock.as_ref().map(|stock| stock.bounds())
    }

    /// Where the scene puts the work, by its place or by its user frame.
    pub fn given_work(&self) -> Result<Option<Pose>> {
        let number = self.job.user_frame;
        match (self.setup.work, self.job.controller.user_frames.get(&number)) {
            (Some(_), Some(_)) => Err(InputError::new(format!(
                "the work is placed twice: by `work` and by user frame {number}"
            ))
            .with_hint("leave one of them out")),
            (place, _) => {
                let frame = self.system.controller.user_frames.get(&number);
                let by_frame = frame.map(|frame| self.world_from_work() * pose_of(*frame));
                Ok(place.map(|place| place.pose()).or(by_frame))
            }
        }
    }

    /// The world frame, in the frame that carries the work while a turntable stands at zero.
    fn world_from_work(&self) -> Pose {
        let Robot { mechanism, .. } = &self.system.robot;
        mechanism.frames(&[0.0; MAX_AXES])[mechanism.work_frame].inv_mul(&self.system.robot.world())
    }

    /// The user frame for the work at `work`, rounded as it is entered on the pendant.
    fn user_frame(&self, work: Option<Pose>) -> Option<Xyzwpr> {
        work.map(|work| as_entered(values_of(&(self.world_from_work().inverse() * work))))
    }

    /// The arm and its controller, with the work's place as the user frame.
    pub fn system_for(&self, work: Option<Pose>) -> System {
        let mut system = self.system.clone();
        let frame = self.user_frame(work).map(|frame| (self.job.user_frame, frame));
        let is_own = self.setup.work.is_none()
            && system.controller.user_frames.contains_key(&self.job.user_frame);
        system.controller.user_frames.extend(frame.filter(|_| !is_own));
        system
    }

    /// `program` in `cell`, where it must follow the tool path `wanted`.
    pub fn plan(
        &self,
        cell: Cell,
        system: System,
        wanted: Vec<WantedPoint>,
        program: Program,
    ) -> Plan {
        let is_given = self.setup.program.is_some();
        let milled = Milled { wanted, is_given, ..self.milled.clone() };
        let controller = crate::controllers::Controller::Fanuc(Arc::new(system));
        Plan::new(&self.setup.name, cell, controller, Material::Stock(Arc::new(milled)), program)
    }

    /// The cell with the work at `work`, or with no work at all.
    pub fn cell(&self, work: Option<Pose>, points: &[PathPoint]) -> Cell {
        let robot = &self.system.robot;
        let mut cell = Cell::new(self.machine.clone(), self.margins);
        cell.work = self.world_from_work() * pose_of(self.user_frame(work).unwrap_or_default());
        robot.may_touch.iter().for_each(|[this, that]| cell.allow_parts_to_touch([this, that]));
        cell.allow_parts_to_touch(["bracket", "wrist"]);
        cell.zones = robot.zones();
        if robot.backup.is_some() {
            cell.rests_on(
                Basis::Configuration,
                &[Fact::Travel, Fact::Dynamics, Fact::Frames, Fact::Macros],
            );
            cell.rests_on(Basis::Assumed, &[Fact::Head]);
        } else {
            cell.add(placement::floor(&robot.mechanism));
        }
        let frame = robot.mechanism.work_frame;
        if self.job.stand {
            let radius = self
                .milled
                .cutters
                .iter()
                .flatten()
                .map(|cutter| cutter.diameter / 2.0)
                .fold(0.0, f64::max);
            let stand = placement::stand(
                &cell.work,
                self.stock_bounds(),
                points,
                radius,
                &self.job.spindle,
            );
            cell.obstacles.extend(stand.map(|stand| Obstacle { frame, ..stand }));
        }
        let fixtures = self.setup.fixtures(&cell.work).zip(&self.setup.fixtures);
        cell.obstacles.extend(fixtures.map(|(fixture, (_, on_work))| Obstacle {
            frame: if *on_work { frame } else { 0 },
            ..fixture
        }));
        self.milled.add_stock_to(&mut cell);
        cell
    }
}

impl Milling {
    /// The raw material and the design, if the job gives them.
    pub(crate) fn load_stock(&self, files: &Files) -> Result<Option<Stock>> {
        let read = |name: &str| files.parse(name, stl::read);
        let design = self.design.as_deref().map(read).transpose()?;
        let raw = match &self.stock {
            Some(shape) => shape.mesh(files)?,
            None if design.is_some() => {
                let message = "a design is compared with the stock, and there is none";
                return Err(InputError::new(message).with_hint("give --stock too"));
            }
            None => return Ok(None),
        };
        Stock::new(raw, design, self.stock_limits).map(Some)
    }
}

impl StockShape {
    #[doc(hidden)]
    pub fn mesh(&self, files: &Files) -> Result<Mesh> {
        Ok(match *self {
            Self::Stl(ref name) => files.parse(name, stl::read)?,
            Self::Block(a, b) => Solid::cuboid(Vec3::from_array(a), Vec3::from_array(b)).to_mesh(),
            Self::Round { diameter, bottom, top } => round_bar(diameter / 2.0, [bottom, top]),
        })
    }
}

/// With more sides than a drawn cylinder has, because verdicts rest on it.
fn round_bar(radius: f64, heights: [f64; 2]) -> Mesh {
    const SIDES: u32 = 360;
    let rim = |side: u32| {
        Vec2::from_angle(f64::from(side % SIDES) / f64::from(SIDES) * std::f64::consts::TAU)
            * radius
    };
    Mesh::from_triangles((0..SIDES).flat_map(|side| {
        let [[a, b], [c, d], [foot, head]] =
            [rim(side), rim(side + 1), Vec2::ZERO].map(|at| heights.map(|z| at.extend(z)));
        [[a, c, d], [a, d, b], [foot, c, a], [head, b, d]]
    }))
}

/// `cell` with a box around the work in it and its zones fenced off, for planning only. No spin takes the parts that
/// are round about the tool's axis away from the work, so those can be left out.
pub fn with_work_as_obstacle(cell: &Cell, work: &Aabb, spares_round_parts: bool) -> Cell {
    let mut cell = cell.clone();
    let solid = Solid::cuboid(work.mins, work.maxs + 1e-3).placed(&cell.work);
    let frame = cell.machine.mechanism.work_frame;
    let work = cell.add(Obstacle { frame, ..Obstacle::new("work", ObstacleKind::Work, solid) });
    cell.allow_contact(&cell.machine.ids_where(|body| frame > 0 && body.frame == 0), &[work]);
    cell.fence_zones();
    if spares_round_parts {
        let obstacles: Vec<BodyId> = cell.obstacles_by_id().map(|(id, _)| id).collect();
        cell.allow_contact(&cell.machine.ids_where(is_round), &obstacles);
    }
    cell
}
