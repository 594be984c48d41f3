//! What a router's program says of itself, before it is given a machine: its moves, stock and tools.

mod cam;
mod recognise;
mod survey;
#[cfg(test)]
mod tests;
mod tool;

pub use cam::{Notes, tool_table};
pub use recognise::recognises;
pub use survey::Survey;
pub use tool::ToolNote;

use crate::formats::gcode::words;
use crate::geometry::Vec3;
use crate::machines::table::{Controller, Stored, StoredTool};
use crate::model::Cutter;
use crate::{InputError, Result};

/// The dialects that a program is tried in, the narrowest first.
pub const DIALECTS: [Controller; 4] =
    [Controller::Grbl, Controller::GrblHal, Controller::LinuxCnc, Controller::Marlin];
const MAX_TOOLS: usize = 200;

/// What the user says about a program. It counts for more than what the program says.
#[derive(Default)]
pub struct Given {
    /// The target; with none, the program's own dialect is.
    pub controller: Option<Controller>,
    /// Whether a program that states no unit is in inches.
    pub is_in_inches: bool,
    /// A note with no number is about every tool. Earlier ones count for more.
    pub tools: Vec<ToolNote>,
    pub other_zeros: Vec<(usize, Vec3)>,
}

/// A program, with all that is known of it.
pub struct Routed {
    pub survey: Survey,
    pub notes: Notes,
    /// Whether it has an `M5` or a speed, and so means to work the spindle itself.
    pub mentions_spindle: bool,
    /// Those of the survey in its order, and then any other that the program names.
    pub tools: Vec<ToolNote>,
}

fn mentions_spindle(text: &str) -> bool {
    let mut given = text.lines().flat_map(|line| words(line).flatten());
    given.any(|word| matches!((word.letter, word.value), (b'M', Some(5.0)) | (b'S', Some(1.0..))))
}

pub fn read(text: &str, given: &Given) -> Result<Routed> {
    let notes = Notes::of(text, if given.is_in_inches { 25.4 } else { 1.0 });
    let known = |number: u32, own: Option<&ToolNote>| {
        let users = given.tools.iter().filter(|tool| tool.number.is_none_or(|own| own == number));
        let listed = notes.tools.iter().filter(|tool| tool.number == Some(number));
        let all = users.chain(listed).chain(own).copied();
        ToolNote { number: Some(number), ..all.fold(ToolNote::default(), ToolNote::or) }
    };
    // Cutter compensation needs the diameters before the program can be followed.
    let mut named = vec![0];
    for word in text.lines().flat_map(|line| words(line).flatten()) {
        let number =
            word.value.filter(|_| b"TDH".contains(&word.letter)).map(|number| number as u32);
        named.extend(number.filter(|number| named.len() < MAX_TOOLS && !named.contains(number)));
    }
    let point = |&number: &u32| {
        let diameter = known(number, None).diameter;
        let cutter = Cutter { diameter: diameter.unwrap_or(0.0), length: 0.0, ..Cutter::default() };
        StoredTool { number, cutter, offset: 0.0, is_diameter_known: diameter.is_some() }
    };
    let stored = Stored {
        tools: named.iter().map(point).collect(),
        other_zeros: given.other_zeros.clone(),
        is_in_inches: given.is_in_inches,
        ..Stored::default()
    };
    let controllers = given.controller.as_ref().map_or(&DIALECTS[..], std::slice::from_ref);
    let survey = Survey::of(text, controllers, &stored)?;
    if survey.tools.len() > MAX_TOOLS / 4 {
        return Err(InputError::new(format!("the program uses more than {} tools", MAX_TOOLS / 4)));
    }

    // A comment with no number is about the tool that is taken up next.
    let mut since = 0;
    let mut used = |&(number, line): &(u32, u32)| {
        let lines = std::mem::replace(&mut since, line)..line;
        known(
            number,
            notes.tools.iter().rfind(|tool| tool.number.is_none() && lines.contains(&tool.line)),
        )
    };
    let mut tools: Vec<ToolNote> = survey.tools.iter().map(&mut used).collect();
    named.retain(|&number| survey.tools.iter().all(|&(own, _)| own != number));
    tools.extend(
        named.into_iter().map(|number| known(number, None)).filter(|tool| tool.diameter.is_some()),
    );
    Ok(Routed { survey, notes, tools, mentions_spindle: mentions_spindle(text) })
}
