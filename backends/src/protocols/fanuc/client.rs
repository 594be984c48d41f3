//! Puts programs into a controller and reads them back. It has no command that starts one.

use std::io::Read;
use std::net::{SocketAddr, TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

use proveout_core::formats::ls::{self, Listing};
use proveout_core::formats::text::{one_line, quoted};
use suppaftp::types::FileType;
use suppaftp::{FtpError, FtpStream};

use super::address::Address;
use crate::Fault;
use crate::transport::Transcript;

/// A controller compiles a program before it answers, which takes a while for a long one.
const ANSWER_TIME: Duration = Duration::from_secs(120);
const CONNECT_TIME: Duration = Duration::from_secs(10);
/// What is fetched may be this much longer than twice what was sent.
const SPARE_BYTES: usize = 1 << 20;

pub struct Client {
    ftp: FtpStream,
    /// It gets the files that go each way, each after its command, and never the login.
    transcript: Transcript,
    opened: Instant,
}

fn open(address: SocketAddr) -> std::io::Result<TcpStream> {
    let stream = TcpStream::connect_timeout(&address, CONNECT_TIME)?;
    stream.set_read_timeout(Some(ANSWER_TIME))?;
    stream.set_write_timeout(Some(ANSWER_TIME))?;
    stream.set_nodelay(true)?;
    Ok(stream)
}

impl Client {
    pub fn connect(address: &Address, transcript: Transcript) -> Result<Self, Fault> {
        let unreachable = |error: std::io::Error| {
            Fault::new(format!("cannot reach {}: {error}", quoted(&address.host)))
                .with_hint("check the cable, and the address under MENU > SETUP > Host Comm")
        };
        let mut stream = Err(std::io::Error::other("the name has no address"));
        for candidate in address.host.to_socket_addrs().map_err(unreachable)? {
            stream = stream.or_else(|_| open(candidate));
        }
        let stream = stream.map_err(unreachable)?;
        let peer = stream.peer_addr().map_err(unreachable)?;
        stream.set_read_timeout(Some(CONNECT_TIME)).map_err(unreachable)?;
        let timing = stream.try_clone().map_err(unreachable)?;
        let greeted = FtpStream::connect_with_stream(stream)
            .map_err(|error| explain("connecting", &error))?;
        timing.set_read_timeout(Some(ANSWER_TIME)).map_err(unreachable)?;
        // Data goes to the controller itself, whatever address its answer names.
        let mut ftp = greeted.passive_stream_builder(move |named| {
            open(SocketAddr::new(peer.ip(), named.port())).map_err(FtpError::ConnectionError)
        });
        ftp.login(&address.user, &address.password)
            .map_err(|error| explain("logging in", &error))?;
        ftp.transfer_type(FileType::Binary)
            .map_err(|error| explain("choosing binary transfer", &error))?;
        if let Some(device) = &address.device {
            ftp.cwd(device).map_err(|error| {
                explain(&format!("opening {}", quoted(device)), &error)
                    .with_hint("leave the device out, or name md: or ud1:")
            })?;
        }
        Ok(Self { ftp, transcript, opened: Instant::now() })
    }

    /// Stores a program under its own name, fetches it again, and compares the two by meaning.
    pub fn upload(&mut self, listing: &Listing, mut bytes: &[u8]) -> Result<(), Fault> {
        let (file, size) = (format!("{}.LS", listing.name), bytes.len());
        self.transcript.sent(self.now(), &[format!("STOR {file}\r\n").as_bytes(), bytes].concat());
        if let Err(error) = self.ftp.put_file(&file, &mut bytes) {
            let fault = explain(&format!("storing {file}"), &error);
            let is_unexplained = fault.hint.as_deref() == Some(UNKNOWN_REFUSAL);
            return Err(if is_unexplained { self.with_compile_error(fault) } else { fault });
        }
        let stored = self.fetch(&file, 2 * size + SPARE_BYTES).map_err(|error| match error {
            FtpError::UnexpectedResponse(_) => self.with_compile_error(
                Fault::new(format!("the controller took {file}, but does not give it back"))
                    .with_hint(NO_ASCII_UPLOAD),
            ),
            error => explain(&format!("reading {file} back"), &error),
        })?;
        let difference = ls::read(&stored)
            .map_or_else(|error| Some(error.to_string()), |back| listing.difference(&back));
        difference.map_or(Ok(()), |difference| {
            Err(Fault::new(format!(
                "the controller's {file} is not what was proven: {}",
                one_line(&difference)
            ))
            .with_hint("do not run it; delete it on the pendant, and send it again"))
        })
    }

    fn fetch(&mut self, file: &str, most: usize) -> Result<Vec<u8>, FtpError> {
        self.transcript.sent(self.now(), format!("RETR {file}\r\n").as_bytes());
        let fetched = self.ftp.retr(file, |stream| {
            let mut bytes = Vec::new();
            stream.take(most as u64).read_to_end(&mut bytes).map_err(FtpError::ConnectionError)?;
            Ok(bytes)
        });
        fetched.inspect(|bytes| self.transcript.received(self.now(), bytes))
    }

    fn now(&self) -> f64 {
        self.opened.elapsed().as_secs_f64()
    }

    /// Adds the place of a failed compile from the controller's log, which has the newest first.
    fn with_compile_error(&mut self, fault: Fault) -> Fault {
        let log = self.fetch("ERRALL.LS", SPARE_BYTES).unwrap_or_default();
        let log = String::from_utf8_lossy(&log);
        let Some(entry) =
            log.lines().take(8).find_map(|line| line.find("ASBN-009").map(|at| &line[at..]))
        else {
            return fault;
        };
        Fault::new(format!("{}; its log says {}", fault.message, quoted(entry.split('"').next().unwrap_or(entry))))
            .with_hint("the controller could not compile that line of the file, and may have deleted the old program")
    }

    pub fn close(mut self) {
        // The programs are in, whether or not the controller says goodbye.
        let _ = self.ftp.quit();
    }
}

const NO_ASCII_UPLOAD: &str = "a controller compiles LS text only with the option ASCII Upload (R507) or ASCII \
    Program Loader (R796); without one, compile the files with FANUC's maketp and load the .TP files";
const UNKNOWN_REFUSAL: &str = "look at the pendant's alarm log. Without the option ASCII Upload (R507 or R796) \
    no LS file can be loaded: compile it with FANUC's maketp";

fn explain(doing: &str, error: &FtpError) -> Fault {
    let FtpError::UnexpectedResponse(response) = error else {
        return Fault::new(format!(
            "the connection failed while {doing}: {}",
            one_line(&error.to_string())
        ))
        .with_hint(
            "check the cable and the address, and send again; run nothing that was not read back",
        );
    };
    let answer = one_line(&String::from_utf8_lossy(&response.body));
    let lower = answer.to_lowercase();
    let says = |words: &[&str]| words.iter().any(|word| lower.contains(word));
    let hint = if says(&["in use"]) {
        "the program is selected or running: on the pendant, FCTN > ABORT (ALL), and select another program"
    } else if says(&["password", "login", "logged", "authentication"]) {
        "give a user that may load programs, as --port USER@HOST, and its password in PROVEOUT_FTP_PASSWORD"
    } else if says(&["device is protected", "option", "ascii"]) {
        NO_ASCII_UPLOAD
    } else if says(&["protect", "permission", "privileges"]) {
        "switch off the program's write protection on the pendant, or give a user that may write"
    } else if says(&["memory", "space", "full"]) {
        "delete programs on the controller, such as the last batch, or post again with a smaller --memory"
    } else {
        UNKNOWN_REFUSAL
    };
    Fault::new(format!("while {doing}, the controller answered {}", quoted(&answer)))
        .with_hint(hint)
}
