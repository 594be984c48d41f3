//! Square markers: a black frame around a grid of black and white cells, as in ArUco and AprilTag.
//!
//! No dictionary is needed to measure one. Only the codes of our own sheet mean anything.

use std::fmt::Write;

use super::edge::EdgeFinder;
use super::quads::{Quad, project};
use super::raster::Photo;
use crate::geometry::Vec2;

/// The side of each marker on our printable sheet.
pub const SHEET_MARKER_MM: f64 = 75.0;
/// Their codes, row by row with 1 for white, and their centres on the page, with Y down.
pub(super) const SHEET: [(u16, [f64; 2]); 4] = [
    (0b1011_0100_1101_0010, [52.5, 52.5]),
    (0b0110_1001_0101_1100, [157.5, 52.5]),
    (0b1100_0101_1010_0111, [157.5, 226.5]),
    (0b0101_1110_0010_1001, [52.5, 226.5]),
];

#[derive(Clone)]
pub(super) struct Marker {
    pub quad: Quad,
    /// Cells a side, with the frame.
    pub cells: usize,
    white: Vec<bool>,
}

impl Marker {
    pub fn read(photo: &Photo, quad: Quad) -> Option<Self> {
        if quad.drawn || quad.misfit(1.0, photo.size()) > 0.3 {
            return None;
        }
        let (mapping, tone) = (quad.mapping(), EdgeFinder::new(1.0, 0.0).tone);
        let grey =
            |unit: Vec2| photo.sample(project(&mapping, unit), &tone).iter().sum::<f32>() / 3.0;
        let read_as = |cells: usize| {
            let samples = |cell: usize| {
                let centre = Vec2::new((cell % cells) as f64, (cell / cells) as f64) + 0.5;
                let offsets = [[0.0, 0.0], [-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
                offsets.map(|offset| grey((centre + 0.24 * Vec2::from(offset)) / cells as f64))
            };
            let greys: Vec<[f32; 5]> = (0..cells * cells).map(samples).collect();
            let (dark, light) =
                greys.iter().fold((255.0_f32, 0.0_f32), |(d, l), g| (d.min(g[0]), l.max(g[0])));
            let is_white = |grey: f32| grey > (dark + light) / 2.0;
            let white: Vec<bool> = greys.iter().map(|cell| is_white(cell[0])).collect();
            let uneven =
                |cell: &&[f32; 5]| cell.iter().any(|&grey| is_white(grey) != is_white(cell[0]));
            let in_frame = |cell: usize| {
                [cell % cells, cell / cells].iter().any(|&at| at == 0 || at == cells - 1)
            };
            let whites = white.iter().filter(|&&white| white).count();
            let inner = (cells - 2) * (cells - 2);
            let plausible = light - dark > 30.0
                && (3..=inner - 2).contains(&whites)
                && (0..cells * cells).all(|cell| !(white[cell] && in_frame(cell)));
            let flaws = greys.iter().filter(uneven).count();
            (plausible && flaws <= 1).then_some((flaws, Self { quad, cells, white }))
        };
        (6..=9).filter_map(read_as).min_by_key(|read| read.0).map(|read| read.1)
    }

    /// Which marker of our own sheet this is.
    pub fn place_on_sheet(&self) -> Option<usize> {
        let mut cells: Vec<[usize; 2]> = (0..16).map(|at| [1 + at % 4, 1 + at / 4]).collect();
        (0..4).filter(|_| self.cells == 6).find_map(|_| {
            cells.iter_mut().for_each(|cell| *cell = [5 - cell[1], cell[0]]);
            let code =
                cells.iter().fold(0, |code, &[x, y]| code << 1 | u16::from(self.white[y * 6 + x]));
            SHEET.iter().position(|marker| marker.0 == code)
        })
    }

    /// The middle of each edge between a black cell and a white one or the paper, in the unit
    /// square, running with the black on its right.
    pub fn edges(&self) -> Vec<[Vec2; 2]> {
        let cells = self.cells as i32;
        let white = |x: i32, y: i32| {
            !(0..cells).contains(&x)
                || !(0..cells).contains(&y)
                || self.white[(y * cells + x) as usize]
        };
        let mut edges = Vec::new();
        for (x, y) in
            (0..cells * cells).map(|at| (at % cells, at / cells)).filter(|&(x, y)| !white(x, y))
        {
            for (side, [dx, dy]) in [[0, -1], [1, 0], [0, 1], [-1, 0]].into_iter().enumerate() {
                if white(x + dx, y + dy) {
                    let ends = super::quads::along_side(side, 0.18, 0.82);
                    edges.push(
                        ends.map(|end| (end + Vec2::new(x.into(), y.into())) / f64::from(cells)),
                    );
                }
            }
        }
        edges
    }
}

/// The printable sheet as SVG. It fits both A4 and Letter paper.
pub fn marker_sheet() -> String {
    let mut svg = String::from(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"210mm\" height=\"279mm\" \
         viewBox=\"0 0 210 279\">\n<rect width=\"210\" height=\"279\" fill=\"white\"/>\n",
    );
    let cell = SHEET_MARKER_MM / 6.0;
    for (code, centre) in SHEET {
        let [left, top] = centre.map(|at| at - SHEET_MARKER_MM / 2.0);
        let square = |x: f64, y: f64, side: f64| format!("M{x} {y}h{side}v{side}h-{side}z");
        let mut path = square(left, top, SHEET_MARKER_MM);
        for at in (0..16_u8).filter(|at| code >> (15 - at) & 1 == 1) {
            let [x, y] = [1 + at % 4, 1 + at / 4].map(|index| f64::from(index) * cell);
            path += &square(left + x, top + y, cell);
        }
        let _ = writeln!(svg, "<path fill-rule=\"evenodd\" d=\"{path}\"/>");
    }
    svg + &format!(
        "<path d=\"M105 8V104M105 175V271M8 104H202M8 175H202\" stroke=\"#aaa\" \
         stroke-width=\"0.2\" stroke-dasharray=\"2 2\"/>\n\
         <g font-family=\"sans-serif\" font-size=\"4.5\" text-anchor=\"middle\" fill=\"#555\">\n\
         <text x=\"105\" y=\"124\">Proveout marker sheet. Print at 100%.</text>\n\
         <text x=\"105\" y=\"133\">Each marker must measure {SHEET_MARKER_MM} mm; if not, give its size \
         with --square.</text>\n\
         <text x=\"105\" y=\"146\">Best: cut along the dashes, and lay one marker near each corner of \
         the photo.</text>\n\
         <text x=\"105\" y=\"155\">For small pieces, lay the whole sheet flat beside them.</text>\n\
         </g>\n</svg>\n"
    )
}
