//! Opens the arm's port, and learns its pose and its build.

use proveout_core::controllers::mycobot::{Angles, Arm};
use proveout_core::geometry::Vec3;
use proveout_core::machines::mycobot::base_height;
use proveout_core::machines::pen::Pin;
use proveout_core::model::largest_change;

use super::frame::{Frame, code};
use super::watch::believable;
use super::wire::Wire;
use crate::Fault;
use crate::transport::{Link, SerialLink};

/// Opening the port can restart the arm, so the first question is asked this often: for 15 s.
const FIRST_TRIES: u32 = 30;
/// The height of J2 on the versions whose base holds a Raspberry Pi, in mm.
const PI_BASE_HEIGHT: f64 = 139.43;
/// How far the reported flange may be from the computed one, in mm: under half the difference
/// between the two base heights, and over that between the maker's URDF and the firmware.
const FLANGE_FIT: f64 = 3.5;

/// Opens the port of an arm, whose board may wire RTS to its reset.
pub fn open(arm: &Arm, port: &str, baud: Option<u32>) -> Result<Box<dyn Link>, Fault> {
    if port.starts_with("tcp://") {
        return crate::transport::open(port, arm.settings.baud);
    }
    let mut link = SerialLink::open(port, baud.unwrap_or(arm.settings.baud))?;
    link.lower_rts();
    Ok(Box::new(link))
}

/// Readies the arm without moving it. Gives its pose, and its base height if that is not ours.
pub(super) fn connect(arm: &Arm, wire: &mut Wire<'_>) -> Result<(Angles, Option<f64>), Fault> {
    let angles = |frame: &Frame| believable(&arm.firmware.mechanism, Angles(frame.numbers()?));
    if wire.ask(code::GET_ANGLES, FIRST_TRIES, |_| Some(()))?.is_none() {
        return Err(Fault::new("nothing on this port answers as a MyCobot").with_hint(
            "on an M5, choose Transponder, then USB UART, on its screen; a Pi or Jetson needs --baud 1000000",
        ));
    }
    wire.prepare_feed()?;
    if wire.ask(code::IS_POWER_ON, 2, |frame| frame.data.first().copied())? == Some(0) {
        wire.send(&Frame::new(code::POWER_ON, &[]))?;
    }
    for (code, data) in [
        (code::CLEAR_ERROR, &[][..]),
        (code::SET_END_TYPE, &[0]),
        (code::SET_REFERENCE_FRAME, &[0]),
    ] {
        wire.send(&Frame::new(code, data))?;
    }
    set_fresh_mode(wire)?;
    wire.confirm_feed()?;
    let mut problem = "it reports no believable angles".to_owned();
    for _ in 0..3 {
        // With no checksum, a pose is believed only when two readings and the flange agree.
        let first = wire.ask(code::GET_ANGLES, 3, angles)?;
        let coords = wire.ask(code::GET_COORDS, 3, Frame::numbers)?;
        let (Some(first), Some(coords), Some(pose)) =
            (first, coords, wire.ask(code::GET_ANGLES, 3, angles)?)
        else {
            continue;
        };
        let reported = Vec3::new(coords[0].into(), coords[1].into(), coords[2].into()) / 10.0;
        let residual = reported - arm.firmware.mechanism.flange_at(&pose.radians()).translation;
        let own = base_height(&arm.firmware.mechanism);
        let mut heights = std::iter::once(own).chain(arm.settings.base_heights.iter().copied());
        if largest_change(&first.radians(), &pose.radians()).to_degrees() > 0.5 {
            problem = "it is moving".to_owned();
        } else if let Some(height) =
            heights.find(|height| residual.distance(Vec3::Z * (height - own)) <= FLANGE_FIT)
        {
            let is_pi = (height - PI_BASE_HEIGHT).abs() < 1.0;
            if is_pi && matches!(arm.feed.pin, Pin::Base(_)) && !wire.acknowledges {
                return Err(Fault::new(
                    "this arm has the base of a Pi, whose pins cannot be switched over the link",
                )
                .with_hint(
                    "wire the pen's feed to the wrist, and plan with --pen-feed-pin wrist:23",
                ));
            }
            return Ok((pose, (height != own).then_some(height)));
        } else {
            let [x, y, z] = residual.to_array();
            problem = format!(
                "its flange is ({x:.1}, {y:.1}, {z:.1}) mm from where its angles put that of {}",
                arm.firmware.name
            );
        }
    }
    Err(Fault::new(format!("the arm's pose cannot be trusted: {problem}"))
        .with_hint("let it come to rest, and check that the machine file describes this arm"))
}

/// Fresh mode obeys the newest target, so nothing waits in a queue when we stop. Firmware that cannot
/// tell its mode is told three times.
fn set_fresh_mode(wire: &mut Wire<'_>) -> Result<(), Fault> {
    let mut mode = None;
    for _ in 0..3 {
        wire.send(&Frame::new(code::SET_FRESH_MODE, &[1]))?;
        mode = wire.ask(code::GET_FRESH_MODE, 1, |frame| frame.data.last().copied())?.or(mode);
        if mode == Some(1) {
            break;
        }
    }
    match mode {
        Some(0) => Err(Fault::new(
            "the arm will not go into fresh mode, so it would queue its targets and stop late",
        )
        .with_hint("update its firmware")),
        _ => Ok(()),
    }
}
