//! Work that is done off the window's thread, so that the window never freezes.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::JoinHandle;
use std::time::Instant;

use proveout_core::progress::Progress;
use proveout_core::{InputError, Result};

static WAKER: OnceLock<Box<dyn Fn() + Send + Sync>> = OnceLock::new();
static NEWS: AtomicBool = AtomicBool::new(true);
static UNFINISHED: AtomicUsize = AtomicUsize::new(0);

/// Says how to wake the window, which sleeps while nothing changes.
pub fn wake_with(waker: impl Fn() + Send + Sync + 'static) {
    WAKER.get_or_init(|| Box::new(waker));
}

/// Whether [`wake`] has been called since this last was.
pub fn take_news() -> bool {
    NEWS.swap(false, Ordering::SeqCst)
}

pub fn wake() {
    NEWS.store(true, Ordering::SeqCst);
    WAKER.get().inspect(|waker| waker());
}

/// Whether any work is under way.
pub fn is_busy() -> bool {
    UNFINISHED.load(Ordering::SeqCst) > 0
}

/// What these locks guard stays usable even if a thread has panicked.
pub fn locked<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Background<T> {
    result: Arc<Mutex<Option<Result<T>>>>,
    pub started: Instant,
    thread: Option<JoinHandle<()>>,
}

impl<T: Send + 'static> Background<T> {
    pub fn start(work: impl FnOnce() -> Result<T> + Send + 'static) -> Self {
        let result = Arc::new(Mutex::new(None));
        let slot = result.clone();
        UNFINISHED.fetch_add(1, Ordering::SeqCst);
        let thread = std::thread::spawn(move || {
            let broken = || InputError::new("Proveout failed on this; the terminal says where");
            let done = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(broken()));
            *locked(&slot) = Some(done);
            UNFINISHED.fetch_sub(1, Ordering::SeqCst);
            wake();
        });
        Self { result, started: Instant::now(), thread: Some(thread) }
    }

    /// Returns when the work has ended.
    pub fn wait(&mut self) {
        self.thread.take().map(JoinHandle::join);
    }

    /// The result, once, when it is ready.
    pub fn take(&self) -> Option<Result<T>> {
        locked(&self.result).take()
    }
}

/// Work that tells its stage. It is cancelled when it is dropped.
pub struct Watched<T> {
    pub work: Background<T>,
    pub progress: Progress,
}

impl<T: Send + 'static> Watched<T> {
    pub fn start(work: impl FnOnce() -> Result<T> + Send + 'static) -> Self {
        let progress = Progress::default();
        let watcher = progress.clone();
        Self { work: Background::start(move || watcher.watch(work)), progress }
    }
}

impl<T> Drop for Watched<T> {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

/// The answer to the last question, worked out in the background. One is under way at a time.
pub struct Cached<K, T> {
    known: Option<(K, Result<T>)>,
    pending: Option<(K, Background<T>)>,
}

impl<K, T> Default for Cached<K, T> {
    fn default() -> Self {
        Self { known: None, pending: None }
    }
}

impl<K: PartialEq, T: Send + 'static> Cached<K, T> {
    /// The answer for `key`, if it is there yet. `prepare` is called only when work must start.
    pub fn get<W>(&mut self, key: K, prepare: impl FnOnce() -> W) -> Option<&mut Result<T>>
    where
        W: FnOnce() -> Result<T> + Send + 'static,
    {
        if let Some(result) = self.pending.as_ref().and_then(|(_, work)| work.take()) {
            self.known = self.pending.take().map(|(key, _)| (key, result));
        }
        if self.known.as_ref().is_some_and(|(known, _)| *known == key) {
            return self.latest();
        }
        self.pending.get_or_insert_with(|| (key, Background::start(prepare())));
        None
    }

    /// The last answer, whatever its question was.
    pub fn latest(&mut self) -> Option<&mut Result<T>> {
        self.known.as_mut().map(|(_, result)| result)
    }
}
