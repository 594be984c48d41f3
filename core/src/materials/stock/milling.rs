//! A milling job's material: the stock, the cutters, and the points that they must pass through.

use std::sync::{Arc, Mutex, PoisonError};

use super::check::STOCK;
use super::raw::{Job, Stock};
use super::replay::Replay;
use crate::controllers::Interpretation;
use crate::geometry::{Mesh, Solid, Vec3};
use crate::model::scenery::{Changing, Piece, Scenery, Trail};
use crate::model::{
    Cell, Checks, Cutter, CutterState, Fault, Locator, Motion, Obstacle, ObstacleKind, Stats,
    stretches,
};
use crate::{Finding, FindingKind, Result, Severity};

/// How near the motion must come to each point of the tool path, in mm and in degrees.
const MET_WITHIN: f64 = 0.002;
const FOAM: [u8; 3] = [150, 200, 225];

/// What is milled, and with what.
#[derive(Clone)]
pub struct Milled {
    /// One for each of the machine's tools.
    pub(crate) cutters: Vec<Option<Cutter>>,
    pub(crate) stock: Option<Arc<Stock>>,
    /// The points that the program must pass through, in order.
    pub(crate) wanted: Vec<WantedPoint>,
    /// How much of a corner CNT is meant to cut at most, in mm.
    pub(crate) corner: f64,
}

/// A point of the tool path, in the frame of the work.
#[derive(Debug, Clone, Copy)]
pub struct WantedPoint {
    pub tip: Vec3,
    pub axis: Vec3,
    /// In the tool path's file.
    pub line: usize,
}

impl Milled {
    /// `cutters` has an entry for each of the machine's tools.
    pub fn new(cutters: Vec<Option<Cutter>>, stock: Option<Stock>) -> Self {
        Self { cutters, stock: stock.map(Arc::new), wanted: Vec::new(), corner: 0.1 }
    }

    /// Puts the raw stock where the cell's work is. The machine may touch that obstacle, because
    /// it is checked here against what is left of the stock as that is cut.
    pub fn add_stock_to(&self, cell: &mut Cell) {
        let Some(stock) = &self.stock else { return };
        let solid = Solid::surface(stock.surface.clone()).placed(&cell.work);
        let frame = cell.machine.mechanism.work_frame;
        let stock = cell.add(Obstacle {
            colour: FOAM,
            frame,
            ..Obstacle::new(STOCK, ObstacleKind::Work, solid)
        });
        cell.allow_contact(&cell.machine.ids_where(|_| true), &[stock]);
    }

    fn has_cutter(&self) -> bool {
        self.cutters.iter().any(Option::is_some)
    }

    /// Gives the stock as the last cut leaves it.
    pub(crate) fn examine(
        &self,
        locator: &Locator<'_>,
        states: &[CutterState],
        checks: &mut Checks,
    ) -> Result<Option<Mesh>> {
        // A program that stops short misses its later points too, which tells nothing new.
        let missed = self.check_points(locator, &mut checks.stats).filter(|_| !checks.has_error());
        checks.findings.extend(missed);
        checks.findings.extend(self.check_corners(locator, states));
        if !self.has_cutter() {
            checks
                .unchecked
                .push("The tool: the flange is bare unless a scene gives a cutter.".to_owned());
        } else if self.stock.is_none() {
            checks.unchecked.push(
                "The workpiece: with no stock (--stock), nothing is checked against it.".to_owned(),
            );
        }
        let Some(job) = self.job(locator.cell, locator.motion, states) else { return Ok(None) };
        job.check(locator, checks).map(Some)
    }

    pub(crate) fn scenery(
        self: &Arc<Self>,
        cell: &Arc<Cell>,
        played: &Arc<Interpretation>,
    ) -> Scenery {
        if self.stock.is_none() {
            return Scenery { trails: vec![cuts(cell, &played.motion)], ..Scenery::default() };
        }
        let raw =
            cell.obstacles_by_id().filter(|(_, obstacle)| obstacle.kind == ObstacleKind::Work);
        let hidden = raw.map(|(id, _)| id).collect();
        let (milled, cell, played) = (self.clone(), cell.clone(), played.clone());
        let replay = Mutex::new(Replay::default());
        let mesh_at = move |time: f64| {
            let states = played.commands.cutter_states().unwrap_or_default();
            let mut replay = replay.lock().unwrap_or_else(PoisonError::into_inner);
            let job = milled.job(&cell, &played.motion, states);
            job.map(|job| replay.mesh_at(&job, time)).unwrap_or_default()
        };
        let changing = vec![Changing { colour: FOAM, mesh_at: Arc::new(mesh_at) }];
        Scenery { changing, hidden, ..Scenery::default() }
    }

    /// The stock is cut along the programmed path, so a wide blend would spoil the part unseen.
    fn check_corners(&self, locator: &Locator<'_>, states: &[CutterState]) -> Option<Finding> {
        let cuts = (0..states.len())
            .filter(|&waypoint| locator.motion.waypoints()[waypoint].working && self.has_cutter());
        let cuts = cuts.map(|waypoint| Fault::at(waypoint, states[waypoint].tip_tolerance.into()));
        let worst = cuts
            .filter(|cut| cut.amount > 2.0 * self.corner + 0.05)
            .max_by(|a, b| a.amount.total_cmp(&b.amount))?;
        let what = format!(
            "CNT may cut a corner of the part by {:.1} mm, which the machined stock does not show",
            worst.amount
        );
        let finding = locator.error(
            FindingKind::CornerCut,
            &stretches([worst])[0],
            &what,
            "lower CNT or the speed, or raise corner",
        );
        Some(Finding { severity: Severity::Warning, ..finding })
    }

    /// Finds each wanted point among the waypoints, in order, and stops at the first that is missed.
    fn check_points(&self, locator: &Locator<'_>, stats: &mut Stats) -> Option<Finding> {
        let Locator { cell, motion, .. } = *locator;
        let error = |waypoint: usize, station: &WantedPoint| {
            let tip = cell.tip_in_work(motion.axes(waypoint), motion.waypoints()[waypoint].tool);
            [
                tip.translation.distance(station.tip),
                (tip.rotation * Vec3::Z).distance(station.axis).to_degrees(),
            ]
        };
        let (mut next, mut worst) = (0, [0.0_f64; 2]);
        for station in &self.wanted {
            let mut errors = (next..motion.waypoints().len())
                .map(|waypoint| (waypoint, error(waypoint, station)));
            let Some((waypoint, off)) =
                errors.find(|(_, off)| off.iter().all(|&off| off <= MET_WITHIN))
            else {
                let at = Fault::at((next + 1).min(motion.waypoints().len().checked_sub(1)?), 0.0);
                let what = format!(
                    "the program misses the point {:.3} from line {} of the tool path",
                    station.tip, station.line
                );
                return Some(locator.error(
                    FindingKind::Deviation,
                    &stretches([at])[0],
                    &what,
                    "post the tool path again",
                ));
            };
            (next, worst) = (waypoint, [worst[0].max(off[0]), worst[1].max(off[1])]);
        }
        for (key, off) in ["point_error_mm", "axis_error_deg"]
            .into_iter()
            .zip(worst)
            .filter(|_| !self.wanted.is_empty())
        {
            stats.insert(key.to_owned(), ((off * 1e4).ceil() / 1e4).into());
        }
        None
    }

    fn job<'a>(
        &'a self,
        cell: &'a Cell,
        motion: &'a Motion,
        states: &'a [CutterState],
    ) -> Option<Job<'a>> {
        Some(Job { stock: self.stock.as_deref()?, cell, motion, states, cutters: &self.cutters })
    }
}

fn cuts(cell: &Cell, motion: &Motion) -> Trail {
    let waypoints = motion.waypoints();
    let piece = |waypoint: usize| {
        let tip =
            |at: usize| cell.tip_in_work(motion.axes(at), waypoints[waypoint].tool).translation;
        Piece::new(tip(waypoint - 1), tip(waypoint), waypoints[waypoint].time)
    };
    let pieces =
        (1..waypoints.len()).filter(|&waypoint| waypoints[waypoint].working).map(piece).collect();
    Trail { label: "cut".to_owned(), colour: FOAM, width: 2.0, pieces }
}
