//! What slicers say in comments: layers, features, and the machine that they sliced for.

use crate::machines::printer::Area;

/// What a bead is part of.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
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
    pub flavour: Option<String>,
    pub bed: Option<Area>,
    pub height: Option<f64>,
    pub filament_diameter: Option<f64>,
    pub nozzle_diameter: Option<f64>,
    /// The room that the slicer left around the head, and under the gantry.
    pub head_radius: Option<f64>,
    pub gantry_height: Option<f64>,
}

impl Header {
    /// Reads the comments in the first and last 200 kB.
    pub fn of(text: &str) -> Self {
        const END: usize = 200_000;
        let head = text.floor_char_boundary(END);
        let tail = text.floor_char_boundary(text.len().saturating_sub(END)).max(head);
        let mut header = Self::default();
        for line in text[..head].lines().chain(text[tail..].lines()) {
            if let Some(comment) = line.trim_start().strip_prefix(';') {
                header.read(&comment.trim().to_ascii_lowercase());
            }
        }
        header
    }

    fn read(&mut self, comment: &str) {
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
        let credit = comment.contains("generated ") || comment.starts_with("sliced by");
        if self.slicer.is_none() && (credit || !comment.contains(['=', ':'])) {
            self.slicer = SLICERS.iter().copied().find(|name| {
                let name = name.to_ascii_lowercase();
                comment.starts_with(&name) || (credit && comment.contains(&name))
            });
        }
        let Some((key, value)) = comment.split_once(['=', ':', ',']) else { return };
        let value = value.trim();
        let within = |least: f64, most: f64| {
            let first = value.split([',', '|']).next()?.trim().parse().ok();
            first.filter(|number| (least..=most).contains(number))
        };
        let (field, number) = match key.trim() {
            "flavor" | "gcode_flavor" => return self.flavour = Some(value.to_owned()),
            "bed_shape" | "printable_area" => return self.bed = bed_shape(value).or(self.bed),
            "max_print_height" | "printable_height" => (&mut self.height, within(10.0, 5000.0)),
            "filament_diameter" | "filamentdiameters" | "filament diameter #1" => {
                (&mut self.filament_diameter, within(1.0, 4.0))
            }
            "nozzle_diameter" => (&mut self.nozzle_diameter, within(0.05, 3.0)),
            "extruder_clearance_radius" => (&mut self.head_radius, within(1.0, 500.0)),
            "extruder_clearance_height" | "extruder_clearance_height_to_rod" => {
                (&mut self.gantry_height, within(3.0, 500.0))
            }
            _ => return,
        };
        *field = number.or(*field);
    }
}

/// The rectangle around `0x0,200x0,200x200,0x200`.
fn bed_shape(corners: &str) -> Option<Area> {
    let mut bed = Area { min: [f64::MAX; 2], max: [f64::MIN; 2] };
    for corner in corners.split(',') {
        let (x, y) = corner.split_once('x')?;
        for (axis, text) in [x, y].into_iter().enumerate() {
            let value = text.trim().parse::<f64>().ok().filter(|value| value.abs() < 5000.0)?;
            bed.min[axis] = bed.min[axis].min(value);
            bed.max[axis] = bed.max[axis].max(value);
        }
    }
    (bed.high() - bed.low()).min_element().gt(&10.0).then_some(bed)
}
