//! Rules with their stored facts.

use std::time::Duration;

use serde::Deserialize;
use serde_json::json;
use wasm_bindgen::prelude::*;

use crate::consultation::Consultation;
use crate::{Thrown, thrown};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
struct Options {
    closed_world: bool,
    take_defaults: bool,
    today: Option<String>,
    limit: Option<u64>,
    time_limit: Option<f64>,
}

#[wasm_bindgen]
pub struct File(String, Vec<u8>);

#[wasm_bindgen]
impl File {
    #[wasm_bindgen(constructor)]
    pub fn new(name: String, bytes: Vec<u8>) -> Self {
        Self(name, bytes)
    }
}

#[wasm_bindgen]
pub struct Knowledge(whyshell::Knowledge);

#[wasm_bindgen]
impl Knowledge {
    #[wasm_bindgen(constructor)]
    pub fn new(rules: File, facts: Vec<File>) -> Thrown<Self> {
        let facts = facts.into_iter().map(|File(name, bytes)| (name, bytes)).collect();
        whyshell::bindings::from_files((rules.0, rules.1), facts).map(Self).map_err(thrown)
    }

    /// All that never changes, as JSON.
    pub fn describe(&self) -> String {
        let Self(knowledge) = self;
        json!({ "warnings": knowledge.warnings(), "goals": knowledge.goals(), "title": knowledge.title(), "help": knowledge.help() }).to_string()
    }

    #[wasm_bindgen(js_name = goalPrompt)]
    pub fn goal_prompt(&self, goal: &str) -> Option<String> {
        self.0.goal_prompt(goal).map(String::from)
    }

    /// `options` is JSON.
    pub fn consult(&self, options: &str) -> Thrown<Consultation> {
        let refusal = |error: &dyn std::error::Error| {
            json!({ "message": format!("the options are wrong: {error}"), "problems": [] }).to_string()
        };
        let given: Options = serde_json::from_str(options).map_err(|error| refusal(&error))?;
        let mut options =
            whyshell::Options::default().closed_world(given.closed_world).take_defaults(given.take_defaults);
        options =
            given.today.iter().try_fold(options, |options, date| options.today(date)).map_err(thrown)?;
        options = given.limit.into_iter().fold(options, whyshell::Options::limit);
        if let Some(seconds) = given.time_limit {
            options =
                options.time_limit(Duration::try_from_secs_f64(seconds).map_err(|error| refusal(&error))?);
        }
        Ok(self.0.consult_with(options).into())
    }
}
