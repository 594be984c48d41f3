//! The window in which jobs are played. It needs the feature `viewer`.

use std::path::PathBuf;

use super::outcome::Outcome;
use crate::InputError;

/// How the window opens.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The scene or program that the jobs came from, which is loaded again when it changes.
    pub source: String,
    /// The machine that takes the place of the source's own, as in [`Job::load`](crate::Job::load).
    pub machine: Option<String>,
    /// Saves a PNG picture here, and closes.
    pub screenshot: Option<PathBuf>,
    /// Saves a GIF of the whole playback here, and closes.
    pub animation: Option<PathBuf>,
    /// Starts paused at this time.
    pub at: Option<f64>,
    /// The window's width and height in pixels.
    pub size: Option<[u32; 2]>,
    /// The side panel's page, by its name in `proveout view --panel`.
    pub panel: Option<String>,
    /// Starts near the work.
    pub close_up: bool,
    /// Uses text that can be read from the back of a room.
    pub large_text: bool,
    /// `light`, `dark` or `system`, in place of the user's own choice.
    pub theme: Option<String>,
    /// `en` or `ja`, in place of the user's own choice.
    pub language: Option<String>,
}

/// Opens the window on the main thread, and returns when it is closed.
#[cfg(feature = "viewer")]
pub fn view(outcomes: Vec<Outcome>, options: Options) -> Result<(), InputError> {
    use super::builtin::{examples, files};

    let jobs = outcomes.into_iter().map(|outcome| (outcome.job.inner, outcome.checked)).collect();
    let workshop = proveout_sim::Workshop::new(files(), &options.source, options.machine, jobs);
    let options = proveout_sim::Options {
        screenshot: options.screenshot,
        animation: options.animation,
        at: options.at,
        size: options.size,
        tab: options.panel.and_then(|name| name.to_lowercase().parse().ok()).unwrap_or_default(),
        large_text: options.large_text,
        close_up: options.close_up,
        examples: examples(),
        theme: options.theme.and_then(|name| proveout_sim::Theme::named(&name)),
        language: options.language.and_then(|code| proveout_sim::Language::of_code(&code)),
        config: proveout_core::machines::own::config_folder(),
    };
    proveout_sim::view(workshop, &options)
}

/// Fails, because this build has no viewer.
#[cfg(not(feature = "viewer"))]
pub fn view(_: Vec<Outcome>, _: Options) -> Result<(), InputError> {
    Err(InputError::new("this build has no viewer")
        .with_hint("build it without --no-default-features"))
}
