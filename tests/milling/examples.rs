//! Makes the tool paths of the example scenes. `INSTA_UPDATE=always` writes them anew.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use proveout_core::geometry::{Rotation, Vec3};

pub struct Path(String);

impl Path {
    /// A cutter by its diameter, corner radius and length, with a feed in mm/min.
    pub fn new([diameter, corner, length]: [f64; 3], feed: f64) -> Self {
        Self(format!(
            "UNITS/MM\nCUTTER/{diameter},{corner},0,0,0,0,{length}\nSPINDL/RPM,12000,CLW\nFEDRAT/MMPM,{feed}\n"
        ))
    }

    pub fn cut(&mut self, x: f64, y: f64, z: f64) -> &mut Self {
        let [x, y, z] = [x, y, z].map(|mm| (mm * 100.0).round() / 100.0 + 0.0);
        self.0 += &format!("GOTO/{x},{y},{z}\n");
        self
    }

    pub fn rapid(&mut self) -> &mut Self {
        self.0 += "RAPID\n";
        self
    }

    pub fn tilted(&mut self, tip: Vec3, axis: Vec3) -> &mut Self {
        let [i, j, k] = axis.to_array().map(|part| (part * 1e5).round() / 1e5 + 0.0);
        self.cut(tip.x, tip.y, tip.z).0.pop();
        self.0 += &format!(",{i},{j},{k}\n");
        self
    }

    pub fn finish(&self) -> String {
        format!("{}FINI\n", self.0)
    }

    /// Passes along X over a rectangle, to and fro, at the height that `surface` gives.
    pub fn zigzag(
        &mut self,
        size: [f64; 2],
        [points, passes]: [u32; 2],
        surface: impl Fn(f64, f64) -> f64,
    ) -> &mut Self {
        self.rapid().cut(0.0, 0.0, 20.0);
        for (pass, point) in
            (0..=passes).flat_map(|pass| (0..=points).map(move |point| (pass, point)))
        {
            let along =
                f64::from(if pass % 2 == 0 { point } else { points - point }) / f64::from(points);
            let across = f64::from(pass) / f64::from(passes);
            self.cut(size[0] * along, size[1] * across, surface(along, across));
        }
        self.rapid().cut(if passes % 2 == 0 { size[0] } else { 0.0 }, size[1], 20.0)
    }
}

/// A point of the impeller and the tool's axis there. `along` runs from the inlet to the rim.
fn on_impeller(along: f64, above_hub: f64, around: f64) -> (Vec3, Vec3) {
    let (sine, cosine) = (0.15 + along * (FRAC_PI_2 - 0.15)).sin_cos();
    let hub = Vec3::new(150.0 - 115.0 * cosine, 0.0, 12.0 - 97.0 * sine);
    let normal = Vec3::new(97.0 * cosine, 0.0, 115.0 * sine).normalize();
    let tilt = (50.0 - 42.0 * along).to_radians();
    let turn = Rotation::from_rotation_z(around);
    (turn * (hub + normal * above_hub), turn * Vec3::new(tilt.sin(), 0.0, tilt.cos()))
}

/// Rings over the blades' tips, and then the channel between each two of seven blades.
fn impeller() -> String {
    let mut path = Path::new([16.0, 8.0, 130.0], 2400.0);
    let mut stroke = |points: Vec<(Vec3, Vec3)>| {
        let lifted = |(tip, axis): (Vec3, Vec3)| (tip + axis * (25.0 - tip.z) / axis.z, axis);
        let (first, last) = (lifted(points[0]), lifted(points[points.len() - 1]));
        path.rapid().tilted(first.0, first.1);
        for (tip, axis) in points {
            path.tilted(tip, axis);
        }
        path.rapid().tilted(last.0, last.1);
    };
    let spiral = (0..=16 * 30)
        .map(f64::from)
        .map(|step| on_impeller((step / 450.0).min(1.0), 28.0, step / 30.0 * TAU));
    stroke(spiral.collect());
    for channel in 0..7 {
        let lanes = (-4..=4).map(|lane| f64::from(lane) / 4.0).enumerate();
        let lanes = lanes.flat_map(|(index, lane)| {
            (0..=12).map(move |step| (lane, if index % 2 == 0 { step } else { 12 - step }))
        });
        let point = |(lane, step): (f64, i32)| {
            let along = f64::from(step) / 12.0;
            let half_width = (PI / 7.0 - 11.5 / on_impeller(along, 0.0, 0.0).0.x).max(0.0);
            on_impeller(
                along,
                0.0,
                f64::from(channel) * TAU / 7.0 + 0.6 * along + lane * half_width,
            )
        };
        stroke(lanes.map(point).collect());
    }
    path.finish()
}

/// A figure that is widest at its hips and its shoulders, cut from eight sides.
fn figure() -> String {
    let mut path = Path::new([30.0, 15.0, 160.0], 4800.0);
    for side in 0..8 {
        path.0 += &format!("PPRINT/SIDE {}\n", side + 1);
        let around = |lane: i32| Rotation::from_rotation_z(f64::from(side * 4 + lane) * TAU / 32.0);
        let axis = around(0) * Rotation::from_rotation_z(TAU * 1.5 / 32.0) * Vec3::X;
        let at = |lane: i32, step: i32| {
            let height = 600.0 - 40.0 * f64::from(step);
            around(lane) * Vec3::new(145.0 - 35.0 * (height / 48.0).cos(), 0.0, height)
        };
        path.rapid().tilted(at(0, 0) + axis * 130.0, axis);
        for (lane, step) in (0..4).flat_map(|lane| (0..=13).map(move |step| (lane, step))) {
            path.tilted(at(lane, if lane % 2 == 0 { step } else { 13 - step }), axis);
        }
        path.rapid().tilted(at(3, 0) + axis * 130.0, axis);
    }
    path.finish()
}

fn two_slots() -> String {
    let mut path = Path::new([12.0, 0.0, 60.0], 1800.0);
    for x in [40.0, 260.0] {
        path.rapid()
            .cut(x, 30.0, 10.0)
            .cut(x, 30.0, -10.0)
            .cut(x, 170.0, -10.0)
            .rapid()
            .cut(x, 170.0, 10.0);
    }
    path.finish()
}

fn deep_pocket() -> String {
    let mut path = Path::new([12.0, 0.0, 45.0], 1800.0);
    path.rapid().cut(60.0, 50.0, 10.0);
    for z in [-20.0, -40.0, -60.0] {
        path.cut(60.0, 50.0, z)
            .cut(140.0, 50.0, z)
            .cut(140.0, 60.0, z)
            .cut(60.0, 60.0, z)
            .cut(60.0, 50.0, z);
    }
    path.rapid().cut(60.0, 50.0, 10.0).finish()
}

#[test]
fn the_example_tool_paths_are_what_this_code_makes() {
    let hull = |along: f64, across: f64| {
        -65.0 + 65.0 * (PI * along.powf(1.3)).sin() * (PI * across).sin().powf(0.8)
    };
    for (name, text) in [
        (
            "plane",
            Path::new([30.0, 0.0, 100.0], 6000.0)
                .zigzag([520.0, 500.0], [1, 20], |_, _| -8.0)
                .finish(),
        ),
        (
            "free_form",
            Path::new([30.0, 15.0, 120.0], 4800.0)
                .zigzag([1200.0, 400.0], [40, 32], |x, y| hull(x, y.min(1.0 - y)))
                .finish(),
        ),
        ("impeller", impeller()),
        (
            "long_hull",
            Path::new([50.0, 25.0, 180.0], 9000.0)
                .zigzag([4000.0, 600.0], [20, 16], |x, y| 2.0 * hull(x, y.min(1.0 - y)))
                .finish(),
        ),
        ("figure", figure()),
        ("two_slots", two_slots()),
        ("deep_pocket", deep_pocket()),
    ] {
        let file = format!("{}/assets/examples/milling/{name}.cls", env!("CARGO_MANIFEST_DIR"));
        if std::env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always") {
            std::fs::write(&file, &text).unwrap();
        }
        assert!(std::fs::read_to_string(&file).unwrap().replace('\r', "") == text, "{name}");
    }
}
