//! Asks an Overpass server for the lines and named places of a rectangle, and keeps its reply.

use std::path::{Path, PathBuf};
use std::time::Duration;

use proveout_core::formats::{maps, text};
use proveout_core::jobs::roads::network::Rectangle;
use proveout_core::scene::write_whole;

use crate::Fault;
use crate::transport::network;

/// The server that OpenStreetMap's own site uses.
pub const DEFAULT_ENDPOINT: &str = "https://overpass-api.de/api/interpreter";
/// The environment variable that names another.
pub const ENDPOINT_VARIABLE: &str = "PROVEOUT_OVERPASS";
const USER_AGENT: &str =
    concat!("Proveout/", env!("CARGO_PKG_VERSION"), " (draws roads on tactile maps)");

/// The lines of every class, and the places that a symbol may be asked for by name.
const WANTED: [&str; 6] = [
    r#"way["highway"]"#,
    r#"way["railway"]"#,
    r#"way["waterway"~"^(river|canal|stream)$"]"#,
    r#"way["natural"="coastline"]"#,
    r#"node["name"]"#,
    r#"way["name"][~"^(amenity|building|leisure|shop|tourism)$"~"."]"#,
];

/// The seconds that the server is asked to allow, on each try. A busy one admits shorter queries.
const TIMEOUTS: [u64; 3] = [90, 45, 25];
/// Seconds to wait after 429, at least and at most, and after a 5xx that says the server is busy.
const RATE_WAITS: [u64; 2] = [30, 300];
const BUSY_WAIT: u64 = 5;
/// The largest reply, and how long one may take in all.
const MAX_BYTES: u64 = 512 << 20;
const LONGEST_CALL: Duration = Duration::from_secs(300);
const INSTEAD: &str = "try later, name another server with --overpass, or export the rectangle from \
                       openstreetmap.org and name that file after the terrain";

/// Is told what is being done, and returns after that many seconds.
pub type Wait<'a> = &'a mut dyn FnMut(&str, u64);

/// The server that the environment names, or else the default.
pub fn endpoint() -> String {
    let named = std::env::var(ENDPOINT_VARIABLE).ok().filter(|named| !named.trim().is_empty());
    named.unwrap_or_else(|| DEFAULT_ENDPOINT.to_owned())
}

/// One Overpass server. It is asked one question at a time.
pub struct Overpass {
    endpoint: String,
    agent: ureq::Agent,
}

impl Overpass {
    pub fn new(endpoint: &str) -> Self {
        let config = network::client()
            .user_agent(USER_AGENT)
            .timeout_connect(Some(Duration::from_secs(20)))
            .timeout_global(Some(LONGEST_CALL));
        Self { endpoint: endpoint.trim().to_owned(), agent: config.build().into() }
    }

    /// The file in a job's folder that holds the rectangle's roads. The server is asked only if the
    /// file is not there yet, or to `refresh` it.
    pub fn roads_into(
        &self,
        folder: &Path,
        rectangle: &Rectangle,
        refresh: bool,
        wait: Wait<'_>,
    ) -> Result<PathBuf, Fault> {
        let path = folder.join("inputs").join(format!("overpass_{}.json", edges(rectangle, "_")));
        if refresh || !path.is_file() {
            write_whole(&path, &self.roads(rectangle, wait)?)?;
        }
        Ok(path)
    }

    /// A whole reply, which [`maps::read`] accepts.
    pub fn roads(&self, rectangle: &Rectangle, wait: Wait<'_>) -> Result<Vec<u8>, Fault> {
        let within = edges(rectangle, ",");
        wait(&format!("Asking {} for the roads in {within}.", self.endpoint), 0);
        let mut timeouts = TIMEOUTS.into_iter().peekable();
        loop {
            let timeout = timeouts.next().unwrap_or_default();
            let wanted: String =
                WANTED.iter().map(|filter| format!("{filter}({within});")).collect();
            let query = format!("[out:json][timeout:{timeout}];({wanted});out geom;");
            let mut reply = self
                .agent
                .post(&self.endpoint)
                .send_form([("data", query)])
                .map_err(|error| self.failed(&error))?;
            let header = |name: &str| {
                reply.headers().get(name).and_then(|value| value.to_str().ok()).map(str::to_owned)
            };
            let (why, seconds) = match reply.status().as_u16() {
                200 => {
                    let body = reply.body_mut().with_config().limit(MAX_BYTES).read_to_vec();
                    return self.accepted(body.map_err(|error| self.failed(&error))?);
                }
                429 => {
                    let asked =
                        header("retry-after").and_then(|seconds| seconds.trim().parse().ok());
                    (
                        "has had too many requests (429)".to_owned(),
                        asked.unwrap_or(0).max(RATE_WAITS[0]),
                    )
                }
                status @ 502..=504 => (format!("is too busy ({status})"), BUSY_WAIT),
                406 => {
                    return Err(
                        self.fault(&format!("does not accept requests from {USER_AGENT:?} (406)"))
                    );
                }
                status @ 300..=399 => {
                    let other = text::one_line(&header("location").unwrap_or_default());
                    return Err(self.fault(&format!("has moved to {other:?} ({status})")));
                }
                _ => return Err(self.fault(&format!("answered {}", reply.status()))),
            };
            if timeouts.peek().is_none() || seconds > RATE_WAITS[1] {
                return Err(self.fault(&why));
            }
            wait(&format!("The server {why}. Asking again in {seconds} seconds."), seconds);
        }
    }

    /// Status 200 may come with an error page, or with part of the data and a remark.
    fn accepted(&self, body: Vec<u8>) -> Result<Vec<u8>, Fault> {
        match maps::read(&body) {
            Ok(_) => Ok(body),
            Err(error) if error.message().ends_with("holds no roads") => Err(Fault::new(format!(
                "{} knows no road with a name or a ref in the rectangle",
                self.endpoint
            ))
            .with_hint("--bbox is latitude, then longitude, for each corner")),
            Err(error) => Err(self.fault(&format!("sent no usable map: {}", error.message()))),
        }
    }

    fn failed(&self, error: &ureq::Error) -> Fault {
        self.fault(&match error {
            ureq::Error::BodyExceedsLimit(_) => {
                format!("sent more than the limit of {} MiB", MAX_BYTES >> 20)
            }
            _ => format!("cannot be reached, or broke off: {}", text::one_line(&error.to_string())),
        })
    }

    fn fault(&self, what: &str) -> Fault {
        Fault::new(format!("the Overpass server {} {what}", self.endpoint)).with_hint(INSTEAD)
    }
}

/// South, west, north and east, which is Overpass's order.
fn edges(rectangle: &Rectangle, between: &str) -> String {
    [rectangle.south, rectangle.west, rectangle.north, rectangle.east]
        .map(|edge| edge.to_string())
        .join(between)
}
