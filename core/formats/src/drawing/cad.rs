//! DXF and DWG. This is the only file that names `acadrust`.

use acadrust::entities::LwPolyline;
use acadrust::types::{Vector2, Vector3};
use acadrust::{CadDocument, Color, DwgWriter, DxfVersion, DxfWriter, EntityType, LineWeight};

use super::{Drawing, Layer, rounded};
use crate::{InputError, Result};

const MILLIMETRES: i16 = 4;
const METRIC: i16 = 1;

impl Drawing {
    /// ASCII DXF of release 2000, in mm, with one polyline for each path.
    pub fn dxf(&self) -> Result<Vec<u8>> {
        let document = self.document(DxfVersion::AC1015).map_err(unwritable)?;
        DxfWriter::new(&document).write_to_vec().map_err(unwritable)
    }

    /// DWG of release 2004, with the same contents as the DXF.
    pub fn dwg(&self) -> Result<Vec<u8>> {
        let document = self.document(DxfVersion::AC1018).map_err(unwritable)?;
        DwgWriter::write_to_vec(&document).map_err(unwritable)
    }

    /// DXF of release 12, for old importers. It is in mm, but that release cannot say so.
    pub fn dxf_r12(&self) -> Vec<u8> {
        let mut dxf = "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n0\nENDSEC\n\
                       0\nSECTION\n2\nENTITIES\n"
            .to_owned();
        for layer in &self.layers {
            let (name, colour) = (layer.plain_name(), colour_index(layer));
            for path in layer.drawn_paths() {
                let closed = u8::from(path.closed);
                dxf += &format!("0\nPOLYLINE\n8\n{name}\n62\n{colour}\n66\n1\n");
                dxf += &format!("10\n0\n20\n0\n30\n0\n70\n{closed}\n");
                for point in &path.points {
                    let (x, y) = (rounded(point.x), rounded(point.y));
                    dxf += &format!("0\nVERTEX\n8\n{name}\n10\n{x}\n20\n{y}\n30\n0\n");
                }
                dxf += &format!("0\nSEQEND\n8\n{name}\n");
            }
        }
        (dxf + "0\nENDSEC\n0\nEOF\n").into_bytes()
    }

    fn document(&self, version: DxfVersion) -> acadrust::Result<CadDocument> {
        let mut document = CadDocument::with_version(version);
        document.header.insertion_units = MILLIMETRES;
        document.header.measurement = METRIC;
        document.header.model_space_extents_min = Vector3::new(0.0, 0.0, 0.0);
        document.header.model_space_extents_max = Vector3::new(self.size.x, self.size.y, 0.0);
        for layer in &self.layers {
            let (name, colour) = (layer.plain_name(), Color::Index(colour_index(layer)));
            if !document.layers.contains(&name) {
                let mut entry = acadrust::Layer::with_color(&name, colour);
                entry.handle = document.allocate_handle();
                entry.line_weight = LineWeight::Value(0);
                document.layers.add(entry)?;
            }
            for path in layer.drawn_paths() {
                let points = path.points.iter().map(|p| Vector2::new(rounded(p.x), rounded(p.y)));
                let mut line = LwPolyline::from_points(points.collect());
                line.is_closed = path.closed;
                line.common.layer = name.clone();
                // Some importers do not look a colour up in the layer table.
                line.common.color = colour;
                document.add_entity(EntityType::LwPolyline(line))?;
            }
        }
        Ok(document)
    }
}

/// The nearest of the seven standard colours. Number 7 is black on paper.
fn colour_index(layer: &Layer) -> u8 {
    match layer.colour.map(|channel| channel >= 128) {
        [true, false, false] => 1,
        [true, true, false] => 2,
        [false, true, false] => 3,
        [false, true, true] => 4,
        [false, false, true] => 5,
        [true, false, true] => 6,
        _ => 7,
    }
}

fn unwritable(error: acadrust::DxfError) -> InputError {
    InputError::new(format!("the drawing cannot be written: {error}"))
}
