//! Asking for memory before it is taken, since running out of it would abort the program.

use crate::{InputError, Result};

/// Room for the report, and for the address space that each thread's allocator sets aside.
const SPARE: usize = 200 << 20;
/// Work that needs less than this is not worth asking about.
const LITTLE: usize = 4 << 20;

/// Refuses `what` unless the system would now give `bytes` more. No page is touched in asking.
pub fn require(what: &str, bytes: usize) -> Result<()> {
    let (mut trial, asked) = (Vec::<u8>::new(), bytes.saturating_add(SPARE));
    if bytes < LITTLE || trial.try_reserve_exact(asked).is_ok() {
        // An allocation that nothing looks at may be optimised away.
        std::hint::black_box(&trial);
        return Ok(());
    }
    let message = format!("{what} may need {} MB of memory, which is not to be had", asked >> 20);
    Err(InputError::new(message).with_hint("allow more memory, or make the input smaller"))
}

/// Asks for the memory of work whose size shows only as it goes.
pub struct Growing {
    what: &'static str,
    granted: usize,
}

impl Growing {
    pub fn new(what: &'static str) -> Self {
        Self { what, granted: 0 }
    }

    /// The work has come to `bytes`. This asks for as much again each time that it grows by a quarter.
    #[inline]
    pub fn reach(&mut self, bytes: usize) -> Result<()> {
        if bytes <= self.granted {
            return Ok(());
        }
        self.granted = bytes.saturating_add(bytes / 4);
        require(self.what, self.granted)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_cannot_be_had_is_refused_by_name() {
        assert_eq!(require("a small mesh", 2 * LITTLE), Ok(()));
        let error = require("a vast mesh", usize::MAX / 4).unwrap_err();
        assert!(error.message().starts_with("a vast mesh may need "), "{error}");
        let mut growing = Growing::new("a growing mesh");
        assert!(growing.reach(2 * LITTLE).is_ok() && growing.reach(usize::MAX / 4).is_err());
    }
}
