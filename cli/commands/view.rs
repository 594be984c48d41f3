use std::path::PathBuf;

use clap::Args;
use proveout_core::InputError;
use proveout_core::scene::{Checked, Job};

use super::{Choice, Target, checked};
use crate::console::{say, tell};
use crate::status::{Result, Status};
use crate::summary::summary;

const WORKSHOP: &str = "builtin:scenes/workshop.ron";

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
    #[arg(long, value_name = "SECONDS", value_parser = proveout_core::formats::text::number)]
    at: Option<f64>,
    /// The window's size in pixels
    #[arg(long, value_name = "WxH", value_parser = pixels)]
    window_size: Option<[u32; 2]>,
    /// The side panel's page
    #[arg(long, value_parser = ["report", "program", "plots", "job", "place", "teach", "run"])]
    panel: Option<String>,
    /// Start near the work
    #[arg(long)]
    close_up: bool,
    /// Use text that can be read from the back of a room
    #[arg(long)]
    large_text: bool,
}

impl View {
    pub fn run(self) -> Result {
        let (jobs, status) = check_all(self.target.jobs()?)?;
        self.window.open(&self.target, jobs)?;
        Ok(status)
    }
}

/// What `proveout` does with no command.
pub fn workshop() -> Result {
    let target = Target { target: WORKSHOP.into(), choice: Choice::default() };
    let (jobs, status) = check_all(target.jobs()?)?;
    if let Err(why) = Window::default().open(&target, jobs) {
        tell(&format!("The workshop was checked but not shown: {why}."));
    }
    Ok(status)
}

fn check_all(jobs: Vec<Job>) -> Result<(Vec<(Job, Checked)>, Status)> {
    let mut all = Vec::new();
    for job in jobs {
        let checked = checked(&job)?;
        say(&summary(checked.outcome.report()));
        all.push((job, checked));
    }
    let status = Status::of(all.iter().all(|(_, checked)| checked.outcome.proven().is_some()));
    Ok((all, status))
}

fn pixels(size: &str) -> std::result::Result<[u32; 2], &'static str> {
    let side = |text: &str| text.parse().ok().filter(|side| (320..=8192).contains(side));
    let sides =
        size.split_once(['x', 'X']).and_then(|(width, height)| Some([side(width)?, side(height)?]));
    sides.ok_or("give a width and a height from 320 to 8192, as in 1920x1080")
}

impl Window {
    #[cfg(feature = "viewer")]
    fn open(
        self,
        target: &Target,
        jobs: Vec<(Job, Checked)>,
    ) -> std::result::Result<(), InputError> {
        let options = proveout_sim::Options {
            screenshot: self.screenshot,
            animation: self.animation,
            at: self.at,
            size: self.window_size,
            tab: self.panel.and_then(|name| name.parse().ok()).unwrap_or_default(),
            large_text: self.large_text,
            close_up: self.close_up,
            examples: proveout::refused_examples(),
        };
        let machine = target.choice.machine.clone();
        let workshop =
            proveout_sim::Workshop::new(proveout::files(), &target.target, machine, jobs);
        proveout_sim::view(workshop, &options)
    }

    #[cfg(not(feature = "viewer"))]
    fn open(self, _: &Target, _: Vec<(Job, Checked)>) -> std::result::Result<(), InputError> {
        Err(InputError::new("this build has no viewer")
            .with_hint("build it without --no-default-features"))
    }
}
