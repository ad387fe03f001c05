//! The routes that the page calls: JSON in and JSON out. It keeps nothing between requests.
//!
//! It knows nothing of HTTP, so a server and a worker in the browser give the same replies.

mod addressing;
mod consult;
mod lasting;
pub(crate) mod menu;
mod replay;
mod reply;
mod settings;
mod told;
mod typed;
mod vary;

pub use reply::Reply;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;
pub(crate) use settings::ServiceSettings;

use crate::consultation::{Knowledge, Options};
use crate::diagnostic::{Diagnostic, Result};
use crate::report::Media;

/// Under `/api/`, those that take a JSON object.
pub(crate) const POSTED_ROUTES: [&str; 6] = ["consult", "answers", "replay", "read", "lasting", "vary"];

/// One knowledge base, as the page consults it.
pub struct Service {
    pub(crate) knowledge: Knowledge,
    options: Options,
    title: String,
}

impl Service {
    pub(crate) fn new(knowledge: Knowledge, settings: &ServiceSettings) -> Result<Self> {
        Ok(Self { knowledge, options: settings.options()?, title: settings.title.clone() })
    }

    /// With the settings of a published site, as JSON.
    pub fn published(knowledge: Knowledge, settings: &str) -> Result<Self> {
        let damaged = |error| {
            Diagnostic::error(format!("the site's settings are damaged: {error}")).help("publish it again")
        };
        Self::new(knowledge, &serde_json::from_str(settings).map_err(damaged)?)
    }

    /// Answers a request to one of the routes that take a JSON object, like `consult`.
    pub fn post(&self, route: &str, body: &[u8]) -> Reply {
        let consultation = || self.knowledge.consult_with(self.options.clone());
        match route {
            "consult" => self.respond(body, |request| self.consult(request)),
            "answers" => self.respond(body, |request| told::describe(consultation(), request)),
            "replay" => self.respond(body, |request| replay::replay(consultation(), request)),
            "read" => self.respond(body, |request| typed::read(consultation(), request)),
            "lasting" => self.respond(body, |request| lasting::lasting(&consultation(), request)),
            "vary" => self.respond(body, |request| vary::vary(consultation(), request)),
            _ => Reply::refusal(404, "there is no such route"),
        }
    }

    fn respond<Asked: DeserializeOwned, Answered: Serialize>(
        &self,
        body: &[u8],
        answer: impl FnOnce(&Asked) -> Result<Answered>,
    ) -> Reply {
        match parse(body).map(|request| answer(&request)) {
            Err(problem) => {
                Reply::refusal(400, &format!("the body is not the JSON object expected: {problem}"))
            }
            Ok(Ok(answered)) => Reply::of(&answered),
            Ok(Err(_)) if self.knowledge.store.verify().is_err() => {
                Reply::refusal(500, "a fact file is damaged")
            }
            Ok(Err(error)) => Reply::refusal(400, &error.brief()),
        }
    }

    /// The menu.
    pub fn goals(&self) -> Reply {
        let (program, kb) = (&self.knowledge.program, &self.knowledge.program.kb);
        let title = self.knowledge.title().unwrap_or(&self.title);
        let mut menu = json!({ "title": title, "goals": menu::goals(program), "can_run": menu::can_run(kb) });
        if let Some(help) = self.knowledge.help() {
            menu["help"] = help.into();
        }
        if let Some(reader) = &kb.reader {
            menu["reader"] = reader.as_str().into();
        }
        if let Some(logo) = Media::new(kb, &kb.branding.logo).picture {
            menu["logo"] = json!(logo);
        }
        Reply::of(&menu)
    }

    /// The members of a set that could finish what is being typed.
    pub fn names(&self, set: &str, start: &str) -> Reply {
        match self.knowledge.kb().set_named(set) {
            Some(set) => {
                Reply::of(&json!({ "names": self.knowledge.store.names_starting(Some(set), start) }))
            }
            None => Reply::refusal(404, "there is no such set"),
        }
    }

    /// How many numbers [`picture`](Self::picture) may have one for.
    pub fn picture_count(&self) -> usize {
        self.knowledge.kb().pictures.len()
    }

    /// Its media type and its bytes.
    pub fn picture(&self, number: usize) -> Option<(&'static str, &[u8])> {
        let picture = self.knowledge.kb().pictures.get(number)?;
        Some((picture.media_type()?, &picture.bytes))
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
