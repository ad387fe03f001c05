//! `consult --serve`: the interview page and the JSON service.

mod access;
mod api;
mod connection;

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::State;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::Response;
use axum::routing::{get, post};
use tokio::sync::{Semaphore, watch};
use tokio::task::JoinSet;

use super::output::aside;
use super::page_files::page_files;
use crate::diagnostic::{Diagnostic, Result};
use crate::service::{POSTED_ROUTES, Service};
use access::{Hosts, Origins};

/// How long a shutdown waits for requests that are under way.
const GRACE: Duration = Duration::from_secs(15);

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self' data:; \
                      base-uri 'none'; form-action 'none'";
/// Beside the page's own.
const FILES: [(&str, &str); 2] =
    [("transport.js", include_str!("../page/transport.js")), ("openapi.json", include_str!("openapi.json"))];

/// Where to listen, and whom to let in.
pub(super) struct Listening<'a> {
    pub address: &'a str,
    pub allowed_hosts: &'a [String],
    pub allowed_origins: &'a [String],
}

async fn guard(State(policy): State<HeaderValue>, mut response: Response) -> Response {
    let headers = [
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
        (header::REFERRER_POLICY, "no-referrer"),
    ];
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response.headers_mut().insert(header::CONTENT_SECURITY_POLICY, policy);
    response
}

fn guarded(routes: Router, hosts: Hosts, origins: &Origins) -> Result<Router> {
    let policy = HeaderValue::try_from(format!("{POLICY}; frame-ancestors {}", origins.frame_ancestors()))
        .map_err(|error| Diagnostic::error(format!("cannot use --allow-origin: {error}")))?;
    let routes = origins.cors().into_iter().fold(routes, Router::layer);
    Ok(routes
        .layer(axum::middleware::from_fn_with_state(Arc::new(hosts), access::check_host))
        .layer(axum::middleware::map_response_with_state(policy, guard)))
}

fn routes(server: api::Server) -> Router {
    let with_file = |routes: Router<_>, (name, bytes): (&str, Vec<u8>)| {
        let (path, kind) = match name.rsplit('.').next() {
            Some("html") => ("", "text/html; charset=utf-8"),
            Some("css") => (name, "text/css; charset=utf-8"),
            Some("js") => (name, "text/javascript; charset=utf-8"),
            _ => (name, "application/json"),
        };
        let bytes = axum::body::Bytes::from(bytes);
        routes.route(&format!("/{path}"), get(move || async move { ([(header::CONTENT_TYPE, kind)], bytes) }))
    };
    let with_route = |routes: Router<_>, route: &'static str| {
        routes
            .route(&format!("/api/{route}"), post(move |State(server), body| api::post(server, route, body)))
    };
    let files = page_files(server.service.knowledge.kb())
        .into_iter()
        .chain(FILES.map(|(name, text)| (name, text.into())));
    POSTED_ROUTES
        .into_iter()
        .fold(files.fold(Router::new(), with_file), with_route)
        .route("/health", get(api::health))
        .route("/api/goals", get(api::goals))
        .route("/api/names", get(api::names))
        .route("/api/pictures/{number}", get(api::picture))
        .fallback(|| async {
            api::refusal(StatusCode::NOT_FOUND, "there is no such route; /openapi.json lists them")
        })
        .method_not_allowed_fallback(|| async {
            api::refusal(StatusCode::METHOD_NOT_ALLOWED, "this route takes another method; see /openapi.json")
        })
        .with_state(Arc::new(server))
}

/// Turns true at Ctrl-C, or at the SIGTERM that a service manager sends.
fn watch_for_shutdown() -> std::io::Result<watch::Receiver<bool>> {
    let (stop, stopped) = watch::channel(false);
    #[cfg(unix)]
    {
        use tokio::signal::unix::{SignalKind, signal};
        let (mut terminated, stop) = (signal(SignalKind::terminate())?, stop.clone());
        tokio::spawn(async move { terminated.recv().await.map(|()| stop.send_replace(true)) });
    }
    // Without the handler, Ctrl-C still ends the program, only less gently.
    drop(ctrlc::set_handler(move || stop.send_modify(|is_stopped| *is_stopped = true)));
    Ok(stopped)
}

async fn accept_until_stopped(
    listener: tokio::net::TcpListener,
    routes: Router,
    mut stopped: watch::Receiver<bool>,
) {
    let mut connections = JoinSet::new();
    loop {
        tokio::select! {
            accepted = listener.accept() => match accepted {
                Ok((stream, _)) => drop(connections.spawn(connection::serve(stream, routes.clone(), stopped.clone()))),
                // With no file handles left, some connections must end first.
                Err(_) => tokio::time::sleep(Duration::from_millis(100)).await,
            },
            Some(_) = connections.join_next() => {}
            _ = stopped.changed() => break,
        }
    }
    drop(listener);
    drop(tokio::time::timeout(GRACE, async { while connections.join_next().await.is_some() {} }).await);
}

pub(super) fn serve(service: Service, listening: Listening<'_>) -> Result<()> {
    let Listening { address, allowed_hosts, allowed_origins } = listening;
    let origins = Origins::new(allowed_origins)?;
    let address =
        if address.parse::<u16>().is_ok() { format!("127.0.0.1:{address}") } else { address.into() };
    let cannot = |error: std::io::Error| {
        Diagnostic::error(format!("cannot serve on {address}: {error}"))
            .help("give --serve a free address, like 127.0.0.1:8988")
    };
    let workers = std::thread::available_parallelism().map_or(2, |cores| cores.get().max(2));
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .max_blocking_threads(workers)
        .build()
        .map_err(cannot)?;
    let served = runtime.block_on(async {
        let stopped = watch_for_shutdown().map_err(cannot)?;
        let listener = tokio::net::TcpListener::bind(&address).await.map_err(cannot)?;
        let bound = listener.local_addr().map_err(cannot)?;
        let hosts = Hosts::new(allowed_hosts, &address, bound)?;
        let routes = guarded(
            routes(api::Server { service, workers: Arc::new(Semaphore::new(workers)) }),
            hosts,
            &origins,
        )?;
        if !bound.ip().is_loopback() {
            aside("warning: there is no login, and other machines can reach this address");
        }
        aside(&format!("Serving on http://{bound}/ until Ctrl-C."));
        accept_until_stopped(listener, routes, stopped).await;
        Ok(())
    });
    runtime.shutdown_background();
    served
}
