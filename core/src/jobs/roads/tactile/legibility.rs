//! Finds the lines that a finger cannot tell apart, and those too short to be felt as lines.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::web::{self, Links, Search, Web};
use super::{Tactile, by_road};
use crate::formats::text::quoted;
use crate::geometry::Vec2;
use crate::jobs::roads::terrain::Terrain;
use crate::materials::deposit::pen::Line;
use crate::{Finding, FindingKind};

/// Two near places are one bend or one junction if the way between them is no longer than this many
/// spacings. That passes any angle of 60° or more.
const ONE_BEND: f64 = 2.0;
/// Less crowding than this many spacings is only the tip of a fork.
const LEAST_CROWDING: f64 = 0.5;

/// A length of one road that lies too near another, or too near itself.
pub(super) struct Crowding<'a> {
    pub roads: [&'a str; 2],
    pub length: f64,
    /// The least distance, and where that is.
    pub nearest: (f64, Vec2),
}

/// Warnings about what lies where `shown` is true.
pub fn check(
    lines: &[Line],
    tactile: &Tactile,
    terrain: &Terrain,
    shown: impl Fn(Vec2) -> bool + Sync,
    generalised: bool,
) -> Vec<Finding> {
    let Tactile { spacing, shortest, .. } = *tactile;
    let at = |place: Vec2| terrain.point_at(place).unwrap_or(place.extend(0.0));
    let mut findings = Vec::new();
    for Crowding { roads, length, nearest: (_, place) } in crowdings(lines, spacing, &shown) {
        let ([road, other], worst) = (roads.map(quoted), terrain.in_words(place));
        let finding = if roads[0] == roads[1] {
            let advice = if generalised {
                "make the model larger"
            } else {
                "use --generalise, or a larger model"
            };
            let message = format!(
                "{length:.0} mm of {road} is within {spacing} mm of another part of itself, in hairpins or twin \
                 carriageways that will feel like one patch; the worst is {worst}; {advice}"
            );
            Finding::warning(FindingKind::Hairpin, message)
        } else {
            let message = format!(
                "{length:.0} mm of {road} is within {spacing} mm of {other}, so the two will feel like one; the worst is \
                 {worst}; leave one out, or make the model larger"
            );
            Finding::warning(FindingKind::CloseLines, message)
        };
        findings.push(finding.near(at(place)));
    }
    for road in by_road(lines) {
        let web = Web::new(road, spacing, &BTreeSet::new());
        let pieces = web::groups(&web.links, |_| true);
        let measured = pieces.iter().map(|piece| {
            (
                piece.iter().map(|&node| web.share(node)).sum::<f64>(),
                web.places[piece[piece.len() / 2]],
            )
        });
        let short: Vec<_> =
            measured.filter(|&(length, place)| length < shortest && shown(place)).collect();
        if let Some(&(length, place)) = short.iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
            let name = quoted(&road[0].road);
            let what = match (short.len(), pieces.len()) {
                (_, 1) => name,
                (1, _) => format!("a piece of {name}"),
                (count, _) => format!("the shortest of {count} short pieces of {name}"),
            };
            let message = format!(
                "{what} is {length:.1} mm long, and under {shortest} mm it may not be felt as a line; it is {}; leave it \
                 out, or make the model larger",
                terrain.in_words(place)
            );
            findings.push(Finding::warning(FindingKind::ShortLine, message).near(at(place)));
        }
    }
    findings
}

/// The crowding that is worth a warning.
pub(super) fn crowdings(
    lines: &[Line],
    spacing: f64,
    shown: impl Fn(Vec2) -> bool + Sync,
) -> Vec<Crowding<'_>> {
    let mut crowdings = all_crowdings(lines, spacing, shown);
    crowdings.retain(|crowding| crowding.length >= LEAST_CROWDING * spacing);
    crowdings
}

pub(super) fn all_crowdings(
    lines: &[Line],
    spacing: f64,
    shown: impl Fn(Vec2) -> bool + Sync,
) -> Vec<Crowding<'_>> {
    let web = Web::new(lines, spacing, &BTreeSet::new());
    let road_of = |node: usize| lines[web.line_of[node]].road.as_str();
    let links = as_felt(&web, spacing, road_of);
    let crowders = |node: usize| {
        let one_bend =
            Search::new(&links, node, |_| true).take_while(|(_, way)| *way <= ONE_BEND * spacing);
        let one_bend: BTreeSet<usize> = one_bend.map(|(node, _)| node).collect();
        let mut nearest: BTreeMap<&str, f64> = BTreeMap::new();
        for (other, distance) in
            web.near(web.places[node]).filter(|(other, _)| !one_bend.contains(other))
        {
            let least = nearest.entry(road_of(other)).or_insert(distance);
            *least = least.min(distance);
        }
        (node, nearest)
    };
    let nodes = (0..links.len()).into_par_iter().filter(|&node| shown(web.places[node]));
    let mut found: BTreeMap<[&str; 2], Crowding<'_>> = BTreeMap::new();
    for (node, nearest) in nodes.map(crowders).collect::<Vec<_>>() {
        for (other, distance) in nearest.into_iter().filter(|(other, _)| road_of(node) <= *other) {
            let (roads, here) = ([road_of(node), other], (distance, web.places[node]));
            let crowding =
                found.entry(roads).or_insert(Crowding { roads, length: 0.0, nearest: here });
            crowding.length += web.share(node);
            if distance < crowding.nearest.0 {
                crowding.nearest = here;
            }
        }
    }
    found.into_values().collect()
}

/// The links along the lines, and those that a finger makes: where one road crosses another on a
/// bridge, and over a small gap at the end of a line.
fn as_felt<'a>(web: &Web, spacing: f64, road_of: impl Fn(usize) -> &'a str) -> Links {
    let (mut links, group_of) = (web.links.clone(), web::group_of(&web.links));
    for (node, &place) in web.places.iter().enumerate() {
        let joins = |&(other, distance): &(usize, f64)| {
            (road_of(other) != road_of(node) && distance < web::STEP * spacing)
                || (web.is_end(node) && group_of[other] != group_of[node])
        };
        if let Some((other, distance)) =
            web.near(place).filter(joins).min_by(|a, b| a.1.total_cmp(&b.1))
        {
            links[node].push((other, distance));
            links[other].push((node, distance));
        }
    }
    links
}
