use proptest::prelude::*;
use rs_opw_kinematics::kinematic_traits::Kinematics;
use rs_opw_kinematics::kinematics_impl::OPWKinematics;
use rs_opw_kinematics::parameters::opw_kinematics::Parameters;

use super::*;
use crate::formats::ls::Config;
use crate::formats::stl;
use crate::geometry::{Pose, Vec3};
use crate::machines::urdf;
use crate::model::{Joint, Joints, Solver, largest_change};
use crate::testing::{files, seeded};

fn robot(name: &str) -> Robot {
    Robot::load(&files(), Some(name)).unwrap()
}

fn within_limits(robot: &Robot) -> impl Strategy<Value = Joints> + use<> {
    std::array::from_fn::<_, 6, _>(|index| {
        robot.mechanism.joints[index].lowest..robot.mechanism.joints[index].highest
    })
}

fn for_samples(robot: &Robot, count: u32, check: impl Fn(Joints)) {
    let mut runner = proptest::test_runner::TestRunner::new(seeded(count));
    let run = runner.run(&within_limits(robot), |joints| {
        check(joints);
        Ok(())
    });
    run.unwrap();
}

fn assert_same(ours: &Pose, theirs: &Pose) {
    let turn = (ours.rotation.inverse() * theirs.rotation).xyz().length();
    assert!(
        ours.translation.distance(theirs.translation) < 1e-6 && turn < 1e-9,
        "{ours:?} {theirs:?}"
    );
}

fn assert_reads(pose: &Pose, reading: [f64; 6]) {
    let values = values_of(pose);
    let distance = Vec3::from_slice(&values).distance(Vec3::from_slice(&reading));
    assert!(distance < 0.2 && largest_change(&values[3..], &reading[3..]) < 0.02, "{values:?}");
}

#[test]
fn the_readings_of_real_controllers_are_met() {
    let arm = robot("r2000ic-210l").geometry;
    let joints = from_pendant([-8.01, -59.53, -7.12, 95.18, 54.12, -4.79]);
    let rail = Pose::from_translation(Vec3::Y * -1444.07);
    let tool = pose_of([74.5, -275.054, 27.4, -90.0, -90.0, 0.0]);
    let in_world = [1194.39, -1361.43, 254.92, 7.57, 8.35, 46.63];
    assert_reads(
        &(rail * robot("r2000ic").world().inverse() * arm.flange(&joints) * tool),
        in_world,
    );
    assert_eq!(arm.config(&joints).to_string(), "F U T, 0, 0, 0");
    let frame = pose_of([-819.252, -3360.795, -643.547, 0.649, 0.670, 178.998]);
    assert_reads(
        &(frame.inverse() * pose_of(in_world)),
        [-1988.74, -2024.22, 898.26, 8.51, 8.32, -132.23],
    );
    let frame = pose_of([3495.6, 5813.0, -1166.4, 0.14, 0.08, -90.04]);
    let pose = pose_of([1505.56, -1155.07, 165.31, 0.08, -0.13, -0.04]);
    assert_reads(&(frame.inverse() * pose), [6967.59, -1981.89, 1346.29, 0.0, 0.0, 90.0]);

    // This robot's tool offset was not recorded, so only its angles count.
    let arm = robot("r2000ic-125l").geometry;
    let joints = from_pendant([153.30, 31.30, 15.50, 0.02, -108.56, -1.12]);
    let turned = Pose::from_parts(Vec3::ZERO, arm.flange(&joints).rotation);
    assert_reads(&turned, [0.0, 0.0, 0.0, 179.92, 3.05, 152.17]);
    assert_eq!(arm.config(&joints).to_string(), "N U T, 0, 0, 0");
}

#[test]
fn the_config_of_a_pose_leads_back_to_its_joints() {
    let robot = robot("r2000ic");
    let arm = robot.geometry;
    for_samples(&robot, 100_000, |joints| {
        let flange = arm.flange(&joints);
        let config = Config::read(&arm.config(&joints).to_string()).unwrap();
        if Geometry::is_at_half_turn(&joints) {
            return;
        }
        let solved = arm.solution(&flange, config).unwrap();
        assert_same(&arm.flange(&solved), &flange);
        assert!(largest_change(&solved, &joints) < 1e-5, "{solved:?}");
    });
}

#[test]
fn chain_and_every_branch_agree_with_rs_opw_kinematics() {
    let robot = robot("r2000ic");
    let peer = OPWKinematics::new(Parameters {
        a1: 312.0,
        a2: -225.0,
        b: 0.0,
        c1: 670.0,
        c2: 1075.0,
        c3: 1280.0,
        c4: 215.0,
        offsets: [0.0, 0.0, -90.0, 0.0, 0.0, 180.0].map(f64::to_radians),
        sign_corrections: [1, 1, -1, -1, -1, -1],
        dof: 6,
    });
    for_samples(&robot, 500, |joints| {
        let theirs = peer.forward(&joints);
        let rotation = crate::geometry::Rotation::from_array(theirs.rotation.to_array());
        let flange = Pose::from_parts(Vec3::from_array(theirs.translation.to_array()), rotation);
        assert_same(&robot.mechanism.flange_at(&joints), &flange);
        let solutions: Vec<Joints> =
            robot.geometry.solve(&flange, &joints).into_iter().flatten().collect();
        assert_eq!(solutions.len(), peer.inverse(&theirs).len());
        solutions
            .iter()
            .for_each(|solution| assert_same(&robot.mechanism.flange_at(solution), &flange));
    });
}

fn vendor_file(name: &str) -> String {
    format!(
        "{}/fanuc/robot/{name}",
        std::env::var("PROVEOUT_DATA").expect("PROVEOUT_DATA is not set")
    )
}

#[test]
#[ignore = "needs PROVEOUT_DATA"]
fn the_vendors_urdf_gives_the_same_poses_and_limits() {
    let robot = robot("r2000ic");
    let vendor =
        urdf::Arm::load(&files(), &vendor_file("r2000ic_165f.urdf"), Some("fanuc_flange")).unwrap();
    for (ours, theirs) in robot.mechanism.joints.iter().zip(&vendor.mechanism.joints) {
        let figures = |joint: &Joint| [joint.lowest, joint.highest, joint.max_speed];
        assert!(largest_change(&figures(ours), &figures(theirs)) < 1e-9, "{}", ours.name);
    }
    for_samples(&robot, 1000, |joints| {
        assert_same(&robot.geometry.flange(&joints), &vendor.mechanism.flange_at(&joints))
    });
}

#[test]
#[ignore = "needs PROVEOUT_DATA"]
fn the_bodies_enclose_the_vendors_meshes() {
    let mut outside = Vec::new();
    for (link, name) in
        robot("r2000ic").links.iter().zip(["base", "j1", "j2", "j3", "j4", "j5", "j6"])
    {
        let mesh =
            stl::read(&std::fs::read(vendor_file(&format!("meshes/{name}.stl"))).unwrap()).unwrap();
        // A convex solid that holds a triangle's corners holds all of it. Others are quartered.
        let mut open: Vec<[Vec3; 3]> =
            mesh.mapped(|vertex| vertex * 1000.0).all_corners().collect();
        while let Some([a, b, c]) = open.pop() {
            let holds = |solid: &crate::geometry::Solid| {
                [a, b, c].iter().all(|&corner| solid.contains(corner))
            };
            if link.solids.iter().any(holds) {
                continue;
            }
            if a.distance(b).max(b.distance(c)).max(c.distance(a)) < 0.2 {
                outside.push(format!("{name} at {a:.0}"));
                break;
            }
            let [ab, bc, ca] = [a.midpoint(b), b.midpoint(c), c.midpoint(a)];
            open.extend([[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]);
        }
    }
    assert!(outside.is_empty(), "{outside:?}");
}

#[test]
fn half_a_turn_belongs_to_the_outer_turn_on_both_sides() {
    let arm = robot("r2000ic").geometry;
    for (sixth, turn) in [(180.0, 1), (179.999, 1), (-180.0, -1), (-179.999, -1)] {
        let joints = from_pendant([20.0, 10.0, -15.0, 0.0, -75.0, sixth]);
        let config = Config { turns: [0, 0, turn], ..arm.config(&joints) };
        assert!(
            largest_change(&arm.solution(&arm.flange(&joints), config).unwrap(), &joints) < 1e-9
        );
    }
}

#[test]
fn a_rail_and_a_riser_move_the_arm_but_not_its_world() {
    for name in ["r2000ic-rail", "r2000ic-turntable"] {
        let robot = robot(name);
        let axes =
            robot.with_others(robot.axes_at([10.0, 20.0, -30.0, 40.0, -50.0, 60.0]), [Some(90.0)]);
        assert_same(&robot.flange(&axes), &robot.mechanism.flange_at(&axes));
        let plain = self::robot("r2000ic");
        let shift =
            Pose::from_translation(Vec3::Y * if name.ends_with("rail") { 90.0 } else { 0.0 });
        let in_world = plain.world().inv_mul(&plain.flange(&robot.mechanism.arm_joints(&axes)));
        assert_same(&robot.world().inv_mul(&robot.flange(&axes)), &(shift * in_world));
    }
}
