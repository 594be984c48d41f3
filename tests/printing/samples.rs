//! G-code of our own making, laid out as a slicer would.

use std::f64::consts::TAU;
use std::fmt::Write;

pub const START: &str =
    "M140 S60\nM104 S205\nG28\nG1 Z5 F600\nM190 S60\nM109 S205\nG90\nM82\nG92 E0\n";
pub const END: &str = "M104 S0\nM140 S0\nM107\nM84\n";
pub const MIDDLE: f64 = 110.0;

/// A regular polygon about the middle of the bed.
#[derive(Clone, Copy)]
pub struct Shape {
    pub sides: usize,
    pub radius: f64,
    pub turn: f64,
}

impl Shape {
    pub fn square(side: f64) -> Self {
        Self { sides: 4, radius: side / 2_f64.sqrt(), turn: TAU / 8.0 }
    }

    fn corner(&self, index: usize, inset: f64) -> [f64; 2] {
        let angle = self.turn + TAU * index as f64 / self.sides as f64;
        let radius = self.radius - inset / (TAU / 2.0 / self.sides as f64).cos();
        [MIDDLE + radius * angle.cos(), MIDDLE + radius * angle.sin()]
    }
}

/// Two walls and a star of infill in each layer, with absolute E.
pub fn sliced(layers: usize, thickness: f64, shape_of: impl Fn(usize) -> Shape) -> String {
    let mut text = String::from(START);
    let per_mm = 0.45 * thickness / 2.405;
    let mut e = 0.0;
    for layer in 0..layers {
        let shape = shape_of(layer);
        let ring = |inset: f64| {
            (0..=shape.sides).map(|index| shape.corner(index, inset)).collect::<Vec<_>>()
        };
        let spokes = (0..shape.sides / 2).flat_map(|index| {
            let ends = [index, index + shape.sides / 2].map(|corner| shape.corner(corner, 0.8));
            if index % 2 == 0 { ends } else { [ends[1], ends[0]] }
        });
        writeln!(text, ";LAYER:{layer}\nG1 E{:.5} F2400", e - 1.0).unwrap();
        if layer == 1 {
            text.push_str("M106 S200\n");
        }
        writeln!(text, "G0 Z{:.2} F600", thickness * (layer + 1) as f64).unwrap();
        let features = [
            ("WALL-INNER", ring(0.45), 2400),
            ("WALL-OUTER", ring(0.0), 1500),
            ("FILL", spokes.collect(), 3000),
        ];
        for (name, points, feed) in features {
            writeln!(text, "G0 X{:.3} Y{:.3} F6000", points[0][0], points[0][1]).unwrap();
            if name == "WALL-INNER" {
                writeln!(text, "G1 E{e:.5} F2400").unwrap();
            }
            writeln!(text, ";TYPE:{name}\nG1 F{feed}").unwrap();
            for pair in points.windows(2) {
                e += per_mm * (pair[1][0] - pair[0][0]).hypot(pair[1][1] - pair[0][1]);
                writeln!(text, "G1 X{:.3} Y{:.3} E{e:.5}", pair[1][0], pair[1][1]).unwrap();
            }
        }
    }
    text + &format!("G1 E{:.5} F2400\nG91\nG1 Z10 F600\nG90\n{END}", e - 1.0)
}

/// A 10 mm square tower in layers of 0.2 mm.
pub fn tower(layers: usize) -> String {
    sliced(layers, 0.2, |_| Shape::square(10.0))
}

/// A 60 mm square top from layer 41 on, on a 20 mm leg that is 12 mm high.
pub fn table() -> String {
    sliced(45, 0.3, |layer| Shape::square(if layer < 40 { 20.0 } else { 60.0 }))
}

/// The built-in example.
pub fn twisted_column() -> String {
    let shape = |layer: usize| {
        let share = layer as f64 / 120.0;
        Shape { sides: 6, radius: 22.0 + 5.0 * (share * TAU * 0.6).sin(), turn: share * TAU / 6.0 }
    };
    format!(
        "; A twisted column, 36 mm high, for PLA and a 0.4 mm nozzle\n{}",
        sliced(120, 0.3, shape)
    )
}
