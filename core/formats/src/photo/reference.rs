//! Choosing the reference among the quads of a photo. It never guesses between two.

use super::Reference;
use super::edge::{EdgeFinder, Line};
use super::marker::{Marker, SHEET, SHEET_MARKER_MM};
use super::overlay::{Mark, Role};
use super::plane::{Freedom, Plane, Sighting, Target};
use super::quads::{self, Quad, along_side, project};
use super::raster::Photo;
use crate::geometry::polygon::ring::signed_area;
use crate::geometry::{Mat3, Vec2};
use crate::{InputError, Result};

/// How unlike its shape a reference may look; more is allowed of one that the user points at.
const MISFIT: f64 = 0.07;
const MISFIT_WHEN_POINTED: f64 = 0.2;
/// No edge is known better than this, however many pixels it has.
const LEAST_DOUBT: f64 = 0.03;
const MAX_MARKERS: usize = 12;

pub(super) struct Found {
    pub quads: Vec<Quad>,
    pub is_sheet: bool,
    pub plane: Plane,
    pub finder: EdgeFinder,
    pub description: String,
    pub notes: Vec<String>,
}

pub(super) fn find(
    photo: &Photo,
    small: &Photo,
    wanted: &Reference,
    marks: &mut Vec<Mark>,
) -> Result<Found> {
    let mut quads = quads::find(photo, small);
    let mut markers: Vec<Marker> =
        quads.iter().filter_map(|&quad| Marker::read(photo, quad)).collect();
    let is_cell = |quad: &Quad| {
        markers.iter().any(|m| m.quad.side() > quad.side() && m.quad.holds(quad.centre()))
    };
    quads.retain(|quad| !is_cell(quad));
    let pointed = wanted.at.map(Vec2::from);
    if markers.iter().any(|marker| marker.place_on_sheet().is_some()) && pointed.is_none() {
        markers.retain(|marker| marker.place_on_sheet().is_some());
    }
    if let Some(point) = pointed.filter(|_| wanted.markers.is_none()) {
        markers.retain(|marker| marker.quad.holds(point));
    }
    let ours = markers.iter().any(|marker| marker.place_on_sheet().is_some());
    let side = wanted.square.or(ours.then_some(SHEET_MARKER_MM));
    let found = match (wanted.sheet, wanted.markers, side) {
        (Some(size), ..) => plain(photo, &quads, size.into(), pointed, "sheet"),
        (_, Some(layout), _) => marker_frame(photo, &markers, layout.into()),
        (_, _, Some(side)) if markers.is_empty() => plain(photo, &quads, Vec2::splat(side), pointed, "square"),
        (_, _, Some(side)) => loose_markers(photo, &markers, side),
        _ => Err(InputError::new("the photo has no marker sheet, and no other reference was named")
            .with_hint("give --square MM, --sheet a4, --grid MM or --markers WxH; --marker-sheet FILE writes a sheet to print")),
    };
    let (shown, role) = match &found {
        Ok(found) => (&found.quads, Role::Reference),
        Err(_) => (&quads, Role::Candidate),
    };
    marks.extend(shown.iter().take(40).map(|quad| Mark { ring: quad.corners.to_vec(), role }));
    found
}

fn places(quads: &[Quad]) -> String {
    let place = |quad: &Quad| format!("{:.0},{:.0}", quad.centre().x, quad.centre().y);
    quads.iter().take(6).map(place).collect::<Vec<_>>().join(" and ")
}

fn unfit() -> InputError {
    InputError::new("the edges of the reference are too faint to measure")
        .with_hint("take the photo again, sharp and in even light")
}

/// A plain square or sheet.
fn plain(
    photo: &Photo,
    quads: &[Quad],
    size: Vec2,
    pointed: Option<Vec2>,
    name: &str,
) -> Result<Found> {
    let misfit = |quad: &Quad| quad.misfit(size.x / size.y, photo.size());
    let allowed = if pointed.is_some() { MISFIT_WHEN_POINTED } else { MISFIT };
    let mut fitting: Vec<Quad> = (quads.iter())
        .map(|&quad| if misfit(&quad.turned()) < misfit(&quad) { quad.turned() } else { quad })
        .filter(|quad| misfit(quad) < allowed && pointed.is_none_or(|point| quad.holds(point)))
        .collect();
    let what = match name {
        "square" => format!("a {} mm square", size.x),
        _ => format!("a {} x {} mm sheet", size.x, size.y),
    };
    // Of several around the user's point, the innermost is meant.
    let quad = match fitting.pop() {
        Some(quad) if fitting.is_empty() || pointed.is_some() => quad,
        Some(quad) => {
            fitting.push(quad);
            let (count, places) = (fitting.len(), places(&fitting));
            return Err(InputError::new(format!(
                "{count} shapes could be {what}, at pixels {places}"
            ))
            .with_hint("point at the right one with --reference-at X,Y"));
        }
        None => {
            let place = pointed.map_or(String::new(), |p| format!(" around pixel {},{}", p.x, p.y));
            return Err(InputError::new(format!(
                "no {name} was found{place}, so the photo has no scale"
            ))
            .with_hint(format!(
                "lay {what} flat, whole in the frame and touching nothing; or name another \
                     reference with --square, --sheet or --markers"
            )));
        }
    };
    let inset = (8.0 / quad.side()).clamp(0.04, 0.2);
    let share = |third: usize| inset + (1.0 - 2.0 * inset) * third as f64 / 3.0;
    let edges: Vec<_> =
        (0..12).map(|at| along_side(at / 3, share(at % 3), share(at % 3 + 1))).collect();
    let finder = calibrate(photo, &[(quad, edges.clone())], quad.side() / 8.0);
    let targets = [target(photo, &finder, quad, &edges, size)];
    let fit = |square_on| {
        let freedom = Freedom { distortion: 0.0, spread: 0.12, square_on };
        Plane::fit(&targets, from_quad(&quad, size), photo.size(), freedom)
    };
    let (plane, notes) = simplest(fit)?;
    let is_sheet = name == "sheet";
    Ok(Found { quads: vec![quad], is_sheet, plane, finder, description: what, notes })
}

/// A small reference magnifies its noise into false perspective, so a view that is straight on as
/// far as can be told is taken as such.
fn simplest(fit: impl Fn(bool) -> Option<Plane>) -> Result<(Plane, Vec<String>)> {
    let mut plane = fit(false).ok_or_else(unfit)?;
    let mut notes = Vec::new();
    if let Some(straight) = fit(true).filter(|straight| straight.strain < plane.strain + 20.0) {
        plane.settle_on(straight);
        notes.push(
            "the reference shows no tilt, so the camera is taken to look straight down".to_owned(),
        );
    }
    Ok((plane, notes))
}

fn from_quad(quad: &Quad, size: Vec2) -> Mat3 {
    Mat3::from_scale(size) * quad.mapping().inverse()
}

fn calibrate(photo: &Photo, edges: &[(Quad, Vec<[Vec2; 2]>)], widest: f64) -> EdgeFinder {
    let mut places = Vec::new();
    for (quad, edges) in edges.iter().filter(|(quad, _)| !quad.drawn) {
        for [from, to] in edges.iter().map(|ends| ends.map(|end| quad.at(end))) {
            let count = (from.distance(to) as usize / 2).clamp(2, 50);
            let normal = (to - from).normalize_or_zero().perp();
            places.extend((0..count).map(|at| (from.lerp(to, at as f64 / count as f64), normal)));
        }
    }
    if places.is_empty() {
        EdgeFinder::new(1.0, 4.0)
    } else {
        EdgeFinder::calibrated(photo, &places, widest.max(1.5))
    }
}

fn target(
    photo: &Photo,
    finder: &EdgeFinder,
    quad: Quad,
    edges: &[[Vec2; 2]],
    size: Vec2,
) -> Target {
    let mut sightings = Vec::new();
    for &edge in edges {
        let (mut points, _) = quad.edge_points(photo, finder, edge, 2.0 + 0.004 * quad.side());
        let Some(line) = Line::fit_dropping_strays(&mut points) else { continue };
        // Neighbouring samples share pixels, so only about a third of them are independent.
        let doubt = (line.scatter * (6.0 / points.len() as f64).sqrt()).hypot(LEAST_DOUBT);
        for share in [0.21, 0.79] {
            let pixel = line.nearest(quad.at(edge[0].lerp(edge[1], share)));
            sightings.push(Sighting { pixel, doubt, edge });
        }
    }
    Target { quad, size, size_known: true, centre: None, sightings }
}

fn marker_targets(photo: &Photo, markers: &[Marker], side: f64) -> (EdgeFinder, Vec<Target>) {
    let edges: Vec<_> = markers.iter().map(|marker| (marker.quad, marker.edges())).collect();
    let cell = markers.iter().map(|m| m.quad.side() / m.cells as f64).fold(f64::INFINITY, f64::min);
    let finder = calibrate(photo, &edges, cell / 2.5);
    let targets =
        edges.iter().map(|(quad, edges)| target(photo, &finder, *quad, edges, Vec2::splat(side)));
    let targets = targets.collect();
    (finder, targets)
}

/// Markers of one size, lying anywhere. How their size changes over the photo gives the perspective.
fn loose_markers(photo: &Photo, markers: &[Marker], side: f64) -> Result<Found> {
    let quads: Vec<Quad> = markers.iter().map(|marker| marker.quad).collect();
    let unlike = || {
        InputError::new(format!("the markers at pixels {} are not all of one size", places(&quads)))
            .with_hint("point at the one to use with --reference-at X,Y")
    };
    let markers = &markers[..markers.len().min(MAX_MARKERS)];
    let (finder, mut targets) = marker_targets(photo, markers, side);
    let centres: Vec<Vec2> = quads.iter().map(Quad::centre).collect();
    let span =
        centres.iter().flat_map(|a| centres.iter().map(|b| a.distance(*b))).fold(0.0, f64::max);
    // Only markers that span the photo can show how the lens bends it.
    let distortion =
        if markers.len() >= 4 && span > 0.55 * photo.size().length() { 0.01 } else { 0.0 };
    let guess = from_quad(&quads[0], Vec2::splat(side));
    let fit = |targets: &[Target], guess, square_on| {
        Plane::fit(targets, guess, photo.size(), Freedom { distortion, spread: 1.0, square_on })
    };
    let (mut plane, notes) = match markers.len() {
        1 => simplest(|square_on| fit(&targets, guess, square_on))?,
        _ => (fit(&targets, guess, false).ok_or_else(unlike)?, Vec::new()),
    };
    if markers.len() > 1 && plane.miss > 0.5 + 0.008 * quads[0].side() {
        return Err(unlike());
    }
    let mut description = match markers.len() {
        1 => format!("a {side} mm marker"),
        count => format!("{count} markers of {side} mm"),
    };
    if let Some(printed) = uncut_sheet(markers, &plane, side) {
        let order = [0, 1, 2, 3]
            .map(|place| markers.iter().position(|m| m.place_on_sheet() == Some(place)));
        let frame = Quad { corners: order.map(|at| centres[at.unwrap_or(0)]), drawn: false };
        let [origin, _, far, _] = SHEET.map(|marker| Vec2::from(marker.1) * side / SHEET_MARKER_MM);
        targets
            .iter_mut()
            .zip(printed)
            .for_each(|(target, centre)| target.centre = Some(centre - origin));
        // Markers that were cut apart and laid nearly as printed strain this fit.
        if let Some(whole) = fit(&targets, from_quad(&frame, far - origin), false)
            && whole.strain < 1.5 * plane.strain + 30.0
        {
            (plane, description) = (whole, "the marker sheet, uncut".to_owned());
        }
    }
    Ok(Found { quads, is_sheet: false, plane, finder, description, notes })
}

/// Where each marker was printed, if all four still lie so.
fn uncut_sheet(markers: &[Marker], plane: &Plane, side: f64) -> Option<Vec<Vec2>> {
    let printed = |marker: &Marker| {
        Some(Vec2::from(SHEET[marker.place_on_sheet()?].1) * side / SHEET_MARKER_MM)
    };
    let printed: Vec<Vec2> = markers.iter().map(printed).collect::<Option<_>>()?;
    let seen: Vec<Vec2> = markers.iter().map(|marker| plane.raw(marker.quad.centre())).collect();
    let agree = |a: usize, b: usize| {
        (printed[a].distance(printed[b]) - seen[a].distance(seen[b])).abs() < 2.0
    };
    (markers.len() == 4 && (0..4).all(|a| (0..a).all(|b| agree(a, b)))).then_some(printed)
}

/// Four markers whose centres make a rectangle of known size.
fn marker_frame(photo: &Photo, markers: &[Marker], size: Vec2) -> Result<Found> {
    let mut markers = markers.to_vec();
    if markers.len() != 4 {
        return Err(InputError::new(format!(
            "--markers needs four markers, but {} were found",
            markers.len()
        ))
        .with_hint("keep all four whole in the frame, with light paper around each"));
    }
    let middle = markers.iter().map(|marker| marker.quad.centre()).sum::<Vec2>() / 4.0;
    let bearing = |marker: &Marker| (marker.quad.centre() - middle).to_angle();
    markers.sort_by(|a, b| bearing(a).total_cmp(&bearing(b)));
    let frame = Quad { corners: [0, 1, 2, 3].map(|at| markers[at].quad.centre()), drawn: false };
    // The wrong way round, the markers would not come out square.
    let attempt = |size: Vec2| {
        let guess = from_quad(&frame, size);
        let side = signed_area(&markers[0].quad.corners.map(|c| project(&guess, c))).abs().sqrt();
        let (finder, mut targets) = marker_targets(photo, &markers, side);
        for (target, unit) in targets.iter_mut().zip([Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y]) {
            (target.centre, target.size_known) = (Some(unit * size), false);
        }
        let freedom = Freedom { distortion: 0.0, spread: 1.0, square_on: false };
        Some((Plane::fit(&targets, guess, photo.size(), freedom)?, finder))
    };
    let attempts = [size, Vec2::new(size.y, size.x)].into_iter().filter_map(attempt);
    let (plane, finder) =
        attempts.min_by(|a, b| a.0.strain.total_cmp(&b.0.strain)).ok_or_else(unfit)?;
    let description = format!("four markers on a {} x {} mm rectangle", size.x, size.y);
    if plane.miss > 0.5 + 0.008 * markers[0].quad.side() {
        return Err(InputError::new(format!("the photo does not show {description}")).with_hint(
            "measure between the centres of the markers, or give their side with --square",
        ));
    }
    let quads = markers.iter().map(|marker| marker.quad).collect();
    Ok(Found { quads, is_sheet: false, plane, finder, description, notes: Vec::new() })
}
