//! Results that are kept from one proof of a job for the next.

use std::collections::HashMap;
use std::convert::Infallible;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::geometry::Fingerprint;

/// Each value, and whether it has been asked for since the last pruning.
type Entries<V> = HashMap<Fingerprint, (Arc<V>, bool), foldhash::fast::RandomState>;

/// Values by the fingerprint of all that they follow from. Its clones share them.
///
/// One that is off keeps nothing and asks for no key, so a single proof pays nothing for it.
pub struct Memo<V>(Option<Arc<Mutex<Entries<V>>>>);

impl<V> Default for Memo<V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<V> Clone for Memo<V> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<V> Memo<V> {
    pub fn new(is_on: bool) -> Self {
        Self(is_on.then(Arc::default))
    }

    pub fn is_on(&self) -> bool {
        self.0.is_some()
    }

    /// What is kept for `key`, or else what `make` gives.
    pub fn get_or(&self, key: impl FnOnce() -> Fingerprint, make: impl FnOnce() -> V) -> Arc<V> {
        self.valid_or(key, |_| true, make)
    }

    /// The same for a value that also hangs on what no key tells, and must be seen to hold still.
    pub fn valid_or(
        &self,
        key: impl FnOnce() -> Fingerprint,
        still_holds: impl FnOnce(&V) -> bool,
        make: impl FnOnce() -> V,
    ) -> Arc<V> {
        let Ok(value) = self.recall(key, still_holds, || Ok::<_, Infallible>(make()));
        value
    }

    /// An error is not kept.
    pub fn try_get_or<E>(
        &self,
        key: impl FnOnce() -> Fingerprint,
        make: impl FnOnce() -> Result<V, E>,
    ) -> Result<Arc<V>, E> {
        self.recall(key, |_| true, make)
    }

    /// Forgets what has not been asked for since this was last done.
    pub fn prune(&self) {
        if let Some(entries) = &self.0 {
            locked(entries).retain(|_, (_, is_used)| std::mem::take(is_used));
        }
    }

    fn recall<E>(
        &self,
        key: impl FnOnce() -> Fingerprint,
        still_holds: impl FnOnce(&V) -> bool,
        make: impl FnOnce() -> Result<V, E>,
    ) -> Result<Arc<V>, E> {
        let Some(entries) = &self.0 else { return make().map(Arc::new) };
        let key = key();
        let kept = locked(entries).get(&key).map(|(value, _)| value.clone());
        let value = match kept.filter(|value| still_holds(value)) {
            Some(value) => value,
            None => Arc::new(make()?),
        };
        locked(entries).insert(key, (value.clone(), true));
        Ok(value)
    }
}

fn locked<V>(entries: &Mutex<Entries<V>>) -> MutexGuard<'_, Entries<V>> {
    entries.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_kept_for_as_long_as_each_round_asks_for_it() {
        let (memo, key) = (Memo::new(true), || Fingerprint::of(&1.0_f64));
        assert_eq!([1, 2].map(|value| *memo.get_or(key, || value)), [1, 1]);
        memo.prune();
        assert_eq!(*memo.get_or(key, || 3), 1);
        assert_eq!(*memo.valid_or(key, |_| false, || 4), 4);
        memo.prune();
        memo.prune();
        assert_eq!(*memo.get_or(key, || 5), 5);
        let off = Memo::new(false);
        assert_eq!([1, 2].map(|value| *off.get_or(key, || value)), [1, 2]);
    }
}
