//! What a controller checks as it loads a program: every line, whether or not it is ever reached.

use std::collections::BTreeMap;

use super::memory::split_outside_brackets;
use crate::FindingKind;
use crate::formats::ls::{Instruction, Listing, Move, Path, Target};
use crate::formats::text::quoted;

/// The starts of instructions that neither move the robot nor steer the program.
const HARMLESS: [&str; 26] = [
    "LBL[",
    "ENDIF",
    "MESSAGE[",
    "UALM[",
    "TIMER[",
    "SR[",
    "PAYLOAD[",
    "RSR[",
    "COL DETECT",
    "COL GUARD",
    "LOCK PREG",
    "UNLOCK PREG",
    "SKIP CONDITION",
    "MONITOR END",
    "ARC START",
    "ARC END",
    "WELD START",
    "WELD END",
    "DIAG_START",
    "DIAG_END",
    "MAINT_PROG[",
    "$WAITTMOUT",
    "$REFPOS",
    "$SHELL_WRK.",
    "$SLGNSTUP[",
    "$SVPRG_ENB",
];
/// What can be given a number.
pub const STORES: [&str; 13] =
    ["R", "PR", "F", "M", "DO", "RO", "GO", "AO", "SO", "UO", "WO", "SDO", "RDO"];
/// What else takes an index in an expression, and the words that stand by themselves.
const INDEXED: &str = "AR SR P VR LBL DI RI GI AI SI UI WI SDI RDI WSI WSO SPI SPO SSI SSO CSI CSO \
    TIMER TIMER_OVERFLOW UFRAME UTOOL SIN COS TAN ASIN ACOS ATAN ATAN2 SQRT ABS ROUND TRUNC LN EXP";
const WORDS: &str = "ON OFF AND OR MOD DIV LPOS JPOS ERR_NUM STRLEN FINDSTR SUBSTR PULSE \
    UFRAME_NUM UTOOL_NUM OVERRIDE";
/// The starts of the options of a move.
const OPTIONS: &str = "OFFSET TOOL_OFFSET WJNT ACC PTH BREAK PSPD AP_LD RT_LD SKIP INC RTCP VOFFSET \
    COORD CR CD EV IND.EV MROT FRAME_OFFSET CTV ARC WELD SPOT SEARCH R[";

/// Why a line would not load.
pub enum Flaw {
    Certain(FindingKind, String),
    /// It is no instruction that is known, though it may be a macro's name.
    Unknown(String),
}

pub fn is_harmless(text: &str) -> bool {
    HARMLESS.iter().any(|start| text.starts_with(start))
}

pub fn opens_if(text: &str) -> bool {
    text.starts_with("IF") && text.ends_with("THEN")
}

fn bad(message: String) -> Flaw {
    Flaw::Certain(
        FindingKind::BadInstruction,
        format!("{message}, so a controller would not load the program"),
    )
}

/// Each flaw with its line's place in the listing. `labels` has the last line of each label.
pub fn flaws(listing: &Listing, labels: &BTreeMap<u32, usize>) -> Vec<(usize, Flaw)> {
    let (mut flaws, mut open) = (Vec::new(), Vec::new());
    for (step, line) in listing.lines.iter().enumerate() {
        let checked = match &line.instruction {
            Instruction::Move(movement) => check_move(listing, movement),
            Instruction::Logic(text) => {
                check_blocks(text, step, &mut open).and_then(|()| check_logic(text, step, labels))
            }
            Instruction::Remark(_) => Ok(()),
        };
        flaws.extend(checked.err().map(|flaw| (step, flaw)));
    }
    flaws
        .extend(open.into_iter().map(|(step, end)| (step, bad(format!("this line has no {end}")))));
    flaws
}

fn check_blocks(text: &str, step: usize, open: &mut Vec<(usize, &str)>) -> Result<(), Flaw> {
    match (text, open.last()) {
        _ if opens_if(text) => open.push((step, "ENDIF")),
        _ if text.starts_with("FOR ") => open.push((step, "ENDFOR")),
        ("ELSE", Some((_, "ENDIF"))) => {}
        (_, Some((_, end))) if text == *end => drop(open.pop()),
        ("ELSE" | "ENDIF" | "ENDFOR", _) => {
            return Err(bad(format!("{text} has no line that opens it")));
        }
        _ => {}
    }
    Ok(())
}

fn check_move(listing: &Listing, Move { path, target, speed, blend }: &Move) -> Result<(), Flaw> {
    let is_joint = *path == Path::Joint;
    let range = match speed.unit {
        "%" if is_joint => 1.0..=100.0,
        "sec" => 0.1..=3200.0,
        "msec" => 1.0..=32_000.0,
        "mm/sec" | "deg/sec" if !is_joint => 0.1..=4000.0,
        "cm/min" | "inch/min" if !is_joint => 0.1..=24_000.0,
        "max_speed" | "WELD_SPEED" if !is_joint => 0.0..=0.0,
        unit => return Err(bad(format!("this kind of move takes no speed in {unit}"))),
    };
    let is_within = |text: &str, range: std::ops::RangeInclusive<f64>| match text.parse::<f64>() {
        Ok(value) => range.contains(&value),
        Err(_) => text.ends_with(']') && check_expression(text).is_ok(),
    };
    if !speed.value.is_empty() && !is_within(&speed.value, range) {
        return Err(bad(format!("there is no speed of {}{}", speed.value, speed.unit)));
    }
    if let Some(blend) =
        blend.as_ref().filter(|blend| !is_within(blend, 0.0..=100.0) || blend.contains('.'))
    {
        return Err(bad(format!("there is no CNT{blend}")));
    }
    let via = if let Path::Circular(via) = path { Some(via) } else { None };
    for Target { place, options } in via.into_iter().chain([target]) {
        let number = place.strip_prefix("P[").and_then(|rest| rest.strip_suffix(']')?.parse().ok());
        if number.is_some_and(|number| !listing.positions.contains_key(&number)) {
            return Err(Flaw::Certain(
                FindingKind::UntaughtPosition,
                format!("{place} is not among the program's positions"),
            ));
        }
        // What follows an option that carries an instruction is that instruction's.
        let own = options.iter().take_while(|word| {
            !["TB", "TA", "DB", "ARC", "WELD"].iter().any(|start| word.starts_with(start))
        });
        for word in own {
            let percent = word.strip_prefix("ACC").filter(|rest| !rest.is_empty());
            let is_known = word.starts_with(|c: char| c.is_ascii_digit())
                || OPTIONS.split_whitespace().any(|start| word.starts_with(start));
            if !is_known || percent.is_some_and(|percent| !is_within(percent, 0.0..=500.0)) {
                return Err(bad(format!("a move has no option {}", quoted(word))));
            }
        }
    }
    Ok(())
}

fn check_logic(text: &str, step: usize, labels: &BTreeMap<u32, usize>) -> Result<(), Flaw> {
    let end = text.find(|c: char| !c.is_ascii_alphabetic() && c != '_').unwrap_or(text.len());
    let (word, rest) = (&text[..end], text[end..].trim());
    let label = |text: &str| {
        text.strip_prefix("LBL[").and_then(|rest| rest.strip_suffix(']')?.parse::<u32>().ok())
    };
    let unreadable = || bad(format!("{} cannot be read", quoted(text)));
    let check_jump = |target: &str| match label(target) {
        Some(number) if !labels.contains_key(&number) => {
            Err(Flaw::Certain(FindingKind::BadInstruction, format!("there is no LBL[{number}]")))
        }
        _ if target.starts_with("LBL[") => check_expression(target),
        _ => Err(unreadable()),
    };
    match word {
        "LBL" => match label(text) {
            Some(number) if labels.get(&number) != Some(&step) => {
                Err(bad(format!("{text} comes twice")))
            }
            Some(_) => Ok(()),
            None => Err(unreadable()),
        },
        _ if is_harmless(text) => Ok(()),
        "JMP" => check_jump(rest),
        "PAUSE" | "END" | "ABORT" | "ELSE" | "ENDFOR" if rest.is_empty() => Ok(()),
        "CALL" | "RUN" | "VISION" if !rest.is_empty() => Ok(()),
        "OFFSET" | "TOOL_OFFSET" if rest.starts_with("CONDITION PR[") => Ok(()),
        "IF" if opens_if(text) => check_expression(rest.trim_end_matches("THEN")),
        "IF" | "SELECT" | "ELSE" | "" if !word.is_empty() || rest.starts_with('=') => {
            let (condition, _, action) =
                split_outside_brackets(rest, &[',']).ok_or_else(unreadable)?;
            if word != "ELSE" {
                check_expression(condition.trim_start_matches('='))?;
            }
            let is_nested =
                ["IF", "SELECT", "ELSE", "="].iter().any(|word| action.starts_with(word));
            if is_nested { Err(unreadable()) } else { check_logic(action.trim(), step, labels) }
        }
        "FOR" => check_expression(&rest.replacen("DOWNTO", "-", 1).replacen("TO", "-", 1)),
        "WAIT" => {
            let (condition, timeout) =
                rest.split_once("TIMEOUT,").map_or((rest, None), |(a, b)| (a, Some(b)));
            timeout.map_or(Ok(()), check_jump)?;
            check_expression(
                &condition.trim_end_matches("(SEC)").replace("ON+", "ON").replace("OFF-", "OFF"),
            )
        }
        _ => match split_outside_brackets(text, &['=']) {
            Some((_, _, value))
                if STORES.contains(&word)
                    || ["UFRAME", "UTOOL", "UFRAME_NUM", "UTOOL_NUM", "OVERRIDE"]
                        .contains(&word) =>
            {
                let is_pulse = value.starts_with("PULSE,");
                check_expression(text.trim_end_matches(if is_pulse { "SEC" } else { "%" }))
            }
            _ => Err(Flaw::Unknown(text.to_owned())),
        },
    }
}

/// Brackets pair up, operators have their operands, and each word is a number or a known name.
fn check_expression(text: &str) -> Result<(), Flaw> {
    let unquoted: String =
        text.split('\'').step_by(2).collect::<Vec<_>>().join("0").replace("...", "0");
    let count = |mark: char| unquoted.matches(mark).count();
    let is_cut_short = unquoted.trim_end().ends_with(['=', '<', '>', '+', '-', '*', '/', ',']);
    if unquoted.trim().is_empty()
        || is_cut_short
        || unquoted.contains("==")
        || unquoted.contains("[]")
        || count('(') != count(')')
        || count('[') != count(']')
    {
        return Err(bad(format!("{} cannot be read", quoted(text))));
    }
    let listed = |list: &str, word: &str| list.split_whitespace().any(|entry| entry == word);
    for token in
        unquoted.split_inclusive(|c: char| !c.is_ascii_alphanumeric() && !"._$".contains(c))
    {
        let word =
            token.trim_end_matches(|c: char| !c.is_ascii_alphanumeric() && !"._$".contains(c));
        let is_known = match token.ends_with('[') {
            _ if word.is_empty() || word.starts_with(['$', '.']) => true,
            true => STORES.contains(&word) || listed(INDEXED, word),
            false => {
                word.trim_start_matches("GP")
                    .trim_end_matches('E')
                    .parse::<f64>()
                    .is_ok_and(f64::is_finite)
                    || listed(WORDS, word)
            }
        };
        if !is_known {
            return Err(bad(format!("{} is no value", quoted(word))));
        }
    }
    Ok(())
}
