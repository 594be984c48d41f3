//! The real window: Bevy's plugins, the panels in it, and when it sleeps and closes.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use bevy::log::{Level, LogPlugin};
use bevy::prelude::*;
use bevy::render::RenderPlugin;
use bevy::render::pipelined_rendering::PipelinedRenderingPlugin;
use bevy::window::{
    RequestRedraw, WindowCloseRequested, WindowEvent, WindowTheme, WindowThemeChanged,
};
use bevy::winit::{EventLoopProxyWrapper, UpdateMode, WinitSettings, WinitUserEvent};
use bevy_egui::{EguiContexts, EguiInput, EguiPlugin, EguiPrimaryContextPass, egui};
use proveout_core::InputError;

use crate::background::{self, locked};
use crate::capture::{CapturePlugin, Failure};
use crate::graphics::GraphicsPlugin;
use crate::modifiers;
use crate::pacing::Pacer;
use crate::panels::Panels;
use crate::session::{Options, Session};
use crate::stage::StagePlugin;
use crate::still::{Still, StillPlugin};
use crate::system::{System, variable};
use crate::workshop::Workshop;

/// A frame after a long sleep plays no further than this, in seconds.
const LONGEST_FRAME: f64 = 0.5;
/// The time between frames while nothing happens, and while only a proof does.
const ASLEEP: Duration = Duration::from_secs(60);
const DOZING: Duration = Duration::from_millis(400);

/// Opens the window, and returns when it is closed. The error says in one line why there is none.
pub fn view(workshop: Workshop, options: &Options) -> Result<(), InputError> {
    let needs_server = cfg!(all(unix, not(target_vendor = "apple")));
    let [x11, wayland] = ["DISPLAY", "WAYLAND_DISPLAY"].map(|name| variable(name).is_some());
    if needs_server && !x11 && !wayland {
        return Err(InputError::new("there is no display")
            .with_hint("with no screen, run it under xvfb-run"));
    }
    let mut app = with_window(options)?;
    let failure = Failure::default();
    let asleep = UpdateMode::reactive_low_power(ASLEEP);
    let mut session = Session::new(workshop, options);
    if !session.is_captured_unattended() {
        session.memory.system = System::ask();
    }
    app.insert_resource(session)
        .insert_resource(failure.clone())
        .insert_resource(WinitSettings { focused_mode: asleep, unfocused_mode: asleep })
        .insert_resource(Panels::on_desktop(!(needs_server && wayland)))
        .add_plugins((EguiPlugin::default(), StagePlugin, StillPlugin, CapturePlugin))
        .add_systems(Startup, let_threads_wake_it)
        .add_systems(PreUpdate, advance)
        .add_systems(
            Update,
            (take_dropped_files, close_when_safe, follow_the_desktop, name_the_window),
        )
        .add_systems(Update, (modifiers::drop_repeated, modifiers::restore_shortcuts, pace).chain())
        .add_systems(EguiPrimaryContextPass, draw_panels)
        .add_systems(Last, (stay_awake, follow_long_work, stop_on_exit));
    app.run();
    locked(&failure.0).take().map_or(Ok(()), Err)
}

/// Bevy panics where it finds no display or no graphics adapter.
fn with_window(options: &Options) -> Result<App, InputError> {
    let resolution = options.size.unwrap_or([1280, 720]).into();
    // Any smaller, and the stop would be out of sight. A size that is asked for is given.
    let [min_width, min_height] = if options.size.is_none() { [640.0, 400.0] } else { [1.0; 2] };
    let resize_constraints = WindowResizeConstraints { min_width, min_height, ..default() };
    let window = Window { title: "Proveout".into(), resolution, resize_constraints, ..default() };
    let plugins = DefaultPlugins
        .set(WindowPlugin {
            primary_window: Some(window),
            close_when_requested: false,
            ..default()
        })
        .set(LogPlugin { level: Level::ERROR, filter: "wgpu=off".into(), ..default() })
        .add_before::<RenderPlugin>(GraphicsPlugin)
        .disable::<RenderPlugin>()
        .disable::<PipelinedRenderingPlugin>();
    let (said, usual_hook) = (Arc::new(Mutex::new(String::new())), std::panic::take_hook());
    let heard = said.clone();
    std::panic::set_hook(Box::new(move |panic| {
        locked(&heard).push_str(panic.payload_as_str().unwrap_or_default())
    }));
    let mut app = App::new();
    let built = catch_unwind(AssertUnwindSafe(|| {
        app.add_plugins(plugins);
    }));
    std::panic::set_hook(usual_hook);
    let said = locked(&said);
    built.map(|()| app).map_err(|_| match said.contains("GPU") {
        true => InputError::new("there is no graphics adapter").with_hint(
            "install a Vulkan or OpenGL driver; Debian's mesa-vulkan-drivers has one that needs no card",
        ),
        false => InputError::new("the display cannot be opened")
            .with_hint(proveout_core::formats::text::one_line(&said)),
    })
}

fn let_threads_wake_it(proxy: Res<EventLoopProxyWrapper>) {
    let proxy = Mutex::new((**proxy).clone());
    // It fails only when the window has gone.
    background::wake_with(move || {
        let _ = locked(&proxy).send_event(WinitUserEvent::WakeUp);
    });
}

fn advance(mut session: ResMut<Session>, time: Res<Time<Real>>, mut was_moving: Local<bool>) {
    session.advance(if *was_moving { time.delta_secs_f64().min(LONGEST_FRAME) } else { 0.0 });
    *was_moving = session.is_moving();
}

fn pace(
    mut inputs: Query<&mut EguiInput>,
    mut pacer: Local<Pacer>,
    mut redraw: MessageWriter<RequestRedraw>,
    mut frames_owed: Local<u8>,
) {
    if let Some(mut input) = inputs.iter_mut().next() {
        input.events = pacer.take(std::mem::take(&mut input.events));
    }
    *frames_owed = if pacer.has_more() { 3 } else { frames_owed.saturating_sub(1) };
    if *frames_owed > 0 {
        redraw.write(RequestRedraw);
    }
}

fn draw_panels(
    mut contexts: EguiContexts,
    mut panels: ResMut<Panels>,
    mut session: ResMut<Session>,
    still: Res<Still>,
) -> Result {
    let context = contexts.ctx_mut()?;
    if !session.orbit.is_covered {
        context.layer_painter(egui::LayerId::background()).add(still.shape());
    }
    let whole = egui::UiBuilder::new()
        .layer_id(egui::LayerId::background())
        .max_rect(context.viewport_rect());
    panels.show(&mut egui::Ui::new(context.clone(), "window".into(), whole), &mut session);
    Ok(())
}

fn take_dropped_files(mut drops: MessageReader<FileDragAndDrop>, mut session: ResMut<Session>) {
    for drop in drops.read() {
        if let FileDragAndDrop::DroppedFile { path_buf, .. } = drop {
            session.dropped.push_back(path_buf.to_string_lossy().into_owned());
        }
    }
}

fn follow_the_desktop(
    mut changes: MessageReader<WindowThemeChanged>,
    windows: Query<&Window>,
    mut session: ResMut<Session>,
    mut has_asked: Local<bool>,
) {
    let at_first = windows.iter().find_map(|window| window.window_theme).filter(|_| !*has_asked);
    let theme = changes.read().last().map(|change| change.theme).or(at_first);
    if let Some(theme) = theme.filter(|_| !session.is_captured_unattended()) {
        (session.memory.system.is_dark, *has_asked) = (theme == WindowTheme::Dark, true);
    }
}

fn name_the_window(mut windows: Query<&mut Window>, session: Res<Session>) {
    let unsaved = if session.workshop.has_unsaved_edits() { "*" } else { "" };
    let title = format!("{}{unsaved} - Proveout", session.workshop.station().job.settings.name);
    let title = proveout_core::formats::text::one_line(&title);
    for mut window in windows.iter_mut().filter(|window| window.title != title) {
        window.title.clone_from(&title);
    }
}

/// A proof does not wake the window at each step, so its bar is drawn by the clock.
fn follow_long_work(session: Res<Session>, mut settings: ResMut<WinitSettings>) {
    let is_watched =
        session.workshop.station().proving_for().is_some() && session.capture.is_none();
    let mode = UpdateMode::reactive_low_power(if is_watched { DOZING } else { ASLEEP });
    (settings.focused_mode, settings.unfocused_mode) = (mode, mode);
}

fn close_when_safe(
    mut requests: MessageReader<WindowCloseRequested>,
    mut panels: ResMut<Panels>,
    mut session: ResMut<Session>,
    mut exit: MessageWriter<AppExit>,
) {
    if requests.read().count() > 0 {
        panels.ask_to_close(&mut session);
    }
    if session.may_close() {
        exit.write(AppExit::Success);
    }
}

/// Ctrl-C ends the app from outside. Dropping a run stops its machine and waits for that.
fn stop_on_exit(mut exits: MessageReader<AppExit>, mut session: ResMut<Session>) {
    if exits.read().count() > 0 {
        (session.workshop.run, session.workshop.calibrating) = (None, None);
        session.workshop.leading = None;
    }
}

/// What a panel changes is drawn in the next frame, so a few more follow any input or news.
fn stay_awake(
    session: Res<Session>,
    mut input: MessageReader<WindowEvent>,
    mut redraw: MessageWriter<RequestRedraw>,
    mut frames_left: Local<u8>,
) {
    let has_news = background::take_news() && !background::is_busy();
    let is_lively = input.read().count() > 0 || has_news || session.is_moving();
    *frames_left = if is_lively { 2 } else { frames_left.saturating_sub(1) };
    if *frames_left > 0 {
        redraw.write(RequestRedraw);
    }
}
