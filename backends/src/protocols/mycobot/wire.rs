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

pub(super) struct Wire<'a> {
    link: &'a mut dyn Link,
    received: Vec<u8>,
    last_sent: f64,
    feed: Feed,
    feeding: bool,
    /// When the button of a toggling pen was pressed, while it is still down.
    pressed_at: Option<f64>,
    released_at: f64,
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

    /// Lets go of a toggling pen's button, if it has been down long enough.
    pub fn tend_button(&mut self) -> Result<(), Fault> {
        if self.pressed_at.is_some_and(|pressed| self.now() >= pressed + PRESS) {
            self.finish_press()
        } else {
            Ok(())
        }
    }

    /// Waits out a press of a toggling pen's button, and lets go.
    pub fn finish_press(&mut self) -> Result<(), Fault> {
        if let Some(pressed) = self.pressed_at.take() {
            self.wait_until(pressed + PRESS)?;
            self.press(false)?;
            self.released_at = self.now();
        }
        Ok(())
    }

    fn press(&mut self, down: bool) -> Result<(), Fault> {
        let level = u8::from(down != self.feed.active_low);
        self.send(&match self.feed.pin {
            Pin::Base(pin) => Frame::new(code::SET_BASE_OUTPUT, &[pin, level]),
            Pin::Wrist(pin) => Frame::new(code::SET_WRIST_OUTPUT, &[pin, level]),
        })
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
