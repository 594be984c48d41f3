//! A report as JUnit XML, for a shop's own CI: a test case for each job.

use std::path::Path;

use proveout_core::formats::text::one_line;
use proveout_core::model::{Report, Verdict};
use proveout_core::scene::{unwritable, write_whole};
use proveout_core::{InputError, Result};

use super::summary::summary;

/// Writes a report as JUnit XML, with a test case for each job.
///
/// It replaces no file but an empty one or an earlier report.
pub fn write_junit(report: &Report, file: impl AsRef<Path>) -> Result<()> {
    let (file, xml) = (file.as_ref(), junit(report));
    if file.exists() && !file.is_file() {
        return std::fs::write(file, xml).map_err(|error| unwritable(file, &error));
    }
    let there = std::fs::read(file).unwrap_or_default();
    if !there.is_empty()
        && !String::from_utf8_lossy(&there).contains("<testsuite name=\"proveout\"")
    {
        return Err(InputError::new(
            "this is there already, and is not a JUnit report of Proveout's",
        )
        .in_file(file.display())
        .with_hint("--junit takes the name of the report to write"));
    }
    write_whole(file, xml.as_bytes())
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
