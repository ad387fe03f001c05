//! The routes of the page, for the worker of a published site.

use wasm_bindgen::prelude::*;
use whyshell::bindings;

use crate::{Thrown, thrown};

#[wasm_bindgen(getter_with_clone)]
pub struct Reply {
    pub status: u16,
    pub body: String,
}

impl From<bindings::Reply> for Reply {
    fn from(reply: bindings::Reply) -> Self {
        Self { status: reply.status, body: String::from_utf8(reply.body).unwrap_or_default() }
    }
}

#[wasm_bindgen]
pub struct Service(bindings::Service);

#[wasm_bindgen]
impl Service {
    #[wasm_bindgen(constructor)]
    pub fn new(rules: Vec<u8>, facts: Vec<u8>, settings: &str) -> Thrown<Self> {
        let knowledge = bindings::from_files(("rules.bin".into(), rules), vec![("facts.bin".into(), facts)]);
        knowledge
            .and_then(|knowledge| bindings::Service::published(knowledge, settings))
            .map(Self)
            .map_err(thrown)
    }

    pub fn reply(&self, route: &str, body: &str) -> Reply {
        if route == "goals" { self.0.goals() } else { self.0.post(route, body.as_bytes()) }.into()
    }

    pub fn names(&self, set: &str, start: &str) -> Reply {
        self.0.names(set, start).into()
    }

    #[wasm_bindgen(js_name = pictureCount)]
    pub fn picture_count(&self) -> usize {
        self.0.picture_count()
    }

    #[wasm_bindgen(js_name = pictureType)]
    pub fn picture_type(&self, number: usize) -> String {
        self.0.picture(number).unwrap_or_default().0.into()
    }

    pub fn picture(&self, number: usize) -> Vec<u8> {
        self.0.picture(number).unwrap_or_default().1.into()
    }
}
