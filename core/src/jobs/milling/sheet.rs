//! The setup sheet: what to enter on the pendant before the programs are run.

use super::placement;
use super::points::Section;
use crate::controllers::fanuc::{System, batches};
use crate::formats::ls::Listing;
use crate::machines::fanuc::as_entered;
use crate::model::{Axes, Cell, Cutter, ToolAction};

/// The programs' user frame, and where they begin.
pub struct Start {
    pub user_frame: u32,
    pub home: Axes,
}

pub fn write(
    start: &Start,
    cell: &Cell,
    system: &System,
    cutters: &[Option<Cutter>],
    sections: &[Section],
    listings: &[Listing],
    notes: &[String],
) -> String {
    let row = |label: String, values: &[f64]| {
        format!(
            "  {label:<8}{}",
            values.iter().map(|value| format!("{value:11.3}")).collect::<String>()
        )
    };
    let heading = |names: [&str; 6]| {
        format!("  {:8}{}", "", names.map(|name| format!("{name:>11}")).concat())
    };
    let controller = &system.controller;
    let mut lines = vec![
        format!("SETUP SHEET for {}, FANUC {}", listings[0].name, system.robot.model),
        String::new(),
    ];

    lines.push("Frames: MENU > SETUP > Frames, by direct entry, in mm and degrees".to_owned());
    lines.push(heading(["X", "Y", "Z", "W", "P", "R"]));
    lines.extend(
        controller
            .user_frames
            .get(&start.user_frame)
            .map(|frame| row(format!("UF {}", start.user_frame), frame)),
    );
    let tool_frame =
        |number: &u32| Some(row(format!("UT {number}"), controller.tool_frames.get(number)?));
    lines.extend(system.tool_frames.iter().filter_map(tool_frame));
    lines.push(
        "  The user frame is the origin of the tool path. The proof holds for these values: if the"
            .to_owned(),
    );
    lines.push(
        "  frames that you measure differ, put them into the scene and post again.".to_owned(),
    );
    let (robot, has_table) = (&system.robot, system.robot.mechanism.work_frame > 0);
    if robot.backup.is_none() {
        lines.push(format!(
            "  The world's origin is on the J1 axis, {:.0} mm above the floor.",
            robot.world().translation.z
        ));
    }
    if has_table {
        lines.push(
            "  The user frame is the work's with the turntable at zero, and does not turn with it."
                .to_owned(),
        );
    }
    lines.extend(
        placement::stand_height(cell)
            .map(|top| format!("  The stand under the work may be {top:.0} mm high at most.")),
    );
    if system.tool_frames.iter().any(|&number| number > 10) {
        lines.push(
            "  A controller has 10 tool frames until $SCR.$MAXNUMUTOOL is raised.".to_owned(),
        );
    }

    lines.extend([
        String::new(),
        match &controller.tool_change {
            Some(program) => {
                format!("Tools, in order. The program calls {program} at home for each.")
            }
            None => "Tools, in order. The program pauses at home for each change.".to_owned(),
        },
    ]);
    for section in sections {
        let Some(cutter) = &cutters[section.tool] else { continue };
        let speed = |(_, event): &(usize, ToolAction)| match event {
            ToolAction::Power(rpm) if rpm.abs() > 1.0 => Some(format!(
                ", {:.0} rpm{}",
                rpm.abs(),
                if *rpm < 0.0 { " anticlockwise" } else { "" }
            )),
            _ => None,
        };
        let speeds: String = section.events.iter().filter_map(speed).take(10).collect();
        let (number, shape) = (system.tool_frames[section.tool], cutter.shape());
        lines.push(format!(
            "  UT {number}: {shape}, {} mm out of the holder, {} mm of flute{speeds}",
            cutter.length, cutter.flute_length
        ));
    }
    lines.push(match controller.spindle_output {
        Some(output) if let Some(speed) = controller.speed_output => {
            format!("  DO[{output}] switches the spindle, and GO[{speed}] sets its speed. Set any coolant yourself.")
        }
        Some(output) => {
            format!("  DO[{output}] switches the spindle. Set its speed and any coolant yourself.")
        }
        None => "  The program does not switch the spindle (--spindle-output): start it yourself."
            .to_owned(),
    });

    lines.extend([
        String::new(),
        "Home: jog here first. The way from anywhere else is not proven.".to_owned(),
    ]);
    let (home, joints) = (start.home, as_entered(robot.pendant(&start.home)));
    lines.extend([heading(["J1", "J2", "J3", "J4", "J5", "J6"]), row(String::new(), &joints)]);
    lines.extend(robot.other_axes.iter().map(|&(index, _)| {
        let joint = &robot.mechanism.joints[index];
        format!("  {} at {:.3}{}", joint.name, joint.shown(home[index]), joint.unit())
    }));

    lines.extend([String::new(), format!("Programs: start {}.", listings[0].name)]);
    let batches = batches(listings);
    for (number, batch) in (1..).zip(&batches) {
        let names: Vec<&str> = batch.iter().map(|&file| listings[file].name.as_str()).collect();
        let size = batch.iter().map(|&file| listings[file].memory()).sum::<usize>().div_ceil(1000);
        lines.push(format!("  Batch {number}, about {size} kB: {}", names.join(" ")));
    }
    if batches.len() > 1 {
        lines.push("  At each LOAD BATCH message, delete the last batch's parts, load the next, and resume.".to_owned());
    }
    if !notes.is_empty() {
        lines.extend([String::new(), "Assumed".to_owned()]);
        lines
            .extend(notes.iter().map(|note| format!("  {}", crate::formats::text::one_line(note))));
    }
    lines.join("\n") + "\n"
}
