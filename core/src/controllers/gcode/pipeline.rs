//! Interpreting a long program on one thread, while another times and packs its moves.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The moves that are handed over at once.
pub(super) const BATCH: usize = 4096;
/// With more batches waiting than this, the producer lends a hand, which bounds the memory.
const MOST_WAITING: usize = 3;

/// Runs `produce`, and gives each batch that it hands over to `consume`, in order.
pub(super) fn pipeline<B: Send, T>(
    consume: impl FnMut(B) + Send,
    produce: impl FnOnce(&mut dyn FnMut(B)) -> T,
) -> T {
    let (waiting, consume) = (Mutex::new(VecDeque::new()), Mutex::new(consume));
    let take_oldest = || {
        let mut consume = locked(&consume);
        let oldest = locked(&waiting).pop_front();
        oldest.into_iter().for_each(&mut *consume);
    };
    rayon::in_place_scope(|scope| {
        produce(&mut |batch| {
            locked(&waiting).push_back(batch);
            let is_behind = locked(&waiting).len() > MOST_WAITING;
            if is_behind { take_oldest() } else { scope.spawn(|_| take_oldest()) }
        })
    })
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
