//! The readers against real files, whose figures were measured with other tools.
#![cfg(test)]

use std::io::Write;
use std::path::Path;

use flate2::{Compression, write::GzEncoder};
use proveout_core::formats::{maps, stl};
use proveout_core::geometry::{Vec2, Vec3};
use proveout_core::jobs::roads::network::{self, Rectangle};

const ANDORRA: Rectangle = Rectangle { south: 42.515, west: 1.515, north: 42.585, east: 1.61 };

fn data(name: &str) -> Vec<u8> {
    let folder = std::env::var_os("PROVEOUT_DATA").expect("PROVEOUT_DATA names the data folder");
    std::fs::read(Path::new(&folder).join(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
}

fn andorra() -> maps::RoadMap {
    maps::read(&data("maps/andorra_roads.osm")).unwrap()
}

#[test]
#[ignore = "needs PROVEOUT_DATA"]
fn meshes_have_their_known_counts_extents_and_volumes() {
    for (name, triangles, extents, volume) in [
        ("meshes/bunny.stl", 2780, [0.17282, 0.13362, 0.17042], Some(0.00102615)),
        ("meshes/teapot_open.stl", 894, [63.17, 39.308, 29.481], None),
        ("meshes/spider_nonmanifold_ascii.stl", 1368, [6.2298, 8.0, 3.2987], None),
        ("meshes/sphere_with_hole_ascii.stl", 285, [3.0, 3.0, 3.0], None),
        ("meshes/multi_solid_ascii.stl", 32, [0.63603, 1.0884, 0.33993], None),
        ("meshes/moon_utf8_name_ascii.stl", 116, [1.6284, 0.35, 3.0], Some(0.888723)),
        ("meshes/plate_solid_header.STL", 1252, [203.2, 304.8, 12.7], Some(767362.0)),
        ("meshes/tray_plate_ascii.STL", 4520, [355.6, 3.175, 355.6], Some(347866.0)),
        ("meshes/box_assembly_inch.STL", 8954, [7.25, 4.5, 3.75], Some(16.0845)),
        ("meshes/counter_large.STL", 83750, [304.8, 304.41, 25.838], Some(888809.0)),
        ("meshes/drawer_case.stl", 108, [0.236, 0.2, 0.168], Some(0.0032724)),
        ("meshes/shelf_open.stl", 228, [0.24, 0.21, 0.66], None),
        ("meshes/two_plate_corner.stl", 20, [63.844, 80.0, 68.176], Some(46272.2)),
        ("meshes/openscad_bracket_ascii.stl", 4804, [78.0, 78.0, 39.0], Some(113800.0)),
        ("maps/andorra_terrain.stl", 175932, [150.0, 149.485, 34.143], Some(338436.0)),
        ("maps/generators/andorra_touchterrain.stl", 81602, [120.0, 120.0, 38.89], None),
        ("maps/generators/andorra_terrain2stl.stl", 20298, [83.94, 84.0, 46.8], None),
        ("maps/generators/andorra_gsi_ascii_yup.stl", 19190, [148.44, 56.99, 148.44], None),
    ] {
        let bytes = data(name);
        let mesh = stl::read(&bytes).unwrap();
        assert_eq!(mesh.triangles.len(), triangles, "{name}");
        let ratio = mesh.bounds().extents() / Vec3::from_array(extents);
        assert!(ratio.distance(Vec3::ONE) < 1e-3, "{name}: {ratio}");
        assert!(volume.is_none_or(|known| (mesh.volume() / known - 1.0).abs() < 1e-4), "{name}");
        assert!(!maps::recognises(&bytes), "{name}");
        assert!(stl::read(&bytes[..bytes.len() * 2 / 3]).is_err(), "{name}");
    }
}

#[test]
#[ignore = "needs PROVEOUT_DATA"]
fn every_road_file_gives_the_same_lines() {
    let outcome = |map: &maps::RoadMap| {
        let roads = network::list(map, Some(&ANDORRA));
        let on_surface = roads.iter().filter(|road| road.tunnel_m < road.length_m);
        let names: Vec<String> = on_surface.map(|road| road.name.clone()).collect();
        (network::select(map, &ANDORRA, &names).unwrap(), roads, map.notes.clone())
    };
    let expected = outcome(&andorra());
    for ending in ["osm", "osm.pbf", "overpass.json", "overpass_nodes.json", "geojson"] {
        let plain = data(&format!("maps/andorra_roads.{ending}"));
        let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
        packer.write_all(&plain).unwrap();
        for bytes in [packer.finish().unwrap(), plain] {
            assert!(maps::recognises(&bytes), "{ending}");
            assert!(outcome(&maps::read(&bytes).unwrap()) == expected, "{ending}");
            for tenths in 1..10 {
                assert!(maps::read(&bytes[..bytes.len() * tenths / 10]).is_err(), "{ending}");
            }
        }
    }
}

#[test]
#[ignore = "needs PROVEOUT_DATA"]
fn roads_have_their_known_lengths_and_pieces() {
    let roads = network::list(&andorra(), None);
    let road = |name: &str| roads.iter().find(|road| road.name == name).unwrap();
    assert_eq!(roads.iter().filter(|road| !road.refs.contains(&road.name)).count(), 86);
    for (name, reference, pieces, metres) in [
        ("Carretera de Montaup", "CS-240", 1, 8746.0),
        ("Carretera de Beixalis", "CS-310", 2, 6794.0),
        ("Carretera de Vila-Beixalis", "CS-210", 1, 6472.0),
        ("Carretera Coll d'Ordino", "CS-340", 1, 5544.0),
    ] {
        let road = road(name);
        assert_eq!((road.refs.concat().as_str(), road.pieces), (reference, pieces), "{name}");
        assert!((road.length_m / metres - 1.0).abs() < 5e-4, "{road:?}");
    }
    assert_eq!((road("CG-2").pieces, road("Cami Ral").pieces), (3, 6));
    assert!(ANDORRA.size_m().distance(Vec2::new(7803.0, 7776.0)) < 1.0);
}

#[test]
#[ignore = "needs PROVEOUT_DATA"]
fn roads_lie_where_they_are_known_to() {
    let map = andorra();
    let choose = |name: &str| network::select(&map, &ANDORRA, &[name.to_owned()]);
    let pass = &choose("carretera coll d'ordino").unwrap().lines[0].points;
    let ends = [pass[0], pass[pass.len() - 1]].map(|end| end * Vec2::new(150.0, 149.485));
    for known in [Vec2::new(28.62, 86.23), Vec2::new(51.29, 80.54)] {
        assert!(ends.iter().any(|end| end.distance(known) < 0.01), "{ends:?}");
    }
    assert!(choose("Carrer del Cortals").unwrap().notes[0].contains("leaves the rectangle"));
    assert!(choose("tunel de les dos valires").unwrap_err().message().contains("all tunnel"));
}
