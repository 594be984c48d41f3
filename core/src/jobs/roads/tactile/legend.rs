//! The legend: plain sentences, one to a line, for a screen reader or a braille translator.

use std::collections::{BTreeMap, BTreeSet};

use super::feature::Feature;
use super::length;
use super::overview::Omission;
use super::signs::Sign;
use super::web::{self, Key, Web, key};
use crate::formats::maps::Class;
use crate::geometry::Vec2;
use crate::jobs::roads::terrain::{Layout, Terrain};
use crate::materials::deposit::pen::Line;

const REGIONS: [[&str; 3]; 3] = [
    ["south-west", "south", "south-east"],
    ["west", "middle", "east"],
    ["north-west", "north", "north-east"],
];
/// A line is followed in steps of a tenth of this, in mm, to find its pieces.
const WEB_SPACING: f64 = 3.0;

pub struct Legend<'a> {
    pub features: &'a [Feature],
    pub signs: &'a [Sign],
    pub omissions: &'a BTreeMap<Class, Omission>,
    pub terrain: &'a Terrain,
    pub layout: &'a Layout,
}

impl Legend<'_> {
    pub fn text(&self) -> String {
        let [width, height] = self.terrain.size().to_array();
        let [low, high] = self.layout.rectangle.corners().map(position);
        let are_roads =
            self.features.iter().all(|feature| feature.class.is_none_or(Class::is_road));
        let mut sentences = vec![
            "Legend of a tactile map.".to_owned(),
            format!(
                "The model is {width:.0} millimetres from west to east, and {height:.0} from south to north."
            ),
            format!("Its south-west corner is at {low}, and its north-east corner at {high}."),
            format!(
                "10 millimetres on the model are {:.0} metres on the ground.",
                5.0 * self.layout.metres_per_mm().element_sum()
            ),
            format!(
                "Number of {}: {}.",
                if are_roads { "roads" } else { "lines" },
                self.features.len()
            ),
        ];
        for Sign { name, description, place, .. } in self.signs {
            sentences.extend(
                place.map(|place| format!("{name} is {description}. It is {}.", self.at(place))),
            );
        }
        let points = |feature: &Feature| {
            feature.lines.iter().flat_map(|line| &line.points).map(|&at| key(at)).collect()
        };
        let points: Vec<BTreeSet<Key>> = self.features.iter().map(points).collect();
        for (feature, own) in self.features.iter().zip(&points) {
            let Feature { name, style, .. } = feature;
            let total: f64 = feature.lines.iter().map(|line| length(&line.points)).sum();
            sentences.extend([
                String::new(),
                format!("{name} is {style}, {total:.0} millimetres long."),
            ]);
            sentences.extend(feature.class.map(|class| format!("It is a {}.", class.noun())));
            sentences.extend(feature.key.iter().map(|key| format!("Its braille key is {key}.")));
            sentences.extend(self.course(&feature.lines));
            sentences.extend(feature.follows.iter().map(|other| format!("Part of it is {other}.")));
            let met = self
                .features
                .iter()
                .zip(&points)
                .filter(|(other, theirs)| other.name != *name && !own.is_disjoint(theirs));
            sentences.extend(met.map(|(other, _)| format!("It meets {}.", other.name)));
            sentences.extend(feature.moved.filter(|moved| *moved >= 0.05).map(|moved| {
                format!(
                    "It is simplified, and lies up to {moved:.1} millimetres from the true {}.",
                    feature.class.filter(|class| !class.is_road()).map_or("road", Class::noun)
                )
            }));
        }
        for (class, omission) in self.omissions {
            let share = (100.0 * omission.length / omission.whole).ceil();
            sentences.extend([
                String::new(),
                format!(
                    "Left out for want of room: {share} percent of the length of all {}s.",
                    class.noun()
                ),
            ]);
            sentences.extend(omission.names.iter().map(|name| format!("{name} is left out.")));
        }
        sentences.join("\n") + "\n"
    }

    /// Where some lines start and end, and every gap in them, those over holes in the model too.
    fn course(&self, lines: &[Line]) -> Vec<String> {
        let web = Web::new(lines, WEB_SPACING, &BTreeSet::new());
        let is_drawn = |node: usize| self.terrain.point_at(web.places[node]).is_some();
        let is_end =
            |node: &usize| web.links[*node].iter().filter(|(next, _)| is_drawn(*next)).count() == 1;
        let mut apart = web::groups(&web.links, is_drawn);
        let distance = |[a, b]: &[usize; 2]| web.places[*a].distance(web.places[*b]);
        let ends: Vec<usize> = apart.iter().flatten().copied().filter(is_end).collect();
        let furthest = |from: usize| {
            ends.iter()
                .map(|&end| [from, end])
                .max_by(|a, b| distance(a).total_cmp(&distance(b)))
                .map_or(from, |[_, end]| end)
        };
        let Some(any) = apart.first().map(|piece| piece[0]) else {
            return vec!["It is not on the model.".to_owned()];
        };
        let (start, end) = (furthest(furthest(any)), furthest(any));
        let mut sentences = vec![match start == end {
            true => format!("It is a loop that passes {}.", self.at(web.places[start])),
            false => format!("It starts {}.", self.at(web.places[start])),
        }];
        if apart.len() > 1 {
            sentences.insert(0, format!("It is in {} pieces.", apart.len()));
        }
        // From the start on, each gap is the shortest way to a piece that has not been reached yet.
        let mut reached =
            apart.swap_remove(apart.iter().position(|piece| piece.contains(&start)).unwrap_or(0));
        while !apart.is_empty() {
            let gaps = apart.iter().enumerate().flat_map(|(index, piece)| {
                let to_ends = piece
                    .iter()
                    .filter(|node| is_end(node) || **node == piece[0])
                    .flat_map(|&to| reached.iter().map(move |&from| [from, to]));
                let from_ends = reached
                    .iter()
                    .filter(|node| is_end(node))
                    .flat_map(|&from| piece.iter().map(move |&to| [from, to]));
                to_ends
                    .chain(from_ends)
                    .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                    .map(|gap| (index, gap))
            });
            let Some((index, gap)) = gaps.min_by(|a, b| distance(&a.1).total_cmp(&distance(&b.1)))
            else {
                break;
            };
            let [from, to] = gap.map(|node| self.at(web.places[node]));
            sentences.push(format!(
                "It has a gap of {:.0} millimetres. It stops {from}, and goes on {to}.",
                distance(&gap).max(1.0)
            ));
            reached.extend(apart.swap_remove(index));
        }
        sentences.extend((start != end).then(|| format!("It ends {}.", self.at(web.places[end]))));
        sentences
    }

    fn at(&self, place: Vec2) -> String {
        let thirds = (place - self.terrain.corner()) / self.terrain.size() * 3.0;
        let [column, row] = thirds.to_array().map(|third| (third as usize).min(2));
        format!(
            "in the {}, {}",
            REGIONS[row][column],
            self.terrain.in_words(place).replace(" mm ", " millimetres ")
        )
    }
}

fn position(place: Vec2) -> String {
    let north = if place.y < 0.0 { "south" } else { "north" };
    let east = if place.x < 0.0 { "west" } else { "east" };
    format!("{:.4} degrees {north}, {:.4} degrees {east}", place.y.abs(), place.x.abs())
}
