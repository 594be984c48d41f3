//! Klipper's templates, which are Jinja2 with single braces, put in the engine's own syntax.

use minijinja::value::{Kwargs, Rest, ValueKind};
use minijinja::{AutoEscape, Environment, Error, ErrorKind, State, Value};

use super::python::{self, Repr, invalid};

/// What one macro may spend. One unit is an instruction, or 64 bytes of data.
pub(super) const FUEL: u64 = 200_000;
/// Begins the detail of an error that a macro raises on purpose.
pub(super) const RAISED: &str = "it raises the error ";

const CHANGING_METHODS: [&str; 11] = [
    ".append(",
    ".extend(",
    ".insert(",
    ".remove(",
    ".reverse(",
    ".sort(",
    ".update(",
    ".pop(",
    ".clear(",
    ".setdefault(",
    ".__setitem__(",
];
const KEYWORDS: [&str; 9] = ["in", "if", "elif", "else", "and", "or", "not", "set", "for"];

/// Whether a template may change a list or a dictionary in place.
pub(super) fn changes_values(source: &str) -> bool {
    CHANGING_METHODS.iter().any(|method| source.contains(method))
}

/// An engine with Klipper's functions, and with Jinja2's filters where its own differ.
pub(super) fn engine() -> Environment<'static> {
    let mut engine = Environment::new();
    engine.set_fuel(Some(FUEL));
    engine.set_recursion_limit(100);
    engine.set_debug(false);
    engine.set_auto_escape_callback(|_| AutoEscape::None);
    engine.set_unknown_method_callback(python::method);
    engine.set_formatter(|out, state, value| {
        match value.kind() {
            ValueKind::Map | ValueKind::Seq => {
                write!(out, "{}", Repr(&python::thawed_for(state, value)?))
            }
            _ => write!(out, "{value}"),
        }
        .map_err(|_| Error::from(ErrorKind::WriteFailure))
    });
    engine.add_filter("percent", python::percent);
    engine.add_function("mutable", |state: &State, value: Value| python::thawed_for(state, &value));
    engine.add_filter("float", |value: Value, other: Option<Value>, named: Kwargs| {
        number(&value)?
            .map_or_else(|| fallback(other, &named, 0.0.into()), |number| Ok(number.into()))
    });
    engine.add_filter("int", |value: Value, other: Option<Value>, named: Kwargs| {
        number(&value)?
            .map_or_else(|| fallback(other, &named, 0.into()), |number| Ok((number as i64).into()))
    });
    engine.add_filter("abs", |value: Value| match value.kind() {
        ValueKind::Bool => Ok(Value::from(u8::from(value.is_true()))),
        _ => minijinja::filters::abs(value),
    });
    engine.add_filter("list", |state: &State, value: Value| {
        python::thawed_for(state, &minijinja::filters::list(state, value)?)
    });
    // A proof must come out the same each time.
    engine.add_filter("random", |values: Value| minijinja::filters::first(&values));
    engine.add_function("action_respond_info", |_: Value| "");
    engine.add_function("action_call_remote_method", |_: Value, _: Kwargs| "");
    for name in ["action_raise_error", "action_emergency_stop"] {
        engine.add_function(name, |why: Rest<Value>| -> Result<Value, Error> {
            Err(invalid(format!("{RAISED}\"{}\"", why.first().cloned().unwrap_or_default())))
        });
    }
    engine
}

/// `None` for a value that is no number. One that is not there at all is an error.
fn number(value: &Value) -> Result<Option<f64>, Error> {
    Ok(match (value.kind(), value.as_str()) {
        (ValueKind::Undefined, _) => return Err(ErrorKind::UndefinedError.into()),
        (ValueKind::Bool, _) => Some(u8::from(value.is_true()).into()),
        (_, Some(text)) => text.trim().parse().ok(),
        _ => f64::try_from(value.clone()).ok(),
    })
}

fn fallback(given: Option<Value>, named: &Kwargs, usual: Value) -> Result<Value, Error> {
    Ok(given.or(named.get("default")?).unwrap_or(usual))
}

/// Doubles the braces of expressions, and rewrites what the engine does not have. Lines keep their
/// numbers.
pub(super) fn translated(source: &str) -> String {
    let is_changing = changes_values(source);
    let (mut out, mut rest) = (String::new(), source);
    while let Some((text, tag)) = rest.split_once('{') {
        let (open, close, code) = match tag.strip_prefix('%') {
            Some(code) => ("{%", "%}", code),
            None => ("{{", "}", tag),
        };
        let tokens = tokens_until(code, close);
        let length: usize = tokens.iter().map(|token| token.len()).sum();
        out.extend([text, open, &rewritten(&tokens, is_changing)]);
        rest = &code[length..];
        if let Some(after) = rest.strip_prefix(close) {
            out += if close == "}" { "}}" } else { close };
            rest = after;
        }
    }
    out + rest
}

/// Words, strings, runs of spaces and single signs, up to the end of the tag.
fn tokens_until<'a>(mut code: &'a str, close: &str) -> Vec<&'a str> {
    let (mut tokens, mut depth) = (Vec::new(), 0_usize);
    while let Some(first) = code.chars().next().filter(|_| depth > 0 || !code.starts_with(close)) {
        let run = |test: fn(char) -> bool| code.find(|c| !test(c)).unwrap_or(code.len());
        let length = match first {
            '\'' | '"' => {
                let mut is_escaped = false;
                let closes = |c: char| {
                    let was_escaped = std::mem::replace(&mut is_escaped, false);
                    is_escaped = !was_escaped && c == '\\';
                    !was_escaped && c == first
                };
                code[1..].find(closes).map_or(code.len(), |at| at + 2)
            }
            _ if first.is_whitespace() => run(char::is_whitespace),
            _ => run(|c| c.is_alphanumeric() || c == '_').max(first.len_utf8()),
        };
        depth = depth.saturating_add_signed(nesting(&code[..length]));
        tokens.push(&code[..length]);
        code = &code[length..];
    }
    tokens
}

fn nesting(token: &str) -> isize {
    match token {
        "(" | "[" | "{" => 1,
        ")" | "]" | "}" => -1,
        _ => 0,
    }
}

/// Whether an operand can end with this token.
fn ends_operand(token: &str) -> bool {
    let last = |c: char| c.is_alphanumeric() || "_'\")]}".contains(c);
    token.ends_with(last) && !KEYWORDS.contains(&token)
}

/// Makes `a % b` a filter, and lets lists and dictionaries change if the template needs that.
fn rewritten(tokens: &[&str], is_changing: bool) -> String {
    // A filter binds more tightly than a product, so beside one `%` must stay the remainder.
    let has_product = tokens.iter().any(|token| matches!(*token, "*" | "/"));
    let (mut out, mut before) = (String::new(), "");
    // For each open bracket, whether it was wrapped; and the depths at which a filter is open.
    let (mut brackets, mut filters) = (Vec::new(), Vec::new());
    // Only a namespace carries a value from one turn of a loop to the next. What it gets is copied,
    // which bounds the depth, so that no value can overflow the stack.
    let words: Vec<&str> =
        tokens.iter().map(|token| token.trim()).filter(|word| !word.is_empty()).collect();
    let stores =
        matches!(words.strip_prefix(&["-"]).unwrap_or(&words), ["set", _, ".", _, "=", ..]);
    let (mut is_copying, trims) = (false, stores && tokens.last() == Some(&"-"));
    for &token in &tokens[..tokens.len() - usize::from(trims)] {
        if token.trim().is_empty() {
            out += token;
            continue;
        }
        let goes_on = !ends_operand(before) || matches!(token, "." | "|" | "(" | "[");
        if !goes_on && filters.pop_if(|depth| *depth == brackets.len()).is_some() {
            out += ") ";
        }
        match nesting(token) {
            1 => {
                let is_wrapped = is_changing && token != "(" && !ends_operand(before);
                brackets.push(is_wrapped);
                out.extend([if is_wrapped { "mutable(" } else { "" }, token]);
            }
            -1 => out.extend([token, if brackets.pop() == Some(true) { ")" } else { " " }]),
            _ if token == "%" && (!has_product || before.ends_with(['\'', '"'])) => {
                filters.push(brackets.len());
                out += "|percent(";
            }
            _ if token == "=" && stores && !std::mem::replace(&mut is_copying, true) => {
                out += "= mutable(("
            }
            _ => out += token,
        }
        before = token;
    }
    out + &")".repeat(filters.len() + 2 * usize::from(stores)) + if trims { "-" } else { "" }
}
