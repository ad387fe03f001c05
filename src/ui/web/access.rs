//! Which host names the service answers to, and which other sites may call it or frame it.

use std::net::SocketAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::Response;
use tower_http::cors::{AllowOrigin, CorsLayer};
use url::{Host, Url};

use super::api::refusal;
use crate::diagnostic::{Diagnostic, Result};

const ANY_ORIGIN: &str = "*";

/// The guard against DNS rebinding, in which a web page has its own name resolve to this machine.
pub(super) struct Hosts {
    names: Vec<String>,
    /// `None` where every name is answered.
    guarded_port: Option<u16>,
}

/// `None` for an IP address, which no page can rebind.
fn name_in(authority: &Authority) -> Option<String> {
    let is_address = matches!(Host::parse(authority.host()), Ok(Host::Ipv4(_) | Host::Ipv6(_)));
    (!is_address).then(|| authority.host().trim_end_matches('.').to_lowercase())
}

impl Hosts {
    /// `address` is what `--serve` was given, and `bound` is what came of it.
    pub fn new(allowed: &[String], address: &str, bound: SocketAddr) -> Result<Self> {
        let mut names = Vec::from_iter(address.parse().ok().and_then(|own| name_in(&own)));
        for host in allowed {
            let authority = host.parse().ok().filter(|_| !host.contains('*')).ok_or_else(|| {
                Diagnostic::error(format!("`{host}` is not a host name"))
                    .help("give --allow-host one name, like rules.example.org")
            })?;
            names.extend(name_in(&authority));
        }
        let is_guarded = bound.ip().to_canonical().is_loopback() || !allowed.is_empty();
        Ok(Self { names, guarded_port: is_guarded.then_some(bound.port()) })
    }

    /// A browser that comes straight here names our port. A proxy names its own, or none.
    fn foreign_name(&self, host: &str) -> Option<String> {
        let port = self.guarded_port?;
        if host.rsplit_once(':')?.1.parse() != Ok(port) {
            return None;
        }
        let name = host.parse().map_or_else(|_| Some(host.into()), |authority| name_in(&authority))?;
        let is_local = name == "localhost" || name.ends_with(".localhost");
        (!is_local && !self.names.contains(&name)).then_some(name)
    }
}

pub(super) async fn check_host(State(hosts): State<Arc<Hosts>>, request: Request, next: Next) -> Response {
    let mut named = request.headers().get_all(header::HOST).iter();
    match named.find_map(|host| hosts.foreign_name(&String::from_utf8_lossy(host.as_bytes()))) {
        Some(name) => refusal(
            StatusCode::FORBIDDEN,
            &format!(
                "this service does not answer to the name {name}; if it is yours, add --allow-host {name}"
            ),
        ),
        None => next.run(request).await,
    }
}

/// The sites that `--allow-origin` lists, spelt as browsers send them.
pub(super) struct Origins(Vec<String>);

impl Origins {
    pub fn new(allowed: &[String]) -> Result<Self> {
        let read = |written: &String| {
            if written == ANY_ORIGIN {
                return Ok(written.clone());
            }
            let is_site = |url: &Url| {
                let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-._:[]".contains(letter);
                ["http", "https"].contains(&url.scheme())
                    && url.path() == "/"
                    && url.host_str().is_some_and(|host| host.chars().all(is_plain))
            };
            let url = Url::parse(written).ok().filter(is_site).ok_or_else(|| {
                Diagnostic::error(format!("`{written}` is not an origin"))
                    .help("give --allow-origin a scheme and a host with no path, like https://example.org")
            })?;
            Ok(url.origin().ascii_serialization())
        };
        allowed.iter().map(read).collect::<Result<_>>().map(Self)
    }

    /// For the `frame-ancestors` of a content security policy.
    pub fn frame_ancestors(&self) -> String {
        if self.0.is_empty() { "'none'".into() } else { self.0.join(" ") }
    }

    pub fn cors(&self) -> Option<CorsLayer> {
        let origins = match self.0.iter().any(|origin| origin == ANY_ORIGIN) {
            true => AllowOrigin::any(),
            false => AllowOrigin::list(self.0.iter().flat_map(HeaderValue::try_from)),
        };
        let layer = CorsLayer::new().allow_origin(origins).allow_methods([Method::GET, Method::POST]);
        (!self.0.is_empty()).then(|| layer.allow_headers([header::CONTENT_TYPE]))
    }
}
