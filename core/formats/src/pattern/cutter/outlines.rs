//! Which closed lines are outlines, and which are the seams, darts and cut-outs inside them.

use super::super::piece::{LeftOut, Pattern};
use super::super::settings::Inner;
use super::super::sketch::{Purpose, Role, Sketch};
use super::joining::strays;
use super::loops::{Loop, PIECE_SIZED, WIDEST_ALLOWANCE, loops};
use crate::geometry::polygon::ring;
use crate::{InputError, Result};

const MAX_RINGS: usize = 50_000;
const MAX_LISTED: usize = 20;

/// An outline and the closed lines that lie on it.
pub(super) struct Family<'a> {
    pub outer: Loop<'a>,
    pub seam: Option<Loop<'a>>,
    pub holes: Vec<Loop<'a>>,
    pub darts: Vec<Loop<'a>>,
    /// How many other lines might have been cut-outs.
    pub marks: usize,
    /// Why it cannot be cut.
    pub trouble: Option<String>,
    /// It has a seam line, if only along a part of its edge.
    is_sewn: bool,
}

/// In the order of the file.
pub(super) fn families<'a>(
    sketch: &'a Sketch,
    inner: Inner,
    pattern: &mut Pattern,
) -> Result<Vec<Family<'a>>> {
    let loops = loops(&sketch.strokes);
    if loops.len() > MAX_RINGS {
        return Err(InputError::new(format!("the drawing has more than {MAX_RINGS} closed lines")));
    }
    let least_area = match sketch.purpose {
        Purpose::Drawing | Purpose::Part => 50.0,
        Purpose::Print | Purpose::Marker => 400.0,
    };
    let mut families: Vec<Family> = Vec::new();
    for this in &loops {
        let is_around = |family: &&mut Family| {
            let is_in_hole = |hole: &Loop| hole.holds(this) && this.area < 0.999 * hole.area;
            // A seam that is stated may stray over its outline, as at the legs of a dart.
            let is_stated = sketch.purpose == Purpose::Part
                && family.outer.bounds.contains(this.bounds.centre());
            (is_stated || family.outer.holds(this)) && !family.holes.iter().any(is_in_hole)
        };
        // Lettering that was turned into outlines is filled, where the pieces are not.
        let is_lettering = this.stroke.fill.is_some()
            && loops[0].stroke.fill.is_none()
            && this.area < 3.0 * PIECE_SIZED;
        let is_large = !is_lettering && (this.area >= least_area || this.is_wide());
        match families.iter_mut().rfind(is_around) {
            Some(family) => family.take(*this, sketch.purpose, inner),
            None if is_large && !matches!(this.stroke.role, Role::Internal | Role::Seam) => {
                let (holes, darts) = (Vec::new(), Vec::new());
                families.push(Family {
                    outer: *this,
                    seam: None,
                    holes,
                    darts,
                    marks: 0,
                    trouble: None,
                    is_sewn: false,
                });
            }
            None => {}
        }
    }
    if families.iter().any(|family| family.seam.is_some_and(|seam| seam.stroke.role != Role::Seam))
    {
        pattern.note("where a second line runs just inside the outline, the outer is cut and the inner is the seam".to_owned());
    }
    let marks: usize = families.iter().map(|family| family.marks).sum();
    if marks > 0 {
        pattern.note(format!(
            "{marks} closed lines inside pieces are taken as marks; --inner cut cuts them"
        ));
    }
    report_open_lines(sketch, &mut families, pattern);
    families.sort_by_key(|family| family.outer.stroke.path);
    Ok(families)
}

/// An outline that stays open is left out, and so is its seam line, which is too small to cut.
fn report_open_lines(sketch: &Sketch, families: &mut [Family], pattern: &mut Pattern) {
    let open =
        strays(&sketch.strokes).into_iter().map(|index| Loop::new(index, &sketch.strokes[index]));
    for (count, line) in open.filter(|line| line.area > PIECE_SIZED).enumerate() {
        let [from, to] = line.stroke.ends();
        let why = format!(
            "its outline has a gap of {:.1} mm at {:.0}, {:.0}",
            from.distance(to),
            from.x,
            from.y
        );
        match families
            .iter_mut()
            .find(|family| family.outer.area > 0.4 * line.area && line.holds(&family.outer))
        {
            Some(family) => family.trouble = Some(why),
            None if count < MAX_LISTED => {
                let name = Some(line.stroke.name.clone()).filter(|name| !name.is_empty());
                pattern
                    .left_out
                    .push(LeftOut { name: name.unwrap_or(line.describe("the line")), why });
            }
            None => {}
        }
    }
}

impl<'a> Family<'a> {
    /// Gives a closed line that lies on the piece its place.
    fn take(&mut self, this: Loop<'a>, purpose: Purpose, inner: Inner) {
        let (own, outer) = (this.stroke, self.outer.stroke);
        // A group's name is every line's in it, so "front with darts" makes no line a dart.
        let role = if own.role == outer.role { Role::Line } else { own.role };
        let is_compound = own.path == outer.path && outer.role != Role::Allowance;
        let is_window = role == Role::CutOut || is_compound && outer.fill.is_some();
        let is_alike = own.dash.is_empty() && (outer.fill.is_some() || own.fill.is_none());
        let may_be_seam =
            !is_window && !self.is_sewn && (inner != Inner::Cut || role == Role::Seam);
        if this.area > 0.999 * self.outer.area && role != Role::Seam {
            return;
        }
        let is_cut = match inner {
            _ if role == Role::Internal => false,
            Inner::Ignore => false,
            Inner::Cut => is_window || is_compound || is_alike,
            Inner::Auto => {
                is_window
                    || purpose == Purpose::Drawing && (is_compound || is_alike && !self.is_sewn)
            }
        };
        if role == Role::Seam || may_be_seam && self.is_seam(&this) {
            self.seam = self.seam.or(Some(this));
            self.is_sewn = true;
        } else if may_be_seam
            && this.area > 0.15 * self.outer.area
            && this.course_in(&self.outer).parallel > 0.55
        {
            self.is_sewn = true;
        } else if !is_window && inner != Inner::Cut && (role == Role::Dart || is_dart(&this)) {
            self.darts.push(this);
        } else if is_cut {
            self.holes.push(this);
        } else if is_alike && role != Role::Internal && this.area > 50.0 {
            self.marks += 1;
        }
    }

    fn is_seam(&self, this: &Loop) -> bool {
        let (outer, share) = (&self.outer, this.area / self.outer.area);
        let inset = (this.bounds.min - outer.bounds.min).max(outer.bounds.max - this.bounds.max);
        let is_near = inset.max_element() < WIDEST_ALLOWANCE;
        match this.stroke.role {
            Role::Internal => is_near && share > 0.4 && this.course_in(outer).parallel > 0.5,
            _ if outer.stroke.role == Role::Allowance => share > 0.25,
            _ => is_near && (share > 0.4 || share > 0.15 && this.course_in(outer).parallel > 0.85),
        }
    }
}

/// A long diamond or triangle, which comes to a sharp point.
fn is_dart(this: &Loop) -> bool {
    let corners = ring::simplified(this.ring, 1.5);
    let count = corners.len();
    let is_point = |at: usize| {
        let [back, on] = [count - 1, 1].map(|by| corners[(at + by) % count] - corners[at]);
        back.length().min(on.length()) > 25.0 && back.angle_to(on).abs() < 0.55
    };
    (3..=8).contains(&count) && (0..count).any(is_point)
}
