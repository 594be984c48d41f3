use std::path::PathBuf;

use clap::Args;
use proveout::summary;
use proveout::{InputError, Job, Outcome, app, flags};

use super::{Choice, Target, planned};
use crate::console::{say, tell};
use crate::status::{Result, Status};

const WORKSHOP: &str = "builtin:scenes/workshop.ron";
const PANELS: [&str; 9] =
    ["start", "job", "place", "layout", "teach", "program", "report", "plots", "run"];

/// Play a scene or a machine program in a window
#[derive(Args)]
pub struct View {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    window: Window,
}

#[derive(Args, Default)]
struct Window {
    /// Save a picture of the window, and close it
    #[arg(long, value_name = "F.png")]
    screenshot: Option<PathBuf>,
    /// Save an animation of the whole playback, and close the window
    #[arg(long, value_name = "F.gif", conflicts_with_all = ["screenshot", "at"])]
    animation: Option<PathBuf>,
    /// Start paused at this time
    #[arg(long, value_name = "SECONDS", value_parser = flags::number)]
    at: Option<f64>,
    /// The window's size in pixels
    #[arg(long, value_name = "WxH", value_parser = pixels)]
    window_size: Option<[u32; 2]>,
    /// The side panel's page
    #[arg(long, value_parser = PANELS)]
    panel: Option<String>,
    /// Start near the work
    #[arg(long)]
    close_up: bool,
    /// Use text that can be read from the back of a room
    #[arg(long)]
    large_text: bool,
    /// The window's colours, for this once
    #[arg(long, value_parser = ["system", "light", "dark"])]
    theme: Option<String>,
    /// The window's language, for this once
    #[arg(long, value_parser = ["en", "ja"])]
    language: Option<String>,
}

impl View {
    pub fn run(self) -> Result {
        let (jobs, status) = check_all(self.target.load()?)?;
        self.window.open(&self.target, jobs)?;
        Ok(status)
    }
}

/// What `proveout` does with no command.
pub fn workshop() -> Result {
    let target = Target { target: WORKSHOP.into(), choice: Choice::default() };
    let (jobs, status) = check_all(target.load()?)?;
    let window = Window { panel: Some("start".into()), ..Window::default() };
    if let Err(why) = window.open(&target, jobs) {
        tell(&format!("The workshop was checked but not shown: {why}."));
    }
    Ok(status)
}

fn check_all(jobs: Vec<Job>) -> Result<(Vec<Outcome>, Status)> {
    let shown = |job| planned(job).inspect(|outcome| say(&summary(outcome.report())));
    let outcomes = jobs.iter().map(shown).collect::<std::result::Result<Vec<_>, _>>()?;
    let status = Status::of(outcomes.iter().all(|outcome| outcome.proven().is_some()));
    Ok((outcomes, status))
}

fn pixels(size: &str) -> std::result::Result<[u32; 2], &'static str> {
    let side = |text: &str| text.parse().ok().filter(|side| (320..=8192).contains(side));
    let sides =
        size.split_once(['x', 'X']).and_then(|(width, height)| Some([side(width)?, side(height)?]));
    sides.ok_or("give a width and a height from 320 to 8192, as in 1920x1080")
}

impl Window {
    fn open(self, target: &Target, outcomes: Vec<Outcome>) -> std::result::Result<(), InputError> {
        let mut options = app::Options::default();
        (options.source, options.machine) = (target.target.clone(), target.choice.machine.clone());
        (options.screenshot, options.animation) = (self.screenshot, self.animation);
        (options.at, options.size, options.panel) = (self.at, self.window_size, self.panel);
        (options.close_up, options.large_text) = (self.close_up, self.large_text);
        (options.theme, options.language) = (self.theme, self.language);
        app::view(outcomes, options)
    }
}
