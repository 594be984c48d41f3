//! What every job is told about its surroundings, and what it hands back.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::error::require_within;
use crate::files::Files;
use crate::geometry::{Pose, pose_from_degrees};
use crate::model::{Margins, Obstacle, OutputFile, Program};
use crate::verify::Plan;

/// The settings of one kind of job, as a scene holds them.
pub trait Task {
    /// Builds the cell and plans the program, or takes [`Setup::program`] where that is given.
    /// An implementer promises the same plan for the same input, on any number of threads.
    fn plan(&self, setup: &Setup) -> Result<Planned>;

    /// The names of the files that it reads, so that they can be saved beside its scene.
    fn inputs(&mut self) -> Vec<&mut String>;
}

/// What a planner hands back.
#[derive(Clone)]
pub struct Planned {
    pub plan: Plan,
    /// Files for people or other software, saved beside the program. One named `preview.svg`
    /// takes the place of the usual preview.
    pub drawings: Vec<OutputFile>,
    /// Where the planner chose to put the work, if the scene did not say.
    pub work: Option<Place>,
    /// A quicker way to the next plan, if there is one and [`Setup::is_kept`] asks for it.
    pub again: Option<Replan>,
}

/// Plans a job again from a setup that differs only in its fixtures and its given program. It gives
/// just what its task would, or `None` to leave the work to that.
pub type Replan = Arc<dyn Fn(&Setup) -> Result<Option<Planned>> + Send + Sync>;

impl Planned {
    pub fn new(plan: Plan, drawings: Vec<OutputFile>, work: Option<Place>) -> Self {
        Self { plan, drawings, work, again: None }
    }

    /// For a plan that needs only to be touched up for other fixtures, or for other bytes in the
    /// same given program. `refit` does that, and says whether it could.
    pub(crate) fn refitted_by(
        self,
        setup: &Setup,
        refit: impl Fn(&mut Plan, &Setup) -> Result<bool> + Send + Sync + 'static,
    ) -> Self {
        if !setup.is_kept {
            return self;
        }
        let (first, program) = (self.clone(), setup.program.clone());
        let again = move |setup: &Setup| {
            let mut planned = first.clone();
            Ok((setup.program == program && refit(&mut planned.plan, setup)?).then_some(planned))
        };
        Self { again: Some(Arc::new(again)), ..self }
    }

    /// For a task that plans all over again, but keeps the dearest steps in `memos`.
    pub(crate) fn with_memos<M: Send + Sync + 'static>(
        setup: &Setup,
        memos: M,
        plan: impl Fn(&Setup, &M) -> Result<Self> + Send + Sync + 'static,
    ) -> Result<Self> {
        let first = plan(setup, &memos)?;
        let again: Replan = Arc::new(move |setup: &Setup| plan(setup, &memos).map(Some));
        Ok(Self { again: setup.is_kept.then_some(again), ..first })
    }
}

/// A position in mm, and turns in degrees about the fixed X, Y and Z axes in that order.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Place {
    pub at: [f64; 3],
    pub turn: [f64; 3],
}

#[doc(hidden)]
impl Place {
    pub fn pose(&self) -> Pose {
        pose_from_degrees(self.at, self.turn)
    }

    /// Itself, or an error if a `sheet` of some kind that lay there would not be flat on the bed.
    pub fn lying_flat(self, sheet: &str) -> Result<Self> {
        if self.at[2] != 0.0 || self.turn[..2] != [0.0; 2] {
            return Err(crate::InputError::new(format!("the {sheet} must lie flat on the bed"))
                .with_hint("move it in X and Y, and turn it about Z"));
        }
        Ok(self)
    }

    pub fn validate(&self) -> Result<()> {
        self.at
            .iter()
            .chain(&self.turn)
            .try_for_each(|&value| require_within("a position or turn", value, -1e7..=1e7))
    }
}

/// The margins that a scene sets, in mm. The job's own stand in for the rest.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct MarginSettings {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tip: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tool: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub links: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub itself: Option<f64>,
}

#[doc(hidden)]
impl MarginSettings {
    pub fn or(&self, usual: Margins) -> Result<Margins> {
        let pick = |name: &str, set: Option<f64>, usual: f64| {
            let margin = set.unwrap_or(usual);
            require_within(&format!("the margin `{name}`"), margin, 0.0..=1000.0).map(|()| margin)
        };
        Ok(Margins {
            tip: pick("tip", self.tip, usual.tip)?,
            tool: pick("tool", self.tool, usual.tool)?,
            links: pick("links", self.links, usual.links)?,
            itself: pick("itself", self.itself, usual.itself)?,
        })
    }
}

/// The parts of a scene's job that are the same for every kind of work.
#[derive(Clone)]
pub struct Setup {
    pub name: String,
    pub files: Files,
    /// The machine's name or file; `None` leaves the choice to the job.
    pub machine: Option<String>,
    /// Where the frame of the input file is in the machine's base; `None` leaves that to the job.
    pub work: Option<Place>,
    pub margins: MarginSettings,
    /// The name of a program to prove as it is, in place of planning one.
    pub program: Option<String>,
    /// The steps to write the program from, unless one is named.
    pub(crate) taught: Vec<super::taught::Step>,
    /// Each with whether it is given in the frame of the work.
    pub(crate) fixtures: Vec<(Obstacle, bool)>,
    /// Whether the job is likely to be edited, and planned again.
    pub(crate) is_kept: bool,
}

impl Setup {
    /// The scene's fixtures in the machine's base, with the work at `work`.
    pub fn fixtures(&self, work: &Pose) -> impl Iterator<Item = Obstacle> {
        self.fixtures.iter().cloned().map(|(fixture, on_work)| match on_work {
            true => Obstacle { solid: fixture.solid.placed(work), ..fixture },
            false => fixture,
        })
    }

    /// [`Self::program`], read as a program of one file.
    pub fn given_program(&self) -> Result<Option<Program>> {
        let read =
            |name: &str| Ok(Program::single(crate::files::file_name(name), self.files.read(name)?));
        self.program.as_deref().map(read).transpose()
    }

    /// The job's name in letters that are safe in any file name.
    pub fn file_stem(&self) -> String {
        safe_stem(&self.name)
    }
}

/// A job's name in letters that are safe in any file name.
pub fn safe_stem(name: &str) -> String {
    let safe = |c: char| if c.is_alphanumeric() || c == '-' { c } else { '_' };
    let stem: String = name.chars().take(60).map(safe).collect();
    if stem.is_empty() { "job".into() } else { stem }
}
