//! The nozzle, head and gantry, swept along one straight move, against one upright column.
//!
//! Each part is taken to reach up without end, and each column down to the bed. So a part hits a
//! column exactly when their outlines meet on the stretch where it is lower than the column's top.

use crate::geometry::{Vec2, Vec3};
use crate::machines::printer::{Kinematics, Printer};

/// Longer than any gantry.
const BEAM: f64 = 1e5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Nozzle,
    Head,
    Gantry,
}

impl Part {
    pub fn name(self) -> &'static str {
        match self {
            Self::Nozzle => "nozzle",
            Self::Head => "head",
            Self::Gantry => "gantry",
        }
    }
}

/// A convex outline, anticlockwise, or the two ends of a bead.
pub(super) struct Column<'a> {
    pub outline: &'a [Vec2],
    /// How much wider it is than its outline.
    pub radius: f64,
    pub top: f64,
    /// The nozzle may brush through what is above this.
    pub firm_top: f64,
}

/// The part of the printer that hits a column, how far through the move it first can, and by how
/// much it is too low.
pub(super) type Hit = (Part, f64, f64);

pub(super) struct Sweep<'a> {
    pub printer: &'a Printer,
    pub from: Vec3,
    pub to: Vec3,
    /// The radius of a circle that the head is taken to fill as well.
    pub circle: Option<f64>,
}

impl Sweep<'_> {
    /// Whether anything this high could be hit, wherever it stands.
    #[inline]
    pub fn is_below(&self, top: f64, firm_top: f64) -> bool {
        let head = &self.printer.head;
        self.from.z.min(self.to.z) < firm_top.max(top - head.clearance.min(head.gantry_height))
    }

    pub fn hit(&self, column: &Column) -> Option<Hit> {
        let head = &self.printer.head;
        let lowest = self.from.z.min(self.to.z);
        let [front, back] = head.gantry_y;
        // A delta's arms come down from every side.
        let is_delta = matches!(self.printer.kinematics, Kinematics::Delta(_));
        let [front, back] = if is_delta { [-BEAM, BEAM] } else { [front, back] };
        let blocks = [
            (Part::Head, head.clearance, head.outline.low(), head.outline.high()),
            (Part::Gantry, head.gantry_height, Vec2::new(-BEAM, front), Vec2::new(BEAM, back)),
        ];
        if let Some((share, ends)) = self.stretch_below(column.firm_top) {
            let cone = head.tip_radius + (column.top - lowest).min(head.clearance);
            if distance(ends, column.outline) < cone + column.radius {
                return Some((Part::Nozzle, share, column.top - lowest));
            }
        }
        if let Some(radius) = self.circle
            && let Some((share, ends)) = self.stretch_below(column.top - head.clearance)
            && distance(ends, column.outline) < radius
        {
            return Some((Part::Head, share, column.top - head.clearance - lowest));
        }
        blocks.into_iter().find_map(|(part, height, low, high)| {
            let (share, ends) = self.stretch_below(column.top - height)?;
            let touches = overlaps(ends, low - column.radius, high + column.radius, column.outline);
            touches.then_some((part, share, column.top - height - lowest))
        })
    }

    /// As [`Self::hit`], with the moment at which the contact begins.
    pub fn first_hit(&self, column: &Column) -> Option<Hit> {
        let (part, mut clear, amount) = self.hit(column)?;
        let mut touching = 1.0;
        for _ in 0..10 {
            let middle = f64::midpoint(clear, touching);
            match (Self { to: self.from.lerp(self.to, middle), ..*self }).hit(column) {
                Some(_) => touching = middle,
                None => clear = middle,
            }
        }
        Some((part, touching, amount))
    }

    /// Where the tip gets lower than `z`, and the ends of that stretch.
    pub fn stretch_below(&self, z: f64) -> Option<(f64, [Vec2; 2])> {
        let (from, to) = (self.from, self.to);
        let crossing = (z - from.z) / (to.z - from.z);
        let shares = match (from.z < z, to.z < z) {
            (false, false) => return None,
            (true, true) => [0.0, 1.0],
            (true, false) => [0.0, crossing],
            (false, true) => [crossing, 1.0],
        };
        Some((shares[0], shares.map(|share| from.lerp(to, share).truncate())))
    }
}

fn edges(outline: &[Vec2]) -> impl Iterator<Item = [Vec2; 2]> {
    (0..outline.len()).map(|corner| [outline[corner], outline[(corner + 1) % outline.len()]])
}

/// Whether a rectangle that is carried along a segment meets a convex outline.
pub(super) fn overlaps([from, to]: [Vec2; 2], low: Vec2, high: Vec2, outline: &[Vec2]) -> bool {
    let (centre, half) = ((low + high) / 2.0, (high - low) / 2.0);
    let separates = |axis: Vec2| {
        let (start, end, size) =
            (axis.dot(from + centre), axis.dot(to + centre), axis.abs().dot(half));
        let along = || outline.iter().map(|&corner| axis.dot(corner));
        along().all(|at| at > start.max(end) + size) || along().all(|at| at < start.min(end) - size)
    };
    let normals = edges(outline).map(|[start, end]| (end - start).perp());
    ![Vec2::X, Vec2::Y, (to - from).perp()].into_iter().chain(normals).any(separates)
}

/// The distance from a segment to a convex outline.
fn distance(ends: [Vec2; 2], outline: &[Vec2]) -> f64 {
    if overlaps(ends, Vec2::ZERO, Vec2::ZERO, outline) {
        return 0.0;
    }
    let to_segment = |point: Vec2, [start, end]: [Vec2; 2]| {
        let way = end - start;
        let share = (point - start).dot(way) / way.length_squared().max(f64::MIN_POSITIVE);
        point.distance(start + way * share.clamp(0.0, 1.0))
    };
    let gaps = edges(outline).flat_map(|edge| {
        [to_segment(edge[0], ends), to_segment(ends[0], edge), to_segment(ends[1], edge)]
    });
    gaps.fold(f64::INFINITY, f64::min)
}
