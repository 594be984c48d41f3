use std::collections::BTreeMap;

use serde_json::json;

use super::*;

#[derive(Debug, Clone, PartialEq, Serialize, serde::Deserialize, JsonSchema)]
pub enum Finish {
    /// As it comes.
    AsCut,
    /// So many coats.
    Coats(u8),
}

crate::settings! {
    pub struct Bit {
        /// Across the flutes.
        diameter: f64 = 6.0 => mm(0.1..=50.0),
    }
}

crate::settings! {
    pub struct Sample {
        bit: Bit => heading("Tools"),
        depth: Option<f64> => mm(0.0..),
        labels: bool = true,
        seed: u64,
        sheet: Option<[f64; 2]> => mm(10.0..=1e4).notation(Notation::Sides),
        corner: [f64; 3] => mm(..),
        way: [f64; 3] => notation(Notation::Direction),
        colour: [u8; 3] => notation(Notation::Colour),
        lines: Option<[usize; 2]> => notation(Notation::Span),
        finishes: BTreeMap<String, Finish>,
        macros: BTreeMap<String, Vec<String>>,
        changes: Vec<(usize, String)>,
    }
}

fn setting(flag: &str) -> &'static Setting {
    Sample::declared().iter().find(|setting| setting.flag.as_deref() == Some(flag)).unwrap()
}

#[test]
fn numbers_are_read_as_people_type_them() {
    let lengths = [
        ("3,2", 3.2),
        ("3mm", 3.0),
        ("3 MM", 3.0),
        ("0.125in", 3.175),
        ("0,125 Inch", 3.175),
        ("5/8\"", 15.875),
        ("1 1/2in", 38.1),
        ("1,4m", 1400.0),
        ("-1e2", -100.0),
        ("３．５ｃｍ", 35.0),
    ];
    for (words, mm) in lengths {
        assert_eq!(Unit::Mm.number(words), Ok(mm), "{words}");
    }
    assert_eq!(Unit::MmPerSecond.number("600mm/min"), Ok(10.0));
    assert_eq!(Unit::MmPerMinute.number("10 IPM"), Ok(254.0));
    assert_eq!(Unit::SquareMm.number("2cm2"), Ok(200.0));
    assert_eq!(Unit::Degrees.number("45deg"), Ok(45.0));
    for words in ["1,400", "1,2,3", "3s", "mm", "", "NaN", "inf", "1e999", "1/0"] {
        assert!(Unit::Mm.number(words).is_err(), "{words}");
    }
    assert!(Unit::None.number("3mm").is_err());
}

#[test]
fn every_kind_of_value_is_read_and_written_back() {
    let cases = [
        ("bit-diameter", "1/4in", json!(6.35)),
        ("seed", "18446744073709551615", json!(u64::MAX)),
        ("sheet", "24X12in", json!([609.6, 304.8])),
        ("sheet", "600,400", json!([600.0, 400.0])),
        ("sheet", "A4", json!([210.0, 297.0])),
        ("corner", "1,5; -2; 1,500", json!([1.5, -2.0, 1.5])),
        ("corner", "0,1in,2cm", json!([0.0, 25.4, 20.0])),
        ("way", "-Y", json!([0.0, -1.0, 0.0])),
        ("colour", "#ff8000", json!([255, 128, 0])),
        ("lines", "-20", json!([1, 20])),
        ("finishes", "a=b = Coats:2", json!({"a=b": {"Coats": 2}})),
        ("finishes", "lid=AS-CUT", json!({"lid": "AsCut"})),
        ("macros", "START=G28 | SET A=1", json!({"START": ["G28", "SET A=1"]})),
        ("changes", "20: hair at=1:2", json!([[20, "hair at=1:2"]])),
    ];
    for (flag, words, value) in cases {
        let setting = setting(flag);
        assert_eq!(setting.parse([words]).as_ref(), Ok(&value), "{words}");
        let written = setting.write(&value);
        assert_eq!(setting.parse(written.iter().map(String::as_str)).as_ref(), Ok(&value));
        let sample = Sample::default().with(setting, value.clone()).unwrap();
        assert_eq!(*setting.value_in(&sample.values()), value);
    }
    for (flag, words) in [("corner", "1,2,3in"), ("seed", "1.5"), ("finishes", "lid=coats")] {
        assert!(setting(flag).parse([words]).is_err(), "{words}");
    }
}

#[test]
fn the_declaration_gives_the_flag_the_help_and_the_range() {
    let diameter = setting("bit-diameter");
    assert_eq!(diameter.help, "Across the flutes.");
    assert_eq!(diameter.range().unwrap(), "0.1 to 50 mm");
    assert_eq!(setting("no-labels").declared.heading.as_deref(), Some("Tools"));
    let check = |sample: Sample| sample.check_ranges().map_err(|error| error.to_string());
    assert_eq!(check(Sample { bit: Bit { diameter: 50.0 }, ..Sample::default() }), Ok(()));
    assert_eq!(
        check(Sample { bit: Bit { diameter: 50.5 }, ..Sample::default() }).unwrap_err(),
        "the bit diameter is 50.5, but must lie between 0.1 and 50"
    );
    assert!(check(Sample { sheet: Some([100.0, 9.0]), ..Sample::default() }).is_err());
    for depth in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(check(Sample { depth: Some(depth), ..Sample::default() }).is_err(), "{depth}");
    }
}
