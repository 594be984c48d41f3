//! What carries a request to a web server, and the clock that goes with it.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use ureq::config::ConfigBuilder;
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::typestate::AgentScope;

pub type Request<'a> = ureq::http::Request<&'a [u8]>;

/// A server's driver reads no other clock and never sleeps, as a [`super::Link`]'s does not.
pub trait Network {
    /// The status and the body of the answer, or why none has come within `seconds`. The body may
    /// have `most` bytes.
    fn exchange(
        &self,
        request: Request<'_>,
        seconds: f64,
        most: u64,
    ) -> Result<(u16, Vec<u8>), String>;

    fn wait(&self, seconds: f64);

    /// Seconds since the run began.
    fn now(&self) -> f64;
}

/// A client that follows no redirection, since that could take a key or a query elsewhere.
pub fn client() -> ConfigBuilder<AgentScope> {
    // The provider that rustls prefers adds minutes of C to every cold build.
    #[allow(deprecated)]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let own = rustls_native_certs::load_native_certs().certs;
    let own: Vec<_> = own.iter().map(|der| Certificate::from_der(der).to_owned()).collect();
    let roots = if own.is_empty() { RootCerts::WebPki } else { RootCerts::new_with_certs(&own) };
    let tls = TlsConfig::builder().unversioned_rustls_crypto_provider(provider).root_certs(roots);
    ureq::Agent::config_builder()
        .tls_config(tls.build())
        .http_status_as_error(false)
        .max_redirects(0)
}

/// This computer's own network, with the certificates that it trusts.
pub struct LocalNetwork {
    agent: OnceLock<ureq::Agent>,
    opened: Instant,
}

impl Default for LocalNetwork {
    fn default() -> Self {
        Self { agent: OnceLock::new(), opened: Instant::now() }
    }
}

impl Network for LocalNetwork {
    fn exchange(
        &self,
        request: Request<'_>,
        seconds: f64,
        most: u64,
    ) -> Result<(u16, Vec<u8>), String> {
        // A printer is on the local network, and a proxy would see its key.
        let agent = self.agent.get_or_init(|| client().proxy(None).build().into());
        let request =
            agent.configure_request(request).timeout_global(Some(Duration::from_secs_f64(seconds)));
        let answer = agent.run(request.build()).and_then(|mut reply| {
            Ok((reply.status().as_u16(), reply.body_mut().with_config().limit(most).read_to_vec()?))
        });
        answer.map_err(|error| error.to_string())
    }

    fn wait(&self, seconds: f64) {
        std::thread::sleep(Duration::from_secs_f64(seconds));
    }

    fn now(&self) -> f64 {
        self.opened.elapsed().as_secs_f64()
    }
}
