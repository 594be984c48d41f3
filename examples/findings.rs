//! Stands a clip on a printer's bed, and reads from the findings and the motion what would hit it.

use proveout::settings::{Fixture, FixtureShape, PrintJob};
use proveout::{FindingKind, InputError, Job};

fn main() -> Result<(), InputError> {
    let mut print = PrintJob::default();
    print.gcode = Some("builtin:assets/examples/table.gcode".into());
    let clip = FixtureShape::Box { from: [100.0, 70.0, 0.0], to: [120.0, 85.0, 6.0] };
    let job = Job::new("table", print).with_machine("fdm").with_fixture(Fixture::new("clip", clip));

    let outcome = job.plan()?;
    let findings = outcome.report().findings.iter();
    for finding in findings.filter(|finding| finding.kind() == FindingKind::Collision).take(3) {
        println!("line {}: {}", finding.line, finding.message);
        if let Some(waypoint) = outcome.motion().find(|waypoint| waypoint.line == finding.line) {
            println!("  the move ends at {:.1?} after {:.1} s", waypoint.tip, waypoint.time_s);
        }
    }
    Ok(())
}
