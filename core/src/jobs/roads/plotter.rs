//! Roads on a gantry, which holds the pen upright: where the model goes, and the toolpath for it.

use super::settings::Roads;
use crate::files::has_extension;
use crate::formats::{ron, text};
use crate::geometry::{Pose, Solid, Surface, Vec2, Vec3};
use crate::jobs::{Place, Setup};
use crate::machines::pen::Pen;
use crate::machines::table::Table;
use crate::model::{Machine, ToolAction, ToolMove, Toolpath, rounded};
use crate::{InputError, Result};

/// The first line of a program.
const TITLE: &str = "Drawn by a 3D pen on a gantry";

/// Whether a program was written here.
pub(crate) fn recognises(program: &[u8]) -> bool {
    text::decode(&program[..program.len().min(200)]).is_ok_and(|head| head.content.contains(TITLE))
}

/// The gantry that a job is for; `None` if it is for another kind of machine.
pub(super) fn load(job: &Roads, setup: &Setup) -> Result<Option<(Table, Machine)>> {
    let is_own = setup.given_program()?.is_some_and(|program| recognises(program.main()));
    let (files, machine) = (&setup.files, setup.machine.as_deref().or(is_own.then_some("plotter")));
    let Some(name) = machine.filter(|name| !has_extension(name, "urdf")) else { return Ok(None) };
    if ron::kind_of(&files.read(&files.machine_file(name)?)?).as_deref() != Some("Table") {
        return Ok(None);
    }
    let (table, pen) = (Table::load(files, name)?, &job.pen);
    let has_flange =
        pen.tip.is_some() || pen.mount_stl.is_some() || pen.axis != Pen::default().axis;
    let (fault, hint) = if table.pen().is_none() {
        ("carries no pen", "this job needs an arm such as mycobot280, or a gantry such as plotter")
    } else if has_flange || job.calibration.is_some() || job.base_height.is_some() {
        (
            "is not an arm",
            "leave out the calibration, the base height, and the pen's tip, axis and mount",
        )
    } else if pen.feed.toggles {
        ("cannot work a feed button that toggles", "use a pen that feeds while its button is held")
    } else {
        let mut machine = table.machine();
        machine.tools = vec![pen.read_shape(files)?.held_upright(machine.mechanism.flange_frame)];
        return Ok(Some((table, machine)));
    };
    Err(InputError::new(format!("the machine {} {fault}", table.name)).with_hint(hint))
}

/// The top of the bed, under the whole of the travel.
pub(super) fn bed(table: &Table) -> Solid {
    Solid::cuboid(Vec3::new(-20.0, -20.0, -1.0), (Vec2::from(table.travel) + 20.0).extend(0.0))
}

/// In the middle of the bed, and turned by a quarter if it fits only so.
pub(super) fn place(table: &Table, terrain: &Surface) -> Place {
    let (travel, size) = (Vec2::from(table.travel), terrain.bounds().extents().truncate());
    let fits = |size: Vec2| size.cmple(travel).all();
    let quarter = if !fits(size) && fits(Vec2::new(size.y, size.x)) { 90.0 } else { 0.0 };
    let turned = Place { at: [0.0; 3], turn: [0.0, 0.0, quarter] };
    let model = terrain.bounds().transform_by(&turned.pose());
    // Whole millimetres, so that the model can be put there with a ruler.
    let corner = ((travel - model.extents().truncate()) / 2.0 + 1e-6).floor();
    Place { at: (corner.extend(0.0) - model.mins).to_array().map(rounded), ..turned }
}

/// The route as a gantry needs it: from home and back at the top of Z, no faster than its axes go,
/// and with a wait for the plastic to start and to stop. `work` is where the terrain stands.
pub(super) fn toolpath(job: &Roads, table: &Table, work: &Pose, route: &Toolpath) -> Toolpath {
    let ([x, y, top, _], [_, speed, lift_speed, _]) = (table.start(), table.speeds());
    let at_top = |tip: Vec3| work.inverse() * (work * tip).with_z(top);
    let rapid = |tip: Vec3| ToolAction::Move(ToolMove::upright(tip, None));
    let mut toolpath = Toolpath::default();
    toolpath.push(ToolAction::Comment(TITLE.into()));
    let (mut here, mut is_drawing) = (None, false);
    for step in &route.steps {
        match step.action {
            ToolAction::Move(to) => {
                if here.is_none() {
                    toolpath.push(rapid(at_top(to.tip)));
                }
                let is_over_the_top = !is_drawing && (work * to.tip).z > top;
                let tip = if is_over_the_top { at_top(to.tip) } else { to.tip };
                let feed = to.feed.map(|feed| feed.min(speed).min(lift_speed));
                toolpath.push(ToolAction::Move(ToolMove { tip, feed, ..to }));
                here = Some(tip);
            }
            ToolAction::Power(power) => {
                is_drawing = power > 0.0;
                let wait = if is_drawing { job.pen.feed.lead } else { job.pen.feed.lag };
                if job.rehearse.is_none() {
                    toolpath.push(ToolAction::Power(power));
                    toolpath.push(ToolAction::Dwell(wait));
                }
            }
            _ => toolpath.steps.push(step.clone()),
        }
    }
    let home = work.inverse() * Vec3::new(x, y, top);
    here.map(at_top).into_iter().chain([home]).for_each(|tip| toolpath.push(rapid(tip)));
    toolpath
}
