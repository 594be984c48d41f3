//! A proof on a thread of its own, so that neither a stop nor a moving machine waits for it.

use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use proveout_core::verify::Proven;
use proveout_core::{InputError, Result};

use super::driver::{Flow, Supervisor};

/// It can also do other long work on a job, and give a `T`.
pub struct Proof<T = Proven>(Receiver<Result<T>>);

impl<T: Send + 'static> Proof<T> {
    pub fn start(work: impl FnOnce() -> Result<T> + Send + 'static) -> Self {
        let (sender, result) = channel();
        std::thread::spawn(move || drop(sender.send(work())));
        Self(result)
    }

    /// The result, if it has come.
    pub fn take(&self) -> Option<Result<T>> {
        self.within(Duration::ZERO)
    }

    pub fn wait(&self, now: f64, run: &mut dyn Supervisor) -> Flow<Result<T>> {
        loop {
            match self.within(Duration::from_millis(50)) {
                Some(result) => return Ok(result),
                None => run.heed(now)?,
            }
        }
    }

    fn within(&self, time: Duration) -> Option<Result<T>> {
        match self.0.recv_timeout(time) {
            Ok(result) => Some(result),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => {
                Some(Err(InputError::new("the change could not be worked out")))
            }
        }
    }
}
