//! Requests to a print server.

use std::hash::{BuildHasher, RandomState};
use std::rc::Rc;

use proveout_core::InputError;
use proveout_core::formats::text::{one_line, quoted};
use serde_json::Value;
use ureq::http::StatusCode;

use super::network::Network;
use super::transcript::Transcript;
use crate::Fault;

/// Holds the key for any print server, so that it stays out of files and the shell's history.
const KEY_VARIABLE: &str = "PROVEOUT_API_KEY";
/// The largest answer that is not a file, in bytes.
const MAX_ANSWER: u64 = 32 << 20;
/// The seconds that an ordinary request may take, and the slowest that a file may go, in bytes a second.
const PATIENCE: f64 = 10.0;
const SLOWEST: f64 = 20_000.0;

/// A print server. Its key goes into a header, and never into a transcript or a message.
pub struct Http {
    base: String,
    key: Option<String>,
    network: Rc<dyn Network>,
    transcript: Transcript,
}

impl Http {
    /// `variable` names the key for this kind of server, which goes before the general one.
    pub fn new(
        url: &str,
        variable: &str,
        network: Rc<dyn Network>,
        transcript: Transcript,
    ) -> Result<Self, InputError> {
        let url = url.trim().trim_end_matches('/');
        let base = if url.contains("://") { url.to_owned() } else { format!("http://{url}") };
        let is_web = |uri: ureq::http::Uri| {
            matches!(uri.scheme_str(), Some("http" | "https")) && uri.host().is_some()
        };
        if base.contains(['@', '?', '#']) || !base.parse().is_ok_and(is_web) {
            return Err(InputError::new("the server's address cannot be used").with_hint(format!(
                "write http://HOST[:PORT], with no login or key; put the key in {KEY_VARIABLE}"
            )));
        }
        let mut keys =
            [variable, KEY_VARIABLE].into_iter().filter_map(|name| std::env::var(name).ok());
        let key = keys.find(|key| !key.trim().is_empty()).unwrap_or_default();
        Self { base, key: None, network, transcript }.with_key(&key)
    }

    /// Takes `key` in place of the one that it has, unless that is blank.
    pub fn with_key(self, key: &str) -> Result<Self, InputError> {
        match key.trim() {
            "" => Ok(self),
            key if key.bytes().all(|byte| byte.is_ascii_graphic()) => {
                Ok(Self { key: Some(key.to_owned()), ..self })
            }
            _ => Err(InputError::new("the key has a character that no key can have")),
        }
    }

    pub fn now(&self) -> f64 {
        self.network.now()
    }

    pub fn wait(&self, seconds: f64) {
        self.network.wait(seconds);
    }

    pub fn get(&self, path: &str) -> Result<Value, Fault> {
        let answer = self.request(path, None, PATIENCE, MAX_ANSWER)?;
        serde_json::from_slice(&answer).map_err(|_| {
            Fault::new(format!("{} does not answer {path} with JSON", self.base))
                .with_hint("check the address, and that --backend names this kind of server")
        })
    }

    /// Gives up on the answer after `seconds`. The server may still carry the request out.
    pub fn post(&self, path: &str, body: &Value, seconds: f64) -> Result<(), Fault> {
        let body = ("application/json", body.to_string().into_bytes());
        self.request(path, Some((body.0, &body.1)), seconds, MAX_ANSWER).map(drop)
    }

    /// Fetches a file that should have `size` bytes.
    pub fn download(&self, path: &str, size: usize) -> Result<Vec<u8>, Fault> {
        self.request(path, None, PATIENCE + size as f64 / SLOWEST, size as u64 + MAX_ANSWER)
    }

    /// Sends a file as a form does. `name` must be safe inside quotes.
    pub fn upload(&self, path: &str, name: &str, bytes: &[u8]) -> Result<(), Fault> {
        let mut boundary = "proveout-boundary".to_owned();
        while bytes.windows(boundary.len()).any(|window| window == boundary.as_bytes()) {
            boundary += &format!("{:x}", RandomState::new().hash_one(()) as u16);
        }
        let head = format!(
            "--{boundary}\r\nContent-Disposition: form-data; name=\"file\"; filename=\"{name}\"\r\n\
             Content-Type: application/octet-stream\r\n\r\n"
        );
        let body = [head.as_bytes(), bytes, format!("\r\n--{boundary}--\r\n").as_bytes()].concat();
        let (kind, seconds) = (
            format!("multipart/form-data; boundary={boundary}"),
            6.0 * PATIENCE + body.len() as f64 / SLOWEST,
        );
        self.request(path, Some((&kind, &body)), seconds, MAX_ANSWER).map(drop)
    }

    fn request(
        &self,
        path: &str,
        body: Option<(&str, &[u8])>,
        seconds: f64,
        most: u64,
    ) -> Result<Vec<u8>, Fault> {
        let (method, bytes) = body.map_or(("GET", &[][..]), |(_, bytes)| ("POST", bytes));
        self.transcript
            .sent(self.now(), &[format!("{method} {path}\r\n").as_bytes(), bytes].concat());
        let mut request =
            ureq::http::Request::builder().method(method).uri(format!("{}{path}", self.base));
        for (name, value) in
            [("X-Api-Key", self.key.as_deref()), ("Content-Type", body.map(|body| body.0))]
        {
            request = value.into_iter().fold(request, |request, value| request.header(name, value));
        }
        let request = request.body(bytes).map_err(|error| error.to_string());
        let answer = request.and_then(|request| self.network.exchange(request, seconds, most));
        let (status, answer) = answer.map_err(|error| {
            Fault::new(format!(
                "{} cannot be reached, or broke off: {}",
                self.base,
                one_line(&error)
            ))
            .with_hint("check the address and the network")
        })?;
        let status = StatusCode::from_u16(status).unwrap_or(StatusCode::BAD_GATEWAY);
        // OctoPrint's settings hold keys, and an error page may repeat the request.
        let text = String::from_utf8_lossy(&answer);
        let text =
            self.key.iter().fold(text.into_owned(), |text, key| text.replace(key, "(the key)"));
        let shown =
            if path == "/api/settings" { "(the settings, which hold secrets)" } else { &text };
        self.transcript.received(self.now(), format!("{status}\r\n{shown}").as_bytes());
        let fault = || {
            Fault::new(format!(
                "{} answered {path} with {status}: {}",
                self.base,
                quoted(text.trim())
            ))
        };
        match status.as_u16() {
            200..=299 => Ok(answer),
            401 | 403 => {
                Err(fault().with_hint(format!("put an API key that may print in {KEY_VARIABLE}")))
            }
            300..=399 => Err(fault().with_hint("it has moved: name the new address")),
            404 => Err(fault()
                .with_hint("check the address, and that --backend names this kind of server")),
            _ => Err(fault()),
        }
    }
}
