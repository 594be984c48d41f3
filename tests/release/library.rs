//! A program that uses all of the library of release 0.1.0. It must compile and pass unchanged.

use std::collections::BTreeMap;
use std::path::PathBuf;

use proveout::{Finding, InputError, JobReport, Report, Severity, Stats, Verdict};

fn is_plain_data<T>(value: &T) -> bool
where
    T: Clone + PartialEq + std::fmt::Debug + serde::Serialize + Send + Sync + Unpin + 'static,
    T: std::panic::UnwindSafe + std::panic::RefUnwindSafe,
{
    value.clone() == *value && serde_json::to_value(value).is_ok()
}

#[test]
fn reports_and_findings() {
    let report: Report = proveout::check("builtin:scenes/refused/printing_clip.ron").unwrap();
    let Report { format, jobs, .. } = report.clone();
    assert!(format == 1_u32 && !report.is_proven() && is_plain_data(&report));
    assert_eq!(Report::new(jobs.clone()).to_json(), report.to_json());

    let JobReport { name, machine, verdict, programs, findings, unchecked, stats, .. } = &jobs[0];
    let _: (&String, &Vec<String>, &Vec<String>, &Stats) = (name, programs, unchecked, stats);
    let _: &BTreeMap<String, serde_json::Value> = stats;
    let _: [f64; 2] = [jobs[0].duration_s, jobs[0].min_clearance_mm];
    assert!(machine == "fdm" && *verdict == Verdict::Refused && *verdict != Verdict::Proven);

    let finding: &Finding = &findings[0];
    let (kind, line, time): (&'static str, u32, f64) = (finding.kind, finding.line, finding.time_s);
    let _: (&Option<String>, Option<[f64; 3]>) = (&finding.program, finding.position);
    let _: (Option<f64>, &Option<[String; 2]>) = (finding.worst_time_s, &finding.bodies);
    assert!(kind == "collision" && line > 0 && time > 0.0 && finding.message.contains("clip"));
    assert!(finding.severity == Severity::Error && is_plain_data(finding));
    assert!(Severity::Error < Severity::Warning && Severity::Warning < Severity::Note);
}

#[test]
fn errors() {
    let error: InputError = proveout::check(PathBuf::from("absent.ron")).unwrap_err();
    assert_eq!((error.file(), error.line()), (Some("absent.ron"), None));

    let own = InputError::new("wrong").at_line(3).in_file("a.ron").with_hint("mend it");
    assert_eq!((own.message(), own.hint()), ("wrong", Some("mend it")));
    assert_ne!(own.clone(), error);
    let _: &dyn miette::Diagnostic = &own;
    let boxed: Box<dyn std::error::Error + Send + Sync> = own.into();
    assert_eq!(boxed.to_string(), "a.ron:3: wrong");
}
