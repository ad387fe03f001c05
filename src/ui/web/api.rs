//! The service's routes over HTTP.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, HttpBody};
use axum::extract::rejection::{PathRejection, QueryRejection};
use axum::extract::{Path, Query, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use serde_json::json;
use tokio::sync::Semaphore;
use tokio::time::timeout;

use crate::service::{Reply, Service};

const LARGEST_BODY: usize = 1 << 20;
const LARGEST_BODY_DRAINED: usize = 64 * LARGEST_BODY;
/// How long a client may take to send a body, and how long a request may wait for a worker.
const PATIENCE: Duration = Duration::from_secs(30);

pub(super) struct Server {
    pub service: Service,
    pub workers: Arc<Semaphore>,
}

#[derive(Deserialize)]
pub(super) struct NameQuery {
    set: String,
    #[serde(default)]
    start: String,
}

fn response(Reply { status, body }: Reply) -> Response {
    let status = StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    (status, [(header::CONTENT_TYPE, "application/json")], body).into_response()
}

pub(super) fn refusal(status: StatusCode, message: &str) -> Response {
    response(Reply::refusal(status.as_u16(), message))
}

impl Server {
    /// Does work off the thread that serves connections, a few requests at a time.
    async fn work(self: Arc<Self>, work: impl FnOnce(&Service) -> Reply + Send + 'static) -> Response {
        let Ok(Ok(permit)) = timeout(PATIENCE, self.workers.clone().acquire_owned()).await else {
            return refusal(StatusCode::SERVICE_UNAVAILABLE, "the service is busy; try again");
        };
        let done = tokio::task::spawn_blocking(move || (work(&self.service), permit).0).await;
        done.map_or_else(
            |_| refusal(StatusCode::INTERNAL_SERVER_ERROR, "the request could not be finished"),
            response,
        )
    }
}

pub(super) async fn health(State(server): State<Arc<Server>>) -> Response {
    match server.service.knowledge.store.verify() {
        Ok(()) => response(Reply::of(&json!({ "status": "ok" }))),
        Err(_) => refusal(StatusCode::SERVICE_UNAVAILABLE, "a fact file is damaged"),
    }
}

pub(super) async fn goals(State(server): State<Arc<Server>>) -> Response {
    response(server.service.goals())
}

pub(super) async fn picture(
    State(server): State<Arc<Server>>,
    number: Result<Path<usize>, PathRejection>,
) -> Response {
    match number.ok().and_then(|Path(number)| server.service.picture(number)) {
        Some((kind, bytes)) => ([(header::CONTENT_TYPE, kind)], bytes.to_vec()).into_response(),
        None => refusal(StatusCode::NOT_FOUND, "there is no such picture"),
    }
}

pub(super) async fn names(
    State(server): State<Arc<Server>>,
    lookup: Result<Query<NameQuery>, QueryRejection>,
) -> Response {
    let Ok(Query(lookup)) = lookup else {
        return refusal(StatusCode::BAD_REQUEST, "ask like /api/names?set=River&start=Mi");
    };
    server.work(move |service| service.names(&lookup.set, &lookup.start)).await
}

/// Nothing if it is too large. The excess is read and dropped, since hanging up on a client that is still sending
/// would lose it the refusal.
async fn receive(mut body: Body) -> Result<Option<Vec<u8>>, axum::Error> {
    let (mut kept, mut size) = (Vec::new(), 0);
    while size <= LARGEST_BODY_DRAINED
        && let Some(frame) = poll_fn(|context| Pin::new(&mut body).poll_frame(context)).await
    {
        let bytes = frame?.into_data().unwrap_or_default();
        size += bytes.len();
        if size <= LARGEST_BODY {
            kept.extend_from_slice(&bytes);
        }
    }
    Ok((size <= LARGEST_BODY).then_some(kept))
}

pub(super) async fn post(server: Arc<Server>, route: &'static str, body: Body) -> Response {
    match timeout(PATIENCE, receive(body)).await {
        Err(_) => refusal(StatusCode::REQUEST_TIMEOUT, "the request took too long to arrive"),
        Ok(Err(_)) => refusal(StatusCode::BAD_REQUEST, "the request was cut short"),
        Ok(Ok(None)) => refusal(
            StatusCode::PAYLOAD_TOO_LARGE,
            &format!("a request may have at most {LARGEST_BODY} bytes"),
        ),
        Ok(Ok(Some(bytes))) => server.work(move |service| service.post(route, &bytes)).await,
    }
}
