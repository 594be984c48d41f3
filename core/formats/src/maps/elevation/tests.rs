use std::io::Write;

use proptest::prelude::*;
use tiff::encoder::{TiffEncoder, colortype};
use tiff::tags::Tag;

use super::*;

/// Three by three samples on the corners, edges and middle of one degree, with a void in the middle.
const HEIGHTS: [i16; 9] = [10, 20, 30, 40, -32768, 60, -7, 80, 2900];
const ASC: &str = "ncols 3\nnrows 3\nxllcorner -71.25\nyllcorner -34.25\ncellsize 0.5\n\
                   NODATA_value -1\n10 20 30\n40 -1 60\n-7 80 2900\n";

const GSI: &str = r#"<Dataset xmlns:gml="g"><DEM><coverage><gml:lowerCorner>-34.25 -71.25</gml:lowerCorner>
<gml:upperCorner>-32.75 -69.75</gml:upperCorner><gml:high>2 2</gml:high><gml:tupleList>
地表面,10 地表面,20
地表面,30
地表面,40
内水面,-9999.
地表面,60
地表面,-7 地表面,80
地表面,2900
</gml:tupleList><gml:sequenceRule order="+x-y"/><gml:startPoint>0 0</gml:startPoint></coverage></DEM></Dataset>"#;

fn hgt() -> Vec<u8> {
    HEIGHTS.iter().flat_map(|height| height.to_be_bytes()).collect()
}

fn geotiff(corner: [f64; 2], keys: &[[u16; 2]]) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes).unwrap();
    let mut image = encoder.new_image::<colortype::GrayI16>(3, 3).unwrap();
    let entries = keys.iter().flat_map(|&[key, value]| [key, 0, 1, value]);
    let directory: Vec<u16> = [1, 1, 0, keys.len() as u16].into_iter().chain(entries).collect();
    let tags = image.encoder();
    tags.write_tag(Tag::GeoKeyDirectoryTag, &directory[..]).unwrap();
    tags.write_tag(Tag::ModelPixelScaleTag, &[0.5, 0.5, 0.0][..]).unwrap();
    tags.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, corner[0], corner[1], 0.0][..]).unwrap();
    image.write_data(&HEIGHTS).unwrap();
    bytes.into_inner()
}

fn zipped(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn samples() -> Vec<(&'static str, Vec<u8>)> {
    vec![
        ("tiles/s34w071.SRTMGL3.hgt", hgt()),
        ("S34W071.hgt.gz", gzipped(&hgt())),
        ("tile.zip", zipped(&[("__MACOSX/._S34W071.hgt", b"x"), ("S34W071.hgt", &hgt())])),
        ("FG-GML-DEM5A.xml", GSI.into()),
        (
            "pack.zip",
            zipped(&[(
                "inner.zip",
                &zipped(&[("meta.xml", b"<MD/>"), ("tile.xml", GSI.as_bytes())]),
            )]),
        ),
        ("grid.txt", ASC.into()),
        ("commas.asc", ASC.replace('.', ",").replace("40 -1", "40 nan").to_uppercase().into()),
        ("area.tif", geotiff([-71.25, -32.75], &[[1024, 2]])),
        ("point.tif", geotiff([-71.0, -33.0], &[[1024, 2], [1025, 2]])),
    ]
}

#[test]
fn every_format_gives_the_same_grid() {
    let expected = HEIGHTS.map(|height| (height > -100).then_some(f64::from(height)));
    for (name, bytes) in samples() {
        assert!(recognises(name, &bytes), "{name}");
        let grid = read(name, &bytes).unwrap().remove(0);
        assert_eq!((grid.first, grid.step), (Vec2::new(-71.0, -33.0), Vec2::splat(0.5)), "{name}");
        assert_eq!(std::array::from_fn(|at| grid.height(at % 3, at / 3)), expected, "{name}");
    }
}

#[test]
fn a_geotiff_names_its_zone_and_its_unit_of_height() {
    let bytes = geotiff([0.0; 2], &[[1024, 1], [3072, 26_910], [4099, 9002]]);
    let grid = read("a.tif", &bytes).unwrap().remove(0);
    assert_eq!(grid.projection, Some(Projection::UtmZone { zone: 10, south: false }));
    assert!((grid.height(0, 0).unwrap() - 3.048).abs() < 1e-6);
}

#[test]
fn heights_are_in_feet_by_their_vertical_system_or_the_users_word() {
    let first = |grids: Result<Vec<Grid>>| grids.unwrap()[0].height(0, 0).unwrap();
    let of_system = |system| first(read("a.tif", &geotiff([0.0; 2], &[[1024, 2], [4096, system]])));
    assert!((of_system(6360) - 3.048).abs() < 1e-6 && of_system(5703) == 10.0);
    let feet = Stated { height_unit: Some(FOOT), projection: None };
    assert!((first(read_as("a.asc", ASC.as_bytes(), &feet)) - 3.048).abs() < 1e-6);
    let state_plane = read("a.tif", &geotiff([0.0; 2], &[[1024, 1], [3072, 2227]])).unwrap();
    assert!(state_plane[0].may_be_in_feet());
}

#[test]
fn a_gsi_list_may_start_late_and_end_early() {
    let late =
        GSI.replace("0 0<", "1 1<").replace("地表面,60\n地表面,-7 地表面,80\n地表面,2900", "");
    let late = late
        .replace("内水面,-9999.", "")
        .replace("<Dataset", "<?xml version='1.0' encoding='Shift_JIS'?><Dataset");
    let grid = read("a.xml", &encoding_rs::SHIFT_JIS.encode(&late).0).unwrap().remove(0);
    let heights: Vec<f64> = (0..9).map(|at| grid.height(at % 3, at / 3).unwrap_or(0.0)).collect();
    assert_eq!(heights, [0.0, 0.0, 0.0, 0.0, 10.0, 20.0, 30.0, 40.0, 0.0]);
}

#[test]
fn a_projection_that_is_spelled_out_is_the_one_of_its_code() {
    let codes = [[1024, 0, 1, 1], [2048, 0, 1, 6668], [3072, 0, 1, 32_767], [3075, 0, 1, 1]];
    let numbers = [[3080, 34_736, 1, 0], [3081, 34_736, 1, 1], [3092, 34_736, 1, 2]];
    let directory = [&[[1, 1, 0, 7]][..], &codes, &numbers].concat().concat();
    let keys = geokeys::GeoKeys { directory, doubles: vec![138.5, 36.0, 0.9999] };
    let found = keys.projection().unwrap().unwrap().project(Vec2::new(138.5125, 35.25));
    assert!(found.distance(Vec2::new(1137.507, -83_205.659)) < 0.01, "{found}");
}

#[test]
fn a_strip_that_is_not_in_the_file_is_void() {
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes).unwrap();
    let mut image = encoder.new_image::<colortype::GrayI16>(3, 3).unwrap();
    image.rows_per_strip(1).unwrap();
    image.encoder().write_tag(Tag::ModelPixelScaleTag, &[1.0, 1.0, 0.0][..]).unwrap();
    image.encoder().write_tag(Tag::ModelTiepointTag, &[0.0; 6][..]).unwrap();
    image.write_data(&HEIGHTS).unwrap();
    let mut bytes = bytes.into_inner();
    let sizes = [6_u32; 3].map(u32::to_ne_bytes).concat();
    let at = bytes.windows(12).position(|window| window == sizes).unwrap();
    bytes[at..at + 4].fill(0);
    let grid = read("a.tif", &bytes).unwrap().remove(0);
    assert_eq!([grid.height(1, 0), grid.height(1, 2)], [None, Some(80.0)]);
}

#[test]
fn what_cannot_be_read_is_named() {
    for (name, bytes, words) in [
        ("tile.hgt", hgt(), "its name"),
        ("N42E001.hgt", hgt()[..16].to_vec(), "not a square"),
        ("a.asc", ASC.replace("2900", "").into(), "only 8"),
        ("a.asc", ASC.replace("2900", "2,900").into(), "line 9"),
        ("a.asc", ASC.replace("ncols 3", "ncols 1e12").into(), "over the limit"),
        ("a.asc", ASC.replace("0.5", "nan").into(), "cell size"),
        ("a.tif", geotiff([0.0; 2], &[[1024, 1], [3072, 1999]]), "EPSG:1999"),
        ("a.xml", GSI.replace("2900", "2900 x,1").into(), "line 9: the list has more"),
        ("a.xml", GSI.replace("+x-y", "+y+x").into(), "+x-y"),
        ("a.zip", zipped(&[("a.asc", ASC.as_bytes()), ("tile_1_1.STL", b"")]), "holds the model"),
    ] {
        let error = read(name, &bytes).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_file_gives_an_error_or_a_usable_grid(which in 0..9_usize, at: usize, byte: u8) {
        let (name, mut bytes) = samples().swap_remove(which);
        let at = at % bytes.len();
        bytes[at] = byte;
        for grid in [read(name, &bytes), read(name, &bytes[..at])].into_iter().flatten().flatten() {
            prop_assert!(grid.corners().iter().all(|corner| corner.is_finite()));
            prop_assert_eq!(grid.heights.len(), grid.columns * grid.rows);
        }
    }
}
