//! What is around the machines: the camera, the light, the floor, and benches for the small ones.

use bevy::core_pipeline::tonemapping::Tonemapping;
use bevy::light::cluster::{ClusterConfig, GlobalClusterSettings};
use bevy::light::{CascadeShadowConfigBuilder, NotShadowCaster, ShadowFilteringMethod};
use bevy::prelude::*;
use bevy::render::renderer::RenderAdapterInfo;
use proveout_core::geometry::{self, Aabb, Pose, bounds_of, tessellate};
use proveout_core::model::Colour;
use proveout_core::model::scenery::Shaded;

use super::looks::Modelled;
use super::prop::{Finish, Prop, group, set};
use crate::orbit::{FIELD, Orbit};
use crate::session::Session;
use crate::shapes::{Kit, Paint, Sheen, bench};
use crate::space::{METRES_PER_MM, in_metres, single};
use crate::workshop::Station;

/// The side of the floor, in mm.
const FLOOR: f64 = 120_000.0;
/// A machine whose lowest point is higher than this over the floor gets a bench, in mm.
const LOWEST_BENCH: f64 = 200.0;

/// The room's colours in one theme. The floor fades into the haze, so it has no edge.
struct Light {
    haze: Colour,
    floor: Colour,
    lines: Colour,
}

const DAY: Light = Light { haze: [228, 232, 237], floor: [214, 218, 224], lines: [203, 208, 215] };
const NIGHT: Light = Light { haze: [52, 57, 66], floor: [92, 99, 111], lines: [101, 108, 121] };

#[derive(Default)]
pub struct Room {
    camera_and_lamps: Option<[Entity; 3]>,
    furniture: Option<Entity>,
    /// What stands in the room that the furniture was made for, and whether that was dark.
    furnished_for: (Vec<(Aabb, Pose)>, bool),
    /// The distance and the theme that the shadows and the haze were set up for.
    lit_for: (f64, bool),
}

impl Room {
    pub fn update(&mut self, world: &mut World, session: &Session) {
        let [camera, sun, fill] =
            *self.camera_and_lamps.get_or_insert_with(|| light_up(world, session));
        let (orbit, light) = (&session.orbit, if session.is_dark { &NIGHT } else { &DAY });
        aim(world, camera, orbit);
        // A lamp beside the eye, so that no side of a machine is ever flat and dark.
        let [right, _, back] = orbit.now.axes().map(single);
        set(
            world,
            fill,
            Transform::from_translation(back + right * 0.9).looking_at(Vec3::ZERO, Vec3::Z),
        );
        if std::mem::replace(&mut self.lit_for, (orbit.now.distance, session.is_dark))
            != self.lit_for
        {
            // One shadow map is spent on what is being looked at, and one on the rest of the room.
            let metres = orbit.now.distance as f32 * METRES_PER_MM;
            let shadows = CascadeShadowConfigBuilder {
                num_cascades: 2,
                first_cascade_far_bound: metres * 1.6,
                minimum_distance: metres * 0.05,
                maximum_distance: metres * 2.0 + 8.0,
                ..default()
            };
            world.entity_mut(sun).insert(shadows.build());
            let color = Color::srgb_u8(light.haze[0], light.haze[1], light.haze[2]);
            let falloff = FogFalloff::Linear { start: metres * 1.3 + 0.8, end: metres * 2.6 + 3.0 };
            world.entity_mut(camera).insert(DistanceFog { color, falloff, ..default() });
            world.insert_resource(ClearColor(color));
        }
        let foot = |station: &Station| {
            Some((station.shown.as_ref()?.extents.footprint, station.job.stands))
        };
        let mut standing: Vec<(Aabb, Pose)> =
            session.workshop.stations.iter().filter_map(foot).collect();
        if standing.is_empty() {
            standing.extend(session.sketched().map(|(sketch, pose)| {
                (sketch.bounds, session.workshop.station().job.stands * pose)
            }));
        }
        if self.furniture.is_none()
            || (&standing, session.is_dark) != (&self.furnished_for.0, self.furnished_for.1)
        {
            self.furniture
                .replace(furnish(world, &standing, light))
                .map(|earlier| world.despawn(earlier));
            self.furnished_for = (standing, session.is_dark);
        }
    }
}

fn light_up(world: &mut World, session: &Session) -> [Entity; 3] {
    world.insert_resource(GlobalAmbientLight { brightness: 520.0, ..default() });
    let mut lamp = |from: Vec3, illuminance: f32, shadow_maps_enabled: bool| {
        let light = DirectionalLight {
            illuminance,
            shadow_maps_enabled,
            shadow_depth_bias: 0.001,
            ..default()
        };
        world.spawn((light, Transform::from_translation(from).looking_at(Vec3::ZERO, Vec3::Z))).id()
    };
    let sun = lamp(Vec3::new(-0.55, -0.5, 1.0), 1850.0, true);
    let fill = lamp(Vec3::X, 1050.0, false);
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
    [camera.id(), sun, fill]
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
}

fn furnish(world: &mut World, machines: &[(Aabb, Pose)], light: &Light) -> Entity {
    let root = group(world, None);
    set(world, root, in_metres(&Pose::IDENTITY));
    let lowest = |(foot, stands): &(Aabb, Pose)| foot.transform_by(stands).mins.z;
    let floor = machines.iter().map(lowest).reduce(f64::min).unwrap_or(0.0) - 0.5;
    let mut kit = Kit::default();
    for standing in machines.iter().filter(|standing| lowest(standing) > floor + LOWEST_BENCH) {
        let (foot, height) = (standing.0, lowest(standing) - floor);
        kit.pose = standing.1;
        let corners = [foot.mins.truncate() - 30.0, foot.maxs.truncate() + 30.0];
        bench(&mut kit, corners, foot.mins.z - 0.2, foot.mins.z - height);
    }
    for shell in kit.shells {
        Prop::new(world, root, Modelled::from(shell).mesh, [u8::MAX; 3], Finish::Solid);
    }
    // Ground and lines are one mesh, in tiles that keep the depth and the shadows exact enough.
    let (mut kit, edge) = (Kit::default(), geometry::Vec2::splat(FLOOR / 2.0));
    let tiles = tessellate::height_field(12, 12, edge * 2.0, |_| 1.0)
        .mapped(|at| at - edge.extend(1.0 - floor));
    kit.add(&Shaded::of(&tiles), Paint(light.floor, Sheen::Matt));
    let size = machines.iter().map(|(foot, stands)| foot.transform_by(stands).vertices());
    let size = bounds_of(size.flatten()).extents().max_element();
    let pitch = if size < 1000.0 { 100.0 } else { 1000.0 };
    let ruled = geometry::Vec2::splat(30.0 * pitch);
    kit.ruled(
        [-ruled, ruled],
        floor + 0.1 + pitch * 0.0002,
        geometry::Vec2::splat(pitch),
        0.012 * pitch,
        Paint(light.lines, Sheen::Matt),
    );
    for shell in kit.shells {
        let floor = Prop::new(world, root, Modelled::from(shell).mesh, [u8::MAX; 3], Finish::Solid);
        world.entity_mut(floor.entity).insert(NotShadowCaster);
    }
    root
}
