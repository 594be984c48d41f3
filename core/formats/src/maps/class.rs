//! The kinds of line on a map, and how much each matters.

use serde::{Deserialize, Serialize};

/// A kind of line. Each feels different on a map of a whole place.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, schemars::JsonSchema,
)]
#[non_exhaustive]
pub enum Class {
    /// Motorways, and trunk, primary and secondary roads.
    Main,
    /// Every other road.
    Street,
    /// Footways, tracks, steps, and ways for cycles and horses.
    Path,
    /// Railways and tramways.
    Railway,
    /// Rivers, streams and canals.
    River,
    /// The edge of the sea.
    Coast,
}

#[doc(hidden)]
impl Class {
    pub const ALL: [Self; 6] =
        [Self::Main, Self::Street, Self::Path, Self::Railway, Self::River, Self::Coast];

    pub fn is_road(self) -> bool {
        self <= Self::Path
    }

    /// What one line of the class is called.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Main => "main road",
            Self::Street => "street",
            Self::Path => "path",
            Self::Railway => "railway",
            Self::River => "river",
            Self::Coast => "coast",
        }
    }
}

/// What a way is, from the most important to the least.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    Coast,
    Primary,
    Secondary,
    Railway,
    River,
    Tertiary,
    #[default]
    Street,
    Stream,
    Path,
    /// Slip roads, drives and car parks.
    Service,
    /// Pavements and crossings, which only repeat their street.
    Pavement,
}

impl Grade {
    pub fn class(self) -> Class {
        match self {
            Self::Primary | Self::Secondary => Class::Main,
            Self::Tertiary | Self::Street | Self::Service => Class::Street,
            Self::Path | Self::Pavement => Class::Path,
            Self::Railway => Class::Railway,
            Self::River | Self::Stream => Class::River,
            Self::Coast => Class::Coast,
        }
    }

    /// What an OpenStreetMap tag in lower case makes a line. Any `highway` is some road.
    pub(super) fn of_tag(key: &str, value: &str) -> Option<Self> {
        Some(match (key, value) {
            ("highway", "motorway" | "trunk" | "primary") => Self::Primary,
            ("highway", "secondary") => Self::Secondary,
            ("highway", "tertiary") => Self::Tertiary,
            ("highway", "path" | "footway" | "track" | "steps" | "cycleway" | "bridleway") => {
                Self::Path
            }
            ("highway", _) if value == "service" || value.ends_with("_link") => Self::Service,
            ("highway", _) => Self::Street,
            (
                "railway",
                "rail" | "light_rail" | "narrow_gauge" | "tram" | "subway" | "funicular"
                | "monorail",
            ) => Self::Railway,
            ("waterway", "river" | "canal") => Self::River,
            ("waterway", "stream") => Self::Stream,
            ("natural", "coastline") => Self::Coast,
            _ => return None,
        })
    }
}
