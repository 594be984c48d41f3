//! Writing HPGL for cutters that work out the blade's angle themselves.

use std::fmt::Write;

use crate::geometry::Vec2;

/// Small input buffers choke on long commands.
const POINTS_A_COMMAND: usize = 8;

/// Each line is cut from its first point to its last, in the order given.
pub fn write<'a>(lines: impl IntoIterator<Item = &'a [Vec2]>, units_per_mm: f64) -> String {
    let mut text = String::from("IN;SP1;PA;\n");
    for line in lines {
        let place =
            |point: &Vec2| (*point * units_per_mm).round().to_array().map(|unit| unit as i64);
        let mut points: Vec<String> =
            line.iter().map(place).map(|[x, y]| format!("{x},{y}")).collect();
        points.dedup();
        if let [first, rest @ ..] = &points[..]
            && !rest.is_empty()
        {
            let _ = writeln!(text, "PU{first};");
            for chunk in rest.chunks(POINTS_A_COMMAND) {
                let _ = writeln!(text, "PD{};", chunk.join(","));
            }
        }
    }
    text + "PU0,0;SP0;\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn millimetres_become_whole_plotter_units() {
        let line = [[0.0, 0.0], [10.0, 0.0], [10.001, 0.0], [10.0, 20.0]].map(Vec2::from);
        let text = write([&line[..], &line[..1]], 40.0);
        assert_eq!(text, "IN;SP1;PA;\nPU0,0;\nPD400,0,400,800;\nPU0,0;SP0;\n");
    }
}
