//! Gets each command executed once and in order, over a link that loses and spoils lines.
//!
//! A command keeps its line number for good, and the firmware takes only the next number, so the
//! order holds whatever is lost. Counting `ok` only sets the pace: one line at a time.

use std::collections::VecDeque;

use proveout_core::formats::gcode::framed;

use super::reply::Reply;

/// Prusa firmware asks again for lines that it has acknowledged, so this is deeper than any buffer.
const HISTORY: usize = 1024;
/// Firmware that is busy says so every 2 s.
const PROBE_AFTER: f64 = 3.0;
const SLOWEST_PROBING: f64 = 30.0;
/// Each line behind a bad one earns its own request, and going back for each would never end.
/// They have all been answered after this many seconds of quiet.
const QUIET: f64 = 0.05;
const MAX_RESENDS: usize = 20;

pub(super) struct Sender {
    history: VecDeque<String>,
    /// The number after that of the newest line.
    end: u64,
    /// The number of the next line to go out.
    next: u64,
    in_flight: usize,
    pub max_in_flight: usize,
    /// Whether an `M105` is in flight. Its answer can be told from every other `ok`.
    probing: bool,
    /// The line to go back to.
    rewind: Option<u64>,
    /// When to go back, or to find out why nothing is heard.
    deadline: f64,
    patience: f64,
    sent_at: f64,
    /// The last line asked for, and how often in a row.
    asked: (u64, usize),
}

impl Sender {
    /// For a printer that expects line 1.
    pub fn new() -> Self {
        Self {
            history: VecDeque::new(),
            end: 1,
            next: 1,
            in_flight: 0,
            max_in_flight: usize::MAX,
            probing: false,
            rewind: None,
            deadline: 0.0,
            patience: PROBE_AFTER,
            sent_at: 0.0,
            asked: (0, 0),
        }
    }

    pub fn push(&mut self, command: &str) {
        if self.history.len() == HISTORY {
            self.history.pop_front();
        }
        self.history.push_back(framed(self.end, command) + "\n");
        self.end += 1;
    }

    /// Whether every command has been acknowledged.
    pub fn is_settled(&self) -> bool {
        self.in_flight == 0 && self.next == self.end && self.rewind.is_none()
    }

    /// When [`Self::poll`] will have something to do, unless a reply comes first.
    pub fn deadline(&self) -> f64 {
        self.deadline
    }

    /// The line to write now, if there is one.
    pub fn poll(&mut self, now: f64) -> Option<&str> {
        if (self.in_flight > 0 || self.rewind.is_some()) && now < self.deadline {
            return None;
        }
        if let Some(number) = self.rewind.take() {
            (self.next, self.in_flight, self.probing) = (number, 0, false);
        } else if self.in_flight >= self.max_in_flight {
            self.deadline = now + self.patience;
            return None;
        } else if self.in_flight > 0 {
            // The line or its `ok` may be lost, or the printer slow. One more line shows which.
            self.patience = (self.patience + 1.0).min(SLOWEST_PROBING);
            if self.next == self.end {
                self.push("M105");
            }
        }
        let line = self.history.get(self.history.len() - (self.end - self.next) as usize)?;
        self.probing |= line.contains(" M105");
        (self.next, self.in_flight) = (self.next + 1, self.in_flight + 1);
        (self.sent_at, self.deadline) = (now, now + self.patience);
        Some(line)
    }

    /// Takes in a reply. The error says why the two ends cannot get back in step.
    pub fn hear(&mut self, reply: &Reply, now: f64) -> Result<(), String> {
        match (reply, self.rewind) {
            (&Reply::Resend(number), _) => {
                self.asked = (number, if self.asked.0 == number { self.asked.1 + 1 } else { 1 });
                let is_kept = (self.end - self.history.len() as u64..=self.end).contains(&number);
                if self.asked.1 > if is_kept { MAX_RESENDS } else { 2 } {
                    return Err(format!(
                        "the printer keeps asking for line {number}, and the last sent is {}",
                        self.end - 1
                    ));
                }
                // A number that was never sent is itself spoiled; the last line will draw another.
                let last = self.next.saturating_sub(1).max(self.end - self.history.len() as u64);
                (self.rewind, self.deadline) =
                    (Some(if is_kept { number } else { last }), now + QUIET);
            }
            // This `ok` belongs to the request, and acknowledges nothing.
            (Reply::Ok { .. }, Some(number)) => {
                let alone = self.in_flight == 1 && number + 1 == self.next;
                self.deadline = if alone { now } else { now + QUIET };
            }
            (Reply::Ok { temperatures: true }, None) if std::mem::take(&mut self.probing) => {
                (self.in_flight, self.patience) = (0, PROBE_AFTER);
            }
            (Reply::Ok { temperatures: false }, None) => {
                self.in_flight = self.in_flight.saturating_sub(1);
                self.probing &= self.in_flight > 0;
                self.patience = PROBE_AFTER;
            }
            (Reply::Busy, None) => self.deadline = now + self.patience,
            (Reply::Idle, None) => self.deadline = self.deadline.min(self.sent_at + 1.0),
            _ => {}
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const OK: Reply = Reply::Ok { temperatures: false };

    fn after_three_lines() -> Sender {
        let mut sender = Sender::new();
        for command in ["G28", "G1 X1", "G1 X2"] {
            sender.push(command);
            sender.poll(0.0).unwrap();
            sender.hear(&OK, 0.0).unwrap();
        }
        sender
    }

    #[test]
    fn an_acknowledged_line_is_sent_again_even_if_no_ok_follows_the_request() {
        let mut sender = after_three_lines();
        sender.hear(&Reply::Resend(2), 1.0).unwrap();
        assert_eq!(sender.poll(1.01), None);
        assert!(sender.poll(1.1).unwrap().starts_with("N2 G1 X1*"));
        sender.hear(&OK, 1.1).unwrap();
        assert!(sender.poll(1.1).unwrap().starts_with("N3 G1 X2*"));
    }

    #[test]
    fn repeated_requests_cause_one_rewind() {
        let mut sender = after_three_lines();
        for (reply, time) in
            [(Reply::Resend(2), 1.0), (OK, 1.0), (Reply::Resend(2), 1.01), (OK, 1.01)]
        {
            sender.hear(&reply, time).unwrap();
            assert_eq!(sender.poll(time), None);
        }
        assert!(sender.poll(1.1).unwrap().starts_with("N2 "));
        assert_eq!(sender.poll(1.2), None);
    }

    #[test]
    fn silence_draws_a_probe_and_busy_puts_it_off() {
        let mut sender = Sender::new();
        sender.push("G28");
        sender.poll(0.0).unwrap();
        sender.hear(&Reply::Busy, 2.0).unwrap();
        assert_eq!(sender.poll(4.0), None);
        assert_eq!(sender.poll(5.0), Some("N2 M105*37\n"));
        sender.hear(&Reply::Ok { temperatures: true }, 5.0).unwrap();
        assert!(sender.is_settled());
    }

    #[test]
    fn a_printer_that_wants_a_line_never_sent_is_a_fault() {
        let mut sender = after_three_lines();
        let heard: Vec<_> = (0..3).map(|_| sender.hear(&Reply::Resend(900), 0.0).is_ok()).collect();
        assert_eq!(heard, [true, true, false]);
    }
}
