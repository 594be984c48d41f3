//! From the checks of the motion to the report.

use super::collision::{self, Swept};
use super::{carried, limits, zones};
use crate::model::{Checks, JobReport, Locator, Memo, Verdict, rounded};
use crate::{Finding, FindingKind};

/// Past this many findings of one kind, the rest are counted and not listed.
const MAX_OF_A_KIND: usize = 100;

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
    let mut beyond_limits = Vec::new();
    let collisions = rayon::in_place_scope(|scope| {
        scope.spawn(|_| beyond_limits = limits::check(locator));
        collision::check(locator, advice, memo)
    });
    let found = [
        beyond_limits,
        collisions.findings,
        carried::check(locator, memo),
        zones::check(locator, memo),
    ];
    (found.concat(), collisions.least_clearance)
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
