//! Builds the cell of a milling job: arm, tools, stock and surroundings.

use std::sync::Arc;

use super::process::{FOAM, Mill};
use super::stations::Station;
use super::{Milling, StockShape, placement};
use crate::formats::stl;
use crate::geometry::{Aabb, Mesh, Pose, Solid, Vec2, Vec3};
use crate::jobs::Setup;
use crate::machines::Machine;
use crate::machines::fanuc::{Cutter, Robot, as_entered, bare_tool, pose_of, values_of};
use crate::programs::fanuc::Controller;
use crate::verify::stock::{STOCK, Stock};
use crate::verify::{Cell, Margins, Obstacle, ObstacleKind};
use crate::{InputError, Result};

const MARGINS: Margins = Margins { tip: 1.0, tool: 5.0, links: 20.0, itself: 5.0 };
const MOST_TOOLS: usize = 250;

/// All of a cell but the place of its work.
pub struct Workcell<'a> {
    pub job: &'a Milling,
    pub setup: &'a Setup,
    pub mill: Mill,
    /// The stock before the first cut.
    raw: Option<Solid>,
    machine: Machine,
    margins: Margins,
}

impl<'a> Workcell<'a> {
    pub fn new(
        job: &'a Milling,
        setup: &'a Setup,
        cutters: &[Cutter],
        mut controller: Controller,
    ) -> Result<Self> {
        if cutters.len() > MOST_TOOLS {
            return Err(InputError::new(format!("the job has more than {MOST_TOOLS} tools")));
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
            tools.push(job.spindle.tool(cutter, *frame, &robot.chain)?);
        }
        if cutters.is_empty() {
            let frames = controller.tool_frames.iter().take(MOST_TOOLS);
            (tool_frames, tools) =
                frames.map(|(&number, &frame)| (number, bare_tool(frame))).unzip();
        }
        let read = |name: &str| setup.files.parse(name, stl::read);
        let design = job.design.as_deref().map(read).transpose()?;
        let raw = match &job.stock {
            Some(StockShape::Stl(name)) => Some(read(name)?),
            Some(StockShape::Block(a, b)) => {
                Some(Solid::cuboid(Vec3::from_array(*a), Vec3::from_array(*b)).to_mesh())
            }
            Some(StockShape::Round { diameter, bottom, top }) => {
                Some(round_bar(diameter / 2.0, [*bottom, *top]))
            }
            None if design.is_some() => {
                return Err(InputError::new(
                    "a design is compared with the stock, and there is none",
                )
                .with_hint("give --stock too"));
            }
            None => None,
        };
        let stock =
            raw.map(|mesh| Stock::new(mesh, design, job.stock_limits).map(Arc::new)).transpose()?;
        let machine = robot.carrying(tools);
        let cutters = (0..machine.tools.len()).map(|tool| cutters.get(tool).copied()).collect();
        let mill = Mill {
            robot,
            controller,
            tool_frames,
            cutters,
            stock,
            wanted: Vec::new(),
            corner: job.corner,
        };
        let raw = mill.stock.as_ref().map(|stock| Solid::mesh(stock.mesh().clone()));
        Ok(Self { job, setup, mill, raw, machine, margins: setup.margins.or(MARGINS)? })
    }

    pub fn stock_bounds(&self) -> Option<Aabb> {
        self.mill.stock.as_ref().map(|stock| stock.bounds())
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
                let by_frame =
                    frame.map(|frame| self.mill.robot.geometry.world() * pose_of(*frame));
                Ok(place.map(|place| place.pose()).or(by_frame))
            }
        }
    }

    /// The cell with the work at `work`, which becomes the user frame, or with no work at all.
    pub fn cell(&self, work: Option<Pose>, stations: &[Station], wanted: Vec<Station>) -> Cell {
        let (mut mill, world) =
            (Mill { wanted, ..self.mill.clone() }, self.mill.robot.geometry.world());
        let frame = work.map(|work| as_entered(values_of(&(world.inverse() * work))));
        mill.controller.user_frames.extend(frame.map(|frame| (self.job.user_frame, frame)));
        let mut cell = Cell::new(self.machine.clone(), self.margins, mill);
        cell.work = world * pose_of(frame.unwrap_or_default());
        cell.may_touch.clone_from(&self.mill.robot.may_touch);
        cell.may_touch.push(["bracket", "wrist"].map(str::to_owned));
        cell.obstacles.push(placement::floor());
        // What only J1 turns keeps its height, however wide a corner is cut.
        let turrets = self.machine.links.iter().filter(|link| link.frame == 1);
        cell.may_touch
            .extend(turrets.map(|link| [&link.name, placement::FLOOR].map(str::to_owned)));
        if self.job.stand {
            let radius = self
                .mill
                .cutters
                .iter()
                .flatten()
                .map(|cutter| cutter.diameter / 2.0)
                .fold(0.0, f64::max);
            cell.obstacles.extend(placement::stand(
                &cell.work,
                self.stock_bounds(),
                stations,
                radius,
                &self.job.spindle,
            ));
        }
        // What may touch goes by name, so a fixture must not pass for the stock or for a link.
        let names: Vec<&str> = self.machine.bodies().map(|(body, _)| body.name.as_str()).collect();
        cell.obstacles.extend(self.setup.fixtures(&cell.work).map(|mut fixture| {
            if [STOCK, placement::FLOOR].contains(&fixture.name.as_str())
                || names.contains(&fixture.name.as_str())
            {
                fixture.name += " fixture";
            }
            fixture
        }));
        // It is there for pictures. Bodies are checked against what is left of it as it is cut.
        if let Some(raw) = &self.raw {
            cell.obstacles.push(Obstacle {
                colour: FOAM,
                ..Obstacle::new(STOCK, ObstacleKind::Work, raw.clone().placed(&cell.work))
            });
            cell.may_touch.extend(names.iter().map(|&name| [name, STOCK].map(str::to_owned)));
        }
        cell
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
        let names: Vec<String> =
            cell.obstacles.iter().map(|obstacle| obstacle.name.clone()).collect();
        let pairs = names.iter().flat_map(|name| {
            ["cutter", "holder", "spindle"].map(|part| [part.to_owned(), name.clone()])
        });
        cell.may_touch.extend(pairs);
    }
    cell
}
