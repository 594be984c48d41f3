//! Reading HPGL into the lines and labels that a plotter would draw.

use crate::geometry::Vec2;
use crate::text::{self, quoted};
use crate::{InputError, Result};

const MAX_POINTS: usize = 2_000_000;
/// How many degrees of an arc one chord stands for.
const ARC_STEP: f64 = 2.0;
/// Instructions that draw or move in a way that is not followed.
const REFUSED: [&str; 8] = ["PE", "BZ", "BR", "AT", "RT", "EW", "WG", "FR"];

/// What is drawn between putting the pen down and lifting it.
#[derive(Debug, Clone, PartialEq)]
pub struct Line {
    /// In mm.
    pub points: Vec<Vec2>,
    pub pen: u32,
    pub is_dashed: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Label {
    pub text: String,
    pub at: Vec2,
    pub along: Vec2,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Plot {
    pub lines: Vec<Line>,
    pub labels: Vec<Label>,
}

/// Whether a file begins with a plotter's instructions.
pub fn recognises(bytes: &[u8]) -> bool {
    let ascii = bytes.iter().take(8_192).filter(|byte| byte.is_ascii() && **byte != 0);
    let head: String = ascii.map(|byte| byte.to_ascii_uppercase() as char).collect();
    let mut starts =
        head.split([';', ':', '\n', '\r']).map(str::trim).filter(|part| !part.is_empty());
    let is_instruction = |part: &str, any: &[&str]| {
        let goes_on =
            |rest: &str| !rest.trim_start().starts_with(|c: char| c.is_alphabetic() && c != 'P');
        any.iter().any(|name| part.strip_prefix(name).is_some_and(goes_on))
    };
    let opening = ["IN", "BP", "DF", "SP", "PA", "PU", "PS", "IP", "PG", "CO", "LT", "VS"];
    starts
        .next()
        .is_some_and(|first| first.starts_with('\u{1b}') || is_instruction(first, &opening))
        && (head.contains("PD") && head.contains("PU")
            || starts.any(|part| is_instruction(part, &["PU", "PD"])))
}

struct Plotter {
    plot: Plot,
    units_per_mm: f64,
    /// In the file's units.
    here: Vec2,
    is_down: bool,
    is_relative: bool,
    pen: u32,
    is_dashed: bool,
    direction: Vec2,
    /// The plotter units of the corners that `SC` refers to, and the user's units of the same.
    corners: Option<[Vec2; 2]>,
    user: Option<[Vec2; 2]>,
    /// How far along the paper the present page begins, and the furthest that has been drawn, in mm.
    page: f64,
    furthest: f64,
    points: usize,
}

pub fn read(bytes: &[u8], units_per_mm: f64) -> Result<Plot> {
    let text = text::decode(bytes)?.content;
    let mut plotter = Plotter {
        plot: Plot::default(),
        units_per_mm,
        here: Vec2::ZERO,
        is_down: false,
        is_relative: false,
        pen: 1,
        is_dashed: false,
        direction: Vec2::X,
        corners: None,
        user: None,
        page: 0.0,
        furthest: 0.0,
        points: 0,
    };
    let (mut rest, mut terminator) = (&text[..], '\u{3}');
    while let Some(start) = rest.find(|c: char| c.is_ascii_alphabetic() || c == '\u{1b}') {
        let at = text.len() - rest.len() + start;
        rest = &rest[start..];
        // An escape sequence is for the device, and ends at its first letter.
        if let Some(escape) = rest.strip_prefix('\u{1b}') {
            let ends = |c: char| c.is_ascii_alphabetic() || "()@".contains(c);
            rest = escape.split_once(ends).map_or("", |(_, after)| after);
            continue;
        }
        let Some(name) =
            rest.get(..2).filter(|name| name.bytes().all(|byte| byte.is_ascii_alphabetic()))
        else {
            rest = &rest[1..];
            continue;
        };
        let (name, after) = (name.to_ascii_uppercase(), &rest[2..]);
        let until = |end: char| after.split_once(end).unwrap_or((after, ""));
        let words;
        (words, rest) = match name.as_str() {
            "LB" => until(terminator),
            "DT" | "CO" | "BP" | "MG" => until(';'),
            _ => after.split_at(
                after
                    .find(|c: char| c.is_ascii_alphabetic() || ";\u{1b}".contains(c))
                    .unwrap_or(after.len()),
            ),
        };
        match name.as_str() {
            "LB" => plotter.label(words),
            "DT" => terminator = words.chars().next().unwrap_or('\u{3}'),
            "CO" | "BP" | "MG" => {}
            _ => plotter
                .obey(&name, words)
                .map_err(|error| error.at_line(text::line_at(&text, at)))?,
        }
    }
    Ok(plotter.plot)
}

impl Plotter {
    fn obey(&mut self, name: &str, words: &str) -> Result<()> {
        if REFUSED.contains(&name) && !words.trim().is_empty() || name == "PE" {
            return Err(InputError::new(format!(
                "the HPGL instruction {} is not read",
                quoted(name)
            ))
            .with_hint("plot the file as plain HPGL on one page, with PU and PD"));
        }
        let numbers = || -> Result<Vec<f64>> {
            let parts = words.split(|c: char| c == ',' || c == '!' || c.is_whitespace());
            parts.filter(|part| !part.is_empty()).map(text::number).collect()
        };
        let is_read =
            ["PU", "PD", "PA", "PR", "SP", "LT", "DI", "IP", "SC", "CI", "AA", "AR", "EA", "ER"]
                .contains(&name);
        match (name, &if is_read { numbers()? } else { Vec::new() }[..]) {
            ("PU" | "PD" | "PA" | "PR", numbers) => {
                match name {
                    "PU" | "PD" => self.is_down = name == "PD",
                    _ => self.is_relative = name == "PR",
                }
                let (pairs, []) = numbers.as_chunks::<2>() else {
                    return Err(InputError::new("a point has only one of its two numbers")
                        .with_hint("the file may be cut short; copy it again"));
                };
                for &pair in pairs {
                    let origin = if self.is_relative { self.here } else { Vec2::ZERO };
                    self.go(origin + Vec2::from(pair), self.is_down);
                }
            }
            ("IN", _) => {
                (self.is_down, self.is_relative, self.is_dashed, self.user) =
                    (false, false, false, None)
            }
            ("SP", pen) => self.pen = pen.first().map_or(0, |&pen| pen as u32),
            ("LT", pattern) => self.is_dashed = !pattern.is_empty(),
            ("DI", &[run, rise]) => self.direction = Vec2::new(run, rise).normalize_or(Vec2::X),
            ("IP", &[x1, y1, x2, y2]) => {
                self.corners = Some([Vec2::new(x1, y1), Vec2::new(x2, y2)])
            }
            ("SC", []) => self.user = None,
            ("SC", &[x1, x2, y1, y2] | &[x1, x2, y1, y2, 0.0])
                if self.corners.is_some() && x1 != x2 && y1 != y2 =>
            {
                self.user = Some([Vec2::new(x1, y1), Vec2::new(x2, y2)]);
            }
            ("SC", _) => {
                return Err(InputError::new(
                    "SC scales the plot to the plotter's own paper, so its size is unknown",
                )
                .with_hint("plot it at full size, in plotter units"));
            }
            ("PG" | "AF", _) => self.page = self.furthest,
            ("CI", &[radius, ..]) => {
                let centre = self.here;
                self.go(centre + Vec2::X * radius, false);
                self.arc(centre, 360.0, true);
                self.go(centre, false);
            }
            ("AA", &[x, y, sweep, ..]) => self.arc(Vec2::new(x, y), sweep, self.is_down),
            ("AR", &[x, y, sweep, ..]) => {
                self.arc(self.here + Vec2::new(x, y), sweep, self.is_down)
            }
            ("EA" | "ER", &[x, y]) => {
                let from = self.here;
                let to = Vec2::new(x, y) + if name == "ER" { from } else { Vec2::ZERO };
                [Vec2::new(to.x, from.y), to, Vec2::new(from.x, to.y), from]
                    .into_iter()
                    .for_each(|corner| self.go(corner, true));
            }
            _ => {}
        }
        match self.points > MAX_POINTS {
            true => Err(InputError::new(format!("the plot has more than {MAX_POINTS} points"))),
            false => Ok(()),
        }
    }

    fn in_mm(&self, point: Vec2) -> Vec2 {
        let units = match self.corners.zip(self.user) {
            Some(([low, high], [from, to])) => low + (point - from) / (to - from) * (high - low),
            None => point,
        };
        units / self.units_per_mm + Vec2::X * self.page
    }

    /// A line goes on where the pen is lifted and put down in one place, unless it has closed.
    fn go(&mut self, to: Vec2, draws: bool) {
        let (from, end) = (self.in_mm(self.here), self.in_mm(to));
        self.here = to;
        if !draws || from == end {
            return;
        }
        (self.points, self.furthest) = (self.points + 1, self.furthest.max(from.x).max(end.x));
        let (pen, is_dashed) = (self.pen, self.is_dashed);
        let goes_on = |line: &&mut Line| {
            line.points.last() == Some(&from)
                && line.points[0] != from
                && (line.pen, line.is_dashed) == (pen, is_dashed)
        };
        match self.plot.lines.last_mut().filter(goes_on) {
            Some(line) => line.points.push(end),
            None => self.plot.lines.push(Line { points: vec![from, end], pen, is_dashed }),
        }
    }

    fn arc(&mut self, centre: Vec2, sweep: f64, draws: bool) {
        let (spoke, sweep) = (self.here - centre, sweep.clamp(-360.0, 360.0));
        let chords = (sweep.abs() / ARC_STEP).ceil();
        for step in 1..=chords as u32 {
            let turn = (sweep * f64::from(step) / chords % 360.0).to_radians();
            self.go(centre + Vec2::from_angle(turn).rotate(spoke), draws);
        }
    }

    fn label(&mut self, words: &str) {
        let (at, along) = (self.in_mm(self.here), self.direction);
        self.plot.labels.extend(words.lines().map(|line| Label {
            text: line.to_owned(),
            at,
            along,
        }));
    }
}
