//! What the unit tests share.

use proptest::test_runner::{Config, RngSeed};

use crate::files::Files;

/// Settings under which a property test tries the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Files whose built-in assets are read from the source tree.
pub fn files() -> Files {
    Files::with_builtin_folder(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}
