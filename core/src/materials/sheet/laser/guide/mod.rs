//! The assembly guide: one HTML page with a map of each sheet, and numbered steps with pictures.

mod map;
mod picture;

use quick_xml::escape::escape;
use rayon::prelude::*;
use serde_json::json;

use self::picture::Easel;
use super::burning::{Laid, Product, Sheet, Wanted};
use crate::formats::gcode::rounded;
use crate::geometry::slice::frame_along;
use crate::geometry::{Vec2, Vec3};
use crate::materials::sheet::assembly::{Assembly, Joining, Step, named};
use crate::model::{JobReport, OutputFile};

/// With more steps than this, several share a picture.
const MAX_PICTURES: usize = 120;
const STYLE: &str = "body{font:15px/1.4 sans-serif;margin:2em auto;max-width:64em;padding:0 1em}\
figure{display:inline-block;vertical-align:top;width:20em;margin:.5em;break-inside:avoid}\
svg{max-width:100%;height:auto}ol{margin:0}";

/// The guide and the places of a model's parts, and for several sheets a preview that shows them apart.
pub(super) fn files(wanted: &Wanted, size: Vec2, report: &JobReport) -> Vec<OutputFile> {
    let mut files = Vec::new();
    if let Some(product) = wanted.product.as_ref().filter(|_| !wanted.sheets.is_empty()) {
        files.push(OutputFile::new("assembly.html", page(wanted, product, size, &report.name)));
        files.push(OutputFile::new("assembly.json", places(product)));
    }
    if wanted.sheet_of_file.len() > 1 {
        files.push(OutputFile::new("preview.svg", map::svg(wanted, size, Some(report))));
    }
    files
}

fn page(wanted: &Wanted, product: &Product, size: Vec2, name: &str) -> String {
    let (assembly, title) = (&product.assembly, escape(name));
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>{title}: assembly</title>\n\
         <style>{STYLE}</style>\n<h1>{title}</h1>\n<p>{} part(s) from {} sheet(s) of {} by {} mm, {}. {}</p>\n",
        assembly.plates.len(),
        wanted.sheets.len(),
        size.x,
        size.y,
        thicknesses(&wanted.sheets),
        method(assembly)
    );
    if product.parts.len() > assembly.plates.len() {
        page += "<p>Try the key edgeways in each slot of the comb. The number at the slot that grips best is the kerf to use.</p>\n";
    }
    page += &format!("<h2>Sheets</h2>\n{}<h2>Steps</h2>\n", map::svg(wanted, size, None));
    page += &match product.steps.get().filter(|steps| !steps.is_empty()) {
        Some(steps) => figures(product, steps),
        None => "<p>These parts cannot be put together. The report says why.</p>\n".to_owned(),
    };
    page + "</html>\n"
}

fn thicknesses(sheets: &[Sheet]) -> String {
    if sheets.iter().all(|sheet| sheet.thickness == sheets[0].thickness) {
        return format!("{} mm thick", sheets[0].thickness);
    }
    let each =
        |(sheet, number): (&Sheet, usize)| format!("sheet {number} is {} mm", sheet.thickness);
    format!("of which {} thick", sheets.iter().zip(1..).map(each).collect::<Vec<_>>().join(", "))
}

/// For other software: where each part lies on its sheet, and the matrix that takes it from there,
/// with Z through the middle of the sheet, to its place in the model.
fn places(product: &Product) -> String {
    let place = |Laid { plate, sheet, on_sheet }: &Laid| {
        let inside = on_sheet.transform_point(plate.shape.well_inside().extend(0.0));
        let pose = plate.pose * on_sheet.inverse();
        let [x, y, z] = Vec3::AXES.map(|axis| pose.rotation * axis);
        let row = |row: usize| [x, y, z, pose.translation].map(|column| rounded(column[row], 9));
        json!({
            "label": plate.label, "sheet": sheet + 1, "thickness_mm": plate.thickness,
            "at": ([inside.x, inside.y].map(|mm| rounded(mm, 3))), "to_model": ([0, 1, 2].map(row)),
        })
    };
    let parts: Vec<_> = product.parts[..product.assembly.plates.len()].iter().map(place).collect();
    format!("{}\n", json!({"format": 1, "kerf_mm": product.kerf, "parts": parts}))
}

fn method(assembly: &Assembly) -> &'static str {
    match assembly.joining {
        Joining::Glue => {
            "Glue the layers with their engraved sides up. The line scored on a layer shows where the next one goes."
        }
        Joining::Jig => {
            "Leave each layer in its frame, with its label up and to the front. Glue the layers, but not the frames."
        }
        Joining::Friction if assembly.plates.iter().any(|plate| plate.is_laminated) => {
            "Glue the layers of each thick wall to each other; the joints hold without glue. Turn each part as its picture shows, and slide it along the arrow."
        }
        Joining::Friction => {
            "The parts hold without glue. Turn each as its picture shows, and slide it along the arrow."
        }
    }
}

fn figures(product: &Product, steps: &[Step]) -> String {
    let assembly = &product.assembly;
    let together = steps.len().div_ceil(MAX_PICTURES).max(1);
    let mut easel = Easel::around(assembly);
    let pictures: Vec<_> = steps.chunks(together).map(|steps| easel.add(assembly, steps)).collect();
    let figure = |(index, (steps, picture)): (usize, (&[Step], &picture::Picture))| {
        let items: String =
            steps.iter().map(|step| format!("<li>{}</li>", instruction(product, step))).collect();
        let first = index * together + 1;
        format!(
            "<figure>{}<figcaption><ol start=\"{first}\">{items}</ol></figcaption></figure>\n",
            picture.svg()
        )
    };
    let mut page: String =
        steps.par_chunks(together).zip(&pictures).enumerate().map(figure).collect();
    if assembly.joining == Joining::Jig {
        let finished = assembly.without_jig();
        let picture = Easel::around(assembly).finished(&finished);
        page += &format!(
            "<figure>{}<figcaption><ol start=\"{}\"><li>When the glue has set, cut the tabs, and take the \
             frames and pillars away.</li></ol></figcaption></figure>\n",
            picture.svg(),
            steps.len() + 1
        );
    }
    page
}

fn instruction(product: &Product, step: &Step) -> String {
    let (assembly, part) = (&product.assembly, &product.parts[step.part]);
    let name = format!("<b>{}</b> (sheet {})", part.plate.label, part.sheet + 1);
    let engraved = format!("Its engraved side faces {}.", side(assembly, part.plate.normal()));
    let from = side(assembly, step.from);
    let onto = named(step.onto.iter().map(|&other| assembly.plates[other].label.as_str()));
    match (step.onto.is_empty(), assembly.joining) {
        (true, _) => format!("Put {name} where the picture shows it. {engraved}"),
        (false, Joining::Glue) => format!("Glue {name} to {onto}, coming from {from}."),
        (false, Joining::Jig) => format!("Slide {name} in from {from}, to join {onto}."),
        (false, _) if part.plate.is_laminated => {
            format!(
                "Slide {name} in from {from}, to join {onto}, with glue where it lies on another layer. {engraved}"
            )
        }
        (false, _) => format!("Slide {name} in from {from}, to join {onto}. {engraved}"),
    }
}

/// A direction in words, as one who looks at the pictures would say it.
fn side(assembly: &Assembly, direction: Vec3) -> String {
    let Vec3 { x, y, z } = frame_along(assembly.up).inverse_transform_vector(direction);
    let sides = [(z, "top", "bottom"), (y, "back", "front"), (x, "right", "left")];
    let words = sides
        .iter()
        .filter(|side| side.0.abs() > 0.3)
        .map(|&(along, ahead, behind)| if along > 0.0 { ahead } else { behind });
    format!("the {}", words.collect::<Vec<_>>().join(" "))
}
