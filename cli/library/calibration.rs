//! Measures a real MyCobot, its pen and the model, from points that the tip is guided to by hand.

use std::path::{Path, PathBuf};

use proveout_backends::protocols::mycobot::{self, Teacher};
use proveout_core::InputError;
use proveout_core::jobs::roads::calibration::{
    Station, Survey, Touch, read_touches, write_touches,
};
use proveout_core::model::OutputFile;
use proveout_core::scene::{self, CALIBRATION, write_whole};

use super::builtin::files;
use super::job::Job;
use super::run::Error;
use super::settings::{Roads, Task};

const TOUCHES: &str = "touches.csv";
const MARKS: &str = "marks.svg";

/// The person who holds the arm.
pub trait Guide {
    /// Something to know, as a sentence.
    fn tell(&mut self, message: &str);

    /// Waits for a line in answer, and gives it trimmed and in lower case; `None` calls it all off.
    fn ask(&mut self, question: &str) -> Option<String>;
}

/// What comes of some touches.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Solution {
    /// The calibration has been written.
    #[non_exhaustive]
    Calibrated {
        /// The job with its calibration, to be planned again.
        job: Box<Job>,
        /// What was found and where it is written, as sentences.
        summary: String,
    },
    /// The touches give no calibration, for this reason.
    Refused(String),
}

/// The calibration of one road job, which keeps its files in one folder.
pub struct Calibrator {
    job: Job,
    survey: Survey,
    folder: PathBuf,
    touches: Vec<Touch>,
}

impl Calibrator {
    /// With no `folder`, it is the one that the job was saved in.
    pub fn new(mut job: Job, folder: Option<&Path>) -> Result<Self, InputError> {
        let folder = folder.map_or_else(|| own_folder(&job.inner), |folder| Ok(folder.into()))?;
        let survey = survey_of(&mut job)?;
        job.inner.settings.work = Some(survey.placed());
        Ok(Self { job, survey, folder, touches: Vec::new() })
    }

    /// Where its files go.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Says in sentences which touches to make, and draws their marks in `marks.svg`.
    ///
    /// `marks` are the user's own, from the model's west and south edges. With none, some are chosen.
    pub fn list_touches(&self, marks: &[[f64; 2]]) -> Result<Vec<String>, InputError> {
        let stations = (1..).zip(self.stations(marks)?);
        let touches = stations.map(|(number, it)| format!("Touch {number}: {}.", it.prompt));
        Ok(touches.chain([self.where_marks_are()]).collect())
    }

    /// Takes the touches from a table that was made earlier.
    pub fn read_touches(&mut self, table: &str) -> Result<(), InputError> {
        files().parse(table, read_touches).map(|touches| self.touches = touches)
    }

    /// Releases the arm's servos, asks for each touch, and keeps them in `touches.csv`. Gives that
    /// file's path, or `None` if it was called off.
    pub fn take_touches(
        &mut self,
        marks: &[[f64; 2]],
        port: &str,
        baud: Option<u32>,
        guide: &mut dyn Guide,
    ) -> Result<Option<PathBuf>, Error> {
        let (stations, table) = (self.stations(marks)?, self.folder.join(TOUCHES));
        let mut link = mycobot::open(self.survey.arm(), port, baud)?;
        let mut teacher = Teacher::connect(self.survey.arm(), &mut *link)?;
        if let Some(measured) = teacher.other_base_height {
            guide.tell(&format!(
                "This arm has a base height of {measured} mm, which the scene will now say."
            ));
            roads_of(&mut self.job)?.base_height = Some(measured);
            self.survey = survey_of(&mut self.job)?;
        }
        guide.tell(&self.where_marks_are());
        guide.tell(
            "The pivot is any small dent that stays put, such as a screw's head beside the model.",
        );
        guide.tell("At each touch, press Enter with the tip in place, or type back, skip or stop.");
        let question =
            "The arm is about to go limp. Is the pen cold, and are you holding the arm? [y/N]";
        if !matches!(guide.ask(question).as_deref(), Some("y" | "yes")) {
            return Ok(None);
        }
        let released = teacher.release().map_err(Error::from);
        let touches = released.and_then(|()| ask(&mut teacher, guide, &stations, &table));
        if matches!(touches, Ok(Some(_))) {
            guide.ask("Lift the pen well clear of the model, and press Enter.");
        }
        guide.tell(&match teacher.hold() {
            Ok(()) => {
                "The servos are powered again. Let go slowly, and see that the arm holds.".into()
            }
            Err(fault) => format!("The arm is still limp, so lay it down gently: {fault}"),
        });
        Ok(touches?.map(|touches| self.touches = touches).map(|()| table))
    }

    /// Finds the arm, pen and model that best explain the touches, and writes `calibration.ron`.
    pub fn solve(&self) -> Result<Solution, InputError> {
        let calibration = match self.survey.solve(&self.touches) {
            Ok(calibration) => calibration,
            Err(refusal) => return Ok(Solution::Refused(refusal.to_string())),
        };
        let (path, mut job) = (self.folder.join(CALIBRATION), Box::new(self.job.clone()));
        keep_earlier(&path)?;
        write_whole(&path, calibration.write()?.as_bytes())?;
        roads_of(&mut job)?.calibration = Some(files().absolute(&path.display().to_string()));
        job.inner.settings.program = None;
        let summary = format!("{}\nWrote {}.", calibration.summary().trim_end(), path.display());
        Ok(Solution::Calibrated { job, summary })
    }

    fn stations(&self, marks: &[[f64; 2]]) -> Result<Vec<Station>, InputError> {
        let stations = self.survey.stations(marks)?;
        scene::add_files(&self.folder, &[OutputFile::new(MARKS, self.survey.sheet(&stations))])?;
        Ok(stations)
    }

    fn where_marks_are(&self) -> String {
        format!("The marks are drawn in {}.", self.folder.join(MARKS).display())
    }
}

fn roads_of(job: &mut Job) -> Result<&mut Roads, InputError> {
    match job.task_mut() {
        Task::Roads(roads) => Ok(roads),
        _ => Err(InputError::new("only a road job can be calibrated")),
    }
}

fn survey_of(job: &mut Job) -> Result<Survey, InputError> {
    let setup = job.inner.setup()?;
    Survey::new(roads_of(job)?, &setup)
}

/// The folder of a scene that a job command wrote. Any other scene is the user's, and is left alone.
fn own_folder(job: &scene::Job) -> Result<PathBuf, InputError> {
    let is_saved = |name: &&String| {
        let alone = Job::load(name, None).is_ok_and(|jobs| jobs.len() == 1);
        alone && !job.settings.saved.is_empty() && Path::new(name).ends_with(scene::SCENE)
    };
    let folder = job.scene.as_ref().filter(is_saved).and_then(|name| Path::new(name).parent());
    folder.map(Path::to_owned).ok_or_else(|| {
        InputError::new("this scene is not in a job's folder")
            .with_hint("name a folder for the calibrated job with -o")
    })
}

/// Touches are a quarter of an hour's work, so the last set outlives a new start.
fn keep_earlier(path: &Path) -> Result<(), InputError> {
    let Ok(earlier) = std::fs::read(path) else { return Ok(()) };
    write_whole(&path.with_added_extension("bak"), &earlier)
}

fn ask(
    teacher: &mut Teacher<'_>,
    guide: &mut dyn Guide,
    stations: &[Station],
    table: &Path,
) -> Result<Option<Vec<Touch>>, Error> {
    let (mut made, mut is_kept): (Vec<Option<Touch>>, bool) = (Vec::new(), false);
    let touches = |made: &[Option<Touch>]| made.iter().flatten().copied().collect::<Vec<_>>();
    while let Some(Station { target, prompt, .. }) = stations.get(made.len()) {
        let question = format!("Touch {} of {}: {prompt}.", made.len() + 1, stations.len());
        match guide.ask(&question).as_deref() {
            None | Some("stop") => return Ok(None),
            Some("back") => drop(made.pop()),
            Some("skip") => made.push(None),
            Some("") => match teacher.read()? {
                Some(joints) => made.push(Some(Touch { target: *target, joints })),
                None => guide.tell("The arm moved. Hold it still, and try again."),
            },
            Some(_) => guide.tell("Press Enter alone, or type back, skip or stop."),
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
