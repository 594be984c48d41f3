//! Several sizes in one drawing, told apart by layer, colour, dashes or the way that they nest.

use std::collections::BTreeMap;

use super::super::piece::Pattern;
use super::super::settings::ReadSettings;
use super::super::sketch::{Label, Purpose, Role, Sketch, Stroke};
use super::super::wording::size_named;
use super::loops::{Loop, PIECE_SIZED, loops};
use crate::geometry::polygon::{Rect, ring};
use crate::text::{one_line, quoted};
use crate::{InputError, Result};

/// A size's name is written no further than this from its line, or from its sample in a key, in mm.
const BESIDE: f64 = 12.0;

/// The sizes of a sketch, and the size of each stroke. A stroke of none is common to all.
#[derive(Default)]
struct Sizes {
    names: Vec<String>,
    of_stroke: BTreeMap<usize, usize>,
}

/// The size that was asked for, or else the sample size or the only one.
pub(in super::super) fn choose_size(
    sizes: &[String],
    asked: Option<&str>,
    sample: Option<&str>,
    pattern: &mut Pattern,
) -> Result<Option<String>> {
    let find = |wanted: &str| {
        let plain = size_named(wanted).map_or(wanted.trim().to_owned(), |(name, _)| name);
        let is_it = |size: &&String| {
            [wanted.trim(), &plain].iter().any(|name| size.eq_ignore_ascii_case(name))
        };
        sizes.iter().find(is_it).cloned()
    };
    let listed = one_line(&sizes.join(", "));
    let ask =
        |why: String| InputError::new(why).with_hint(format!("give --size with one of {listed}"));
    let size = match (asked, sample.and_then(find), sizes) {
        (_, _, []) => return Ok(None),
        (Some(asked), ..) => {
            find(asked).ok_or_else(|| ask(format!("the file has no size {}", quoted(asked))))?
        }
        (None, _, [only]) => only.clone(),
        (None, Some(sample), _) => {
            let shown = quoted(&sample);
            pattern.note(format!(
                "no --size was given, so the sample size {shown} is read, of {listed}"
            ));
            sample
        }
        _ => return Err(ask("the file has several sizes and names no sample size".to_owned())),
    };
    (pattern.sizes, pattern.size) = (sizes.to_vec(), Some(size.clone()));
    Ok(Some(size))
}

/// Takes the other sizes and the hidden layers out of the sketch, and says which size is left.
pub(super) fn keep_one(
    sketch: &mut Sketch,
    settings: &ReadSettings,
    pattern: &mut Pattern,
) -> Result<Option<String>> {
    let hidden = sketch.hidden.clone();
    let is_shown = |layer: &String| !hidden.contains(layer);
    let is_read =
        |layer: &String| is_shown(layer) || size_named(layer).is_some_and(|(_, is_said)| is_said);
    for layer in hidden.iter().filter(|layer| !is_read(layer)) {
        if sketch.strokes.iter().any(|stroke| stroke.layer == *layer) {
            pattern.note(format!("layer {} is hidden, and is not read", quoted(layer)));
        }
    }
    sketch.strokes.retain(|stroke| is_read(&stroke.layer));
    sketch.labels.retain(|label| is_read(&label.layer));
    if matches!(sketch.purpose, Purpose::Part | Purpose::Marker) {
        return Ok(None);
    }
    let stacks = stacks(&sketch.strokes);
    let sizes = by_layer(sketch, &stacks).unwrap_or_else(|| by_look(sketch, &stacks));
    let mut shown = (sizes.of_stroke.iter())
        .filter(|(stroke, _)| is_shown(&sketch.strokes[**stroke].layer))
        .map(|(_, &size)| sizes.names[size].as_str());
    let sample = shown.next().filter(|first| shown.all(|other| other == *first));
    let Some(size) = choose_size(&sizes.names, settings.size.as_deref(), sample, pattern)? else {
        return Ok(None);
    };
    let mut indices = 0..;
    sketch.strokes.retain_mut(|stroke| {
        let own = indices.next().and_then(|index| sizes.of_stroke.get(&index));
        if sizes.names.contains(&stroke.name) {
            stroke.name.clear();
        }
        own.is_none_or(|&own| sizes.names[own] == size)
    });
    let is_other = |name: String| name != size && sizes.names.contains(&name);
    sketch.labels.retain(|label| !size_named(&label.layer).is_some_and(|(name, _)| is_other(name)));
    Ok(Some(size))
}

/// Outlines of about one size that lie on top of each other, each stack from the largest down.
fn stacks(strokes: &[Stroke]) -> Vec<Vec<Loop<'_>>> {
    let mut stacks: Vec<Vec<Loop>> = Vec::new();
    let is_outline = |found: &Loop| {
        found.area > PIECE_SIZED && found.stroke.role == Role::Line && found.stroke.colour.is_some()
    };
    for this in loops(strokes).into_iter().filter(is_outline).take(5_000) {
        let is_under = |stack: &&mut Vec<Loop>| {
            let next = stack[stack.len() - 1];
            let (a, b) = (next.bounds, this.bounds);
            let shared = (a.max.min(b.max) - a.min.max(b.min)).max(0.0 * a.max).element_product();
            let is_same_piece =
                next.stroke.name == this.stroke.name || size_named(&this.stroke.name).is_some();
            is_same_piece
                && this.area > 0.55 * next.area
                && shared > 0.55 * a.size().element_product()
                && this.ring.iter().filter(|&&point| next.covers(point, 15.0)).count() * 5
                    >= this.ring.len() * 4
        };
        match stacks.iter_mut().find(is_under) {
            Some(stack) => stack.push(this),
            None => stacks.push(vec![this]),
        }
    }
    stacks
}

fn by_layer(sketch: &Sketch, stacks: &[Vec<Loop>]) -> Option<Sizes> {
    // "M" or "38" is a size only where such layers lie on top of each other.
    let is_graded = |stack: &Vec<Loop>| {
        let names: Vec<_> =
            stack.iter().filter_map(|outline| size_named(&outline.stroke.layer)).collect();
        names.iter().any(|name| *name != names[0]) && (stack.len() > 2 || are_sizes(stack))
    };
    let takes_codes = stacks.iter().any(is_graded);
    let (mut sizes, mut known) = (Sizes::default(), BTreeMap::new());
    let mut in_file_order: Vec<_> = sketch.strokes.iter().enumerate().collect();
    in_file_order.sort_by_key(|(_, stroke)| stroke.path);
    for (index, stroke) in in_file_order {
        let size = *known.entry(&stroke.layer).or_insert_with(|| {
            let (name, _) = size_named(&stroke.layer)
                .filter(|(name, is_said)| *is_said || takes_codes && name != "0")?;
            sizes.names.iter().position(|known| *known == name).or_else(|| {
                sizes.names.push(name);
                Some(sizes.names.len() - 1)
            })
        });
        sizes.of_stroke.extend(size.map(|size| (index, size)));
    }
    (!sizes.names.is_empty()).then_some(sizes)
}

/// Whether a stack is sizes, and not one outline with its seam and stitching lines.
fn are_sizes(stack: &[Loop]) -> bool {
    let mut distinct = stack.to_vec();
    distinct.dedup_by(|inner, outer| inner.area > 0.999 * outer.area);
    let look = |outline: &Loop| (outline.stroke.colour, outline.stroke.dash.clone());
    let mut looks: Vec<_> = distinct.iter().map(look).collect();
    looks.sort();
    looks.dedup();
    let is_no_seam = |pair: &[Loop]| {
        let (outer, inner) = (&pair[0], &pair[1]);
        let course = inner.course_in(outer);
        let is_parallel = course.parallel >= 0.5 * (1.0 - course.touching);
        let is_marked = outer.stroke.colour != inner.stroke.colour || course.touching > 0.2;
        outer.stroke.path != inner.stroke.path
            && (!outer.holds(inner) || look(outer) != look(inner) && is_marked && !is_parallel)
    };
    let is_nest = distinct.len() > 2 && distinct[0].stroke.path != distinct[1].stroke.path;
    looks.len() > 2 || looks.len() == 1 && is_nest || distinct.windows(2).any(is_no_seam)
}

/// Sizes from the smallest up, by colour if that differs, or else by dashes, or else by their order.
fn by_look(sketch: &Sketch, stacks: &[Vec<Loop>]) -> Sizes {
    let mut graded: Vec<&Vec<Loop>> = stacks.iter().filter(|stack| are_sizes(stack)).collect();
    graded.sort_by_key(|stack| std::cmp::Reverse(stack.len()));
    let Some(fullest) = graded.first() else { return Sizes::default() };
    let differs = |same: fn(&Stroke, &Stroke) -> bool| {
        fullest.iter().any(|other| !same(other.stroke, fullest[0].stroke))
    };
    let (by_colour, by_dash) =
        (differs(|a, b| a.colour == b.colour), differs(|a, b| a.dash == b.dash));
    // Sizes may share a colour and differ in their dashes, but a seam line has the colour of its size.
    let mut colours: Vec<_> = fullest.iter().map(|outline| outline.stroke.colour).collect();
    colours.sort_unstable();
    colours.dedup();
    let has_seams = fullest.iter().filter(|outline| outline.stroke.dash.is_empty()).count()
        == colours.len()
        && fullest.len() == 2 * colours.len();
    let key = |stroke: &Stroke, rank: usize| {
        let dash = if by_colour && has_seams { "" } else { &stroke.dash };
        (stroke.colour, dash.to_owned(), if by_colour || by_dash { 0 } else { rank })
    };
    let (mut sizes, mut keys, mut samples) = (Sizes::default(), Vec::new(), Vec::new());
    for stack in &graded {
        for (rank, outline) in stack.iter().rev().enumerate() {
            let key = key(outline.stroke, rank);
            let size = keys.iter().position(|known| *known == key).unwrap_or_else(|| {
                keys.push(key);
                samples.push(*outline);
                keys.len() - 1
            });
            sizes.of_stroke.insert(outline.index, size);
        }
    }
    // Black is also the colour of all that is common to the sizes.
    for (index, stroke) in sketch
        .strokes
        .iter()
        .enumerate()
        .filter(|(_, stroke)| by_colour && stroke.colour != Some([0; 3]))
    {
        if let Some(size) = keys.iter().position(|key| key.0 == stroke.colour) {
            sizes.of_stroke.entry(index).or_insert(size);
        }
    }
    let all_differ =
        |names: &Vec<String>| (0..names.len()).all(|at| !names[..at].contains(&names[at]));
    let written = |way: &dyn Fn(&Loop) -> Option<String>| {
        samples.iter().map(way).collect::<Option<Vec<_>>>().filter(all_differ)
    };
    sizes.names = written(&|sample| {
        name_of(sketch, |label| (by_colour && label.colour == sample.stroke.colour).then_some(0.0))
    })
    .or_else(|| {
        written(&|sample| name_of(sketch, |label| distance_in_key(sketch, sample.stroke, label)))
    })
    .or_else(|| {
        written(&|sample| {
            name_of(sketch, |label| Some(ring::distance(sample.ring, label.middle())))
        })
    })
    .or_else(|| {
        written(&|sample| sample.stroke.colour.map(|colour| colour_name(colour).to_owned()))
    })
    .unwrap_or_else(|| (1..=samples.len()).map(|rank| rank.to_string()).collect());
    sizes
}

/// The size named by the label for which `distance` is least.
fn name_of(sketch: &Sketch, distance: impl Fn(&Label) -> Option<f64>) -> Option<String> {
    let named = sketch
        .labels
        .iter()
        .filter_map(|label| Some((size_named(&label.text)?.0, distance(label)?)));
    named
        .filter(|(_, distance)| *distance < BESIDE)
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(name, _)| name)
}

/// How far a label is from a short sample of the line that `outline` is drawn with.
fn distance_in_key(sketch: &Sketch, outline: &Stroke, label: &Label) -> Option<f64> {
    let samples = sketch.strokes.iter().filter(|stroke| {
        stroke.points.len() == 2 && stroke.colour == outline.colour && stroke.dash == outline.dash
    });
    let raised = label.along().perp() * 0.35 * label.height;
    let distance = |sample: &Stroke| {
        let Rect { min, max } = Rect::around(sample.points.iter().copied());
        let [a, b] = [label.from, label.to]
            .map(|end| (end + raised).distance((end + raised).clamp(min, max)));
        a.min(b)
    };
    samples.map(distance).min_by(f64::total_cmp)
}

fn colour_name([red, green, blue]: [u8; 3]) -> &'static str {
    const NAMED: [(&str, [i32; 3]); 10] = [
        ("black", [0, 0, 0]),
        ("grey", [140, 140, 140]),
        ("red", [220, 20, 20]),
        ("orange", [250, 140, 0]),
        ("yellow", [240, 220, 0]),
        ("green", [30, 160, 30]),
        ("cyan", [0, 200, 220]),
        ("blue", [20, 60, 210]),
        ("purple", [140, 30, 170]),
        ("pink", [250, 90, 190]),
    ];
    let own = [red, green, blue].map(i32::from);
    let apart =
        |named: &&(&str, [i32; 3])| (0..3).map(|at| (named.1[at] - own[at]).pow(2)).sum::<i32>();
    NAMED.iter().min_by_key(apart).map_or("black", |(name, _)| name)
}
