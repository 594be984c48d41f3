//! One thing that the legend names: a road, a river or the like.

use super::Style;
use crate::formats::maps::Class;
use crate::materials::deposit::pen::Line;

#[derive(Default)]
pub struct Feature {
    pub name: String,
    /// A road that was chosen by its name has none.
    pub class: Option<Class>,
    pub style: Style,
    /// Whole, before they are styled.
    pub lines: Vec<Line>,
    /// The other names of the ways that it follows.
    pub follows: Vec<String>,
    /// How far generalising has moved it, in mm.
    pub moved: Option<f64>,
    /// The letters that stand beside it in braille.
    pub key: Option<String>,
}
