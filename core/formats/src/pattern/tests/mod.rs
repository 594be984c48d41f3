mod drawings;
mod printed;

use super::*;

fn svg(size: &str, body: &str) -> Vec<u8> {
    format!("<svg xmlns='http://www.w3.org/2000/svg' {size} viewBox='0 0 500 400'><g fill='none' stroke='black'>{body}</g></svg>").into_bytes()
}

const A_PAGE: &str = "width='500mm' height='400mm'";

fn dxf(groups: &str) -> Vec<u8> {
    groups
        .split_whitespace()
        .map(|word| word.replace('~', " ") + "\n")
        .collect::<String>()
        .into_bytes()
}

/// A half rectangle of 300 x 100 units in sizes S and L, its boundary in two open lines.
fn graded(units: &str) -> Vec<u8> {
    let block = |size: &str, height: u32, extra: &str| {
        format!(
            "0 BLOCK 2 back_{size} 0 TEXT 8 1 1 Piece~Name:~back 0 TEXT 8 1 1 SIZE:~{size} {extra} \
             0 POLYLINE 8 1 70 0 0 VERTEX 10 0 20 0 0 VERTEX 10 300 20 0 0 VERTEX 10 300 20 {height} 0 SEQEND \
             0 POLYLINE 8 1 70 0 0 VERTEX 10 0 20 0 0 VERTEX 10 0 20 {height} 0 VERTEX 10 300 20 {height} 0 SEQEND \
             0 LINE 8 84 10 0 20 0 11 900 21 900 0 LINE 8 6 10 0 20 0 11 300 21 0 0 LINE 8 7 10 9 20 9 11 9 21 50 0 ENDBLK"
        )
    };
    let sample = block("S", 100, "0 TEXT 8 1 1 Quantity:~1,1 0 POINT 8 4 10 300 20 50 30 -4");
    dxf(&format!(
        "0 SECTION 2 BLOCKS {sample} {} 0 ENDSEC 0 SECTION 2 ENTITIES 0 TEXT 1 Sample~Size:~S 0 TEXT 1 {units} 0 ENDSEC 0 EOF",
        block("L", 120, "")
    ))
}

fn pieces(bytes: &[u8]) -> Vec<Piece> {
    read(bytes, &ReadSettings::default()).unwrap().pieces
}

fn assert_area(piece: &Piece, area: f64) {
    assert!((piece.shape.area() / area - 1.0).abs() < 5e-4, "{} is not {area}", piece.shape.area());
}

#[test]
fn a_graded_file_gives_its_sample_size_and_says_so() {
    let pattern = read(&graded("Units:~METRIC"), &ReadSettings::default()).unwrap();
    let [piece] = &pattern.pieces[..] else { panic!() };
    assert!(pattern.notes[0].contains("sample size \"S\""));
    assert_eq!((piece.copies, piece.mirrored, piece.grain), (1, 1, Some(Vec2::Y)));
    assert_area(piece, 30_000.0);
    let whole = piece.unfolded().unwrap();
    assert_area(&whole, 60_000.0);
    assert_eq!((whole.shape.outline.len(), whole.notches.len()), (4, 2));
    assert_area(&whole.with_allowance(10.0).unwrap(), 320.0 * 220.0);
}

#[test]
fn another_size_inherits_quantity_and_notches() {
    let size = |size: &str| ReadSettings { size: Some(size.into()), ..Default::default() };
    let piece = read(&graded("UNITS:~ENGLISH"), &size("l")).unwrap().pieces.remove(0);
    assert_area(&piece, 36_000.0 * 25.4 * 25.4);
    assert_eq!(piece.mirrored, 1);
    assert!(Vec2::from(piece.notches[0].at).abs_diff_eq(Vec2::new(300.0, 60.0) * 25.4, 1e-6));
    assert!(
        read(&graded("UNITS:~ENGLISH"), &size("XL")).unwrap_err().hint().unwrap().contains("S, L")
    );
}

#[test]
fn missing_units_and_missing_ends_are_errors() {
    let unitless = [graded("Author:~x"), svg("", "<rect width='90' height='90'/>")];
    for bytes in &unitless {
        assert!(
            read(bytes, &ReadSettings::default()).unwrap_err().hint().unwrap().contains("--units")
        );
    }
    let in_cm = ReadSettings { units: Some(Units::Cm), ..Default::default() };
    assert_area(&read(&unitless[1], &in_cm).unwrap().pieces[0], 810_000.0);
    for whole in &unitless {
        for end in 0..whole.len() - 2 {
            assert!(read(&whole[..end], &in_cm).is_err(), "{end}");
        }
    }
}

#[test]
fn a_plain_dxf_has_bulges_and_circles() {
    let bytes = dxf("0 SECTION 2 HEADER 9 $INSUNITS 70 4 0 ENDSEC 0 SECTION 2 ENTITIES \
         0 LWPOLYLINE 8 0 70 1 10 0 20 0 10 200 20 0 42 1 10 200 20 100 10 0 20 100 \
         0 CIRCLE 8 0 10 50 20 50 40 10 0 ENDSEC 0 EOF");
    assert_area(&pieces(&bytes)[0], 20_000.0 + std::f64::consts::PI * (1250.0 - 100.0));
    let looping = dxf(
        "0 SECTION 2 BLOCKS 0 BLOCK 2 a 0 INSERT 2 a 0 ENDBLK 0 ENDSEC 0 SECTION 2 ENTITIES 0 INSERT 2 a 0 EOF",
    );
    assert!(read(&looping, &ReadSettings::default()).unwrap_err().message().contains("nested"));
}

#[test]
fn svg_lines_are_told_apart() {
    let found = pieces(&svg(
        A_PAGE,
        "<g id='front' transform='translate(10 10)'><rect width='200' height='300'/>\
         <rect x='10' y='10' width='180' height='280'/><rect x='50' y='50' width='40' height='40'/>\
         <path class='grainline' d='M20 100h90'/><text>Cut 2 mirrored</text></g>\
         <path d='M300 10h150v150'/><path d='M300 10v150h150'/><circle cx='350' cy='50' r='10'/>",
    ));
    let [front, other] = &found[..] else { panic!("{found:?}") };
    assert_eq!((front.name.as_str(), front.copies, front.mirrored), ("front", 1, 1));
    assert!(front.seam.is_some() && front.grain.unwrap().abs_diff_eq(Vec2::X, 1e-6));
    assert_area(front, 60_000.0);
    assert_area(other, 22_500.0 - std::f64::consts::PI * 100.0);
    assert_area(&front.with_allowance(5.0).unwrap(), 190.0 * 290.0);
}

#[test]
fn an_allowance_keeps_a_notch_cut_into_the_outline() {
    let piece = pieces(&svg(A_PAGE, "<path d='M10 10h98l2 5l2 -5h98v100h-200z'/>")).remove(0);
    let notches = piece.with_allowance(10.0).unwrap().notches;
    assert_eq!(notches.len(), 1);
    assert!((notches[0].at[0] - 110.0).abs() < 0.2);
}

#[test]
fn a_quantity_of_two_is_a_pair_and_each_cloth_is_named() {
    let with = |attributes: &str| {
        let text = String::from_utf8(graded("Units:~METRIC")).unwrap();
        let piece = pieces(text.replace("Quantity: 1,1", attributes).as_bytes()).remove(0);
        (piece.copies, piece.mirrored, piece.cloth().to_owned())
    };
    assert_eq!(with("Quantity: 2"), (1, 1, "main".into()));
    assert_eq!(with("Quantity: 3\n0\nTEXT\n8\n1\n1\nFabric: B"), (3, 0, "B".into()));
    assert_eq!(
        with("Quantity: 2,0\n0\nTEXT\n8\n1\n1\nANNOTATION: 2XRIB"),
        (2, 0, "ribbing".into())
    );
    assert_eq!(with("Lining, Cut 4"), (2, 2, "lining".into()));
}

#[test]
fn a_plain_dxf_has_arrays_hidden_layers_and_a_code_page() {
    let text = dxf("0 SECTION 2 HEADER 9 $INSUNITS 70 4 9 $DWGCODEPAGE 3 ANSI_936 0 ENDSEC \
         0 SECTION 2 TABLES 0 LAYER 2 Off 62 -1 0 LAYER 2 Frozen 70 1 0 ENDSEC \
         0 SECTION 2 BLOCKS 0 BLOCK 2 前片 0 CIRCLE 8 0 40 20 0 CIRCLE 8 OFF 40 5 0 ENDBLK 0 ENDSEC \
         0 SECTION 2 ENTITIES 0 INSERT 2 前片 50 90 70 3 71 2 44 50 45 70 0 INSERT 8 Frozen 2 前片 10 900 0 ENDSEC 0 EOF");
    for bytes in [&text[..], &encoding_rs::GBK.encode(std::str::from_utf8(&text).unwrap()).0] {
        let found = pieces(bytes);
        assert_eq!((found.len(), found[5].name.as_str()), (6, "前片 6"));
        assert!(found[5].shape.holes.is_empty());
        assert!(found[5].shape.bounds().centre().abs_diff_eq(Vec2::new(-70.0, 100.0), 0.01));
    }
}

#[test]
fn a_marker_has_its_outlines_without_its_border_seams_and_lettering() {
    let plot = b"IN;SP1;PA;PU0,0;PD20000,0,20000,8000,0,8000,0,0;PU400,400;LBCut 2\x03\n\
        pu0,0;pr;pd8000,0;PU;PD0,4000,-8000,0,0,-4000;PA;PU400,400;EA7600,3600;\
        PU12000,4000;CI2000;PU15000,8000;PD15000,6000,18000,5000,19000,8000;PU0,0;PG;";
    let pattern = read(plot, &ReadSettings::default()).unwrap();
    assert_eq!(pattern.marker.unwrap().size(), Vec2::new(500.0, 200.0));
    let [sewn, disc, on_border] = &pattern.pieces[..] else { panic!("{pattern:?}") };
    assert!(sewn.seam.is_some() && sewn.copies + sewn.mirrored == 1);
    assert_area(sewn, 20_000.0);
    assert_area(disc, std::f64::consts::PI * 2_500.0);
    assert_area(on_border, 5_625.0);
    for bad in
        ["IN;PU0,0;PD10,10;\nPD20", "IN;PU0,0;PD10,10;\nSC0,10,0,10;", "IN;PU0,0;PD1,1;\nPE<=?;"]
    {
        assert_eq!(read(bad.as_bytes(), &ReadSettings::default()).unwrap_err().line(), Some(2));
    }
}
