//! What the driver needs of a print server.

use proveout_core::jobs::printing::OwnerScripts;
use proveout_core::machines::printer::Printer;

use crate::Fault;
use crate::transport::http::Http;

/// A request that makes the printer move is answered only when that is over. Its effect is
/// watched for instead, so the answer is waited for no longer than this, in seconds.
pub const BRIEFLY: f64 = 2.0;
/// The seconds between questions.
pub const POLL: f64 = 0.5;

pub trait Server {
    fn http(&self) -> &Http;

    /// `profile` with what the server knows of its printer put in, and the owner's scripts.
    fn describe(&self, profile: &Printer) -> Result<(Printer, OwnerScripts), Fault>;

    fn status(&self) -> Result<Status, Fault>;

    /// Stores a file, and gives it as the server then has it.
    fn store(&self, name: &str, bytes: &[u8]) -> Result<Vec<u8>, Fault>;

    fn start(&self, name: &str) -> Result<(), Fault>;

    fn order(&self, order: Order) -> Result<(), Fault>;

    /// Asks again for a pause that has not come, if this server can have dropped it.
    fn repeat_pause(&self) {}

    fn send(&self, lines: &[String]) -> Result<(), Fault>;
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Order {
    Pause,
    Resume,
    Cancel,
    SwitchOff,
    EmergencyStop,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub enum State {
    #[default]
    Idle,
    Printing,
    /// On the way into or out of a pause, or being cancelled.
    Changing,
    Paused,
    Complete,
    /// The print has ended for this reason, and the printer still obeys.
    Failed(String),
    /// The firmware has shut down, which switches every heater off.
    Halted(String),
    /// The server has no printer at the moment.
    Offline(String),
}

#[derive(Debug, Clone, Default)]
pub struct Status {
    pub state: State,
    /// The file that is or was being printed, and how many of its bytes have been read.
    pub file: String,
    pub position: usize,
    /// Of the nozzle and the bed, in °C.
    pub temperatures: [Option<f64>; 2],
    /// The highest target of any heater that is reported.
    pub hottest_target: Option<f64>,
}

impl Status {
    pub fn is_active(&self) -> bool {
        matches!(self.state, State::Printing | State::Changing | State::Paused)
    }
}
