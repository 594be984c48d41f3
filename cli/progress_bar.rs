//! The bar that shows the stage of long work.

use std::io::IsTerminal;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use proveout::{InputError, Progress};

/// Work that is done sooner shows nothing.
const PATIENCE: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);
const STEPS: u64 = 1000;

/// Does `work`, and shows `title` and its stage meanwhile, if standard error is a terminal.
/// Ctrl-C ends the program at once, as a save is whole or absent.
pub fn busy<T: Send>(
    title: &str,
    work: impl FnOnce() -> Result<T, InputError> + Send,
) -> Result<T, InputError> {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    let progress = &Progress::default();
    let (under_way, ended) = channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let (bar, mut wait) = (ProgressBar::new(STEPS), PATIENCE);
            while ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                draw(&bar, title, progress.stage());
                wait = TICK;
            }
            bar.finish_and_clear();
        });
        let _under_way = under_way;
        progress.watch(work)
    })
}

fn draw(bar: &ProgressBar, title: &str, stage: Option<(&str, Option<f32>)>) {
    let share = stage.and_then(|(_, share)| share);
    let template = match share {
        Some(_) => "{spinner} {msg} {wide_bar} {percent}%",
        None => "{spinner} {wide_msg}",
    };
    ProgressStyle::with_template(template).into_iter().for_each(|style| bar.set_style(style));
    bar.set_message(stage.map_or(title.to_owned(), |(name, _)| format!("{title}: {name}")));
    bar.set_position((share.unwrap_or(0.0) * STEPS as f32) as u64);
    bar.tick();
}
