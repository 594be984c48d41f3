//! Calibrating a real MyCobot by hand, one prompt at a time, on a thread of its own.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};

use proveout_backends::Fault;
use proveout_backends::protocols::mycobot::{self, Teacher};
use proveout_core::jobs::roads::Roads;
use proveout_core::jobs::roads::calibration::{Station, Survey, Touch, write_touches};
use proveout_core::scene::{Job, JobSettings, write_whole};
use proveout_core::{InputError, Result};

use crate::background::{Background, locked, wake};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Answer {
    Next,
    Back,
    Skip,
}

/// What the user is asked, and whether it is a touch, which can be skipped or made again.
type Prompt = Option<(String, bool)>;

/// Dropping it calls the calibration off, and powers the servos again.
pub struct Calibrating {
    prompt: Arc<Mutex<Prompt>>,
    answers: Option<Sender<Answer>>,
    /// The calibrated job's settings, and what was found.
    pub work: Background<(JobSettings, String)>,
}

impl Calibrating {
    /// The marks, the touches and the calibration are written into `folder`.
    pub fn start(job: Job, roads: Roads, port: String, baud: Option<u32>, folder: PathBuf) -> Self {
        let ((answers, heard), prompt) = (channel(), Arc::default());
        let user = User { prompt: Arc::clone(&prompt), heard };
        let work = Background::start(move || user.calibrate(&job, roads, &port, baud, &folder));
        Self { prompt, answers: Some(answers), work }
    }

    pub fn prompt(&self) -> Prompt {
        locked(&self.prompt).clone()
    }

    pub fn answer(&self, answer: Answer) {
        if let Some(answers) =
            self.answers.as_ref().filter(|_| locked(&self.prompt).take().is_some())
        {
            // It fails only when the calibration has ended already.
            let _ = answers.send(answer);
        }
    }

    pub fn call_off(&mut self) {
        self.answers = None;
    }
}

impl Drop for Calibrating {
    fn drop(&mut self) {
        self.call_off();
        self.work.wait();
    }
}

struct User {
    prompt: Arc<Mutex<Prompt>>,
    heard: Receiver<Answer>,
}

pub(super) fn input_error(fault: Fault) -> InputError {
    fault.hint.iter().fold(InputError::new(fault.to_string()), InputError::with_hint)
}

/// Touches are a quarter of an hour's work, so what was there outlives a new start.
fn keep_earlier(path: &Path) -> Result<()> {
    std::fs::read(path)
        .map_or(Ok(()), |earlier| write_whole(&path.with_added_extension("bak"), &earlier))
}

impl User {
    fn asks(&self, words: String, is_touch: bool) -> Result<Answer> {
        *locked(&self.prompt) = Some((words, is_touch));
        wake();
        self.heard.recv().map_err(|_| InputError::new("the calibration was called off"))
    }

    fn calibrate(
        &self,
        job: &Job,
        mut roads: Roads,
        port: &str,
        baud: Option<u32>,
        folder: &Path,
    ) -> Result<(JobSettings, String)> {
        let mut survey = Survey::new(&roads, &job.setup()?)?;
        let settings =
            JobSettings { work: Some(survey.placed()), program: None, ..job.settings.clone() };
        let (stations, marks) = (survey.stations(&[])?, folder.join("marks.svg"));
        write_whole(&marks, survey.sheet(&stations).as_bytes())?;
        let mut link = mycobot::open(survey.arm(), port, baud).map_err(input_error)?;
        let mut teacher = Teacher::connect(survey.arm(), &mut *link).map_err(input_error)?;
        if teacher.other_base_height.is_some() {
            roads.base_height = teacher.other_base_height;
            survey =
                Survey::new(&roads, &Job { settings: settings.clone(), ..job.clone() }.setup()?)?;
        }
        let warning = "The pivot is any small dent that stays put. The arm is about to go limp: go on when the pen is cold and you are holding the arm.";
        self.asks(format!("The marks are drawn in {}. {warning}", marks.display()), false)?;
        let touches = teacher
            .release()
            .map_err(input_error)
            .and_then(|()| self.touches(&mut teacher, &stations, &folder.join("touches.csv")));
        teacher.hold().map_err(|fault| {
            input_error(fault).with_hint("the arm is still limp, so lay it down gently")
        })?;

        let calibration = survey
            .solve(&touches?)
            .map_err(|refusal| InputError::new(format!("the touches are refused: {refusal}")))?;
        let path = folder.join("calibration.ron");
        keep_earlier(&path)?;
        write_whole(&path, calibration.write()?.as_bytes())?;
        roads.calibration = Some(path.display().to_string());
        Ok((JobSettings { task: roads.into(), ..settings }, calibration.summary()))
    }

    fn touches(
        &self,
        teacher: &mut Teacher<'_>,
        stations: &[Station],
        table: &Path,
    ) -> Result<Vec<Touch>> {
        let (mut made, mut remark): (Vec<Option<Touch>>, _) = (Vec::new(), "");
        let so_far = |made: &[Option<Touch>]| made.iter().flatten().copied().collect::<Vec<_>>();
        keep_earlier(table)?;
        while let Some(Station { target, prompt, .. }) = stations.get(made.len()) {
            let words = format!(
                "{}Touch {} of {}: {prompt}.",
                std::mem::take(&mut remark),
                made.len() + 1,
                stations.len()
            );
            match self.asks(words, true)? {
                Answer::Back => made.truncate(made.len().saturating_sub(1)),
                Answer::Skip => made.push(None),
                Answer::Next => match teacher.read().map_err(input_error)? {
                    Some(joints) => made.push(Some(Touch { target: *target, joints })),
                    None => remark = "The arm moved: hold it still. ",
                },
            }
            write_whole(table, write_touches(&so_far(&made)).as_bytes())?;
        }
        self.asks(
            "Lift the pen well clear of the model. The servos will then take hold.".into(),
            false,
        )?;
        Ok(so_far(&made))
    }
}
