//! Objects that a print is built around.

use crate::geometry::{Vec3, bounds_of};

/// An object that is put on the bed or into the print during a pause.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Insert {
    /// What the operator is asked for.
    pub name: String,
    /// Its corners on the bed, seen from above. It counts as their convex hull.
    pub outline: Vec<[f64; 2]>,
    /// It stands on whatever has been printed under it.
    pub height: f64,
    /// Counted from 1.
    pub before_layer: usize,
}

#[doc(hidden)]
impl Insert {
    /// An object of this outline and height, which is put in before a layer.
    pub fn new(name: &str, outline: Vec<[f64; 2]>, height: f64, before_layer: usize) -> Self {
        Self { name: name.to_owned(), outline, height, before_layer }
    }

    /// The middle of its outline, for the operator.
    pub fn place(&self) -> String {
        let corners = self.outline.iter().map(|&[x, y]| Vec3::new(x, y, 0.0));
        let middle = bounds_of(corners).center();
        format!("X{:.1} Y{:.1}", middle.x, middle.y)
    }
}
