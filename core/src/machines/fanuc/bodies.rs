//! The file that gives an arm's links their shape.

use serde::Deserialize;

use super::kinematics::Geometry;
use crate::Result;
use crate::error::require_within;
use crate::formats::ron;
use crate::geometry::{Solid, Vec3, pose_from_degrees};
use crate::model::{Body, Colour, Role};

const FORMAT: u32 = 1;
/// The length of the upper arm that the built-in bodies are drawn for.
pub const UPPER_ARM: f64 = 1075.0;
/// The bodies of the 165F, which stand in for those of any arm that has none of its own.
pub const USUAL: &str = "builtin:assets/machines/r2000ic/bodies.ron";

/// The built-in bodies of a model such as `R-2000iC/125L-IF`.
pub fn of_model(model: &str) -> Option<String> {
    let variant = model
        .to_ascii_uppercase()
        .strip_prefix("R-2000IC/")?
        .trim_end_matches("-IF")
        .to_ascii_lowercase();
    match variant.as_str() {
        "165f" | "210f" => Some(USUAL.to_owned()),
        "125l" | "210l" => Some(USUAL.replace(".ron", &format!("-{variant}.ron"))),
        _ => None,
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bodies {
    #[serde(rename = "format")]
    _format: u32,
    /// The lengths of the arm that they are drawn for.
    forearm: f64,
    wrist: f64,
    pub may_touch: Vec<[String; 2]>,
    links: Vec<Link>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Link {
    name: String,
    frame: usize,
    colour: Colour,
    #[serde(default)]
    stretches_beyond: Option<f64>,
    solids: Vec<Primitive>,
}

#[derive(Clone, Copy, Deserialize)]
enum Primitive {
    /// Between two corners.
    Box([f64; 3], [f64; 3]),
    /// The same in a frame that is turned about Y by so many degrees.
    TurnedBox(f64, [f64; 3], [f64; 3]),
    /// Between two points, with a radius at each.
    Cone([f64; 3], f64, [f64; 3], f64),
}

impl Bodies {
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let bodies: Self = ron::read(bytes, FORMAT)?;
        require_within("the number of links", bodies.links.len() as f64, 2.0..=100.0)?;
        for link in &bodies.links {
            require_within("a link's frame", link.frame as f64, 0.0..=6.0)?;
            for solid in &link.solids {
                if let Primitive::Cone(_, first, _, second) = *solid {
                    require_within("a cone's smaller radius", first.min(second), 0.0..=5000.0)?;
                }
            }
        }
        Ok(bodies)
    }

    /// Whether they were drawn for an arm of these lengths. An insulated flange adds 23 mm.
    pub fn fit(&self, arm: &Geometry) -> bool {
        (self.forearm - arm.forearm).abs() < 1.0 && (-1.0..30.0).contains(&(arm.wrist - self.wrist))
    }

    /// With `is_scaled`, they grow or shrink with the upper arm before they are stretched.
    pub fn links(&self, arm: &Geometry, is_scaled: bool) -> Vec<Body> {
        let scale = if is_scaled { arm.upper_arm / UPPER_ARM } else { 1.0 };
        let body = |link: &Link| {
            let longer = if link.frame <= 4 {
                arm.forearm - self.forearm * scale
            } else {
                arm.wrist - self.wrist * scale
            };
            let point = |[x, y, z]: [f64; 3]| {
                let moves = link.stretches_beyond.is_some_and(|start| x > start);
                Vec3::new(x, y, z) * scale + Vec3::X * if moves { longer } else { 0.0 }
            };
            let solid = |primitive: &Primitive| match *primitive {
                Primitive::Box(corner, opposite) => Solid::cuboid(point(corner), point(opposite)),
                Primitive::TurnedBox(degrees, corner, opposite) => {
                    Solid::cuboid(point(corner), point(opposite))
                        .placed(&pose_from_degrees([0.0; 3], [0.0, degrees, 0.0]))
                }
                Primitive::Cone(from, first, to, second) => {
                    Solid::frustum(point(from), first * scale, point(to), second * scale)
                }
            };
            let solids = link.solids.iter().map(solid).collect();
            Body {
                name: link.name.clone(),
                role: Role::Link,
                frame: link.frame,
                solids,
                colour: link.colour,
            }
        };
        self.links.iter().map(body).collect()
    }
}
