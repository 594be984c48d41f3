//! COLLADA files, as a URDF names them.

use proveout_core::formats::model::collada::read;
use proveout_core::geometry::{Mesh, Vec3};

const PLATES: &str = include_str!("../../fuzz/regressions/collada/plates.dae");

/// In mm², and positive where the faces look up.
fn upward_area(mesh: &Mesh) -> f64 {
    mesh.all_corners().map(|[a, b, c]| (b - a).cross(c - a).z).sum::<f64>() * 0.5e6
}

#[test]
fn nodes_place_scale_and_colour_their_shapes() {
    let shapes = read(PLATES.as_bytes()).unwrap();
    let [turned, mirrored] = &shapes[..] else { panic!("{shapes:?}") };
    assert_eq!([turned.colour, mirrored.colour], [Some([255, 0, 51]), None]);
    let corners = [[90.0, 0.0, 0.0], [100.0, 20.0, 0.0], [-20.0, 0.0, 50.0], [0.0, 10.0, 50.0]];
    let found = [turned, mirrored].map(|shape| shape.mesh.bounds()).map(|it| [it.mins, it.maxs]);
    for (found, wanted) in found.as_flattened().iter().zip(corners) {
        assert!((found * 1000.0).distance(Vec3::from(wanted)) < 1e-9, "{found}");
    }
    assert!(shapes.iter().all(|shape| (upward_area(&shape.mesh) - 200.0).abs() < 1e-6));
}

#[test]
fn every_kind_of_faces_gives_the_same_plate() {
    for (kind, indices) in [
        ("triangles", "0 0 0 1 0 2 0 0 0 2 0 3"),
        ("polygons", "0 0 0 1 0 2 0 3"),
        ("trifans", "0 0 0 1 0 2 0 3"),
        ("tristrips", "0 0 0 1 0 3 0 2"),
    ] {
        let file =
            PLATES.replace("polylist", kind).replace("0 0 0 1 0 2 0 3<", &format!("{indices}<"));
        let area = upward_area(&read(file.as_bytes()).unwrap()[0].mesh);
        assert!((area - 200.0).abs() < 1e-6, "{kind}: {area}");
    }
}

#[test]
fn a_file_is_read_as_people_save_it() {
    let windows = format!("\u{feff}{}", PLATES.replace('\n', "\r\n").replace("0.001", "0,001"));
    let wide: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [windows.as_bytes(), &wide] {
        assert_eq!(read(bytes).unwrap(), read(PLATES.as_bytes()).unwrap());
    }
}

#[test]
fn a_damaged_file_is_refused_with_its_cause() {
    let looped = r##"<instance_node url="#bare"/></node></library_nodes>"##;
    for (file, cause) in [
        (PLATES.replace("0 2 0 3<", "0 2 0 4<"), "vertex"),
        (PLATES.replace(">4<", ">5<"), "lacks corners"),
        (PLATES.replace("20 10 0 0", "20 ten 0 0"), "no number"),
        (PLATES.replace("</node></library_nodes>", looped), "limit"),
        (PLATES[..PLATES.len() / 2].to_owned(), "cut short"),
        ("solid cube".to_owned(), "not a COLLADA"),
    ] {
        let error = read(file.as_bytes()).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
