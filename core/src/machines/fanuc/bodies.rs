//! The file that gives an arm's links their shape.

use serde::Deserialize;

use super::kinematics::Geometry;
use crate::Result;
use crate::error::require_within;
use crate::formats::ron;
use crate::geometry::{Solid, Vec3};
use crate::model::{Body, Colour, Role};

const FORMAT: u32 = 1;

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

    pub fn fit(&self, arm: &Geometry) -> bool {
        (self.forearm, self.wrist) == (arm.forearm, arm.wrist)
    }

    pub fn links(&self, arm: &Geometry) -> Vec<Body> {
        let body = |link: &Link| {
            let longer =
                if link.frame <= 4 { arm.forearm - self.forearm } else { arm.wrist - self.wrist };
            let point = |[x, y, z]: [f64; 3]| {
                let moves = link.stretches_beyond.is_some_and(|start| x > start);
                Vec3::new(if moves { x + longer } else { x }, y, z)
            };
            let solid = |primitive: &Primitive| match *primitive {
                Primitive::Box(corner, opposite) => Solid::cuboid(point(corner), point(opposite)),
                Primitive::Cone(from, first, to, second) => {
                    Solid::frustum(point(from), first, point(to), second)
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
