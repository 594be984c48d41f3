//! The model behind a print, and how it is sliced.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::geometry::Mesh;
use crate::settings;

/// A model, and how it was sliced.
#[derive(Clone)]
pub struct Source {
    pub model: Arc<Mesh>,
    pub settings: SliceSettings,
    /// Further settings of the print that is sliced again, by PrusaSlicer's names.
    pub inherited: BTreeMap<String, String>,
    /// Whether the print came from these very settings.
    pub is_origin: bool,
}

/// The program that slices a model.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[non_exhaustive]
pub enum Slicer {
    /// CuraEngine.
    Cura,
    /// PrusaSlicer.
    Prusa,
    /// OrcaSlicer.
    Orca,
}

settings! {
    /// How to slice a model.
    pub struct SliceSettings {
        /// The program that slices.
        slicer: Option<Slicer> => unset("whichever is installed").scene_only(),
        /// Where the middle of the model stands on the bed.
        #[serde(skip_serializing_if = "Option::is_none")]
        centre: Option<[f64; 2]> => mm(-1e4..=1e4).placeholder("X,Y").alias("center").unset("the bed's middle"),
        /// The height of a layer, which is the nozzle's width at most.
        layer_height: f64 = 0.2 => mm(0.02..),
        /// The height of the first layer.
        first_layer_height: Option<f64> => mm(0.02..).unset("as the others, and 0.2 at least"),
        /// How much of the inside is filled.
        infill: f64 = 20.0 => percent(0.0..=100.0),
        /// How many beads thick a wall is.
        walls: usize = 2 => within(1.0..=50.0),
        /// The printing speed.
        speed: f64 = 50.0 => mm_per_s(1.0..=1000.0),
        /// The nozzle's temperature.
        temperature: f64 = 205.0 => celsius(0.0..=1000.0),
        /// The bed's temperature.
        bed_temperature: f64 = 60.0 => celsius(0.0..=1000.0),
        /// Print supports under overhangs.
        supports: bool,
        /// A further setting, under the slicer's own name for it.
        extra: BTreeMap<String, String> => flag("slicer-setting").placeholder("NAME=VALUE"),
    }
}
