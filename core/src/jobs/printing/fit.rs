//! A generic printer that fits a file, for when the user names none.

use crate::controllers::gcode::marlin::{
    Action, ExtruderRule, Header, Heater, Interpreter, Remark,
};
use crate::formats::gcode::Number;
use crate::geometry::{Aabb, Vec2, Vec3};
use crate::machines::printer::{Area, Firmware, MAX_NOZZLES, Printer};

/// Square beds, and their heights, in mm.
const SIZES: [[f64; 2]; 4] = [[220.0, 250.0], [250.0, 250.0], [300.0, 400.0], [350.0, 400.0]];
const HOTTEST: f64 = 300.0;
/// A high-flow hot end, in mm³/s.
const MAX_FLOW: f64 = 40.0;

/// Start and end code prime, wipe and park up to this far beside the bed, and this far below it.
const BESIDE: f64 = 20.0;
const BELOW: f64 = 2.0;

/// What a file asks of its printer.
struct Demands {
    beads: Aabb,
    travel: Aabb,
    nozzles: usize,
    /// Whether it would print with every tool in one nozzle, as behind a filament changer.
    one_would_do: bool,
    temperature: f64,
    /// In mm of filament a second.
    feed: f64,
    homes: bool,
    has_macros: bool,
}

impl Demands {
    fn of(text: &str, printer: &Printer) -> Self {
        let mut demands = Self {
            beads: Aabb::new_invalid(),
            travel: Aabb::new_invalid(),
            nozzles: 1,
            one_would_do: true,
            temperature: 0.0,
            feed: 0.0,
            homes: false,
            has_macros: false,
        };
        let mut interpreter = Interpreter::new(printer);
        interpreter.state.rule = ExtruderRule::Either;
        for line in text.split('\n') {
            interpreter.run(line, &mut |state, action| match action {
                Action::Move(path) => {
                    demands.travel.take_point(path.to);
                    if path.is_arc() {
                        path.pieces(path.chords())
                            .for_each(|chord| demands.travel.take_point(chord.to));
                    }
                    if path.lays_bead() {
                        demands.one_would_do &=
                            state.nozzle_targets[0] >= printer.hot_end.min_extrusion_temperature;
                        demands.beads.take_point(path.to);
                        let (fed, length) = (path.filament * state.flow_factor, path.length());
                        if length > 1.0 && fed * path.speed > demands.feed * length {
                            demands.feed = fed * path.speed / length;
                        }
                    }
                }
                Action::Home { .. } => demands.homes = true,
                Action::Heat { heater: Heater::Nozzle(_), target, wait } => {
                    demands.one_would_do &= !wait || state.tool == 0;
                    demands.temperature = demands.temperature.max(target);
                }
                Action::Remark(Remark::NoSuchNozzle(nozzle)) => {
                    demands.one_would_do &= !line.to_ascii_uppercase().contains("M109");
                    demands.nozzles = demands.nozzles.max(nozzle.saturating_add(1));
                }
                Action::Remark(Remark::MayMove(name) | Remark::NotModelled(name)) => {
                    demands.has_macros |= name.contains('_')
                }
                _ => {}
            });
        }
        demands
    }
}

/// `printer`, changed as far as an ordinary printer could be to suit `text`, and a sentence that
/// says how.
pub(super) fn fit(mut printer: Printer, text: &str) -> (Printer, String) {
    let header = Header::of(text);
    let flavour = header.flavour.as_deref().unwrap_or_default();
    let mut notes = Vec::new();
    let hot_end = &mut printer.hot_end;
    hot_end.nozzle_diameter = header.nozzle_diameter.unwrap_or(hot_end.nozzle_diameter);
    hot_end.filament_diameter = header.filament_diameter.unwrap_or(hot_end.filament_diameter);
    if matches!(flavour, "ultigcode" | "griffin") {
        hot_end.filament_diameter = 2.85;
    }
    if flavour == "ultigcode" {
        let start = ["M140 S60", "G28", "M190 S60", "M109 S210", "G1 Z5 F600", "M200 D2.85"];
        printer.start = start.map(String::from).to_vec();
        notes.push(
            "a start that homes and heats to 210 and 60 °C, as UltiGCode has none".to_owned(),
        );
    }
    if flavour == "griffin" {
        printer.start = ["G28", "G1 Z20 F600"].map(String::from).to_vec();
        printer.macros.entry("G280".into()).or_default();
        notes.push("a start that homes, and a G280 that primes where it stands".to_owned());
    }
    let demands = Demands::of(text, &printer);
    if flavour == "klipper"
        || demands.has_macros
        || printer.macros.keys().any(|name| name.contains('_'))
    {
        printer.firmware = Firmware::Klipper;
    }
    fit_room(&mut printer, &header, &demands);
    let flow = (demands.feed * printer.filament_area()).ceil().min(MAX_FLOW);
    let hot_end = &mut printer.hot_end;
    hot_end.max_flow = hot_end.max_flow.max(flow);
    hot_end.max_temperature = hot_end.max_temperature.max(demands.temperature.min(HOTTEST));
    hot_end.nozzles = if demands.one_would_do { 1 } else { demands.nozzles.min(MAX_NOZZLES) };
    if hot_end.nozzles > 1 {
        notes.push(format!("{} nozzles", hot_end.nozzles));
    }
    if let Some(radius) = header.head_radius {
        // The slicer kept a circle free, so the head lies within it.
        let half = (radius / std::f64::consts::SQRT_2).floor().min(printer.head.outline.max[0]);
        printer.head.outline = Area { min: [-half; 2], max: [half; 2] };
    }
    printer.head.gantry_height = header.gantry_height.unwrap_or(printer.head.gantry_height);

    let ([left, front], [right, back]) = (printer.bed.min, printer.bed.max);
    let [left, front, right, back, height, filament, flow] = [
        left,
        front,
        right,
        back,
        printer.height,
        printer.hot_end.filament_diameter,
        printer.hot_end.max_flow,
    ]
    .map(|value| Number(value, 2));
    let sentence = format!(
        "no printer was named, so this is a generic {:?} one that fits the file: X{left} to {right}, \
         Y{front} to {back}, {height} mm high, {filament} mm filament, {flow} mm³/s{}; name yours \
         with --machine",
        printer.firmware,
        notes.iter().map(|note| format!(", {note}")).collect::<String>(),
    );
    (printer, sentence)
}

fn fit_room(printer: &mut Printer, header: &Header, demands: &Demands) {
    let (low, high) = (demands.travel.mins.truncate(), demands.travel.maxs.truncate());
    let centred = demands.beads.mins.truncate().max_element() < 0.0
        || demands.beads.mins.truncate().min_element() < -BESIDE;
    let bed_of = |side: f64| {
        let corner = if centred { -side / 2.0 } else { 0.0 };
        Area { min: [corner; 2], max: [corner + side; 2] }
    };
    let holds = |&[side, height]: &[f64; 2]| {
        let furthest = if centred { high.max(-low) } else { high.max(Vec2::ZERO) };
        bed_of(side).excess(furthest) <= 0.0 && demands.travel.maxs.z <= height
    };
    let [side, height] = SIZES.into_iter().find(holds).unwrap_or(SIZES[SIZES.len() - 1]);
    printer.bed = header.bed.unwrap_or(bed_of(side));
    printer.height = header.height.unwrap_or(height);
    printer.depth = (-demands.travel.mins.z).clamp(0.0, BELOW);
    let bed = printer.bed;
    if bed.centre().length() < 1.0 && demands.homes {
        // A printer with its origin in the middle is most often a delta, which homes upwards.
        printer.home = [0.0, 0.0, printer.height];
    }
    let min = low.clamp(bed.low() - BESIDE, bed.low()).min(Vec2::ZERO).floor().into();
    let max = high.clamp(bed.high(), bed.high() + BESIDE).max(Vec2::ZERO).ceil().into();
    printer.reach = Some(Area { min, max }).filter(|reach| *reach != bed);
}

/// Takes the smallest generic bed that has room for a model and its skirt.
pub(super) fn fit_model(printer: &mut Printer, size: Vec3) {
    let holds = |&[side, height]: &[f64; 2]| size.x.max(size.y) + 20.0 <= side && size.z <= height;
    let [side, height] = SIZES.into_iter().find(holds).unwrap_or(SIZES[SIZES.len() - 1]);
    (printer.bed.max, printer.height) = ([side; 2], height);
}
