//! Makes a pattern in memory, plans it for the fabric cutter, and prints the G-code.

use proveout::settings::Fabric;
use proveout::{InputError, Job};

const POCKET: &str = r#"<svg xmlns="http://www.w3.org/2000/svg" width="120mm" height="120mm" viewBox="0 0 120 120">
  <path id="pocket" d="M10 10H110V80L60 110L10 80Z" fill="none" stroke="black"/>
</svg>"#;

fn main() -> Result<(), InputError> {
    let mut fabric = Fabric::default();
    fabric.patterns = vec!["pocket.svg".into()];
    fabric.width = Some(600.0);
    fabric.allowance = Some(10.0);

    let outcome = Job::new("pocket", fabric).with_file("pocket.svg", POCKET).plan()?;
    let report = outcome.report();
    println!("{:?}, in {} s", report.verdict, report.duration_s);
    for program in outcome.programs() {
        println!("{}:\n{}", program.name, String::from_utf8_lossy(program.bytes));
    }
    Ok(())
}
