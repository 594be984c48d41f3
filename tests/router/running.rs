//! A job of two tools, on the emulated controller.

use proveout_backends::protocols::grbl::Emulator;
use proveout_backends::run::Options;
use proveout_backends::transport::EmulatedLink;
use proveout_backends::{Activity, Command, Condition, Ending, Operator, Run};
use proveout_core::files::Files;
use proveout_core::machines::table::Table;
use proveout_core::scene;
use proveout_core::verify::Proven;

use crate::Bench;
use crate::common::{command, root, text};

/// Two slots and a half circle with a flat cutter, and then a groove with a V bit.
const TWO_TOOLS: &str = "(stockMin:0, 0, -6)|(stockMax:50, 50, 0)|(T1 D=6 CR=0 - flat)|(T2 D=12 TAPER=45deg)|\
    G21 G90|T1 M6|S9000 M3|G0 X10 Y10|G0 Z5|G1 Z-2 F300|G1 X40 F600|G3 Y20 J5|G1 X10|G0 Z5|\
    T2 M6|S9000 M3|G0 X10 Y35|G0 Z5|G1 Z-1 F300|G1 X40 F600|G0 Z5|M5|M30";

fn job(bench: &Bench) -> (Proven, Table) {
    let machine = text(root().join("assets/machines/router.ron"));
    let task = "Routing(stock_limits: (spacing: 1))";
    let job =
        format!("Job(name: \"two\", machine: {machine:?}, program: \"part.nc\", task: {task})");
    bench.write("scene.ron", format!("Scene(format: 1, jobs: [{job}])"));
    let files = Files::new(|_| None);
    let jobs = scene::load(&files, &text(bench.0.path().join("scene.ron")), None).unwrap();
    (jobs[0].check().unwrap().outcome.proven().unwrap(), Table::load(&files, &machine).unwrap())
}

/// Types one group of lines at each pause, and `interrupts` once the cutter is past X120 in a cut.
#[derive(Default)]
struct Person {
    groups: Vec<&'static str>,
    interrupts: Option<Command>,
    typed: Vec<Command>,
    /// Where the collet was reported to be.
    seen: Vec<[f64; 3]>,
    notices: String,
}

impl Operator for Person {
    fn command(&mut self, _: f64) -> Option<Command> {
        self.typed.pop()
    }

    fn condition(&mut self, condition: &Condition) {
        if condition.activity == Activity::Paused {
            self.typed.extend(self.groups.remove(0).rsplit('|').filter_map(Command::parse));
        }
    }

    fn reported(&mut self, axes: &[f64]) {
        self.seen.push([axes[0], axes[1], axes[2]]);
        if (120.0..140.0).contains(&axes[0]) && axes[2] < 40.0 {
            self.typed.extend(self.interrupts.take());
        }
    }

    fn notice(&mut self, message: &str) {
        self.typed.extend(message.starts_with("Not started").then_some(Command::Stop));
        self.notices += &format!("{message}\n");
    }
}

fn run(bench: &Bench, options: Options, person: &mut Person) -> Ending {
    let (job, table) = job(bench);
    let mut link = EmulatedLink::new(Box::new(Emulator::new(&table)));
    let ending = Run::new(&job, options).unwrap().over(&mut link, person);
    ending.unwrap_or_else(|fault| panic!("{fault}\n{}", person.notices))
}

#[test]
fn a_job_runs_through_a_pause_and_a_change_of_tool() {
    let groups = vec!["trace|resume", "jog x5|resume|feed 150", "probe 2|jog z-60|zero z|resume"];
    let mut person = Person { groups, interrupts: Some(Command::Pause), ..Person::default() };
    let ending = run(&Bench::with(TWO_TOOLS), Options::default(), &mut person);
    assert!(
        matches!(ending, Ending::Done(_)) && person.groups.is_empty(),
        "{ending}\n{}",
        person.notices
    );
    for words in [
        "rectangle round all cuts",
        "go on from line 11",
        "at 150%",
        "Change the tool: T2",
        "Z is set",
    ] {
        assert!(person.notices.contains(words), "{words} is not in:\n{}", person.notices);
    }
    // The emulator's zero is at X100 Y100, where the job was first proven at X50 Y50.
    assert!(
        person.seen.iter().any(|[x, y, _]| (*x > 130.0 && *x < 141.0) && (y - 135.0).abs() < 0.01)
    );
}

#[test]
fn a_zero_at_which_the_job_does_not_fit_starts_nothing() {
    let groups = vec!["jog x-20 y-300 z-100|zero|resume"];
    let mut person = Person { groups, ..Person::default() };
    let ending = run(&Bench::with(TWO_TOOLS), Options::default(), &mut person);
    assert!(matches!(ending, Ending::Stopped { line: 1 }), "{ending}");
    // The head is seen only where the jog has left it.
    assert!(person.seen.windows(2).all(|two| two[0][..2] == two[1][..2]), "{:?}", person.seen);
    assert!(person.notices.contains("past its limit of 800"), "{}", person.notices);
}

#[test]
fn a_stopped_job_goes_on_from_its_journal() {
    let bench = Bench::with(TWO_TOOLS);
    let options = Options { journal: Some(bench.0.path().join("journal")), ..Options::default() };
    let mut person =
        Person { groups: vec!["resume"], interrupts: Some(Command::Stop), ..Person::default() };
    assert_eq!(run(&bench, options.clone(), &mut person), Ending::Stopped { line: 11 });
    let mut person = Person { groups: vec!["resume", "resume"], ..Person::default() };
    let ending = run(&bench, Options { resume: true, ..options }, &mut person);
    assert!(matches!(ending, Ending::Done(_)), "{ending}");
    assert!(person.notices.contains("Cutting from line 11"), "{}", person.notices);
}

#[test]
fn the_command_line_rehearses_it() {
    let bench = Bench::with(TWO_TOOLS);
    job(&bench);
    bench.write("typed", "pause\nresume\n");
    let typed = std::fs::File::open(bench.0.path().join("typed")).unwrap();
    let output =
        command().args(["run", "scene.ron"]).current_dir(&bench.0).stdin(typed).output().unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(
        output.status.success() && said.contains("cutter up") && said.contains("ran to the end"),
        "{said}"
    );
}
