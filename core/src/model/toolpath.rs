//! What a job wants the tool to do, before any machine is chosen.

use crate::geometry::{CircularArc, Vec3};

/// The tool's way through a job, in the frame of the work. A job plans it, and a controller writes
/// it as a program. It is never verified: the program is.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Toolpath {
    pub steps: Vec<ToolStep>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct ToolStep {
    /// The line of the user's file that asked for it, counted from 1; 0 where a planner made it.
    pub line: usize,
    pub action: ToolAction,
}

#[derive(Debug, Clone, PartialEq)]
pub enum ToolAction {
    Move(ToolMove),
    /// Takes up one of the job's tools, by its place in their list.
    ChangeTool(usize),
    /// Sets the tool to work, and zero stops it. A laser's level is a share of its full power, a
    /// spindle's is in revolutions a minute and negative for anticlockwise, and a pen's or a
    /// knife's is 1.
    Power(f64),
    /// Switches what helps the tool: coolant, air assist or a vacuum.
    Coolant(bool),
    /// Waits so many seconds.
    Dwell(f64),
    /// Waits for the operator.
    Stop,
    /// Tells the program's reader what comes next.
    Comment(String),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ToolMove {
    /// Where the tool centre point goes.
    pub tip: Vec3,
    /// A unit vector from the tip to the holder.
    pub axis: Vec3,
    /// In mm/s; none for a rapid.
    pub feed: Option<f64>,
    /// The move is straight without one.
    pub arc: Option<ToolArc>,
}

/// The circle that a move follows, anticlockwise about `normal`.
pub type ToolArc = CircularArc;

impl ToolMove {
    /// A straight move with the tool upright.
    pub fn upright(tip: Vec3, feed: Option<f64>) -> Self {
        Self { tip, axis: Vec3::Z, feed, arc: None }
    }
}

impl Toolpath {
    /// Adds a step that comes from no line of a file.
    pub fn push(&mut self, action: ToolAction) {
        self.steps.push(ToolStep { line: 0, action });
    }

    /// Goes to the first point, and works along the rest with the tool upright and at `power`.
    pub fn stroke(&mut self, points: impl IntoIterator<Item = Vec3>, power: f64, feed: f64) {
        let mut points = points.into_iter();
        let Some(start) = points.next() else { return };
        self.push(ToolAction::Move(ToolMove::upright(start, None)));
        self.push(ToolAction::Power(power));
        points.for_each(|tip| self.push(ToolAction::Move(ToolMove::upright(tip, Some(feed)))));
        self.push(ToolAction::Power(0.0));
    }

    /// The same path, with each arc as chords that stay within `tolerance` of it.
    #[must_use]
    pub fn flattened(&self, tolerance: f64) -> Self {
        let (mut steps, mut at) = (Vec::with_capacity(self.steps.len()), None);
        for step in &self.steps {
            let ToolAction::Move(to) = step.action else {
                steps.push(step.clone());
                continue;
            };
            let between = to.arc.zip(at.replace(to.tip)).into_iter().flat_map(|(arc, from)| {
                let count = arc.chords(from, tolerance).min(10_000);
                (1..count).map(move |chord| arc.point(from, to.tip, chord as f64 / count as f64))
            });
            let straight = |tip| ToolAction::Move(ToolMove { tip, arc: None, ..to });
            let actions = between.chain([to.tip]).map(straight);
            steps.extend(actions.map(|action| ToolStep { line: step.line, action }));
        }
        Self { steps }
    }

    pub fn moves(&self) -> impl Iterator<Item = &ToolMove> {
        self.steps.iter().filter_map(|step| match &step.action {
            ToolAction::Move(to) => Some(to),
            _ => None,
        })
    }
}
