//! The model behind a print, and how it is sliced.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::geometry::Mesh;

/// A model, and how it was sliced.
#[derive(Clone)]
pub struct Source {
    pub model: Arc<Mesh>,
    pub settings: SliceSettings,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Slicer {
    Cura,
    Prusa,
}

/// How to slice. Lengths are in mm, and temperatures in °C.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SliceSettings {
    /// By default, whichever is installed.
    pub slicer: Option<Slicer>,
    pub layer_height: f64,
    /// By default, as the other layers, and 0.2 mm at least.
    pub first_layer_height: Option<f64>,
    /// In percent.
    pub infill: f64,
    pub walls: usize,
    /// In mm/s.
    pub speed: f64,
    pub temperature: f64,
    pub bed_temperature: f64,
    pub supports: bool,
    /// Further settings, under the slicer's own names.
    pub extra: BTreeMap<String, String>,
}

impl Default for SliceSettings {
    fn default() -> Self {
        Self {
            slicer: None,
            layer_height: 0.2,
            first_layer_height: None,
            infill: 20.0,
            walls: 2,
            speed: 50.0,
            temperature: 205.0,
            bed_temperature: 60.0,
            supports: false,
            extra: BTreeMap::new(),
        }
    }
}
