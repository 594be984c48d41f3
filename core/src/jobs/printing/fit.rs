//! A printer that fits a file, as far as the user has not described one.

use crate::controllers::gcode::print::Header;
use crate::controllers::gcode::{Action, ExtruderRule, Heater, Interpreter, Remark};
use crate::formats::gcode::Number;
use crate::formats::text::whole_lines;
use crate::geometry::{Aabb, Vec2, Vec3};
use crate::machines::printer::{
    Area, Firmware, Kinematics, MAX_NOZZLES, Maker, Printer, stated_filament, stated_nozzle,
};
use crate::model::{Basis, Fact};
use crate::progress;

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
    /// The mm of filament in all beads, and their length.
    fed: f64,
    length: f64,
    /// How far from the origin the nozzle goes.
    radius: f64,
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
            fed: 0.0,
            length: 0.0,
            radius: 0.0,
            homes: false,
            has_macros: false,
        };
        let mut interpreter = Interpreter::new(printer);
        interpreter.state.rule = ExtruderRule::Either;
        let stage = progress::stage("Finding what the file needs", text.len());
        let mut untold = 0;
        for line in whole_lines(text) {
            untold += line.len();
            if untold > 1 << 18 {
                stage.advance(std::mem::take(&mut untold));
            }
            interpreter.run(line, &mut |state, action| match action {
                Action::Move(path) => {
                    demands.travel.take_point(path.to);
                    demands.radius = demands.radius.max(path.to.truncate().length());
                    if path.is_arc() {
                        path.pieces(path.chords())
                            .for_each(|chord| demands.travel.take_point(chord.to));
                    }
                    if path.lays_bead() {
                        demands.one_would_do &=
                            state.nozzle_targets[0] >= printer.hot_end.min_extrusion_temperature;
                        demands.beads.take_point(path.to);
                        let (fed, length) = (path.filament * state.flow_factor, path.length());
                        (demands.fed, demands.length) =
                            (demands.fed + path.filament, demands.length + length);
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

/// `printer`, with what is only assumed of it taken from the settings in `text`, or else changed as
/// far as an ordinary printer could be to suit it; and a sentence that describes the result.
pub(super) fn fit(mut printer: Printer, text: &str) -> (Printer, String) {
    let header = Header::of(text);
    let flavour = header.settings.text(&["flavor"]).unwrap_or_default().to_lowercase();
    let mut notes = Vec::new();
    let is_tool_assumed = printer.is_assumed(Fact::Tool);
    if is_tool_assumed && matches!(flavour.as_str(), "ultigcode" | "griffin") {
        printer.hot_end.filament_diameter = 2.85;
    }
    printer.take_slicer_settings(&header.settings, Basis::Program);
    if flavour == "ultigcode" && printer.is_assumed(Fact::Firmware) {
        let start = ["M140 S60", "G28", "M190 S60", "M109 S210", "G1 Z5 F600", "M200 D2.85"];
        printer.start = start.map(String::from).to_vec();
        notes.push(
            "a start that homes and heats to 210 and 60 °C, as UltiGCode has none".to_owned(),
        );
    }
    if flavour == "griffin" && printer.is_assumed(Fact::Firmware) {
        printer.start = ["G28", "G1 Z20 F600"].map(String::from).to_vec();
        printer.macros.entry("G280".into()).or_default();
        notes.push("a start that homes, and a G280 that primes where it stands".to_owned());
    }
    let demands = Demands::of(text, &printer);
    let calls_macros = demands.has_macros || printer.macros.keys().any(|name| name.contains('_'));
    if calls_macros
        && printer.basis.get(&Fact::Firmware).is_none_or(|&basis| basis == Basis::Program)
    {
        printer.firmware = Firmware::Klipper;
    }
    printer.basis.entry(Fact::Firmware).or_insert(Basis::Assumed);
    if printer.is_assumed(Fact::Travel) {
        fit_room(&mut printer, &header, &demands);
    }
    if is_tool_assumed {
        fit_hot_end(&mut printer, &header, &demands);
    }
    let flow = (demands.feed * printer.filament_area()).ceil().min(MAX_FLOW);
    printer.hot_end.max_flow = printer.hot_end.max_flow.max(flow);
    if printer.hot_end.nozzles > 1 {
        notes.push(format!("{} nozzles", printer.hot_end.nozzles));
    }

    let ([left, front], [right, back], hot_end) =
        (printer.bed.min, printer.bed.max, &printer.hot_end);
    let [left, front, right, back, height, filament, flow] =
        [left, front, right, back, printer.height, hot_end.filament_diameter, hot_end.max_flow]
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

fn fit_hot_end(printer: &mut Printer, header: &Header, demands: &Demands) {
    let hot_end = &mut printer.hot_end;
    hot_end.max_temperature = hot_end.max_temperature.max(demands.temperature.min(HOTTEST));
    hot_end.nozzles =
        if demands.one_would_do { 1 } else { demands.nozzles.clamp(hot_end.nozzles, MAX_NOZZLES) };
    // Cura states neither the nozzle nor the filament, but its layers and its beads show them.
    let thickness = header.settings.number(&["layer height", "layer_height"], 0.02..=1.0);
    let Some(thickness) = thickness.filter(|_| header.slicer.is_some() && demands.length > 0.0)
    else {
        return;
    };
    let width = demands.fed / demands.length
        * std::f64::consts::FRAC_PI_4
        * hot_end.filament_diameter.powi(2)
        / thickness;
    if stated_filament(&header.settings).is_none()
        && hot_end.filament_diameter < 2.0
        && (0.1..0.24).contains(&width)
    {
        hot_end.filament_diameter = 2.85;
    } else if stated_nozzle(&header.settings).is_none() && (0.65..1.3).contains(&width) {
        hot_end.nozzle_diameter = if width < 0.9 { 0.6 } else { 0.8 };
    }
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
    if printer.is_assumed(Fact::Bed) {
        printer.bed = bed_of(side);
    }
    let is_stated = header.settings.text(&["max_print_height", "printable_height"]).is_some();
    if !is_stated && printer.basis.get(&Fact::Bed).is_none_or(|&basis| basis == Basis::Program) {
        printer.height = height;
    }
    // Bambu Lab's printers purge and cut filament further out, and wipe deeper.
    let [beside, below] = [BESIDE, BELOW]
        .map(|room| if printer.stock_codes == Some(Maker::Bambu) { 3.0 * room } else { room });
    printer.depth = (-demands.travel.mins.z).clamp(0.0, below);
    let bed = printer.bed;
    if (bed.centre().length() < 1.0 && demands.homes)
        || matches!(printer.kinematics, Kinematics::Delta(_))
    {
        // A printer with its origin in the middle is most often a delta, which homes upwards.
        printer.home = [0.0, 0.0, printer.height];
    }
    if let Kinematics::Delta(delta) = &mut printer.kinematics {
        delta.radius = demands.radius.clamp(delta.radius, delta.radius + beside / 2.0);
    }
    let min = low.clamp(bed.low() - beside, bed.low()).min(Vec2::ZERO).floor().into();
    let max = high.clamp(bed.high(), bed.high() + beside).max(Vec2::ZERO).ceil().into();
    printer.reach = Some(Area { min, max }).filter(|reach| *reach != bed);
}

/// Takes the smallest generic bed that has room for a model and its skirt.
pub(super) fn fit_model(printer: &mut Printer, size: Vec3) {
    let holds = |&[side, height]: &[f64; 2]| size.x.max(size.y) + 20.0 <= side && size.z <= height;
    let [side, height] = SIZES.into_iter().find(holds).unwrap_or(SIZES[SIZES.len() - 1]);
    (printer.bed.max, printer.height) = ([side; 2], height);
}
