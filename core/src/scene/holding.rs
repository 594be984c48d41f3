//! What holds work down. Each is a few convex solids, which are both drawn and proven.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::error::require_within;
use crate::geometry::{Solid, Vec3};

/// A step clamp, in mm. Its origin is on the work's top edge, and its X points away from the work.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Clamp {
    /// Of its bar.
    pub length: f64,
    /// Of its bar.
    pub width: f64,
    /// Of its bar.
    pub thickness: f64,
    /// How far the bar reaches over the work.
    pub grip: f64,
    /// How far its stud and nut stand above the bar.
    pub stud: f64,
    /// How far the table is below the work's top.
    pub drop: f64,
}

/// A machine vice, in mm. Its origin is the middle of the work's underside, and it closes along Y.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Vice {
    /// Between its jaws.
    pub opening: f64,
    /// Of its jaws.
    pub width: f64,
    /// How far its jaws reach up the work's sides.
    pub jaw_height: f64,
    /// Along Y.
    pub jaw_thickness: f64,
    /// The height of its body, on which the work lies.
    pub base: f64,
}

/// A screw through the work, in mm. Its origin is under its head, and it points down.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Screw {
    /// Of its thread.
    pub diameter: f64,
    /// Under its head.
    pub length: f64,
    /// That of its washer, if it has one.
    pub head_diameter: f64,
    /// Above the work.
    pub head_height: f64,
}

impl Default for Clamp {
    fn default() -> Self {
        Self { length: 60.0, width: 20.0, thickness: 8.0, grip: 6.0, stud: 10.0, drop: 12.0 }
    }
}

impl Default for Vice {
    fn default() -> Self {
        Self { opening: 50.0, width: 100.0, jaw_height: 6.0, jaw_thickness: 25.0, base: 30.0 }
    }
}

impl Default for Screw {
    fn default() -> Self {
        Self { diameter: 4.0, length: 20.0, head_diameter: 8.0, head_height: 3.0 }
    }
}

fn require_sizes(of: &str, sizes: &[f64]) -> Result<()> {
    sizes.iter().try_for_each(|&size| require_within(&format!("a size of {of}"), size, 0.1..=1e4))
}

/// A box across the XZ plane.
fn across([from, to]: [f64; 2], width: f64, [bottom, top]: [f64; 2]) -> Solid {
    Solid::cuboid(Vec3::new(from, -width / 2.0, bottom), Vec3::new(to, width / 2.0, top))
}

fn upright(x: f64, diameter: f64, [bottom, top]: [f64; 2]) -> Solid {
    Solid::cylinder(Vec3::new(x, 0.0, bottom), Vec3::new(x, 0.0, top), diameter / 2.0)
}

impl Clamp {
    pub(super) fn solids(&self) -> Result<Vec<Solid>> {
        let Self { length, width, thickness, grip, stud, drop } = *self;
        require_sizes("a clamp", &[length, width, thickness, stud, drop])?;
        require_within("a clamp's grip", grip, 0.0..=length / 2.0)?;
        let end = length - grip;
        Ok(vec![
            across([-grip, end], width, [0.0, thickness]),
            across([0.75 * end, end], width, [-drop, 0.0]),
            upright(0.35 * end, (0.4 * width).min(0.3 * end), [-drop, thickness + stud]),
            upright(0.35 * end, (0.8 * width).min(0.6 * end), [thickness, thickness + 0.6 * stud]),
        ])
    }
}

impl Vice {
    pub(super) fn solids(&self) -> Result<Vec<Solid>> {
        let Self { opening, width, jaw_height, jaw_thickness, base } = *self;
        require_sizes("a vice", &[opening, width, jaw_height, jaw_thickness, base])?;
        let (inner, outer) = (opening / 2.0, opening / 2.0 + jaw_thickness);
        let block = |[front, back]: [f64; 2], bottom: f64, top: f64| {
            Solid::cuboid(Vec3::new(-width / 2.0, front, bottom), Vec3::new(width / 2.0, back, top))
        };
        let nose = -outer - jaw_thickness;
        let (start, end) = (Vec3::new(0.0, nose, -base / 2.0), Vec3::NEG_Y * 2.0 * jaw_thickness);
        let (hub, arm) = (start + end, Vec3::X * 0.4 * width);
        Ok(vec![
            block([inner, outer], 0.0, jaw_height),
            block([-outer, -inner], 0.0, jaw_height),
            block([nose, outer], -base, 0.0),
            Solid::cylinder(start, start + end * 1.15, 0.27 * base),
            Solid::capsule(hub - arm, hub + arm, 0.12 * base),
        ])
    }
}

impl Screw {
    pub(super) fn solids(&self) -> Result<Vec<Solid>> {
        let Self { diameter, length, head_diameter, head_height } = *self;
        require_sizes("a screw", &[diameter, length, head_diameter, head_height])?;
        Ok(vec![
            upright(0.0, head_diameter, [0.0, head_height]),
            upright(0.0, diameter, [-length, 0.0]),
        ])
    }
}
