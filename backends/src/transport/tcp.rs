//! A byte stream over the network, as FluidNC, grblHAL and serial bridges offer it.

use std::io::Write;
use std::net::{TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

use proveout_core::formats::text::quoted;

use super::link::{Link, lost, read_some};
use crate::Fault;

const CONNECT_TIME: Duration = Duration::from_secs(10);
const WRITE_TIME: Duration = Duration::from_secs(5);

pub struct TcpLink {
    stream: TcpStream,
    opened: Instant,
}

impl TcpLink {
    /// `address` is `HOST:PORT`.
    pub fn open(address: &str) -> Result<Self, Fault> {
        let connect = || {
            let mut stream = Err(std::io::Error::other("the name has no address"));
            for candidate in address.to_socket_addrs()? {
                stream = stream.or_else(|_| TcpStream::connect_timeout(&candidate, CONNECT_TIME));
            }
            let stream = stream?;
            // A hold is one byte, and must not wait for more.
            stream.set_nodelay(true)?;
            stream.set_write_timeout(Some(WRITE_TIME)).map(|()| stream)
        };
        let stream = connect().map_err(|error| {
            Fault::new(format!("cannot reach {}: {error}", quoted(address)))
                .with_hint("write tcp://HOST:PORT, where FluidNC and grblHAL usually have port 23")
        })?;
        Ok(Self { stream, opened: Instant::now() })
    }
}

impl Link for TcpLink {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        self.stream.write_all(bytes).map_err(lost)
    }

    fn read(&mut self, into: &mut Vec<u8>, seconds: f64) -> Result<(), Fault> {
        // A socket takes no time-out of zero.
        let wait = Duration::try_from_secs_f64(seconds.max(1e-4)).map_err(lost)?;
        self.stream.set_read_timeout(Some(wait)).map_err(lost)?;
        read_some(&mut self.stream, into)
    }

    fn now(&self) -> f64 {
        self.opened.elapsed().as_secs_f64()
    }
}
