use std::io::{Cursor, Write};

use super::*;
use crate::geometry::Vec3;

const TETRAHEDRON: &str = r#"<object id="1"><mesh><vertices>
    <vertex x="0" y="0" z="0"/><vertex x="1" y="0" z="0"/><vertex x="0" y="1" z="0"/>
    <vertex x="0" y="0" z="6"/></vertices><triangles>
    <triangle v1="0" v2="2" v3="1"/><triangle v1="0" v2="1" v3="3"/>
    <triangle v1="1" v2="2" v3="3"/><triangle v1="0" v2="3" v3="2"/></triangles></mesh></object>"#;

fn archive(root_objects: &str) -> Vec<u8> {
    project(root_objects, ("Metadata/other.config", ""))
}

fn project(root_objects: &str, (settings, xml): (&str, &str)) -> Vec<u8> {
    let root = format!(
        r#"<model unit="inch"><resources>{root_objects}</resources>
        <build><item objectid="2" transform="0 1 0 -1 0 0 0 0 1 10 0 0"/></build></model>"#
    );
    let part = format!("<model><resources>{TETRAHEDRON}</resources><build/></model>");
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in
        [("3D/3dmodel.model", root), ("3D/Objects/part.model", part), (settings, xml.into())]
    {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(content.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

#[test]
fn three_mf_applies_its_unit_and_nested_transforms() {
    let file = archive(
        r#"<object id="2"><components><component p:path="/3D/Objects/part.model" objectid="1"
        transform="-2 0 0 0 1 0 0 0 1 5 0 0"/></components></object>"#,
    );
    let Model { mesh, unit, .. } = read(&file).unwrap();
    assert_eq!(unit, Some(25.4));
    assert_eq!(mesh.bounds().mins, Vec3::new(9.0, 3.0, 0.0));
    assert_eq!(mesh.volume(), 2.0);
    assert!(read(&file[..file.len() - 30]).unwrap_err().message().contains("damaged"));
}

#[test]
fn only_a_project_s_real_parts_are_solid() {
    let second = TETRAHEDRON.replace(r#"id="1""#, r#"id="3""#);
    let parts = format!(
        r#"{second}<object id="2"><components><component p:path="/3D/Objects/part.model" objectid="1"/>
        <component objectid="3" transform="2 0 0 0 1 0 0 0 1 0 0 0"/></components></object>"#
    );
    let volumes = |name: &str, xml: &str| {
        read(&project(&parts, (name, xml)))
            .map(|model| [model.mesh.volume(), model.hollow.volume()])
    };
    for (prusa, bambu, expected) in [
        ("ModelPart", "normal_part", [3.0, 0.0]),
        ("NegativeVolume", "negative_part", [1.0, 2.0]),
        ("SupportBlocker", "modifier_part", [1.0, 0.0]),
    ] {
        let runs = format!(
            r#"<object id="3"><volume firstid="0" lastid="3"><metadata type="volume" key="volume_type" value="{prusa}"/></volume></object>"#
        );
        assert_eq!(volumes("Metadata/Slic3r_PE_model.config", &runs), Ok(expected));
        let part = format!(r#"<object id="2"><part id="3" subtype="{bambu}"/></object>"#);
        assert_eq!(volumes("Metadata/model_settings.config", &part), Ok(expected));
    }
}

#[test]
fn a_component_that_holds_itself_is_refused() {
    let file =
        archive(r#"<object id="2"><components><component objectid="2"/></components></object>"#);
    assert!(read(&file).unwrap_err().message().contains("nest"));
}

#[test]
fn a_concave_obj_face_keeps_its_notch() {
    let file = "# an L\r\nv 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nv 2 0 0 1\n\
                f 1/1/1 2//1 3 \\\n -3 -2 -1";
    let mesh = read(file.as_bytes()).unwrap().mesh;
    let area: f64 = mesh.all_corners().map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum();
    assert_eq!(area, 3.0);
}

#[test]
fn obj_errors_name_their_line() {
    for bad in ["f 1 1 2", "f 0 1 1", "f 1 1", "v 1 2", "v 1,5 0 0", "v nan 0 0"] {
        assert_eq!(
            read(format!("v 0 0 0\n{bad}").as_bytes()).unwrap_err().line(),
            Some(2),
            "{bad}"
        );
    }
}
