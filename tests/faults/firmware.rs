//! What real firmware does that a machine file does not say, on emulators that do it too.

use std::sync::Arc;

use proveout_backends::protocols::grbl;
use proveout_backends::protocols::marlin::EmulatedPrinter;
use proveout_backends::run::Options;
use proveout_backends::transport::{Device, EmulatedLink, Link};
use proveout_backends::{Command, Ending, Fault, Operator, Run, Script};
use proveout_core::machines::printer::{Area, Firmware, Printer};
use proveout_core::machines::table::Table;
use proveout_core::verify::Proven;

use crate::common::{data, run_over, text};
use crate::{frame, job_for, proven};

type Ran<D> = (Result<Ending, Fault>, String, D);

fn run<D: Device>(job: &Proven, device: D, commands: &[(f64, &str)]) -> Ran<D> {
    let commands = commands.iter().map(|&(time, line)| (time, Command::parse(line).unwrap()));
    let (mut link, mut script) = (EmulatedLink::new(device), Script::new(commands));
    (run_over(job, &mut link, &mut script), script.notices.join("\n"), link.device)
}

#[track_caller]
fn assert_ends<D>((ending, notices, _): &Ran<D>, kind: &str, words: &str) {
    let said = format!("{ending:?}\n{notices}");
    assert!(said.starts_with(kind) && said.contains(words), "{said}");
}

fn grbl_set(machine: &str, settings: &[(u32, f64)]) -> grbl::Emulator {
    let mut emulator = grbl::Emulator::new(&Table::load(&proveout::files(), machine).unwrap());
    emulator.is_attended = true;
    emulator.settings.extend(settings.iter().copied());
    emulator
}

#[test]
fn a_table_is_proven_against_its_own_settings_before_it_moves() {
    for (machine, setting, words) in [
        ("cutter-hal", (46, 0.0), "leaves A where"),
        ("cutter", (21, 1.0), "$21=0"),
        ("cutter", (130, 60.0), "as it answers, the job is refused"),
        ("laser", (63, 2.0), "$63=3"),
        ("plotter", (23, 7.0), "no room"),
    ] {
        let emulator = grbl_set(machine, &[setting]);
        let before = emulator.position();
        let ran = run(&job_for(machine), emulator, &[]);
        assert_ends(&ran, "Ok(Refused", words);
        assert_eq!(ran.2.position(), before);
    }
}

#[test]
fn a_table_that_differs_but_suits_the_job_runs_it() {
    let job = job_for("cutter-hal");
    for (setting, words) in
        [((23, 0.0), "homes X at its high end"), ((130, 900.0), "899 mm"), ((10, 0.0), "")]
    {
        let ran = run(&job, grbl_set("cutter-hal", &[setting]), &[]);
        assert_ends(&ran, "Ok(Done", words);
        assert!(ran.2.position()[..2].iter().all(|at| at.abs() < 0.1), "{:?}", ran.2.position());
    }
    let mut slow = grbl_set("cutter-hal", &[]);
    slow.homing_time = 300.0;
    assert_ends(&run(&job, slow, &[]), "Ok(Done", "");
}

/// The small print, with `lines` before its first layer.
fn print_with(lines: &str, machine: Option<&str>) -> Proven {
    let folder = tempfile::tempdir().unwrap();
    let (path, profile) = (folder.path().join("frame.gcode"), folder.path().join("printer.ron"));
    std::fs::write(&path, frame().replacen("M83\n", &format!("M83\n{lines}\n"), 1)).unwrap();
    std::fs::write(&profile, format!("Printer(format: 1, {})", machine.unwrap_or_default()))
        .unwrap();
    proven(&text(path), machine.map(|_| text(profile)).as_deref())
}

fn printer(change: impl FnOnce(&mut Printer), lacks: &[&'static str]) -> EmulatedPrinter {
    let mut printer = Printer::default();
    change(&mut printer);
    let mut emulated = EmulatedPrinter::new(Arc::new(printer)).recording();
    emulated.lacks = lacks.to_vec();
    emulated
}

fn fed(printer: &EmulatedPrinter) -> f64 {
    printer.record().unwrap().strokes.iter().map(|stroke| stroke.filament.max(0.0)).sum()
}

#[test]
fn soft_end_stops_are_asked_for_or_found_out() {
    let small = |printer: &mut Printer| printer.bed = Area { min: [0.0; 2], max: [35.0; 2] };
    let ran = run(&print_with("", Some("")), printer(small, &[]), &[]);
    assert_ends(&ran, "Ok(Refused", "X0 to 35");
    assert!(ran.2.record().unwrap().strokes.is_empty());

    let ran = run(&print_with("", Some("")), printer(small, &["M211"]), &[]);
    assert_ends(&ran, "Err", "is at X35.00");
    assert!(fed(&ran.2) < 1.0 && ran.2.state().nozzle_targets[0] == 0.0);

    // A guessed printer is watched in the same way.
    assert_ends(&run(&print_with("", None), printer(small, &["M211"]), &[]), "Err", "is at X35.00");
}

#[test]
fn the_operator_of_a_guessed_printer_is_told_what_nothing_else_can_check() {
    let (reach, blind) = ("reaches X0 to 40, Y0 to 40, and up to Z10", "will not be noticed");
    for (lacks, told) in
        [(&[][..], [false; 2]), (&["M211"], [true, false]), (&["M211", "M114"], [true; 2])]
    {
        let ran = run(&print_with("", None), printer(|_| {}, lacks), &[]);
        assert_ends(&ran, "Ok(Done", "");
        assert_eq!([reach, blind].map(|words| ran.1.contains(words)), told, "{}", ran.1);
    }
}

#[test]
fn an_unknown_command_ends_the_job_only_if_the_proof_relied_on_it() {
    let stock = || printer(|_| {}, &["G20", "G10", "G11", "M900", "M503"]);
    assert_ends(&run(&print_with("G20\nG21", Some("")), stock(), &[]), "Ok(Refused", "inches");
    assert_ends(&run(&print_with("G10\nG11", Some("")), stock(), &[]), "Err", "relied on");
    assert_ends(&run(&print_with("M900 K0", Some("")), stock(), &[]), "Ok(Done", "M900");
    let listing = printer(|_| {}, &["G10", "G11"]);
    assert_ends(&run(&print_with("G10\nG11", Some("")), listing, &[]), "Ok(Refused", "retraction");
}

#[test]
fn a_lowered_temperature_and_a_dropped_move_end_the_job() {
    let cool = printer(|printer| printer.hot_end.max_temperature = 190.0, &[]);
    let ran = run(&print_with("", Some("")), cool, &[]);
    assert_ends(&ran, "Err", "205 °C to 190 °C");
    assert_eq!(fed(&ran.2), 0.0);

    let folder = tempfile::tempdir().unwrap();
    let (job, mut link) = (print_with("", Some("")), EmulatedLink::new(printer(|_| {}, &[])));
    let options = Options { journal: Some(folder.path().join("journal")), ..Options::default() };
    let first = run(&job, printer(|_| {}, &[]), &[])
        .2
        .record()
        .unwrap()
        .strokes
        .iter()
        .find(|it| it.filament > 0.0)
        .unwrap()
        .start;
    Run::new(&job, options.clone())
        .unwrap()
        .over(&mut link, &mut Script::new([(first + 1.0, Command::Stop)]))
        .unwrap();
    link.read(&mut Vec::new(), 30.0).unwrap();
    link.device.reset();
    link.device.needs_homing = true;
    let strokes = link.device.record().unwrap().strokes.len();
    let resumed = Run::new(&job, Options { resume: true, ..options })
        .unwrap()
        .over(&mut link, &mut Script::default());
    assert!(resumed.unwrap_err().message.contains("Home Z First"));
    assert!(
        link.device.record().unwrap().strokes[strokes..]
            .iter()
            .all(|it| it.filament <= 0.0 || it.from == it.to)
    );
}

#[test]
fn what_an_earlier_print_or_host_has_left_changes_nothing() {
    let job = print_with("M110 N3", Some(""));
    let mut left = printer(|_| {}, &[]);
    left.receive(b"M200 D1.75\n");
    left.advance(1.0, &mut Vec::new());
    let mut link = EmulatedLink::new(left);
    link.read(&mut Vec::new(), 1.0).ok();
    let ending = run_over(&job, &mut link, &mut Script::default());
    assert!(matches!(ending, Ok(Ending::Done(_))), "{ending:?}");
    assert!((fed(&link.device) - 12.0 * 0.7).abs() < 1e-3, "{}", fed(&link.device));
}

fn klipper() -> EmulatedPrinter {
    let slow = |printer: &mut Printer| {
        (printer.firmware, printer.hot_end.bed_heating_rate) = (Firmware::Klipper, 0.05)
    };
    printer(slow, &[])
}

#[test]
fn klipper_is_halted_late_in_a_heat_up_and_tells_its_temperatures() {
    let ran = run(
        &print_with("M190 S100", Some("firmware: Klipper")),
        klipper(),
        &[(900.0, "status"), (901.0, "stop")],
    );
    assert_ends(&ran, "Ok(Stopped", "halted with M112");
    assert!(ran.1.contains("nozzle 205 °C, bed 6") && ran.2.state().bed_target == 0.0, "{}", ran.1);
}

fn kalico() -> EmulatedPrinter {
    let mut kalico = printer(|it| (it.firmware, it.home) = (Firmware::Klipper, [5.0; 3]), &[]);
    kalico.fork = Some("Kalico");
    kalico
}

#[test]
fn kalico_is_taken_for_klipper_and_keeps_its_motors_through_a_pause() {
    let commands = [(77.0, "pause now"), (200.0, "resume")];
    let ran = run(&print_with("", Some("home: (5, 5, 5)")), kalico(), &commands);
    assert_ends(&ran, "Ok(Done", "firmware is Klipper");
    assert!(ran.2.record().unwrap().commands.iter().any(|it| it.starts_with("SET_IDLE_TIMEOUT")));
}

#[test]
fn a_printer_is_at_rest_when_it_is_said_to_have_stopped() {
    let (ending, _, printer) =
        run(&print_with("", Some("")), printer(|_| {}, &[]), &[(77.0, "stop")]);
    assert!(matches!(ending, Ok(Ending::Stopped { .. })), "{ending:?}");
    assert!(printer.position().z > 1.0 && printer.position() == printer.state().position);
}

#[test]
fn klipper_takes_a_filament_change() {
    let job = print_with("", Some("firmware: Klipper"));
    let commands = [(77.0, "pause now"), (77.1, "filament"), (200.0, "resume")];
    assert_ends(&run(&job, klipper(), &commands), "Ok(Done", "Pull the filament out");
}

#[test]
fn a_setting_is_changed_in_mid_print_only_if_that_is_proven() {
    let folder = tempfile::tempdir().unwrap();
    let (job, wire) = (print_with("", Some("")), folder.path().join("wire"));
    let lines =
        ["temperature 215", "temperature 290", "fan 50%", "flow 500", "flow 95", "speed 120"];
    let commands = (0..)
        .zip(lines)
        .map(|(count, line)| (78.0 + 0.3 * f64::from(count), Command::Other(line.into())));
    let mut script = Script::new(commands);
    let run = Run::new(&job, Options { transcript: Some(wire.clone()), ..Options::default() });
    assert!(matches!(run.unwrap().start(&mut script), Ok(Ending::Done(_))));
    let verdicts: Vec<_> =
        script.notices.iter().map(|notice| notice.starts_with("Proven")).collect();
    assert_eq!(verdicts, [true, false, true, false, true, true], "{:#?}", script.notices);
    let sent = std::fs::read_to_string(wire).unwrap();
    let commands = ["M104 S215", "M104 S290", "M106 S12", "M221 S500", "M221 S95", "M220 S120"];
    assert_eq!(commands.map(|command| sent.contains(command)).to_vec(), verdicts);
}

#[test]
fn a_panic_switches_the_tool_off_first() {
    struct Panicking;
    impl Operator for Panicking {
        fn command(&mut self, _: f64) -> Option<Command> {
            None
        }

        fn progress(&mut self, line: u32, _: f64) {
            assert!(line < 20, "on purpose");
        }
    }
    let (job, mut link) = (job_for("cutter"), EmulatedLink::new(grbl_set("cutter", &[])));
    let run = std::panic::AssertUnwindSafe(|| run_over(&job, &mut link, &mut Panicking));
    assert!(std::panic::catch_unwind(run).is_err());
    assert!(!link.device.is_tool_on() && !link.device.is_vacuum_on() && !link.device.is_moving());
}

/// A line without its figures, for answers whose figures depend on the moment or the build.
fn shape(line: &str) -> String {
    let fields = match line.split_once("FIRMWARE_NAME:") {
        Some((before, name)) => before.to_owned() + name.split(' ').next().unwrap(),
        None => line.split('|').take(2).collect(),
    };
    fields.chars().filter(|c| !c.is_ascii_digit() && !"-.,: ".contains(*c)).collect()
}

/// Asks each recorded question. The emulator may leave lines out, but must end as the firmware
/// does, and say nothing of another form.
fn assert_answers_as(name: &str, device: impl Device, passed_over: &[&str]) {
    let recorded =
        std::fs::read_to_string(data(&format!("transcripts/{name}-factory.txt"))).unwrap();
    let plain = |text: &str| text.replace("\\r", "").replace("\\n", "\n").replace("\\x18", "\x18");
    let mut link = EmulatedLink::new(device);
    let mut listen = |question: &str, seconds: f64| {
        let (mut heard, until) = (Vec::new(), link.now() + seconds);
        link.write(question.as_bytes()).unwrap();
        while link.now() < until {
            link.read(&mut heard, 1.0).unwrap();
        }
        String::from_utf8(heard).unwrap().replace('\r', "")
    };
    listen("", 1.0);
    for exchange in recorded.split("\n> ").skip(1) {
        let mut lines = exchange.lines();
        let question = plain(lines.next().unwrap());
        let wanted = plain(&lines.filter_map(|line| line.strip_prefix("< ")).collect::<String>());
        let found = listen(&question, if question.starts_with("M109") { 100.0 } else { 3.0 });
        if passed_over.contains(&question.trim()) {
            continue;
        }
        let case = format!("{name}, {question:?}: {found:?}, not {wanted:?}");
        let exact = |line: &&str| {
            ["error", "!!", "$", "[G9", "[GC", "X:"].iter().any(|it| line.starts_with(it))
                || line.contains("Unknown")
                || line.contains("Max:")
        };
        assert!(
            found.lines().filter(exact).all(|line| wanted.lines().any(|it| same(it, line))),
            "{case}"
        );
        assert!(
            found.lines().all(|line| wanted.lines().any(|it| shape(it).starts_with(&shape(line)))),
            "{case}"
        );
        let complaints = |text: &str| {
            text.lines().filter(|it| it.starts_with("!!") || it.contains("Unknown")).count()
        };
        assert_eq!(
            (found.lines().last().map(shape), complaints(&found)),
            (wanted.lines().last().map(shape), complaints(&wanted)),
            "{case}"
        );
    }
}

/// The same line, or the same value of a setting.
fn same(one: &str, other: &str) -> bool {
    let setting = |line: &'_ str| {
        line.split_once('=')
            .and_then(|(name, value)| Some((name.to_owned(), value.parse::<f64>().ok()?)))
    };
    one == other || setting(one).is_some_and(|own| Some(own) == setting(other))
}

#[test]
#[ignore = "needs the recorded transcripts"]
fn each_emulator_answers_as_its_firmware_was_recorded_to() {
    let factory = [
        (20, 0.0),
        (21, 0.0),
        (22, 0.0),
        (23, 0.0),
        (32, 0.0),
        (46, 0.0),
        (110, 500.0),
        (111, 500.0),
        (120, 10.0),
        (121, 10.0),
        (130, 200.0),
        (131, 200.0),
    ];
    for (name, machine) in [("grbl-1.1h", "cutter"), ("grblhal-4-axes", "cutter-hal")] {
        let mut table = Table::load(&proveout::files(), machine).unwrap();
        table.homing = false;
        let mut emulator = grbl::Emulator::new(&table);
        for (number, value) in factory {
            emulator.settings.entry(number).and_modify(|own| *own = value);
        }
        assert_answers_as(name, emulator, &[]);
    }
    let stock = |printer: &mut Printer| {
        (printer.bed.max, printer.height, printer.hot_end.max_temperature) =
            ([200.0; 2], 200.0, 260.0);
    };
    let lacks = ["G20", "G10", "G11", "G29", "M420", "M600", "M900"];
    assert_answers_as("marlin-2.1.1", printer(stock, &lacks), &[]);
    let ender = |printer: &mut Printer| {
        (printer.firmware, printer.bed.max) = (Firmware::Klipper, [235.0; 2])
    };
    assert_answers_as(
        "klipper",
        printer(ender, &["G2", "G10", "G29", "M117", "T0"]),
        &["M109 S200"],
    );
    assert_answers_as("kalico", kalico(), &[]);
}
