use parry3d_f64::shape::Triangle;
use proptest::prelude::*;

use super::*;
use crate::{Vec2, pose_from_degrees};

fn any_convex() -> impl Strategy<Value = Convex> {
    let size = || 0.05..30.0;
    prop_oneof![
        (size(), size(), size()).prop_map(|(x, y, z)| Convex::Cuboid { half: Vec3::new(x, y, z) }),
        (prop_oneof![Just(0.0), size()], size(), size())
            .prop_map(|(bottom, top, half_height)| Convex::Frustum { bottom, top, half_height }),
        (size(), size()).prop_map(|(radius, half_height)| Convex::Capsule { radius, half_height }),
    ]
}

fn any_pose() -> impl Strategy<Value = Pose> {
    (prop::array::uniform3(-50.0..50.0), prop::array::uniform3(-180.0..180.0))
        .prop_map(|(position, degrees)| pose_from_degrees(position, degrees))
}

fn solid(convex: Convex) -> Solid {
    Solid { shape: Shape::Convex(convex), pose: Pose::IDENTITY }
}

fn parrys_distance(first: &impl SupportMap, second: &impl SupportMap, pose: &Pose) -> f64 {
    parry3d_f64::query::details::distance_support_map_support_map(pose, first, second)
}

fn hills() -> Mesh {
    tessellate::height_field(12, 12, Vec2::splat(60.0), |at| {
        12.0 + 8.0 * (at.x / 7.0).sin() * (at.y / 5.0).cos()
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_convex_gap_agrees_with_parry(first in any_convex(), second in any_convex(), pose in any_pose()) {
        let gap = solid(first).gap(&solid(second), &pose, f64::INFINITY);
        prop_assert!((gap.distance - parrys_distance(&first, &second, &pose)).abs() < 2e-3);
        let slab = solid(first).slab_width(&solid(second), &pose, gap.normal.unwrap());
        prop_assert!((slab.max(0.0) - gap.distance).abs() < 1e-9);
    }

    #[test]
    fn the_plane_at_any_point_touches_the_shape(convex in any_convex(), at in any_pose()) {
        let (distance, normal) = convex.distance_and_normal(at.translation);
        let to_plane = normal.dot(at.translation - convex.local_support_point(normal));
        prop_assert!((distance - to_plane).abs() < 1e-7, "{distance} against {to_plane}");
    }

    #[test]
    fn pruning_never_loses_the_nearest_triangle(convex in any_convex(), pose in any_pose()) {
        let mesh = hills();
        let by_every_triangle = mesh
            .all_corners()
            .map(|[a, b, c]| parrys_distance(&Triangle::new(a, b, c), &convex, &pose))
            .fold(f64::INFINITY, f64::min);
        let gap = Solid::mesh(mesh).gap(&solid(convex), &pose, f64::INFINITY);
        prop_assert!((gap.distance - by_every_triangle).abs() < 2e-3);
    }

    #[test]
    fn a_box_as_a_mesh_has_the_gap_of_the_box(pose in any_pose()) {
        let (ground, block) = (Solid::mesh(hills()), Solid::cuboid(Vec3::ZERO, Vec3::new(9.0, 0.5, 20.0)));
        let as_mesh = ground.gap(&Solid::mesh(block.to_mesh()), &pose, f64::INFINITY);
        prop_assert!((as_mesh.distance - ground.gap(&block, &pose, f64::INFINITY).distance).abs() < 2e-3);
    }
}

#[test]
fn a_solid_inside_a_mesh_is_found_however_the_mesh_is_wound() {
    let mut mesh = Solid::cuboid(Vec3::splat(-10.0), Vec3::splat(10.0)).to_mesh();
    let pebble = Solid::capsule(Vec3::ZERO, Vec3::X, 1.0);
    for flipped in [0, 6, 12] {
        mesh.triangles.iter_mut().take(flipped).for_each(|triangle| triangle.swap(0, 1));
        let room = Solid::mesh(mesh.clone());
        assert!(room.encloses_or_is_enclosed(&pebble, &Pose::IDENTITY));
        assert!(pebble.encloses_or_is_enclosed(&room, &Pose::IDENTITY));
        assert!(!room.encloses_or_is_enclosed(&pebble, &Pose::translation(12.0, 0.0, 0.0)));
    }
}

#[test]
fn heights_come_from_the_triangle_under_the_point() {
    let slope = tessellate::height_field(4, 4, Vec2::splat(8.0), |at| 1.0 + at.x + 2.0 * at.y);
    assert!((slope.volume() - 64.0 * 13.0).abs() < 1e-9);
    let surface = Surface::new(slope);
    for (x, y) in [(0.0, 0.0), (2.0, 2.0), (3.3, 7.1), (8.0, 4.0)] {
        assert!(
            (surface.top_at(Vec2::new(x, y)).unwrap().height - (1.0 + x + 2.0 * y)).abs() < 1e-9
        );
    }
    assert_eq!(surface.top_at(Vec2::new(8.1, 4.0)), None);
}
