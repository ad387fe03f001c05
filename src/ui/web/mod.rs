//! `consult --serve`: the interview page and the JSON service. It keeps nothing between requests.

mod access;
mod addressing;
mod api;
mod connection;
mod lasting;
mod replay;
mod told;
mod typed;
mod vary;

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::State;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::Response;
use axum::routing::{get, post};
use tokio::sync::watch;
use tokio::task::JoinSet;

use super::output::aside;
use crate::consultation::{Knowledge, Options};
use crate::diagnostic::{Diagnostic, Result};
use access::{Hosts, Origins};

/// Derived facts and firings allowed to one request, unless `--limit` says otherwise.
pub(super) const MOST_WORK: u64 = 5_000_000;
pub(super) const LONGEST_WORK: Duration = Duration::from_secs(10);
/// How long a shutdown waits for requests that are under way.
const GRACE: Duration = Duration::from_secs(15);

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self' data:; \
                      base-uri 'none'; form-action 'none'";
const SCRIPT: &str = "text/javascript; charset=utf-8";
const STYLE: &str = "text/css; charset=utf-8";
const FILES: &[(&str, &str, &str)] = &[
    ("/", "text/html; charset=utf-8", include_str!("page/index.html")),
    ("/letter.css", STYLE, include_str!("page/letter.css")),
    ("/style.css", STYLE, include_str!("page/style.css")),
    ("/about.js", SCRIPT, include_str!("page/about.js")),
    ("/answers.js", SCRIPT, include_str!("page/answers.js")),
    ("/app.js", SCRIPT, include_str!("page/app.js")),
    ("/candidates.js", SCRIPT, include_str!("page/candidates.js")),
    ("/chart.js", SCRIPT, include_str!("page/chart.js")),
    ("/choices.js", SCRIPT, include_str!("page/choices.js")),
    ("/controls.js", SCRIPT, include_str!("page/controls.js")),
    ("/dom.js", SCRIPT, include_str!("page/dom.js")),
    ("/fields.js", SCRIPT, include_str!("page/fields.js")),
    ("/frame.js", SCRIPT, include_str!("page/frame.js")),
    ("/history.js", SCRIPT, include_str!("page/history.js")),
    ("/lasting.js", SCRIPT, include_str!("page/lasting.js")),
    ("/lines.js", SCRIPT, include_str!("page/lines.js")),
    ("/list.js", SCRIPT, include_str!("page/list.js")),
    ("/problem.js", SCRIPT, include_str!("page/problem.js")),
    ("/question.js", SCRIPT, include_str!("page/question.js")),
    ("/result.js", SCRIPT, include_str!("page/result.js")),
    ("/revising.js", SCRIPT, include_str!("page/revising.js")),
    ("/rules.js", SCRIPT, include_str!("page/rules.js")),
    ("/saving.js", SCRIPT, include_str!("page/saving.js")),
    ("/section.js", SCRIPT, include_str!("page/section.js")),
    ("/service.js", SCRIPT, include_str!("page/service.js")),
    ("/start.js", SCRIPT, include_str!("page/start.js")),
    ("/taps.js", SCRIPT, include_str!("page/taps.js")),
    ("/typed.js", SCRIPT, include_str!("page/typed.js")),
    ("/words.js", SCRIPT, include_str!("page/words.js")),
    ("/openapi.json", "application/json", include_str!("openapi.json")),
];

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

fn routes(service: api::Service) -> Router {
    let with_file = |routes: Router<_>, (path, kind, text)| {
        routes.route(path, get(move || async move { ([(header::CONTENT_TYPE, kind)], text) }))
    };
    FILES
        .iter()
        .copied()
        .fold(Router::new(), with_file)
        .route("/health", get(api::health))
        .route("/colour.css", get(api::colour))
        .route("/author.css", get(api::stylesheet))
        .route("/api/goals", get(api::goals))
        .route("/api/names", get(api::names))
        .route("/api/pictures/{number}", get(api::picture))
        .route("/api/consult", post(api::consult))
        .route("/api/answers", post(api::answers))
        .route("/api/replay", post(api::replay))
        .route("/api/read", post(api::read))
        .route("/api/lasting", post(api::lasting))
        .route("/api/vary", post(api::vary))
        .fallback(|| async {
            api::refusal(StatusCode::NOT_FOUND, "there is no such route; /openapi.json lists them")
        })
        .method_not_allowed_fallback(|| async {
            api::refusal(StatusCode::METHOD_NOT_ALLOWED, "this route takes another method; see /openapi.json")
        })
        .with_state(Arc::new(service))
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

pub(super) fn serve(
    knowledge: Knowledge,
    options: Options,
    title: &str,
    listening: Listening<'_>,
) -> Result<()> {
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
        let routes = guarded(routes(api::Service::new(knowledge, options, title, workers)), hosts, &origins)?;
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
