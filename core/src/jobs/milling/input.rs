//! A CAM system's file as a tool path. A new kind of file is registered here.

use crate::controllers::gcode::router::{self, Given, Routed, ToolNote};
use crate::formats::apt::{self, Action, Move, Reading};
use crate::formats::text;
use crate::model::{ToolAction, ToolMove, ToolStep, Toolpath};
use crate::{InputError, Result};

/// All that a milling job knows of its input.
pub struct Input {
    /// A comment in it marks the start of an operation.
    pub toolpath: Toolpath,
    /// What [`ToolAction::ChangeTool`] counts.
    pub tools: Vec<apt::Tool>,
    /// How many points the file names.
    pub gotos: usize,
    /// The first line that turns a table.
    pub table_line: Option<usize>,
    /// What the file left open, and how it was taken.
    pub assumed: Vec<String>,
}

pub fn read(bytes: &[u8], reading: &Reading) -> Result<Input> {
    if !apt::recognises(bytes) && router::recognises(bytes) {
        return gcode(bytes, reading);
    }
    let apt::ClFile { steps, tools, gotos, table_line, assumed, .. } = apt::read(bytes, reading)?;
    let step = |apt::Step { line, action }| {
        let action = match action {
            Action::Move(Move { tip, axis, feed, arc }) => {
                ToolAction::Move(ToolMove { tip, axis, feed, arc })
            }
            Action::Tool(index) => ToolAction::ChangeTool(index),
            Action::SpindleSpeed(rpm) => ToolAction::Power(rpm),
            Action::Dwell(seconds) => ToolAction::Dwell(seconds),
            Action::Stop => ToolAction::Stop,
            Action::Operation => ToolAction::Comment("Next operation".to_owned()),
        };
        ToolStep { line, action }
    };
    Ok(Input {
        toolpath: Toolpath { steps: steps.into_iter().map(step).collect() },
        tools,
        gotos,
        table_line,
        assumed,
    })
}

/// A router's program, in its own dialect.
fn gcode(bytes: &[u8], reading: &Reading) -> Result<Input> {
    let given = Given { is_in_inches: reading.units == Some(apt::Units::Inch), ..Given::default() };
    let Routed { survey, notes, tools, .. } = router::read(&text::decode(bytes)?.content, &given)?;
    if let Some((line, why)) = survey.rejections.into_iter().next() {
        return Err(InputError::new(why).at_line(line as usize));
    }
    let mut toolpath = survey.toolpath;
    if survey.turns {
        let leans =
            |step: &&ToolStep| matches!(step.action, ToolAction::Move(to) if to.axis.z < 1.0);
        let line = toolpath.steps.iter().find(leans).map_or(1, |step| step.line);
        let error =
            InputError::new("A turns the work, and the program does not say about which line");
        return Err(error
            .at_line(line)
            .with_hint("post the CAM system's tool path, as APT or CLS"));
    }
    for step in &mut toolpath.steps {
        if let ToolAction::Move(ToolMove { feed: Some(feed), .. }) = &mut step.action {
            *feed = reading.feed_mm_min.map_or(*feed, |own| own / 60.0);
        }
    }
    let tool = |note: &ToolNote| apt::Tool {
        number: note.number,
        diameter: note.diameter,
        corner_radius: note.corner_radius.unwrap_or(0.0),
        point_length: note.diameter.map_or(0.0, |diameter| note.point_length(diameter)),
        taper: note.taper.unwrap_or(0.0),
        ..apt::Tool::default()
    };
    let unit = (notes.unit.is_none() && reading.units.is_none())
        .then_some("the program states no unit, and is read in mm (--units)");
    Ok(Input {
        gotos: toolpath.moves().count(),
        toolpath,
        table_line: None,
        tools: tools[..survey.tools.len()].iter().map(tool).collect(),
        assumed: unit.into_iter().map(String::from).collect(),
    })
}
