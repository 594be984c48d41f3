//! From the map to the lines that the model should carry, and their legend.

use std::collections::{BTreeMap, BTreeSet};

use super::network::{self, Rectangle, RoadLine, Selection, Thread};
use super::settings::{Bearings, Keys, Roads, Style};
use super::tactile::overview::{self, Omission};
use super::tactile::{self, Canvas, Feature, Legend, Sign, braille};
use super::terrain::{Layout, Ridge, Terrain};
use super::{places, window};
use crate::formats::maps::{CREDIT, Class, Grade, RoadMap};
use crate::formats::text::quoted;
use crate::geometry::Vec2;
use crate::materials::deposit::pen::Line;
use crate::model::{OutputFile, Stats, rounded};
use crate::{Finding, FindingKind, InputError, Result};

/// A road that generalising moves by less than this is not worth a note, in mm.
const UNNOTICED: f64 = 0.05;
/// The pen draws a braille dot as a stroke of this length, in mm.
const PEN_DOT: f64 = 0.5;
/// How high printed dots and lines stand, in mm.
const DOT_HEIGHT: f64 = 0.6;
const LINE_HEIGHT: f64 = 0.8;

#[derive(Default)]
pub(super) struct Artwork {
    /// Each dash and each pass is a line of its own.
    pub lines: Vec<Line>,
    /// The braille dots that are printed with the model.
    pub printed_dots: Vec<Vec2>,
    legend: String,
    pub findings: Vec<Finding>,
    pub stats: Stats,
}

impl Artwork {
    pub fn legend_files(&self) -> [OutputFile; 2] {
        [
            OutputFile::new("legend.txt", self.legend.clone()),
            OutputFile::new("legend.brf", braille::ready_file(&self.legend)),
        ]
    }

    /// The printed dots, and with `with_lines` all that a pen would otherwise draw.
    pub fn ridges(&self, with_lines: bool) -> Vec<Ridge> {
        let mut ridges = vec![Ridge {
            segments: self.printed_dots.iter().map(|&dot| [dot; 2]).collect(),
            height: DOT_HEIGHT,
        }];
        for line in self.lines.iter().filter(|_| with_lines) {
            let height = LINE_HEIGHT + line.raised;
            match ridges.iter_mut().find(|ridge| ridge.height == height) {
                Some(ridge) => ridge.segments.extend(line.segments()),
                None => ridges.push(Ridge { segments: line.segments().collect(), height }),
            }
        }
        ridges
    }
}

/// A map while it is being made.
struct Composer<'a> {
    job: &'a Roads,
    map: &'a RoadMap,
    terrain: &'a Terrain,
    layout: &'a Layout,
    canvas: Canvas,
    features: Vec<Feature>,
    findings: Vec<Finding>,
}

pub(super) fn compose(
    job: &Roads,
    map: &RoadMap,
    terrain: &Terrain,
    layout: &Layout,
) -> Result<Artwork> {
    let (rectangle, tactile) = (&layout.rectangle, &job.tactile);
    network::require_lines_within(map, rectangle)?;
    let selection = if job.roads.is_empty() {
        Selection::default()
    } else {
        network::select(map, rectangle, &job.roads)?
    };
    let classes =
        if job.roads.is_empty() && job.classes.is_empty() { &Class::ALL[..] } else { &job.classes };
    let findings = selection
        .notes
        .iter()
        .chain(&map.notes)
        .map(|note| Finding::note(FindingKind::Map, note))
        .collect();
    let canvas =
        Canvas::new([terrain.corner(), terrain.corner() + terrain.size()], tactile.spacing);
    let mut composer =
        Composer { job, map, terrain, layout, canvas, features: Vec::new(), findings };
    composer.add_named(&selection);
    let named = composer.features.len();

    let mut threads =
        selection.rest(map, rectangle, classes, tactile.spacing / 2.0 * layout.metres_per_mm().x);
    threads
        .iter_mut()
        .flat_map(|thread| &mut thread.points)
        .for_each(|point| *point = layout.on_model(*point));
    // Signs make way for the lines that matter most, and the rest make way for the signs.
    let (major, minor) =
        threads.split_at(threads.partition_point(|thread| thread.grade <= Grade::River));
    overview::draw(&mut composer.canvas, major, tactile, &mut composer.features);
    let signs = composer.add_signs(!classes.is_empty())?;
    let (mut dots, keyed) = (composer.add_keys(0), composer.features.len());
    overview::draw(&mut composer.canvas, minor, tactile, &mut composer.features);
    dots.extend(composer.add_keys(keyed));
    overview::relieve(&mut composer.features, named, tactile);
    composer.restyle(&selection.lines)?;
    composer.finish(&threads, &signs, dots)
}

impl Composer<'_> {
    fn add_named(&mut self, selection: &Selection) {
        let on_model = |line: &RoadLine| {
            Line::new(
                &line.road,
                line.points.iter().map(|&unit| self.layout.on_model(unit)).collect(),
            )
        };
        let (mut lines, mut moved): (Vec<Line>, _) =
            (selection.lines.iter().map(on_model).collect(), Vec::new());
        if self.job.generalise {
            (lines, moved) = tactile::generalise(&lines, &self.job.tactile);
        }
        for moved in moved.iter().filter(|moved| moved.distance > UNNOTICED) {
            let message = format!(
                "{} is generalised; its largest displacement is {:.1} mm, {}",
                quoted(&moved.road),
                moved.distance,
                self.terrain.in_words(moved.place)
            );
            self.findings.push(Finding::note(FindingKind::Generalised, message));
        }
        for lines in lines.chunk_by(|a, b| a.road == b.road) {
            let name = lines[0].road.clone();
            let class = selection.classes.get(&name).copied();
            let moved = moved.iter().find(|moved| moved.road == name).map(|moved| moved.distance);
            lines
                .iter()
                .for_each(|line| self.canvas.add(line.clone(), class.or(Some(Class::Street))));
            let style = class.map(Style::of).unwrap_or_default();
            self.features.push(Feature {
                name,
                class,
                style,
                lines: lines.to_vec(),
                moved,
                ..Feature::default()
            });
        }
    }

    /// A map of a whole place has a north mark and a scale bar unless it is told otherwise.
    fn add_signs(&mut self, is_whole_place: bool) -> Result<Vec<Sign>> {
        let Self { job, map, terrain, layout, canvas, .. } = self;
        let mut signs = Vec::new();
        for (number, wanted) in job.symbols.iter().enumerate() {
            let (name, unit) = places::find(wanted, map, &layout.rectangle)?;
            signs.push(Sign::symbol(canvas, number, &name, layout.on_model(unit)));
        }
        let is_usual = is_whole_place || !signs.is_empty();
        let bearings =
            job.bearings.unwrap_or(if is_usual { Bearings::Both } else { Bearings::Neither });
        if matches!(bearings, Bearings::Both | Bearings::North) {
            let north =
                layout.on_model(Vec2::new(0.5, 0.75)) - layout.on_model(Vec2::new(0.5, 0.25));
            signs.push(Sign::north_mark(canvas, terrain, north.normalize_or(Vec2::Y)));
        }
        if matches!(bearings, Bearings::Both | Bearings::Scale) {
            signs.push(Sign::scale_bar(canvas, terrain, layout.metres_per_mm().x));
        }
        for sign in signs.iter().filter(|sign| sign.place.is_none()) {
            let message = format!(
                "{} is left out, for there is no room for it; make the model larger, or draw fewer classes",
                quoted(&sign.name)
            );
            self.findings.push(Finding::warning(FindingKind::LeftOut, message));
        }
        Ok(signs)
    }

    fn add_keys(&mut self, first: usize) -> Vec<Vec2> {
        let (spacing, first) =
            (self.job.tactile.spacing, self.job.keys.map_or(self.features.len(), |_| first));
        tactile::put_keys(&mut self.canvas, self.terrain, &mut self.features, first, spacing)
    }

    /// Applies the job's styles: first those of classes, then those of single lines.
    fn restyle(&mut self, named: &[RoadLine]) -> Result<()> {
        let class_of = |query: &str| {
            Class::ALL.into_iter().find(|class| format!("{class:?}").eq_ignore_ascii_case(query))
        };
        let mut styles: Vec<_> = self.job.styles.iter().collect();
        styles.sort_by_key(|(query, _)| class_of(query).is_none());
        for (query, &style) in styles {
            let (class, folded) = (class_of(query), network::folded(query));
            let is_meant = |feature: &Feature| {
                feature.class.is_some()
                    && (feature.class == class || network::folded(&feature.name) == folded)
            };
            let mut names: Vec<String> = self
                .features
                .iter()
                .filter(|feature| is_meant(feature))
                .map(|feature| feature.name.clone())
                .collect();
            if names.is_empty() {
                names = lying_on(query, self.map, &self.layout.rectangle, named)?;
            }
            self.features
                .iter_mut()
                .filter(|feature| names.contains(&feature.name))
                .for_each(|feature| feature.style = style);
        }
        Ok(())
    }

    fn finish(self, threads: &[Thread<'_>], signs: &[Sign], dots: Vec<Vec2>) -> Result<Artwork> {
        let Self { job, map, terrain, layout, features, mut findings, .. } = self;
        if features.is_empty() {
            return Err(InputError::new(
                "no line of these classes is long enough to be felt on a model of this size",
            )
            .with_hint("make the model larger with --size, or the rectangle smaller"));
        }
        let mut stats = Stats::new();
        if job.generalise || !threads.is_empty() {
            let largest = features.iter().filter_map(|feature| feature.moved).fold(0.0, f64::max);
            stats.insert("max_displacement_mm".into(), rounded(largest).into());
        }
        let window =
            job.section.map(|edges| window::corners(edges).map(|corner| corner + terrain.corner()));
        let whole: Vec<Line> = features.iter().flat_map(|feature| feature.lines.clone()).collect();
        findings.extend(tactile::check(
            &whole,
            &job.tactile,
            terrain,
            |place| window::holds(window, place),
            job.generalise,
        ));
        let omissions = overview::omissions(threads, &features, job.tactile.spacing);
        findings.extend(left_out(&omissions, layout.metres_per_mm().x));
        let keyless =
            features.iter().filter(|feature| job.keys.is_some() && feature.key.is_none()).count();
        if keyless > 0 {
            let message = format!(
                "{keyless} of {} lines have no braille key, for there is no free and gentle ground beside them",
                features.len()
            );
            findings.push(Finding::note(FindingKind::LeftOut, message));
        }
        let mut legend =
            Legend { features: &features, signs, omissions: &omissions, terrain, layout }.text();
        if map.is_openstreetmap() {
            legend += &format!("\n{CREDIT}\n");
            findings.push(Finding::note(FindingKind::Credit, CREDIT));
        }
        if !braille::can_transcribe(&legend) {
            let message = "legend.brf is English braille, which cannot spell some of these names; give legend.txt to a translator for their script";
            findings.push(Finding::note(FindingKind::Map, message));
        }

        let (pen_dots, printed_dots) =
            if job.keys == Some(Keys::Pen) { (dots, Vec::new()) } else { (Vec::new(), dots) };
        let dot = |at: Vec2| {
            Line::new("a braille key", [-0.5, 0.5].map(|side| at + Vec2::X * side * PEN_DOT).into())
        };
        let styled = features.iter().flat_map(|feature| {
            feature.lines.iter().flat_map(|line| feature.style.applied(line, &job.tactile))
        });
        let all = styled
            .chain(signs.iter().flat_map(|sign| sign.lines.clone()))
            .chain(pen_dots.into_iter().map(dot));
        let lines = all.flat_map(|line| window::clipped(line, window)).collect();
        Ok(Artwork { lines, printed_dots, legend, findings, stats })
    }
}

fn left_out(
    omissions: &BTreeMap<Class, Omission>,
    metres_per_mm: f64,
) -> impl Iterator<Item = Finding> {
    omissions.iter().map(move |(class, omission)| {
        let [length, whole] = [omission.length, omission.whole].map(|mm| mm * metres_per_mm / 1000.0);
        let named = match omission.names.len() {
            0 => String::new(),
            count => format!(", and legend.txt names the {count} that are left out whole"),
        };
        let message = format!("{length:.2} of {whole:.2} km of {}s are left out as too short, too winding or too near other lines{named}", class.noun());
        Finding::note(FindingKind::LeftOut, message)
    })
}

/// The drawn roads that lie mostly on the one that `query` names. A road may be asked for by its ref
/// and styled by its name.
fn lying_on(
    query: &String,
    map: &RoadMap,
    rectangle: &Rectangle,
    drawn: &[RoadLine],
) -> Result<Vec<String>> {
    let places = |lines: &[RoadLine]| -> BTreeSet<[u64; 2]> {
        lines
            .iter()
            .flat_map(|line| &line.points)
            .map(|point| point.to_array().map(f64::to_bits))
            .collect()
    };
    let named = places(&network::select(map, rectangle, std::slice::from_ref(query))?.lines);
    let lies_on_it =
        |road: &&[RoadLine]| 2 * places(road).intersection(&named).count() > places(road).len();
    let roads: Vec<String> = drawn
        .chunk_by(|a, b| a.road == b.road)
        .filter(lies_on_it)
        .map(|road| road[0].road.clone())
        .collect();
    if roads.is_empty() {
        return Err(InputError::new(format!(
            "{} has a style, but is not among the roads to draw",
            quoted(query)
        ))
        .with_hint("name it in --style as it is named in --road"));
    }
    Ok(roads)
}
