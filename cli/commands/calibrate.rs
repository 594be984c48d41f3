use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args};
use proveout_backends::protocols::mycobot::{self, Teacher};
use proveout_core::InputError;
use proveout_core::jobs::roads::Roads;
use proveout_core::jobs::roads::calibration::{
    Station, Survey, Touch, read_touches, write_touches,
};
use proveout_core::scene::{self, Job, TaskSettings, write_whole};
use proveout_core::settings::Unit;

use super::Target;
use super::plan::write_job;
use crate::console::{self, Console, say, tell};
use crate::status::{Result, Status};

const TOUCHES: &str = "touches.csv";
const MARKS: &str = "marks.svg";
const CALIBRATION: &str = "calibration.ron";

/// Measure a real MyCobot, its pen and the model, by guiding the tip to some points by hand
///
/// It writes calibration.ron, and plans and proves the road job again with it.
#[derive(Args)]
#[command(group(ArgGroup::new("source").required(true).args(["port", "touches", "list"])))]
pub struct Calibrate {
    #[command(flatten)]
    target: Target,
    /// The arm's serial port
    #[arg(long)]
    port: Option<String>,
    /// The serial port's rate, where it is not the machine's usual one
    #[arg(long, value_name = "RATE", requires = "port")]
    baud: Option<u32>,
    /// Solve from a table of touches that were made earlier
    #[arg(long, value_name = "CSV")]
    touches: Option<String>,
    /// Only list the touches to make, and draw the marks
    #[arg(long)]
    list: bool,
    /// A mark of your own, in mm from the model's west and south edges; give five or more
    #[arg(long = "mark", value_name = "EAST,NORTH", value_parser = |words: &str| Unit::Mm.numbers::<2>(words), conflicts_with = "touches")]
    marks: Vec<[f64; 2]>,
    /// The folder to write into [default: the job's own]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

impl Calibrate {
    pub fn run(self) -> Result {
        let mut job = self.target.one_job()?;
        let folder = self.output.clone().map_or_else(|| own_folder(&job), Ok)?;
        let mut survey = survey_of(&mut job)?;
        job.settings.work = Some(survey.placed());
        let touches = if let Some(table) = &self.touches {
            proveout::files().parse(table, read_touches)?
        } else {
            let stations = survey.stations(&self.marks)?;
            write_whole(&folder.join(MARKS), survey.sheet(&stations).as_bytes())?;
            let Some(port) = &self.port else {
                (1..).zip(&stations).for_each(|(number, station)| {
                    say(&format!("Touch {number}: {}.", station.prompt))
                });
                say(&format!("The marks are drawn in {}.", folder.join(MARKS).display()));
                return Ok(Status::Done);
            };
            let mut link = mycobot::open(survey.arm(), port, self.baud)?;
            let mut teacher = Teacher::connect(survey.arm(), &mut *link)?;
            if let Some(measured) = teacher.other_base_height {
                tell(&format!(
                    "This arm has a base height of {measured} mm, which the scene will now say."
                ));
                roads_of(&mut job)?.base_height = Some(measured);
                survey = survey_of(&mut job)?;
            }
            let Some(touches) = guide(&mut teacher, &stations, &folder)? else {
                say("Called off: no calibration was made.");
                return Ok(Status::Refused);
            };
            touches
        };

        let calibration = match survey.solve(&touches) {
            Ok(calibration) => calibration,
            Err(refusal) => {
                say(&format!("The touches are refused: {refusal}."));
                let table =
                    self.touches.unwrap_or_else(|| folder.join(TOUCHES).display().to_string());
                say(&format!(
                    "No calibration was made. To solve again from a mended table: --touches {table}"
                ));
                return Ok(Status::Refused);
            }
        };
        let path = folder.join(CALIBRATION);
        keep_earlier(&path)?;
        write_whole(&path, calibration.write()?.as_bytes())?;
        say(&calibration.summary());
        say(&format!("Wrote {}.", path.display()));
        roads_of(&mut job)?.calibration =
            Some(proveout::files().absolute(&path.display().to_string()));
        job.settings.program = None;
        job.settings.saved.clear();
        write_job(&job, &folder)
    }
}

fn not_roads() -> InputError {
    InputError::new("only a road job can be calibrated")
}

fn roads_of(job: &mut Job) -> Result<&mut Roads> {
    let TaskSettings::Roads(roads) = &mut job.settings.task else { return Err(not_roads().into()) };
    Ok(roads)
}

fn survey_of(job: &mut Job) -> Result<Survey> {
    let (setup, roads) = (job.setup()?, roads_of(job)?);
    Ok(console::busy("reading the job".into(), || Survey::new(roads, &setup))?)
}

/// The folder of a scene that a job command wrote. Any other scene is the user's, and is left alone.
fn own_folder(job: &Job) -> Result<PathBuf> {
    let is_saved = |name: &&String| {
        let alone = scene::load(&proveout::files(), name, None).is_ok_and(|jobs| jobs.len() == 1);
        alone && !job.settings.saved.is_empty() && Path::new(name).ends_with("scene.ron")
    };
    let folder = job.scene.as_ref().filter(is_saved).and_then(|name| Path::new(name).parent());
    let hint = "name a folder for the calibrated job with -o";
    Ok(folder
        .ok_or_else(|| InputError::new("this scene is not in a job's folder").with_hint(hint))?
        .to_owned())
}

/// Touches are a quarter of an hour's work, so the last set outlives a new start.
fn keep_earlier(path: &Path) -> Result<()> {
    let Ok(earlier) = std::fs::read(path) else { return Ok(()) };
    Ok(write_whole(&path.with_added_extension("bak"), &earlier)?)
}

/// Asks for each touch with the servos released; `None` if the user gives up.
fn guide(
    teacher: &mut Teacher<'_>,
    stations: &[Station],
    folder: &Path,
) -> Result<Option<Vec<Touch>>> {
    let console = Console::new();
    console::catch_interrupts();
    tell(&format!("The marks are drawn in {}.", folder.join(MARKS).display()));
    tell("The pivot is any small dent that stays put, such as a screw's head beside the model.");
    tell("At each touch, press Enter with the tip in place, or type back, skip or stop.");
    if !console
        .confirms("The arm is about to go limp. Is the pen cold, and are you holding the arm?")
    {
        return Ok(None);
    }
    let touches = teacher
        .release()
        .map_err(Into::into)
        .and_then(|()| ask(teacher, &console, stations, &folder.join(TOUCHES)));
    if matches!(touches, Ok(Some(_))) {
        console.asks("Lift the pen well clear of the model, and press Enter.");
    }
    match teacher.hold() {
        Ok(()) => tell("The servos are powered again. Let go slowly, and see that the arm holds."),
        Err(fault) => tell(&format!("The arm is still limp, so lay it down gently: {fault}")),
    }
    touches
}

fn ask(
    teacher: &mut Teacher<'_>,
    console: &Console,
    stations: &[Station],
    table: &Path,
) -> Result<Option<Vec<Touch>>> {
    let (mut made, mut is_kept): (Vec<Option<Touch>>, bool) = (Vec::new(), false);
    let touches = |made: &[Option<Touch>]| made.iter().flatten().copied().collect::<Vec<_>>();
    while let Some(Station { target, prompt, .. }) = stations.get(made.len()) {
        match console
            .asks(&format!("Touch {} of {}: {prompt}.", made.len() + 1, stations.len()))
            .as_deref()
        {
            None | Some("stop") => return Ok(None),
            Some("back") => drop(made.pop()),
            Some("skip") => made.push(None),
            Some("") => match teacher.read()? {
                Some(joints) => made.push(Some(Touch { target: *target, joints })),
                None => tell("The arm moved. Hold it still, and try again."),
            },
            Some(_) => tell("Press Enter alone, or type back, skip or stop."),
        }
        if made.iter().any(Option::is_some) {
            if !std::mem::replace(&mut is_kept, true) {
                keep_earlier(table)?;
            }
            write_whole(table, write_touches(&touches(&made)).as_bytes())?;
        }
    }
    Ok(Some(touches(&made)))
}
