//! A report as JUnit XML, for a shop's own CI: a test case for each job.

use std::path::Path;

use proveout_core::Result;
use proveout_core::formats::text::one_line;
use proveout_core::model::{Report, Verdict};
use proveout_core::scene::write_whole;

use super::summary::summary;

/// Writes a report as JUnit XML, with a test case for each job.
pub fn write_junit(report: &Report, file: impl AsRef<Path>) -> Result<()> {
    write_whole(file.as_ref(), junit(report).as_bytes())
}

fn junit(report: &Report) -> String {
    let mut cases = String::new();
    for job in &report.jobs {
        let words = summary(job).lines().map(escaped).collect::<Vec<_>>().join("\n");
        let body = match job.findings.first().filter(|_| job.verdict != Verdict::Proven) {
            Some(first) => format!(
                "<failure type=\"{}\" message=\"{}\">{words}</failure>",
                first.kind,
                escaped(&first.message)
            ),
            None => format!("<system-out>{words}</system-out>"),
        };
        cases += &format!(
            "<testcase classname=\"{}\" name=\"{}\">{body}</testcase>\n",
            escaped(&job.machine),
            escaped(&job.name)
        );
    }
    let (tests, failures) = (
        report.jobs.len(),
        report.jobs.iter().filter(|job| job.verdict != Verdict::Proven).count(),
    );
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <testsuite name=\"proveout\" tests=\"{tests}\" failures=\"{failures}\">\n{cases}</testsuite>\n"
    )
}

fn escaped(text: &str) -> String {
    one_line(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}
