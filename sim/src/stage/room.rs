//! What is around the machines: the camera, the light, the floor, and benches for the small ones.

use bevy::camera::SubCameraView;
use bevy::core_pipeline::tonemapping::Tonemapping;
use bevy::light::cluster::{ClusterConfig, GlobalClusterSettings};
use bevy::light::{CascadeShadowConfigBuilder, NotShadowCaster, ShadowFilteringMethod};
use bevy::prelude::*;
use bevy::render::renderer::RenderAdapterInfo;
use proveout_core::geometry::{self, Aabb, Pose, Solid, bounds_of};

use super::{Finish, Prop, group, looks, set};
use crate::orbit::{FIELD, Orbit};
use crate::session::Session;
use crate::space::{METRES_PER_MM, in_metres, single};
use crate::workshop::Shown;

const WALL: Color = Color::srgb(0.86, 0.88, 0.9);
/// The side of a floor tile, and how many there are from the middle to the edge.
const TILE: f64 = 1000.0;
const TILES: i32 = 40;
/// A machine whose lowest point is higher than this over the floor gets a bench, in mm.
const LOWEST_BENCH: f64 = 200.0;

#[derive(Default)]
pub struct Room {
    camera_and_sun: Option<[Entity; 2]>,
    furniture: Option<Entity>,
    /// The jobs that the furniture was made for.
    furnished_for: Vec<u64>,
    /// The distance that the shadows were set up for.
    shadows_for: f64,
}

impl Room {
    pub fn update(&mut self, world: &mut World, session: &Session) {
        let [camera, sun] = *self.camera_and_sun.get_or_insert_with(|| light_up(world, session));
        aim(world, camera, &session.orbit);
        let distance = session.orbit.now.distance;
        if std::mem::replace(&mut self.shadows_for, distance) != distance {
            // One shadow map is spent on what is being looked at, and one on the rest of the room.
            let metres = distance as f32 * METRES_PER_MM;
            let shadows = CascadeShadowConfigBuilder {
                num_cascades: 2,
                first_cascade_far_bound: metres * 1.6,
                minimum_distance: metres * 0.05,
                maximum_distance: metres * 2.0 + 8.0,
                ..default()
            };
            world.entity_mut(sun).insert(shadows.build());
        }
        let stations = session.workshop.stations.iter();
        let shown: Vec<(&Shown, Pose)> = stations
            .filter_map(|station| Some((&**station.shown.as_ref()?, station.job.stands)))
            .collect();
        if !self.furnished_for.iter().eq(shown.iter().map(|(shown, _)| &shown.id)) {
            self.furnished_for = shown.iter().map(|(shown, _)| shown.id).collect();
            self.furniture.replace(furnish(world, &shown)).map(|earlier| world.despawn(earlier));
        }
    }
}

fn light_up(world: &mut World, session: &Session) -> [Entity; 2] {
    world.insert_resource(ClearColor(WALL));
    world.insert_resource(GlobalAmbientLight { brightness: 330.0, ..default() });
    let mut lamp = |from: Vec3, illuminance: f32, shadow_maps_enabled: bool| {
        let light = DirectionalLight {
            illuminance,
            shadow_maps_enabled,
            shadow_depth_bias: 0.001,
            ..default()
        };
        world.spawn((light, Transform::from_translation(from).looking_at(Vec3::ZERO, Vec3::Z))).id()
    };
    let sun = lamp(Vec3::new(-0.55, -0.5, 1.0), 2300.0, true);
    lamp(Vec3::new(1.0, -0.3, 0.35), 700.0, false);
    // Clusters serve only point lights, of which there are none.
    if let Some(mut clusters) = world.get_resource_mut::<GlobalClusterSettings>() {
        clusters.gpu_clustering = None;
    }
    let adapter = world.get_resource::<RenderAdapterInfo>();
    let is_software = adapter.is_some_and(|adapter| format!("{:?}", adapter.device_type) == "Cpu");
    let mut camera = world.spawn((Camera3d::default(), Tonemapping::None, ClusterConfig::Single));
    // With no graphics card, smooth edges cost most of a frame. A still picture can afford them.
    if is_software && !session.is_captured_unattended() {
        camera.insert((Msaa::Off, ShadowFilteringMethod::Hardware2x2));
    }
    [camera.id(), sun]
}

fn aim(world: &mut World, camera: Entity, orbit: &Orbit) {
    let [eye, target] =
        [orbit.now.eye(), orbit.now.target].map(|point| single(point) * METRES_PER_MM);
    set(
        world,
        camera,
        Transform::from_translation(eye).looking_at(target, single(orbit.now.axes()[1])),
    );
    let lens = PerspectiveProjection {
        fov: FIELD as f32,
        near: eye.distance(target) * 0.02,
        far: 200.0,
        ..default()
    };
    if let Some(Projection::Perspective(own)) = world.get_mut::<Projection>(camera).as_deref_mut() {
        (own.fov, own.near, own.far) = (lens.fov, lens.near, lens.far);
    }
    // The panels cover part of the window, so the middle of the view is moved to that of the rest.
    let size =
        UVec2::new(orbit.window.width() as u32, orbit.window.height() as u32).max(UVec2::ONE);
    let offset = orbit.window.center() - orbit.picture.center();
    if let Some(mut camera) = world.get_mut::<Camera>(camera) {
        camera.sub_camera_view =
            Some(SubCameraView { full_size: size, offset: Vec2::new(offset.x, offset.y), size });
    }
}

fn furnish(world: &mut World, machines: &[(&Shown, Pose)]) -> Entity {
    let root = group(world, None);
    set(world, root, in_metres(&Pose::IDENTITY));
    let feet: Vec<(Aabb, Pose)> =
        machines.iter().map(|(shown, stands)| (footprint(shown), *stands)).collect();
    let lowest = |(foot, stands): &(Aabb, Pose)| foot.transform_by(stands).mins.z;
    let floor = feet.iter().map(lowest).reduce(f64::min).unwrap_or(0.0) - 0.5;
    for standing in feet.iter().filter(|standing| lowest(standing) > floor + LOWEST_BENCH) {
        let (top, legs) = bench(&standing.0, lowest(standing) - floor);
        for (solids, colour) in [(&[top][..], [176, 140, 98]), (&legs, [72, 78, 88])] {
            Prop::new(world, root, looks::of_solids(solids), colour, Finish::Solid)
                .place(world, &standing.1);
        }
    }
    for (parity, colour) in [[176, 180, 183], [167, 171, 175]].into_iter().enumerate() {
        let tiles = (-TILES..TILES)
            .flat_map(|x| (-TILES..TILES).map(move |y| (x, y)))
            .filter(|(x, y)| (x + y).rem_euclid(2) == parity as i32);
        let corner =
            |x: i32, y: i32| geometry::Vec3::new(f64::from(x) * TILE, f64::from(y) * TILE, floor);
        let halves = tiles.flat_map(|(x, y)| {
            [
                [corner(x, y), corner(x + 1, y), corner(x + 1, y + 1)],
                [corner(x, y), corner(x + 1, y + 1), corner(x, y + 1)],
            ]
        });
        let floor = Prop::new(
            world,
            root,
            looks::shaded(&geometry::Mesh::from_triangles(halves)),
            colour,
            Finish::Solid,
        );
        world.entity_mut(floor.entity).insert(NotShadowCaster);
    }
    root
}

/// The box around what a machine stands on, in its base.
fn footprint(shown: &Shown) -> Aabb {
    let cell = shown.outcome().cell();
    let fixed =
        cell.machine.links.iter().filter(|link| link.frame == 0).flat_map(|link| &link.solids);
    let ground = cell.obstacles.iter().filter(|obstacle| obstacle.kind.is_ground());
    let corners = ground.flat_map(|obstacle| {
        let bounds = Shown::drawn(obstacle, &shown.bounds).bounds();
        bounds.vertices().map(|corner| {
            if Shown::is_floor(obstacle) { corner.with_z(bounds.maxs.z) } else { corner }
        })
    });
    bounds_of(
        fixed
            .flat_map(|solid| solid.bounds().vertices())
            .chain(corners)
            .chain(shown.work_bounds.vertices()),
    )
}

/// A top and four legs under `foot`.
fn bench(foot: &Aabb, height: f64) -> (Solid, [Solid; 4]) {
    let (low, high) = (foot.mins.truncate() - 20.0, foot.maxs.truncate() + 20.0);
    let (top, underside) = (foot.mins.z - 0.2, foot.mins.z - 35.0);
    let (first, last) = (low + 60.0, high - 60.0);
    let leg = |at: geometry::Vec2| {
        Solid::cuboid((at - 25.0).extend(foot.mins.z - height), (at + 25.0).extend(underside))
    };
    (
        Solid::cuboid(low.extend(underside), high.extend(top)),
        [first, first.with_x(last.x), last, last.with_x(first.x)].map(leg),
    )
}
