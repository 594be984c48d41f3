//! A map of a whole place: every line for which there is room, the most important first.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::canvas::Canvas;
use super::feature::Feature;
use super::fitting::{fit, without};
use super::generalise::generalise;
use super::legibility::crowdings;
use super::{Style, Tactile, length};
use crate::formats::maps::Class;
use crate::geometry::{Lines, Vec2};
use crate::jobs::roads::network::Thread;
use crate::materials::deposit::pen::Line;

/// A line takes the name of this share of its length, or more.
const NAMING_SHARE: f64 = 0.3;

/// What is left out of one class.
#[derive(Default)]
pub struct Omission {
    /// In mm of the model: all that the rectangle holds, and what is left out.
    pub whole: f64,
    pub length: f64,
    /// Of the lines that are left out altogether.
    pub names: Vec<String>,
}

/// Adds what there is room for of `threads`, whose points are on the model, to `features`.
pub fn draw(
    canvas: &mut Canvas,
    threads: &[Thread<'_>],
    tactile: &Tactile,
    features: &mut Vec<Feature>,
) {
    let mut threads: Vec<&Thread<'_>> =
        threads.iter().filter(|thread| length(&thread.points) >= tactile.shortest).collect();
    threads.sort_by(|a, b| {
        a.grade.cmp(&b.grade).then(length(&b.points).total_cmp(&length(&a.points)))
    });
    let simplify =
        |thread: &&Thread<'_>| generalise(&[Line::new("", thread.points.clone())], tactile);
    let simplified: Vec<_> = threads.par_iter().map(simplify).collect();
    for (thread, (lines, moved)) in threads.into_iter().zip(simplified) {
        let class = thread.grade.class();
        for points in lines
            .iter()
            .flat_map(|line| fit(canvas, &line.points, class, tactile))
            .collect::<Vec<_>>()
        {
            let names = names_along(thread, &points, tactile.spacing);
            let feature = feature_for(
                features,
                class,
                names.first().filter(|(_, share)| *share >= NAMING_SHARE).map(|(name, _)| *name),
            );
            for (name, _) in names {
                if name != feature.name && !feature.follows.iter().any(|known| known == name) {
                    feature.follows.push(name.to_owned());
                }
            }
            feature.moved =
                moved.iter().map(|moved| moved.distance).chain(feature.moved).reduce(f64::max);
            feature.lines.push(Line::new(&feature.name, points));
        }
    }
}

/// The names of the thread where it lies near some points, each with its share, the longest first.
fn names_along<'a>(thread: &Thread<'a>, points: &[Vec2], spacing: f64) -> Vec<(&'a str, f64)> {
    let drawn = Lines::new(points.windows(2).map(|ends| [ends[0], ends[1]]).collect());
    let mut lengths: BTreeMap<Option<&str>, f64> = BTreeMap::new();
    for (ends, name) in thread.points.windows(2).zip(&thread.names) {
        *lengths.entry(*name).or_default() += length_near(&drawn, ends, spacing);
    }
    let whole: f64 = lengths.values().sum();
    let named = lengths.into_iter().filter(|(_, length)| *length > spacing);
    let mut names: Vec<_> =
        named.filter_map(|(name, length)| Some((name?, length / whole))).collect();
    names.sort_by(|a, b| b.1.total_cmp(&a.1));
    names
}

/// How much of a segment lies within `reach` of some lines.
fn length_near(lines: &Lines, ends: &[Vec2], reach: f64) -> f64 {
    let count = (length(ends) / reach).ceil().max(1.0);
    let middles =
        (0..count as u32).map(|part| ends[0].lerp(ends[1], (f64::from(part) + 0.5) / count));
    middles.filter(|&middle| lines.distance(middle) < reach).count() as f64 / count * length(ends)
}

/// The feature of this class and name, which is added if it is new. One with no name gets a number.
fn feature_for<'a>(
    features: &'a mut Vec<Feature>,
    class: Class,
    name: Option<&str>,
) -> &'a mut Feature {
    let find = |name: &str| features.iter().position(|feature| feature.name == name);
    let name = match name {
        Some(name) if find(name).is_none_or(|index| features[index].class == Some(class)) => {
            name.to_owned()
        }
        Some(name) => format!("{name} ({})", class.noun()),
        None => (1..)
            .map(|number| format!("Unnamed {} {number}", class.noun()))
            .find(|name| find(name).is_none())
            .unwrap_or_default(),
    };
    let index = find(&name).unwrap_or_else(|| {
        features.push(Feature {
            name,
            class: Some(class),
            style: Style::of(class),
            ..Feature::default()
        });
        features.len() - 1
    });
    &mut features[index]
}

/// Each line was fitted among its neighbours alone. This cuts away what is still crowded when all
/// are taken together, from the less important line. The first `fixed` features are never cut.
pub fn relieve(features: &mut Vec<Feature>, fixed: usize, tactile: &Tactile) {
    while features.len() > fixed {
        let lines: Vec<Line> = features.iter().flat_map(|feature| feature.lines.clone()).collect();
        let mut has_cut = false;
        for crowding in crowdings(&lines, tactile.spacing, |_| true) {
            let mut free = features[fixed..].iter_mut();
            let Some(feature) =
                free.rfind(|feature| crowding.roads.contains(&feature.name.as_str()))
            else {
                continue;
            };
            let parts = feature
                .lines
                .iter()
                .flat_map(|line| without(&line.points, crowding.nearest.1, 1.1 * tactile.spacing));
            let parts = parts.filter(|part| length(part) >= tactile.shortest);
            let parts: Vec<Line> = parts.map(|part| Line::new(&feature.name, part)).collect();
            has_cut |= parts != feature.lines;
            feature.lines = parts;
        }
        features.retain(|feature| !feature.lines.is_empty());
        if !has_cut {
            break;
        }
    }
}

/// For each class, what has no line of that class near it.
pub fn omissions(
    threads: &[Thread<'_>],
    features: &[Feature],
    spacing: f64,
) -> BTreeMap<Class, Omission> {
    let told: BTreeSet<&str> = features
        .iter()
        .flat_map(|feature| feature.follows.iter().chain([&feature.name]))
        .map(String::as_str)
        .collect();
    let omission = |class: Class| {
        let lines = features
            .iter()
            .filter(|feature| feature.class == Some(class))
            .flat_map(|feature| &feature.lines);
        let drawn = Lines::new(lines.flat_map(Line::segments).collect());
        let (mut omission, mut names) = (Omission::default(), BTreeSet::new());
        for thread in threads.iter().filter(|thread| thread.grade.class() == class) {
            for (ends, name) in thread.points.windows(2).zip(&thread.names) {
                omission.whole += length(ends);
                omission.length += length(ends) - length_near(&drawn, ends, spacing / 2.0);
                names.extend(name.filter(|name| !told.contains(name)));
            }
        }
        omission.names = names.into_iter().map(String::from).collect();
        (omission.length >= spacing || !omission.names.is_empty()).then_some((class, omission))
    };
    Class::ALL.into_iter().filter_map(omission).collect()
}
