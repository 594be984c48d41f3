//! What a print job can be told.

use std::collections::BTreeMap;

use crate::materials::deposit::print::{Insert, SliceSettings};
use crate::settings;

settings! {
    /// G-code to prove, or a model to slice first. Layers are counted from 1.
    pub struct PrintJob {
        /// G-code from any slicer, as text, `.bgcode` or `.gcode.3mf`. Without it, the model is sliced.
        gcode: Option<String> => file("GCODE").scene_only().main(),
        /// An STL, OBJ or 3MF model with Z up. Beside G-code, it is what the beads are compared with.
        model: Option<String> => file("MODEL").scene_only().main(),
        /// Which plate of a `.gcode.3mf` to take.
        plate: Option<usize> => unset("the only one").placeholder("N"),
        /// What the model's coordinates are multiplied by to give mm.
        scale: f64 = 1.0 => heading("Slicing a model").within(1e-6..=1e6).main(),
        /// Scale the model so that its longest side is this long.
        size: Option<f64> => mm(..).excludes(&["scale"]),
        /// Turn the model about X, then Y, then Z.
        #[serde(skip_serializing_if = "Option::is_none")]
        turn: Option<[f64; 3]> => degrees(-360.0..=360.0).placeholder("X,Y,Z").unset("as drawn"),
        /// How the model is sliced.
        slicing: SliceSettings => prefix(""),
        /// What a macro does, as in `PRINT_START=G28|M109 S{EXTRUDER}`, beside the macros of the
        /// printer's profile. `NAME=` declares one that neither moves nor heats.
        macros: BTreeMap<String, Vec<String>> => heading("Macros, pauses and changes").flag("macro").placeholder("NAME=GCODE"),
        /// Pause before this layer, counted from 1.
        pause_at_layers: Vec<usize> => flag("pause-at-layer").placeholder("N"),
        /// Pause when the print is this high.
        pause_at_heights: Vec<f64> => mm(..).flag("pause-at-height"),
        /// Objects to put in during a pause, each with `name`, `outline`, `height` and `before_layer`.
        inserts: Vec<Insert>,
        /// A change from a layer on, as in `20:hair length=8`. Changes are made in order, and before
        /// pauses and inserts are planned.
        changes: Vec<(usize, String)> => flag("change").placeholder("LAYER:CHANGE"),
    }
}
