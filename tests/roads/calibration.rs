//! Calibration on an arm with known flaws, and rehearsals.

use std::fs;
use std::path::Path;

use proveout_backends::protocols::mycobot::frame::code;
use proveout_backends::protocols::mycobot::{Emulator, Quirks, Teacher};
use proveout_backends::transport::{Device, EmulatedLink};
use proveout_core::geometry::Vec3;
use proveout_core::jobs::roads::Roads;
use proveout_core::jobs::roads::calibration::{Calibration, Survey, Target, Touch, write_touches};
use proveout_core::scene::{self, Job, TaskSettings};
use proveout_core::verify::Outcome;

use crate::common::{command, proveout, ran, read_json, text};
use crate::flawed_arm::FlawedArm;
use crate::{VALLEY, job_of, outcome_of};

fn roads_of(job: &mut Job) -> &mut Roads {
    let TaskSettings::Roads(roads) = &mut job.settings.task else { panic!("not a road job") };
    roads
}

fn saved_job(folder: &Path) -> Job {
    scene::load(&proveout::files(), &text(folder.join("scene.ron")), None).unwrap().remove(0)
}

fn survey_of(job: &Job) -> Survey {
    Survey::new(roads_of(&mut job.clone()), &job.setup().unwrap()).unwrap()
}

/// The touches that the survey asks for, as the emulated arm reports them.
fn touches(survey: &Survey, arm: &mut FlawedArm) -> Vec<Touch> {
    let stations = survey.stations(&[]).unwrap();
    let mut link = EmulatedLink::new(Emulator::load(&proveout::files(), "mycobot280").unwrap());
    link.device.quirks =
        Quirks { loses_every: Some(11), nonsense_every: Some(13), ..Quirks::default() };
    let touch = |(joints, target)| {
        link.device.joints = joints;
        Touch {
            target,
            joints: Teacher::connect(survey.arm(), &mut link).unwrap().read().unwrap().unwrap(),
        }
    };
    arm.guided(&stations)
        .into_iter()
        .zip(stations.iter().map(|station| station.target))
        .map(touch)
        .collect()
}

fn with(job: &Job, calibration: &Calibration) -> Outcome {
    let (mut job, file) = (job.clone(), tempfile::NamedTempFile::new().unwrap());
    fs::write(file.path(), calibration.write().unwrap()).unwrap();
    roads_of(&mut job).calibration = Some(text(file.path()));
    outcome_of(&job)
}

fn is_true([least, most]: [f64; 2]) -> bool {
    least >= 1.0 && most <= 2.0
}

#[test]
#[ignore = "needs the real files"]
fn twenty_touches_bring_the_true_gap_within_half_a_millimetre_on_andorra() {
    let folder = tempfile::tempdir().unwrap();
    crate::andorra::andorra("andorra_roads.osm.pbf", folder.path(), &[]).exits(0);
    let job = saved_job(folder.path());
    let (survey, plain) = (survey_of(&job), outcome_of(&job));
    // Touches that miss by 0.2 mm RMS must always do. With 0.2 mm along each axis, which is
    // 0.35 mm RMS, an unlucky set of them now and then leaves a little more.
    let (usual, shaky, mut unlucky) = (0.2 / 3.0_f64.sqrt(), 0.2, 0);
    for (seed, noise) in (1..=6).flat_map(|seed| [(seed, usual), (seed, shaky)]) {
        let mut arm = FlawedArm::new(survey.cell(), seed);
        arm.noise = noise;
        let touches = touches(&survey, &mut arm);
        let calibration = survey.solve(&touches).unwrap();
        let outcome = with(&job, &calibration);
        let (before, after) = (arm.gaps(&plain), arm.gaps(&outcome));
        let (error, seconds) = (calibration.error, outcome.report().duration_s);
        println!(
            "arm {seed}, noise {noise:.2}: gap {before:.2?}, then {after:.2?}; margins +{error}; {seconds:.0} s"
        );
        assert_eq!((touches.len(), outcome.first_error()), (20, None));
        assert!(after[0] > 0.85 && after[1] < 2.15 && !is_true(before));
        assert!(is_true(after) || noise == shaky);
        unlucky += u32::from(!is_true(after));
    }
    assert!(unlucky <= 1);
}

#[test]
fn a_curled_model_is_followed_and_a_flat_one_gets_no_residual() {
    let job = job_of("roads.ron");
    let survey = survey_of(&job);
    for curl in [0.0, 2.5] {
        let mut arm = FlawedArm::new(survey.cell(), 1);
        (arm.curl, arm.noise) = (curl, 0.1);
        let calibration = survey.solve(&touches(&survey, &mut arm)).unwrap();
        assert_eq!(calibration.residual.iter().flatten().any(|&term| term != 0.0), curl > 0.0);
        let outcome = with(&job, &calibration);
        assert!(
            outcome.proven().is_some() && is_true(arm.gaps(&outcome)),
            "{:?} {:?}",
            arm.gaps(&outcome),
            outcome.first_error()
        );
        assert!(calibration.error > 0.05 && outcome.cell().margins.tip == 0.3 + calibration.error);
        assert!(
            with(&job, &Calibration::read(with_error(&calibration, 1.4).as_bytes()).unwrap())
                .proven()
                .is_none()
        );
    }
}

fn with_error(calibration: &Calibration, error: f64) -> String {
    calibration
        .write()
        .unwrap()
        .replace(&format!("error: {}", calibration.error), &format!("error: {error}"))
}

#[test]
fn degenerate_and_inconsistent_touches_are_refused() {
    let survey = survey_of(&job_of("roads.ron"));
    let good = touches(&survey, &mut FlawedArm::new(survey.cell(), 2));
    assert!(survey.solve(&good).is_ok());
    let refused = |words: &str, spoil: &dyn Fn(&mut Vec<Touch>)| {
        let mut touches = good.clone();
        spoil(&mut touches);
        let refusal = survey.solve(&touches).unwrap_err().0;
        assert!(refusal.contains(words), "{refusal}");
    };
    refused("only 0 different marks", &Vec::clear);
    refused("only 4 different marks", &|touches| touches.truncate(9));
    refused("touched 3 times", &|touches| drop(touches.drain(..2)));
    refused("too much alike", &|touches| touches[..5].fill(good[0]));
    refused("in a row", &|touches| {
        (5..20).for_each(|at| touches[at].target = Target::Mark([5.0 * at as f64; 2]))
    });
    refused("not on the model", &|touches| touches[7].target = Target::Mark([60.0, 121.0]));
    refused("touch 12, at the mark", &|touches| touches[11].joints[0] += 1.0_f64.to_radians());
    refused("touch 3, at the pivot", &|touches| touches[2].joints[1] += 2.0_f64.to_radians());
    refused("contradict", &|touches| {
        (5..20).for_each(|at| touches[at].target = good[24 - at].target)
    });

    let mut other_mount = FlawedArm::new(survey.cell(), 2);
    other_mount.tip = other_mount.tip.prepend_translation(Vec3::Z * 30.0);
    assert!(survey.solve(&touches(&survey, &mut other_mount)).unwrap_err().0.contains("--pen-tip"));
}

#[test]
fn a_table_of_touches_calibrates_a_folder_until_its_scene_changes() {
    let folder = tempfile::tempdir().unwrap();
    ran(command().args(VALLEY).args(["--road", "V3", "-o"]).arg(folder.path())).exits(0);
    let (scene, table) =
        (text(folder.path().join("scene.ron")), text(folder.path().join("mine.csv")));
    let survey = survey_of(&saved_job(folder.path()));
    let mut arm = FlawedArm::new(survey.cell(), 3);
    let touches = touches(&survey, &mut arm);
    proveout(["calibrate", &scene, "--list"]).exits(0).says("Touch 20: mark 15");
    fs::write(&table, write_touches(&touches[2..])).unwrap();
    proveout(["calibrate", &scene, "--touches", &table]).exits(1).says("refused");
    assert!(!folder.path().join("calibration.ron").exists());

    fs::write(&table, write_touches(&touches).replace(',', ";").replace('.', ",")).unwrap();
    proveout(["calibrate", &scene, "--touches", &table]).exits(0).says("proven");
    assert!(is_true(arm.gaps(&outcome_of(&saved_job(folder.path())))));
    let report =
        proveout(["check", "--json", &text(folder.path().join("roads.mycobot"))]).exits(0).json();
    assert_eq!(report, read_json(folder.path().join("report.json")));
    proveout(["run", &scene]).exits(0).says("drew to the end");

    let settings = fs::read_to_string(&scene).unwrap();
    for (was, now, words) in [
        ("length: 150", "length: 160", "a pen of another size"),
        ("scale: 1.0", "scale: 1.1", "a model of 120 by 120"),
        ("at: (", "at: (1", "another place"),
    ] {
        fs::write(&scene, settings.replacen(was, now, 1)).unwrap();
        proveout(["check", &scene]).exits(2).says(words);
    }
}

#[cfg(unix)]
#[test]
fn the_command_guides_a_hand_over_a_serial_port() {
    use std::io::{BufRead, BufReader, Write};
    use std::process::Stdio;
    use std::sync::Mutex;
    use std::sync::atomic::{AtomicBool, Ordering};

    struct Held<'a>(&'a Mutex<Emulator>);
    impl Device for Held<'_> {
        fn receive(&mut self, bytes: &[u8]) {
            self.0.lock().unwrap().receive(bytes);
        }

        fn advance(&mut self, now: f64, sent: &mut Vec<u8>) {
            self.0.lock().unwrap().advance(now, sent);
        }
    }

    let survey = survey_of(&job_of("roads.ron"));
    let mut flawed = FlawedArm::new(survey.cell(), 4);
    let postures = flawed.guided(&survey.stations(&[]).unwrap());
    let emulator = Mutex::new(Emulator::load(&proveout::files(), "mycobot280").unwrap());
    emulator.lock().unwrap().log = Some(Vec::new());
    let (mut terminal, folder) = (
        proveout_backends::transport::PseudoTerminal::open().unwrap(),
        tempfile::tempdir().unwrap(),
    );
    let mut command = command();
    command
        .args(["calibrate", "scenes/roads.ron", "--port", terminal.path(), "-o"])
        .arg(folder.path());
    let mut child =
        command.stdin(Stdio::piped()).stderr(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    let (done, mut said) = (AtomicBool::new(false), String::new());
    std::thread::scope(|scope| {
        scope.spawn(|| terminal.serve(&mut Held(&emulator), || !done.load(Ordering::SeqCst)));
        let (mut keys, mut slipped) = (child.stdin.take().unwrap(), false);
        for line in BufReader::new(child.stderr.take().unwrap()).lines().map_while(Result::ok) {
            let touch = line
                .strip_prefix("Touch ")
                .and_then(|rest| rest.split(' ').next()?.parse::<usize>().ok());
            // The first try at touch 7 is on the wrong mark, and is taken back.
            let posture = touch.map(|touch| if touch == 7 && !slipped { 0 } else { touch - 1 });
            posture.inspect(|&posture| emulator.lock().unwrap().joints = postures[posture]);
            let answer = match touch {
                Some(8) if !std::mem::replace(&mut slipped, true) => "back\n",
                None if line.ends_with("[y/N]") => "y\n",
                None if !line.starts_with("Lift") => "",
                _ => "\n",
            };
            let _ = keys.write_all(answer.as_bytes());
            said += &line;
        }
        done.store(true, Ordering::SeqCst);
    });
    assert!(child.wait().unwrap().success(), "{said}");
    assert_eq!(fs::read_to_string(folder.path().join("touches.csv")).unwrap().lines().count(), 21);
    assert!(is_true(flawed.gaps(&outcome_of(&saved_job(folder.path())))));
    let codes: Vec<u8> =
        emulator.lock().unwrap().log.iter().flatten().map(|(_, frame)| frame.code).collect();
    assert!(codes.contains(&code::RELEASE_SERVOS) && !codes.contains(&code::SEND_ANGLES));
    assert_eq!(codes.last(), Some(&code::POWER_ON));
}

#[test]
fn a_rehearsal_is_the_same_job_raised_and_with_no_feed() {
    let mut job = job_of("roads.ron");
    let real = job.check().unwrap();
    roads_of(&mut job).rehearse = Some(12.0);
    let rehearsal = job.check().unwrap();
    assert!(rehearsal.outcome.proven().is_some() && rehearsal.work == real.work);
    assert!(!String::from_utf8_lossy(rehearsal.outcome.program().main()).contains("FEED"));
    let tips = |outcome: &Outcome, working: bool| -> Vec<Vec3> {
        let waypoints = outcome
            .motion()
            .waypoints()
            .iter()
            .enumerate()
            .filter(|(_, waypoint)| waypoint.working == working);
        waypoints
            .map(|(at, _)| outcome.cell().tip_in_work(&outcome.motion().axes(at), 0).translation)
            .collect()
    };
    let raised = tips(&rehearsal.outcome, false);
    for tip in tips(&real.outcome, true) {
        assert!(raised.iter().any(|other| other.distance(tip + Vec3::Z * 12.0) < 0.25));
    }

    let folder = tempfile::tempdir().unwrap();
    scene::save(folder.path(), &job_of("roads.ron"), &real).unwrap();
    proveout(["run", &text(folder.path().join("scene.ron")), "--rehearse"])
        .exits(0)
        .says("15 mm higher");
    proveout(["run", &text(folder.path().join("roads.mycobot")), "--rehearse"])
        .exits(1)
        .says("feed_in_rehearsal");
}
