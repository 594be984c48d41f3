use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const OSM: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<osm version="0.6">
 <way id="-9"><nd ref="-1"/><nd ref="9000000000"/><nd ref="3"/>
  <tag k="highway" v="residential"/><tag k="name" v="Cam&#237; &amp; Pont"/><tag k="ref" v="A1; 7"/></way>
 <node id="-1" lat="42.5" lon="-1.5"/>
 <node id="9000000000" lat="42.6" lon="-1.25"><tag k="name" v="Summit"/></node>
 <node id="3" lat="42.7" lon="-1"/>
</osm>"#;

const OVERPASS: &str = r#"{"elements": [
 {"type": "way", "id": 9, "nodes": [1, 2, 3],
  "geometry": [{"lat": 42.5, "lon": -1.5}, {"lat": 42.6, "lon": -1.25}, {"lat": 42.7, "lon": -1}],
  "tags": {"highway": "residential", "name": "Camí & Pont", "ref": "A1;7"}}]}"#;

const GEOJSON: &str = r#"{"type": "Feature", "properties": {"name": "Camí & Pont", "ref": ["A1", 7]},
 "geometry": {"coordinates": [[-1.5, 42.5, 900], [-1.25, 42.6, null], [-1, 42.7]],
  "type": "LineString"}}"#;

const GPX: &str = r#"<gpx xmlns="http://www.topografix.com/GPX/1/1">
 <metadata><name>Holiday</name></metadata><wpt lat="1" lon="1"/>
 <trk><name>Up &amp; <![CDATA[down]]></name>
  <trkseg><trkpt lat="5" lon="1"><name>Start</name></trkpt><trkpt lat="5" lon="2"/></trkseg>
  <trkseg><trkpt lat="5" lon="3"/><trkpt lat="5" lon="4"/><trkpt lat="0" lon="0"/></trkseg></trk>
 <rte><rtept lat="6" lon="1"/><rtept lat="6" lon="2"/><rtept lat="6" lon="3"/></rte>
</gpx>"#;

fn the_way() -> Way {
    let points = [(42.5, -1.5), (42.6, -1.25), (42.7, -1.0)];
    Way {
        name: Some("Camí & Pont".into()),
        refs: vec!["A1".into(), "7".into()],
        points: points.map(|(lat, lon)| Position::from_degrees(lat, lon).unwrap()).to_vec(),
        ..Way::default()
    }
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::default());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn varint(mut value: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value > 127 {
        bytes.push(value as u8 | 128);
        value >>= 7;
    }
    [bytes, vec![value as u8]].concat()
}

fn field(number: u8, content: &[u8]) -> Vec<u8> {
    [&[number << 3 | 2], &varint(content.len() as u64)[..], content].concat()
}

fn deltas(number: u8, values: [i64; 3]) -> Vec<u8> {
    let steps = [values[0], values[1] - values[0], values[2] - values[1]];
    field(number, &steps.map(|step| varint((step << 1 ^ step >> 63) as u64)).concat())
}

/// The blocks of a PBF file of [`the_way`], with the way before its nodes.
fn pbf(feature: &str) -> [Vec<u8>; 3] {
    let block = |kind: &str, content: Vec<u8>| {
        let blob = field(1, &content);
        let header = [field(1, kind.as_bytes()), vec![3 << 3], varint(blob.len() as u64)].concat();
        [(header.len() as u32).to_be_bytes().to_vec(), header, blob].concat()
    };
    let words = ["", "highway", "residential", "name", "Camí & Pont", "ref", "A1;7"];
    let strings = field(1, &words.map(|word| field(1, word.as_bytes())).concat());
    let data = |group: Vec<u8>| block("OSMData", [strings.clone(), field(2, &group)].concat());
    let way = [vec![1 << 3, 9], field(2, &[1, 3, 5]), field(3, &[2, 4, 6]), deltas(8, [5, 8, 2])];
    let lats = deltas(8, [425_000_000, 426_000_000, 427_000_000]);
    let nodes = [deltas(1, [5, 8, 2]), lats, deltas(9, [-15_000_000, -12_500_000, -10_000_000])];
    let header = block("OSMHeader", field(4, feature.as_bytes()));
    [header, data(field(3, &way.concat())), data(field(2, &nodes.concat()))]
}

fn samples() -> [Vec<u8>; 6] {
    let whole_pbf = pbf("DenseNodes").concat();
    [OSM.into(), OVERPASS.into(), GEOJSON.into(), whole_pbf, gzip(OSM.as_bytes()), GPX.into()]
}

/// Each way's name and number of points.
fn outline(text: &str) -> Vec<String> {
    let ways = read(text.as_bytes()).unwrap().ways;
    ways.into_iter().map(|way| format!("{}: {}", way.name.unwrap(), way.points.len())).collect()
}

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    let error = read(bytes.as_ref()).unwrap_err();
    format!("{error} ({})", error.hint().unwrap_or_default())
}

#[test]
fn every_format_gives_the_same_way() {
    let wide = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let geometry = r#"<nd lat="42.6" lon="-1.25"/><nd lat="42.7" lon="-1"/>"#;
    let inline = OSM
        .replace(r#"<nd ref="-1"/>"#, r#"<nd lat="42.5" lon="-1.5"/>"#)
        .replace(r#"<nd ref="9000000000"/><nd ref="3"/>"#, geometry);
    let separate = OVERPASS.replace("geometry", "unread").replace(
        "}}]}",
        r#"}}, {"type": "node", "id": 3, "lat": 42.7, "lon": -1}, {"type": "relation", "id": 1},
        {"type": "node", "id": 1, "lat": 42.5, "lon": -1.5},
        {"type": "node", "id": 2, "lat": 42.6, "lon": -1.25}]}"#,
    );
    let nested = GEOJSON.replace(r#"{"name""#, r#"{"tags": {"NAME""#).replace("7]}", "7]}}");
    let packed = GEOJSON.replace(r#""ref": ["A1", 7]"#, r#""other_tags": "\"ref\"=>\"A1;7\"""#);
    let collection = format!(r#"{{"features": [{GEOJSON}], "type": "FeatureCollection"}}"#);
    let wrapped = [format!("[{GEOJSON}]"), format!("\u{1e}{GEOJSON}\n"), collection];
    let texts = [inline, separate, nested, packed].into_iter().chain(wrapped).map(Vec::from);
    for bytes in samples().into_iter().take(5).chain(texts).chain([wide(OSM), wide(GEOJSON)]) {
        assert!(recognises(&bytes));
        assert_eq!(read(&bytes).unwrap().ways, [the_way()], "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn names_are_composed_and_a_guessed_code_page_is_noted() {
    let decomposed = read(GEOJSON.replace('í', "i\u{301}").as_bytes()).unwrap();
    assert_eq!((decomposed.ways, decomposed.notes), (vec![the_way()], vec![]));
    let latin = read(&encoding_rs::WINDOWS_1252.encode(GEOJSON).0).unwrap();
    assert_eq!(latin.ways, [the_way()]);
    assert!(latin.notes[0].contains("windows-1252"));
}

#[test]
fn a_missing_or_deleted_node_breaks_its_way() {
    let longer = OSM.replace(r#"<nd ref="3"/>"#, r#"<nd ref="4"/><nd ref="3"/><nd ref="-1"/>"#);
    assert_eq!(outline(&longer), ["Camí & Pont: 2"; 2]);
    assert!(read(longer.as_bytes()).unwrap().notes[0].contains("1 of 1 ways lack"));
    assert_eq!(outline(&OSM.replace("id=\"3\"", "id='3' action='delete'")), ["Camí & Pont: 2"]);
    let clipped = OVERPASS.replace(r#"{"lat": 42.6, "lon": -1.25}"#, "null");
    assert!(refusal(clipped).contains("out geom"));
}

#[test]
fn only_roads_are_read() {
    for (from, to) in [
        ("highway", "waterway"),
        ("residential", "proposed"),
        ("id=\"-9\"", "action='delete'"),
        ("</way>", "<tag k='area' v='yes'/></way>"),
    ] {
        assert!(refusal(OSM.replace(from, to)).contains("holds no roads"), "{to}");
    }
    assert!(refusal(GEOJSON.replace("\"ref\"", "\"waterway\"")).contains("holds no roads"));
}

#[test]
fn unnamed_roads_and_other_lines_are_kept_apart_from_named_roads() {
    for (tags, grade) in [
        (r#""highway": "footway""#, Grade::Path),
        (r#""highway": "footway", "footway": "sidewalk""#, Grade::Pavement),
        (r#""highway": "Trunk""#, Grade::Primary),
        (r#""waterway": "river", "name": "Mill River""#, Grade::River),
        (r#""railway": "rail""#, Grade::Railway),
        (r#""natural": "coastline""#, Grade::Coast),
    ] {
        let text = OVERPASS
            .replace(r#""highway": "residential", "name": "Camí & Pont", "ref": "A1;7""#, tags);
        let map = read(text.as_bytes()).unwrap();
        assert_eq!((map.ways.len(), map.others[0].grade), (0, grade), "{tags}");
    }
}

#[test]
fn named_points_and_areas_are_landmarks() {
    let school = r#"<way id="2"><nd ref="-1"/><nd ref="3"/><tag k="amenity" v="school"/><tag k="name" v="School"/></way></osm>"#;
    let point = r#"{"type": "Feature", "properties": {"name": "Well"}, "geometry": {"type": "Point", "coordinates": [2, 1]}}"#;
    let texts = [
        OSM.replace("</osm>", school),
        format!("{point}{GEOJSON}"),
        GPX.replace(
            r#"lon="1"/>
 <trk>"#,
            r#"lon="2"><name>Hut</name></wpt><trk>"#,
        ),
    ];
    let landmarks = texts.iter().flat_map(|text| read(text.as_bytes()).unwrap().landmarks);
    let found: Vec<_> = landmarks
        .map(|found| format!("{} {:?}", found.names[0], found.position.degrees()))
        .collect();
    assert_eq!(
        found,
        ["Summit [42.6, -1.25]", "School [42.6, -1.25]", "Well [1.0, 2.0]", "Hut [1.0, 2.0]"]
    );
}

#[test]
fn tunnels_and_other_names_are_read() {
    let with = |tag: &str| {
        let text = GEOJSON.replace("\"ref\"", &format!("{tag}, \"ref\""));
        read(text.as_bytes()).unwrap().ways.remove(0)
    };
    for (value, is_tunnel) in [("\"yes\"", true), ("true", true), ("\"F\"", false), ("null", false)]
    {
        assert_eq!(with(&format!("\"tunnel\": {value}")).tunnel, is_tunnel, "{value}");
    }
    assert_eq!(with(r#""name:en": "Way\u001b", "name:etymology": "x""#).other_names, ["Way"]);
}

#[test]
fn plain_lines_get_names_and_their_parts_stay_apart() {
    assert_eq!(outline(GPX), ["Up & down: 2", "Up & down: 2", "route 1: 3"]);
    let parts = r#"{"type": "MultiLineString", "coordinates": [[[0,0],[1,1]], [[2,2],[3,3]]]}
        {"type": "LineString", "coordinates": [[178,0],[179,0],[-179,0],[-178,0],[-177,0]]}"#;
    assert_eq!(outline(parts), ["line 1: 2", "line 1: 2", "line 2: 2", "line 2: 3"]);
}

#[test]
fn bad_input_is_named_with_its_line() {
    let timeout = "runtime error: Query timed out";
    for (text, cause) in [
        (OSM.replace("</osm>", &format!("<remark> {timeout} </remark></osm>")), timeout),
        (OVERPASS.replace("}]}", &format!("}}], \"remark\": \"{timeout}\"}}")), timeout),
        (OSM.replace("42.6", "42,6"), "line 6: \"42,6\" has a decimal comma"),
        (OSM.replace("42.7", "NaN"), "line 7: \"NaN\" is not a finite number"),
        (GEOJSON.replace("42.6", "4708027"), "line 2: latitude 4708027.0"),
        (GEOJSON.replace("42.6", "4708027"), "EPSG:4326"),
        (GEOJSON.replace("LineString", "MultiLineString"), "nested wrongly"),
        ("<!DOCTYPE html><html><body>429".into(), "web page"),
        ("{\"a\": 1}".into(), "not a road file"),
        (" \n".into(), "empty"),
    ] {
        assert!(refusal(&text).contains(cause), "{}", refusal(&text));
    }
    assert!(refusal(pbf("HistoricalInformation").concat()).contains("without history"));
    assert!(!recognises(b"<svg/>") && !recognises(b"{\"format\": 1}") && !recognises(b"G1 X0"));
}

#[test]
fn nesting_and_unpacking_are_bounded() {
    assert!(refusal(format!("<osm>{}", "<a>".repeat(100_000))).contains("nests over"));
    assert!(refusal(format!("{{\"coordinates\": {}", "[".repeat(100_000))).contains("recursion"));
    assert!(refusal(gzip(&[b' '; 1 << 20]).repeat(17)).contains("unpacks to more"));
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    for bytes in samples() {
        for end in 0..bytes.len() {
            assert!(read(&bytes[..end]).is_err(), "{}", String::from_utf8_lossy(&bytes[..end]));
        }
    }
    let [header, way, nodes] = pbf("DenseNodes");
    let whole = [header, nodes, way.clone()].concat();
    assert!(read(&whole).is_ok());
    assert!((1..way.len()).all(|end| read(&[&whole, &way[..end]].concat()).is_err()));
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        cases: 3000,
        ..ProptestConfig::default()
    })]

    #[test]
    fn damage_gives_an_error_or_sound_ways(
        sample in 0..6_usize,
        changes in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4),
    ) {
        let mut bytes = samples()[sample].clone();
        for (place, byte) in changes {
            *place.get_mut(&mut bytes) = byte;
        }
        for way in read(&bytes).map(|map| map.ways).unwrap_or_default() {
            prop_assert!(way.points.len() > 1 && (way.name.is_some() || !way.refs.is_empty()));
            prop_assert!(way.points.iter().all(|point| point.degrees()[0].abs() <= 90.0));
        }
    }
}
