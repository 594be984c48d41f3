//! Plans jobs for workshop machines, proves their programs, and runs them.
//!
//! [`check`] gives the verdict on a scene or a machine program:
//!
//! ```
//! let report = proveout::check("builtin:scenes/roads.ron")?;
//! assert!(report.is_proven());
//! println!("{} s, {} mm clear", report.jobs[0].duration_s, report.jobs[0].min_clearance_mm);
//! # Ok::<(), proveout::InputError>(())
//! ```
//!
//! A [`Job`] is made from [`settings`] and files, which may be bytes in memory. Planning it gives an
//! [`Outcome`], with the programs, their motion and the findings. Only an outcome with no error
//! gives a [`Proven`], and only that can be run.
//!
//! ```
//! use proveout::Job;
//! use proveout::settings::Fabric;
//!
//! let svg = r#"<svg xmlns="http://www.w3.org/2000/svg" width="120mm" height="100mm"
//!     viewBox="0 0 120 100"><path d="M10 10H110V90H10Z" fill="none" stroke="black"/></svg>"#;
//! let mut fabric = Fabric::default();
//! fabric.patterns = vec!["patch.svg".into()];
//! fabric.width = Some(600.0);
//!
//! let outcome = Job::new("patch", fabric).with_file("patch.svg", svg).plan()?;
//! assert!(outcome.motion().any(|waypoint| waypoint.working));
//! assert!(outcome.proven().is_some());
//! # Ok::<(), proveout::InputError>(())
//! ```
//!
//! Lengths are in mm, angles in degrees, and times in seconds. What these pages show keeps working
//! in later releases. The crates behind this one promise nothing.

#![warn(missing_docs)]

mod library;

pub use proveout_core::model::{Bases, Basis, Fact, JobReport, Report, Stats, Verdict};
pub use proveout_core::progress::Progress;
#[doc(hidden)]
pub use proveout_core::scene::SCENE;
pub use proveout_core::scene::Saved;
pub use proveout_core::{Finding, FindingKind, InputError, Severity};

pub use self::library::builtin::write_example;
#[doc(hidden)]
pub use self::library::builtin::{examples, files, refused_examples};
pub use self::library::emulator::emulate;
pub use self::library::job::{Job, check};
pub use self::library::junit::write_junit;
pub use self::library::machine::{ask_machine, write_machine};
pub use self::library::outcome::{Outcome, OutputFile, Proven, Waypoint};
pub use self::library::summary::summary;
pub use self::library::{
    app, calibration, fabric, flags, inspect, photos, roads, run, settings, watch,
};

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
