//! What a slicer's settings and Marlin's answers say of a printer.

use std::f64::consts::SQRT_2;

use super::area::Area;
use super::kinematics::{Delta, Kinematics};
use super::parts::Cornering;
use super::profile::{Firmware, MAX_NOZZLES, Maker, Printer};
use crate::formats::answers::MarlinAnswers;
use crate::formats::slicer_settings::SlicerSettings;
use crate::geometry::Vec2;
use crate::geometry::polygon::{Rect, ring};
use crate::model::{Basis, Fact};

/// How the names begin of PrusaSlicer's printers whose bed moves along Y.
const MOVING_BEDS: [&str; 8] = ["MK", "MINI", "ENDER2", "ENDER3", "CR10", "CR6", "CR20", "I3"];
const FIGURES: std::ops::RangeInclusive<f64> = 0.01..=1e6;
/// A printer's own bed may stick out of its travel by this much, in mm.
const FURTHEST_BEYOND_REACH: f64 = 20.0;

impl Printer {
    /// Takes from a slicer's settings each group of facts that so far is only assumed.
    pub fn take_slicer_settings(&mut self, settings: &SlicerSettings, basis: Basis) {
        type Take = fn(&mut Printer, &SlicerSettings) -> Option<()>;
        let groups: [(Fact, Take); 5] = [
            (Fact::Firmware, Self::take_flavour),
            (Fact::Bed, Self::take_bed),
            (Fact::Head, Self::take_head),
            (Fact::Tool, Self::take_hot_end),
            (Fact::Dynamics, Self::take_limits),
        ];
        for (fact, take) in groups {
            if self.is_assumed(fact) && take(self, settings).is_some() {
                self.rests_on(basis, &[fact]);
            }
        }
        // Slicers keep to this flow, and the printer's own code goes a little over it.
        let flow = settings.numbers(&["filament_max_volumetric_speed"]).fold(0.0, f64::max);
        self.hot_end.max_flow = self.hot_end.max_flow.max((1.1 * flow).ceil().min(100.0));
    }

    fn take_flavour(&mut self, settings: &SlicerSettings) -> Option<()> {
        let model = model_of(settings);
        if model.starts_with("BAMBU") {
            // Its firmware plans far further ahead than Marlin.
            (self.stock_codes, self.planner_slots) = (Some(Maker::Bambu), 128);
        } else if ["MK", "MINI", "XL", "CORE"].iter().any(|start| model.starts_with(start)) {
            self.stock_codes = Some(Maker::Prusa);
        }
        let seconds = |keys| settings.number(keys, 0.0..=600.0).unwrap_or(0.0);
        self.tool_change_s = seconds(&["machine_load_filament_time", "filament_load_time"])
            + seconds(&["machine_unload_filament_time", "filament_unload_time"]);
        match settings.text(&["gcode_flavor", "flavor"])?.to_lowercase().as_str() {
            "klipper" => self.firmware = Firmware::Klipper,
            flavour => flavour.contains("marlin").then_some(())?,
        }
        Some(())
    }

    fn take_bed(&mut self, settings: &SlicerSettings) -> Option<()> {
        let is_travel_known = !self.is_assumed(Fact::Travel);
        if !is_travel_known {
            self.height = settings
                .number(&["max_print_height", "printable_height"], 10.0..=5000.0)
                .unwrap_or(self.height);
        }
        let outline = settings.polygon(&["bed_shape", "printable_area"])?;
        let bounds = Rect::around(outline.iter().copied());
        let (mut low, mut high) =
            (bounds.centre() - bounds.size() / 2.0, bounds.centre() + bounds.size() / 2.0);
        let is_rectangle =
            ring::signed_area(&outline).abs() > 0.999 * bounds.size().element_product();
        if is_travel_known {
            // The file is another printer's, and says nothing of where this one's bed is.
            let beyond = self.reach().excess(low).max(self.reach().excess(high));
            (beyond <= FURTHEST_BEYOND_REACH).then_some(())?;
            (low, high) = (low.max(self.reach().low()), high.min(self.reach().high()));
        }
        ((high - low).min_element() > 10.0).then_some(())?;
        let plain =
            |corners: Vec<Vec2>| corners.into_iter().map(Vec2::into).collect::<Vec<[f64; 2]>>();
        self.reach = self.reach.or(is_travel_known.then_some(self.bed));
        self.bed = Area { min: low.into(), max: high.into() };
        let furthest = outline.iter().map(|corner| corner.length()).fold(0.0, f64::max);
        self.bed_outline = if is_rectangle { Vec::new() } else { plain(outline) };
        self.excluded = Vec::from_iter(settings.polygon(&["bed_exclude_area"]).map(plain));
        let (model, structure) = (model_of(settings), settings.text(&["printer_structure"]));
        if is_travel_known {
            return Some(());
        }
        if self.bed_outline.len() > 8 && self.bed.centre().length() < 0.05 * furthest {
            self.kinematics = Kinematics::Delta(Delta::around(furthest));
            self.home = [0.0, 0.0, self.height];
        } else if structure == Some("i3")
            || MOVING_BEDS.iter().any(|start| model.starts_with(start))
        {
            self.kinematics = Kinematics::MovingBed;
        }
        Some(())
    }

    fn take_head(&mut self, settings: &SlicerSettings) -> Option<()> {
        let head = &mut self.head;
        let heights = ["extruder_clearance_height", "extruder_clearance_height_to_rod"];
        head.gantry_height = settings.number(&heights, 3.0..=500.0).unwrap_or(head.gantry_height);
        head.clearance = settings.number(&["nozzle_height"], 1.0..=50.0).unwrap_or(head.clearance);
        let radius = settings
            .number(&["extruder_clearance_radius", "extruder_clearance_max_radius"], 1.0..=500.0)?;
        // The slicer kept a circle free, so the head lies within it.
        let half = (radius / SQRT_2).floor().min(head.outline.max[0]);
        (head.outline, head.radius) = (Area { min: [-half; 2], max: [half; 2] }, Some(radius));
        Some(())
    }

    fn take_hot_end(&mut self, settings: &SlicerSettings) -> Option<()> {
        let hot_end = &mut self.hot_end;
        hot_end.filament_diameter = stated_filament(settings).unwrap_or(hot_end.filament_diameter);
        hot_end.nozzle_diameter = stated_nozzle(settings)?;
        if settings.text(&["single_extruder_multi_material"]) == Some("0") {
            hot_end.nozzles = settings.numbers(&["nozzle_diameter"]).count().clamp(1, MAX_NOZZLES);
        }
        Some(())
    }

    fn take_limits(&mut self, settings: &SlicerSettings) -> Option<()> {
        (settings.text(&["machine_limits_usage"]) != Some("ignore")).then_some(())?;
        let limit = |name: &str| settings.number(&[&format!("machine_max_{name}")], FIGURES);
        let dynamics = &mut self.dynamics;
        dynamics.print_acceleration = limit("acceleration_extruding")?;
        dynamics.travel_acceleration =
            limit("acceleration_travel").unwrap_or(dynamics.print_acceleration);
        dynamics.retract_acceleration =
            limit("acceleration_retracting").unwrap_or(dynamics.retract_acceleration);
        for (axis, letter) in ["x", "y", "z", "e"].into_iter().enumerate() {
            let speed = limit(&format!("feedrate_{letter}")).or(limit(&format!("speed_{letter}")));
            dynamics.max_speed[axis] = speed.unwrap_or(dynamics.max_speed[axis]);
            dynamics.max_acceleration[axis] =
                limit(&format!("acceleration_{letter}")).unwrap_or(dynamics.max_acceleration[axis]);
        }
        dynamics.cornering = match (self.firmware, limit("junction_deviation"), limit("jerk_x")) {
            (Firmware::Klipper, _, Some(speed)) => Cornering::Deviation(
                (speed * speed * (SQRT_2 - 1.0) / dynamics.print_acceleration).max(1e-6),
            ),
            (_, Some(deviation), _) => Cornering::Deviation(deviation),
            (.., Some(jump)) => Cornering::Jerk(jump),
            _ => dynamics.cornering,
        };
        Some(())
    }

    /// Takes the travel from `M211`, and the limits of motion from `M503`.
    pub fn take_marlin(&mut self, answers: &MarlinAnswers, basis: Basis) {
        let figure =
            |code, letter| answers.get(code, letter).filter(|value| FIGURES.contains(value));
        if let Some(name) = answers.firmware.as_deref() {
            self.firmware = if name.contains("Prusa-Firmware") && !name.contains("Buddy") {
                Firmware::Prusa
            } else {
                Firmware::Marlin
            };
            self.stock_codes = self.stock_codes.or(name.contains("Prusa").then_some(Maker::Prusa));
        }
        self.rests_on(basis, &[Fact::Firmware]);
        if figure(203, b'X').is_some() {
            let dynamics = &mut self.dynamics;
            for (axis, &letter) in b"XYZE".iter().enumerate() {
                dynamics.max_speed[axis] = figure(203, letter).unwrap_or(dynamics.max_speed[axis]);
                dynamics.max_acceleration[axis] =
                    figure(201, letter).unwrap_or(dynamics.max_acceleration[axis]);
            }
            dynamics.print_acceleration = figure(204, b'P').unwrap_or(dynamics.print_acceleration);
            dynamics.travel_acceleration = figure(204, b'T').unwrap_or(dynamics.print_acceleration);
            dynamics.retract_acceleration =
                figure(204, b'R').unwrap_or(dynamics.retract_acceleration);
            let cornering = figure(205, b'J')
                .map(Cornering::Deviation)
                .or(figure(205, b'X').map(Cornering::Jerk));
            dynamics.cornering = cornering.unwrap_or(dynamics.cornering);
            self.rests_on(basis, &[Fact::Dynamics]);
        }
        if let Some((length, feed)) = figure(207, b'S').zip(figure(207, b'F')) {
            self.hot_end.firmware_retraction = [length, feed / 60.0];
        }
        let Some([low, high]) = answers.end_stops else { return };
        let reach = Area { min: [low[0], low[1]], max: [high[0], high[1]] };
        (self.reach, self.height, self.depth) = (Some(reach), high[2], (-low[2]).max(0.0));
        if self.is_assumed(Fact::Bed) {
            self.bed = reach.as_bed();
        }
        if let Some((arm_length, tower_radius)) = figure(665, b'L').zip(figure(665, b'R')) {
            self.kinematics = Kinematics::Delta(Delta {
                radius: high[0],
                tower_radius,
                arm_length,
                cone_from: None,
            });
            self.home = [0.0, 0.0, self.height];
        }
        self.home[2] = self.home[2].min(self.height);
        let home = self.home().truncate().max(reach.low()).min(reach.high());
        self.home[..2].copy_from_slice(&home.to_array());
        self.rests_on(basis, &[Fact::Travel]);
    }
}

/// The printer's model in capitals, without its maker where that is Prusa.
fn model_of(settings: &SlicerSettings) -> String {
    let model = settings.text(&["printer_model"]).unwrap_or_default().to_uppercase();
    model.trim_start_matches("ORIGINAL ").trim_start_matches("PRUSA ").to_owned()
}

/// The diameter of the filament that a file was sliced for.
pub fn stated_filament(settings: &SlicerSettings) -> Option<f64> {
    settings.number(
        &["filament_diameter", "filamentdiameters", "filament diameter #1", "material_diameter"],
        1.0..=4.0,
    )
}

/// The diameter of the nozzle that a file was sliced for.
pub fn stated_nozzle(settings: &SlicerSettings) -> Option<f64> {
    let keys = [
        "nozzle_diameter",
        "extruderdiameter",
        "machine_nozzle_size",
        "extruder_train.0.nozzle.diameter",
    ];
    settings.number(&keys, 0.05..=3.0)
}
