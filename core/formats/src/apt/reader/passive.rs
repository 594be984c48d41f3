//! Records that are not carried out: which may pass, and which are refused.

use super::{Reader, Record};
use crate::Result;

/// Records about display, names, coolant and tolerances, which leave the path as it is.
const HARMLESS: &str = "PAINT TOOLPATH PARTNO PPRINT TPRINT REMARK MACHIN MULTAX SELECT SELCTL \
    TOOLNO COOLNT REWIND END END-OF-PATH BOX OPFEATSTART OPFEATEND MOVE_ATTRIB INTOL OUTTOL TOLER \
    AUTOPS SEQNO CLPRNT LINTOL DISPLY OP_NAME LEADER TMARK OPSKIP CLAMP AIR PSIS CONTACT NX_PROCESSOR \
    SELECTL SWITCH OUTOL PPWORD";

/// Records that move the tool or the part in ways that are not carried out.
const REFUSED: &str = "MOVNRB DEFSUB CALSUB ENDSUB TRACUT COPY INDEX RETRCT GOCLEAR GOLFT GORGT \
    GOBACK GOUP GODOWN GO HELICAL THREAD REFSYS MIRROR MOVETO PROBE VERIFY POSITN";

/// Records that CAM systems put between one operation and the next.
const HEADINGS: &str =
    "TOOLPATH END-OF-PATH OPFEATSTART ->FEATNO OP_NAME PPRINT MULTAX ROTABL ROTATE";

pub fn starts_an_operation(record: &Record) -> bool {
    record.word != "GOTO" && listed(HEADINGS, &record.word)
}

fn listed(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|entry| entry == word)
}

impl Reader<'_> {
    /// Lets a record go by only if it is known to leave the path alone.
    pub(super) fn pass_over(&mut self, record: &Record) -> Result<()> {
        let is_zero =
            || record.numbers_among_words().is_ok_and(|all| all.iter().all(|&n| n == 0.0));
        match record.word.as_str() {
            "ROTHED" if !is_zero() => Err(record
                .refused("turns a head, which this cell does not have")
                .with_hint("export the path with tool axes (i, j, k) in the part's frame")),
            "ORIGIN" | "TRANS" | "TRNTYP" if !is_zero() || record.has("LOCAL") => Err(record
                .refused("shifts the points that follow")
                .with_hint("export the path in one frame")),
            "INSERT" if is_machine_code(&record.rest) => Err(record
                .refused("passes on G-code, which the robot cannot run")
                .with_hint("take it out of the operation")),
            "ROTHED" | "ORIGIN" | "TRANS" | "TRNTYP" | "INSERT" => Ok(()),
            "MODE" if record.has("MILL") => Ok(()),
            "SET" if record.has("ADJUST") || record.has("OFSETL") => Ok(()),
            word if listed(HARMLESS, word) || word.starts_with("->") => Ok(()),
            word if word.starts_with("CSI_SET_") => Ok(()),
            word if listed(REFUSED, word) => Err(record
                .refused("changes the path and is not supported")
                .with_hint("export the path as GOTO and CIRCLE records")),
            word if self.reading.ignore.iter().any(|given| given.eq_ignore_ascii_case(word)) => {
                self.assume(format!("{word} does not move the tool (--ignore)"));
                Ok(())
            }
            _ => Err(record
                .refused("is an unknown record, which may change the path")
                .with_hint("if you know that it does not, name its word with --ignore")),
        }
    }
}

/// Whether inserted text is a block of G-code, as against a note such as a tool's name.
fn is_machine_code(text: &str) -> bool {
    let code = text.split(['(', ';']).next().unwrap_or("");
    let code: Vec<u8> = code.bytes().filter(|byte| !b" \t'\"".contains(byte)).collect();
    let is_value = |byte: &u8| byte.is_ascii_digit() || b"+-.".contains(byte);
    code.iter().any(|byte| b"GXYZ".contains(byte))
        && code.first().is_some_and(u8::is_ascii_alphabetic)
        && code.last().is_some_and(is_value)
        && code.windows(2).all(|pair| is_value(&pair[0]) || is_value(&pair[1]))
}
