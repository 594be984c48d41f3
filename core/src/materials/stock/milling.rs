//! A milling job's material: the stock, the cutters, and the points that they must pass through.

use std::sync::{Arc, Mutex, PoisonError};

use super::check::{Machined, STOCK};
use super::cutting::Memos;
use super::path::Segment;
use super::raw::{Job, Stock};
use super::replay::Replay;
use super::wanted::{Difference, WantedPoint, check_points, cut_corner};
use crate::controllers::Interpretation;
use crate::geometry::Solid;
use crate::model::scenery::{Changing, Piece, Scenery, Trail};
use crate::model::{Cell, Checks, Cutter, CutterState, Locator, Motion, Obstacle, ObstacleKind};
use crate::{Finding, Result, Severity};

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
    /// Whether the program was given as it is, and so may have been touched up since it was posted.
    pub(crate) is_given: bool,
}

impl Milled {
    /// `cutters` has an entry for each of the machine's tools.
    pub fn new(cutters: Vec<Option<Cutter>>, stock: Option<Stock>) -> Self {
        Self {
            cutters,
            stock: stock.map(Arc::new),
            wanted: Vec::new(),
            corner: 0.1,
            is_given: false,
        }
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

    /// `programmed` is the motion with no corner blended, if the controller blends any.
    pub(crate) fn examine(
        &self,
        locator: &Locator<'_>,
        states: &[CutterState],
        programmed: Option<&Motion>,
        checks: &mut Checks,
        memos: &Memos,
    ) -> Result<Option<Machined>> {
        // A program that stops short misses its later points too, which tells nothing new.
        let is_whole = !checks.has_error();
        let as_written = Locator { motion: programmed.unwrap_or(locator.motion), ..*locator };
        let missed = check_points(&self.wanted, &as_written, &mut checks.stats);
        // A stock shows whether a point that was touched up does any harm.
        let is_judged_by_stock = self.is_given && self.stock.is_some();
        let severity = if is_judged_by_stock { Severity::Warning } else { Severity::Error };
        checks.findings.extend(missed.filter(|_| is_whole).map(|it| Finding { severity, ..it }));
        let tolerance = 2.0 * self.corner + 0.05;
        let made = if self.has_cutter() {
            Segment::of_motion(locator.cell, locator.motion)
        } else {
            Vec::new()
        };
        if let Some(programmed) = programmed.filter(|_| self.wanted.is_empty() && !made.is_empty())
        {
            checks.findings.extend(cut_corner(locator, programmed, &made, tolerance));
        }
        let mut difference =
            Difference::between(&self.wanted, &made, tolerance, self.stock.is_some());
        if !self.has_cutter() {
            checks
                .unchecked
                .push("The tool: the flange is bare unless a scene gives a cutter.".to_owned());
        } else if self.stock.is_none() {
            checks.unchecked.push(
                "The workpiece: with no stock (--stock), nothing is checked against it.".to_owned(),
            );
        }
        let job = self.job(locator.cell, locator.motion, states);
        let machined =
            job.map(|job| job.check(locator, &mut difference, checks, memos)).transpose()?;
        if is_whole {
            checks.findings.extend(difference.findings(locator, &self.wanted));
        }
        let shares = machined.as_ref().and_then(|machined| machined.shares).or(difference.shares());
        for (key, share) in
            ["missing_share", "extra_share"].into_iter().zip(shares.into_iter().flatten())
        {
            checks.stats.insert(key.to_owned(), ((share * 1e6).round() / 1e6 + 0.0).into());
        }
        Ok(machined)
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
            |at: usize| cell.tip_in_work(&motion.axes(at), waypoints.at(waypoint).tool).translation;
        Piece::new(tip(waypoint - 1), tip(waypoint), waypoints.at(waypoint).time)
    };
    let pieces = (1..waypoints.len())
        .filter(|&waypoint| waypoints.at(waypoint).working)
        .map(piece)
        .collect();
    Trail { label: "cut".to_owned(), colour: FOAM, width: 2.0, pieces }
}
