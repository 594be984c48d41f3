//! Prints, as rows of words, how promptly the emulated printer pauses at each speed, and how long
//! it takes over each G-code file that is named: with moves split, then whole.

mod measure;

use measure::{Result, SPEEDS, allowed_overrun, overrun, printing_time, real_job};

fn main() -> Result<()> {
    for speed in SPEEDS {
        let ([split_mm, split_s], [whole_mm, whole_s]) =
            (overrun(speed, false)?, overrun(speed, true)?);
        println!(
            "pause {speed} {} {split_mm} {split_s} {whole_mm} {whole_s}",
            allowed_overrun(speed)
        );
    }
    for path in std::env::args().skip(1) {
        let job = real_job(&path).check()?.outcome.proven().ok_or(format!("{path} is refused"))?;
        println!("time {} {} {path}", printing_time(&job, false)?, printing_time(&job, true)?);
    }
    Ok(())
}
