//! PDFs: tiles, instructions, layers, the test square and scans.

use super::*;

/// Its area is 108 000 mm², and it lies on four tiles of 190 by 270 mm.
const OUTLINE: [[f64; 2]; 4] = [[30.0, 40.0], [330.0, 20.0], [330.0, 380.0], [30.0, 400.0]];

/// A4 pages whose contents are in mm. They have the layers S and L, of which L is off, and a picture.
fn pdf(pages: &[String], picture: &str) -> Vec<u8> {
    let stream = |head: &str, data: &str| {
        format!("<<{head}/Length {}>>\nstream\n{data}\nendstream", data.len())
    };
    let kids: String = (0..pages.len()).map(|page| format!("{} 0 R ", 6 + 2 * page)).collect();
    let mut objects = vec![
        "<</Type/Catalog/Pages 2 0 R/OCProperties<</OCGs[3 0 R 4 0 R]/D<</OFF[4 0 R]>>>>>>"
            .to_owned(),
        format!("<</Type/Pages/Count {}/Kids[{kids}]/MediaBox[0 0 595.276 841.89]>>", pages.len()),
        "<</Type/OCG/Name(Size S)>>".to_owned(),
        "<</Type/OCG/Name(Size L)>>".to_owned(),
        stream(
            "/Subtype/Image/Width 420/Height 594/BitsPerComponent 8/ColorSpace/DeviceGray/Filter/ASCIIHexDecode",
            picture,
        ),
    ];
    for content in pages {
        let resources = "<</Properties<</S 3 0 R/L 4 0 R>>/XObject<</P 5 0 R>>>>";
        objects.push(format!(
            "<</Type/Page/Parent 2 0 R/Resources{resources}/Contents {} 0 R>>",
            objects.len() + 2
        ));
        objects.push(stream("", &format!("2.8346457 0 0 2.8346457 0 0 cm {content}")));
    }
    let (mut file, mut table) = ("%PDF-1.6\n".to_owned(), "0000000000 65535 f \n".to_owned());
    for (object, number) in objects.iter().zip(1..) {
        table += &format!("{:010} 00000 n \n", file.len());
        file += &format!("{number} 0 obj\n{object}\nendobj\n");
    }
    let (count, start) = (objects.len() + 1, file.len());
    format!("{file}xref\n0 {count}\n{table}trailer\n<</Size {count}/Root 1 0 R>>\nstartxref\n{start}\n%%EOF\n").into_bytes()
}

fn words(x: f64, y: f64, text: &str) -> String {
    format!("BT /F 4 Tf {x} {y} Td ({text}) Tj ET ")
}

/// A page of instructions with a small copy of a piece, and then four tiles.
fn tiled(draw: impl Fn(Rect) -> String) -> Vec<u8> {
    let prose = (0..40)
        .map(|line| words(20.0, 280.0 - 4.0 * f64::from(line), "Lay the pieces out like this"));
    let mut pages = vec![
        prose.collect::<String>()
            + "30 30 m 99 35 l 90 99 l 30 90 l s "
            + &words(40.0, 60.0, "Cut 9"),
    ];
    for [x, y] in [[0.0, 270.0], [190.0, 270.0], [0.0, 0.0], [190.0, 0.0]] {
        let window = Rect { min: Vec2::new(x, y), max: Vec2::new(x + 190.0, y + 270.0) };
        let label = if x + y == 0.0 { words(80.0, 200.0, "Skirt. Cut 2") } else { String::new() };
        pages.push(format!(
            "10 10 190 270 re S 1 0 0 1 {} {} cm {label}{}",
            10.0 - x,
            10.0 - y,
            draw(window)
        ));
    }
    pdf(&pages, ">")
}

#[test]
fn tiles_are_joined_whether_they_repeat_their_paths_or_cut_them() {
    let repeated = tiled(|Rect { min, .. }| {
        let corners: String = OUTLINE[1..].iter().map(|[x, y]| format!("{x} {y} l ")).collect();
        format!("{} {} 190 270 re W n 30 40 m {corners}s", min.x, min.y)
    });
    let cut = tiled(|window| {
        let corners = OUTLINE.map(Vec2::from);
        let steps = (0..400).map(|at| {
            [0, 1].map(|by| {
                corners[at / 100].lerp(corners[(at / 100 + 1) % 4], (at % 100 + by) as f64 / 100.0)
            })
        });
        let shown = steps.filter(|ends| ends.iter().all(|&end| window.grown(6.0).contains(end)));
        shown.map(|[from, to]| format!("{} {} m {} {} l S ", from.x, from.y, to.x, to.y)).collect()
    });
    for bytes in [repeated, cut] {
        let pattern = read(&bytes, &ReadSettings::default()).unwrap();
        let [piece] = &pattern.pieces[..] else { panic!("{pattern:?}") };
        assert_area(piece, 108_000.0);
        assert_eq!((piece.name.as_str(), piece.copies, piece.mirrored), ("Skirt", 1, 1));
        assert!(pattern.left_out[0].name.ends_with("page 1"), "{:?}", pattern.left_out);
        let first = read(&bytes, &ReadSettings { pages: Some([1, 1]), ..Default::default() });
        assert_eq!(first.unwrap().pieces[0].copies, 9);
        assert!(
            read(&bytes[..bytes.len() / 2], &ReadSettings::default())
                .unwrap_err()
                .message()
                .contains("cut short")
        );
    }
}

#[test]
fn a_hidden_size_is_read_and_the_test_square_is_checked() {
    let with_square = |side: u32| {
        let sizes =
            "/OC /S BDC 20 20 m 120 20 l 20 120 l s EMC /OC /L BDC 20 20 m 140 20 l 20 140 l s EMC";
        pdf(
            &[format!(
                "{sizes} 20 200 {side} {side} re S {}",
                words(22.0, 220.0, "Test square 5 x 5 cm")
            )],
            ">",
        )
    };
    let [shown] = pieces(&with_square(50)).try_into().unwrap();
    assert_area(&shown, 5_000.0);
    let large = ReadSettings { size: Some("L".into()), ..Default::default() };
    assert_area(&read(&with_square(50), &large).unwrap().pieces[0], 7_200.0);
    assert!(
        read(&with_square(40), &large)
            .unwrap_err()
            .hint()
            .unwrap()
            .contains("--pattern-scale 1.2500")
    );
    let mended = ReadSettings { scale: Some(1.25), ..large };
    assert_area(&read(&with_square(40), &mended).unwrap().pieces[0], 11_250.0);
}

#[test]
fn a_scan_is_traced_at_the_size_of_its_page() {
    let pixel = |at: u32| {
        let from_ring =
            (Vec2::new((at % 420).into(), (at / 420).into()).distance(Vec2::splat(200.0)) - 120.0)
                .abs();
        format!("{:02x}", (40.0 + 200.0 * (from_ring - 0.5).clamp(0.0, 1.0)) as u8)
    };
    let bytes = pdf(
        &["210 0 0 297 0 0 cm /P Do".to_owned()],
        &((0..420 * 594).map(pixel).collect::<String>() + ">"),
    );
    let [scan] = &scans(&bytes, &ReadSettings::default()).unwrap()[..] else { panic!() };
    let traced = crate::photo::trace_scan(scan, &Default::default()).result.unwrap();
    let area = crate::geometry::polygon::ring::signed_area(&traced.pieces[0].outline);
    assert!((area / (std::f64::consts::PI * 3_600.0) - 1.0).abs() < 0.01, "{area}");
}
