//! A CAM system's file as a tool path. A new kind of file is registered here.

use crate::Result;
use crate::formats::apt::{self, Action, Move, Reading};
use crate::model::{ToolAction, ToolMove, ToolStep, Toolpath};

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
