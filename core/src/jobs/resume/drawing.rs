//! A drawing goes on from the very line: the pen comes down from above, and its feed starts again.

use super::spliced;
use crate::Result;
use crate::controllers::mycobot::{self, Statement};
use crate::jobs::roads::moves;
use crate::materials::Material;
use crate::model::OutputFile;
use crate::verify::{Outcome, Plan, verify};

pub(super) fn rest_of(job: &Outcome, files: &[OutputFile], line: u32) -> Result<Outcome> {
    let (arm, drawing) = moves::arm_of(job)?;
    let statements = mycobot::read(&files[0].bytes)?;
    let line = line.min(statements.last().map_or(0, |(last, _)| *last));
    let (mut here, mut is_feeding) = (None, false);
    for (_, statement) in statements.iter().take_while(|(number, _)| *number < line) {
        match *statement {
            Statement::Start(target) | Statement::Move { target, .. } => here = Some(target),
            Statement::Feed { on } => is_feeding = on,
            _ => {}
        }
    }
    let material = Material::Drawing(drawing.with_nothing_wanted());
    let prove = |program| verify(Plan { material, ..job.plan_for(program) });
    let Some(here) = here else { return prove(spliced(files, &[], 0)?) };
    let mut approach = match moves::lift(job, here) {
        Some([_, down]) => {
            mycobot::read(down.program().main())?.into_iter().map(|(_, down)| down).collect()
        }
        None => vec![Statement::Start(here)],
    };
    if is_feeding {
        let ms = (arm.feed.lead * 1000.0).ceil().max(1.0) as u32;
        approach.extend([Statement::Feed { on: true }, Statement::Wait { ms }]);
    }
    let text = mycobot::write(&approach);
    let approach: Vec<_> = text.lines().filter(|line| *line != "END").map(String::from).collect();
    prove(spliced(files, &approach, line)?)
}
