//! The gate: the only code that can make a [`Proven`].

use std::sync::Arc;

use super::Plan;
use super::collision::Swept;
use super::usable::{require_usable_cell, require_usable_motion};
use super::verdict::judge;
use crate::controllers::{Commands, Controller, Interpretation};
use crate::materials::deposit::print::{Examined, Printing};
use crate::materials::{Material, Work, stock};
use crate::model::scenery::Scenery;
use crate::model::{Cell, Checks, JobReport, Locator, Memo, Motion, OutputFile, Program, Verdict};
use crate::{Finding, InputError, Result, progress};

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
