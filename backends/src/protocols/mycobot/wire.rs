//! The link as the arm needs it: frames kept apart, replies that may never come, and the feed pin.

use proveout_core::machines::pen::{Feed, Pin};

use super::frame::{Frame, code};
use crate::Fault;
use crate::transport::Link;

/// A frame that follows another too closely can be dropped. In seconds, as all times here.
pub(super) const FRAME_GAP: f64 = 0.012;
/// A reply is due within this time.
const REPLY_TIME: f64 = 0.5;
/// How long the button of a toggling pen is held down, and left up before the next press.
const PRESS: f64 = 0.1;

/// A level that is not acknowledged within this time is sent again, which does no harm. An arm that
/// acknowledges nothing gets it the first number of times, and any other at most the second.
const RESEND: f64 = 0.06;
const BLIND_SENDS: u32 = 3;
const MAX_SENDS: u32 = 6;

pub(super) struct Wire<'a> {
    link: &'a mut dyn Link,
    received: Vec<u8>,
    last_sent: f64,
    feed: Feed,
    feeding: bool,
    /// When the button of a toggling pen was pressed, while it is still down.
    pressed_at: Option<f64>,
    released_at: f64,
    /// The level of the feed's pin while it is not acknowledged, when it was last sent, and how often.
    unconfirmed: Option<(Frame, f64, u32)>,
    /// Whether the arm answers commands that ask nothing. Old firmware does not.
    pub acknowledges: bool,
}

impl<'a> Wire<'a> {
    pub fn new(link: &'a mut dyn Link, feed: Feed) -> Self {
        let long_ago = f64::NEG_INFINITY;
        Self {
            link,
            received: Vec::new(),
            last_sent: long_ago,
            feed,
            feeding: false,
            pressed_at: None,
            released_at: long_ago,
            unconfirmed: None,
            acknowledges: false,
        }
    }

    pub fn now(&self) -> f64 {
        self.link.now()
    }

    /// The earliest time at which the next frame may go.
    pub fn free_at(&self) -> f64 {
        self.last_sent + FRAME_GAP
    }

    pub fn is_feeding(&self) -> bool {
        self.feeding
    }

    pub fn send(&mut self, frame: &Frame) -> Result<(), Fault> {
        self.wait_until(self.free_at())?;
        self.link.write(&frame.to_bytes())?;
        self.last_sent = self.now();
        Ok(())
    }

    /// The next frame from the arm, or `None` once it is `deadline`.
    pub fn receive(&mut self, deadline: f64) -> Result<Option<Frame>, Fault> {
        loop {
            if let Some(frame) = Frame::take(&mut self.received) {
                self.unconfirmed.take_if(|(level, ..)| level.code == frame.code);
                self.acknowledges |=
                    [code::SET_FRESH_MODE, self.pin_command()].contains(&frame.code);
                return Ok(Some(frame));
            }
            let left = deadline - self.now();
            if left <= 0.0 {
                return Ok(None);
            }
            self.link.read(&mut self.received, left)?;
        }
    }

    /// Asks up to `tries` times, until `read` makes sense of a reply.
    pub fn ask<T>(
        &mut self,
        code: u8,
        tries: u32,
        read: impl Fn(&Frame) -> Option<T>,
    ) -> Result<Option<T>, Fault> {
        for _ in 0..tries {
            self.send(&Frame::new(code, &[]))?;
            let deadline = self.now() + REPLY_TIME;
            while let Some(frame) = self.receive(deadline)? {
                if let Some(answer) =
                    Some(&frame).filter(|frame| frame.code == code).and_then(&read)
                {
                    return Ok(Some(answer));
                }
            }
        }
        Ok(None)
    }

    /// Makes the feed's pin an output, with the button up.
    pub fn prepare_feed(&mut self) -> Result<(), Fault> {
        if let Pin::Wrist(pin) = self.feed.pin {
            self.send(&Frame::new(code::SET_PIN_MODE, &[pin, 1]))?;
        }
        self.press(false)
    }

    pub fn switch_feed(&mut self, on: bool) -> Result<(), Fault> {
        if !self.feed.toggles {
            self.press(on)?;
        } else if on != self.feeding {
            self.finish_press()?;
            self.wait_until(self.released_at + PRESS)?;
            self.press(true)?;
            self.pressed_at = Some(self.now());
        }
        self.feeding = on;
        Ok(())
    }

    /// Lets go of a toggling pen's button, if it has been down long enough, and sends a level
    /// again that may have been lost.
    pub fn tend_button(&mut self) -> Result<(), Fault> {
        let due = self.now() - RESEND;
        match self.unconfirmed.take_if(|(_, sent, _)| *sent <= due) {
            Some((_, _, MAX_SENDS..)) => {
                return Err(Fault::new("the arm does not confirm that it has switched the pen's feed").with_hint(
                    "switch the pen off by hand; a Pi cannot switch a base pin over the link, so use --pen-feed-pin wrist:23 there",
                ));
            }
            Some((level, _, sends)) if self.acknowledges || sends < BLIND_SENDS => {
                self.send(&level)?;
                self.unconfirmed = Some((level, self.now(), sends + 1));
            }
            _ => {}
        }
        // A press that the arm has missed begins when it is sent again.
        if let (Some(pressed), Some((_, sent, _))) = (&mut self.pressed_at, &self.unconfirmed) {
            *pressed = *sent;
        }
        if self.pressed_at.is_some_and(|pressed| self.now() >= pressed + PRESS) {
            self.finish_press()
        } else {
            Ok(())
        }
    }

    /// Waits until the button is up or down as wanted, and the arm has said so if it ever does.
    pub fn confirm_feed(&mut self) -> Result<(), Fault> {
        while self.unconfirmed.is_some() || self.pressed_at.is_some() {
            self.receive(self.now() + FRAME_GAP)?;
            self.tend_button()?;
        }
        Ok(())
    }

    /// Waits out a press of a toggling pen's button, and lets go.
    fn finish_press(&mut self) -> Result<(), Fault> {
        if let Some(pressed) = self.pressed_at.take() {
            self.wait_until(pressed + PRESS)?;
            self.press(false)?;
            self.released_at = self.now();
        }
        Ok(())
    }

    fn press(&mut self, down: bool) -> Result<(), Fault> {
        let level = u8::from(down != self.feed.active_low);
        let (Pin::Base(pin) | Pin::Wrist(pin)) = self.feed.pin;
        let frame = Frame::new(self.pin_command(), &[pin, level]);
        self.send(&frame)?;
        self.unconfirmed = Some((frame, self.now(), 1));
        Ok(())
    }

    fn pin_command(&self) -> u8 {
        match self.feed.pin {
            Pin::Base(_) => code::SET_BASE_OUTPUT,
            Pin::Wrist(_) => code::SET_WRIST_OUTPUT,
        }
    }

    /// Keeps what arrives meanwhile.
    fn wait_until(&mut self, time: f64) -> Result<(), Fault> {
        while self.now() < time {
            let left = time - self.now();
            self.link.read(&mut self.received, left)?;
        }
        Ok(())
    }
}
