//! A proven program with one line spoiled must be refused at that line.

use proveout_core::model::Program;
use proveout_core::verify::{Outcome, verify};
use proveout_core::{Finding, Severity, scene};

/// Each spoiling is tried on about this many lines, spread over the program.
const TRIES: usize = 5;

struct Job {
    outcome: Outcome,
    lines: Vec<String>,
}

impl Job {
    fn of(scene: &str) -> Self {
        let outcome =
            scene::load(&proveout::files(), scene, None).unwrap()[0].check().unwrap().outcome;
        assert_eq!(outcome.first_error(), None);
        let text = String::from_utf8_lossy(outcome.program().main());
        Self { lines: text.lines().map(String::from).collect(), outcome }
    }

    /// The lines of the errors, once line `number` reads `spoiled`.
    fn errors_with(&self, number: usize, spoiled: &str) -> Vec<usize> {
        let (mut lines, mut program): (_, Program) =
            (self.lines.clone(), self.outcome.program().clone());
        lines[number - 1] = spoiled.to_owned();
        program.files[0].bytes = (lines.join("\n") + "\n").into();
        let error_line =
            |it: &Finding| (it.severity == Severity::Error).then_some(it.line as usize);
        match verify(self.outcome.plan_for(program)) {
            Ok(outcome) => outcome.report().findings.iter().filter_map(error_line).collect(),
            Err(error) => error.line().into_iter().collect(),
        }
    }

    /// The numbers of the lines that do work.
    fn working(&self) -> Vec<usize> {
        let waypoints =
            self.outcome.motion().waypoints().iter().filter(|waypoint| waypoint.working);
        let numbers = waypoints.map(|waypoint| waypoint.line as usize);
        numbers.filter(|&number| !self.lines[number - 1].starts_with("WAIT")).collect()
    }

    fn starting(&self, start: &str) -> Vec<usize> {
        (1..).zip(&self.lines).filter(|(_, line)| line.starts_with(start)).map(|it| it.0).collect()
    }

    /// A line that does no move itself shows at the next that does, `within` so many lines.
    #[track_caller]
    fn refuses(&self, numbers: &[usize], within: usize, spoil: impl Fn(&str) -> String) {
        assert!(!numbers.is_empty());
        for &number in numbers.iter().step_by(numbers.len().div_ceil(TRIES)) {
            let spoiled = spoil(&self.lines[number - 1]);
            let errors = self.errors_with(number, &spoiled);
            assert!(
                errors.iter().any(|line| (number..=number + within).contains(line)),
                "line {number}, {:?} as {spoiled:?}, gives errors at {errors:?}",
                self.lines[number - 1]
            );
        }
    }
}

fn lost(_: &str) -> String {
    String::new()
}

fn swapped(line: &str, a: char, b: char) -> String {
    line.chars()
        .map(|c| {
            if c == a {
                b
            } else if c == b {
                a
            } else {
                c
            }
        })
        .collect()
}

/// The line with the number of each word for which `is_chosen` holds multiplied by `factor`.
fn scaled(line: &str, factor: f64, is_chosen: impl Fn(usize, &str) -> bool) -> String {
    let scale = |(index, word): (usize, &str)| {
        let (letter, number) = word.split_at(usize::from(word.starts_with(char::is_alphabetic)));
        match number.parse::<f64>() {
            Ok(number) if is_chosen(index, letter) => format!("{letter}{:.3}", number * factor),
            _ => word.to_owned(),
        }
    };
    line.split(' ').enumerate().map(scale).collect::<Vec<_>>().join(" ")
}

fn in_inches(line: &str) -> String {
    scaled(line, 1.0 / 25.4, |_, letter| ["X", "Y"].contains(&letter))
}

#[test]
fn a_drawing() {
    let job = Job::of("builtin:scenes/roads.ron");
    let moves = job.working();
    job.refuses(&moves, 0, |line| scaled(line, -1.0, |word, _| word == 3));
    job.refuses(&moves, 0, |line| {
        scaled(line, 1f64.to_radians(), |word, _| (1..=6).contains(&word))
    });
    job.refuses(&moves, 0, |line| {
        let mut words: Vec<_> = line.split(' ').collect();
        words.swap(1, 3);
        words.join(" ")
    });
    job.refuses(&job.starting("FEED OFF"), 8, lost);
}

#[test]
fn a_knife_cut() {
    let job = Job::of("builtin:scenes/fabric.ron");
    let cuts = job.working();
    job.refuses(&cuts, 0, |line| line.replace('X', "X-"));
    job.refuses(&cuts, 0, |line| swapped(line, 'X', 'Y'));
    job.refuses(&cuts, 0, in_inches);
    job.refuses(&cuts, 0, |line| line.replace("G1", "G0"));
    job.refuses(&job.starting("M5")[1..], 2, lost);
    job.refuses(&job.starting("G21"), 5, |line| line.replace("G21", "G20"));
}

#[test]
fn a_laser_cut() {
    let job = Job::of("builtin:scenes/sheets.ron");
    let burns = job.working();
    job.refuses(&burns, 0, |line| line.replace('Y', "Y-"));
    job.refuses(&burns, 0, |line| swapped(line, 'X', 'Y'));
    job.refuses(&burns, 0, in_inches);
    job.refuses(&job.starting("G0")[1..], 0, |line| {
        line.replace("G0", "G1").replace("S0", "S1000 F600")
    });
    job.refuses(&job.starting("G21"), 5, |line| line.replace("G21", "G20"));
}

#[test]
fn a_print() {
    let job = Job::of("builtin:scenes/printing.ron");
    let (beads, rises) = (job.working(), job.starting("G0 Z"));
    job.refuses(&beads, 0, |line| line.replace('X', "X-"));
    job.refuses(&beads, 0, |line| scaled(line, 25.4, |_, letter| letter == "Y"));
    job.refuses(&rises[10..], 0, |line| line.replace('Z', "Z-"));
    job.refuses(&rises[10..], 1, |line| scaled(line, 1.0 / 25.4, |_, letter| letter == "Z"));
    job.refuses(&job.starting("G28"), 10, lost);
}

#[test]
fn a_milling_program() {
    let job = Job::of("builtin:scenes/milling_plane.ron");
    let user_of = |position: &str| {
        let is_user =
            |line: &String| line.contains(&format!(" {} ", position.trim_end_matches('{')));
        job.lines.iter().position(is_user).unwrap() + 1
    };
    type Spoil = fn(&str) -> String;
    let spoils: [(usize, Spoil); 4] = [
        (2, |line| line.replace("'N ", "'? ").replace("'F ", "'N ").replace("'? ", "'F ")),
        (2, |line| line.replace(" U ", " D ")),
        (3, |line| swapped(line, 'X', 'Y')),
        (3, |line| scaled(line, 25.4, |_, letter| letter.is_empty())),
    ];
    let working = job.working();
    let positions = job.starting("P[").into_iter().map(|at| (at, user_of(&job.lines[at - 1])));
    let cuts: Vec<_> = positions.filter(|(_, user)| working.contains(user)).collect();
    assert!(cuts.len() > TRIES);
    for &(position, user) in cuts.iter().skip(1).step_by(cuts.len() / TRIES) {
        for (below, spoil) in spoils {
            let spoiled = spoil(&job.lines[position + below - 1]);
            let errors = job.errors_with(position + below, &spoiled);
            assert!(
                errors.contains(&user),
                "{spoiled:?} for line {user} gives errors at {errors:?}"
            );
        }
    }
    let last_cut = working[working.len() - 1];
    let retract = (last_cut + 1..).find(|&number| job.lines[number - 1].contains(":L P[")).unwrap();
    job.refuses(&[retract], 3, |line| format!("{}:  ;", line.split(':').next().unwrap()));
}
