//! Bevy's renderer, on OpenGL where the computer has nothing newer.

use std::sync::Arc;

use bevy::prelude::*;
use bevy::render::RenderPlugin;
use bevy::render::renderer::{
    RenderAdapter, RenderAdapterInfo, RenderInstance, RenderQueue, WgpuWrapper,
};
use bevy::render::settings::{RenderCreation, WgpuSettings};
use bevy::tasks::block_on;
use bevy::winit::DisplayHandleWrapper;
use wgpu::{
    Backends, DeviceDescriptor, Instance, InstanceDescriptor, InstanceFlags, RequestAdapterOptions,
};

/// Takes the place of [`RenderPlugin`], which cannot be told its device before the display is open.
pub struct GraphicsPlugin;

impl Plugin for GraphicsPlugin {
    fn build(&self, app: &mut App) {
        let allowed = Backends::from_env().unwrap_or(Backends::all());
        let newer = allowed - Backends::GL;
        let needs_opengl = allowed.contains(Backends::GL) && !has_adapter(newer);
        let usual = || WgpuSettings { backends: Some(newer), ..default() }.into();
        let render_creation = needs_opengl.then(|| on_opengl(app)).flatten().unwrap_or_else(usual);
        // Otherwise the first frames, and so a screenshot, would lack what is still compiling.
        app.add_plugins(RenderPlugin {
            render_creation,
            synchronous_pipeline_compilation: true,
            ..default()
        });
    }
}

fn instance(backends: Backends, descriptor: InstanceDescriptor) -> Instance {
    Instance::new(InstanceDescriptor { backends, flags: InstanceFlags::empty(), ..descriptor })
}

fn has_adapter(backends: Backends) -> bool {
    let instance = instance(backends, InstanceDescriptor::new_without_display_handle());
    block_on(instance.request_adapter(&RequestAdapterOptions::default())).is_ok()
}

/// Bevy does not give OpenGL the display, and without that it can draw in no window.
fn on_opengl(app: &App) -> Option<RenderCreation> {
    let display = Box::new(app.world().get_resource::<DisplayHandleWrapper>()?.0.clone());
    let instance = instance(Backends::GL, InstanceDescriptor::new_with_display_handle(display));
    let adapter = block_on(instance.request_adapter(&RequestAdapterOptions::default())).ok()?;
    // With no compute shaders Bevy keeps to what it does for WebGL, which any driver manages.
    let required_limits =
        wgpu::Limits::downlevel_webgl2_defaults().using_resolution(adapter.limits());
    let wanted = DeviceDescriptor { required_limits, ..default() };
    let (device, queue) = block_on(adapter.request_device(&wanted)).ok()?;
    Some(RenderCreation::manual(
        device.into(),
        RenderQueue(Arc::new(WgpuWrapper::new(queue))),
        RenderAdapterInfo(WgpuWrapper::new(adapter.get_info())),
        RenderAdapter(Arc::new(WgpuWrapper::new(adapter))),
        RenderInstance(Arc::new(WgpuWrapper::new(instance))),
    ))
}
