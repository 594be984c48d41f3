//! A table's chain and bodies, sized from its travel.

use super::{Head, Knife, Laser, Spindle, Table};
use crate::geometry::{Pose, Solid, Vec3};
use crate::machines::pen::Pen;
use crate::model::{Body, Colour, Cutter, Joint, JointKind, Machine, Mechanism, Role, Tool};

const STEEL: Colour = [70, 76, 86];
const ALUMINIUM: Colour = [190, 195, 202];
/// The underside of the gantry's beam, over the work.
const BEAM: f64 = 110.0;
/// How far the table reaches past the travel.
const RIM: f64 = 90.0;
const LEGS: f64 = 800.0;
/// How deep a blade on Z may go into its mat.
const MAT: f64 = 1.0;

fn block(corner: [f64; 3], opposite: [f64; 3]) -> Solid {
    Solid::cuboid(corner.into(), opposite.into())
}

fn body(name: &str, role: Role, frame: usize, colour: Colour, solids: Vec<Solid>) -> Body {
    Body { name: name.to_owned(), role, frame, solids, colour }
}

pub(super) fn machine(table: &Table) -> Machine {
    let [length, width] = table.travel;
    let slide = |name, axis, travel| {
        Joint::new(name, JointKind::Prismatic, axis, [0.0, travel], table.speed)
    };
    let mut joints = vec![slide("X", Vec3::X, length), slide("Y", Vec3::Y, width)];
    let (tools, bed, paint, bed_colour) = match table.head {
        Head::Knife(knife) => {
            let (heights, turns) =
                ([-MAT, knife.lift_height], [-knife.wind_up, knife.wind_up].map(f64::to_radians));
            joints.push(Joint::new(
                "the blade's height",
                JointKind::Prismatic,
                Vec3::Z,
                heights,
                table.speeds()[2],
            ));
            joints.push(Joint::new(
                "the blade's angle",
                JointKind::Revolute,
                Vec3::Z,
                turns,
                knife.turn_speed.to_radians(),
            ));
            (vec![knife_head(&knife)], -0.5, [40, 110, 170], [58, 92, 74])
        }
        Head::Laser(laser) => {
            // The nozzle may come down to the sheet, and rise as far as a head usually can.
            let heights = [0.5 - laser.nozzle_height, 60.0];
            let z = Joint::new("Z", JointKind::Prismatic, Vec3::Z, heights, table.speed);
            joints.extend(laser.has_z.then_some(z));
            (vec![laser_head(&laser, joints.len())], -12.0, [185, 55, 45], [48, 50, 54])
        }
        Head::Pen(lift) => {
            let heights = [0.0, lift.height];
            joints.push(Joint::new("Z", JointKind::Prismatic, Vec3::Z, heights, lift.speed));
            (vec![Pen::default().shape().held_upright(joints.len())], -1.0, [60, 140, 90], STEEL)
        }
        Head::Spindle(spindle) => {
            let heights = [0.0, spindle.height];
            joints.push(Joint::new("Z", JointKind::Prismatic, Vec3::Z, heights, spindle.speed));
            let cutters = table.stored.tools.iter().map(|tool| Some(&tool.cutter));
            let cutters = cutters.chain(table.stored.tools.is_empty().then_some(None));
            let tools = cutters.map(|cutter| spindle_head(&spindle, cutter)).collect();
            (tools, 0.0, [225, 130, 35], [176, 146, 104])
        }
    };
    // The carriage must pass over any model that the pen can.
    let beam = table.pen().map_or(BEAM, |lift| lift.height + 50.0);
    let beam = table.spindle().map_or(beam, |spindle| spindle.clearance);
    // A spindle's carriage stays above the beam's underside, as its Z slide carries it lower.
    let drop = if table.spindle().is_some() { 0.0 } else { 40.0 };
    let (near, far) = (-RIM, width + RIM);
    let leg =
        |[x, y]: [f64; 2]| block([x - 30.0, y - 30.0, -LEGS], [x + 30.0, y + 30.0, bed - 70.0]);
    let rail = |y: f64| block([-RIM, y - 15.0, bed - 70.0], [length + RIM, y + 15.0, bed - 10.0]);
    let mut frame = vec![rail(near - 15.0), rail(far + 15.0)];
    frame.extend([[0.0, 0.0], [length, 0.0], [0.0, width], [length, width]].map(leg));
    // A blade is small, so its beam runs behind it as the table is usually looked at.
    let side = if table.knife().is_some() || table.spindle().is_some() { -1.0 } else { 1.0 };
    let room = table
        .spindle()
        .map_or(0.0, |spindle| (spindle.body[0].max(spindle.collet[0]) / 2.0 - 25.0).max(0.0));
    let behind = |distance: f64| (distance + room) * side;
    let upright = |y: f64| {
        block([behind(15.0), y - 12.0, bed - 50.0], [behind(125.0), y + 12.0, beam + 80.0])
    };
    let gantry = vec![
        block([behind(50.0), near - 30.0, beam], [behind(110.0), far + 30.0, beam + 70.0]),
        upright(near - 42.0),
        upright(far + 42.0),
    ];
    let links = vec![
        body("frame", Role::Trim, 0, STEEL, frame),
        body(
            "bed",
            Role::Trim,
            0,
            bed_colour,
            vec![block([-RIM, near, bed - 70.0], [length + RIM, far, bed])],
        ),
        body("gantry", Role::Link, 1, ALUMINIUM, gantry),
        body(
            "carriage",
            Role::Link,
            2,
            paint,
            vec![block([behind(30.0), -45.0, beam - drop], [behind(48.0), 45.0, beam + 85.0])],
        ),
    ];
    let mut mechanism = Mechanism::serial(joints, Pose::IDENTITY);
    if let Some(rotary) = table.spindle().and_then(|spindle| spindle.rotary) {
        // A program's A turns the tool about the work, so the work turns the other way.
        let speed = rotary.speed.to_radians();
        let joint = Joint::new("A", JointKind::Revolute, Vec3::NEG_X, [-1e6, 1e6], speed);
        let origin = Pose::from_translation(Vec3::new(0.0, rotary.y, rotary.height));
        mechanism.joints.push(Joint { origin, ..joint });
        mechanism.work_frame = mechanism.joints.len();
    }
    Machine { name: table.name.clone(), mechanism, links, tools, solver: None }
}

fn spindle_head(spindle: &Spindle, cutter: Option<&Cutter>) -> Tool {
    let up = |z: f64| Vec3::Z * z;
    let ([collet, nose], [diameter, length]) = (spindle.collet, spindle.body);
    let housing = Solid::cylinder(up(nose), up(nose + length), diameter / 2.0);
    let mut bodies = vec![
        body(
            "collet",
            Role::Tool,
            3,
            STEEL,
            vec![Solid::cylinder(up(0.0), up(nose), collet / 2.0)],
        ),
        body("spindle", Role::Tool, 3, ALUMINIUM, vec![housing]),
    ];
    let tip = Pose::from_translation(up(-cutter.map_or(0.0, |cutter| cutter.length)));
    let solids =
        |cutter: &Cutter| cutter.solids().into_iter().map(|solid| solid.placed(&tip)).collect();
    bodies
        .extend(cutter.map(|cutter| body("cutter", Role::Tip, 3, [215, 175, 80], solids(cutter))));
    Tool { tip, grip: None, bodies }
}

fn knife_head(knife: &Knife) -> Tool {
    let up = |z: f64| Vec3::Z * z;
    let head = vec![
        Solid::cylinder(up(32.0), up(95.0), 18.0),
        block([-21.0, -21.0, 95.0], [21.0, 21.0, 140.0]),
    ];
    // The vane shows from afar which way the blade points.
    let holder =
        vec![Solid::cylinder(up(14.0), up(32.0), 8.0), block([0.0, -1.5, 20.0], [17.0, 1.5, 30.0])];
    let blade = vec![
        block([-knife.offset, -0.3, 0.0], [1.0 - knife.offset, 0.3, 4.0]),
        block([-knife.offset, -0.3, 4.0], [5.0 - knife.offset, 0.3, 14.0]),
    ];
    let bodies = vec![
        body("head", Role::Tool, 3, STEEL, head),
        body("blade holder", Role::Tool, 4, [240, 170, 30], holder),
        body("blade", Role::Tip, 4, [225, 228, 232], blade),
    ];
    Tool { tip: Pose::from_translation(Vec3::NEG_X * knife.offset), grip: None, bodies }
}

fn laser_head(laser: &Laser, frame: usize) -> Tool {
    let up = |z: f64| Vec3::Z * (laser.nozzle_height + z);
    let bodies = vec![
        body(
            "nozzle",
            Role::Tip,
            frame,
            [200, 160, 70],
            vec![Solid::frustum(up(0.0), 2.5, up(22.0), 12.0)],
        ),
        body(
            "head",
            Role::Tool,
            frame,
            STEEL,
            vec![
                Solid::cylinder(up(22.0), up(120.0), 14.0),
                block([0.0, -12.0, 85.0], [30.0, 12.0, 115.0]),
            ],
        ),
    ];
    Tool { tip: Pose::IDENTITY, grip: None, bodies }
}
