//! Asks whatever is on a port what it is, for a machine file.

use crate::Fault;
use crate::transport::Link;

/// Opening the port restarts some boards, so the first question is asked this often.
const TRIES: usize = 8;
/// An answer has ended after this many seconds of silence, and in any case after this many.
const QUIET: f64 = 0.5;
const LONGEST: f64 = 5.0;
const MAX_BYTES: usize = 1 << 20;

/// Marlin's answers to `M115`, `M503` and `M211`, or GRBL's to `$I` and `$$`. Nothing moves.
pub fn answers(link: &mut dyn Link) -> Result<String, Fault> {
    for _ in 0..TRIES {
        let first = ask(link, "M115")?;
        let questions = match () {
            () if first.contains("ok FIRMWARE_NAME") => {
                return Err(Fault::new(
                    "this is Klipper, which tells its limits only through Moonraker",
                )
                .with_hint("give its address, as in --port http://HOST, or name its printer.cfg"));
            }
            () if first.contains("FIRMWARE_NAME") => ["M503", "M211"],
            () if first.contains("error:") => ["$I", "$$"],
            () => continue,
        };
        return questions
            .into_iter()
            .try_fold(first, |all, question| Ok(all + &ask(link, question)?));
    }
    Err(Fault::new("nothing on this port answers as Marlin or GRBL does")
        .with_hint("is it switched on? If it is, try --baud 250000 or --baud 115200"))
}

fn ask(link: &mut dyn Link, question: &str) -> Result<String, Fault> {
    link.write(format!("{question}\n").as_bytes())?;
    let (mut heard, asked) = (Vec::new(), link.now());
    let mut deadline = asked + 3.0 * QUIET;
    while link.now() < deadline && heard.len() < MAX_BYTES {
        let known = heard.len();
        link.read(&mut heard, QUIET / 10.0)?;
        if heard.len() > known {
            deadline = (link.now() + QUIET).min(asked + LONGEST);
        }
    }
    Ok(String::from_utf8_lossy(&heard).into_owned())
}
