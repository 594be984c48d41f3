//! Going on from a journal.

use std::path::Path;

use proveout_backends::protocols::marlin::EmulatedPrinter;
use proveout_backends::run::Options;
use proveout_backends::transport::{EmulatedLink, Link};
use proveout_backends::{Ending, Fault, Run};
use proveout_core::verify::Proven;

use crate::deposit::Deposit;
use crate::link::Eventful;
use crate::rig::{Hosted, Person, host, host_with, pausing_before, printer_for, proven};
use crate::samples;

/// A host that is killed: from a set time on it hears nothing, and can say nothing.
struct Dying<'a>(&'a mut EmulatedLink<EmulatedPrinter>, f64, bool);

impl Link for Dying<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        if self.2 { Ok(()) } else { self.0.write(bytes) }
    }

    fn read(&mut self, into: &mut Vec<u8>, seconds: f64) -> Result<(), Fault> {
        self.2 = self.now() > self.1;
        if self.2 { Err(Fault::new("killed")) } else { self.0.read(into, seconds) }
    }

    fn now(&self) -> f64 {
        self.0.now()
    }
}

fn journalled(journal: &Path) -> Options {
    Options { journal: Some(journal.into()), ..Options::default() }
}

fn recovering(journal: &Path) -> Options {
    Options { resume: true, ..journalled(journal) }
}

fn killed_and_recovered(job: &Proven, mut person: Person, killed_at: f64, reset: bool) -> Hosted {
    let folder = tempfile::tempdir().unwrap();
    let journal = folder.path().join("journal");
    let mut link = EmulatedLink::new(printer_for(job));
    let first = Run::new(job, journalled(&journal)).unwrap();
    first.over(&mut Dying(&mut link, killed_at, false), &mut person).unwrap_err();
    while link.now() < killed_at + 600.0 {
        link.read(&mut Vec::new(), 600.0).unwrap();
    }
    if reset {
        link.device.reset();
    }
    let run = host_with(
        job,
        &recovering(&journal),
        &mut link,
        Person::default().answers(&[(1.0, "resume")]),
    )
    .done()
    .told("Recovering at layer");
    assert!(!journal.exists());
    run
}

fn laid(run: &Hosted) -> Vec<(i64, i64)> {
    run.levels()
        .iter()
        .map(|&(z, filament)| ((z * 1000.0).round() as i64, (filament * 50.0).round() as i64))
        .collect()
}

#[test]
fn a_print_goes_on_after_its_host_is_killed() {
    let job = proven(&samples::tower(10));
    let whole = host(&job, Person::default()).done();
    for step in 0..12 {
        let killed_at = 95.0 + 0.37 * f64::from(step);
        let run = killed_and_recovered(&job, Person::default(), killed_at, step % 2 == 0);
        assert_eq!(laid(&run), laid(&whole), "killed at {killed_at}");
        let [whole, run] = [&whole, &run].map(|run| Deposit::of(run.commands(), 5.0));
        whole.assert_same(&run, false, "recovered");
    }
}

#[test]
fn a_change_outlives_the_host_that_made_it() {
    let job = pausing_before(4, &samples::tower(10));
    for reset in [false, true] {
        let run = killed_and_recovered(
            &job,
            Person::default().answers(&[(1.0, "skip 4"), (1.0, "jog z=7")]),
            300.0,
            reset,
        );
        assert_eq!(
            laid(&run).iter().map(|level| level.0).collect::<Vec<_>>(),
            [200, 400, 600, 800, 1000, 1200]
        );
    }
}

#[test]
fn a_pause_that_was_planned_on_the_way_outlives_the_host() {
    let job = proven(&samples::tower(10));
    let person = Person::default().at(94.0, "pause-at layer=9");
    killed_and_recovered(&job, person, 97.0, false).told("Paused before layer 9");
}

#[test]
fn a_tuning_outlives_the_host_and_leaves_no_other_file() {
    let folder = tempfile::tempdir().unwrap();
    let (job, journal) = (pausing_before(4, &samples::tower(10)), folder.path().join("journal"));
    let person =
        Person::default().answers(&[(1.0, "flow 90"), (9.0, "pause-at layer=8"), (9.0, "stop")]);
    host_with(&job, &journalled(&journal), &mut EmulatedLink::new(printer_for(&job)), person)
        .told("goes on with M221 S90");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    let rest = Run::rest_in(&std::fs::read(&journal).unwrap(), &job).unwrap();
    let (printing, examined) = rest.printing().unwrap();
    assert!(examined.print.text.contains("\nM221 S90\n"));
    assert_eq!(printing.pauses, [4, 8]);
}

#[test]
fn a_reset_is_recovered_from_unless_z_was_moving() {
    let job = proven(&samples::tower(10));
    let whole = host(&job, Person::default()).done();
    let rise = whole
        .record
        .strokes
        .iter()
        .find(|stroke| stroke.to.z == 0.8 && stroke.from.z < 0.8)
        .unwrap()
        .start;
    for (time, is_sure) in [(rise + 1.0, true), (rise + 0.01, false)] {
        let folder = tempfile::tempdir().unwrap();
        let journal = folder.path().join("journal");
        let mut link = EmulatedLink::new(Eventful {
            printer: printer_for(&job),
            events: vec![(time, EmulatedPrinter::reset)],
        });
        let run = |options: &Options, link: &mut dyn Link| {
            Run::new(&job, options.clone()).unwrap().over(link, &mut Person::default())
        };
        run(&journalled(&journal), &mut link).unwrap_err();
        let ending = run(&recovering(&journal), &mut link).unwrap();
        assert_eq!(matches!(ending, Ending::Done(_)), is_sure, "{ending:?}");
        assert_eq!(journal.exists(), !is_sure);
        let top = link
            .device
            .printer
            .record()
            .unwrap()
            .strokes
            .iter()
            .filter(|stroke| stroke.filament > 0.0 && stroke.from != stroke.to);
        assert_eq!(top.map(|bead| bead.to.z).fold(0.0, f64::max) > 1.99, is_sure);
    }
}

#[test]
fn a_journal_overwrites_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (job, journal) = (proven(&samples::tower(10)), folder.path().join("journal"));
    let run = |person| {
        host_with(&job, &journalled(&journal), &mut EmulatedLink::new(printer_for(&job)), person)
    };
    run(Person::default().at(100.0, "stop")).told("--resume");
    let unfinished = std::fs::read(&journal).unwrap();
    let others = String::from_utf8_lossy(&unfinished).replace("\"test\"", "\"other\"");
    assert!(Run::rest_in(others.as_bytes(), &job).err().unwrap().message().contains("not of"));
    run(Person::default()).done().told("An unfinished job");
    assert_eq!(std::fs::read(folder.path().join("journal.bak")).unwrap(), unfinished);

    std::fs::write(&journal, "a letter to a friend").unwrap();
    assert!(matches!(run(Person::default()).ending, Ok(Ending::Refused(_))));
    assert_eq!(std::fs::read_to_string(&journal).unwrap(), "a letter to a friend");
    assert!(Run::new(&job, recovering(&journal)).is_err());
}
