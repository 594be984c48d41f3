//! A job's report in words: one fact a line, with no table or colour to stumble on.

use proveout_core::Severity;
use proveout_core::model::{Basis, Fact, JobReport, Verdict};

/// The rest are in the JSON report.
const MAX_FINDINGS: usize = 25;

/// A job's verdict and findings in words, one to a line, as the command prints them.
pub fn summary(report: &JobReport) -> String {
    let errors =
        report.findings.iter().filter(|finding| finding.severity == Severity::Error).count();
    let verdict = match (report.verdict, errors) {
        (Verdict::Proven, _) => format!(
            "proven. {}, least clearance {:.2} mm.",
            duration(report.duration_s),
            report.min_clearance_mm
        ),
        (_, 1) => "refused, with 1 error.".to_owned(),
        (_, errors) => format!("refused, with {errors} errors."),
    };
    let mut lines =
        vec![format!("{} on {}: {verdict}{}", report.name, report.machine, assumed(report))];
    for finding in report.findings.iter().take(MAX_FINDINGS) {
        let severity = match finding.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            _ => "note",
        };
        let file = finding.program.as_ref().map(|file| format!(" of {file}")).unwrap_or_default();
        let place = if finding.line > 0 {
            format!(" at line {}{file}, {:.1} s", finding.line, finding.time_s)
        } else {
            String::new()
        };
        lines.push(format!("  {severity} ({}){place}: {}", finding.kind, finding.message));
    }
    if report.findings.len() > MAX_FINDINGS {
        lines.push(format!(
            "  and {} more findings, which `proveout check --json` lists.",
            report.findings.len() - MAX_FINDINGS
        ));
    }
    if report.verdict == Verdict::Proven {
        lines
            .extend(report.unchecked.iter().map(|unchecked| format!("  not checked: {unchecked}")));
    }
    lines.join("\n")
}

/// The facts that a verdict depends on most, where they are only assumed.
fn assumed(report: &JobReport) -> String {
    let is_assumed = |fact: &Fact| report.basis.get(fact) == Some(&Basis::Assumed);
    let facts = [Fact::Travel, Fact::Bed, Fact::Head].into_iter().filter(is_assumed);
    match &facts.map(|fact| fact.to_string()).collect::<Vec<_>>()[..] {
        [] => String::new(),
        [only] => format!(" The {only} is assumed."),
        [others @ .., last] => format!(" The {} and {last} are assumed.", others.join(", ")),
    }
}

fn duration(seconds: f64) -> String {
    match seconds.round() as u64 {
        0..60 => format!("{seconds:.1} s"),
        whole @ 60..3600 => format!("{} min {} s", whole / 60, whole % 60),
        whole => format!("{} h {} min", whole / 3600, whole / 60 % 60),
    }
}
