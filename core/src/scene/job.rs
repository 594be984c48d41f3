//! One job of a scene, from its settings to its verdict.

use std::path::PathBuf;

use rayon::prelude::*;

use super::again::{Kept, Premises};
use super::{JobSettings, idle_fixtures, line_edit};
use crate::files::{BUILTIN, Files, Reads, file_name};
use crate::geometry::Pose;
use crate::jobs::{Place, Planned, Replan, Setup};
use crate::machines::source::Source;
use crate::model::{Basis, Fact, OutputFile, Program, Report};
use crate::verify::{Earlier, Outcome, Plan, verify, verify_after};
use crate::{Finding, FindingKind, InputError, Result, progress};

const SETUP_SHEET: &str = "setup.txt";

/// A job's settings, and where its files are.
#[derive(Clone)]
pub struct Job {
    pub settings: JobSettings,
    pub files: Files,
    /// Where its machine stands in the picture.
    pub stands: Pose,
    /// The scene file that it came from, for errors.
    pub scene: Option<String>,
    /// What there is to say of how it was loaded. It comes first in the report.
    pub warnings: Vec<Finding>,
    /// Its settings before it took on the edits of a folder's scene.
    pub unedited: Option<JobSettings>,
}

/// A job that has been planned and verified.
#[derive(Clone)]
pub struct Checked {
    pub outcome: Outcome,
    pub drawings: Vec<OutputFile>,
    /// Where the work is, whether the scene or the planner put it there.
    pub work: Option<Place>,
    pub stands: Pose,
    pub reads: Reads,
    /// What [`Job::check_after`] keeps of the planning.
    pub kept: Option<Kept>,
}

impl Job {
    /// A job that comes from no scene.
    pub fn new(settings: JobSettings, files: Files) -> Self {
        let stands = settings.stands.pose();
        Self { settings, files, stands, scene: None, warnings: Vec::new(), unedited: None }
    }

    /// Plans the job, unless it names a program, and verifies it.
    pub fn check(&self) -> Result<Checked> {
        let reads = Reads::default();
        let Planned { plan, drawings, work, .. } = self.planned(&reads, false, None)?;
        let outcome = self.verified(plan, verify)?;
        Ok(Checked { outcome, drawings, work, stands: self.stands, reads, kept: None })
    }

    /// The same result, for a job that is being edited. Only what differs from `earlier` is planned
    /// and proven again, if that came from here too. It may be of any job.
    pub fn check_after(&self, earlier: Option<&Checked>) -> Result<Checked> {
        let premises = Premises::of(&self.settings, &self.files);
        let same_task = earlier.and_then(|earlier| {
            let (kept, reads) = (earlier.kept.as_ref()?, &earlier.reads);
            kept.holds_for(&premises, &self.settings, &self.files, reads).then_some((kept, reads))
        });
        let reads = same_task.map_or_else(Reads::with_contents, |(_, reads)| reads.clone());
        let replan = same_task.and_then(|(kept, _)| kept.replan.as_ref());
        let Planned { plan, drawings, work, again } = self.planned(&reads, true, replan)?;
        let is_of_same_task =
            same_task.is_some_and(|(kept, _)| kept.has_the_program_and_edits_of(&premises));
        let kept = earlier.and_then(|earlier| earlier.kept.as_ref());
        let earlier = kept.map(|kept| Earlier { outcome: &kept.outcome, is_of_same_task });
        let outcome = self.verified(plan, |plan| verify_after(plan, earlier))?;
        let kept =
            Some(Kept { replan: again.or(replan.cloned()), premises, outcome: outcome.clone() });
        Ok(Checked { outcome, drawings, work, stands: self.stands, reads, kept })
    }

    fn planned(&self, reads: &Reads, is_kept: bool, replan: Option<&Replan>) -> Result<Planned> {
        let _stage = progress::stage("Planning", 0);
        let in_scene = |error: InputError| self.scene.iter().fold(error, InputError::in_file);
        let setup = self.setup().map_err(in_scene)?;
        let setup = Setup { files: self.files.watched_by(reads), is_kept, ..setup };
        let again = replan.and_then(|replan| replan(&setup).transpose());
        let (task, edits) = (&self.settings.task, &self.settings.edits);
        let Planned { mut plan, drawings, work, again } = again
            .unwrap_or_else(|| task.as_task().plan(&setup))
            .and_then(|planned| line_edit::edited(planned, task, &setup, edits))
            .map_err(in_scene)?;
        plan.findings.splice(..0, self.warnings.iter().cloned());
        let fixtures = setup.fixtures.iter().map(|(fixture, _)| fixture);
        plan.findings.extend(idle_fixtures::warnings(fixtures, &plan.cell));
        plan.findings.extend(self.stale_setup_sheet(&drawings));
        plan.findings.extend(self.stale_programs(&plan.program));
        for fact in [Fact::Travel, Fact::Head, Fact::Dynamics] {
            plan.cell.basis.entry(fact).or_insert_with(|| self.basis_of_machine(fact));
        }
        Ok(Planned { plan, drawings, work: self.settings.work.or(work), again })
    }

    fn verified(
        &self,
        plan: Plan,
        verify: impl FnOnce(Plan) -> Result<Outcome>,
    ) -> Result<Outcome> {
        let given =
            self.settings.program.as_ref().map(|name| self.files.path(name).display().to_string());
        let program = given.or_else(|| plan.program.files.first().map(|file| file.name.clone()));
        verify(plan).map_err(|error| program.into_iter().fold(error, InputError::in_file))
    }

    /// Checks jobs side by side. Of several errors, the first job's is given.
    pub fn check_all(jobs: &[Self]) -> Result<Report> {
        let report = |job: &Self| Ok(job.check()?.outcome.report().clone());
        let reports: Vec<Result<_>> = jobs.par_iter().map(report).collect();
        Ok(Report::new(reports.into_iter().collect::<Result<Vec<_>>>()?))
    }

    /// Where a run keeps its journal unless it is told otherwise: beside the program or scene, or
    /// in the current folder if that is no file on disk.
    pub fn journal(&self) -> PathBuf {
        let program = self.settings.program.as_ref().map(|name| self.files.path(name));
        let target = program.or(self.scene.as_ref().map(PathBuf::from));
        let target = target.map_or("proveout".to_owned(), |path| path.display().to_string());
        let target = if target.starts_with(BUILTIN) { file_name(&target) } else { &target };
        format!("{target}.journal").into()
    }

    /// What its task is told of its surroundings.
    pub fn setup(&self) -> Result<Setup> {
        let settings = &self.settings;
        settings.work.iter().chain([&settings.stands]).try_for_each(Place::validate)?;
        settings.require_teachable()?;
        let mut fixtures = Vec::new();
        for fixture in &settings.fixtures {
            fixtures.extend(
                fixture.obstacles(&self.files)?.into_iter().map(|it| (it, fixture.on_work)),
            );
        }
        Ok(Setup {
            name: crate::formats::text::one_line(&settings.name),
            files: self.files.clone(),
            machine: settings.machine.clone(),
            work: settings.work,
            margins: settings.margins,
            program: settings.program.clone(),
            taught: settings.taught.clone(),
            fixtures,
            is_kept: false,
        })
    }

    /// What stands for the facts that a task says nothing about: the user's file, or a built-in one.
    fn basis_of_machine(&self, fact: Fact) -> Basis {
        match self.settings.machine.as_ref().map(|machine| Source::find(&self.files, machine)) {
            Some(Ok((_, Source::Grbl(_)))) if fact == Fact::Head => Basis::Assumed,
            Some(Ok((_, Source::Grbl(_)))) => Basis::Configuration,
            Some(Ok((file, _))) if !file.starts_with(BUILTIN) => Basis::User,
            _ => Basis::Assumed,
        }
    }

    /// The operator enters the frames from the sheet, so it must be the one of the scene as it now is.
    fn stale_setup_sheet(&self, drawings: &[OutputFile]) -> Option<Finding> {
        let name = self.settings.saved.iter().find(|name| file_name(name) == SETUP_SHEET)?;
        let saved = OutputFile::new(SETUP_SHEET, self.files.read(name).ok()?);
        // A program that is proven as it is comes with no sheet.
        let agrees_afresh = || {
            let planned = self.setup().and_then(|setup| {
                self.settings.task.as_task().plan(&Setup { program: None, ..setup })
            });
            planned.is_ok_and(|planned| planned.drawings.contains(&saved))
        };
        let agrees =
            drawings.contains(&saved) || self.settings.program.is_some() && agrees_afresh();
        let message = format!(
            "the setup sheet {name} does not agree with this scene, so the frames and tools on it \
             may not be those that were proven; `proveout plan` on the scene writes it again"
        );
        (!agrees).then(|| Finding::warning(FindingKind::StaleSetup, message))
    }

    /// A scene is planned afresh, so its verdict says nothing of a saved program that now differs.
    fn stale_programs(&self, planned: &Program) -> Vec<Finding> {
        let is_stale = |saved: &&String| {
            let fresh = planned.files.iter().find(|file| file.name == file_name(saved));
            fresh.is_some_and(|fresh| {
                self.files.read(saved).is_ok_and(|bytes| *bytes != *fresh.bytes)
            })
        };
        let warning = |saved: &String| {
            let message = format!(
                "the saved {saved} is not what this scene now plans, and this verdict is not about it; \
                 `proveout plan` on the scene writes it again, and `proveout check` on the file proves it as it is"
            );
            Finding::warning(FindingKind::StaleProgram, message)
        };
        let saved = self.settings.saved.iter().filter(|_| self.settings.program.is_none());
        saved.filter(is_stale).map(warning).collect()
    }
}
