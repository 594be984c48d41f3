//! What a printer says, in the dialects of Marlin, Prusa firmware and Klipper.

use proveout_core::machines::printer::Firmware;

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Reply {
    /// One command is done. The answer to `M105` carries temperatures.
    Ok {
        temperatures: bool,
    },
    Resend(u64),
    /// A command is still running.
    Busy,
    /// The printer has nothing to do.
    Idle,
    /// It has just been reset.
    Started,
    /// Its name, if that is one of those that are known.
    Firmware(Option<Firmware>),
    /// `pause`, `resume`, `cancel` and the like, with any text after it.
    Action(String),
    /// The firmware has switched everything off, and takes no command until it is reset.
    Halted,
    /// The printer has stopped, or has skipped part of the print.
    Fatal,
    /// It does not have the command of this name.
    Unknown(String),
    /// Worth showing to the operator.
    Notice,
    Other,
}

impl Reply {
    pub fn parse(line: &str) -> Self {
        const ABOUT_THE_LINK: [&str; 5] =
            ["checksum", "line n", "last line", "expected line", "rx buffer"];
        const UNKNOWN: [&str; 3] = ["unknown command:", "unknown g code:", "unknown m code:"];
        const FATAL: [&str; 7] = [
            "stopped",
            "thermal runaway",
            "heating failed",
            "mintemp",
            "maxtemp",
            "homing failed",
            "probing failed",
        ];
        if line == "ok" {
            return Self::Ok { temperatures: false };
        }
        let text = line.trim_matches(|c: char| !c.is_ascii_graphic()).to_ascii_lowercase();
        let has = |clues: &[&str]| clues.iter().any(|clue| text.contains(clue));
        let resend = text.strip_prefix("resend").or(text.strip_prefix("rs "));
        if let Some((_, name)) = text.split_once("firmware_name:") {
            // Only Klipper and its forks answer on the line of the `ok`.
            return Self::Firmware(
                firmware_named(name).or(text.starts_with("ok").then_some(Firmware::Klipper)),
            );
        }
        if text == "ok" || text.starts_with("ok ") {
            Self::Ok { temperatures: has(&[" t:", " t0:", " b:"]) }
        } else if let Some(number) = resend {
            number.trim_matches([':', ' ', 'n']).parse().map_or(Self::Other, Self::Resend)
        } else if let Some(action) =
            text.strip_prefix("//").and_then(|note| note.trim().strip_prefix("action:"))
        {
            Self::Action(action.trim().to_owned())
        } else if text == "start" {
            Self::Started
        } else if text == "wait" {
            Self::Idle
        } else if (text.starts_with("error") && has(&["halted", "kill()"]))
            || has(&["state: shutdown", "printer is shutdown"])
        {
            Self::Halted
        } else if let Some((_, command)) = UNKNOWN.iter().find_map(|clue| text.split_once(clue)) {
            Self::Unknown(
                command.split([' ', '"']).find(|word| !word.is_empty()).unwrap_or_default().into(),
            )
        } else if text.starts_with("!!") || (text.starts_with("error") && has(&FATAL)) {
            Self::Fatal
        } else if has(&["busy:"]) || (has(&["t:"]) && has(&[" w:", " e:"])) {
            Self::Busy
        } else if (text.starts_with("b:") || text.starts_with("t0:")) && !has(&["@"]) {
            // Klipper says this each second while it waits for a heater.
            Self::Busy
        } else if let Some(tool) =
            text.strip_prefix("echo:").and_then(|rest| rest.strip_suffix(" invalid extruder"))
        {
            Self::Unknown(tool.into())
        } else if text.starts_with("echo")
            && (has(&["extrusion prevented"]) || (has(&["home "]) && has(&[" first"])))
        {
            Self::Fatal
        } else if (text.starts_with("error") && !has(&ABOUT_THE_LINK)) || has(&["idle timeout"]) {
            Self::Notice
        } else {
            Self::Other
        }
    }
}

pub fn firmware_named(name: &str) -> Option<Firmware> {
    match name.trim_start().to_ascii_lowercase() {
        name if name.contains("klipper") || name.starts_with("kalico") => Some(Firmware::Klipper),
        name if name.starts_with("prusa-firmware ") => Some(Firmware::Prusa),
        name if name.contains("marlin") || name.starts_with("prusa") => Some(Firmware::Marlin),
        _ => None,
    }
}

/// One heater in a report, in °C.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Heat {
    pub actual: f64,
    pub target: Option<f64>,
}

/// The nozzle in use and the bed, as far as a line reports them.
pub(super) fn temperatures(line: &str) -> [Option<Heat>; 2] {
    let line = line.replace(" /", "/").replace("/ ", "/");
    let heat = |label: &str| {
        let word = line.split_whitespace().find_map(|word| word.strip_prefix(label))?;
        let mut numbers =
            word.split('/').map(|part| part.parse().ok().filter(|value: &f64| value.is_finite()));
        Some(Heat { actual: numbers.next()??, target: numbers.next().flatten() })
    };
    // Klipper numbers every nozzle, and does not say which is in use.
    [heat("T:").or_else(|| heat("T0:").filter(|_| !line.contains("T1:"))), heat("B:")]
}

/// X, Y and Z in the answer to `M114`. The motors' own counts follow them.
pub(super) fn position(line: &str) -> Option<[f64; 3]> {
    let words = || line.split("Count").next().unwrap_or_default().split_whitespace();
    let along = |label| words().find_map(|word| word.strip_prefix(label))?.parse().ok();
    Some([along("X:")?, along("Y:")?, along("Z:")?])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_dialect_is_understood() {
        let cases = [
            ("ok N6 P14 B3", Reply::Ok { temperatures: false }),
            ("ok T:19.37 /0.00 B:19.37 /0.00 @:0 B@:0", Reply::Ok { temperatures: true }),
            (" T:19.37 /0.00 B:19.37 /0.00 @:0 B@:0", Reply::Other),
            (" T:119.37 /200.00 B:19.37 /0.00 @:127 B@:0 W:?", Reply::Busy),
            ("B:24.1 /100.0 T0:21.9 /0.0", Reply::Busy),
            ("echo:Home Z First", Reply::Fatal),
            ("// Klipper state: Shutdown", Reply::Halted),
            ("// Unknown command:\"G2\"", Reply::Unknown("g2".into())),
            ("ok FIRMWARE_NAME:Kalico", Reply::Firmware(Some(Firmware::Klipper))),
            ("FIRMWARE_NAME: RepRapFirmware", Reply::Firmware(None)),
            ("Resend: 3", Reply::Resend(3)),
            ("Resend:3\r", Reply::Resend(3)),
            ("rs N3", Reply::Resend(3)),
            ("Error:checksum mismatch, Last Line: 2", Reply::Other),
            ("Error:G2/G3 bad parameters", Reply::Notice),
            ("echo:Unknown command: \"M9999\"", Reply::Unknown("m9999".into())),
            ("echo:busy: paused for user", Reply::Busy),
            ("Error:Thermal Runaway, system stopped! Heater_ID: 0", Reply::Fatal),
            ("!! Move out of range: 300.000 0.000 0.000 [0.000]", Reply::Fatal),
            ("echo: cold extrusion prevented", Reply::Fatal),
            ("//action:pause filament_runout 0", Reply::Action("pause filament_runout 0".into())),
            ("// action:paused", Reply::Action("paused".into())),
            ("\u{fffd}start", Reply::Started),
            (
                "ok FIRMWARE_NAME:Klipper FIRMWARE_VERSION:v0.12",
                Reply::Firmware(Some(Firmware::Klipper)),
            ),
            (
                "FIRMWARE_NAME:Prusa-Firmware 3.14.0 based on Marlin",
                Reply::Firmware(Some(Firmware::Prusa)),
            ),
            ("FIRMWARE_NAME:Prusa-Firmware-Buddy 6.0", Reply::Firmware(Some(Firmware::Marlin))),
        ];
        for (line, reply) in cases {
            assert_eq!(Reply::parse(line), reply, "{line}");
        }
        let heats = [(21.3, 0.0), (59.0, 60.0)]
            .map(|(actual, target)| Some(Heat { actual, target: Some(target) }));
        for report in ["ok T:21.30/ 0.00 B:59.0 /60.0", "ok B:59.0 /60.0 T0:21.3 /0.0"] {
            assert_eq!(temperatures(report), heats);
        }
    }
}
