//! The real window under Xvfb, with a real pointer and keys.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::Duration;

use proveout_sim::egui::Pos2;

use crate::common::{Background, command, emulate, ran, text};

/// A display of the test's own.
struct Screen {
    _server: Background,
    name: String,
}

impl Screen {
    fn new() -> Self {
        let mut xvfb = Command::new("Xvfb");
        xvfb.args([
            "-displayfd",
            "1",
            "-nolisten",
            "tcp",
            "-noreset",
            "-screen",
            "0",
            "1280x720x24",
        ]);
        let (mut server, mut number) =
            (Background(xvfb.stdout(Stdio::piped()).spawn().unwrap()), String::new());
        BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut number).unwrap();
        Self { _server: server, name: format!(":{}", number.trim()) }
    }

    fn proveout(&self) -> Command {
        let mut command = command();
        command.env("DISPLAY", &self.name);
        command
    }

    fn xdotool(&self, window: &Background, arguments: &[&str]) {
        ran(Command::new("xdotool").env("DISPLAY", &self.name).args(arguments)).exits(0);
        wait_until_idle(window);
    }

    fn focus(&self, window: &Background) {
        let search =
            ["search", "--sync", "--onlyvisible", "--name", "Proveout", "windowfocus", "--sync"];
        self.xdotool(window, &search);
    }

    fn click(&self, window: &Background, at: Pos2) {
        self.xdotool(window, &["mousemove", &at.x.round().to_string(), &at.y.round().to_string()]);
        self.xdotool(window, &["click", "1"]);
    }
}

/// An idle window uses no processor time, so this also fails one that never sleeps.
fn wait_until_idle(window: &Background) {
    let ticks = || {
        std::thread::sleep(Duration::from_secs(1));
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", window.0.id())).unwrap();
        stat.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<u64>().unwrap()).sum::<u64>()
    };
    let mut before = ticks();
    let is_idle = |_| std::mem::replace(&mut before, ticks()) + 1 >= before;
    assert!((0..300).any(is_idle), "the window never sleeps");
}

#[test]
#[ignore = "needs Xvfb and a Vulkan driver"]
fn a_screenshot_shows_the_pen_and_its_three_paths() {
    let (screen, folder) = (Screen::new(), tempfile::tempdir().unwrap());
    let path = folder.path().join("window.png");
    ran(screen.proveout().args(["view", "scenes/roads.ron", "--screenshot", &text(&path)]))
        .exits(0);
    let picture = image::open(path).unwrap().into_rgb8();
    assert_eq!(picture.dimensions(), (1280, 720));
    assert!(picture.get_pixel(1270, 640).0.iter().all(|&shade| shade > 240), "the side panel");
    let in_view = picture
        .enumerate_pixels()
        .filter(|(x, y, _)| (200..850).contains(x) && (60..600).contains(y));
    let pixels: Vec<[i32; 3]> = in_view.map(|(.., pixel)| pixel.0.map(i32::from)).collect();
    let count = |is: &dyn Fn([i32; 3]) -> bool| pixels.iter().filter(|&&pixel| is(pixel)).count();
    assert!(
        count(&|[red, green, blue]| blue > red + 70 && blue > green + 40) > 100,
        "the tip's path"
    );
    assert!(
        count(&|[red, green, blue]| red > green + 70 && (green - blue).abs() < 15) > 100,
        "the flange's path"
    );
    assert!(
        count(&|[red, green, blue]| green > red + 30 && green > blue + 20) > 50,
        "the mount's path"
    );
    assert!(count(&|[red, green, blue]| red > green + 30 && green > blue + 60) > 1000, "the pen");
}

#[test]
#[ignore = "needs Xvfb"]
fn with_no_graphics_adapter_or_a_dead_display_the_workshop_is_only_checked() {
    let screen = Screen::new();
    let mut blind = screen.proveout();
    blind.env("VK_ICD_FILENAMES", "none.json").env("WGPU_BACKEND", "vulkan");
    let ended = ran(&mut blind).exits(0).says("proven").says("no graphics adapter");
    assert_eq!(ended.stderr.lines().count(), 1, "{}", ended.stderr);
    let ended = ran(command().env("DISPLAY", "not a display").args(["view", "scenes/roads.ron"]));
    assert!(!ended.exits(2).says("display cannot be opened").stderr.contains("panicked"));
}

/// The same clicks are made with no graphics card, to learn where each control is.
#[test]
#[ignore = "needs Xvfb, xdotool and a Vulkan driver"]
fn a_job_is_sent_to_an_emulated_arm_with_real_mouse_and_keys() {
    let (screen, folder) = (Screen::new(), tempfile::tempdir().unwrap());
    let mut roads = command();
    roads.args(["roads", "assets/examples/valley.stl", "assets/examples/valley.geojson"]);
    ran(roads.args(["--bbox", "46,8,46.05,8.072", "--road", "V4", "-o"]).arg(folder.path()))
        .exits(0);
    let (scene, (_emulator, port)) = (text(folder.path().join("scene.ron")), emulate("mycobot280"));
    let mut twin = crate::user::User::opens_at(&scene, [1280, 720]);
    let mut window = screen.proveout();
    window.args(["view", &scene, "--at", "0"]).stdout(Stdio::null()).stderr(Stdio::piped());
    let mut window = Background(window.spawn().unwrap());
    screen.focus(&window);

    for words in ["Run", "Port", "Send to the machine"] {
        screen.click(&window, twin.app.find(words).unwrap());
        twin.clicks(words);
        if words == "Port" {
            screen.xdotool(&window, &["type", &port]);
            twin.enters(&port);
        }
    }
    screen.click(&window, twin.app.find("Yes, send it").unwrap());
    let (sender, log) = std::sync::mpsc::channel();
    let stderr = BufReader::new(window.0.stderr.take().unwrap());
    std::thread::spawn(move || {
        stderr.lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
    });
    let mut lines = std::iter::from_fn(|| log.recv_timeout(Duration::from_secs(180)).ok());
    let ending = lines.find(|line| {
        println!("{line}");
        ["Done", "Fault", "Not run", "Stopped"].iter().any(|word| line.starts_with(word))
    });
    assert!(
        ending.as_ref().is_some_and(|line| line.starts_with("Done: drew to the end")),
        "{ending:?}"
    );
}

/// With no graphics card, one frame outlasts the whole shortcut.
#[test]
#[ignore = "needs Xvfb, xdotool and a Vulkan driver"]
fn a_shortcut_that_is_over_within_one_frame_is_obeyed() {
    let (screen, folder) = (Screen::new(), tempfile::tempdir().unwrap());
    let scene = crate::panels::own_scene(&folder);
    let mut window = screen.proveout();
    window.args(["view", &scene, "--at", "0", "--window-size", "640x400"]).stdout(Stdio::null());
    let window = Background(window.spawn().unwrap());
    screen.focus(&window);
    screen.xdotool(&window, &["key", "--delay", "0", "ctrl+s"]);
    assert!(folder.path().join("scene.ron.bak").is_file());
}

#[test]
#[ignore = "needs Xvfb and an OpenGL driver"]
fn a_computer_with_no_vulkan_draws_with_opengl() {
    let (screen, folder) = (Screen::new(), tempfile::tempdir().unwrap());
    let path = folder.path().join("window.png");
    let mut view = screen.proveout();
    view.env("VK_ICD_FILENAMES", "none.json").env_remove("WGPU_BACKEND");
    view.args(["view", "scenes/router.ron", "--theme", "dark", "--screenshot", &text(&path)]);
    ran(&mut view).exits(0);
    let picture = image::open(path).unwrap().into_rgb8();
    assert!(picture.get_pixel(2, 2).0.iter().all(|&shade| shade < 50), "the dark top bar");
    let middle = (400..800).flat_map(|x| (200..500).map(move |y| (x, y)));
    let colours: std::collections::BTreeSet<_> =
        middle.map(|(x, y)| picture.get_pixel(x, y).0).collect();
    assert!(colours.len() > 50, "the machine");
}
