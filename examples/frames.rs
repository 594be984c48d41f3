//! Times the app's own code for a frame, with a print of a million moves loaded.

use std::error::Error;
use std::fmt::Write as _;
use std::time::Duration;

use proveout_core::scene;
use proveout_sim::{Headless, Options, Tab, Workshop};

const MOVES: u32 = 1_000_000;
const MOVES_IN_A_LAYER: u32 = 2000;
const FRAMES: u32 = 300;

/// A fluted tube, whose moves are in turn walls and infill.
fn gcode() -> Result<String, std::fmt::Error> {
    let mut gcode =
        "M190 S60\nM109 S200\nG28\nG90\nM83\nG1 Z0.2 F600\nG1 X170 Y110 F3000\n".to_owned();
    for step in 0..MOVES {
        let (layer, within) = (step / MOVES_IN_A_LAYER, step % MOVES_IN_A_LAYER);
        if within == 0 {
            writeln!(gcode, ";LAYER:{layer}\nG1 Z{:.1}", 0.2 * f64::from(layer + 1))?;
        }
        if within % 500 == 0 {
            writeln!(
                gcode,
                ";TYPE:{}",
                ["WALL-OUTER", "WALL-INNER", "FILL", "SKIN"][within as usize / 500]
            )?;
        }
        let angle = std::f64::consts::TAU * f64::from(within + 1) / f64::from(MOVES_IN_A_LAYER);
        let radius = 60.0 + 3.0 * (angle * 20.0).sin();
        writeln!(
            gcode,
            "G1 X{:.3} Y{:.3} E0.008",
            110.0 + radius * angle.cos(),
            110.0 + radius * angle.sin()
        )?;
    }
    Ok(gcode + "G1 Z110\nM104 S0\nM140 S0\nM84\n")
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("million.gcode").display().to_string();
    std::fs::write(&path, gcode()?)?;
    let job = scene::load(&proveout::files(), &path, None)?.remove(0);
    let checked = job.check()?;
    let duration = checked.outcome.motion().duration();
    let workshop = Workshop::new(proveout::files(), &path, None, vec![(job, checked)]);
    let mut app = Headless::new(workshop, &Options { tab: Tab::Program, ..Options::default() });
    while !app.session().is_settled() {
        app.frame(Vec::new());
    }
    for scrubs in [false, true] {
        let frame = |index: u32| {
            if scrubs {
                // Steps of the golden ratio jump far, both ways, and never repeat.
                app.session()
                    .workshop
                    .station_mut()
                    .seek(duration * (f64::from(index) * 0.618_034).fract());
            }
            app.frame(Vec::new())
        };
        let mut times: Vec<Duration> = (0..FRAMES).map(frame).collect();
        times.sort();
        let [median, slow] = [times.len() / 2, times.len() * 99 / 100].map(|rank| times[rank]);
        println!(
            "{}: median {median:.2?}, 99th percentile {slow:.2?}",
            if scrubs { "scrubbing" } else { "playing" }
        );
    }
    Ok(())
}
