//! One binary for all targets, since each would link the whole core. `PROVEOUT_FUZZ` names one.

#![no_main]

mod targets;

use std::sync::LazyLock;

static TARGET: LazyLock<String> =
    LazyLock::new(|| std::env::var("PROVEOUT_FUZZ").expect("PROVEOUT_FUZZ names a target"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| targets::run(&TARGET, bytes));
