//! Builds the cell of a milling job: arm, tools, stock and surroundings.

use std::sync::Arc;

use super::placement;
use super::points::PathPoint;
use super::settings::{Milling, StockShape};
use crate::controllers::fanuc::{ControllerSettings, System};
use crate::files::Files;
use crate::formats::ls::Xyzwpr;
use crate::formats::stl;
use crate::geometry::{Aabb, Mesh, Pose, Solid, Vec2, Vec3};
use crate::jobs::Setup;
use crate::machines::fanuc::{Robot, as_entered, bare_tool, pose_of, values_of};
use crate::materials::Material;
use crate::materials::stock::{Milled, Stock, WantedPoint};
use crate::model::{Body, BodyId, Cell, Cutter, Machine, Margins, Obstacle, ObstacleKind, Program};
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
        cutters: &[Cutter],
        mut controller: ControllerSettings,
    ) -> Result<Self> {
        if cutters.len() > MAX_TOOLS {
            return Err(InputError::new(format!("the job has more than {MAX_TOOLS} tools")));
        }
        let robot = Robot::load(&setup.files, setup.machine.as_deref())?;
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
            tools.push(job.spindle.tool(cutter, *frame, &robot.mechanism)?);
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
            (place, frame) => {
                let by_frame = frame.map(|frame| self.system.robot.world() * pose_of(*frame));
                Ok(place.map(|place| place.pose()).or(by_frame))
            }
        }
    }

    /// The user frame for the work at `work`, rounded as it is entered on the pendant.
    fn user_frame(&self, work: Option<Pose>) -> Option<Xyzwpr> {
        work.map(|work| as_entered(values_of(&(self.system.robot.world().inverse() * work))))
    }

    /// The arm and its controller, with the work's place as the user frame.
    pub fn system_for(&self, work: Option<Pose>) -> System {
        let mut system = self.system.clone();
        let frame = self.user_frame(work).map(|frame| (self.job.user_frame, frame));
        system.controller.user_frames.extend(frame);
        system
    }

    /// `program` in `cell`, where it must pass through `points`.
    pub fn plan(&self, cell: Cell, system: System, points: &[PathPoint], program: Program) -> Plan {
        let wanted =
            |&PathPoint { tip, axis, line, .. }: &PathPoint| WantedPoint { tip, axis, line };
        let milled = Milled { wanted: points.iter().map(wanted).collect(), ..self.milled.clone() };
        let controller = crate::controllers::Controller::Fanuc(Arc::new(system));
        Plan::new(&self.setup.name, cell, controller, Material::Stock(Arc::new(milled)), program)
    }

    /// The cell with the work at `work`, or with no work at all.
    pub fn cell(&self, work: Option<Pose>, points: &[PathPoint]) -> Cell {
        let robot = &self.system.robot;
        let mut cell = Cell::new(self.machine.clone(), self.margins);
        cell.work = robot.world() * pose_of(self.user_frame(work).unwrap_or_default());
        robot.may_touch.iter().for_each(|[this, that]| cell.allow_parts_to_touch([this, that]));
        cell.allow_parts_to_touch(["bracket", "wrist"]);
        let floor = cell.add(placement::floor());
        // What only J1 turns keeps its height, however wide a corner is cut.
        cell.allow_contact(
            &self.machine.ids_where(|body| body.frame == robot.mechanism.arm().start + 1),
            &[floor],
        );
        if self.job.stand {
            let radius = self
                .milled
                .cutters
                .iter()
                .flatten()
                .map(|cutter| cutter.diameter / 2.0)
                .fold(0.0, f64::max);
            cell.obstacles.extend(placement::stand(
                &cell.work,
                self.stock_bounds(),
                points,
                radius,
                &self.job.spindle,
            ));
        }
        cell.obstacles.extend(self.setup.fixtures(&cell.work));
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
            Some(StockShape::Stl(name)) => read(name)?,
            Some(StockShape::Block(a, b)) => {
                Solid::cuboid(Vec3::from_array(*a), Vec3::from_array(*b)).to_mesh()
            }
            Some(StockShape::Round { diameter, bottom, top }) => {
                round_bar(diameter / 2.0, [*bottom, *top])
            }
            None if design.is_some() => {
                let message = "a design is compared with the stock, and there is none";
                return Err(InputError::new(message).with_hint("give --stock too"));
            }
            None => return Ok(None),
        };
        Stock::new(raw, design, self.stock_limits).map(Some)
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

/// `cell` with a box around the work in it, for planning only. No spin takes the parts that
/// are round about the tool's axis away from the work, so those can be left out.
pub fn with_work_as_obstacle(cell: &Cell, work: &Aabb, spares_round_parts: bool) -> Cell {
    let mut cell = cell.clone();
    let solid = Solid::cuboid(work.mins, work.maxs + 1e-3).placed(&cell.work);
    cell.obstacles.push(Obstacle::new("work", ObstacleKind::Work, solid));
    if spares_round_parts {
        let is_round = |body: &Body| ["cutter", "holder", "spindle"].contains(&body.name.as_str());
        let obstacles: Vec<BodyId> = cell.obstacles_by_id().map(|(id, _)| id).collect();
        cell.allow_contact(&cell.machine.ids_where(is_round), &obstacles);
    }
    cell
}
