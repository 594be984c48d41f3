//! What the interpreter could not follow, moves before homing, and a file that stops short.

use crate::controllers::gcode::Remark;
use crate::controllers::gcode::print::{Event, Print};
use crate::formats::text::quoted;
use crate::{Finding, FindingKind};

/// The findings, and what is not checked.
pub(super) fn check(print: &Print) -> (Vec<Finding>, Vec<String>) {
    let mut findings = Vec::new();
    let (mut unknown, mut sentences) = (Vec::new(), Vec::new());
    for note in &print.notes {
        let mut finding = match &note.event {
            Event::Unhomed(axis) => {
                let axis = ["X", "Y", "Z"][*axis];
                let message =
                    format!("the head moves before {axis} is homed; put G28 before this line");
                Finding::error(FindingKind::NotHomed, message)
            }
            Event::Remark(Remark::NotModelled(name), _) => {
                unknown.push(name.as_str());
                continue;
            }
            Event::Remark(Remark::Unchecked(sentence), _) => {
                sentences.push(sentence.clone());
                continue;
            }
            Event::Remark(remark, _) => describe(remark, print),
            _ => continue,
        };
        if let Event::Remark(_, count @ 2..) = note.event {
            finding.message += &format!(" (first of {count} lines)");
        }
        findings.push(finding.at(note.line as u32, print.time_before(note.moves)));
    }

    let mut unchecked = vec![
        "Whether the print sticks, warps, sags or curls up into the nozzle.".to_owned(),
        "The firmware's own moves in homing and probing, and its bed levelling.".to_owned(),
    ];
    unchecked.extend(sentences);
    if print.printer.klipper.is_none() && print.notes.iter().any(|note| note.event == Event::Pause)
    {
        unchecked.push(
            "The firmware's own moves in a pause, where the file is printed from a card."
                .to_owned(),
        );
    }
    if !unknown.is_empty() {
        unchecked
            .push(format!("The effect of {}, taken not to move the head.", unknown.join(", ")));
    }
    if !print.printer.macros.is_empty() {
        unchecked.push("That the printer's macros do what the profile declares.".to_owned());
    }
    if print.printer.hot_end.nozzles > 1 {
        unchecked.push("Offsets between nozzles, and moves made by a tool change.".to_owned());
    }
    (findings, unchecked)
}

fn describe(remark: &Remark, print: &Print) -> Finding {
    match remark {
        Remark::MayMove(name) | Remark::NotModelled(name) => Finding::error(
            FindingKind::UnknownInstruction,
            format!(
                "{name} is not declared, and may move the machine; say what it does under `macros` in the \
                 profile, or with print --macro '{name}=G28|M109 S210' ('{name}=' if it neither moves nor heats), \
                 or give Klipper's printer.cfg as --machine"
            ),
        ),
        Remark::UnreadableMove(text) => Finding::error(
            FindingKind::Unreadable,
            format!(
                "{} cannot be read as G-code; correct it, or fill in its placeholder",
                quoted(text)
            ),
        ),
        Remark::UnreadableSetting(text) => Finding::warning(
            FindingKind::Unreadable,
            format!(
                "the command is read only up to {}; correct it, or fill in its placeholder",
                quoted(text)
            ),
        ),
        Remark::NoSuchNozzle(nozzle) => Finding::warning(
            FindingKind::NoSuchNozzle,
            format!(
                "nozzle T{nozzle} is heated, but the printer has {}; set hot_end.nozzles in the profile",
                print.printer.hot_end.nozzles
            ),
        ),
        Remark::ExtruderMode => Finding::warning(
            FindingKind::ExtruderMode,
            format!(
                "{:?} firmware would take this E in the other mode after G90 or G91. `run` states the \
                 mode again; to print the file from a card, put M82 or M83 before this line",
                print.printer.firmware
            ),
        ),
        Remark::BadArc => Finding::error(
            FindingKind::BadArc,
            "this arc has no centre, or does not end on its circle; slice again without arcs",
        ),
        Remark::Rejected(rejection) => {
            Finding::error(FindingKind::Unsupported, format!("this line {rejection}"))
        }
        Remark::Stops(why) => {
            Finding::error(FindingKind::Halt, format!("Klipper fails here: {why}"))
        }
        Remark::Skipped(name) => Finding::warning(
            FindingKind::SkippedCommand,
            format!("{} is not a command of this Klipper, which says so and goes on", quoted(name)),
        ),
        Remark::Assumed(what) | Remark::Unchecked(what) => {
            Finding::warning(FindingKind::Assumed, what)
        }
        Remark::Halt => Finding::error(
            FindingKind::Halt,
            "this line halts the printer and loses its position; remove it",
        ),
    }
}

/// A slicer's file that ends with the nozzle hot, and without the slicer's last words, is cut off.
pub(super) fn check_ending(print: &Print) -> Option<Finding> {
    const LAST_WORDS: [&str; 7] = [
        "end of gcode",
        "filament used",
        "build summary",
        "executable_block_end",
        "print time",
        "estimated",
        "config",
    ];
    print.closing.nozzle_targets.iter().find(|&&target| target > 0.0)?;
    let ending = print.text[print.end.offset..].to_ascii_lowercase();
    let last_line = print.end.line as u32 - 1 + ending.lines().count() as u32;
    let finding = match print.header.slicer {
        Some(slicer) if !LAST_WORDS.iter().any(|words| ending.contains(words)) => Finding::error(
            FindingKind::Truncated,
            format!(
                "the file stops before {slicer}'s end code, so it has been cut off; export or copy it again"
            ),
        ),
        _ => Finding::note(
            FindingKind::HeaterLeftOn,
            "the file leaves a nozzle hot, so check that it is whole; `run` switches it off at the end",
        ),
    };
    Some(finding.at(last_line, print.duration()))
}
