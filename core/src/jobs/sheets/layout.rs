//! Puts the parts on sheets, and their lines in the order of cutting.

use std::collections::BTreeSet;
use std::f64::consts::{FRAC_PI_2, PI};

use rayon::prelude::*;

use super::design::Blank;
use super::settings::{Packing, Sheets};
use crate::formats::drawing::{Drawing, Layer, Path};
use crate::geometry::Vec2;
use crate::geometry::polygon::{Corner, Polygon, Rect, Region, Ring, ring};
use crate::jobs::nesting::{self, Effort, Named, Pinning, Placement, Stock};
use crate::materials::sheet::laser::Sheet;
use crate::materials::sheet::layout::{LaidPiece, LaidSheet};
use crate::{Finding, FindingKind};

#[derive(Default)]
pub(super) struct Layout {
    /// One for each blank.
    pub placements: Vec<Placement>,
    pub sheets: Vec<Sheet>,
    /// The same sheets, part by part.
    pub laid: Vec<LaidSheet>,
}

/// All cuts share a layer, since software that sorts inner shapes first does so layer by layer.
pub(super) fn drawing(sheet: &Sheet, size: Vec2, settings: &Sheets) -> Drawing {
    let engraving = sheet.engraving.iter().cloned().map(Path::open).collect();
    let path = |line: &Vec<Vec2>| match &line[..] {
        [ring @ .., last] if ring.first() == Some(last) => Path::closed(ring.to_vec()),
        _ => Path::open(line.clone()),
    };
    let cuts = sheet.cuts.iter().map(path).collect();
    let layers = vec![
        Layer::new("ENGRAVE", settings.engrave.colour, engraving),
        Layer::new("CUT", settings.cut.colour, cuts),
    ];
    Drawing { size, layers }
}

/// The parts that fit on no sheet, each by its number and with its size.
pub(super) type TooLarge = Vec<(usize, Vec2)>;

/// Each thickness gets sheets of its own, the job's own thickness first.
pub(super) fn lay_out(
    blanks: &[Blank],
    size: Vec2,
    settings: &Sheets,
    findings: &mut Vec<Finding>,
) -> Result<Layout, TooLarge> {
    let paths: Vec<Region> =
        blanks.par_iter().map(|blank| beam_path(&blank.plate.shape, settings.kerf())).collect();
    let thickness = |part: usize| blanks[part].plate.thickness;
    let microns = |part: usize| ((thickness(part) - settings.thickness) * 1e3).round() as i64;
    let mut by_thickness: Vec<usize> = (0..blanks.len()).collect();
    by_thickness.sort_by_key(|&part| (microns(part) != 0, microns(part)));
    let named = |blank: &Blank| Named {
        name: blank.plate.label.clone(),
        middle: blank.plate.shape.bounds().centre(),
        copies: 1,
    };
    let pinning = Pinning::new(&settings.pins, blanks.iter().map(named), findings);
    let mut layout = Layout::default();
    for parts in by_thickness.chunk_by(|&a, &b| microns(a) == microns(b)) {
        let own: Vec<Region> = parts.iter().map(|&part| paths[part].clone()).collect();
        let renumbered =
            |unfit: TooLarge| Vec::from_iter(unfit.into_iter().map(|(n, size)| (parts[n], size)));
        let among_these = |at: &Placement| {
            Some(Placement { part: parts.iter().position(|&part| part == at.part)?, ..*at })
        };
        let fixed: Vec<Placement> = pinning.fixed.iter().filter_map(among_these).collect();
        let (placements, first) =
            (arrange(&own, &fixed, size, settings).map_err(renumbered)?, layout.sheets.len());
        let among_all =
            |at: &Placement| Placement { part: parts[at.part], sheet: first + at.sheet, ..*at };
        layout.placements.extend(placements.iter().map(among_all));
        for number in first..first + sheets_used(&placements) {
            let here = layout.placements.iter().filter(|at| at.sheet == number);
            let piece = |at: &Placement| LaidPiece {
                scores: at.lines(&blanks[at.part].scores),
                ..pinning.piece(at, &paths[at.part])
            };
            let laid =
                laid_sheet(number - first, here.clone().map(piece).collect(), size, settings);
            layout.laid.push(LaidSheet { thickness: thickness(parts[0]), ..laid });
            let sheet = in_order(here.map(|at| (&blanks[at.part], &paths[at.part], at)).collect());
            layout.sheets.push(Sheet { thickness: thickness(parts[0]), ..sheet });
        }
    }
    layout.placements.sort_by_key(|at| at.part);
    Ok(layout)
}

/// The sheet of this `index` among those of its thickness, with its pins checked.
pub(super) fn laid_sheet(
    index: usize,
    pieces: Vec<LaidPiece>,
    size: Vec2,
    settings: &Sheets,
) -> LaidSheet {
    let Sheets { thickness, margin, gap, .. } = *settings;
    let mut sheet = LaidSheet {
        number: index + 1,
        thickness,
        size,
        margin,
        gap,
        pieces,
        ..LaidSheet::default()
    };
    sheet.check_pins();
    sheet
}

/// The error for some `parts`, which a message calls by `name`.
pub(super) fn too_large(name: &str, parts: &TooLarge, sheet: Vec2, settings: &Sheets) -> Finding {
    let sizes = parts.iter().map(|(_, size)| *size);
    let largest = sizes.max_by(|a, b| a.length().total_cmp(&b.length())).unwrap_or_default();
    let message = format!(
        "a sheet of {} by {} mm, with a margin of {} mm, has no room for {name}, of up to {:.1} by \
         {:.1} mm; use a larger --sheet or a smaller --size",
        sheet.x, sheet.y, settings.margin, largest.x, largest.y
    );
    Finding::error(FindingKind::PartTooLarge, message)
}

pub(super) fn sheets_used(placements: &[Placement]) -> usize {
    placements.iter().map(|at| at.sheet + 1).max().unwrap_or(0)
}

/// The turn that gives a part its smallest box, and that box, if the part fits on no sheet.
pub(super) fn oversize(shape: &Region, size: Vec2, settings: &Sheets) -> Option<(f64, Rect)> {
    let room = size - 2.0 * settings.margin;
    if shape.bounds().grown(settings.kerf()).size().cmple(room).all() {
        return None;
    }
    let hull = ring::convex_hull(beam_path(shape, settings.kerf()).rings().flatten().copied());
    let turn = squarest_turn(&hull);
    turns_that_fit(&hull, room).is_empty().then(|| (turn, turned(&hull, turn)))
}

/// A place on sheets of `size` for each of the beam's paths. Those that are `fixed` stay there.
pub(super) fn arrange(
    paths: &[Region],
    fixed: &[Placement],
    size: Vec2,
    settings: &Sheets,
) -> Result<Vec<Placement>, TooLarge> {
    let room = size - 2.0 * settings.margin;
    let hulls: Vec<Ring> =
        paths.iter().map(|path| ring::convex_hull(path.rings().flatten().copied())).collect();
    let turns: Vec<Vec<f64>> = hulls.iter().map(|hull| turns_that_fit(hull, room)).collect();
    let measured = |part: usize| (part, turned(&hulls[part], squarest_turn(&hulls[part])).size());
    let too_large: Vec<_> =
        (0..paths.len()).filter(|&part| turns[part].is_empty()).map(measured).collect();
    if !too_large.is_empty() {
        return Err(too_large);
    }
    let grid = in_rows(&hulls, &turns, size, settings);
    if !fixed.is_empty() {
        // Rows cannot go round a pin. If the nester cannot either, the pins' check says what they overlap.
        let whole = |(path, hull): (&Region, &Ring)| match path.polygons.len() {
            1 => path.clone(),
            _ => Polygon::new(hull.clone(), Vec::new()).into(),
        };
        let paths: Vec<Region> = paths.iter().zip(&hulls).map(whole).collect();
        return Ok(
            nested(&paths, fixed, &turns, size, settings).unwrap_or_else(|| overruled(grid, fixed))
        );
    }
    let nested =
        (settings.packing == Packing::Nest).then(|| nested(paths, &[], &turns, size, settings));
    // The nester keeps a little more room than asked, which can cost a sheet of tight rectangles.
    Ok(nested.flatten().filter(|nested| sheets_used(nested) <= sheets_used(&grid)).unwrap_or(grid))
}

/// One placement for each part, with the `fixed` ones in place of their own and no sheet empty.
pub(super) fn overruled(mut placements: Vec<Placement>, fixed: &[Placement]) -> Vec<Placement> {
    fixed.iter().for_each(|at| placements[at.part] = *at);
    let used: BTreeSet<usize> = placements.iter().map(|at| at.sheet).collect();
    placements.iter_mut().for_each(|at| at.sheet = used.range(..at.sheet).count());
    placements
}

/// Where the middle of the beam runs. A hole that the beam would fill anyway is left out.
fn beam_path(shape: &Region, kerf: f64) -> Region {
    let mut path = shape.offset(kerf / 2.0, Corner::Sharp).simplified(0.001);
    for piece in &mut path.polygons {
        piece.holes.retain(|hole| -ring::signed_area(hole) > 0.01 * ring::length(hole));
    }
    path
}

fn turned(hull: &[Vec2], turn: f64) -> Rect {
    let turn = Vec2::from_angle(turn);
    Rect::around(hull.iter().map(|&at| turn.rotate(at)))
}

/// The turn that gives the smallest box. A part is left as it is unless that saves something.
fn squarest_turn(hull: &[Vec2]) -> f64 {
    let edges = ring::edges(hull).step_by(hull.len().div_ceil(90).max(1));
    let area = |turn: f64| turned(hull, turn).size().element_product();
    let turns = edges.map(|(from, to)| -(to - from).to_angle());
    turns.fold(0.0, |best, turn| if area(turn) < area(best) * 0.99 { turn } else { best })
}

/// Quarter turns from the squarest, or failing those any slant at which a long part fits.
fn turns_that_fit(hull: &[Vec2], room: Vec2) -> Vec<f64> {
    let fits = |turn: &f64| turned(hull, *turn).size().cmple(room).all();
    let squarest = squarest_turn(hull);
    let quarters: Vec<f64> =
        (0..4).map(|n| squarest + f64::from(n) * FRAC_PI_2).filter(fits).collect();
    if !quarters.is_empty() {
        return quarters;
    }
    let slant = (0..180).map(|degrees| squarest + f64::from(degrees).to_radians()).find(fits);
    slant.map(|slant| vec![slant, slant + PI]).unwrap_or_default()
}

fn nested(
    paths: &[Region],
    fixed: &[Placement],
    turns: &[Vec<f64>],
    size: Vec2,
    settings: &Sheets,
) -> Option<Vec<Placement>> {
    let part = |(path, turns): (&Region, &Vec<f64>)| {
        let [Polygon { outline, holes }] = <[Polygon; 1]>::try_from(path.polygons.clone()).ok()?;
        Some(nesting::Part { outline, holes, turns: turns.clone(), copies: 1 })
    };
    let parts: Vec<nesting::Part> = paths.iter().zip(turns).map(part).collect::<Option<_>>()?;
    let search = nesting::Settings {
        gap: settings.gap,
        margin: settings.margin,
        seed: settings.seed,
        effort: Effort::Steps(u64::from(settings.effort) * 1000),
        fill_holes: true,
    };
    let layout = nesting::nest_around(
        &parts,
        fixed,
        Stock::Sheets { length: size.x, width: size.y },
        &search,
    )
    .ok()?;
    (layout.placements.len() == parts.len()).then_some(layout.placements)
}

fn in_rows(hulls: &[Ring], turns: &[Vec<f64>], size: Vec2, settings: &Sheets) -> Vec<Placement> {
    let (margin, gap) = (settings.margin, settings.gap);
    let (mut sheet, mut corner, mut row_height) = (0, Vec2::splat(margin), 0.0_f64);
    let place = |(part, hull): (usize, &Ring)| {
        let turn = turns[part][0];
        let bounds = turned(hull, turn);
        if corner.x + bounds.size().x > size.x - margin + 1e-9 {
            (corner, row_height) = (Vec2::new(margin, corner.y + row_height + gap), 0.0);
        }
        if corner.y + bounds.size().y > size.y - margin + 1e-9 {
            (sheet, corner, row_height) = (sheet + 1, Vec2::splat(margin), 0.0);
        }
        let shift = corner - bounds.min;
        corner.x += bounds.size().x + gap;
        row_height = row_height.max(bounds.size().y);
        Placement { part, copy: 0, sheet, turn, shift }
    };
    hulls.iter().enumerate().map(place).collect()
}

/// Goes each time to the nearest part that has no uncut part inside it, and cuts its holes first.
fn in_order(parts: Vec<(&Blank, &Region, &Placement)>) -> Sheet {
    let paths: Vec<Region> =
        parts.iter().map(|(_, path, at)| path.mapped(|point| at.apply(point))).collect();
    let bounds: Vec<Rect> = paths.iter().map(Region::bounds).collect();
    let lies_in = |guest: usize, host: usize| {
        let point = paths[guest].rings().flatten().next().copied().unwrap_or_default();
        guest != host
            && bounds[host].contains(point)
            && paths[host].polygons.iter().any(|piece| ring::contains(&piece.outline, point))
    };
    let count = parts.len();
    let guests: Vec<Vec<usize>> =
        (0..count).map(|host| (0..count).filter(|&g| lies_in(g, host)).collect()).collect();
    let (mut sheet, mut head, mut is_cut) = (Sheet::default(), Vec2::ZERO, vec![false; count]);
    loop {
        let is_ready =
            |&part: &usize| !is_cut[part] && guests[part].iter().all(|&guest| is_cut[guest]);
        let away = |part: usize| bounds[part].centre().distance_squared(head);
        let Some(next) = (0..count).filter(is_ready).min_by(|&a, &b| away(a).total_cmp(&away(b)))
        else {
            // Only parts that overlap can hold each other up, and the verifier names those.
            sheet.cuts.extend(
                (0..count)
                    .filter(|&p| !is_cut[p])
                    .flat_map(|p| paths[p].rings().map(|ring| closed(ring))),
            );
            return sheet;
        };
        is_cut[next] = true;
        let (blank, _, at) = parts[next];
        sheet.engraving.extend(at.lines(&blank.scores));
        for piece in &paths[next].polygons {
            let mut holes = piece.holes.clone();
            while let Some(nearest) = nearest(holes.iter().map(|hole| hole[0]), head) {
                head = holes[nearest][0];
                sheet.cuts.push(closed(&holes.swap_remove(nearest)));
            }
            let mut outline = piece.outline.clone();
            let start = nearest(outline.iter().copied(), head).unwrap_or(0);
            outline.rotate_left(start);
            head = outline[0];
            sheet.cuts.push(closed(&outline));
        }
    }
}

/// A ring as a line that comes back to its first point.
pub(super) fn closed(ring: &[Vec2]) -> Vec<Vec2> {
    ring.iter().chain(ring.first()).copied().collect()
}

pub(super) fn nearest(points: impl Iterator<Item = Vec2>, to: Vec2) -> Option<usize> {
    let away = points.map(|point| point.distance_squared(to)).enumerate();
    away.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
}
