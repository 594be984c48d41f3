//! Signals that would end or suspend the process, and so leave a tool on, become a stop instead.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::SIGINT;
use signal_hook::flag;

struct Flags {
    caught: Arc<AtomicBool>,
    /// While this is set, each signal does what it usually does.
    is_idle: Arc<AtomicBool>,
}

static FLAGS: LazyLock<Flags> = LazyLock::new(|| {
    let flags = Flags { caught: Arc::default(), is_idle: Arc::new(AtomicBool::new(true)) };
    // A system that lacks one of these signals refuses it, and then it cannot come either.
    for signal in stopping() {
        let _ = flag::register(signal, flags.caught.clone());
        // A window has a handler of its own for Ctrl-C, which is still called.
        if signal != SIGINT {
            let _ = flag::register_conditional_default(signal, flags.is_idle.clone());
        }
    }
    // With this one caught, a file that grows past its limit is an error like a full disk.
    #[cfg(unix)]
    let _ = flag::register_conditional_default(signal_hook::consts::SIGXFSZ, flags.is_idle.clone());
    flags
});

#[cfg(unix)]
fn stopping() -> Vec<i32> {
    use signal_hook::consts::*;
    let mut signals = vec![
        SIGINT, SIGTERM, SIGQUIT, SIGTSTP, SIGTTIN, SIGTTOU, SIGUSR1, SIGUSR2, SIGALRM, SIGVTALRM,
        SIGXCPU, SIGABRT, SIGIO, SIGPROF, SIGSYS, SIGTRAP,
    ];
    signals.extend((!ignores_hang_up()).then_some(SIGHUP));
    // SIGSTKFLT, SIGPWR and the real-time signals, which have no names in signal-hook.
    if cfg!(all(
        target_os = "linux",
        any(target_arch = "x86_64", target_arch = "aarch64", target_arch = "arm")
    )) {
        signals.extend([16, 30].into_iter().chain(34..=64));
    }
    signals
}

#[cfg(not(unix))]
fn stopping() -> Vec<i32> {
    signal_hook::consts::TERM_SIGNALS
        .iter()
        .copied()
        .chain([signal_hook::consts::SIGBREAK])
        .collect()
}

/// Whether the process was started by `nohup`. Only Linux tells without `unsafe`; elsewhere the
/// sign is that `nohup` has taken the output off the terminal.
#[cfg(unix)]
fn ignores_hang_up() -> bool {
    use std::io::IsTerminal;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status
        .lines()
        .find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.map_or_else(
        || !std::io::stdout().is_terminal() && !std::io::stderr().is_terminal(),
        |mask| mask & 1 == 1,
    )
}

/// While it lives, a signal stops every run, and does nothing else.
#[must_use]
pub struct Guard(());

pub fn catch() -> Guard {
    if FLAGS.is_idle.swap(false, Ordering::SeqCst) {
        FLAGS.caught.store(false, Ordering::SeqCst);
    }
    IS_CATCHING.store(true, Ordering::SeqCst);
    Guard(())
}

impl Drop for Guard {
    fn drop(&mut self) {
        IS_CATCHING.store(false, Ordering::SeqCst);
        FLAGS.is_idle.store(true, Ordering::SeqCst);
    }
}

/// Lets [`is_caught`] be asked without putting any handler in place.
static IS_CATCHING: AtomicBool = AtomicBool::new(false);

pub fn is_caught() -> bool {
    IS_CATCHING.load(Ordering::SeqCst) && FLAGS.caught.load(Ordering::SeqCst)
}
