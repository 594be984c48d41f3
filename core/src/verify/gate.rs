//! The gate: the only code that can make a [`Proven`].

use std::sync::Arc;

use super::collision::{self, Swept};
use super::{carried, limits, zones};
use crate::controllers::{Commands, Controller, Interpretation};
use crate::materials::deposit::print::{Examined, Printing};
use crate::materials::{Material, Work, stock};
use crate::model::scenery::Scenery;
use crate::model::{
    Cell, Checks, JobReport, Locator, Memo, Motion, OutputFile, Program, Stats, Verdict, rounded,
};
use crate::{Finding, FindingKind, InputError, Result, progress};

/// Past this many findings of one kind, the rest are counted and not listed.
const MAX_OF_A_KIND: usize = 100;

/// A program to be proven, with the machine, controller and material that it is for.
#[derive(Clone)]
pub struct Plan {
    pub name: String,
    pub cell: Cell,
    pub controller: Controller,
    pub material: Material,
    pub program: Program,
    /// What the planner has to say. An error here refuses the job like any other.
    pub findings: Vec<Finding>,
    pub stats: Stats,
}

impl Plan {
    pub fn new(
        name: impl Into<String>,
        cell: Cell,
        controller: Controller,
        material: Material,
        program: Program,
    ) -> Self {
        let (findings, stats) = (Vec::new(), Stats::new());
        Self { name: name.into(), cell, controller, material, program, findings, stats }
    }

    /// A printer's program, on that printer with nothing else around it.
    pub fn of_print(name: impl Into<String>, printing: Printing, program: Program) -> Self {
        Self::new(name, printing.cell(), printing.controller(), Material::Print(printing), program)
    }
}

/// A program that has been through the verifier, whatever the verdict. It cannot be changed.
#[derive(Clone)]
pub struct Outcome(Arc<Verified>);

struct Verified {
    cell: Arc<Cell>,
    controller: Controller,
    material: Material,
    program: Program,
    played: Arc<Interpretation>,
    work: Work,
    report: JobReport,
    kept: Option<Kept>,
}

/// What the next proof of the job may take over.
struct Kept {
    /// As they stood once the program was read, and once the work was examined.
    read: Arc<Checks>,
    examined: Arc<Checks>,
    stock: stock::Memos,
    clearances: Memo<Swept>,
}

/// An earlier outcome of a job.
#[derive(Clone, Copy)]
pub(crate) struct Earlier<'a> {
    pub outcome: &'a Outcome,
    /// Whether it came of the same settings and files, but for the fixtures and the program.
    pub is_of_same_task: bool,
}

impl Outcome {
    pub fn cell(&self) -> &Cell {
        &self.0.cell
    }

    pub fn controller(&self) -> &Controller {
        &self.0.controller
    }

    pub fn material(&self) -> &Material {
        &self.0.material
    }

    pub fn program(&self) -> &Program {
        &self.0.program
    }

    /// The motion as read back from the program.
    pub fn motion(&self) -> &Motion {
        &self.0.played.motion
    }

    /// The program as its controller understood it.
    pub fn commands(&self) -> &Commands {
        &self.0.played.commands
    }

    pub fn work(&self) -> &Work {
        &self.0.work
    }

    pub fn report(&self) -> &JobReport {
        &self.0.report
    }

    /// The plan and the plastic of a job that is a print.
    pub fn printing(&self) -> Result<(&Printing, &Arc<Examined>)> {
        match (self.material(), self.work()) {
            (Material::Print(printing), Work::Printed(examined)) => Ok((printing, examined)),
            _ => Err(InputError::new("this job is not a print")),
        }
    }

    /// What someone who runs the job on a real machine should be told first.
    pub fn risk(&self) -> Option<&'static str> {
        match self.controller() {
            Controller::MyCobot(arm) => arm.risk(),
            _ => None,
        }
    }

    /// Another program for the same cell, controller and material.
    pub fn plan_for(&self, program: Program) -> Plan {
        let (controller, material) = (self.controller().clone(), self.material().clone());
        Plan::new(&self.report().name, self.cell().clone(), controller, material, program)
    }

    /// The work as it is made, for a viewer.
    pub fn scenery(&self) -> Scenery {
        self.material().scenery(&self.0.cell, &self.0.played, self.work())
    }

    /// Files that come of verifying, such as the machined stock.
    pub fn exports(&self) -> Vec<OutputFile> {
        self.material().exports(self.work(), self.report())
    }

    /// The pass that a backend asks for, if the verdict is proven.
    pub fn proven(&self) -> Option<Proven> {
        (self.report().verdict == Verdict::Proven).then(|| Proven(self.clone()))
    }

    /// The first reason for a refusal.
    pub fn first_error(&self) -> Option<&Finding> {
        self.report().first_error()
    }
}

/// A program that passed every check. A backend takes nothing else.
///
/// It holds the program's own bytes, so a file that is edited afterwards cannot slip through.
/// The one way to get it is from an outcome whose verdict is proven:
///
/// ```
/// use proveout_core::verify::{Outcome, Proven};
/// fn pass(outcome: Outcome) -> Option<Proven> {
///     outcome.proven()
/// }
/// ```
///
/// It cannot be built around any other outcome:
///
/// ```compile_fail,E0423
/// use proveout_core::verify::{Outcome, Proven};
/// fn pass(outcome: Outcome) -> Option<Proven> {
///     Some(Proven(outcome))
/// }
/// ```
///
/// Nor can another outcome be put inside one:
///
/// ```compile_fail,E0594
/// use proveout_core::verify::{Outcome, Proven};
/// fn swap(mut proven: Proven, refused: Outcome) {
///     *proven = refused;
/// }
/// ```
#[derive(Clone)]
pub struct Proven(Outcome);

impl Proven {
    /// The same print, with other planned pauses. They are no part of its proof: the moves of each
    /// are proven when it begins.
    pub(crate) fn with_pauses(&self, pauses: Vec<usize>) -> Result<Self> {
        let (printing, examined) = self.printing()?;
        let own = &self.0.0;
        Ok(Self(Outcome(Arc::new(Verified {
            cell: own.cell.clone(),
            controller: own.controller.clone(),
            material: Material::Print(Printing { pauses, ..printing.clone() }),
            program: own.program.clone(),
            played: own.played.clone(),
            work: Work::Printed(examined.clone()),
            report: own.report.clone(),
            kept: None,
        }))))
    }
}

impl std::ops::Deref for Proven {
    type Target = Outcome;

    fn deref(&self) -> &Outcome {
        &self.0
    }
}

/// Reads the plan's program back as its controller would, and runs every check on the motion.
pub fn verify(plan: Plan) -> Result<Outcome> {
    run_checks(plan, None, false)
}

/// The same outcome, for which only what has changed since `earlier` is checked again.
pub(crate) fn verify_after(plan: Plan, earlier: Option<Earlier<'_>>) -> Result<Outcome> {
    run_checks(plan, earlier, true)
}

fn run_checks(plan: Plan, earlier: Option<Earlier<'_>>, is_kept: bool) -> Result<Outcome> {
    let Plan { name, cell, controller, material, program, findings, stats } = plan;
    require_usable_cell(&cell)?;
    let kept = earlier.and_then(|earlier| earlier.outcome.0.kept.as_ref());
    let (stock, clearances) = match kept {
        Some(kept) => (kept.stock.clone(), kept.clearances.clone()),
        None => (stock::Memos::new(is_kept), Memo::new(is_kept)),
    };
    let alike = earlier.filter(|earlier| earlier.is_of_same_task).map(|earlier| &earlier.outcome.0);
    let alike = alike.filter(|it| it.program == program && it.cell.work == cell.work).zip(kept);
    // What is not shown the fixtures cannot hang on them, so it holds wherever they are moved.
    let bare = cell.without_fixtures();
    let (played, mut checks) = match alike {
        Some((earlier, kept)) => (earlier.played.clone(), kept.read.clone()),
        None => read(&controller, &bare, &program)?,
    };
    let read = is_kept.then(|| checks.clone());
    let locator = Locator { cell: &cell, program: &program, motion: &played.motion };
    let work = match alike.filter(|_| !material.minds_fixtures()) {
        Some((earlier, kept)) => {
            checks = kept.examined.clone();
            earlier.work.clone()
        }
        None => {
            let _stage = progress::stage("Checking the work", 0);
            let seen =
                Locator { cell: if material.minds_fixtures() { &cell } else { &bare }, ..locator };
            let work =
                material.examine(&seen, &played.commands, Arc::make_mut(&mut checks), &stock)?;
            stock.prune();
            work
        }
    };
    let examined = is_kept.then(|| checks.clone());
    let mut checks = Arc::unwrap_or_clone(checks);
    checks.findings.splice(..0, findings);
    checks.stats = stats.into_iter().chain(checks.stats).collect();
    let _stage = progress::stage("Checking the motion", 0);
    let advice = |body: &_, obstacle: &_| material.advice(body, obstacle);
    let report = judge(name, &locator, &advice, checks, &clearances);
    clearances.prune();
    let kept =
        read.zip(examined).map(|(read, examined)| Kept { read, examined, stock, clearances });
    let cell = Arc::new(cell);
    let verified = Verified { cell, controller, material, program, played, work, report, kept };
    Ok(Outcome(Arc::new(verified)))
}

fn read(
    controller: &Controller,
    cell: &Cell,
    program: &Program,
) -> Result<(Arc<Interpretation>, Arc<Checks>)> {
    let (_stage, mut checks) = (progress::stage("Reading the program", 0), Checks::default());
    let played = controller.read(cell, program, &mut checks)?;
    for motion in checks.other_motions.iter().chain([&*played.motion]) {
        require_usable_motion(cell, motion)?;
    }
    Ok((Arc::new(played), Arc::new(checks)))
}

/// Adds the checks that every machine gets, and gives the verdict.
pub(super) fn judge(
    name: String,
    locator: &Locator<'_>,
    advice: collision::Advice<'_>,
    mut checks: Checks,
    memo: &Memo<Swept>,
) -> JobReport {
    let (found, mut least) = check_motion(locator, advice, memo);
    checks.findings.extend(found);
    for motion in &std::mem::take(&mut checks.other_motions) {
        let (found, clearance) = check_motion(&Locator { motion, ..*locator }, advice, memo);
        checks.add_new(found);
        least = least.min(clearance);
    }
    let least = least.min(checks.least_clearance.unwrap_or(f64::INFINITY));
    JobReport {
        name,
        machine: locator.cell.machine.name.clone(),
        basis: locator.cell.basis.clone(),
        verdict: if checks.has_error() { Verdict::Refused } else { Verdict::Proven },
        programs: locator.program.files.iter().map(|file| file.name.clone()).collect(),
        duration_s: rounded(locator.motion.duration()),
        min_clearance_mm: if least.is_finite() { rounded(least.max(0.0)) } else { 0.0 },
        findings: tidied(checks.findings),
        unchecked: checks.unchecked,
        stats: checks.stats,
    }
}

/// The findings, and the least clearance.
fn check_motion(
    locator: &Locator<'_>,
    advice: collision::Advice<'_>,
    memo: &Memo<Swept>,
) -> (Vec<Finding>, f64) {
    let collisions = collision::check(locator, advice, memo);
    let found = [
        limits::check(locator),
        collisions.findings,
        carried::check(locator, memo),
        zones::check(locator, memo),
    ];
    (found.concat(), collisions.least_clearance)
}

/// Every comparison with NaN is false, so a check would pass it in silence.
pub(super) fn require_usable_cell(cell: &Cell) -> Result<()> {
    let solids = cell.machine.bodies().flat_map(|(body, _)| &body.solids);
    let mut solids = solids.chain(cell.obstacles.iter().map(|obstacle| &obstacle.solid));
    let margins = [cell.margins.tip, cell.margins.tool, cell.margins.links, cell.margins.itself];
    if !cell.machine.mechanism.is_well_formed()
        || !solids.all(|solid| solid.pose.is_finite() && solid.ball().1.is_finite())
        || !margins.iter().all(|margin| (0.0..f64::INFINITY).contains(margin))
    {
        return Err(InputError::new(
            "the machine, an obstacle or a margin has a size or place that is not usable",
        ));
    }
    Ok(())
}

pub(super) fn require_usable_motion(cell: &Cell, motion: &Motion) -> Result<()> {
    let (joints, tools) = (cell.machine.mechanism.joints.len(), cell.machine.tools.len());
    let mut time = 0.0;
    for (index, waypoint) in motion.waypoints().iter().enumerate() {
        let usable = motion.axis_count() == joints
            && usize::from(waypoint.tool) < tools
            && (time..f64::INFINITY).contains(&waypoint.time)
            && (0.0..f32::INFINITY).contains(&waypoint.path_tolerance)
            && (0..joints).all(|axis| motion.axis(axis).get(index).is_finite());
        if !usable {
            return Err(InputError::new("this move has no usable position or time")
                .at_line(waypoint.line as usize));
        }
        time = waypoint.time;
    }
    Ok(())
}

fn tidied(mut findings: Vec<Finding>) -> Vec<Finding> {
    findings.sort_by(|a, b| a.severity.cmp(&b.severity).then(a.time_s.total_cmp(&b.time_s)));
    let mut counts = std::collections::BTreeMap::new();
    findings.retain(|finding| {
        let count = counts.entry(finding.kind).or_insert(0_usize);
        *count += 1;
        *count <= MAX_OF_A_KIND
    });
    for (kind, count) in counts.into_iter().filter(|(_, count)| *count > MAX_OF_A_KIND) {
        let more = count - MAX_OF_A_KIND;
        findings.push(Finding::note(
            FindingKind::MoreFindings,
            format!("{more} more findings of kind {kind} are not listed"),
        ));
    }
    for finding in &mut findings {
        finding.time_s = rounded(finding.time_s);
        finding.position = finding.position.map(|position| position.map(rounded));
    }
    findings
}
