//! Python's literals, in which Klipper holds the variables of its macros.

use minijinja::Value;

use super::python::MAX_DEPTH;

/// A number, a string, `True`, `False`, `None`, or a list, tuple or dictionary of these.
pub fn literal(text: &str) -> Option<Value> {
    let mut rest = text;
    let mut items = vec![value(&mut rest, 0)?];
    let mut is_tuple = false;
    while eat(&mut rest, ',') {
        is_tuple = true;
        if !rest.trim().is_empty() {
            items.push(value(&mut rest, 0)?);
        }
    }
    rest.trim().is_empty().then(|| if is_tuple { Value::from(items) } else { items.remove(0) })
}

fn eat(rest: &mut &str, wanted: char) -> bool {
    rest.trim_start().strip_prefix(wanted).map(|after| *rest = after).is_some()
}

fn value(rest: &mut &str, depth: usize) -> Option<Value> {
    *rest = rest.trim_start();
    let first = rest.chars().next().filter(|_| depth < MAX_DEPTH)?;
    let close = match first {
        '\'' | '"' => return string(rest, first),
        '[' => ']',
        '(' => ')',
        '{' => '}',
        _ => return word(rest),
    };
    *rest = &rest[1..];
    let (mut keys, mut items, mut has_comma) = (Vec::new(), Vec::new(), true);
    while !eat(rest, close) {
        has_comma.then_some(())?;
        if first == '{' {
            keys.push(value(rest, depth + 1)?);
            eat(rest, ':').then_some(())?;
        }
        items.push(value(rest, depth + 1)?);
        has_comma = eat(rest, ',');
    }
    Some(match first {
        '{' => Value::from_pairs(keys.into_iter().zip(items)),
        '(' if items.len() == 1 && !has_comma => items.remove(0),
        _ => Value::from(items),
    })
}

/// Strings that follow each other are one.
fn string(rest: &mut &str, mut quote: char) -> Option<Value> {
    let mut text = String::new();
    loop {
        let mut chars = rest[1..].chars();
        loop {
            match chars.next()? {
                end if end == quote => break,
                '\\' => match chars.next()? {
                    'n' => text.push('\n'),
                    't' => text.push('\t'),
                    kept @ ('\\' | '\'' | '"') => text.push(kept),
                    other => text.extend(['\\', other]),
                },
                other => text.push(other),
            }
        }
        *rest = chars.as_str().trim_start();
        match rest.chars().next() {
            Some(next @ ('\'' | '"')) => quote = next,
            _ => return Some(Value::from(text)),
        }
    }
}

fn word(rest: &mut &str) -> Option<Value> {
    let (word, after) = rest.split_at(rest.find([',', ':', ']', ')', '}']).unwrap_or(rest.len()));
    *rest = after;
    Some(match word.trim() {
        "True" => Value::from(true),
        "False" => Value::from(false),
        "None" => Value::from(()),
        other => number(other)?,
    })
}

/// A whole number stays whole, as `range` and indices need.
pub(super) fn number(word: &str) -> Option<Value> {
    let real = || word.parse::<f64>().ok().filter(|number| number.is_finite()).map(Value::from);
    word.parse::<i64>().ok().map(Value::from).or_else(real)
}
