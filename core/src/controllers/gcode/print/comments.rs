//! What slicers say in comments: layers, features, and the machine that they sliced for.

use crate::formats::slicer_settings::{SlicerSettings, outer_comments};

/// What a bead is part of.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, strum::FromRepr)]
#[repr(u8)]
pub enum Feature {
    #[default]
    Unknown,
    OuterWall,
    InnerWall,
    Solid,
    Infill,
    Bridge,
    Support,
    /// Skirt, brim and raft.
    Adhesion,
    Tower,
    Hair,
    /// The user's own G-code, such as a priming line.
    Custom,
}

impl Feature {
    /// A name that [`Feature::named`] reads back.
    pub fn name(self) -> &'static str {
        match self {
            Self::Unknown => "unknown",
            Self::OuterWall => "outer wall",
            Self::InnerWall => "inner wall",
            Self::Solid => "solid infill",
            Self::Infill => "infill",
            Self::Bridge => "bridge",
            Self::Support => "support",
            Self::Adhesion => "skirt, brim or raft",
            Self::Tower => "prime tower",
            Self::Hair => "hair",
            Self::Custom => "custom",
        }
    }

    /// The feature that any slicer means by this name.
    fn named(name: &str) -> Self {
        const CLUES: &[(&[&str], Feature)] = &[
            (&["support"], Feature::Support),
            (&["bridge"], Feature::Bridge),
            (&["skirt", "brim", "raft"], Feature::Adhesion),
            (&["tower", "pillar", "shield"], Feature::Tower),
            (&["outer", "external", "overhang", "'perimeter", "thin"], Feature::OuterWall),
            (&["wall", "perimeter", "loop"], Feature::InnerWall),
            (&["solid", "skin", "surface", "ironing", "gap", "crown"], Feature::Solid),
            (&["fill"], Feature::Infill),
            (&["hair"], Feature::Hair),
            (&["custom"], Feature::Custom),
        ];
        let name = name.to_ascii_lowercase();
        let found = CLUES.iter().find(|(clues, _)| clues.iter().any(|clue| name.contains(clue)));
        found.map_or(Self::Unknown, |&(_, feature)| feature)
    }
}

/// The meaning of a comment that has a line to itself.
pub(super) enum Mark {
    /// A layer starts. The number tells one slicer's style from another's.
    Layer(u8),
    Feature(Feature),
}

/// The rest of `text`, if it starts with `prefix` in either case.
fn after<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (head, rest) = text.split_at_checked(prefix.len())?;
    head.eq_ignore_ascii_case(prefix).then_some(rest)
}

pub(super) fn mark(comment: &str) -> Option<Mark> {
    const BARE_FEATURES: &[&str] = &[
        "outer perimeter",
        "inner perimeter",
        "solid layer",
        "infill",
        "support",
        "dense support",
        "skirt",
        "raft",
        "bridge",
        "gap fill",
        "prime pillar",
        "ooze shield",
    ];
    let is = |text: &str| comment.eq_ignore_ascii_case(text);
    let numbered =
        |rest: &str| rest.trim_start_matches([' ', '-']).starts_with(|c: char| c.is_ascii_digit());
    let layer_styles = [
        after(comment, "LAYER:").is_some_and(numbered),
        is("LAYER_CHANGE"),
        is("CHANGE_LAYER"),
        after(comment, "layer ").is_some_and(|rest| numbered(rest) && rest.contains('=')),
        after(comment, "BEGIN_LAYER_OBJECT").is_some(),
    ];
    if let Some(style) = layer_styles.iter().position(|&found| found) {
        return Some(Mark::Layer(style as u8));
    }
    let name = ["TYPE:", "FEATURE:", "feature "].iter().find_map(|prefix| after(comment, prefix));
    let kisslicer = || {
        let name = comment.split_once(" Path'").filter(|_| comment.starts_with('\''))?.0;
        (!name.contains('/')).then_some(name)
    };
    let bare = || BARE_FEATURES.iter().any(|name| is(name)).then_some(comment);
    name.or_else(kisslicer).or_else(bare).map(|name| Mark::Feature(Feature::named(name)))
}

/// What the slicer wrote about itself and the printer, at either end of the file.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Header {
    pub slicer: Option<&'static str>,
    pub settings: SlicerSettings,
}

impl Header {
    pub fn of(text: &str) -> Self {
        Self {
            slicer: outer_comments(text).find_map(slicer_named_in),
            settings: SlicerSettings::of_gcode(text),
        }
    }
}

fn slicer_named_in(comment: &str) -> Option<&'static str> {
    const SLICERS: &[&str] = &[
        "Cura",
        "PrusaSlicer",
        "SuperSlicer",
        "OrcaSlicer",
        "BambuStudio",
        "Simplify3D",
        "ideaMaker",
        "KISSlicer",
        "Slic3r",
    ];
    let comment = comment.to_ascii_lowercase();
    let credit = comment.contains("generated ") || comment.starts_with("sliced by");
    (credit || !comment.contains(['=', ':'])).then_some(())?;
    SLICERS.iter().copied().find(|name| {
        let name = name.to_ascii_lowercase();
        comment.starts_with(&name) || (credit && comment.contains(&name))
    })
}
