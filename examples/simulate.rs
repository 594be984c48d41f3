//! Proves a scene's first job, and runs it on its emulated machine with a pause on the way.

use std::error::Error;

use proveout::Job;
use proveout::run::{Command, Options, Script};

fn main() -> Result<(), Box<dyn Error>> {
    let scene = std::env::args().nth(1).unwrap_or("builtin:scenes/roads.ron".into());
    let outcome = Job::load(scene, None)?.remove(0).plan()?;
    println!("{}", proveout::summary(outcome.report()));
    let proven = outcome.proven().ok_or("a job that is refused cannot be run")?;

    // For a real machine, set `connection` in the options, and be its operator.
    let mut operator = Script::new([(10.0, Command::Pause), (15.0, Command::Resume)]);
    let ending = proven.run(&Options::default(), &mut operator)?;
    operator.notices.iter().for_each(|notice| println!("{notice}"));
    println!("{ending}");
    Ok(())
}
