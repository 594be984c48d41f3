//! Settings, each declared once with its help, default, unit and range.
//!
//! The scene's field, the flag, the range check, the app's form and the manual's table all come
//! from a field of a [`settings!`](crate::settings!) struct.

mod declaration;
mod kind;
mod setting;
#[cfg(test)]
mod tests;
mod unit;
mod words;

use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

pub use self::declaration::{Declaration, Notation};
pub use self::kind::{Choice, Kind};
pub use self::setting::{Setting, settings_of};
pub use self::unit::Unit;
pub use self::words::choice;
use crate::{InputError, Result};

/// Declares a struct of settings. A field is written `name: Type = default => declaration`, where
/// the declaration is a chain of [`Declaration`]'s methods. Either part may be left out.
///
/// ```
/// proveout_formats::settings! {
///     /// How to drill.
///     pub struct Drilling {
///         /// How deep each peck goes.
///         peck: f64 = 2.0 => mm(0.1..=50.0).main(),
///     }
/// }
/// assert_eq!(Drilling::default().peck, 2.0);
/// ```
#[macro_export]
macro_rules! settings {
    ($(#[$meta:meta])* pub struct $name:ident {$(
        $(#[$attribute:meta])*
        $field:ident: $type:ty $(= $default:expr)? $(=> $($method:ident $arguments:tt).+)?,
    )*}) => {
        #[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        $(#[$meta])*
        pub struct $name {$(
            $(#[$attribute])*
            $(#[schemars(transform = $crate::settings::Declaration::default()$(.$method $arguments)+)])?
            pub $field: $type,
        )*}

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $crate::settings!(@default $($default)?)),* }
            }
        }

        impl $crate::settings::Settings for $name {
            fn declared() -> &'static [$crate::settings::Setting] {
                static DECLARED: std::sync::OnceLock<Vec<$crate::settings::Setting>> =
                    std::sync::OnceLock::new();
                DECLARED.get_or_init($crate::settings::settings_of::<Self>)
            }
        }
    };
    (@default) => { Default::default() };
    (@default $default:expr) => { $default };
}

/// A struct that was declared with [`settings!`](crate::settings!).
pub trait Settings: Default + PartialEq + Serialize + DeserializeOwned + JsonSchema {
    /// Every setting in order, with those of a nested struct in its place.
    fn declared() -> &'static [Setting];

    /// The present values, in which [`Setting::value_in`] finds each one.
    fn values(&self) -> Value {
        serde_json::to_value(self).unwrap_or_default()
    }

    /// A copy with one setting changed. Null takes it back to its default.
    fn with(&self, setting: &Setting, value: Value) -> Result<Self> {
        let mut values = self.values();
        *setting.path.iter().fold(&mut values, |group, name| &mut group[name]) =
            if value.is_null() { setting.default.clone() } else { value };
        serde_json::from_value(values)
            .map_err(|error| InputError::new(format!("the {}: {error}", setting.label())))
    }

    /// Refuses a number that is not finite, or that lies outside its declared range.
    fn check_ranges(&self) -> Result<()> {
        let values = self.values();
        Self::declared().iter().try_for_each(|setting| setting.check(setting.value_in(&values)))?;
        // JSON has null for a number that is not finite, so such settings do not read back equal.
        match Self::deserialize(&values).is_ok_and(|same| same == *self) {
            true => Ok(()),
            false => Err(InputError::new("one of the settings is not a finite number")),
        }
    }
}
