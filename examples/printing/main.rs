//! Prints, as rows of words, how promptly the emulated printer pauses at each speed, and how long
//! it takes over each G-code file that is named: with moves split, then whole. After `--stall`, it
//! takes one file and some commands, and prints how long each keeps the printer waiting.

mod measure;
mod stall;

use measure::{Result, SPEEDS, allowed_overrun, overrun, printing_time, real_job};
use proveout_core::jobs::printing::PrintJob;
use proveout_core::scene::{Job, JobSettings};

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if let [flag, path, commands @ ..] = &arguments[..]
        && flag == "--stall"
    {
        let mut task = PrintJob::default();
        task.gcode = Some(path.clone());
        let job = Job::new(JobSettings::new("long", None, task.into()), proveout::files());
        let job = job.check()?.outcome.proven().ok_or(format!("{path} is refused"))?;
        for command in commands {
            let (seconds, answer) =
                stall::stall(&job, format!("{path}.journal").as_ref(), command)?;
            println!("{seconds} {}", answer.lines().next().unwrap_or_default());
        }
        return Ok(());
    }
    for speed in SPEEDS {
        let ([split_mm, split_s], [whole_mm, whole_s]) =
            (overrun(speed, false)?, overrun(speed, true)?);
        println!(
            "pause {speed} {} {split_mm} {split_s} {whole_mm} {whole_s}",
            allowed_overrun(speed)
        );
    }
    for path in arguments {
        let job = real_job(&path).check()?.outcome.proven().ok_or(format!("{path} is refused"))?;
        println!("time {} {} {path}", printing_time(&job, false)?, printing_time(&job, true)?);
    }
    Ok(())
}
