//! Lets a person guide the arm by hand, and reads where they hold it.

use proveout_core::controllers::mycobot::{Angles, Arm};
use proveout_core::model::{Joints, Mechanism, largest_change};

use super::connect::connect;
use super::frame::{Frame, code};
use super::watch::believable;
use super::wire::Wire;
use crate::Fault;
use crate::transport::Link;

/// A touch is the mean of this many readings, which must agree within this many degrees.
const READINGS: usize = 5;
const STEADY: f64 = 0.3;
/// Replies that came too late for an earlier question are dropped for this many seconds.
const STALE: f64 = 0.05;

/// An arm that is moved only by hand. It is sent no target.
pub struct Teacher<'a> {
    wire: Wire<'a>,
    mechanism: Mechanism,
    /// The arm's base height, if that is not the one that the job has.
    pub other_base_height: Option<f64>,
}

impl<'a> Teacher<'a> {
    /// Readies the arm, with its feed off and its servos holding.
    pub fn connect(arm: &Arm, link: &'a mut dyn Link) -> Result<Self, Fault> {
        let mut wire = Wire::new(link, arm.feed);
        let (_, other_base_height) = connect(arm, &mut wire)?;
        Ok(Self { wire, mechanism: arm.firmware.mechanism.clone(), other_base_height })
    }

    /// The arm sags unless someone holds it.
    pub fn release(&mut self) -> Result<(), Fault> {
        self.send_twice(code::RELEASE_SERVOS)
    }

    /// Powers the servos again.
    pub fn hold(&mut self) -> Result<(), Fault> {
        self.send_twice(code::POWER_ON)
    }

    /// The angles as the arm reports them, or `None` if it is not being held still.
    pub fn read(&mut self) -> Result<Option<Joints>, Fault> {
        let fresh = self.wire.now() + STALE;
        while self.wire.receive(fresh)?.is_some() {}
        let mut readings = [[0.0; 6]; READINGS];
        for reading in &mut readings {
            *reading = self.glance()?;
        }
        let mean: Joints = std::array::from_fn(|joint| {
            readings.iter().map(|reading| reading[joint]).sum::<f64>() / READINGS as f64
        });
        Ok(readings
            .iter()
            .all(|reading| largest_change(reading, &mean).to_degrees() <= STEADY / 2.0)
            .then_some(mean))
    }

    /// One reading of the angles, while the arm may be moving.
    pub fn glance(&mut self) -> Result<Joints, Fault> {
        let angles = |frame: &Frame| believable(&self.mechanism, Angles(frame.numbers()?));
        let found = self.wire.ask(code::GET_ANGLES, 3, angles)?.ok_or_else(|| {
            Fault::new("the arm reports no believable angles")
                .with_hint("check its power and cable")
        })?;
        Ok(found.radians())
    }

    /// A frame can be lost.
    fn send_twice(&mut self, code: u8) -> Result<(), Fault> {
        (0..2).try_for_each(|_| self.wire.send(&Frame::new(code, &[])))
    }
}
