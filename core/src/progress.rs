//! How far long work has come, and a way to call it off.
//!
//! Work announces each [`stage`] and need not know who watches. Work that is cancelled is unwound
//! from its next step, so that nothing half checked can come out as a result.

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use crate::{InputError, Result};

thread_local! {
    static WATCHER: OnceCell<Progress> = const { OnceCell::new() };
}

/// Tells what long work is doing, and cancels it. Its clones watch the same work.
#[derive(Debug, Clone, Default)]
pub struct Progress(Arc<Watched>);

#[derive(Debug, Default)]
struct Watched {
    is_cancelled: AtomicBool,
    /// In the order in which they began.
    stages: Mutex<Vec<Weak<Count>>>,
}

#[derive(Debug)]
struct Count {
    name: &'static str,
    steps: usize,
    done: AtomicUsize,
}

/// What cancelled work is unwound with.
struct Cancelled;

impl Progress {
    /// Does `work`, on threads of its own. If it is cancelled, the result is an error.
    pub fn watch<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let watcher = self.clone();
        let threads = rayon::ThreadPoolBuilder::new()
            .stack_size(8 << 20)
            .start_handler(move |_| WATCHER.with(|own| drop(own.set(watcher.clone()))))
            .build()
            .map_err(|error| InputError::new(format!("no thread can be started: {error}")))?;
        match catch_unwind(AssertUnwindSafe(|| threads.install(work))) {
            Ok(result) if !self.is_cancelled() => result,
            Err(panic) if !panic.is::<Cancelled>() => resume_unwind(panic),
            _ => Err(InputError::new("it was cancelled")),
        }
    }

    /// Ends the work at its next step.
    pub fn cancel(&self) {
        self.0.is_cancelled.store(true, Relaxed);
    }

    /// Whether [`Self::cancel`] has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.is_cancelled.load(Relaxed)
    }

    /// What is being done, and the share of it that is done, where that is known.
    pub fn stage(&self) -> Option<(&'static str, Option<f32>)> {
        let count = self.stages().iter().rev().find_map(Weak::upgrade)?;
        let share = || (count.done.load(Relaxed) as f32 / count.steps as f32).min(1.0);
        Some((count.name, (count.steps > 0).then(share)))
    }

    fn stages(&self) -> MutexGuard<'_, Vec<Weak<Count>>> {
        self.0.stages.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A part of the work, which lasts until this is dropped. Threads can share it.
#[must_use]
pub struct Stage(Option<(Progress, Arc<Count>)>);

/// Begins a stage of so many `steps`, or of 0 if they cannot be counted. Users read its `name`.
pub fn stage(name: &'static str, steps: usize) -> Stage {
    let stage = Stage(WATCHER.with(|own| own.get().cloned()).map(|watcher| {
        let count = Arc::new(Count { name, steps, done: AtomicUsize::new(0) });
        let mut stages = watcher.stages();
        stages.retain(|earlier| earlier.strong_count() > 0);
        stages.push(Arc::downgrade(&count));
        drop(stages);
        (watcher, count)
    }));
    stage.advance(0);
    stage
}

impl Stage {
    /// Counts `steps` more as done. Cancelled work ends here.
    #[inline]
    pub fn advance(&self, steps: usize) {
        if let Some((watcher, count)) = &self.0 {
            count.done.fetch_add(steps, Relaxed);
            if watcher.is_cancelled() {
                resume_unwind(Box::new(Cancelled));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;

    #[test]
    fn the_innermost_stage_is_told_from_any_thread() {
        let progress = Progress::default();
        let told = progress.watch(|| {
            let _outer = stage("Planning", 0);
            let inner = rayon::join(|| (), || stage("Nesting", 4)).1;
            inner.advance(1);
            let within = progress.stage();
            drop(inner);
            Ok([within, progress.stage()])
        });
        assert_eq!(told.unwrap(), [Some(("Nesting", Some(0.25))), Some(("Planning", None))]);
        assert_eq!(progress.stage(), None);
    }

    #[test]
    fn cancelled_work_ends_early_and_gives_no_result() {
        let (progress, finished) = (Progress::default(), AtomicUsize::new(0));
        let result = progress.watch(|| {
            let counting = stage("Counting", 1000);
            (0..1000).into_par_iter().for_each(|_| {
                counting.advance(1);
                progress.cancel();
                finished.fetch_add(1, Relaxed);
            });
            Ok(())
        });
        assert!(result.unwrap_err().to_string().contains("cancelled"));
        assert!(finished.into_inner() < 1000);
    }
}
