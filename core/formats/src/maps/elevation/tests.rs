use std::io::Write;

use proptest::prelude::*;
use tiff::encoder::{TiffEncoder, colortype};
use tiff::tags::Tag;

use super::*;

/// Three by three samples on the corners, edges and middle of one degree, with a void in the middle.
const HEIGHTS: [i16; 9] = [10, 20, 30, 40, -32768, 60, -7, 80, 2900];
const ASC: &str = "ncols 3\nnrows 3\nxllcorner -71.25\nyllcorner -34.25\ncellsize 0.5\n\
                   NODATA_value -1\n10 20 30\n40 -1 60\n-7 80 2900\n";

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
fn what_cannot_be_read_is_named() {
    for (name, bytes, words) in [
        ("tile.hgt", hgt(), "its name"),
        ("N42E001.hgt", hgt()[..16].to_vec(), "not a square"),
        ("a.asc", ASC.replace("2900", "").into(), "only 8"),
        ("a.asc", ASC.replace("2900", "2,900").into(), "line 9"),
        ("a.asc", ASC.replace("ncols 3", "ncols 1e12").into(), "over the limit"),
        ("a.asc", ASC.replace("0.5", "nan").into(), "cell size"),
        ("a.tif", geotiff([0.0; 2], &[[1024, 1], [3072, 2056]]), "EPSG:2056"),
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
    fn a_damaged_file_gives_an_error_or_a_usable_grid(which in 0..7_usize, at: usize, byte: u8) {
        let (name, mut bytes) = samples().swap_remove(which);
        let at = at % bytes.len();
        bytes[at] = byte;
        for grid in [read(name, &bytes), read(name, &bytes[..at])].into_iter().flatten().flatten() {
            prop_assert!(grid.corners().iter().all(|corner| corner.is_finite()));
            prop_assert_eq!(grid.heights.len(), grid.columns * grid.rows);
        }
    }
}
