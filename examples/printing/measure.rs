//! Measurements on the emulated printer, which the tests and the benchmark share.

use std::error::Error;
use std::sync::Arc;

use proveout_backends::protocols::marlin::{EmulatedPrinter, Stroke};
use proveout_backends::run::Options;
use proveout_backends::transport::EmulatedLink;
use proveout_backends::{Command, Run, Script};
use proveout_core::jobs::printing::PrintJob;
use proveout_core::machines::printer::Printer;
use proveout_core::materials::deposit::print::Printing;
use proveout_core::model::Program;
use proveout_core::scene::{Job, JobSettings};
use proveout_core::verify::{Plan, Proven, verify};

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

pub const SPEEDS: [f64; 8] = [10.0, 20.0, 30.0, 50.0, 75.0, 100.0, 125.0, 150.0];

/// A slicer's file on a printer that fits it, with the macros that the real files call.
pub fn real_job(path: &str) -> Job {
    let start = ["G28", "G1 Z5", "M190 S60", "M109 S210"].map(String::from).to_vec();
    let macros = [
        ("PRINT_START", start.clone()),
        ("PRINT_END", vec!["TURN_OFF_HEATERS".into()]),
        ("START_PRINT", start),
        ("END_PRINT", vec!["TURN_OFF_HEATERS".into()]),
        ("TIMELAPSE_TAKE_FRAME", vec![]),
    ];
    // A printer with such macros is taken to run Klipper, so the other files must get none.
    let text = String::from_utf8_lossy(&std::fs::read(path).unwrap_or_default()).to_uppercase();
    let called = macros
        .into_iter()
        .filter(|(name, _)| text.lines().any(|line| line.trim().starts_with(name)));
    let macros = called.map(|(name, lines)| (name.to_owned(), lines)).collect();
    let mut task = PrintJob::default();
    (task.gcode, task.macros) = (Some(path.into()), macros);
    Job::new(JobSettings::new("real", None, task.into()), proveout::files())
}

/// The moves that the emulated printer makes for `job`.
fn strokes(job: &Proven, whole_moves: bool, mut script: Script) -> Result<Vec<Stroke>> {
    let printer: Arc<Printer> = job.printing()?.0.printer.clone();
    let run = Run::new(job, Options { whole_moves, ..Options::default() })?;
    let mut link = EmulatedLink::new(EmulatedPrinter::new(printer).recording());
    run.over(&mut link, &mut script)?;
    Ok(link.device.record().ok_or("no record")?.strokes.clone())
}

/// The seconds from the first bead to the last.
pub fn printing_time(job: &Proven, whole_moves: bool) -> Result<f64> {
    let strokes = strokes(job, whole_moves, Script::default())?;
    let mut beads =
        strokes.iter().filter(|stroke| stroke.filament > 0.0 && stroke.from != stroke.to);
    let start = beads.next().ok_or("no beads")?.start;
    Ok(beads.next_back().ok_or("one bead")?.end - start)
}

/// The largest of 3.2 mm, 0.1 s of travel and 1.5 braking distances.
pub fn allowed_overrun(speed: f64) -> f64 {
    let braking = speed * speed / (2.0 * Printer::default().dynamics.print_acceleration);
    (0.1 * speed).max(1.5 * braking).max(3.2)
}

/// The most mm and seconds for which the head goes on after `pause now`, at 24 moments of a square
/// with edges of 100 mm.
pub fn overrun(speed: f64, whole_moves: bool) -> Result<[f64; 2]> {
    let start = "G28\nM109 S200\nM83\nG1 X50 Y50 Z0.2 F6000\n";
    let lap = |layer| {
        let z = 0.2 * f64::from(layer);
        format!("G1 X150 Y50 Z{z:.1} E3\nG1 X150 Y150 E3\nG1 X50 Y150 E3\nG1 X50 Y50 E3\n")
    };
    let laps: String = (1..=6).map(lap).collect();
    let text = format!("{start}G1 F{}\n{laps}M104 S0\n", speed * 60.0);
    let printing = Printing::new(Printer::default());
    let outcome =
        verify(Plan::of_print("square", printing, Program::single("square.gcode", text)))?;
    let job = outcome.proven().ok_or("the square is refused")?;
    let unpaused = strokes(&job, whole_moves, Script::default())?;
    let first = unpaused.iter().find(|stroke| stroke.filament > 0.0).ok_or("no beads")?.start;
    let mut worst = [0.0_f64; 2];
    for moment in 0..24 {
        let asked = first + (20.0 + 7.3 * f64::from(moment)) / speed;
        let commands =
            [(asked, Command::Other("pause now".into())), (asked + 400.0, Command::Stop)];
        let made = strokes(&job, whole_moves, Script::new(commands))?;
        let later = made.iter().filter(|stroke| stroke.end > asked);
        let (mut length, mut end) = (0.0, asked);
        for stroke in later.take_while(|stroke| stroke.filament > 0.0) {
            let share = (stroke.end - asked.max(stroke.start)) / (stroke.end - stroke.start);
            (length, end) = (length + share * stroke.from.distance(stroke.to), stroke.end);
        }
        worst = [worst[0].max(length), worst[1].max(end - asked)];
    }
    Ok(worst)
}
