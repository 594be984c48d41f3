//! What a network does to a byte stream that a cable does not.

use std::collections::VecDeque;
use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::ops::Range;

use proveout_backends::Fault;
use proveout_backends::transport::{self, Link};

use crate::common::Dice;

/// One direction of a connection. It loses nothing and keeps the order. By default it takes no time.
#[derive(Default)]
pub struct Delay {
    /// The most seconds that a packet takes, and when none arrives.
    latency: f64,
    stall: Range<f64>,
    packets: VecDeque<(f64, Vec<u8>)>,
}

impl Delay {
    pub fn slow(latency: f64) -> Self {
        Self { latency, ..Self::default() }
    }

    pub fn stalled(stall: Range<f64>) -> Self {
        Self { stall, ..Self::default() }
    }

    pub fn put(&mut self, bytes: &[u8], now: f64, dice: &mut Dice) {
        if bytes.is_empty() {
            return;
        }
        let cut = if self.latency > 0.0 { dice.below(bytes.len()) } else { 0 };
        for packet in [&bytes[..cut], &bytes[cut..]] {
            let arrival = now + dice.between(0.0, self.latency);
            let arrival = if self.stall.contains(&arrival) { self.stall.end } else { arrival };
            self.packets.push_back((arrival, packet.into()));
        }
    }

    pub fn take(&mut self, now: f64) -> Vec<u8> {
        let arrived = std::iter::from_fn(|| self.packets.pop_front_if(|(time, _)| *time <= now));
        arrived.flat_map(|(_, packet)| packet).collect()
    }

    pub fn next_arrival(&self) -> Option<f64> {
        self.packets.front().map(|(time, _)| *time)
    }
}

/// The real TCP link on the loopback address, kept in step with an emulated machine and its clock.
pub struct Socket<'a> {
    near: Box<dyn Link>,
    far: Option<TcpStream>,
    machine: &'a mut dyn Link,
    closes_at: f64,
}

impl<'a> Socket<'a> {
    pub fn to(machine: &'a mut dyn Link, closes_at: f64) -> Self {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let near =
            transport::open(&format!("tcp://{}", listener.local_addr().unwrap()), 0).unwrap();
        let far = listener.accept().unwrap().0;
        far.set_nodelay(true).unwrap();
        Self { near, far: Some(far), machine, closes_at }
    }
}

impl Link for Socket<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        self.near.write(bytes)?;
        let Some(far) = &mut self.far else { return Ok(()) };
        let mut arrived = vec![0; bytes.len()];
        far.read_exact(&mut arrived).unwrap();
        self.machine.write(&arrived)
    }

    fn read(&mut self, into: &mut Vec<u8>, seconds: f64) -> Result<(), Fault> {
        let mut said = Vec::new();
        self.machine.read(&mut said, seconds)?;
        self.far.take_if(|_| self.machine.now() >= self.closes_at);
        let Some(far) = &mut self.far else { return self.near.read(into, 10.0) };
        far.write_all(&said).unwrap();
        let whole = into.len() + said.len();
        while into.len() < whole {
            self.near.read(into, 10.0)?;
        }
        Ok(())
    }

    fn now(&self) -> f64 {
        self.machine.now()
    }
}
