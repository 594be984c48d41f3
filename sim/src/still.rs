//! The 3D picture as a texture under the panels, drawn again only when something in it has changed.
//!
//! With no graphics card the picture is nine tenths of a frame, and most frames only answer the
//! pointer or a key.

use bevy::camera::{RenderTarget, SubCameraView};
use bevy::core_pipeline::tonemapping::Tonemapping;
use bevy::ecs::system::SystemParam;
use bevy::light::NotShadowCaster;
use bevy::prelude::*;
use bevy::render::render_resource::TextureFormat;
use bevy::window::RequestRedraw;
use bevy_egui::egui::{self, Color32, Shape, TextureId, pos2};
use bevy_egui::{EguiGlobalSettings, EguiTextureHandle, EguiUserTextures, PrimaryEguiContext};

use crate::capture::Wanted;
use crate::session::Session;
use crate::stage;

pub struct StillPlugin;

impl Plugin for StillPlugin {
    fn build(&self, app: &mut App) {
        app.world_mut().resource_mut::<EguiGlobalSettings>().auto_create_primary_context = false;
        app.init_resource::<Still>()
            .add_systems(PreStartup, add_camera_for_panels)
            .add_systems(Update, (fit_the_picture, draw_if_changed).chain().after(stage::update));
    }
}

#[derive(Resource, Default)]
pub struct Still {
    texture: Option<Texture>,
    is_outdated: bool,
}

struct Texture {
    image: Handle<Image>,
    id: TextureId,
    /// Where it lies in the window, in points, and the part of the window's view that it shows.
    place: egui::Rect,
    view: SubCameraView,
}

impl Still {
    pub fn shape(&self) -> Shape {
        let whole = egui::Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0));
        let image = |own: &Texture| Shape::image(own.id, own.place, whole, Color32::WHITE);
        self.texture.as_ref().map_or(Shape::Noop, image)
    }
}

fn add_camera_for_panels(mut commands: Commands) {
    let after_the_picture = Camera { order: 1, ..default() };
    commands.spawn((Camera2d, after_the_picture, Msaa::Off, Tonemapping::None, PrimaryEguiContext));
}

/// Keeps one pixel of the texture on each pixel that the panels leave free.
fn fit_the_picture(
    mut still: ResMut<Still>,
    session: Res<Session>,
    window: Single<&Window>,
    camera: Single<(&mut Camera, &mut RenderTarget), With<Camera3d>>,
    mut images: ResMut<Assets<Image>>,
    mut textures: ResMut<EguiUserTextures>,
) {
    let (mut camera, mut target) = camera.into_inner();
    let full_size = window.physical_size().max(UVec2::ONE);
    let scale = full_size.y as f32 / session.orbit.window.height().max(1.0);
    let pixels = session.orbit.picture * scale;
    let pixels = egui::Rect::from_min_max(pixels.min.floor(), pixels.max.ceil());
    let size =
        UVec2::new(pixels.width() as u32, pixels.height() as u32).clamp(UVec2::ONE, full_size);
    // The lens spans the window's height, and looks through the middle of the picture.
    let view = SubCameraView { full_size, offset: (full_size - size).as_vec2() / 2.0, size };
    let place = pixels / scale;
    if still.texture.as_ref().is_some_and(|own| (own.place, own.view) == (place, view)) {
        return;
    }
    let image =
        images.add(Image::new_target_texture(size.x, size.y, TextureFormat::Rgba8UnormSrgb, None));
    let id = textures.add_image(EguiTextureHandle::Weak(image.id()));
    (camera.sub_camera_view, *target) = (Some(view), image.clone().into());
    if let Some(earlier) = still.texture.replace(Texture { image, id, place, view }) {
        textures.remove_image(&earlier.image);
    }
    still.is_outdated = true;
}

type Altered = Or<(
    Changed<Transform>,
    Changed<Visibility>,
    Changed<Mesh3d>,
    Changed<MeshMaterial3d<StandardMaterial>>,
    Changed<NotShadowCaster>,
    Changed<DistanceFog>,
)>;

/// Every way in which the stage can change.
#[derive(SystemParam)]
struct Changes<'w, 's> {
    altered: Query<'w, 's, (), Altered>,
    removed: RemovedComponents<'w, 's, Mesh3d>,
    new_shadows: RemovedComponents<'w, 's, NotShadowCaster>,
    meshes: MessageReader<'w, 's, AssetEvent<Mesh>>,
    materials: MessageReader<'w, 's, AssetEvent<StandardMaterial>>,
}

impl Changes<'_, '_> {
    fn take_any(&mut self) -> bool {
        let removals = self.removed.read().count() + self.new_shadows.read().count();
        let assets = self.meshes.read().count() + self.materials.read().count();
        removals + assets > 0 || !self.altered.is_empty()
    }
}

fn draw_if_changed(
    mut still: ResMut<Still>,
    session: Res<Session>,
    mut changes: Changes,
    mut camera: Single<&mut Camera, With<Camera3d>>,
    mut redraw: MessageWriter<RequestRedraw>,
) {
    still.is_outdated |= changes.take_any();
    let is_unseen =
        session.orbit.is_covered || session.capture.as_ref().is_some_and(Wanted::is_waiting);
    camera.is_active = !is_unseen && std::mem::take(&mut still.is_outdated);
    // A change to an asset is told a frame late.
    if camera.is_active {
        redraw.write(RequestRedraw);
    }
}
