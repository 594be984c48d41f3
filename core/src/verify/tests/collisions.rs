//! The collision check on the made-up machine, where geometry gives the exact answer.

use proptest::prelude::*;

use super::*;
use crate::geometry::Vec2;
use crate::testing::seeded;

#[test]
fn each_pair_is_checked_with_its_own_margin_unless_it_is_meant_to_touch() {
    let mut cell = cell(&[ball(Vec3::ZERO, 1.0)]);
    let at = |name, role, frame| body(name, role, frame, ball(Vec3::ZERO, 1.0));
    cell.obstacles.push(Obstacle::new("floor", ObstacleKind::Floor, ball(Vec3::ZERO, 1.0)));
    cell.machine.tools.truncate(1);
    cell.machine.tools[0].bodies.push(at("holder", Role::Tool, 4));
    cell.machine.links = vec![
        at("base", Role::Link, 0),
        at("boom", Role::Link, 2),
        at("jib", Role::Link, 3),
        at("flag", Role::Trim, 3),
    ];
    cell.allow_contact(&[BodyId::Obstacle(0)], &[BodyId::Link(1)]);
    cell.allow_parts_to_touch(["holder", "base"]);
    // An obstacle's name switches nothing off.
    cell.allow_parts_to_touch(["post", "jib"]);
    let pairs = pairs_of(&cell);
    let listed =
        pairs.iter().map(|it| format!("{} {} {}", it.body.name, it.other.name(), it.margin));
    assert_eq!(
        listed.collect::<Vec<_>>().join(", "),
        "base post 3, boom floor 3, boom base 4, jib post 3, jib floor 3, jib base 4, ball post 1, ball floor 1, \
         ball base 4, ball boom 4, ball jib 4, holder post 2, holder floor 2, holder boom 4, holder jib 4"
    );
    assert!(pairs.windows(2).all(|pair| pair[0].group < pair[1].group));
    let path_tolerance = |pair: &Pair<'_>| {
        pair.path_tolerance(&Waypoint { path_tolerance: 0.5, ..Waypoint::default() })
    };
    assert_eq!([0, 1, 2].map(|index| path_tolerance(&pairs[index])), [0.0, 0.5, 0.0]);
}

#[test]
fn a_tool_that_appears_inside_a_mesh_is_found_and_one_that_is_not_mounted_is_not() {
    let room = Solid::cuboid(Vec3::new(97.0, -3.0, -3.0), Vec3::new(103.0, 3.0, 3.0)).to_mesh();
    let changing_at = |waypoint: usize| {
        let mut motion = along_x(&[0.0; 600]);
        motion.edit(|all| all[waypoint..].iter_mut().for_each(|waypoint| waypoint.tool = 1));
        let mut job = given(motion, &[Solid::mesh(room.clone())]);
        job.cell.machine.tools.swap(0, 1);
        job.cell.machine.tools[0].bodies.clear();
        job.cell.margins.tip = 0.5;
        findings(job)
    };
    assert_eq!(
        [255, 256, 599].map(changing_at),
        [256, 257, 600].map(|line| vec![("collision", line)])
    );
    assert_eq!(changing_at(600), []);
}

#[test]
fn a_collision_is_found_in_any_move_of_a_long_motion_and_beyond_the_travel() {
    for waypoint in [1, 255, 256, 257, 511, 512, 599] {
        let mut places = [0.0; 600];
        places[waypoint..].fill(90.0);
        let found = findings(given(along_x(&places), &[ball(Vec3::X * 150.0, 0.1)]));
        assert_eq!(found, [("collision", waypoint as u32 + 1)]);
    }
    let found = findings(given(along_x(&[0.0, 250.0]), &[ball(Vec3::X * 300.0, 0.1)]));
    assert_eq!(found, [("collision", 2), ("travel", 2)]);
}

#[test]
fn of_several_breaches_in_a_row_the_nearest_is_named() {
    let creeping = along_x(&[0.0, 47.1, 47.7, 47.2, 47.1]);
    let message = first_message(creeping, ball(Vec3::X * 150.5, 0.5));
    assert!(message.contains("within 0.30 mm of the post"), "{message}");
}

#[test]
fn a_tool_is_kept_from_its_own_parts_and_not_from_those_of_another() {
    let mut cell = cell(&[]);
    for (tool, name) in cell.machine.tools.iter_mut().zip(["spool", "hose"]) {
        tool.bodies.push(body(name, Role::Tool, 2, ball(Vec3::ZERO, 1.0)));
    }
    let pairs = pairs_of(&cell);
    let listed: Vec<_> = pairs.iter().map(|pair| (pair.tool, pair.other.name())).collect();
    assert_eq!(listed, [(Some(0), "spool"), (Some(1), "hose")]);
}

/// The crane's last joint becomes a slide of its own on the base, and carries the post.
#[test]
fn an_obstacle_on_a_moving_frame_is_met_where_that_frame_takes_it() {
    let found = |way: &[[f64; 4]]| {
        let mut job = given(motion(way), &[ball(Vec3::new(60.0, 20.0, 0.0), 1.0)]);
        let machine = &mut job.cell.machine;
        machine.mechanism.joints[3] =
            Joint::new("Y", JointKind::Prismatic, Vec3::Y, [-50.0, 50.0], 1000.0);
        (machine.mechanism.flange_frame, machine.mechanism.work_frame) = (3, 4);
        machine.tools[0].bodies = vec![body("ball", Role::Tip, 3, ball(Vec3::X * 30.0, 2.0))];
        job.cell.obstacles[0].frame = 4;
        findings(job)
    };
    assert_eq!(found(&[[0.0; 4], [0.0, 0.0, 0.0, -15.9]]), []);
    assert_eq!(found(&[[0.0; 4], [0.0, 0.0, 0.0, -16.1]]), [("collision", 2)]);
    assert_eq!(found(&[[0.0; 4], [0.0, 0.0, 0.0, -40.0]]), [("collision", 2)]);
    assert_eq!(found(&[[10.0, 0.0, 0.0, 0.0], [10.0, 0.0, 0.0, -40.0]]), []);
}

fn first_message(motion: Motion, post: Solid) -> String {
    verified(given(motion, &[post])).unwrap().first_error().unwrap().message.clone()
}

#[test]
fn a_finding_tells_the_gap_the_path_tolerance_and_the_depth() {
    let mut passing = along_x(&[0.0, 48.9]);
    passing.edit(|all| all[1].path_tolerance = 0.5);
    let message = first_message(passing, ball(Vec3::new(148.0, 3.0, 0.0), 0.5));
    let gap: f64 = message["the ball comes within ".len()..][..4].parse().unwrap();
    assert!((0.5..=0.54).contains(&gap), "{message}");
    assert!(message.contains("margin of 1 mm plus 0.50 mm by which"), "{message}");
    assert!(message.ends_with("0.0); move it away, or change the path"), "{message}");

    let wall = Solid::cuboid(Vec3::new(150.0, -50.0, -50.0), Vec3::new(190.0, 50.0, 50.0));
    let report = verified(given(along_x(&[0.0, 48.5, 49.0, 51.0, 49.0]), &[wall])).unwrap();
    let hit = report.first_error().unwrap();
    assert!(hit.message.contains("hits the post by about 3.0 mm"), "{}", hit.message);
    assert_eq!(hit.worst_time_s, Some(3.0));
    assert_eq!(hit.bodies, Some(["ball", "post"].map(String::from)));
}

/// No measured pose shows this contact, which is far narrower than the finest step.
#[test]
fn a_move_that_stays_in_doubt_is_refused() {
    for (place, path_tolerance) in
        (0..40).flat_map(|step| [0.0, 0.001].map(|path_tolerance| (step, path_tolerance)))
    {
        let mut motion = along_x(&[0.0, 90.0]);
        motion.edit(|all| all[1].path_tolerance = path_tolerance);
        let speck = ball(Vec3::X * (120.0 + 0.7301 * f64::from(place)), 1e-5);
        let mut cell = cell(&[speck]);
        cell.machine.tools[0].bodies[0].solids = vec![ball(Vec3::X * 40.0, 1e-5)];
        cell.margins.tip = 0.0;
        assert!(!clearance(&cell, &motion).0, "speck {place}, path_tolerance {path_tolerance}");
    }
}

/// A measurement is kept for later moves, and must not be taken for the start of one of them.
#[test]
fn a_path_of_many_straight_moves_is_as_near_as_its_nearest_move() {
    let floor = Solid::cuboid(Vec3::new(-900.0, -900.0, -9.0), Vec3::new(900.0, 900.0, -8.0));
    let mut cell = cell(&[floor, ball(Vec3::X * 100.0, 1.0)]);
    let across = &mut cell.machine.mechanism.joints[2];
    *across = Joint { axis: Vec3::Y, lowest: -100.0, highest: 100.0, ..across.clone() };
    let corners = prop::collection::vec(prop::array::uniform2(-100.0..100.0), 3..8);
    proptest!(seeded(1500), |(corners in corners)| {
        let way: Vec<_> = corners.iter().map(|&[x, y]: &[f64; 2]| [x, 0.0, y, 0.0]).collect();
        let to_post = corners.windows(2).map(|ends| {
            let [from, to] = [ends[0], ends[1]].map(Vec2::from);
            let share = -from.dot(to - from) / from.distance_squared(to);
            (from.lerp(to, share.clamp(0.0, 1.0)).length() - 3.0).max(0.0)
        });
        let (least, found) = (to_post.fold(6.0, f64::min), clearance(&cell, &motion(&way)).1);
        prop_assert!((-0.001..0.045).contains(&(found - least)), "{found} against {least}");
    });
}

fn posture(size: f64) -> impl Strategy<Value = [f64; 4]> {
    let shares = prop::array::uniform4(prop_oneof![Just(0.0), -size..size]);
    shares.prop_map(|[x, a, r, b]: [f64; 4]| [100.0 * x, 3.0 * a, 40.0 * r, 3.0 * b])
}

#[test]
fn no_point_goes_further_than_its_bounds() {
    [0.0, 30.0].into_iter().for_each(check_bounds_with_slide_at);
}

fn check_bounds_with_slide_at(offset: f64) {
    let mut cell = cell(&[ball(Vec3::ZERO, 1.0)]);
    cell.machine.mechanism.joints[2].origin = Pose::translation(offset, 0.0, 0.0);
    let (near, far) = (Vec3::new(-5.0, -9.0, 0.0), Vec3::new(60.0, 9.0, 1.0));
    cell.machine.tools[0].bodies[0].solids = vec![Solid::cuboid(near, far)];
    let (pair, mechanism) = (&pairs_of(&cell)[0], &cell.machine.mechanism);
    proptest!(seeded(2000), |(from in posture(1.0), step in prop_oneof![posture(0.05), posture(0.5)])| {
        let to = std::array::from_fn(|axis| (from[axis] + step[axis]).clamp(mechanism.joints[axis].lowest, mechanism.joints[axis].highest));
        let motion = motion(&[from, to]);
        let [start, middle, end] =
            [0.0, 0.5, 1.0].map(|at| pair.relative(&mechanism.frames(&motion.axes_within(1, at))));
        for point in [near, far] {
            prop_assert!((start * point).distance(end * point) <= pair.shift(&start, &end) + 1e-9);
            let stray = (middle * point).distance((start * point).midpoint(end * point));
            prop_assert!(stray <= pair.bulge(mechanism, &from, &to) + 1e-9);
        }
    });
}

/// The post is put beside the path, so that most cases are within a millimetre of the margin.
#[test]
fn a_grazing_pass_is_judged_as_geometry_judges_it() {
    const SAMPLES: u32 = 4000;
    let moves = prop::collection::vec((prop_oneof![posture(0.01), posture(0.2)], 0..3_u8), 1..5);
    let post = (0.0..1.0, prop::array::uniform3(-1.0..1.0_f64), -0.6..1.0, any::<bool>());
    proptest!(seeded(300), |(moves in moves, (when, aside, gap, is_mesh) in post)| {
        let mut way = vec![[0.0; 4]];
        for (step, _) in &moves {
            way.push(std::array::from_fn(|axis| way[way.len() - 1][axis] + step[axis]));
        }
        let (mut motion, machine) = (motion(&way), crane());
        motion.edit(|all| { for (waypoint, (_, path_tolerance)) in all[1..].iter_mut().zip(&moves) {
            waypoint.path_tolerance = f32::from(*path_tolerance) * 0.25;
        } });
        let tip = |axes: &[f64]| machine.tip_at(axes, 0).translation;
        let passing = tip(&motion.at(when * motion.duration()).unwrap().1);
        let centre = passing + Vec3::from(aside).normalize() * (RADII[0] + MARGINS.tip + gap);
        let clearances = (1..way.len()).flat_map(|waypoint| (0..=SAMPLES).map(move |at| (waypoint, at))).map(|(waypoint, at)| {
            let axes = motion.axes_within(waypoint, f64::from(at) / f64::from(SAMPLES));
            (tip(&axes).distance(centre) - RADII[0]).max(0.0) - f64::from(motion.waypoints().at(waypoint).path_tolerance)
        });
        let least = clearances.fold(f64::INFINITY, f64::min);
        let speck = Solid::cuboid(centre - 1e-4, centre + 1e-4);
        let post = if is_mesh { Solid::mesh(speck.to_mesh()) } else { speck };
        let (is_clear, found) = clearance(&cell(&[post]), &motion);
        prop_assert!((-0.02..0.045).contains(&(found - least)), "{found} against {least}");
        prop_assert!(if is_clear { least >= MARGINS.tip } else { least < MARGINS.tip + 0.02 }, "{least}");
    });
}
