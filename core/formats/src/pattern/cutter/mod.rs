//! Reads a sketch as a cutter would: the one step from lines, layers and labels to pieces, which
//! every format goes through.

mod furniture;
mod joining;
mod labels;
mod loops;
mod marks;
mod outlines;
mod sizes;

pub(super) use marks::{ask_for_fold, straight_edges};
pub(super) use sizes::choose_size;

use self::outlines::Family;
use super::piece::{LeftOut, Pattern, Piece};
use super::settings::ReadSettings;
use super::sketch::{Purpose, Sketch};
use super::wording::Words;
use crate::Result;
use crate::geometry::polygon::Ring;

/// Adds the pieces of `sketch` to `pattern`.
pub(super) fn read(
    mut sketch: Sketch,
    settings: &ReadSettings,
    pattern: &mut Pattern,
) -> Result<()> {
    settings.scale.into_iter().for_each(|factor| sketch.scale(factor));
    sketch
        .strokes
        .retain(|stroke| stroke.points.iter().all(|point| point.abs().max_element() < 1e9));
    joining::unfill_bands(&mut sketch.strokes);
    joining::join(&mut sketch.strokes, |stroke| {
        (stroke.layer.clone(), stroke.colour, stroke.dash.clone())
    });
    let size = sizes::keep_one(&mut sketch, settings, pattern)?.or(sketch.stated.size.clone());
    joining::join(&mut sketch.strokes, |_| ());
    joining::close_on_folds(&mut sketch.strokes);
    furniture::remove(&mut sketch, settings, pattern)?;
    joining::mend(&mut sketch.strokes, pattern);
    joining::add_allowances(&mut sketch.strokes);
    let families = outlines::families(&sketch, settings.inner, pattern)?;
    let words = labels::share_out(&sketch, &families);
    pattern.lacks_allowance |=
        sketch.labels.iter().any(|label| Words::of(&label.text).says_no_allowance());
    // Beside pieces that say how they are cut, a plain box on a printed page is a table or a key.
    let boxes_are_furniture =
        sketch.purpose == Purpose::Print && words.iter().any(|own| own.has_count());
    if sketch.purpose == Purpose::Print && words.iter().any(|own| !own.has_count()) {
        let note = "where no words could be read on a piece, it is cut once and as it is drawn (--cut, --fold)";
        pattern.note(note.to_owned());
    }
    let names = labels::names(&families, &words, pattern.outlines + 1);
    for ((family, words), name) in families.iter().zip(&words).zip(names) {
        pattern.outlines += 1;
        let left_out = |why: String| LeftOut { name: name.clone(), why };
        if boxes_are_furniture
            && !words.has_count()
            && family.seam.is_none()
            && family.outer.is_box()
        {
            pattern.left_out.push(left_out(format!(
                "{}, says nothing of cutting",
                family.outer.describe("the box")
            )));
            continue;
        }
        match outline_of(family, &name) {
            Ok(mut piece) => {
                piece.size.clone_from(&size);
                piece.aliases.extend(
                    sketch
                        .stated
                        .alias
                        .iter()
                        .cloned()
                        .chain([format!("piece {}", pattern.outlines)]),
                );
                marks::annotate(&mut piece, family, &sketch, words);
                let is_counted = words.has_count() || sketch.stated.quantity.is_some();
                if !is_counted && sketch.purpose != Purpose::Marker {
                    pattern.note("a piece whose count is not given is cut once, with no mirrored copy (--cut, --mirrored)".to_owned());
                }
                pattern.pieces.extend(labels::for_each_cloth(piece, &sketch, words));
            }
            Err(why) => pattern.left_out.push(left_out(why)),
        }
    }
    Ok(())
}

/// The piece, or why there is none.
fn outline_of(family: &Family, name: &str) -> std::result::Result<Piece, String> {
    if let Some(trouble) = &family.trouble {
        return Err(trouble.clone());
    }
    let holes: Vec<Ring> = family.holes.iter().map(|hole| hole.ring.to_vec()).collect();
    let mut piece = Piece::new(name, &family.outer.ring.to_vec(), &holes).map_err(|error| {
        format!(
            "{}{}",
            error.message(),
            error.hint().map(|hint| format!("; {hint}")).unwrap_or_default()
        )
    })?;
    piece.seam = family.seam.map(|seam| seam.ring.to_vec());
    piece.darts = family.darts.iter().map(|dart| dart.stroke.points.clone()).collect();
    let reasons = [
        (family.seam.is_some(), "the outer line is cut, and the line inside it is the seam"),
        (!family.darts.is_empty(), "its darts are sewn, not cut"),
        (!family.holes.is_empty(), "closed lines inside it are cut out (--inner)"),
        (family.marks > 0, "other closed lines inside it are marks (--inner)"),
    ];
    piece
        .why
        .extend(reasons.into_iter().filter(|(holds, _)| *holds).map(|(_, why)| why.to_owned()));
    Ok(piece)
}
