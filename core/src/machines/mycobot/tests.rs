use proptest::prelude::*;

use super::*;
use crate::geometry::{Pose, Vec3, degrees_of};
use crate::machines::pen::Pen;
use crate::model::{Solver, largest_change, nearest_turn};
use crate::testing::{files, seeded};

fn arm(base_height: Option<f64>) -> Machine {
    load(&files(), None, base_height, |mechanism| Pen::default().mounted(&files(), mechanism))
        .unwrap()
        .0
}

fn urdf() -> Arm {
    Arm::load(&files(), "builtin:assets/machines/mycobot280.urdf", None).unwrap()
}

fn assert_reads(machine: &Machine, angles: Joints, coords: [f64; 6]) {
    let flange = machine.mechanism.flange_at(&angles.map(f64::to_radians));
    assert!(flange.translation.distance(Vec3::from_slice(&coords)) < 0.2, "{}", flange.translation);
    assert!(largest_change(&degrees_of(flange.rotation), &coords[3..]) < 0.05);
}

fn assert_same(found: &Pose, wanted: &Pose, millimetres: f64) {
    assert!(found.translation.distance(wanted.translation) < millimetres);
    assert!((found.rotation * wanted.rotation.inverse()).xyz().length() < millimetres / 100.0);
}

#[test]
fn forward_kinematics_gives_what_real_arms_reported() {
    let (short, tall) = (arm(None), arm(Some(139.43)));
    assert_reads(
        &short,
        [-13.44, -57.3, 0.7, -22.76, -4.74, -6.76],
        [232.5, -124.6, 212.8, -169.94, -5.88, -97.63],
    );
    assert_reads(
        &tall,
        [-3.33, 18.98, -54.4, -52.73, 0.52, -45.43],
        [92.3, -68.4, 278.9, -178.32, -0.94, -47.9],
    );
    assert_reads(&short, [0.0; 6], [45.6, -63.4, 412.67, -90.0, 0.0, -90.0]);
}

#[test]
fn the_flat_chain_and_the_closed_form_agree_with_k() {
    let arm = urdf();
    let (by_k, closed_form) = (arm.numeric_solver().unwrap(), arm.solver().unwrap());
    proptest!(seeded(2000), |(joints in prop::array::uniform6(-3.1..3.1_f64))| {
        let flange = by_k.flange_at(&joints);
        assert_same(&arm.mechanism.flange_at(&joints), &flange, 1e-9);
        let solutions = closed_form.solve(&flange, &[0.0; 6]);
        for solution in solutions.iter().flatten() {
            assert_same(&by_k.flange_at(solution), &flange, 1e-5);
        }
        let sides = closed_form.singularities(&joints).map(|singularity| usize::from(singularity.sine < 0.0));
        let own_branch = solutions[sides[0] * 4 + sides[1] * 2 + sides[2]].unwrap();
        prop_assert!(largest_change(&nearest_turn(&own_branch, &joints), &joints) < 1e-5);
    });
}

#[test]
fn the_numeric_solver_walks_to_a_pose() {
    let (arm, start) = (urdf(), [0.0, 0.3, -1.2, -0.7, 0.0, 0.0]);
    let wanted = [0.5, -0.4, -1.0, -0.2, 0.3, 1.0];
    let found =
        arm.numeric_solver().unwrap().solve(&arm.mechanism.flange_at(&wanted), &start)[0].unwrap();
    assert!(largest_change(&found, &wanted) < 1e-4);
}

#[test]
fn a_pose_out_of_reach_has_no_solution() {
    let solutions =
        urdf().solver().unwrap().solve(&Pose::translation(400.0, 0.0, 100.0), &[0.0; 6]);
    assert_eq!(solutions, [None; 8]);
}
