//! The real window under Xvfb, with a real pointer and keys.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::Duration;

use proveout_backends::protocols::fanuc::{Controller, Emulator};
use proveout_sim::egui::{Key, Modifiers, Pos2};

use crate::common::{Background, command, ran, text};
use crate::journeys::{Hands, JOURNEYS, START};
use crate::user::User;

/// A display of the test's own.
struct Screen {
    _server: Background,
    name: String,
    /// Xvfb keeps the screen's pixels in a file there.
    folder: tempfile::TempDir,
}

impl Screen {
    fn new() -> Self {
        let (mut xvfb, folder) = (Command::new("Xvfb"), tempfile::tempdir().unwrap());
        xvfb.arg("-fbdir").arg(folder.path());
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
        Self { _server: server, name: format!(":{}", number.trim()), folder }
    }

    /// The pixels of the 3D picture, without its strip and legend.
    fn picture(&self) -> Vec<u8> {
        let dump = std::fs::read(self.folder.path().join("Xvfb_screen0")).unwrap();
        let rows = dump[dump.len() - 4 * 1280 * 720..].chunks(4 * 1280);
        rows.take(530).skip(50).flat_map(|row| &row[4 * 280..4 * 900]).copied().collect()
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
    ran(screen.proveout().args([
        "view",
        "scenes/roads.ron",
        "--close-up",
        "--screenshot",
        &text(&path),
    ]))
    .exits(0);
    let picture = image::open(path).unwrap().into_rgb8();
    assert_eq!(picture.dimensions(), (1280, 720));
    assert!(picture.get_pixel(1270, 640).0.iter().all(|&shade| shade > 240), "the side panel");
    // The tool strip and the legend have the same colours, and are left out.
    let in_view = picture
        .enumerate_pixels()
        .filter(|(x, y, _)| (280..900).contains(x) && (50..530).contains(y));
    let pixels: Vec<[i32; 3]> = in_view.map(|(.., pixel)| pixel.0.map(i32::from)).collect();
    let count = |is: &dyn Fn([i32; 3]) -> bool| pixels.iter().filter(|&&pixel| is(pixel)).count();
    assert!(
        count(&|[red, green, blue]| blue > 200 && blue > red + 120 && blue > green + 70) > 100,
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
    assert!(
        count(&|[red, green, blue]| blue < 170 && blue > green + 30 && green > red + 20) > 5000,
        "the pen"
    );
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

/// A real window, and a twin with no graphics card that is given the same input, to learn where each
/// control is.
struct RealHands {
    screen: Screen,
    window: Background,
    twin: User,
    /// Words that the twin types, and those that the window gets in their place.
    own: [(String, String); 2],
}

impl Hands for RealHands {
    fn user(&mut self) -> &mut User {
        &mut self.twin
    }

    fn clicks(&mut self, words: &str) {
        self.screen.click(&self.window, self.twin.app.find(words).unwrap());
        Hands::clicks(&mut self.twin, words);
    }

    fn enters(&mut self, words: &str) {
        let own =
            self.own.iter().fold(words.to_owned(), |words, (twins, own)| words.replace(twins, own));
        self.screen.xdotool(&self.window, &["key", "ctrl+a", "type", "--delay", "0", &own]);
        self.screen.xdotool(&self.window, &["key", "Return"]);
        Hands::enters(&mut self.twin, words);
    }

    fn presses(&mut self, modifiers: Modifiers, key: Key) {
        let name = key.name().to_lowercase();
        self.screen.xdotool(
            &self.window,
            &["key", &if modifiers.command { format!("ctrl+{name}") } else { name }],
        );
        self.twin.presses(modifiers, key);
    }
}

/// `PROVEOUT_JOURNEYS` names the machines, or is `all`. Each takes a minute or more with no graphics card.
#[test]
#[ignore = "needs Xvfb, xdotool and a Vulkan driver"]
fn a_file_becomes_a_saved_job_and_is_run_with_real_mouse_and_keys() {
    let wanted = std::env::var("PROVEOUT_JOURNEYS").unwrap_or("r2000ic".into());
    let journeys: Vec<_> =
        JOURNEYS.iter().filter(|it| wanted == "all" || wanted.contains(it.machine)).collect();
    assert!(!journeys.is_empty(), "no machine is called {wanted}");
    for journey in journeys {
        let (screen, home) = (Screen::new(), tempfile::tempdir().unwrap());
        let [twins, folder] = ["twin", "real"].map(|name| home.path().join(name));
        let controllers = [(); 2].map(|()| Emulator::start(Controller::default()).unwrap());
        let addresses = controllers.each_ref().map(|controller| controller.address().to_string());
        let mut view = screen.proveout();
        view.args(["view", START, "--at", "0", "--theme", "light"])
            .env("PROVEOUT_CONFIG", home.path().join("config"));
        let mut window =
            Background(view.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap());
        let (stderr, (sender, log)) = (window.0.stderr.take().unwrap(), std::sync::mpsc::channel());
        std::thread::spawn(move || {
            BufReader::new(stderr)
                .lines()
                .map_while(Result::ok)
                .try_for_each(|line| sender.send(line))
        });
        screen.focus(&window);
        let own = [(text(&twins), text(&folder)), addresses.clone().into()];
        let mut hands = RealHands { screen, window, twin: User::opens_at(START, [1280, 720]), own };
        journey.make(&mut hands, &twins, &addresses[0]);

        let mut lines = std::iter::from_fn(|| log.recv_timeout(Duration::from_secs(60)).ok());
        let ending = lines.find(|line| {
            ["Done", "Fault", "Not run", "Stopped"].iter().any(|word| line.starts_with(word))
        });
        println!("{}: {ending:?}", journey.machine);
        assert!(
            ending.is_some_and(|line| line.starts_with("Done") && line.contains(journey.ending))
        );
        journey.judge(&folder, &controllers[1]);
    }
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

/// The picture is drawn again only when it has changed, so no change may be missed.
#[test]
#[ignore = "needs Xvfb, xdotool and a Vulkan driver"]
fn the_picture_follows_each_change_and_comes_back_from_under_a_flat_page() {
    let screen = Screen::new();
    let mut view = screen.proveout();
    view.args(["view", "scenes/sheets.ron", "--at", "0", "--theme", "light"]).stdout(Stdio::null());
    let window = Background(view.spawn().unwrap());
    screen.focus(&window);
    screen.xdotool(&window, &["mousemove", "0", "0"]);
    let first = screen.picture();
    for [there, back] in [["End", "Home"], ["h", "h"], ["p", "p"], ["F2", "F5"]] {
        screen.xdotool(&window, &["key", there]);
        assert!(screen.picture() != first, "{there} changes nothing");
        screen.xdotool(&window, &["key", back]);
        assert!(screen.picture() == first, "{back} does not take {there} back");
    }
}

#[test]
#[ignore = "needs Xvfb and an OpenGL driver"]
fn a_computer_with_no_vulkan_draws_with_opengl() {
    let (screen, folder) = (Screen::new(), tempfile::tempdir().unwrap());
    let path = folder.path().join("window.png");
    let mut view = screen.proveout();
    view.env("VK_ICD_FILENAMES", "none.json").env_remove("WGPU_BACKEND");
    view.args([
        "view",
        "scenes/sheets_fdm_laser.ron",
        "--theme",
        "dark",
        "--screenshot",
        &text(&path),
    ]);
    ran(&mut view).exits(0);
    let picture = image::open(path).unwrap().into_rgb8();
    assert!((20..50).contains(&picture.get_pixel(2, 2).0[0]), "the dark top bar");
    let middle = (400..800).flat_map(|x| (200..500).map(move |y| (x, y)));
    let colours: std::collections::BTreeSet<_> =
        middle.map(|(x, y)| picture.get_pixel(x, y).0).collect();
    assert!(colours.len() > 50, "the machine");
}
