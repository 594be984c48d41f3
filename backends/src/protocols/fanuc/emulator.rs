//! An emulated controller: its program memory behind an FTP server on the loopback address.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use proveout_core::formats::ls::{self, Listing, Location};

use crate::Fault;

const LONGEST_COMMAND: u64 = 512;
const LARGEST_FILE: u64 = 64 << 20;
const PATIENCE: Duration = Duration::from_secs(30);

/// What the controller holds, and how it is set up. It knows nothing of sockets.
#[derive(Debug, Clone)]
pub struct Controller {
    pub programs: BTreeMap<String, Listing>,
    /// The program that is selected on the pendant.
    pub selected: Option<String>,
    pub has_ascii_upload: bool,
    /// In bytes.
    pub memory: usize,
    pub password: Option<String>,
    /// Faults to inject: shift stored positions by this many mm, or drop the line during a store.
    pub corrupts_by: f64,
    pub hangs_up: bool,
    /// Every command that it was sent.
    pub commands: Vec<String>,
    /// The alarm log, newest first.
    pub log: String,
}

impl Default for Controller {
    fn default() -> Self {
        Self {
            programs: BTreeMap::new(),
            selected: None,
            has_ascii_upload: true,
            memory: 700_000,
            password: None,
            corrupts_by: 0.0,
            hangs_up: false,
            commands: Vec::new(),
            log: String::new(),
        }
    }
}

fn program_of(file: &str) -> String {
    let file = file.to_ascii_uppercase();
    file.trim_start_matches("MD:").trim_end_matches(".LS").trim_end_matches(".TP").to_owned()
}

impl Controller {
    fn may_store(&self, file: &str) -> Result<(), &'static str> {
        match () {
            () if !self.has_ascii_upload => Err("550 Device is protected"),
            () if self.selected == Some(program_of(file)) => Err("550 Specified program is in use"),
            () => Ok(()),
        }
    }

    /// Compiles a program. As on a real controller, a failure loses the old one.
    fn store(&mut self, file: &str, bytes: &[u8]) -> Result<(), &'static str> {
        let name = program_of(file);
        self.programs.remove(&name);
        let read = ls::read(bytes).map_err(|error| error.line().unwrap_or(1));
        let mut listing = read.and_then(|listing| if listing.name == name { Ok(listing) } else { Err(1) }).map_err(|line| {
            self.log = format!("1\" ASBN-009 on line {line}, column 1 \"\r\n2\" ASBN-002 Error occurred during load \"\r\n");
            "550 Load failed"
        })?;
        if self.programs.values().map(Listing::memory).sum::<usize>() + listing.memory()
            > self.memory
        {
            return Err("552 Program memory is full");
        }
        for position in listing.positions.values_mut() {
            if let Location::Cartesian(values, _) = &mut position.location {
                values[2] += self.corrupts_by;
                *values = values.map(|value| f64::from(value as f32));
            }
        }
        self.programs.insert(name, listing);
        Ok(())
    }

    /// A controller does not keep the text, but writes it anew.
    fn fetch(&self, file: &str) -> Option<String> {
        match program_of(file).as_str() {
            "ERRALL" => Some(self.log.clone()),
            name => {
                let text = ls::write(self.programs.get(name)?).replace("DATE 20-", "DATE 26-");
                let (lines, positions) = text.rsplit_once("/POS")?;
                Some(format!("{lines}/POS{}", positions.replace(" 0.", "  .")))
            }
        }
    }
}

/// Serves one client at a time until it is dropped.
pub struct Emulator {
    address: SocketAddr,
    controller: Arc<Mutex<Controller>>,
    is_over: Arc<AtomicBool>,
}

impl Emulator {
    pub fn start(controller: Controller) -> Result<Self, Fault> {
        let failed = |error: io::Error| {
            Fault::new(format!(
                "the emulated controller cannot listen on the loopback address: {error}"
            ))
        };
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).map_err(failed)?;
        let emulator = Self {
            address: listener.local_addr().map_err(failed)?,
            controller: Arc::new(Mutex::new(controller)),
            is_over: Arc::default(),
        };
        let (controller, is_over) = (emulator.controller.clone(), emulator.is_over.clone());
        std::thread::spawn(move || {
            for stream in
                listener.incoming().take_while(|_| !is_over.load(Ordering::SeqCst)).flatten()
            {
                // A client that goes away ends only its own session.
                let _ = serve(&stream, &controller);
            }
        });
        Ok(emulator)
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    pub fn controller(&self) -> MutexGuard<'_, Controller> {
        lock(&self.controller)
    }
}

impl Drop for Emulator {
    fn drop(&mut self) {
        self.is_over.store(true, Ordering::SeqCst);
        // Wakes the thread that waits for a client.
        let _ = TcpStream::connect(self.address);
    }
}

fn lock(controller: &Mutex<Controller>) -> MutexGuard<'_, Controller> {
    controller.lock().unwrap_or_else(PoisonError::into_inner)
}

fn accept(listener: Option<TcpListener>) -> io::Result<TcpStream> {
    let (listener, start) = (listener.ok_or(io::ErrorKind::NotConnected)?, Instant::now());
    listener.set_nonblocking(true)?;
    loop {
        match listener.accept() {
            Ok((stream, _)) => {
                stream.set_nonblocking(false)?;
                stream.set_read_timeout(Some(PATIENCE))?;
                return stream.set_write_timeout(Some(PATIENCE)).map(|()| stream);
            }
            Err(error) if start.elapsed() > PATIENCE => return Err(error),
            Err(_) => std::thread::sleep(Duration::from_millis(2)),
        }
    }
}

fn serve(stream: &TcpStream, controller: &Mutex<Controller>) -> io::Result<()> {
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(PATIENCE * 10))?;
    let say = |answer: &str| { stream }.write_all(format!("{answer}\r\n").as_bytes());
    let (mut commands, mut data, mut is_logged_in) = (BufReader::new(stream), None, false);
    say("220 Emulated R-30iB FTP server ready")?;
    loop {
        let mut line = String::new();
        if commands.by_ref().take(LONGEST_COMMAND).read_line(&mut line)? == 0 {
            return Ok(());
        }
        let (verb, argument) = line.trim_end().split_once(' ').unwrap_or((line.trim_end(), ""));
        let verb = verb.to_ascii_uppercase();
        lock(controller).commands.push(if verb == "PASS" {
            verb.clone()
        } else {
            line.trim_end().to_owned()
        });
        let send = |data: Option<TcpListener>, text: Option<String>| match text {
            Some(text) => {
                say("150 Opening data connection")?;
                accept(data)?.write_all(text.as_bytes())?;
                say("226 Transfer complete")
            }
            None => say("550 Program does not exist"),
        };
        match verb.as_str() {
            "USER" => say("331 Enter the password")?,
            "PASS" => {
                is_logged_in =
                    lock(controller).password.as_ref().is_none_or(|password| password == argument);
                say(if is_logged_in {
                    "230 User logged in"
                } else {
                    "530 Operation password protected"
                })?;
            }
            "QUIT" => return say("221 Goodbye"),
            _ if !is_logged_in => say("530 Not logged in")?,
            "TYPE" | "NOOP" => say("200 OK")?,
            "PWD" => say("257 \"md:\"")?,
            "CWD" if argument.eq_ignore_ascii_case("md:") => say("250 OK")?,
            "CWD" => say("550 No such device")?,
            "PASV" => {
                let listener = data.insert(TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?);
                let [high, low] = listener.local_addr()?.port().to_be_bytes();
                say(&format!("227 Entering Passive Mode (127,0,0,1,{high},{low})"))?;
            }
            "STOR" => {
                let allowed = lock(controller).may_store(argument);
                if let Err(refusal) = allowed {
                    say(refusal)?;
                    continue;
                }
                say("150 Opening data connection")?;
                let mut bytes = Vec::new();
                accept(data.take())?.take(LARGEST_FILE).read_to_end(&mut bytes)?;
                if lock(controller).hangs_up {
                    return Ok(());
                }
                let stored = lock(controller).store(argument, &bytes);
                say(stored.err().unwrap_or("226 Transfer complete"))?;
            }
            "RETR" => {
                let text = lock(controller).fetch(argument);
                send(data.take(), text)?;
            }
            "LIST" | "NLST" => {
                let names = lock(controller)
                    .programs
                    .keys()
                    .map(|name| name.to_lowercase() + ".ls\r\n")
                    .collect();
                send(data.take(), Some(names))?;
            }
            "DELE" => {
                let removed = lock(controller).programs.remove(&program_of(argument));
                say(if removed.is_some() { "250 Deleted" } else { "550 Program does not exist" })?;
            }
            _ => say("502 Command not implemented")?,
        }
    }
}
