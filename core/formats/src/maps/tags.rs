//! What the tags of a line say: what it is, what it is called, whether it is a tunnel.

use unicode_normalization::UnicodeNormalization;

use super::{Grade, Landmark, Position, Way};
use crate::text;

/// Values of `highway` for what cannot be travelled along today.
const NOT_ROADS: [&str; 16] = [
    "abandoned",
    "bus_stop",
    "construction",
    "corridor",
    "demolished",
    "dismantled",
    "elevator",
    "no",
    "planned",
    "platform",
    "proposed",
    "razed",
    "removed",
    "rest_area",
    "services",
    "traffic_island",
];

/// Keys that show a line without a `highway` tag to be something other than a road.
const OTHER_FEATURES: [&str; 15] = [
    "aerialway",
    "aeroway",
    "amenity",
    "barrier",
    "boundary",
    "building",
    "landuse",
    "leisure",
    "man_made",
    "natural",
    "piste:type",
    "power",
    "public_transport",
    "railway",
    "waterway",
];

const OTHER_NAMES: [&str; 6] =
    ["alt_name", "int_name", "loc_name", "official_name", "short_name", "title"];

/// The longest name or ref, in characters. OpenStreetMap has the same limit.
const LONGEST_NAME: usize = 255;

#[derive(Debug, Default)]
pub(super) struct Tags {
    name: Option<String>,
    /// Each with its key, by which they are sorted.
    other_names: Vec<(String, String)>,
    refs: Vec<String>,
    tunnel: bool,
    /// What the `highway` tag makes it, if there is one, and what any other tag does.
    highway: Option<Option<Grade>>,
    other_grade: Option<Grade>,
    is_pavement: bool,
    area: bool,
    other_feature: bool,
    plain_line: bool,
}

impl Tags {
    pub fn set(&mut self, key: &str, value: &str) {
        let (key, value) = (key.trim().to_ascii_lowercase(), value.trim());
        let is_any = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(value));
        // Shapefiles and spreadsheets have their own ways to say no.
        let denied = || is_any(&["no", "false", "f", "0", "none"]);
        let grade = Grade::of_tag(&key, &value.to_ascii_lowercase());
        match key.as_str() {
            _ if value.is_empty() => {}
            "name" if self.name.is_none() => self.name = tidy(value),
            "ref" => {
                let refs = value.split([';', ',']).filter_map(tidy);
                self.refs.extend(refs.filter(|each| !each.eq_ignore_ascii_case("fixme")));
            }
            "highway" => self.highway = Some(grade.filter(|_| !is_any(&NOT_ROADS))),
            "footway" => self.is_pavement = is_any(&["sidewalk", "crossing"]),
            // A passage through a building lies on the ground.
            "tunnel" => self.tunnel |= !denied() && !is_any(&["building_passage"]),
            "area" => self.area = is_any(&["yes"]),
            _ if is_other_name(&key) => {
                let names = value.split(';').filter_map(tidy);
                self.other_names.extend(names.map(|name| (key.clone(), name)));
            }
            _ if OTHER_FEATURES.contains(&key.as_str()) || key.ends_with(":highway") => {
                self.other_feature |= !denied();
                self.other_grade = self.other_grade.or(grade);
            }
            _ => {}
        }
    }

    /// Outside OpenStreetMap, a line is a road unless it says otherwise, and needs no name.
    pub fn allow_plain_line(&mut self, stand_in_name: impl FnOnce() -> String) {
        self.plain_line = true;
        if self.highway.is_none() && self.grade() == Some(Grade::Street) && !self.is_named() {
            self.name = Some(stand_in_name());
        }
    }

    /// `None` for what is not drawn as a line.
    pub fn grade(&self) -> Option<Grade> {
        let plain = (self.plain_line && !self.other_feature).then_some(Grade::Street);
        let road = self
            .highway
            .unwrap_or(plain)
            .map(|grade| if self.is_pavement { Grade::Pavement } else { grade });
        road.or(self.other_grade).filter(|_| !self.area)
    }

    /// A named place in the middle of some points.
    pub fn into_landmark(self, points: &[Position]) -> Option<Landmark> {
        Landmark::amid(&self.into_way(), points)
    }

    pub fn is_named(&self) -> bool {
        self.name.is_some() || !self.refs.is_empty() || !self.other_names.is_empty()
    }

    /// A way with no points yet.
    pub fn into_way(mut self) -> Way {
        let grade = self.grade().unwrap_or_default();
        self.other_names.sort_by(|a, b| (a.0 != "name:en", a).cmp(&(b.0 != "name:en", b)));
        let mut other_names = self.other_names.into_iter().map(|(_, name)| name);
        let name = self.name.or_else(|| other_names.next());
        let other_names = other_names.collect();
        Way { name, other_names, grade, refs: self.refs, tunnel: self.tunnel, points: Vec::new() }
    }
}

/// `name:en` and `name:zh-Hans` hold names; `name:etymology` and `name:source` do not.
fn is_other_name(key: &str) -> bool {
    let is_language = |suffix: &str| {
        let code = suffix.split(['-', '_']).next().unwrap_or_default();
        matches!(code.len(), 1..=3) || matches!(code, "left" | "right" | "latin")
    };
    let suffix = key.strip_prefix("name:").or_else(|| key.strip_prefix("name_"));
    key == "name" || OTHER_NAMES.contains(&key) || suffix.is_some_and(is_language)
}

/// One line with single spaces, safe to print.
fn tidy(name: &str) -> Option<String> {
    let short: String = name.trim().chars().take(LONGEST_NAME).nfc().collect();
    let tidy = text::one_line(&short).split_whitespace().collect::<Vec<_>>().join(" ");
    (!tidy.is_empty()).then_some(tidy)
}
