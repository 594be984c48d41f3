//! The fields of each kind of machine file, with their titles, units and help.

use proveout_core::settings::Unit;

use crate::language::later;
use crate::machines::Kind;

pub struct Entry {
    /// Where it is in the file. An entry whose value is not there is not shown.
    pub path: &'static str,
    pub title: &'static str,
    pub help: &'static str,
    pub input: Input,
}

#[derive(Clone, Copy)]
pub enum Input {
    Heading,
    /// One number, or one for each caption.
    Numbers(Measure, &'static [&'static str]),
    Switch,
    /// Each variant as it is written, and its title.
    Choice(&'static [(&'static str, &'static str)]),
    /// A part that a machine may lack, and how a new one is written.
    Part(&'static str),
    /// Lines of G-code.
    Lines,
    /// Things of one kind: how a new one is written, and the fields of each.
    List(&'static str, &'static [Entry]),
}

/// The unit that other units are turned into when they are typed, and the symbol that is shown.
#[derive(Clone, Copy)]
pub struct Measure(pub Unit, pub &'static str);

const PLAIN: Measure = Measure(Unit::None, "");
const MM: Measure = Measure(Unit::Mm, "mm");
const SPEED: Measure = Measure(Unit::MmPerSecond, "mm/s");
const ACCELERATION: Measure = Measure(Unit::None, "mm/s²");
const DEGREES: Measure = Measure(Unit::Degrees, "°");
const TURNING: Measure = Measure(Unit::None, "°/s");
const SPINNING_UP: Measure = Measure(Unit::None, "°/s²");
const SECONDS: Measure = Measure(Unit::Seconds, "s");
const CELSIUS: Measure = Measure(Unit::Celsius, "°C");
const HEATING: Measure = Measure(Unit::None, "°C/s");

const XY: &[&str] = &["X", "Y"];
const XYZ: &[&str] = &["X", "Y", "Z"];
const XYZE: &[&str] = &["X", "Y", "Z", "E"];
const JOINTS: &[&str] = &["J1", "J2", "J3", "J4", "J5", "J6"];
const ENDS: &[&str] = &[later("from"), later("to")];
const ROUND: &[&str] = &["⌀", later("long")];

/// What a file means by leaving these out.
pub const UNSAID: &str =
    "(riser: 0, mount_angle: 0, height_tolerance: 1, encoder_steps: 4096, head: (has_z: false))";

const fn entry(path: &'static str, title: &'static str, input: Input, help: &'static str) -> Entry {
    Entry { path, title, help, input }
}

const fn heading(title: &'static str) -> Entry {
    entry("", title, Input::Heading, "")
}

const fn number(
    path: &'static str,
    title: &'static str,
    measure: Measure,
    help: &'static str,
) -> Entry {
    entry(path, title, Input::Numbers(measure, &[]), help)
}

const fn row(
    path: &'static str,
    title: &'static str,
    measure: Measure,
    captions: &'static [&'static str],
    help: &'static str,
) -> Entry {
    entry(path, title, Input::Numbers(measure, captions), help)
}

/// The fields of the machine itself, and those of its tool.
pub fn of(kind: Kind) -> [&'static [Entry]; 2] {
    match kind {
        Kind::Printer => [PRINTER, HOT_END],
        Kind::Cutter => [TABLE, KNIFE],
        Kind::Laser => [TABLE, LASER],
        Kind::Plotter => [TABLE, PEN],
        Kind::Router => [TABLE, SPINDLE],
        Kind::Fanuc => [FANUC, &[]],
        Kind::MyCobot => [MYCOBOT, &[]],
    }
}

const BAUD: Entry =
    number("baud", later("Baud rate"), PLAIN, later("The rate of its serial port."));

#[rustfmt::skip]
const TABLE: &[Entry] = &[
    heading(later("Size")),
    row("travel", later("Travel"), MM, XY, later("How far the head moves, from the front left corner.")),
    row("home", later("Home position"), MM, XY, later("Where the head stands after homing.")),
    entry("homing", later("Homing switches"), Input::Switch, later("Without them, the head is set at home by hand.")),
    heading(later("Motion")),
    number("speed", later("Top speed"), SPEED, later("Of X and of Y.")),
    number("acceleration", later("Acceleration"), ACCELERATION, later("Of X and of Y.")),
    heading(later("Controller")),
    entry("controller", later("Firmware"), Input::Choice(&[("Grbl", "GRBL"), ("GrblHal", "grblHAL / FluidNC"), ("LinuxCnc", "LinuxCNC"), ("Marlin", "Marlin"), ("Servo", later("Home-built, for DC motors"))]), later("It decides how a program is written and read.")),
    BAUD,
];

#[rustfmt::skip]
const KNIFE: &[Entry] = &[
    heading(later("Lifting the blade")),
    entry("head.lift", later("Lifted by"), Input::Choice(&[("Solenoid(time: 0.15)", later("A solenoid")), ("Axis(speed: 50)", later("The Z axis"))]), later("A solenoid is on the spindle output.")),
    number("head.lift.time", later("Time to move"), SECONDS, later("How long the solenoid takes to raise or lower the blade.")),
    number("head.lift.speed", later("Speed of Z"), SPEED, later("The fastest that the tool goes up or down.")),
    number("head.lift_height", later("Lifted height"), MM, later("From the mat to the tip of the raised blade.")),
    number("head.vacuum_time", later("Vacuum delay"), SECONDS, later("How long the vacuum takes to hold the cloth.")),
    heading(later("Turning the blade")),
    number("head.offset", later("Trailing offset"), MM, later("How far the tip trails behind the axis that it turns about.")),
    number("head.wind_up", later("Cable wind-up"), DEGREES, later("How far the cable lets the blade turn each way.")),
    number("head.turn_speed", later("Top speed"), TURNING, later("The fastest that the raised blade turns.")),
    number("head.turn_acceleration", later("Acceleration"), SPINNING_UP, later("Of the blade's angle.")),
    number("head.cutting_turn_speed", later("Speed in the cloth"), TURNING, later("The fastest that the blade may turn while it cuts.")),
    number("head.corner", later("Sharpest corner"), DEGREES, later("At a sharper one the blade is lifted to turn.")),
    number("head.skew", later("Most skew"), DEGREES, later("How far the blade may point away from the way that it is going.")),
];

#[rustfmt::skip]
const LASER: &[Entry] = &[
    heading(later("Laser")),
    number("head.max_power", later("Full power"), PLAIN, later("The S word for full power, which is $30 on GRBL.")),
    number("head.nozzle_height", later("Nozzle height"), MM, later("From the top of the sheet to the nozzle or the shield.")),
    entry("head.has_z", later("Has a Z axis"), Input::Switch, later("Whether the head or the bed moves up and down.")),
];

#[rustfmt::skip]
const PEN: &[Entry] = &[
    heading(later("Z axis")),
    number("head.height", later("Height at home"), MM, later("From the bed to the tip, at the top of its travel.")),
    number("head.speed", later("Speed of Z"), SPEED, later("The fastest that the tool goes up or down.")),
];

#[rustfmt::skip]
const SPINDLE: &[Entry] = &[
    heading(later("Spindle")),
    number("head.height", later("Height at home"), MM, later("From the bed to the collet's face, at the top of its travel.")),
    number("head.speed", later("Speed of Z"), SPEED, later("The fastest that the tool goes up or down.")),
    number("head.clearance", later("Under the gantry"), MM, later("From the bed to the underside of the beam.")),
    row("head.collet", later("Collet nut"), MM, ROUND, later("Its diameter and its length.")),
    row("head.body", later("Spindle body"), MM, ROUND, later("Its diameter and its length.")),
    entry("head.rotary", later("Rotary axis"), Input::Part("(y: 10, height: 10, speed: 180)"), later("An A axis along X. It needs grblHAL or LinuxCNC.")),
    number("head.rotary.y", later("Its place along Y"), MM, later("From the front of the travel.")),
    number("head.rotary.height", later("Its height"), MM, later("From the bed to its axis.")),
    number("head.rotary.speed", later("Its top speed"), TURNING, later("The fastest that it moves.")),
];

#[rustfmt::skip]
const CLIP: &[Entry] = &[
    row("area.min", later("Front left corner"), MM, XY, later("In the printer's coordinates.")),
    row("area.max", later("Back right corner"), MM, XY, later("In the printer's coordinates.")),
    number("height", later("Its height"), MM, later("Above the bed.")),
];

#[rustfmt::skip]
const PRINTER: &[Entry] = &[
    heading(later("Bed")),
    row("bed.min", later("Front left corner"), MM, XY, later("Of the area that can be printed on.")),
    row("bed.max", later("Back right corner"), MM, XY, later("Of the area that can be printed on.")),
    number("height", later("Print height"), MM, later("The highest that the nozzle goes.")),
    entry("reach", later("Goes beyond the bed"), Input::Part("(min: (0, 0), max: (230, 230))"), later("Whether the nozzle reaches more than the bed.")),
    row("reach.min", later("Reaches from"), MM, XY, later("In the printer's coordinates.")),
    row("reach.max", later("Reaches to"), MM, XY, later("In the printer's coordinates.")),
    number("depth", later("Below the bed"), MM, later("How far below the top of the bed the nozzle can go beside it.")),
    row("home", later("Home position"), MM, XYZ, later("Where the head stands after homing.")),
    entry("clips", later("Bed clips"), Input::List("(name: \"clip\", area: (min: (100, 0), max: (125, 8)), height: 3)", CLIP), later("Whatever always stands on the bed.")),
    heading(later("Motion")),
    entry("kinematics", later("Build"), Input::Choice(&[("Gantry", later("Gantry or CoreXY")), ("MovingBed", later("Bed moves along Y")), ("Delta(radius: 100, tower_radius: 115, arm_length: 250)", later("Delta"))]), later("What moves.")),
    number("kinematics.radius", later("Print radius"), MM, later("How far from the middle the nozzle can go.")),
    number("kinematics.tower_radius", later("Tower radius"), MM, later("From the middle to each tower.")),
    number("kinematics.arm_length", later("Arm length"), MM, later("From a carriage to the head.")),
    row("dynamics.max_speed", later("Top speed"), SPEED, XYZE, later("The firmware's limit for each axis.")),
    row("dynamics.max_acceleration", later("Acceleration"), ACCELERATION, XYZE, later("The firmware's limit for each axis.")),
    number("dynamics.print_acceleration", later("While printing"), ACCELERATION, later("Until a program sets another.")),
    number("dynamics.travel_acceleration", later("While travelling"), ACCELERATION, later("Until a program sets another.")),
    number("dynamics.retract_acceleration", later("While retracting"), ACCELERATION, later("Until a program sets another.")),
    entry("dynamics.cornering", later("Cornering"), Input::Choice(&[("Deviation(0.04)", later("Junction deviation")), ("Jerk(10)", later("Classic jerk"))]), later("How the firmware limits the speed through a corner.")),
    number("dynamics.cornering.0", later("Cornering limit"), PLAIN, later("A deviation in mm, or a jerk in mm/s.")),
    heading(later("Controller")),
    entry("firmware", later("Firmware"), Input::Choice(&[("Marlin", "Marlin"), ("Prusa", "Prusa"), ("Klipper", "Klipper")]), later("It decides how a program is written and read.")),
    entry("stock_codes", later("Maker's own codes"), Input::Choice(&[("None", later("None")), ("Prusa", "Prusa"), ("Bambu", "Bambu Lab")]), later("The start and end codes that the firmware has as well.")),
    BAUD,
    number("planner_slots", later("Planner's buffer"), PLAIN, later("How many moves the firmware looks ahead.")),
    number("tool_change_s", later("Tool change"), SECONDS, later("How long the firmware takes over a change of tool.")),
    entry("fill_from_program", later("Trust each program"), Input::Switch, later("What is not set here is taken from the program's own settings.")),
    entry("start", later("Sent before a print"), Input::Lines, later("G-code, a command on each line.")),
    heading(later("Pauses")),
    number("pause.retract", later("Retraction"), MM, later("How much filament is drawn back for a pause.")),
    number("pause.lift", later("Lift"), MM, later("How far the nozzle rises off the print.")),
    entry("pause.park", later("Own parking place"), Input::Part("(10, 10)"), later("Without one, the head waits in a back corner.")),
    row("pause.park", later("Parks at"), MM, XY, later("In the printer's coordinates.")),
    number("pause.standby_temperature", later("Standby temperature"), CELSIUS, later("The nozzle cools to this in a long pause.")),
    number("pause.standby_after_s", later("Standby after"), SECONDS, later("The nozzle cools once a pause has lasted this long.")),
    number("pause.purge", later("Purge"), MM, later("The filament that is pushed out before going on.")),
    number("pause.unload", later("Unload length"), MM, later("From the drive gear to the nozzle, with any Bowden tube.")),
    number("pause.purge_after_change", later("Purge after a change"), MM, later("The filament that is pushed out before going on.")),
];

#[rustfmt::skip]
const HOT_END: &[Entry] = &[
    heading(later("Hot end")),
    number("hot_end.nozzle_diameter", later("Nozzle diameter"), MM, later("Of its hole.")),
    number("hot_end.filament_diameter", later("Filament diameter"), MM, later("Usually 1.75 or 2.85 mm.")),
    number("hot_end.nozzles", later("Nozzles"), PLAIN, later("With one, every tool shares its heater.")),
    number("hot_end.max_flow", later("Most flow"), Measure(Unit::None, "mm³/s"), later("What the nozzle can keep melting.")),
    number("hot_end.min_extrusion_temperature", later("Coldest extrusion"), CELSIUS, later("Below this the firmware feeds no filament.")),
    number("hot_end.max_temperature", later("Hottest nozzle"), CELSIUS, later("A program may ask for no more.")),
    number("hot_end.max_bed_temperature", later("Hottest bed"), CELSIUS, later("A program may ask for no more.")),
    number("hot_end.heating_rate", later("Nozzle heats at"), HEATING, later("It goes into the time that a print takes.")),
    number("hot_end.bed_heating_rate", later("Bed heats at"), HEATING, later("It goes into the time that a print takes.")),
    heading(later("Shape of the head")),
    number("head.tip_radius", later("Tip radius"), MM, later("Of the flat around the nozzle's hole.")),
    number("head.clearance", later("Lowest part"), MM, later("From the tip up to the lowest block, duct or probe.")),
    row("head.outline.min", later("Front left corner"), MM, XY, later("Of the whole head, from the nozzle's tip.")),
    row("head.outline.max", later("Back right corner"), MM, XY, later("Of the whole head, from the nozzle's tip.")),
    number("head.gantry_height", later("Under the gantry"), MM, later("From the tip up to the underside of the beam.")),
    row("head.gantry_y", later("The beam along Y"), MM, ENDS, later("Its front and its back, from the nozzle's tip.")),
];

const JOINT_LIMITS: &str = later("The lowest and the highest that the controller allows.");
const DATA_SHEET: &str = later("As the maker's data sheet gives it.");

#[rustfmt::skip]
const FANUC: &[Entry] = &[
    heading(later("Mounting")),
    number("riser", later("Riser"), MM, later("How far the base stands above the floor or the carriage.")),
    number("mount_angle", later("Tilt of the base"), DEGREES, later("0 on the floor, 90 on a wall, 180 on the ceiling.")),
    entry("rail", later("Rail"), Input::Part("(along: Y, travel: (-2500, 2500), speed: 1000, height: 400)"), later("It carries the arm, as the extended axis E1.")),
    entry("rail.along", later("Runs along"), Input::Choice(&[("X", "X"), ("Y", "Y")]), later("In the robot's world frame.")),
    row("rail.travel", later("Travel"), MM, ENDS, JOINT_LIMITS),
    number("rail.speed", later("Its top speed"), SPEED, later("The fastest that it moves.")),
    number("rail.height", later("Its height"), MM, later("From the floor to the top of the carriage.")),
    entry("turntable", later("Turntable"), Input::Part("(at: (2100, 0, 700), diameter: 1000, travel: (-360, 360), speed: 60, group: 2)"), later("It turns the work.")),
    row("turntable.at", later("Middle of its top"), MM, XYZ, later("From the floor under the arm.")),
    number("turntable.diameter", later("Its diameter"), MM, DATA_SHEET),
    row("turntable.travel", later("Travel"), DEGREES, ENDS, JOINT_LIMITS),
    number("turntable.speed", later("Its top speed"), TURNING, later("The fastest that it moves.")),
    number("turntable.group", later("Motion group"), PLAIN, later("In group 1 it is the arm's last extended axis.")),
    heading(later("Joints")),
    row("limits.0", "J1", DEGREES, ENDS, JOINT_LIMITS),
    row("limits.1", "J2", DEGREES, ENDS, JOINT_LIMITS),
    row("pendant_j3", "J3", DEGREES, ENDS, JOINT_LIMITS),
    row("limits.2", "J2 + J3", DEGREES, ENDS, later("The elbow's own angle.")),
    row("limits.3", "J4", DEGREES, ENDS, JOINT_LIMITS),
    row("limits.4", "J5", DEGREES, ENDS, JOINT_LIMITS),
    row("limits.5", "J6", DEGREES, ENDS, JOINT_LIMITS),
    row("speeds", later("Top speed"), TURNING, JOINTS, DATA_SHEET),
    heading(later("Lengths")),
    number("geometry.shoulder_height", later("Height of J2"), MM, DATA_SHEET),
    number("geometry.shoulder_offset", later("From J1 to J2"), MM, DATA_SHEET),
    number("geometry.upper_arm", later("From J2 to J3"), MM, DATA_SHEET),
    number("geometry.elbow_offset", later("From J3 to J4"), MM, DATA_SHEET),
    number("geometry.forearm", later("Forearm"), MM, DATA_SHEET),
    number("geometry.wrist", later("From J5 to the flange"), MM, DATA_SHEET),
];

#[rustfmt::skip]
const MYCOBOT: &[Entry] = &[
    heading(later("Motion")),
    row("rest", later("Resting pose"), DEGREES, JOINTS, later("Where a job starts and ends.")),
    number("full_speed", later("Top speed"), TURNING, later("What a speed of 100 percent means.")),
    number("max_acceleration", later("Acceleration"), SPINNING_UP, later("Of each joint.")),
    heading(later("Controller")),
    BAUD,
    number("period_ms", later("Time between targets"), Measure(Unit::None, "ms"), later("The arm takes 20 to 50 targets a second.")),
    number("encoder_steps", later("Encoder steps"), PLAIN, later("In one turn of a joint.")),
    heading(later("Watching a run")),
    number("following_tolerance", later("Joint tolerance"), DEGREES, later("A joint that is further from its proven motion stops the run.")),
    number("height_tolerance", later("Height tolerance"), MM, later("The same for the tip's height near the work. Keep it under the pen's gap.")),
    number("following_lag", later("Allowed lag"), SECONDS, later("How long the arm may trail behind its targets.")),
];
