//! The step from lines and words to pieces, through SVG.

use super::*;

/// A half bodice of 27 700 mm², with a straight left edge.
const HALF: &str = "M20 20h80l40 100v147.5h-120z";

fn drawn(body: &str, settings: &ReadSettings) -> Result<Pattern> {
    let mut pattern = read(&svg(A_PAGE, body), settings)?;
    pattern.overrule(settings).map(|()| pattern)
}

fn only(body: &str) -> Piece {
    let [piece] = pieces(&svg(A_PAGE, body)).try_into().unwrap();
    piece
}

fn labelled(words: &str) -> String {
    format!("<path d='{HALF}'/><text x='50' y='200' font-size='3'>{words}</text>")
}

#[test]
fn labels_give_names_counts_hands_and_cloths() {
    let cases = [
        ("Sleeve: cut 2", "Sleeve 1+1 main"),
        ("Cut 3", "piece 1 3+0 main"),
        ("Cut 2 identical from denim", "piece 1 2+0 denim"),
        ("Collar x2", "Collar 1+1 main"),
        ("Yoke - Cut 4 (2 pairs) from lining fabric", "Yoke 2+2 lining"),
        (
            "Facing. Cut 1 pair of fabric &amp; 1 interfacing",
            "Facing 1+1 main, Facing 1+0 interfacing",
        ),
        (
            "Cuff. Cut two from main and lining (or cut 4 from one)",
            "Cuff 1+1 main, Cuff 1+1 lining",
        ),
        ("前身頃 表地２枚 接着芯1枚", "前身頃 1+1 main, 前身頃 1+0 interfacing"),
        ("袖 裏地 左右各1枚", "袖 1+1 lining"),
        ("Size 2X, 12 x 14 cm. Cut 2 cm off to shorten. Fold the top under", "piece 1 1+0 main"),
    ];
    for (words, wanted) in cases {
        let found = pieces(&svg(A_PAGE, &labelled(words)));
        assert!(
            found.iter().all(|piece| piece.doubt().is_none() && piece.fold.is_none()),
            "{words}"
        );
        let each = |piece: &Piece| {
            format!("{} {}+{} {}", piece.name, piece.copies, piece.mirrored, piece.cloth())
        };
        assert_eq!(found.iter().map(each).collect::<Vec<_>>().join(", "), wanted);
    }
}

#[test]
fn a_fold_is_found_from_its_words_or_its_bare_edge_and_is_otherwise_asked_for() {
    let along = "<text transform='translate(25 100) rotate(90)' font-size='5'>わ</text>";
    assert_area(&only(&(labelled("Cut 1") + along)).unfolded().unwrap(), 55_400.0);
    let sewn = labelled("Cut 1 on the fold") + "<path d='M20 30h73l37 92v135.5h-110z'/>";
    assert_area(&only(&sewn).unfolded().unwrap(), 55_400.0);
    let unclear = labelled("Back: cut 1 on fold");
    assert!(only(&unclear).doubt().unwrap().hint().unwrap().contains("--fold 'Back=left'"));
    let settings =
        ReadSettings { fold: [("back".into(), Side::Bottom)].into(), ..Default::default() };
    let whole = drawn(&unclear, &settings).unwrap().pieces[0].unfolded().unwrap();
    assert!(whole.doubt().is_none() && (whole.shape.bounds().size().y - 495.0).abs() < 0.01);
}

#[test]
fn the_user_overrules_counts_cloths_and_names() {
    let body = labelled("Cuff: cut 2 from main, cut 1 from interfacing");
    let cut = |words: &str| {
        let (cut, rename) =
            ([("cuff".into(), words.into())].into(), [("Cuff".into(), "Band".into())].into());
        let found = drawn(&body, &ReadSettings { cut, rename, ..Default::default() })?.pieces;
        let each = |piece: &Piece| {
            format!("{} {}+{} {}", piece.name, piece.copies, piece.mirrored, piece.cloth())
        };
        Ok::<_, InputError>(found.iter().map(each).collect::<Vec<_>>().join(", "))
    };
    assert_eq!(cut("4 alike").unwrap(), "Band 4+0 main, Band 4+0 interfacing");
    assert_eq!(cut("2 from ribbing").unwrap(), "Band 1+1 ribbing");
    assert!(cut("some").is_err());
}

#[test]
fn outlines_are_closed_however_their_lines_are_drawn() {
    let squares = [
        "M20 20h100v100h-100v-98",
        "M10 20h120M120 10v120M130 120h-120M20 130v-120M40 20h50",
        "M20 20h100M120 20l-30 30M120 20v100M120 120v-100M120 120h-100M20 20v100",
    ];
    for lines in squares {
        assert_area(&only(&format!("<path d='{lines}'/>")), 10_000.0);
    }
    let band = "M19.7 19.7h100.6v100.6h-100.6zM20.3 20.3h99.4v99.4h-99.4z";
    assert_area(
        &only(&format!("<path stroke='none' fill='red' fill-rule='evenodd' d='{band}'/>")),
        10_000.0,
    );
}

#[test]
fn a_bad_line_costs_only_its_own_piece_and_is_named() {
    let body = "<rect x='300' y='10' width='90' height='90'/><path id='bow' d='M300 200l90 90v-90l-90 90z'/>\
        <g id='open'><path d='M10 10h200v200h-200v-180'/><rect x='20' y='20' width='180' height='180'/></g>";
    let pattern = drawn(body, &ReadSettings::default()).unwrap();
    assert_eq!(pattern.pieces.len(), 1);
    assert!(pattern.require_piece("bow").unwrap_err().message().contains("crosses itself"));
    assert!(pattern.require_piece("open").unwrap_err().message().contains("gap of 20.0 mm"));
}

#[test]
fn seams_allowances_darts_notches_and_arrows_need_no_names() {
    let hem = "<path d='M20 267.5v20h120v-20'/>";
    let marks = "<path d='M60 80l8 60l-8 60l-8 -60z'/><path d='M140 200h-6'/><path d='M90 240h40m-8 3l8 -3l-8 -3'/>";
    let piece = only(&format!("<path d='{HALF}'/>{hem}{marks}"));
    assert_area(&piece, 27_700.0 + 2_400.0);
    assert_eq!((piece.darts.len(), piece.notches.len()), (1, 1));
    assert!(piece.seam.is_some() && piece.grain.unwrap().abs_diff_eq(Vec2::X, 1e-6));
    assert_area(&only("<path d='M20 20h100v100h-100zM10 10h120v120h-120z'/>"), 14_400.0);
    assert_area(&only("<path d='M10 10h200v200h-200zM90 90h40v40h-40z'/>"), 38_400.0);
}

#[test]
fn sizes_are_told_by_layer_colour_dashes_or_order_and_never_guessed() {
    let graded = |look: &dyn Fn(usize, String) -> String| {
        let outline = |size: usize| {
            format!(
                "transform='translate(20 20) scale({}) translate(-20 -20)' d='{HALF}'",
                [0.9, 1.0, 1.1][size]
            )
        };
        (0..3).map(|size| look(size, outline(size))).collect::<String>()
    };
    let (names, colours, dashes) =
        (["S", "M", "L"], ["#ff0000", "#00a000", "#0000ff"], ["none", "4 2", "1 2"]);
    let key = |size: usize| {
        format!(
            "<path d='M300 {0}h30'/><text x='335' y='{0}' font-size='5'>{1}</text>",
            20 + 9 * size,
            10 + 2 * size
        )
    };
    let files = [
        (
            graded(&|size, outline| format!("<g id='Size_{}'><path {outline}/></g>", names[size])),
            "m",
        ),
        (
            graded(&|size, outline| {
                format!(
                    "<path stroke='{0}' {outline}/><text x='400' y='{1}' fill='{0}'>{2}</text>",
                    colours[size],
                    50 * size,
                    names[size]
                )
            }),
            "M",
        ),
        (graded(&|size, outline| format!("<path stroke='{}' {outline}/>", colours[size])), "green"),
        (
            graded(&|size, outline| {
                format!("<g stroke-dasharray='{}'><path {outline}/>{}</g>", dashes[size], key(size))
            }),
            "12",
        ),
        (graded(&|_, outline| format!("<path {outline}/>")), "2"),
    ];
    for (body, size) in files {
        assert!(
            drawn(&body, &ReadSettings::default()).unwrap_err().hint().unwrap().contains("--size")
        );
        let found =
            drawn(&body, &ReadSettings { size: Some(size.into()), ..Default::default() }).unwrap();
        assert_eq!((found.pieces.len(), found.sizes.len()), (1, 3), "{size}");
        assert_area(&found.pieces[0], 27_700.0);
    }
}
