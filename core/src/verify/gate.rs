//! The gate: the only code that can make a [`Proven`].

use std::any::Any;
use std::sync::Arc;

use super::{Cell, JobReport, Reading, Stats, Verdict, collision, limits, rounded};
use crate::machines::MOST_AXES;
use crate::programs::{Motion, OutputFile, Program};
use crate::show::Show;
use crate::{Finding, InputError, Result, Severity};

/// Past this many findings of one kind, the rest are counted and not listed.
const MOST_OF_A_KIND: usize = 100;

/// A program to be proven, and the cell that it will run in.
pub struct Plan {
    pub name: String,
    pub cell: Cell,
    pub program: Program,
    /// What the planner has to say. An error here refuses the job like any other.
    pub findings: Vec<Finding>,
    pub stats: Stats,
}

impl Plan {
    pub fn new(name: impl Into<String>, cell: Cell, program: Program) -> Self {
        Self { name: name.into(), cell, program, findings: Vec::new(), stats: Stats::new() }
    }
}

/// A program that has been through the verifier, whatever the verdict. It cannot be changed.
#[derive(Clone)]
pub struct Outcome(Arc<Verified>);

struct Verified {
    cell: Cell,
    program: Program,
    motion: Motion,
    report: JobReport,
    details: Option<Arc<dyn Any + Send + Sync>>,
}

impl Outcome {
    pub fn cell(&self) -> &Cell {
        &self.0.cell
    }

    pub fn program(&self) -> &Program {
        &self.0.program
    }

    /// The motion as read back from the program.
    pub fn motion(&self) -> &Motion {
        &self.0.motion
    }

    pub fn report(&self) -> &JobReport {
        &self.0.report
    }

    /// What the process kept from reading the program, if it is a `T`.
    pub fn details<T: Any>(&self) -> Option<&T> {
        self.0.details.as_ref()?.downcast_ref()
    }

    /// The work as it is made, for a viewer.
    pub fn show(&self) -> Show {
        self.cell().process.show(self)
    }

    /// Files that come of verifying, such as the machined stock.
    pub fn exports(&self) -> Vec<OutputFile> {
        self.cell().process.exports(self)
    }

    /// The pass that a backend asks for, if the verdict is proven.
    pub fn proven(&self) -> Option<Proven> {
        (self.report().verdict == Verdict::Proven).then(|| Proven(self.clone()))
    }

    /// The first reason for a refusal.
    pub fn first_error(&self) -> Option<&Finding> {
        self.report().findings.iter().find(|finding| finding.severity == Severity::Error)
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

impl std::ops::Deref for Proven {
    type Target = Outcome;

    fn deref(&self) -> &Outcome {
        &self.0
    }
}

/// Reads the plan's program back as its controller would, and runs every check on the motion.
pub fn verify(plan: Plan) -> Result<Outcome> {
    let Plan { name, cell, program, mut findings, mut stats } = plan;
    let Reading { motion, findings: read, unchecked, stats: figures, least_clearance, details } =
        cell.process.examine(&cell, &program)?;
    require_well_formed(&cell, &motion)?;
    findings.extend(read);
    stats.extend(figures);
    findings.extend(limits::check(&cell, &program, &motion));
    let collisions = collision::check(&cell, &program, &motion);
    findings.extend(collisions.findings);

    let least = collisions.least_clearance.min(least_clearance.unwrap_or(f64::INFINITY));
    let refused = findings.iter().any(|finding| finding.severity == Severity::Error);
    let report = JobReport {
        name,
        machine: cell.machine.name.clone(),
        verdict: if refused { Verdict::Refused } else { Verdict::Proven },
        programs: program.files.iter().map(|file| file.name.clone()).collect(),
        duration_s: rounded(motion.duration()),
        min_clearance_mm: if least.is_finite() { rounded(least.max(0.0)) } else { 0.0 },
        findings: tidied(findings),
        unchecked,
        stats,
    };
    Ok(Outcome(Arc::new(Verified { cell, program, motion, report, details })))
}

/// Every comparison with NaN is false, so a check would pass it in silence.
fn require_well_formed(cell: &Cell, motion: &Motion) -> Result<()> {
    let (joints, tools) = (cell.machine.chain.joints.len(), cell.machine.tools.len());
    let solids = cell.machine.bodies().flat_map(|(body, _)| &body.solids);
    let mut solids = solids.chain(cell.obstacles.iter().map(|obstacle| &obstacle.solid));
    let margins = [cell.margins.tip, cell.margins.tool, cell.margins.links, cell.margins.itself];
    if joints > MOST_AXES
        || !solids.all(|solid| solid.pose.is_finite() && solid.ball().1.is_finite())
        || !margins.iter().all(|margin| (0.0..f64::INFINITY).contains(margin))
    {
        return Err(InputError::new(
            "the machine, an obstacle or a margin has a size or place that is not usable",
        ));
    }
    let mut time = 0.0;
    for (index, knot) in motion.knots().iter().enumerate() {
        let usable = motion.axis_count() == joints
            && usize::from(knot.tool) < tools
            && (time..f64::INFINITY).contains(&knot.time)
            && (0.0..f32::INFINITY).contains(&knot.slack)
            && motion.axes(index).iter().all(|value| value.is_finite());
        if !usable {
            return Err(InputError::new("this move has no usable position or time")
                .at_line(knot.line as usize));
        }
        time = knot.time;
    }
    Ok(())
}

fn tidied(mut findings: Vec<Finding>) -> Vec<Finding> {
    findings.sort_by(|a, b| a.severity.cmp(&b.severity).then(a.time_s.total_cmp(&b.time_s)));
    let mut counts = std::collections::BTreeMap::new();
    findings.retain(|finding| {
        let count = counts.entry(finding.kind).or_insert(0_usize);
        *count += 1;
        *count <= MOST_OF_A_KIND
    });
    for (kind, count) in counts.into_iter().filter(|(_, count)| *count > MOST_OF_A_KIND) {
        let more = count - MOST_OF_A_KIND;
        findings.push(Finding::note(
            "more_findings",
            format!("{more} more findings of kind {kind} are not listed"),
        ));
    }
    for finding in &mut findings {
        finding.time_s = rounded(finding.time_s);
        finding.position = finding.position.map(|position| position.map(rounded));
    }
    findings
}
