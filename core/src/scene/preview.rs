//! `preview.svg`: the path from above, over the shaded work, with the findings marked.

use std::fmt::Write as _;

use base64::Engine as _;
use image::ImageEncoder as _;

use crate::formats::text::one_line;
use crate::geometry::{Pose, Rotation, Vec2, Vec3, bounds_of};
use crate::materials::Material;
use crate::model::{ObstacleKind, Verdict};
use crate::verify::Outcome;
use crate::{Finding, FindingKind, Severity};

/// The picture's longer side, and the size of its text, in pixels.
const SIDE: f64 = 900.0;
const TEXT: f64 = 14.0;
const BORDER: f64 = 24.0;
const LETTERS_IN_A_LINE: usize = 112;
const MAX_MARKS: usize = 40;
/// Past this, a path is thinned further: a million moves would open in no browser.
const MAX_POINTS: usize = 150_000;

/// From the frame of the input file, with Z up, to pixels.
struct View {
    top_left: Vec2,
    pixels_per_mm: f64,
    size: Vec2,
}

impl View {
    /// Holds the work, the working moves and the findings; failing those, all moves.
    fn around(outcome: &Outcome, tips: &[Vec3], marks: &[&Finding]) -> Self {
        let (cell, waypoints) = (outcome.cell(), outcome.motion().waypoints());
        let works = cell.obstacles.iter().filter(|obstacle| obstacle.kind == ObstacleKind::Work);
        let mut subject: Vec<Vec3> = works
            .flat_map(|work| work.solid.clone().placed(&from_base(outcome)).bounds().vertices())
            .collect();
        let worked = bounds_of(
            (1..tips.len())
                .filter(|&waypoint| waypoints.at(waypoint).working)
                .flat_map(|waypoint| [tips[waypoint - 1], tips[waypoint]]),
        );
        if worked.mins.x <= worked.maxs.x {
            subject.extend([worked.mins, worked.maxs]);
        }
        subject.extend(marks.iter().filter_map(|finding| position(outcome, finding)));
        if subject.is_empty() {
            subject.extend(tips.iter().chain([&Vec3::ZERO]));
        }
        let bounds = bounds_of(subject);
        let room = bounds.extents().truncate().max_element().max(10.0) * 0.04;
        let span = bounds.extents().truncate() + 2.0 * room;
        let pixels_per_mm = SIDE / span.max_element();
        Self {
            top_left: Vec2::new(bounds.mins.x - room, bounds.maxs.y + room),
            pixels_per_mm,
            size: (span * pixels_per_mm).round(),
        }
    }

    fn of(&self, point: Vec3) -> Vec2 {
        (point.truncate() - self.top_left) * Vec2::new(1.0, -1.0) * self.pixels_per_mm
    }
}

pub(super) fn svg(outcome: &Outcome) -> String {
    let (cell, motion, report) = (outcome.cell(), outcome.motion(), outcome.report());
    let tips: Vec<Vec3> = (0..)
        .zip(motion.waypoints().iter())
        .map(|(index, waypoint)| {
            upright(outcome) * cell.tip_in_work(&motion.axes(index), waypoint.tool).translation
        })
        .collect();
    let marks: Vec<_> =
        report.findings.iter().filter(|finding| finding.severity != Severity::Note).collect();
    let view = View::around(outcome, &tips, &marks);

    let [width, height] = view.size.to_array();
    let mut picture = format!(
        "<svg x=\"{BORDER}\" y=\"{}\" width=\"{width}\" height=\"{height}\">\n",
        2.5 * BORDER
    );
    picture += &relief(outcome, &view);
    for (working, style) in [
        (false, "stroke=\"#555\" stroke-dasharray=\"4 4\""),
        (true, "stroke=\"#0b4fd0\" stroke-width=\"2\""),
    ] {
        let path =
            path_of(&tips, &view, |waypoint| motion.waypoints().at(waypoint).working == working);
        picture +=
            &format!("<path fill=\"none\" stroke-linejoin=\"round\" {style} d=\"{path}\"/>\n");
    }
    let mut legend = Vec::new();
    for (number, finding) in (1..).zip(marks.iter().take(MAX_MARKS)) {
        let (colour, word) = if finding.severity == Severity::Error {
            ("#c00000", "error")
        } else {
            ("#9a5b00", "warning")
        };
        if let Some([x, y]) =
            position(outcome, finding).map(|position| view.of(position).round().to_array())
        {
            picture += &format!(
                "<circle cx=\"{x}\" cy=\"{y}\" r=\"8\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"2.5\"/>\n"
            );
            picture += &text(x + 10.0, y - 8.0, colour, &number.to_string());
        }
        legend.extend(
            wrapped(&format!("{number}. {word}: {}", finding.message))
                .into_iter()
                .map(|line| (colour, line)),
        );
    }
    if marks.len() > MAX_MARKS {
        legend.push(("#000", format!("{} more are in report.json.", marks.len() - MAX_MARKS)));
    }

    let credits = report.findings.iter().filter(|finding| finding.kind() == FindingKind::Credit);
    legend.extend(credits.map(|credit| ("#555", credit.message.clone())));

    let verdict = if report.verdict == Verdict::Proven { "proven" } else { "REFUSED" };
    let span = view.size / view.pixels_per_mm;
    let key = format!(
        "From above, {:.0} by {:.0} mm. Solid blue: work. Dashed grey: travel.",
        span.x, span.y
    );
    let mut words =
        text(BORDER, BORDER, "#000", &format!("{} on {}: {verdict}", report.name, report.machine));
    words += &text(BORDER, BORDER + 1.5 * TEXT, "#555", &key);
    let mut y = height + 3.0 * BORDER;
    for (colour, line) in legend {
        y += 1.5 * TEXT;
        words += &text(BORDER, y, colour, &line);
    }
    let (page_width, page_height) = (SIDE + 2.0 * BORDER, y + BORDER);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{page_width}\" height=\"{page_height}\" viewBox=\"0 0 {page_width} {page_height}\" \
         font-family=\"sans-serif\" font-size=\"{TEXT}\">\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{picture}</svg>\n{words}</svg>\n"
    )
}

/// A terrain's file may have Y up.
fn upright(outcome: &Outcome) -> Rotation {
    match outcome.material() {
        Material::Drawing(drawing) => drawing.upright,
        _ => Rotation::IDENTITY,
    }
}

fn from_base(outcome: &Outcome) -> Pose {
    (outcome.cell().work * upright(outcome).inverse()).inverse()
}

fn position(outcome: &Outcome, finding: &Finding) -> Option<Vec3> {
    finding.position.map(|position| upright(outcome) * Vec3::from_array(position))
}

fn path_of(tips: &[Vec3], view: &View, wanted: impl Fn(usize) -> bool) -> String {
    let finest = 0.5 * (tips.len() / MAX_POINTS + 1) as f64;
    let (mut path, mut pen) = (String::new(), Vec2::INFINITY);
    let mut seen = std::collections::HashSet::new();
    for waypoint in (1..tips.len()).filter(|&waypoint| wanted(waypoint)) {
        let (from, to) = (view.of(tips[waypoint - 1]), view.of(tips[waypoint]));
        // Layers above each other would repeat the same lines many times.
        let is_new = seen.insert(
            [from, to].map(|end| (end / finest).to_array().map(|value| value.round() as i64)),
        );
        if is_new && pen.distance(from) > 2.0 * finest {
            let _ = write!(path, "M{:.1} {:.1}", from.x, from.y);
            pen = from;
        }
        if is_new && pen.distance(to) > finest {
            let _ = write!(path, "L{:.1} {:.1}", to.x, to.y);
            pen = to;
        }
    }
    path
}

/// The work and the fixtures from above, lit from the north-west.
fn relief(outcome: &Outcome, view: &View) -> String {
    let whole = |point: Vec2| point.to_array().map(|value| value as u32);
    let (cell, [columns, rows]) = (outcome.cell(), whole(view.size));
    let mut heights = vec![f64::NEG_INFINITY; (columns * rows) as usize];
    let mut pixels = vec![0_u8; heights.len() * 4];
    let light = Vec3::new(-1.0, 1.0, 1.4).normalize();
    for obstacle in cell.obstacles.iter().filter(|obstacle| !obstacle.kind.is_ground()) {
        for corners in obstacle.solid.to_mesh().placed(&from_base(outcome)).all_corners() {
            let normal =
                (corners[1] - corners[0]).cross(corners[2] - corners[0]).normalize_or_zero();
            let shade = 0.5 + 0.7 * (normal * normal.z.signum()).dot(light).max(0.0);
            let [red, green, blue] =
                obstacle.colour.map(|channel| (f64::from(channel) * shade) as u8);
            let [a, b, c] = corners.map(|corner| view.of(corner));
            let area = (b - a).perp_dot(c - a);
            let rows =
                a.y.min(b.y).min(c.y) as u32..a.y.max(b.y).max(c.y).ceil().min(view.size.y) as u32;
            // The box around one sliver of a fanned floor can be a quarter of the picture.
            let across = |y: u32| {
                let crossings = [[a, b], [b, c], [c, a]].into_iter().filter_map(|[from, to]| {
                    let share = (f64::from(y) + 0.5 - from.y) / (to.y - from.y);
                    (-1e-9..=1.0 + 1e-9)
                        .contains(&share)
                        .then_some(from.x + share * (to.x - from.x))
                });
                let (left, right) = crossings
                    .fold((f64::MAX, 0.0_f64), |(left, right), x| (left.min(x), right.max(x)));
                (left as u32..right.ceil().min(view.size.x) as u32).map(move |x| (x, y))
            };
            for (x, y) in rows.flat_map(across) {
                let offset = Vec2::new(x.into(), y.into()) + 0.5 - a;
                let (u, v) = (offset.perp_dot(c - a) / area, (b - a).perp_dot(offset) / area);
                let height = corners[0].z
                    + u * (corners[1].z - corners[0].z)
                    + v * (corners[2].z - corners[0].z);
                let pixel = (y * columns + x) as usize;
                if u >= -1e-9 && v >= -1e-9 && u + v <= 1.0 + 1e-9 && height > heights[pixel] {
                    heights[pixel] = height;
                    pixels[pixel * 4..][..4].copy_from_slice(&[red, green, blue, 255]);
                }
            }
        }
    }
    let mut png = Vec::new();
    match image::codecs::png::PngEncoder::new(&mut png).write_image(
        &pixels,
        columns,
        rows,
        image::ExtendedColorType::Rgba8,
    ) {
        Ok(()) => {
            let data = base64::engine::general_purpose::STANDARD.encode(png);
            format!(
                "<image width=\"{columns}\" height=\"{rows}\" href=\"data:image/png;base64,{data}\"/>\n"
            )
        }
        Err(_) => String::new(),
    }
}

fn text(x: f64, y: f64, colour: &str, words: &str) -> String {
    format!(
        "<text x=\"{x}\" y=\"{y}\" fill=\"{colour}\">{}</text>\n",
        quick_xml::escape::escape(one_line(words))
    )
}

fn wrapped(message: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in message.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < LETTERS_IN_A_LINE => {
                *line += &format!(" {word}")
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}
