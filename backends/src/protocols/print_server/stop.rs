//! Ending a print on a server, and seeing that it has ended.

use super::server::{Order, POLL, Server, State, Status};
use crate::Fault;
use crate::protocols::Supervisor;

/// How long each step of a stop may take to be confirmed, in seconds.
const STOPPING_TIME: f64 = 20.0;

/// Whether `attempt` succeeds within so many seconds.
fn within(seconds: f64, server: &dyn Server, mut attempt: impl FnMut() -> bool) -> bool {
    let http = server.http();
    let deadline = http.now() + seconds;
    while !attempt() {
        if http.now() > deadline {
            return false;
        }
        http.wait(POLL / 2.0);
    }
    true
}

/// Whether the server has taken the order. It does no harm twice, so it is repeated if need be.
pub fn switch_off(server: &dyn Server) -> bool {
    within(STOPPING_TIME, server, || server.order(Order::SwitchOff).is_ok())
}

/// Cancels the print of the file `name`, and fails unless the heaters are then seen to be off.
pub fn stop(server: &dyn Server, name: &str, run: &mut dyn Supervisor) -> Result<(), Fault> {
    // Someone else's print is not ours to stop, and shows that ours is over.
    let is_others = |status: &Status| status.is_active() && status.file != name;
    let is_halted = |status: &Status| matches!(status.state, State::Halted(_));
    let is_over =
        |status: &Status| !status.is_active() && !matches!(status.state, State::Offline(_));
    let seen_within = |seconds: f64, wanted: &dyn Fn(&Status) -> bool| {
        let mut seen = None;
        within(seconds, server, || {
            seen = server.status().ok().filter(wanted);
            seen.is_some()
        });
        seen
    };
    // A cancel runs the owner's script, which is proven to run once, so it is never repeated.
    if seen_within(STOPPING_TIME / 4.0, &|_| true)
        .is_none_or(|it| it.is_active() && !is_others(&it))
    {
        let _ = server.order(Order::Cancel);
    }
    let is_safe = |status: &Status| is_others(status) || is_halted(status);
    if let Some(status) = seen_within(STOPPING_TIME, &|it| is_safe(it) || is_over(it)) {
        if is_safe(&status) {
            return Ok(());
        }
        // The owner's cancel may leave the heaters on.
        switch_off(server);
        let is_cold = |it: &Status| is_safe(it) || (is_over(it) && it.hottest_target == Some(0.0));
        if seen_within(STOPPING_TIME, &is_cold).is_some() {
            return Ok(());
        }
    }
    within(STOPPING_TIME / 4.0, server, || server.order(Order::EmergencyStop).is_ok());
    if seen_within(STOPPING_TIME / 4.0, &is_halted).is_some() {
        run.tell("The printer did not take the stop, so it has been halted. Restart its firmware before the next print.");
        return Ok(());
    }
    let hint = "it may still be printing, and the heaters may still be on: switch the printer off by hand, now";
    Err(Fault::new("the server has NOT confirmed the stop").with_hint(hint))
}
