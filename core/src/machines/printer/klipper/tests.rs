use std::collections::BTreeMap;

use minijinja::Value;

use super::{Klipper, literal};
use crate::formats::klipper::Config;

fn rendered(source: &str) -> Result<String, String> {
    let options = BTreeMap::from([("gcode".to_owned(), source.to_owned())]);
    let config =
        Config { sections: [("gcode_macro A".to_owned(), options)].into(), missing: Vec::new() };
    let context =
        Value::from_pairs([("params", Value::from_pairs([("BED", "60.5"), ("S", "hot")]))]);
    Klipper::new(config, &BTreeMap::new()).unwrap().render("gcode_macro A", "gcode", context).lines
}

/// Each answer is what Jinja2 gives with Klipper's braces.
#[test]
fn templates_mean_what_they_do_in_python() {
    for (source, answer) in [
        (
            "{% set n = namespace(a=7) %}{%- set n.a = n.a % 4 == 3 -%} {n.a}{% set n.a = n %}{n.a.a}",
            "TrueTrue",
        ),
        ("M140 S{params.BED|int} T{params.S|float} {params.NONE}", "M140 S60 T0.0 "),
        ("{'%s=%.2f ' % (params.S|upper, 2 * 1.5)}{7 % 4}{2 * 7 % 4}", "HOT=3.00 32"),
        ("{'%d' % params.BED|float + '!'}{'a}' if 5 % 2 == 1 else 'b'}", "60!a}"),
        (
            "{% set l = [] %}{% for i in range(3) %}{% set _ = l.append(i) %}{% endfor %}{l}{l[-1]}",
            "[0, 1, 2]2",
        ),
        ("{% set d = {'z': None} %}{% set _ = d.update({'z': 'a'}) %}{d}", "{'z': 'a'}"),
        ("{'{} {:.1f}'.format('a', 2)}{' 1,2 '.strip().split(',')|last}", "a 2.02"),
        ("{params.get('X', 3)}{% for k, v in params.items() if k == 'S' %}{v}{% endfor %}", "3hot"),
        ("{[[[1, 5]], [[3, 2]]]|sum(start=[])|map(attribute=1)|min}{[]|min|default(7)}", "27"),
        (
            "{(1, 4)|max - (range(0, 1)|random / 100.0)}{True|abs}{5 // 2}{2.1|round(method='ceil')}",
            "4.0123.0",
        ),
    ] {
        assert_eq!(rendered(source).as_deref(), Ok(answer), "{source}");
    }
}

#[test]
fn a_macro_that_fails_or_never_ends_says_why() {
    for (source, why) in [
        ("M104 S{params.EXTRUDER|int}", "missing in \"M104 S{params.EXTRUDER|int}\""),
        ("{action_raise_error('too %s' % params.S)}", "too hot"),
        (
            "{% for a in range(9999) %}{% for b in range(9999) %}{% endfor %}{% endfor %}",
            "time or memory",
        ),
        ("{'a' * 90000000}", "time or memory"),
        ("{'%999999999d' % 1}", "999"),
        ("{% set l = [] %}{% for a in range(99) %}{l.append(l)}{% endfor %}", "limit"),
        (
            "{% set n = namespace(a=1) %}{% for i in range(60000) %}{% set n.a = (n.a,) %}{% endfor %}",
            "limit",
        ),
        ("{% if %}", "cannot be rendered"),
    ] {
        let error = rendered(source).unwrap_err();
        assert!(error.contains(why), "{source}: {error}");
    }
}

#[test]
fn literals_are_python_s() {
    let value = literal("{'a': [0., -.5, (1), None,], \"b\": 'x' \"y\"}").unwrap();
    assert_eq!(super::python::Repr(&value).to_string(), "{'a': [0.0, -0.5, 1, None], 'b': 'xy'}");
    assert!(
        ["word", "[1 2]", "'open", &"[".repeat(9999)].iter().all(|text| literal(text).is_none())
    );
}
