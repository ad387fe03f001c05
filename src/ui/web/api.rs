//! The JSON routes.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, HttpBody};
use axum::extract::rejection::{PathRejection, QueryRejection};
use axum::extract::{Path, Query, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::json;
use tokio::sync::Semaphore;
use tokio::time::timeout;

use super::super::menu;
use super::super::shell::completion::names_starting;
use super::{addressing, lasting, replay, told, typed, vary};
use crate::consultation::{Consultation, Extras, Knowledge, Options};
use crate::diagnostic::Result;
use crate::report::{Findings, Media, Page};

const LARGEST_BODY: usize = 1 << 20;
const LARGEST_BODY_DRAINED: usize = 64 * LARGEST_BODY;
/// How long a client may take to send a body, and how long a request may wait for a worker.
const PATIENCE: Duration = Duration::from_secs(30);
/// Nodes of a proof past this are marked as folded.
const MOST_PROOF_NODES: usize = 20_000;
/// Answers in one reply, and entries in each of a run's lists.
const LONGEST_PAGE: usize = 10_000;
const LARGEST_REPLY: usize = 32 << 20;

pub(super) struct Service {
    knowledge: Knowledge,
    options: Options,
    title: String,
    workers: Arc<Semaphore>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Request {
    query: Option<String>,
    candidate: Option<String>,
    run: Option<bool>,
    facts: Option<Vec<String>>,
    how: Option<bool>,
    whynot: Option<bool>,
    reason: Option<bool>,
    trace: Option<bool>,
    closed_world: Option<bool>,
    addressed: Option<bool>,
    offset: Option<usize>,
    limit: Option<usize>,
}

#[derive(Deserialize)]
pub(super) struct NameQuery {
    set: String,
    #[serde(default)]
    start: String,
}

/// The bytes of a reply. Writing fails when they are too many or cannot grow, where a plain `Vec` would abort.
struct ReplyBytes(Vec<u8>);

impl std::io::Write for ReplyBytes {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        if self.0.len() + bytes.len() > LARGEST_REPLY {
            return Err(std::io::ErrorKind::FileTooLarge.into());
        }
        self.0.try_reserve(bytes.len())?;
        self.0.extend_from_slice(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

fn reply(status: StatusCode, value: &impl Serialize) -> Response {
    let mut bytes = ReplyBytes(Vec::new());
    if let Err(error) = serde_json::to_writer(&mut bytes, value) {
        drop(bytes);
        let problem = match error.io_error_kind() {
            Some(std::io::ErrorKind::FileTooLarge) => {
                format!("a reply may have at most {LARGEST_REPLY} bytes; lower `limit`, or leave out `how`")
            }
            _ => crate::Error::from(crate::memory_guard::out_of_memory()).brief(),
        };
        return refusal(StatusCode::BAD_REQUEST, &problem);
    }
    (status, [(header::CONTENT_TYPE, "application/json")], bytes.0).into_response()
}

pub(super) fn refusal(status: StatusCode, message: &str) -> Response {
    reply(status, &json!({ "error": message }))
}

impl Service {
    pub fn new(knowledge: Knowledge, options: Options, title: &str, workers: usize) -> Self {
        Self { knowledge, options, title: title.into(), workers: Arc::new(Semaphore::new(workers)) }
    }

    /// Does work off the thread that serves connections, a few requests at a time.
    async fn work(self: Arc<Self>, work: impl FnOnce(&Service) -> Response + Send + 'static) -> Response {
        let Ok(Ok(permit)) = timeout(PATIENCE, self.workers.clone().acquire_owned()).await else {
            return refusal(StatusCode::SERVICE_UNAVAILABLE, "the service is busy; try again");
        };
        let done = tokio::task::spawn_blocking(move || (work(&self), permit).0).await;
        done.unwrap_or_else(|_| {
            refusal(StatusCode::INTERNAL_SERVER_ERROR, "the request could not be finished")
        })
    }

    fn consultation(&self) -> Consultation {
        self.knowledge.consult_with(self.options.clone())
    }

    fn answer(&self, request: &Request) -> Result<Findings> {
        let options = if request.closed_world == Some(true) {
            self.options.clone().closed_world(true)
        } else {
            self.options.clone()
        };
        let mut consultation = self.knowledge.consult_with(options);
        consultation.tell(&request.facts.as_deref().unwrap_or_default().join("\n"))?;
        if request.run == Some(true) {
            consultation.start_run()?;
        }
        let how = (request.how == Some(true)).then_some(MOST_PROOF_NODES);
        let extras = Extras {
            how,
            whynot: request.whynot == Some(true),
            reason: request.reason == Some(true),
            trace: request.trace == Some(true),
            page: Some(Page {
                offset: request.offset.unwrap_or(0),
                length: request.limit.unwrap_or(LONGEST_PAGE).clamp(1, LONGEST_PAGE),
            }),
            ..Extras::default()
        };
        let mut query = request.query.clone().filter(|query| !query.trim().is_empty());
        if let Some(name) = &request.candidate {
            query = Some(consultation.query_about(query.as_deref().unwrap_or_default(), name)?);
        }
        let mut findings = consultation.report(&Vec::from_iter(query.as_deref()), extras)?;
        if request.addressed == Some(true) {
            addressing::address(&mut findings, self.knowledge.kb());
        }
        Ok(findings)
    }
}

pub(super) async fn health(State(service): State<Arc<Service>>) -> Response {
    match service.knowledge.store.verify() {
        Ok(()) => reply(StatusCode::OK, &json!({ "status": "ok" })),
        Err(_) => refusal(StatusCode::SERVICE_UNAVAILABLE, "a fact file is damaged"),
    }
}

pub(super) async fn goals(State(service): State<Arc<Service>>) -> Response {
    let (goals, can_run) = (menu::goals(&service.knowledge.program), menu::can_run(service.knowledge.kb()));
    let title = service.knowledge.title().unwrap_or(&service.title);
    let mut menu = json!({ "title": title, "goals": goals, "can_run": can_run });
    if let Some(help) = service.knowledge.help() {
        menu["help"] = help.into();
    }
    let kb = &service.knowledge.program.kb;
    if let Some(reader) = &kb.reader {
        menu["reader"] = reader.as_str().into();
    }
    if let Some(logo) = Media::new(kb, &kb.branding.logo).picture {
        menu["logo"] = json!(logo);
    }
    reply(StatusCode::OK, &menu)
}

/// The author's `COLOUR`. For text it is darkened, or in the dark lightened, until it can be read.
pub(super) async fn colour(State(service): State<Arc<Service>>) -> Response {
    let rule = |colour| {
        let [light, dark] =
            ["min(l, .46) c", "max(l, .8) min(c, .1)"].map(|tone| format!("oklch(from {colour} {tone} h)"));
        format!(
            ":root {{ --accent: light-dark({light}, {dark}); }}\nheader {{ border-top: .4rem solid {colour}; }}\n"
        )
    };
    (
        [(header::CONTENT_TYPE, "text/css")],
        service.knowledge.kb().branding.colour.as_ref().map(rule).unwrap_or_default(),
    )
        .into_response()
}

pub(super) async fn stylesheet(State(service): State<Arc<Service>>) -> Response {
    let kb = service.knowledge.kb();
    let bytes = kb.branding.stylesheet.map(|at| kb.pictures[at].bytes.clone()).unwrap_or_default();
    ([(header::CONTENT_TYPE, "text/css")], bytes).into_response()
}

pub(super) async fn picture(
    State(service): State<Arc<Service>>,
    number: Result<Path<usize>, PathRejection>,
) -> Response {
    let picture = number.ok().and_then(|Path(number)| service.knowledge.kb().pictures.get(number));
    match picture.and_then(|picture| Some((picture.media_type()?, picture.bytes.clone()))) {
        Some((kind, bytes)) => ([(header::CONTENT_TYPE, kind)], bytes).into_response(),
        None => refusal(StatusCode::NOT_FOUND, "there is no such picture"),
    }
}

pub(super) async fn names(
    State(service): State<Arc<Service>>,
    lookup: Result<Query<NameQuery>, QueryRejection>,
) -> Response {
    let Ok(Query(lookup)) = lookup else {
        return refusal(StatusCode::BAD_REQUEST, "ask like /api/names?set=River&start=Mi");
    };
    let Some(set) = service.knowledge.kb().set_named(&lookup.set) else {
        return refusal(StatusCode::NOT_FOUND, "there is no such set");
    };
    service
        .work(move |service| {
            reply(
                StatusCode::OK,
                &json!({ "names": names_starting(&service.knowledge.store, Some(set), &lookup.start) }),
            )
        })
        .await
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

pub(super) async fn consult(State(service): State<Arc<Service>>, body: Body) -> Response {
    respond(service, body, Service::answer).await
}

pub(super) async fn answers(State(service): State<Arc<Service>>, body: Body) -> Response {
    respond(service, body, |service, request| told::describe(service.consultation(), request)).await
}

pub(super) async fn replay(State(service): State<Arc<Service>>, body: Body) -> Response {
    respond(service, body, |service, request| replay::replay(service.consultation(), request)).await
}

pub(super) async fn read(State(service): State<Arc<Service>>, body: Body) -> Response {
    respond(service, body, |service, request| typed::read(service.consultation(), request)).await
}

pub(super) async fn lasting(State(service): State<Arc<Service>>, body: Body) -> Response {
    respond(service, body, |service, request| lasting::lasting(&service.consultation(), request)).await
}

pub(super) async fn vary(State(service): State<Arc<Service>>, body: Body) -> Response {
    respond(service, body, |service, request| vary::vary(service.consultation(), request)).await
}

/// Reads a JSON object, and replies with what `answer` makes of it.
async fn respond<Asked, Answered>(
    service: Arc<Service>,
    body: Body,
    answer: fn(&Service, &Asked) -> Result<Answered>,
) -> Response
where
    Asked: DeserializeOwned + Send + 'static,
    Answered: Serialize + 'static,
{
    let request = match timeout(PATIENCE, receive(body)).await {
        Err(_) => return refusal(StatusCode::REQUEST_TIMEOUT, "the request took too long to arrive"),
        Ok(Err(_)) => return refusal(StatusCode::BAD_REQUEST, "the request was cut short"),
        Ok(Ok(None)) => {
            return refusal(
                StatusCode::PAYLOAD_TOO_LARGE,
                &format!("a request may have at most {LARGEST_BODY} bytes"),
            );
        }
        Ok(Ok(Some(bytes))) => parse(&bytes),
    };
    match request {
        Err(problem) => {
            refusal(StatusCode::BAD_REQUEST, &format!("the body is not the JSON object expected: {problem}"))
        }
        Ok(request) => {
            let work = move |service: &Service| match answer(service, &request) {
                Ok(answered) => reply(StatusCode::OK, &answered),
                Err(_) if service.knowledge.store.verify().is_err() => {
                    refusal(StatusCode::INTERNAL_SERVER_ERROR, "a fact file is damaged")
                }
                Err(error) => refusal(StatusCode::BAD_REQUEST, &error.brief()),
            };
            service.work(work).await
        }
    }
}

/// No body at all is taken as `{}`.
fn parse<Asked: DeserializeOwned>(bytes: &[u8]) -> Result<Asked, String> {
    let bytes = if bytes.is_empty() { b"{}" } else { bytes };
    if !bytes.trim_ascii_start().starts_with(b"{") {
        return Err("it does not start with {".into());
    }
    serde_json::from_slice(bytes).map_err(|error| error.to_string())
}
