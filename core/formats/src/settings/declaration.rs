//! What is said about a setting beyond its type, its default and its doc comment.

use std::ops::{Bound, RangeBounds};

use schemars::Schema;
use schemars::transform::Transform;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::unit::Unit;

/// Where a field's JSON schema holds its declaration.
const KEY: &str = "x-setting";

/// How a value is typed, where that does not follow from its type.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Notation {
    /// `600x400`, or the name of a paper size.
    Sides,
    /// `FF8000`.
    Colour,
    /// `z`, `-x` or `1,0,1`.
    Direction,
    /// `20-450`, of which either end may be left out.
    Span,
    /// A file's name, which is held in this variant if the setting is an enum.
    File(Option<String>),
}

/// Built by the methods that follow `=>` in [`settings!`](crate::settings!). Each method is
/// described at the field that it sets.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Declaration {
    pub unit: Unit,
    /// The range of the number, or of each number in a list.
    pub least: Option<f64>,
    pub most: Option<f64>,
    pub notation: Option<Notation>,
    /// What happens when the setting is not given, in words.
    pub unset: Option<String>,
    /// The title under which this setting and the following ones are listed.
    pub heading: Option<String>,
    /// The flag, where it is not the field's name after its struct's prefix.
    pub flag: Option<String>,
    /// Another spelling of the flag.
    pub alias: Option<String>,
    /// What stands for the value in the help, such as `X,Y,Z`.
    pub placeholder: Option<String>,
    /// The flags that cannot be given with this one.
    pub excludes: Vec<String>,
    /// A flag that takes no value: its name, the value that it stands for, and its help.
    pub shortcut: Option<(String, Value, String)>,
    /// For a nested struct: what its flags begin with, where that is not the field's name.
    pub prefix: Option<String>,
    /// For a nested struct: the fields whose flags go without the prefix.
    pub unprefixed: Vec<String>,
    /// It is given on the command line without a flag.
    pub positional: bool,
    /// The command cannot do without it.
    pub required: bool,
    /// It has no flag.
    pub scene_only: bool,
    /// Most jobs need it, so the app shows it first.
    pub main: bool,
}

macro_rules! setters {
    (units: $($method:ident $unit:ident),*; words: $($words:ident),*; lists: $($list:ident),*;
        marks: $($mark:ident),*) => {
        $(pub fn $method(self, range: impl RangeBounds<f64>) -> Self {
            let end = |bound: Bound<&f64>| match bound {
                Bound::Included(&end) | Bound::Excluded(&end) => Some(end),
                Bound::Unbounded => None,
            };
            Self { unit: Unit::$unit, least: end(range.start_bound()), most: end(range.end_bound()), ..self }
        })*
        $(pub fn $words(self, words: &str) -> Self {
            Self { $words: Some(words.to_owned()), ..self }
        })*
        $(pub fn $list(self, names: &[&str]) -> Self {
            Self { $list: names.iter().map(|&name| name.to_owned()).collect(), ..self }
        })*
        $(pub fn $mark(self) -> Self {
            Self { $mark: true, ..self }
        })*
    };
}

impl Declaration {
    setters! {
        units: within None, mm Mm, mm2 SquareMm, mm_per_s MmPerSecond, mm_per_min MmPerMinute,
            degrees Degrees, seconds Seconds, percent Percent, celsius Celsius, kilobytes Kilobytes;
        words: unset, heading, flag, alias, placeholder, prefix;
        lists: excludes, unprefixed;
        marks: positional, required, scene_only, main
    }

    pub fn notation(self, notation: Notation) -> Self {
        Self { notation: Some(notation), ..self }
    }

    /// The setting names a file, for which `placeholder` stands in the help.
    pub fn file(self, placeholder: &str) -> Self {
        self.notation(Notation::File(None)).placeholder(placeholder)
    }

    pub fn shortcut(self, flag: &str, value: impl Serialize, help: &str) -> Self {
        let value = serde_json::to_value(value).unwrap_or_default();
        Self { shortcut: Some((flag.to_owned(), value, help.to_owned())), ..self }
    }

    pub(super) fn of(field: &Value) -> Self {
        Self::deserialize(&field[KEY]).unwrap_or_default()
    }
}

impl Transform for Declaration {
    fn transform(&mut self, field: &mut Schema) {
        field.insert(KEY.to_owned(), serde_json::to_value(self).unwrap_or_default());
    }
}
