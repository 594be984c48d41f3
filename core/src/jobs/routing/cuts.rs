//! Where a program cuts, and the stock that is assumed from that.

use crate::geometry::{Aabb, Vec3, bounds_of};
use crate::model::{ToolAction, Toolpath};

/// A cut that goes no further than this below Z0, in mm, may be one through to the bed.
const THROUGH: f64 = 0.6;
/// How far assumed stock reaches past the cutter, and below it, in mm.
const RIM: f64 = 5.0;
const FLOOR: f64 = 1.0;

/// A straight piece of the tool's way.
pub(super) struct Piece {
    pub from: Vec3,
    pub to: Vec3,
    pub feed: Option<f64>,
    pub tool: usize,
    pub line: usize,
    /// The tool's axis at its end.
    pub axis: Vec3,
}

impl Piece {
    /// How high its ends are along the tool's axis.
    fn heights(&self) -> [f64; 2] {
        [self.from, self.to].map(|point| point.dot(self.axis))
    }

    fn across(&self) -> f64 {
        (self.to - self.from).reject_from_normalized(self.axis).length()
    }
}

pub(super) struct Cuts {
    pub pieces: Vec<Piece>,
}

impl Cuts {
    pub fn of(path: &Toolpath) -> Self {
        let (mut pieces, mut at, mut tool) = (Vec::new(), None, 0);
        for step in &path.flattened(0.05).steps {
            match step.action {
                ToolAction::ChangeTool(index) => tool = index,
                ToolAction::Move(to) => {
                    let from = at.replace(to.tip).unwrap_or(to.tip);
                    pieces.push(Piece {
                        from,
                        to: to.tip,
                        feed: to.feed,
                        tool,
                        line: step.line,
                        axis: to.axis,
                    });
                }
                _ => {}
            }
        }
        Self { pieces }
    }

    pub fn feeds(&self) -> impl Iterator<Item = &Piece> {
        self.pieces.iter().filter(|piece| piece.feed.is_some())
    }

    /// The box around all moves.
    pub fn bounds(&self) -> Aabb {
        bounds_of(self.pieces.iter().map(|piece| piece.to))
    }

    /// The box around the feeds that go below `top`.
    pub fn bounds_below(&self, top: f64) -> Aabb {
        let low = self.feeds().filter(|piece| piece.heights()[0].min(piece.heights()[1]) <= top);
        bounds_of(low.flat_map(|piece| [piece.from, piece.to]))
    }

    /// The lowest that one tool goes, or any.
    pub fn lowest(&self, tool: Option<usize>) -> f64 {
        let own = self.feeds().filter(|piece| tool.is_none_or(|tool| tool == piece.tool));
        own.map(|piece| piece.heights()[1]).fold(f64::INFINITY, f64::min)
    }

    /// In mm/s.
    pub fn fastest(&self) -> f64 {
        self.feeds().filter_map(|piece| piece.feed).fold(0.0, f64::max)
    }

    /// The height of the stock's top: Z0, unless the cutting is done above that, as it is when the
    /// zero is on the bed. Then it is a little over the highest cut.
    pub fn likely_top(&self) -> f64 {
        let level = |piece: &&Piece| {
            piece.across() > 0.0 && (piece.heights()[0] - piece.heights()[1]).abs() < 0.1
        };
        let lowest = self.lowest(None);
        let rapids = self.pieces.iter().filter(|piece| piece.feed.is_none()).filter(level);
        let clear = rapids.map(|piece| piece.heights()[1]).filter(|&z| z > lowest + THROUGH);
        let clear = clear.fold(f64::INFINITY, f64::min);
        let sideways =
            || self.feeds().filter(|piece| piece.across() > 0.0 && piece.heights()[1] < clear);
        let above: f64 =
            sideways().filter(|piece| piece.heights()[1] > 0.0).map(Piece::across).sum();
        if lowest < -THROUGH
            || (lowest < 0.0 && above <= 0.4 * sideways().map(Piece::across).sum::<f64>())
        {
            return 0.0;
        }
        let highest = sideways().map(|piece| piece.heights()[1]).fold(lowest, f64::max);
        (highest + FLOOR).min(highest.midpoint(clear))
    }

    /// The corners of a block round the cuts of cutters up to this `diameter`.
    pub fn likely_block(&self, diameter: f64) -> [Vec3; 2] {
        let top = self.likely_top();
        let (cuts, rim) = (self.bounds_below(top), diameter / 2.0 + RIM);
        let bottom = cuts.mins.z.min(top) - FLOOR;
        [(cuts.mins - rim).floor().with_z(bottom), (cuts.maxs + rim).ceil().with_z(top)]
    }
}
